using MathNet.Numerics.Distributions;

namespace GridKernel.Tests.Tracking;

public class DifferenceHistoryTests
{
    // The history 1, -3, 5 has the mean 1, the standard deviation 4 and the mean size 3.
    // Student's t for two degrees of freedom at 5% is 4.3027, which gives the band 1 ± 4.3027 · 4 · √(4/3) = 1 ± 19.873.
    [Theory]
    [InlineData(MonitorRule.Mean, 29.99, false)]
    [InlineData(MonitorRule.Mean, 30, true)]
    [InlineData(MonitorRule.Mean, -30.01, true)]
    [InlineData(MonitorRule.Sigma, 12.99, false)]
    [InlineData(MonitorRule.Sigma, 13.01, true)]
    [InlineData(MonitorRule.Sigma, -10.99, false)]
    [InlineData(MonitorRule.Sigma, -11.01, true)]
    [InlineData(MonitorRule.Calibrated, 20.87, false)]
    [InlineData(MonitorRule.Calibrated, 20.88, true)]
    public void Each_rule_gives_its_worked_verdict(MonitorRule rule, double difference, bool abnormal)
    {
        DifferenceHistory history = Learnt(new() { Rule = rule, LearningScans = 3, FalseAlarmRate = 0.05 });

        Assert.Equal(abnormal ? MonitorVerdict.Abnormal : MonitorVerdict.Normal, Judge(history, difference));
    }

    [Fact]
    public void An_abnormal_scan_stays_out_of_the_history_and_a_normal_one_enters()
    {
        DifferenceHistory history = Learnt(new() { Rule = MonitorRule.Mean, LearningScans = 3 });

        Judge(history, 1000);
        Judge(history, 7);
        Assert.Equal(30, history.Bands[0].HalfWidth, 1e-12);
        Judge(history, 0);
        Assert.Equal(40, history.Bands[0].HalfWidth, 1e-12);
    }

    [Fact]
    public void Old_scans_fade()
    {
        DifferenceHistory history = Learnt(new() { Rule = MonitorRule.Mean, LearningScans = 3, HistoryLength = 10 });

        for (int scan = 0; scan < 200; scan++)
        {
            Judge(history, 0.5);
        }

        Assert.Equal(5, history.Bands[0].HalfWidth, 1e-6);
    }

    [Fact]
    public void Students_limits_equal_those_of_MathNet() => Property.ForSizes(2, 300, (freedom, random) =>
    {
        double probability = Math.Pow(10, -1 - (8 * random.NextDouble()));

        double limit = StudentDistribution.TwoSidedLimit(probability, freedom);

        Assert.Equal(1, 2 * StudentT.CDF(0, 1, freedom, -limit) / probability, 1e-4);
    });

    private static DifferenceHistory Learnt(MonitorOptions options)
    {
        var history = new DifferenceHistory(1, options);
        Assert.All([1, -3, 5], value => Assert.Equal(MonitorVerdict.Learning, Judge(history, value)));
        return history;
    }

    private static MonitorVerdict Judge(DifferenceHistory history, double difference)
    {
        history.Differences[0] = difference;
        return history.Judge(1);
    }
}
