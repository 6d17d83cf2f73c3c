using static GridKernel.Tests.Tracking.TrackingLoop;

namespace GridKernel.Tests.Tracking;

/// <summary>Pre-filter and monitor around the real estimator. The figures that these tests print stand in docs/tracking.md.</summary>
public class TrackingAccuracyTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData("generated", 0.05, 1440, 0.5, 0.02)]
    [InlineData("case118", 0.05, 1440, 0.5, 0.02)]
    [InlineData("case118", 0.05, 300, 0.5, 0.02)]
    [InlineData("case118", 0.1, 100, 0.7, 0.04)]
    public void The_prefilter_cuts_the_error_and_keeps_the_false_alarm_rate(
        string name, double amplitude, int period, double mostError, double mostAlarms)
    {
        Network network = Case(name);
        Truth[] swing = Swing(network, amplitude, period);

        Outcome[] plain = new TrackingLoop(network, filters: false).Run(swing, 4000);
        Outcome[] filtered = new TrackingLoop(network, filters: true).Run(swing, 4000);

        (double ratio, double alarms) = (Error(filtered) / Error(plain), Share(filtered, scan => scan.Alarm));
        output.WriteLine($"error ratio {ratio:F2}; false alarms {alarms:P1}, and {Share(plain, scan => scan.Alarm):P1} unfiltered");
        Assert.InRange(ratio, 0, mostError);
        Assert.InRange(alarms, 0.003, mostAlarms);
    }

    [Theory]
    [InlineData("generated", 1.15)]
    [InlineData("case118", 1.15)]
    [InlineData("case118", 0.85)]
    public void A_load_step_is_followed_in_the_same_scan(string name, double factor)
    {
        Network network = Case(name);
        Truth[] levels = Follow(network, [1, factor]);
        var loop = new TrackingLoop(network, filters: true);
        double unfiltered = Error(new TrackingLoop(network, filters: false).Run([levels[1]], 200));
        loop.Run([levels[0]], 200);

        Outcome[] after = loop.Run([levels[1]], 100);

        output.WriteLine($"error ratio {Error(after[..1]) / unfiltered:F2} at the step, then {Error(after[1..2]) / unfiltered:F2}");
        Assert.All(after, scan => Assert.InRange(Math.Sqrt(scan.SquaredError) / unfiltered, 0, 3));
        Assert.InRange(Error(after[40..]) / unfiltered, 0, 0.5);
    }

    [Theory]
    [InlineData("generated", false, MonitorRule.Calibrated, 0, 0.02)]
    [InlineData("case118", false, MonitorRule.Calibrated, 0, 0.02)]
    [InlineData("case118", true, MonitorRule.Calibrated, 0, 0.02)]
    [InlineData("case1354pegase", false, MonitorRule.Calibrated, 0, 0.02)]
    [InlineData("case118", false, MonitorRule.Mean, 0, 0.02)]
    [InlineData("case118", false, MonitorRule.Sigma, 0.15, 0.5)]
    public void The_monitor_flags_its_share_of_clean_scans(string name, bool filters, MonitorRule rule, double least, double most)
    {
        Network network = Case(name);

        Outcome[] scans = new TrackingLoop(network, filters, new() { Rule = rule }).Run(Swing(network, 0.05, 300), 1030)[30..];

        double flagged = Share(scans, scan => scan.Verdict != MonitorVerdict.Normal);
        output.WriteLine($"flagged {flagged:P1}");
        Assert.InRange(flagged, least, most);
    }

    [Theory]
    [InlineData("generated")]
    [InlineData("case118")]
    public void The_monitor_flags_100_MW_in_any_injection_but_the_slacks(string name)
    {
        Network network = Case(name);
        Truth truth = Follow(network, [1])[0];
        var loop = new TrackingLoop(network, filters: false, new());
        loop.Run([truth], 100);
        bool Flags(int meter) => loop.Scan(truth, meter, truth.Readings[meter] + 100).Verdict == MonitorVerdict.Abnormal;
        int named = 0;

        foreach ((int index, Bus bus) in network.Buses.Index().Where(pair => pair.Item.Type != BusType.Reference))
        {
            Assert.True(Flags(Array.IndexOf(loop.Meters, new Meter(MeterType.ActivePower, bus.Number, 1))), $"Bus {bus.Number}");
            named += loop.Monitor.AbnormalBusIndexes.Contains(index) ? 1 : 0;
        }

        int[] flows = [.. loop.Meters.Index()
            .Where(pair => pair.Item is { Type: MeterType.ActivePower, Branch: not null }).Select(pair => pair.Index)];
        output.WriteLine($"named its bus in {named} of 117; flagged {flows.Count(Flags)} of {flows.Length} flows");
        Assert.Equal(117, named);
    }

    private static double Error(Outcome[] scans) => Math.Sqrt(scans.Average(scan => scan.SquaredError));

    private static double Share(Outcome[] scans, Func<Outcome, bool> condition) => (double)scans.Count(condition) / scans.Length;
}
