namespace GridKernel.Cli.Tests.Report;

public sealed class ModelReportTests(Browser browser) : ReportWorkspace(browser)
{
    [Fact]
    public async Task A_branch_that_is_open_is_marked_and_no_meter_is()
    {
        string scan = Simulate(WithBranch(SampleGrid, 32, branch => branch with { State = BranchState.Open }));
        await using Tab tab = await Show(0, "estimate", SampleGrid, scan);

        Assert.Equal("Needs attention", await tab.Text(".level"));
        Assert.StartsWith("Branch 32, from bus 21 to bus 22, is given as closed, but is open.", await tab.Text("#model li"));
        Assert.Equal("Branch 32", await tab.Text(".grid .branch.model.open"));
        Assert.Equal(["open"], await tab.Texts(".grid .mark text"));
        Assert.Empty(await tab.Texts(".grid .bad, .grid .suspect"));
        Box[] labelled = [.. await tab.Boxes(".grid .bus rect"), .. await tab.Boxes(".grid .mark text")];
        Assert.All(labelled, box => Assert.Single(labelled, box.Overlaps));
    }

    [Fact]
    public async Task A_suspect_shunt_has_a_ring_and_a_question_mark()
    {
        await using Tab tab = await Show(0, "estimate", WithShunt(SampleGrid, 12, 30), Simulate(SampleGrid));

        Assert.Equal("shunt?", await tab.Text(".grid .mark.model text"));
        (Box ring, Box bus) = (Assert.Single(await tab.Boxes(".grid .mark.model rect")), (await tab.Buses())[12]);
        Assert.InRange(double.Hypot(ring.X - bus.X, ring.Y - bus.Y), 0, 1);
    }

    [Fact]
    public async Task On_a_large_grid_the_sentence_leads_to_the_branch()
    {
        string grid = Generate(200), scan = Simulate(grid);
        Tool.Run("powerflow", grid, "--out", Out).Expect(0);
        int busiest = (int)Result("branches.csv").MaxBy(row => Math.Abs(row.Number("p_from"))).Number("branch");
        string wrong = WithBranch(grid, busiest, branch => branch with { State = BranchState.Open });
        await using Tab tab = await Show(0, "estimate", wrong, scan);

        await tab.Click("#model a");
        Assert.Equal($"Branch {busiest}", await tab.Text(".grid .branch.model:not(.open)"));
        Assert.Contains("is given as open, but is closed", await tab.Text("#details .finding"));
    }

    [Fact]
    public async Task A_series_lists_its_model_error_once_and_gives_it_a_row_of_alarms()
    {
        string grid = WithBranch(SampleGrid, 19, branch => branch with { Ratio = 1.04 });
        await using Tab tab = await Show(0, "track", grid, Simulate(SampleGrid, "--scans", "5"));

        Assert.Equal(["branch 19", "model", "5"], (await tab.Texts("#repairs td"))[..3]);
        Assert.StartsWith("Branch 19, from bus 15 to bus 9, is given a ratio of 1.04", Assert.Single(await tab.Column(5)));
        Assert.Equal(("Branch 19", "ratio"), (await tab.Text(".grid .branch.model"), await tab.Text(".grid .mark text")));
        Assert.Contains("model error", await tab.Texts("svg text"));
    }
}
