using System.Text.Json;

namespace GridKernel.Cli.Tests;

/// <summary>Series of the sample grid in which the network changes for a while, with or without a reading that says so.</summary>
public sealed class TrackedModelTests : Workspace
{
    private static string Grid => TestFiles.Repository("samples/grid.m");

    [Theory]
    [InlineData("1")]
    [InlineData("2")]
    public void An_outage_without_a_status_row_is_an_event_for_as_long_as_it_lasts(string threads)
    {
        string series = Spliced(WithBranch(Grid, 32, branch => branch with { State = BranchState.Open }), 12, 4..8);

        Tool.Run("track", Grid, series, "--out", Out, "--threads", threads).Expect(0).Says(
            "The network model was found wrong in 4, and corrected.",
            "In 4 scans, from time 4 to 7: Branch 32, from bus 21 to bus 22, is given as closed, but is open.");

        Assert.Equal(
            Enumerable.Range(4, 4).Select(time => ($"{time}", "status", "32", "0", "1", "identified")),
            Result("events.csv").Select(row => (row["time"], row["kind"], row["subject"], row["value"], row["limit"], row["status"])));
        Assert.Equal("000011110000", string.Concat(Result("scans.csv").Select(scan => scan["model_error_count"])));
        JsonElement summary = JsonElement.Parse(File.ReadAllText(Path.Combine(Out, "summary.json")));
        Assert.Equal((4, 4), (summary.GetProperty("model_error_count").GetInt32(), summary.GetProperty("model_error_scans").GetInt32()));
    }

    [Fact]
    public void A_suspect_meter_shares_the_group_of_its_shunt()
    {
        Tool.Run("track", Grid, Spliced(Grid, 3, 1..2, "C,shunt,12,,30,"), "--out", Out).Expect(0)
            .Says("Estimated all 3 scans. In 1, either the network model or a meter is wrong.");

        Assert.Equal(
            [("1", "suspect", "Q12", "1"), ("1", "shunt", "12", "1")],
            Result("events.csv").Select(row => (row["time"], row["kind"], row["subject"], row["group"])));
    }

    [Theory]
    [InlineData("1")]
    [InlineData("2")]
    public void Tap_and_shunt_rows_hold_for_their_own_scans(string threads)
    {
        string changed = WithShunt(WithBranch(Grid, 19, branch => branch with { Ratio = 1.03, Shift = 2 }), 12, 25);
        string series = Spliced(changed, 9, 3..6, "T,ratio,15,19,1.03,", "S,shift,15,19,2,", "C,shunt,12,,25,");

        Tool.Run("track", Grid, series, "--out", Out, "--threads", threads).Expect(0);

        Assert.All(Result("scans.csv"), scan => Assert.Equal("0", scan["model_error_count"]));
        ILookup<string, Row> states = Result("states.csv").ToLookup(row => row["time"]);
        string[] lines = File.ReadAllLines(series);
        foreach (string time in (string[])["2", "3", "5", "6"])
        {
            IEnumerable<string> rows = lines.Where(line => line.Split(',') is [var at, not ("T" or "S" or "C"), ..] && at == time);
            string scan = Write("one.csv", string.Join('\n', rows.Prepend(lines[0])));
            Tool.Run("estimate", time is "3" or "5" ? changed : Grid, scan, "--out", Out).Expect(0);
            AssertSameState(Result("buses.csv"), states[time]);
        }
    }

    [Fact]
    public void A_tap_reading_that_stays_the_same_costs_no_factorization()
    {
        int Factorizations(params string[] rows) =>
            Tool.Run("track", Grid, Spliced(Grid, 20, .., rows), "--json").Expect(0).Json.GetProperty("factorizations").GetInt32();

        Assert.Equal(Factorizations(), Factorizations("T,ratio,15,19,0.9981,", "C,shunt,12,,0,"));
    }

    [Theory]
    [InlineData("ratio", "", "correct", "normal")]
    [InlineData("ratio", "T,ratio,15,19,1.05,", "off", "normal")]
    [InlineData("ratio", "", "off", "abnormal")]
    [InlineData("reactance", "", "correct", "normal")]
    [InlineData("reactance", "", "off", "abnormal")]
    [InlineData("shunt", "C,shunt,29,,40,", "off", "normal")]
    [InlineData("shunt", "", "off", "abnormal")]
    public void The_monitor_has_the_network_of_the_estimate(string kind, string row, string mode, string verdict)
    {
        string changed = kind switch
        {
            "ratio" => WithBranch(Grid, 19, branch => branch with { Ratio = 1.05 }),
            "reactance" => WithBranch(Grid, 43, branch => branch with { Reactance = 0.15 }),
            _ => WithShunt(Grid, 29, 40),
        };

        Tool.Run("track", Grid, Spliced(changed, 46, 42..44, row), "--out", Out, "--monitor", "--model-errors", mode).Expect(0);

        Assert.Equal(["normal", verdict, verdict, "normal", "normal"], Result("scans.csv").Skip(41).Select(scan => scan["monitor"]));
    }

    /// <summary>A series with times from 0, whose scans in a range come from another network and have further rows.</summary>
    private string Spliced(string changed, int count, Range range, params string[] rows)
    {
        string[][] Scans(string network) =>
        [
            .. File.ReadLines(Simulate(network, "--scans", $"{count}")).Skip(1).Select(line => line.Split(',', 2))
                .GroupBy(cells => cells[0], (_, scan) => scan.Select(cells => cells[1]).ToArray()),
        ];

        (string[][] usual, string[][] other) = (Scans(Grid), Scans(changed));
        int[] times = [.. Enumerable.Range(0, count)];
        Array.ForEach(times[range], time => usual[time] = [.. other[time], .. rows.Where(row => row != "")]);
        IEnumerable<string> lines = times.SelectMany(time => usual[time].Select(line => $"{time},{line}"));
        return Write("series.csv", string.Join('\n', lines.Prepend("time,id,type,bus,branch,value,sigma")));
    }
}
