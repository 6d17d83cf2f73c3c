namespace GridKernel.Cli.Tests.Report;

public sealed class ScanReportTests(Browser browser) : ReportWorkspace(browser)
{
    [Fact]
    public async Task Verdict_and_findings_come_first_and_the_grid_marks_the_planted_errors()
    {
        await using Tab tab = await Show(0, "estimate", SampleGrid, Sample("scan.csv"));

        Assert.Equal(["verdict", "findings", "grid", "voltages", "residuals"], await tab.Each<string>("section", "e.id"));
        Assert.Equal("Needs attention", await tab.Text(".level"));
        Assert.Contains("2 bad meters", await tab.Text("h1"));
        Assert.Equal(["Q25-26", "Q12"], await tab.Column(1));
        Assert.Equal(Result("branches.csv").Count, (await tab.Boxes(".grid .branch")).Length);
        Assert.Empty(await tab.Texts(".grid .halo"));
        Assert.Equal(Result("buses.csv").Select(row => row["bus"]).Order(), (await tab.Texts(".grid .bus text")).Order());

        Dictionary<int, Box> buses = await tab.Buses();
        Box ring = Assert.Single(await tab.Boxes(".grid .mark.bad rect")), diamond = Assert.Single(await tab.Boxes(".grid .mark path"));
        int Nearest(Box mark) => buses.MinBy(bus => bus.Value.DistanceTo(mark)).Key;
        Assert.Equal((12, 25), (Nearest(ring), Nearest(diamond)));
        Box[] labelled = [.. buses.Values, .. await tab.Boxes(".grid .mark text")];
        Assert.All(labelled, box => Assert.Single(labelled, box.Overlaps));
    }

    [Fact]
    public async Task The_charts_show_the_numbers_of_the_result_files()
    {
        await using Tab tab = await Show(0, "estimate", SampleGrid, Sample("scan.csv"));

        Func<double, double> voltage = await Scale(tab, "#profile");
        (Box[] dots, Box[] bands) = (await tab.Boxes("#profile ellipse"), await tab.Boxes($"#profile [style*='fill:{Band}']"));
        Assert.Equal((30, 30), (dots.Length, bands.Length));
        foreach ((Row bus, Box dot, Box band) in Result("buses.csv").Zip(dots, bands))
        {
            Assert.Equal(bus.Number("vm"), voltage(dot.Y), 0.001);
            Assert.Equal(4 * bus.Number("vm_sigma"), voltage(band.Top) - voltage(band.Bottom), 0.0001);
        }

        Func<double, double> count = await Scale(tab, "#histogram");
        double[] used = [.. Result("measurements.csv").Where(row => row["status"] == "used")
            .Select(row => row.Number("normalized_residual"))];
        Box[] bars = await tab.Boxes($"#histogram [style*='fill:{Band}']");
        Assert.Equal(
            used.CountBy(residual => Math.Floor(2 * residual)).OrderBy(bin => bin.Key).Select(bin => bin.Value),
            bars.OrderBy(bar => bar.X).Select(bar => (int)Math.Round(count(bar.Top) - count(bar.Bottom))));
        Box curve = Assert.Single(await tab.Boxes($"#histogram polyline[style*='stroke:{Blue}']"));
        Assert.Equal(used.Length * 0.5 / Math.Sqrt(Math.Tau), count(curve.Top) - count(curve.Bottom), 0.5);
    }

    [Fact]
    public async Task A_column_sorts_by_its_numbers_and_then_backwards()
    {
        string grid = Generate(100);
        await using Tab tab = await Show(0, "estimate", grid, Simulate(grid, "--bad", "12"));
        foreach (int column in (int[])[2, 6])
        {
            double[] before = Array.ConvertAll(await tab.Column(column), Number);
            Assert.NotEqual(before.Order(), before);

            await tab.Page.ClickAsync($"#meters th:nth-child({column}) button");
            Assert.Equal(before.Order(), (await tab.Column(column)).Select(Number));
            await tab.Page.Keyboard.PressAsync("Enter");
            Assert.Equal(before.OrderDescending(), (await tab.Column(column)).Select(Number));
        }
    }

    [Fact]
    public async Task Ids_bus_names_and_file_names_stay_text()
    {
        const string Id = "</title><script>alert(1)</script>", Name = "<img src=x onerror=alert(1)>&amp;";
        string names = string.Concat(Enumerable.Repeat($"'{Name}';", 30));
        string grid = Write("a&lt;b'.m", File.ReadAllText(SampleGrid) + $"mpc.bus_name = {{{names}}};");
        string scan = Sample("scan.csv");
        Edit(scan, "Q12,", $"{Id},q,12,,26.7,1");
        Edit(scan, "Q25-26,", "\"\"\" onclick=\"\"x\u202e\",q,25,39,33.4,1");
        await using Tab tab = await Show(0, "estimate", grid, scan);

        Assert.Equal(["\" onclick=\"x\\u202e", Id], await tab.Column(1));
        Assert.Contains(await tab.Texts(".grid .mark title"), title => title.StartsWith(Id, StringComparison.Ordinal));
        Assert.All(await tab.Texts(".grid .bus title"), title => Assert.Contains(Name, title));
        Assert.Equal("scan.csv on a&lt;b'.m - GridKernel", await tab.Page.GetTitleAsync());
        await tab.Find("</TITLE><script");
        Assert.Equal(($"Bus 12 {Name}", Id), (await tab.Text("#details h3"), await tab.Text("#details .chosen td:first-child")));
        await tab.Type("<img");
        Assert.Equal($"Bus 1 {Name}", (await tab.Texts("#found b"))[0]);
        Assert.Equal(["application/json", ""], await tab.Each<string>("script, img, [onclick], [onerror]", "e.type"));
        Assert.DoesNotContain(Path.GetDirectoryName(scan), File.ReadAllText(ReportPath));
    }

    [Fact]
    public async Task The_page_refuses_a_script_that_is_not_its_own()
    {
        Tool.Run("estimate", SampleGrid, Sample("scan.csv"), "--report", ReportPath).Expect(0);
        File.AppendAllText(ReportPath, "<script>document.title = 'changed'</script>");
        Tab tab = await Browser.Open(ReportPath);

        Assert.Equal("scan.csv on grid.m - GridKernel", await tab.Page.GetTitleAsync());
        await Assert.ThrowsAsync<Xunit.Sdk.EmptyException>(async () => await tab.DisposeAsync());
    }

    [Theory]
    [InlineData("1e6")]
    [InlineData("-1e30")]
    public async Task A_wild_reading_does_not_break_the_charts(string value)
    {
        string scan = Sample("scan.csv");
        Edit(scan, "P18,", $"P18,p,18,,{value},1");
        await using Tab tab = await Show(0, "estimate", SampleGrid, scan);

        Assert.Equal(["P18", "Q25-26", "Q12"], await tab.Column(1));
        Assert.Equal(30, (await tab.Boxes("#profile ellipse")).Length);
    }

    [Fact]
    public async Task One_bus_with_one_meter_has_a_voltage_and_no_residuals()
    {
        string grid = Write("one.m", """
            mpc.baseMVA = 100;
            mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9];
            mpc.gen = [1 0 0 9 -9 1 100 1 9 0];
            mpc.branch = [];
            """);
        await using Tab tab = await Show(0, "estimate", grid, Write("one.csv", "type,bus,value,sigma\nvm,1,1.01,0.01\n"));

        Assert.Equal(1.01, (await Scale(tab, "#profile"))(Assert.Single(await tab.Boxes("#profile ellipse")).Y), 0.001);
        Assert.Empty(await tab.Boxes("#histogram"));
    }

    [Fact]
    public async Task Unobservable_buses_are_marked_with_the_meters_that_would_mend_them()
    {
        string scan = Sample("scan.csv");
        string[] blind = ["P29,", "Q29,", "V30,", "P30,", "Q30,", "P29-30,", "Q29-30,"];
        Array.ForEach(blind, start => Edit(scan, start, ""));
        await using Tab tab = await Show(3, "estimate", SampleGrid, scan);

        Assert.Equal(["30"], await tab.Texts(".grid .bus.unobservable text"));
        Assert.NotEmpty(await tab.Texts(".grid .mark.suggested"));
        await tab.Click("#blind a");
        Assert.Equal(("Bus 30", "132 kV, unobservable"), (await tab.Text("#details h3"), await tab.Text("#details .note")));
        Assert.Equal(29, (await tab.Boxes("#profile ellipse")).Length);
    }

    [Fact]
    public async Task Without_an_estimate_there_is_a_verdict_and_no_voltage()
    {
        await using Tab tab = await Show(1, "estimate", FiveBus, Write("few.csv", "type,bus,value,sigma\np,2,20,1\n"));

        Assert.Equal("No estimate", await tab.Text(".level"));
        Assert.Equal(["verdict", "findings", "grid"], await tab.Each<string>("section", "e.id"));
        Assert.Equal(5, (await tab.Texts(".grid .bus.unobservable")).Length);
    }

    [Theory]
    [InlineData("--bad-data", "off", 0, 30)]
    [InlineData("--bad-data", "detect", 2, 30)]
    [InlineData("--method", "lav", 2, 30)]
    [InlineData("--method", "two-node", 2, 0)]
    [InlineData("--areas", "2", 2, 30)]
    public async Task Other_modes_claim_only_what_they_tested(string option, string value, int badCount, int bandCount)
    {
        await using Tab tab = await Show(0, "estimate", SampleGrid, Sample("scan.csv"), option, value);

        Assert.Equal(badCount, (await tab.Texts(".badge.bad")).Length);
        Assert.Equal(badCount > 0, (await tab.Texts("dt")).Contains("Bad meters"));
        Assert.Equal(bandCount, (await tab.Boxes($"#profile [style*='fill:{Band}']")).Length);
        Assert.Equal(bandCount > 0, (await tab.Texts("#voltages .key .band")).Length > 0);
        Assert.Equal(30, (await tab.Boxes("#profile ellipse")).Length);
    }

    [Fact]
    public async Task It_reads_on_a_phone_without_scripts()
    {
        Tool.Run("estimate", SampleGrid, Sample("scan.csv"), "--report", ReportPath).Expect(0);
        await using Tab tab = await Browser.Open(ReportPath, width: 380, runsScripts: false);

        Assert.Equal(3, (await tab.Boxes("svg")).Count(box => box.Height > 150));
        Assert.Equal(2, (await tab.Column(1)).Length);
        Assert.Equal(30, (await tab.Texts(".grid .bus text")).Length);
        Assert.Equal(["Q25-26", "Q12"], await tab.Texts(".grid .mark text"));
    }

    [Fact]
    public async Task On_a_large_grid_the_band_has_a_chart_of_its_own()
    {
        string grid = Generate(400), scan = Simulate(grid, "--bad", "10");
        await using Tab tab = await Show(0, "estimate", grid, scan);

        Func<double, double> margin = await Scale(tab, "#margins");
        Assert.Equal(
            Result("buses.csv").OrderBy(bus => bus.Number("vm")).Select(bus => 2 * bus.Number("vm_sigma")),
            (await tab.Boxes($"#margins [style*='fill:{Band}']")).Select(bar => margin(bar.Top) - margin(bar.Bottom)),
            (written, drawn) => Math.Abs(drawn - written) < 0.02 * written);
    }

    [Fact]
    public async Task Voltages_beyond_their_own_limits_and_overloaded_branches_are_listed_and_marked()
    {
        // Bus 15 is at 1.04 p.u., and bus 30 at 0.99. Limits of 0 and 0, or twice one value, are none.
        string limits = "mpc.bus(15, 12) = 1.02; mpc.bus(30, 13) = 1.01; mpc.bus(1:2, 12) = [0; 1]; mpc.bus(1:2, 13) = [0; 1];";
        string grid = Write("tight.m", $"{File.ReadAllText(SampleGrid)}{limits} mpc.branch(3, 6) = 5;");
        await using Tab tab = await Show(0, "estimate", grid, Simulate(SampleGrid));

        Assert.Equal("Needs attention", await tab.Text(".level"));
        Assert.EndsWith("2 buses are outside normal voltage limits, and 1 branch is overloaded.", await tab.Text("h1"));
        Assert.Equal(
            [("branch 3, bus 3 to 4", "overloaded"), ("bus 15", "high"), ("bus 30", "low")],
            (await tab.Texts("#limits a")).Zip(await tab.Texts("#limits .badge")).Order());
        Assert.Equal("Branch 3", await tab.Text(".grid .branch.overloaded"));
        Assert.Equal($"{100 * Result("branches.csv")[2].Number("loading"):F0}%", await tab.Text(".grid .mark.overloaded text"));
        Assert.InRange((await tab.Buses())[30].DistanceTo(Assert.Single(await tab.Boxes(".grid .mark.low rect"))), 0, 1);

        await tab.Click(".key input[value=low]");
        Assert.Equal(["mark high"], await tab.Each<string>(".grid .mark:is(.low, .high)", "e.className.baseVal"));
    }

    [Fact]
    public async Task A_doubt_heads_the_page_once_and_leads_to_its_bus()
    {
        string scan = Simulate(WithBranch(SampleGrid, 32, branch => branch with { State = BranchState.Open }));
        await using Tab tab = await Show(0, "estimate", SampleGrid, scan, "--model-errors", "detect");

        Assert.Equal("State in doubt", await tab.Text(".level"));
        string doubt = Assert.Single(await tab.Texts(".warnings li"), text => text.Contains("the readings contradict"));
        Assert.Equal(doubt, (await tab.Texts(".doubts li"))[^1]);
        await tab.Click(".doubts li:last-child a");
        Assert.Contains($"at {(await tab.Text("#details h3")).ToLowerInvariant()}.", doubt);
        Assert.Contains("in doubt", await tab.Texts(".grid .mark.doubt text"));
    }
}
