using GridKernel.Kernels;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Hierarchy;

public class AreaEstimatorTests
{
    private static readonly EstimatorOptions Defaults = new();

    [Theory]
    [InlineData("case118", "scada", 2, 4, 16)]
    [InlineData("case118", "mixed", 2, 4, 16)]
    [InlineData("case118", "zero", 2, 4, 16)]
    [InlineData("case118", "bad", 2, 4, 16)]
    [InlineData("case1354pegase", "mixed", 7)]
    [InlineData("case1354pegase", "zero", 7)]
    [InlineData("case9241pegase", "full", 2, 4, 16)]
    [InlineData("case9241pegase", "bad", 4)]
    [InlineData("case_ACTIVSg2000", "full", 0)]
    [InlineData("case_ACTIVSg2000", "scada", 0)]
    public void Areas_give_the_central_state_and_residuals(string name, string plan, params int[] counts)
    {
        (Study study, double[] readings) = PublicScan.Read(name, plan);
        Answer central = study.Estimate(readings);
        foreach (int count in counts)
        {
            int[] areas = Scenes.Partition(name, count);
            Assert.Equal(count == 0 ? 8 : count, areas.Distinct().Count());

            Answer answer = study.Estimate(readings, new() { Areas = areas });

            AssertEqual(central, answer);
            Assert.False(answer.Result.UsedExtendedPrecision);
            answer.AssertState(study.Magnitudes, study.Angles, 1e-6);
        }
    }

    [Fact]
    public void Random_partitions_give_the_central_state_and_residuals() => Property.ForSizes(1, 40, (size, random) =>
    {
        (Study study, double[] readings) = Scenes.Draw(size, random);

        AssertEqual(study.Estimate(readings), study.Estimate(readings, new() { Areas = Scenes.Scatter(size, random) }));
    }, runs: 150);

    [Fact]
    public void Areas_follow_switching_and_lost_readings_from_scan_to_scan() => Property.ForSizes(3, 30, (size, random) =>
    {
        var study = Study.Drawn(size, random);
        Estimator central = study.Estimator(Study.Plain);
        Estimator divided = study.Estimator(Study.Plain with { Areas = Scenes.Scatter(size, random) });
        for (int scan = 0; scan < 4; scan++)
        {
            double[] readings = [.. study.Noisy(random).Select(reading => random.Next(4) < scan ? double.NaN : reading)];

            AssertEqual(Answer.Of(central, readings, StartFrom.Previous), Answer.Of(divided, readings, StartFrom.Previous));

            int branch = random.Next(study.Network.Branches.Length);
            study = Scenes.Open(study, branch);
            central.SetBranchState(branch, BranchState.Open);
            divided.SetBranchState(branch, BranchState.Open);
        }
    }, runs: 30);

    [Fact]
    public void A_gross_error_on_a_tie_line_is_found()
    {
        var study = Study.Solved(GridGenerator.Generate(200));
        int[] areas = AreaPartition.Balanced(study.Network, 4);
        int meter = Scenes.TieMeter(study, areas);
        double[] readings = study.Noisy(new Random(1));
        readings[meter] += 30 * study.Meters[meter].Sigma;

        Answer answer = study.Estimate(readings, new() { Areas = areas });

        Assert.Equal((1, MeterStatus.Bad), (answer.Result.BadCount, answer.Estimator.GetMeter(meter).Status));
        AssertEqual(study.Estimate(readings), answer);
    }

    [Fact]
    public void An_area_that_is_not_observable_alone_is_estimated()
    {
        (Study study, int[] areas) = Scenes.WithDependentArea();

        study.AssertRecovered(new() { Areas = areas });
    }

    [Fact]
    public void Huber_runs_on_areas()
    {
        var study = Study.Solved(GridGenerator.Generate(100));
        (double[] readings, EstimatorOptions huber) = (study.Noisy(new Random(1)), new() { Method = EstimationMethod.Huber });

        study.Estimate(readings, huber with { Areas = AreaPartition.Balanced(study.Network, 3) })
            .AssertSameAs(study.Estimate(readings, huber), 1e-7);
    }

    [Fact]
    public void Threads_change_no_bit_and_one_thread_allocates_nothing()
    {
        var study = Study.Solved(GridGenerator.Generate(1000));
        (double[] readings, int[] areas) = (study.Noisy(new Random(1)), AreaPartition.Balanced(study.Network, 8));
        readings[Scenes.TieMeter(study, areas)] += 40;
        Answer serial = study.Estimate(readings, new() { Areas = areas, Threads = 1 });

        study.Estimate(readings, new() { Areas = areas, Threads = 4 }).AssertState(serial.Magnitudes, serial.Angles, 0);
        Assert.Equal(0, Allocation.Of(() => serial.Estimator.Estimate(readings, serial.Magnitudes, serial.Angles)));
    }

    [Fact]
    public void Jobs_run_at_the_same_time_and_a_failure_reaches_the_caller()
    {
        using var meeting = new Barrier(2);
        var workers = new Workers(2);

        workers.Run(2, _ => Assert.True(meeting.SignalAndWait(TimeSpan.FromMinutes(1))));
        Assert.Throws<FormatException>(() => workers.Run(5, _ => throw new FormatException()));
    }

    [Fact]
    public void Options_that_do_not_fit_are_refused()
    {
        var study = Study.Drawn(3, new Random(1));

        Assert.Contains(
            "areas for 2 buses", Assert.Throws<ArgumentException>(() => study.Estimator(Defaults with { Areas = [1, 2] })).Message);
        Assert.Throws<ArgumentException>(() => study.Estimator(Defaults with { Areas = [1, 2, 2], Solver = LinearSolver.CSparse }));
        Assert.Throws<ArgumentException>(() => study.Estimator(Defaults with { Threads = 0 }));
    }

    private static void AssertEqual(Answer central, Answer divided)
    {
        divided.AssertSameAs(central, 1e-7);
        Assert.Equal(central.Result.UsedExtendedPrecision, divided.Result.UsedExtendedPrecision);
        for (int meter = 0; central.Result.HasEstimate && meter < central.Estimator.Model.Meters.Length; meter++)
        {
            Scenes.AssertSameVerdict(central.Estimator.GetMeter(meter), divided.Estimator.GetMeter(meter));
        }
    }
}
