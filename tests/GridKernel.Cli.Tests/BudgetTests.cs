namespace GridKernel.Cli.Tests;

public sealed class BudgetTests : Workspace
{
    private static string Grid => TestFiles.Repository("samples/grid.m");

    [Fact]
    public void A_budget_that_runs_out_is_named_and_the_state_is_in_doubt_or_not_written()
    {
        string scan = Simulate(Grid, "--bad", "3");
        Edit(scan, "V1,", "V1,vm,1,,0,0.004");
        Outcome ample = Tool.Run("estimate", Grid, scan, "--json").Expect(0);
        int needed = ample.Json.GetProperty("factorizations").GetInt32();
        Assert.False(ample.Json.GetProperty("budget_exhausted").GetBoolean());
        List<Outcome> exhausted = [];
        for (int limit = 1; limit <= needed; limit++)
        {
            Outcome run = Tool.Run("estimate", Grid, scan, "--json", "--max-factorizations", $"{limit}");

            Assert.InRange(run.Json.GetProperty("factorizations").GetInt32(), 0, limit);
            exhausted.AddRange(run.Json.GetProperty("budget_exhausted").GetBoolean() ? [run] : []);
        }

        Assert.NotEmpty(exhausted);
        Assert.All(exhausted, run => run.Expect(run.Json.GetProperty("doubtful").GetBoolean() ? 0 : 1, "--max-factorizations"));
    }

    [Fact]
    public void A_series_has_the_budget_for_each_scan_and_sums_the_factorizations()
    {
        string series = Simulate(Grid, "--scans", "4");
        File.WriteAllLines(series, File.ReadAllLines(series).Select(line => line.Split(',')).Select(
            cells => string.Join(',', cells is [_, "V1", ..] ? [.. cells[..5], "0", cells[6]] : cells)));

        Outcome run = Tool.Run("track", Grid, series, "--json", "--max-factorizations", "1");

        Assert.InRange(run.Json.GetProperty("factorizations").GetInt32(), 2, 4);
        Assert.True(run.Json.GetProperty("budget_exhausted").GetBoolean());
        Assert.Contains("ran out of factorizations: --max-factorizations", run.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("estimate", "0")]
    [InlineData("track", "many")]
    public void A_budget_must_be_a_positive_number(string command, string limit) =>
        Tool.Run(command, Grid, "scan.csv", "--max-factorizations", limit).Expect(2, "--max-factorizations takes a whole number of 1");
}
