using System.Diagnostics;
using GridKernel.IO;
using static System.FormattableString;

namespace GridKernel.Cli.Tests;

public sealed class TrackTests : Workspace
{
    private const string Header = "time,id,type,bus,branch,value,sigma\n";

    [Theory]
    [InlineData("1")]
    [InlineData("2")]
    public void Every_tracked_state_equals_a_cold_estimate(string threads)
    {
        string network = Generate(60);
        string[] scans = [.. EventfulScans(NetworkFile.Read(network).Network)];
        Tool.Run("track", network, Write("series.csv", Header + string.Concat(scans)), "--out", Out, "--threads", threads).Expect(0);
        ILookup<string, Row> states = Result("states.csv").ToLookup(row => row["time"]);
        ILookup<string, string> bad = Result("events.csv").Where(row => row["kind"] == "bad")
            .ToLookup(row => row["time"], row => row["subject"]);
        Assert.Equal(Enumerable.Range(0, scans.Length).Select(time => $"{time}"), states.Select(scan => scan.Key));
        Assert.Contains("m100", bad["21"]);
        foreach ((int time, string scan) in scans.Index())
        {
            Tool.Run("estimate", network, Write("scan.csv", Header + scan), "--out", Out).Expect(0);
            AssertSameState(Result("buses.csv"), states[$"{time}"]);
            Assert.Equal(
                Result("measurements.csv").Where(row => row["status"] == "bad").Select(row => row["id"]).Order(), bad[$"{time}"].Order());
        }
    }

    [Theory]
    [InlineData("1")]
    [InlineData("3")]
    public void A_failed_scan_is_reported_and_does_not_harm_the_next(string threads)
    {
        string series = Simulate(FiveBus, "--scans", "6");
        Tool.Run("track", FiveBus, series, "--out", Out).Expect(0);
        Row[] others = [.. Result("states.csv").Where(row => row["time"] != Minute(2))];
        File.WriteAllLines(series, [.. File.ReadAllLines(series)
            .Where(line => !line.StartsWith(Minute(2), StringComparison.Ordinal) || line.Contains(",P2,"))]);
        Tool.Run("track", FiveBus, series, "--out", Out, "--threads", threads, "--monitor")
            .Expect(3, $"1 scan has no estimate, first at time {Minute(2)}");
        Assert.Equal(["true", "true", "false", "true", "true", "true"], Result("scans.csv").Select(scan => scan["converged"]));
        Assert.Equal("unavailable", Result("scans.csv")[2]["monitor"]);
        AssertSameState(others, Result("states.csv"));
    }

    [Fact]
    public void A_series_with_no_estimate_leaves_no_states()
    {
        Tool.Run("track", FiveBus, Simulate(FiveBus, "--scans", "2"), "--out", Out).Expect(0);
        Tool.Run("track", FiveBus, Write("thin.csv", Header + "1,P,p,2,,20,1\n2,P,p,2,,20,1\n"), "--out", Out)
            .Expect(1, "No scan has an estimate.");
        Assert.Equal(["events.csv", "scans.csv", "states.csv.previous", "summary.json"], OutNames);
    }

    [Theory]
    [InlineData("1")]
    [InlineData("2")]
    public void A_bad_row_late_in_the_file_leaves_the_scans_before_it(string threads)
    {
        string series = Simulate(FiveBus, "--scans", "12");
        Edit(series, $"{Minute(9)},P3,", $"{Minute(9)},P3,p,3,,broken,1");
        Outcome run = Tool.Run("track", FiveBus, series, "--out", Out, "--threads", threads, "--json")
            .Expect(2, "column 6: value 'broken' is not a number", "the first 9 scans, whole");
        Assert.False(run.Json.GetProperty("finished").GetBoolean());
        Assert.Equal((9, 45), (Result("scans.csv").Count, Result("states.csv").Count));
        Assert.DoesNotContain("earlier run", run.Error);
    }

    [Theory]
    [InlineData("1")]
    [InlineData("2")]
    public async Task An_interruption_leaves_whole_scans_in_valid_files(string threads)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "It needs a signal.");

        // Dead buses make a short file slow to replay, so that the signal comes long before its end.
        const int Buses = 3000, Scans = 50_000;
        string network = Write("grid.m", "mpc.baseMVA = 100;\nmpc.gen = [1 0 0 9 -9 1 100 1 9 0];\n"
            + "mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];\nmpc.bus = [\n"
            + string.Concat(Enumerable.Range(1, Buses)
                .Select(bus => $"{bus} {bus switch { 1 => 3, 2 => 1, _ => 4 }} 0 0 0 0 1 1 0 0 1 1 1\n")) + "];\n");
        string series = Write("series.csv", Header + string.Concat(Enumerable.Range(0, Scans)
            .Select(t => $"{t},,vm,1,,1,1\n{t},,p,2,,-5,1\n{t},,q,2,,0,1\n")));
        using Process process = Tool.Start(["track", network, series, "--out", Out, "--threads", threads, "--json"]);
        Task<Outcome> finish = process.Finish();
        while (!finish.IsCompleted && !OutNames.Any(name => new FileInfo(Path.Combine(Out, name)).Length > 0))
        {
            await Task.Delay(10);
        }

        // Ctrl+C has the same handler, but a test runner that was started in the background passes it on as ignored.
        using var signal = Process.Start("sh", ["-c", $"kill -TERM {process.Id}"]);
        int done = (await finish).Expect(3, "Interrupted.").Json.GetProperty("scans").GetInt32();
        Assert.InRange(done, 1, Scans - 1);
        Assert.Equal(["events.csv", "scans.csv", "states.csv", "summary.json"], OutNames);
        Assert.Equal(done, Result("scans.csv").Count);
        Assert.Equal((done * Buses) + 1, File.ReadLines(Path.Combine(Out, "states.csv")).Count());
    }

    [Fact]
    public void The_prefilter_lowers_the_error_keeps_J_honest_and_replaces_a_spike()
    {
        string series = Simulate(FiveBus, "--scans", "600");
        Edit(series, $"{Minute(300)},P3,", $"{Minute(300)},P3,p,3,,500,1");
        double plain = Error(), filtered = Error("--prefilter");
        Assert.InRange(filtered / plain, 0.1, 0.7);
        Assert.Contains(Result("events.csv"), row => (row["time"], row["kind"], row["subject"]) == (Minute(300), "replaced", "P3"));

        // With the meters' own sigmas in place of the filter's, J would be about 3 on these 20 degrees of freedom.
        Assert.InRange(Result("scans.csv").Skip(100).Average(scan => scan.Number("objective")), 12, 26);
        Assert.Equal(filtered, Error("--prefilter", "--threads", "2"), 1e-7);

        double Error(params string[] options)
        {
            Tool.Run(["track", FiveBus, series, "--out", Out, .. options]).Expect(0);
            return Math.Sqrt(ReadTable(PathOf("scan.truth.csv")).Zip(Result("states.csv"))
                .Average(pair => Math.Pow(pair.First.Number("vm") - pair.Second.Number("vm"), 2)));
        }
    }

    [Theory]
    [InlineData("--monitor")]
    [InlineData("--monitor --prefilter --threads 2")]
    [InlineData("--monitor-rule mean")]
    public void The_monitor_learns_and_then_flags_a_wrong_injection(string options)
    {
        string series = Simulate(FiveBus, "--scans", "60");
        Edit(series, $"{Minute(50)},P5,", $"{Minute(50)},P5,p,5,,-160,1");
        Tool.Run(["track", FiveBus, series, "--out", Out, .. options.Split(' ')]).Expect(0);
        string[] verdicts = [.. Result("scans.csv").Select(scan => scan["monitor"])];
        Assert.Equal(("learning", "normal", "abnormal", "normal"), (verdicts[0], verdicts[49], verdicts[50], verdicts[51]));
        Assert.Contains(Result("events.csv"), row => (row["time"], row["kind"], row["subject"]) == (Minute(50), "abnormal", "5"));
    }

    [Fact]
    public void Suspects_that_tie_with_meters_alone_get_a_warning()
    {
        // Only these two meters give the voltage level, so either may be the wrong one.
        string[] rows = ["vm,1,,1.02", "vm,1,,1.12", "p,1,1,40", "q,1,1,10"];
        string series = Write("tie.csv", "time,type,bus,branch,value,sigma\n" + string.Concat(rows.Select(row => $"1,{row},0.01\n")));
        Tool.Run("track", Write("spur.m", SpurCase), series).Expect(3, "cannot be pinned on one meter");
    }

    [Fact]
    public void A_bad_meter_is_listed_before_the_buses_that_it_makes_abnormal()
    {
        string series = Simulate(FiveBus, "--scans", "60");
        Array.ForEach([50, 51], minute => Edit(series, $"{Minute(minute)},P5,", $"{Minute(minute)},P5,p,5,,-160,1"));

        // The filter replaces the first of the two readings, so the meter is bad in fewer scans than the buses are abnormal.
        string output = Tool.Run("track", FiveBus, series, "--prefilter", "--monitor").Expect(0).Output;
        Assert.Matches(@"(?s)P5 +P at bus 5 +bad +1 .*abnormal +2 ", output);
        Assert.Matches(@"^ +bus 5 and \d more ", Assert.Single(output.Split('\n'), line => line.Contains("abnormal      2")));
    }

    [Fact]
    public void The_progress_bar_shows_on_a_terminal_only()
    {
        string[] command = ["track", FiveBus, Simulate(FiveBus, "--scans", "3")];
        Assert.Equal("", Tool.Run(command).Expect(0).Error);
        Assert.Matches(@"^\r\[#+-+\] 1 of 3 scans.*\r +\r$", Tool.Run(command, isInteractive: true).Expect(0).Error);
    }

    private static string Minute(int minute) => $"{new DateTime(2026, 1, 1).AddMinutes(minute):s}Z";

    /// <summary>Scans with dropouts, a branch that is open for a while, two load steps, new sigmas and a passing gross error.</summary>
    private static IEnumerable<string> EventfulScans(Network network)
    {
        var random = new Random(0);
        Meter[] meters = Simulator.PlaceMeters(network);
        int opened = Enumerable.Range(0, network.Branches.Length).First(branch => Solve(branch, 1.15).State is { Converged: true } flow
            && flow.Magnitudes.All(magnitude => magnitude > 0.8));
        for (int time = 0; time < 30; time++)
        {
            bool isOpen = time is >= 7 and < 16;
            (Network now, PowerFlowResult state) = Solve(isOpen ? opened : -1, time is >= 12 and < 25 ? 1.15 : 1);
            double[] readings = Simulator.Read(now, meters, state.Magnitudes.AsSpan(), state.Angles.AsSpan());
            Simulator.AddNoise(meters, readings, random);
            readings[100] += time is >= 20 and < 24 ? 40 * meters[100].Sigma : 0;
            IEnumerable<string> rows =
                meters.Index().Where(meter => meter.Index == 100 || time % 3 != 1 || random.Next(20) > 0).Select(meter =>
                    Invariant($"{time},m{meter.Index},{Wording.Names(meter.Item.Type).Word},{meter.Item.Bus},{meter.Item.Branch + 1},")
                    + Invariant($"{readings[meter.Index]},{meter.Item.Sigma * (time > 26 && meter.Index % 2 == 0 ? 3 : 1)}\n"));
            yield return string.Concat(rows) + (isOpen ? $"{time},s,status,{network.Branches[opened].FromBus},{opened + 1},0,\n" : "");
        }

        (Network Network, PowerFlowResult State) Solve(int open, double load)
        {
            var changed = new Network(
                network.BaseMva,
                network.Buses.Select(bus => bus with { ActiveLoad = load * bus.ActiveLoad, ReactiveLoad = load * bus.ReactiveLoad }),
                network.Branches.Select((branch, index) => index == open ? branch with { State = BranchState.Open } : branch),
                network.Generators);
            return (changed, PowerFlow.Solve(changed));
        }
    }
}
