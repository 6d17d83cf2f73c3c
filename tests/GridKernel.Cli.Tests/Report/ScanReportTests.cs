namespace GridKernel.Cli.Tests.Report;

public sealed class ScanReportTests(Browser browser) : ReportWorkspace(browser)
{
    [Fact]
    public async Task The_verdict_comes_first_and_the_grid_marks_the_planted_errors()
    {
        await using Tab tab = await Show(0, "estimate", SampleGrid, Sample("scan.csv"));

        Assert.Equal(["verdict", "grid", "voltages", "residuals", "findings"], await tab.Each<string>("section", "e.id"));
        Assert.Equal("Needs attention", await tab.Text(".level"));
        Assert.Contains("2 bad meters", await tab.Text("h1"));
        Assert.Equal(["Q25-26", "Q12"], await tab.Column(1));
        Assert.Equal(Result("branches.csv").Count, (await tab.Boxes(".grid .branch")).Length);
        Assert.Equal(["Branch 39"], await tab.Texts(".grid .branch.bad"));
        Assert.Equal(Result("buses.csv").Select(row => row["bus"]), await tab.Texts(".grid .bus text"));

        Box[] buses = await tab.Boxes(".grid .bus rect");
        Box ring = Assert.Single(await tab.Boxes(".grid .meter.bad rect")), diamond = Assert.Single(await tab.Boxes(".grid .meter path"));
        int Nearest(Box mark) => buses.Index().MinBy(bus => double.Hypot(bus.Item.X - mark.X, bus.Item.Y - mark.Y)).Index + 1;
        Assert.Equal((12, 25), (Nearest(ring), Nearest(diamond)));
        Box[] labelled = [.. buses, .. await tab.Boxes(".grid .meter text")];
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

            await tab.Page.ClickAsync($"th:nth-child({column}) button");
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
        Assert.Contains(await tab.Texts(".grid .meter title"), title => title.StartsWith(Id, StringComparison.Ordinal));
        Assert.All(await tab.Texts(".grid .bus title"), title => Assert.Contains(Name, title));
        Assert.Equal("scan.csv on a&lt;b'.m - GridKernel", await tab.Page.GetTitleAsync());
        Assert.Single(await tab.Texts("script, img, [onclick], [onerror]"));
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
        Assert.NotEmpty(await tab.Texts(".grid .meter.suggested"));
        Assert.Equal(29, (await tab.Boxes("#profile ellipse")).Length);
    }

    [Fact]
    public async Task Without_an_estimate_there_is_a_verdict_and_no_voltage()
    {
        await using Tab tab = await Show(1, "estimate", FiveBus, Write("few.csv", "type,bus,value,sigma\np,2,20,1\n"));

        Assert.Equal("No estimate", await tab.Text(".level"));
        Assert.Equal(["verdict", "grid"], await tab.Each<string>("section", "e.id"));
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
    }

    [Fact]
    public async Task On_a_large_grid_each_finding_links_to_its_neighbourhood()
    {
        string grid = Generate(400), scan = Simulate(grid, "--bad", "10");
        await using Tab tab = await Show(0, "estimate", grid, scan);

        Func<double, double> margin = await Scale(tab, "#margins");
        Assert.Equal(
            Result("buses.csv").OrderBy(bus => bus.Number("vm")).Select(bus => 2 * bus.Number("vm_sigma")),
            (await tab.Boxes($"#margins [style*='fill:{Band}']")).Select(bar => margin(bar.Top) - margin(bar.Bottom)),
            (written, drawn) => Math.Abs(drawn - written) < 0.02 * written);
        await AssertNeighbourhoods(tab, Path.ChangeExtension(scan, ".errors.csv"));
    }

    [Fact]
    public async Task The_report_of_case9241pegase_has_all_100_errors_in_under_5_MB()
    {
        string scan = TestFiles.Public("scans/case9241pegase.bad.csv");
        await using Tab tab = await Show(0, "estimate", TestFiles.Public("cases/case9241pegase.m"), scan);

        Assert.InRange(new FileInfo(ReportPath).Length, 1, 5_000_000);
        await AssertNeighbourhoods(tab, Path.ChangeExtension(scan, ".errors.csv"));
    }

    private static async Task AssertNeighbourhoods(Tab tab, string plantedErrors)
    {
        Assert.Superset(ReadTable(plantedErrors).Select(row => row["id"]).ToHashSet(), (await tab.Texts("td a")).ToHashSet());
        const string IsMarked = "[...document.querySelectorAll(e.hash + ' .meter title')].some(t => t.textContent.includes(e.text + ','))";
        Assert.All(await tab.Each<bool>("td a", IsMarked), Assert.True);

        Assert.Equal(6, (await tab.Each<bool>("figure", "e.checkVisibility()")).Count(isVisible => isVisible));
        await tab.Page.ClickAsync("tbody tr:last-child a");
        await tab.Page.WaitForSelectorAsync("details[open] figure:target");
        Assert.InRange(Assert.Single(await tab.Boxes("figure:target")).Y, 0, 800);
    }
}
