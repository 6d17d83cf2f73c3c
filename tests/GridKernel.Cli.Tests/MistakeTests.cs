using System.Globalization;

namespace GridKernel.Cli.Tests;

/// <summary>Files that are valid, but do not say what their author meant.</summary>
public sealed class MistakeTests : Workspace
{
    private static string Grid => TestFiles.Repository("samples/grid.m");

    private static string SampleScan => TestFiles.Repository("samples/scan.csv");

    [Fact]
    public void The_samples_raise_no_doubt()
    {
        Outcome scan = Tool.Run("estimate", Grid, SampleScan, "--json").Expect(0);
        Outcome series = Tool.Run("track", Grid, TestFiles.Repository("samples/series.csv"), "--prefilter", "--json").Expect(0);
        Assert.False(scan.Json.GetProperty("doubtful").GetBoolean());
        Assert.Equal(0, series.Json.GetProperty("doubtful_scans").GetInt32());
        Assert.Empty(scan.Error + series.Error);
    }

    [Fact]
    public void Reversed_injections_put_the_state_in_doubt()
    {
        string scan = Rewrite(cells => cells is [_, "p" or "q", _, "", ..] ? [.. cells[..4], Times(cells[4], -1), cells[5]] : cells);
        Outcome run = Tool.Run("estimate", Grid, scan, "--json").Expect(0, "of 79 P meters", "common cause");
        Assert.True(run.Json.GetProperty("doubtful").GetBoolean());
        Assert.Contains("in doubt", run.Json.GetProperty("message").GetString(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_voltage_that_no_grid_works_at_is_in_doubt_though_all_meters_agree()
    {
        string scan = Rewrite(cells => [.. cells[..4], .. cells[4..].Select(cell => Times(cell, cells[1] == "vm" ? 100 : 10_000))]);
        Tool.Run("estimate", Grid, scan).Expect(0, "Bus 1 is estimated at 102.8").Says("2 bad meters were found", "in doubt");
    }

    [Theory]
    [InlineData("s,status,1,1,0,", "2 meters on open branches or dead buses read as if live, such as P1-2 (line", "2, is given as open")]
    [InlineData("s,status,1,1,0,\ns2,status,2,1,1,", "such as P1-2 (line", "2, is given as open at bus 1")]
    [InlineData("s,status,4,5,0,", "such as V5 (line", "5, is given as open")]
    public void A_wrong_switch_is_named_or_else_the_meters_that_contradict_it(string rows, string warning, string finding)
    {
        string network = Write("spur.m", SpurCase), scan = Simulate(network);
        File.AppendAllText(scan, rows + "\n");
        Assert.Empty(Tool.Run("estimate", network, scan).Expect(0).Says($"to bus {finding}, but is closed.").Error);
        Tool.Run("estimate", network, scan, "--model-errors", "off").Expect(0, warning, "Check the switch positions").Says("in doubt");
    }

    [Fact]
    public void A_series_counts_its_scans_in_doubt()
    {
        string series = Simulate(FiveBus, "--scans", "3");
        File.AppendAllText(series, "2026-01-01T00:02:00Z,s,status,2,5,0,\n");
        Outcome run = Tool.Run("track", FiveBus, series, "--json", "--model-errors", "off")
            .Expect(0, "1 scan has a state in doubt, first at time 2026-01-01T00:02:00Z", "such as P2-5");
        Assert.Equal(1, run.Json.GetProperty("doubtful_scans").GetInt32());
    }

    [Fact]
    public void A_sentinel_is_shown_with_its_right_value()
    {
        string scan = Simulate(FiveBus);
        Edit(scan, "P2-5,", "P2-5,p,2,5,3.4e38,1");
        Assert.Matches(@"3\.4e38 MW +5[3-6]\.\d MW", Tool.Run("estimate", FiveBus, scan).Expect(0).Output);
    }

    [Fact]
    public void A_meter_that_could_hide_a_gross_error_is_counted()
    {
        string scan = Simulate(FiveBus);
        Edit(scan, "P2-5,", "P2-5,p,2,5,54.8,0.01");
        Tool.Run("estimate", FiveBus, scan).Expect(0).Says("1 meter is barely checked");
    }

    [Theory]
    [InlineData("id,type,bus,line,value,sigma", "a flow needs a column named branch or to_bus")]
    [InlineData("id,type,bus,branch,value,sigma,Status", "line 1, column 7: column 'Status' is not read")]
    public void A_column_that_matters_is_not_passed_over_in_silence(string header, string warning)
    {
        string scan = Rewrite(cells => cells);
        Edit(scan, "id,", header);
        Assert.Contains(warning, Tool.Run("estimate", Grid, scan).Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_series_with_a_time_for_each_row_gets_a_hint()
    {
        string[] lines = File.ReadAllLines(Simulate(FiveBus));
        string series = Write("series.csv", string.Concat(lines.Select((line, row) => $"{(row == 0 ? "time" : row)},{line}\n")));
        Assert.Contains("a scan has 1 of the 29 meters", Tool.Run("track", FiveBus, series).Error, StringComparison.Ordinal);
    }

    [Fact]
    public void Zero_injections_on_a_network_without_loads_get_a_warning()
    {
        string scan = Simulate(Write("spur.m", SpurCase));
        string bare = Write("bare.m", SpurCase + "mpc.bus(:, 3:4) = 0;\n");
        Assert.Contains("no load at all", Tool.Run("estimate", bare, scan, "--zero-injection").Error, StringComparison.Ordinal);
    }

    [Fact]
    public void Too_few_iterations_are_named_as_a_cause() =>
        Tool.Run("estimate", Grid, SampleScan, "--max-iterations", "1").Expect(1, "--max-iterations or --tolerance is below");

    [Fact]
    public void A_result_under_a_file_is_refused_before_any_work()
    {
        Assert.Empty(Tool.Run("estimate", Grid, SampleScan, "--out", Out, "--report", Out).Expect(2, "both a file and a folder").Output);
        Assert.Empty(Tool.Run("estimate", Grid, SampleScan, "--out", Path.Combine(Write("file", ""), "out")).Expect(2, "both").Output);
        Assert.Empty(OutNames);
    }

    private static string Times(string cell, double factor) =>
        (double.Parse(cell, CultureInfo.InvariantCulture) * factor).ToString(CultureInfo.InvariantCulture);

    private string Rewrite(Func<string[], string[]> row) => Write(
        "scan.csv",
        string.Join('\n', File.ReadLines(SampleScan).Select((line, index) => index == 0 ? line : string.Join(',', row(line.Split(','))))));
}
