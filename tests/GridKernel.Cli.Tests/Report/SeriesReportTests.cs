namespace GridKernel.Cli.Tests.Report;

public sealed class SeriesReportTests(Browser browser) : ReportWorkspace(browser)
{
    [Fact]
    public async Task The_charts_show_the_scans_and_events_of_the_result_files()
    {
        await using Tab tab = await Show(0, "track", SampleGrid, Sample("series.csv"), "--prefilter", "--monitor");
        (List<Row> scans, List<Row> events) = (Result("scans.csv"), Result("events.csv"));

        Assert.Equal(["verdict", "findings", "grid", "fit", "alarms", "monitor"], await tab.Each<string>("section", "e.id"));
        Func<double, double> objective = await Scale(tab, "#objective");
        double[][] line = Assert.Single(await tab.Each<double[][]>(
            $"#objective polyline[style*='stroke:{Blue}']",
            "[...e.points].map(point => point.matrixTransform(e.getScreenCTM())).map(point => [point.x, point.y])"));
        Assert.Equal(scans.Count, line.Length);
        Assert.All(scans.Zip(line), pair => Assert.Equal(pair.First.Number("objective"), objective(pair.Second[1]), 3.0));

        // The charts line up, so an alarm stands under its scan's J.
        string TimeOf(Box alarm) => scans[line.Index().MinBy(point => Math.Abs(point.Item[0] - alarm.X)).Index]["time"];
        Box[] alarms = await tab.Boxes($"#alarm-rows :is([style*='fill:{Red}'], [style*='fill:{Blue}'])");
        Assert.Equal(
            ((string[])["bad", "replaced", "abnormal"])
                .SelectMany(kind => events.Where(row => row["kind"] == kind).Select(row => row["time"]).Distinct()),
            alarms.Select(TimeOf));

        (Box[] bands, Box[] normal, Box[] abnormal) = (
            await tab.Boxes($"#angle-differences [style*='fill:{Band}']"),
            await tab.Boxes($"#angle-differences ellipse[style*='fill:{Blue}']"),
            await tab.Boxes($"#angle-differences ellipse[style*='fill:{Red}']"));
        bool IsInBand(Box dot) =>
            bands.MinBy(band => Math.Abs(band.X - dot.X)) is var band && Math.Abs(dot.Y - band.Y) <= (band.Height / 2) + 0.01;
        Assert.Equal(30, normal.Length + abnormal.Length);
        Assert.NotEmpty(abnormal);
        Assert.All(normal, dot => Assert.True(IsInBand(dot)));
        Assert.DoesNotContain(abnormal, IsInBand);

        // The one meter makes many buses abnormal, and is the one thing to repair.
        Assert.True(events.Where(row => row["kind"] == "abnormal").DistinctBy(row => row["subject"]).Count() > 5);
        Assert.Equal(["P18"], await tab.Column(1));
        Assert.Equal("P18", await tab.Text(".grid .mark text"));
        await tab.Click("#repairs a");
        Assert.Equal("Bus 18", await tab.Text("#details h3"));
    }

    [Fact]
    public async Task What_was_unobservable_or_out_of_limits_in_any_scan_is_on_the_grid()
    {
        string series = Simulate(SampleGrid, "--scans", "4");
        string[] blind = ["P29,", "Q29,", "V30,", "P30,", "Q30,", "P29-30,", "Q29-30,"];
        Array.ForEach(blind, start => Edit(series, $"2026-01-01T00:01:00Z,{start}", ""));
        await using Tab tab = await Show(3, "track", Write("tight.m", File.ReadAllText(SampleGrid) + "mpc.bus(15, 12) = 1.02;"), series);

        Assert.Equal(["bus 30", "unobservable", "1", "1"], await tab.Texts("#blind td"));
        Assert.Equal("30", await tab.Text(".grid .bus.unobservable text"));
        Row highest = Result("states.csv").Where(row => row["bus"] == "15").MaxBy(row => row.Number("vm"));
        string[] cells = await tab.Texts("#limits td");
        Assert.Equal(("bus 15", highest["time"], "4"), (cells[0], cells[5], cells[6]));
        Assert.Equal(highest.Number("vm"), Number(cells[2]), 1e-4);
    }

    [Fact]
    public async Task A_long_series_is_thinned_without_losing_its_one_alarm()
    {
        string series = Simulate(FiveBus, "--scans", "3000");
        Edit(series, "2026-01-02T00:01:00Z,P3,", "2026-01-02T00:01:00Z,P3,p,3,,30,1");
        await using Tab tab = await Show(0, "track", FiveBus, series, "--threshold", "7");

        Assert.Contains("worst of 5 scans", await tab.Text("#fit .note"));
        Assert.Single(await tab.Boxes($"#alarm-rows [style*='fill:{Red}']"));
        Assert.InRange(new FileInfo(ReportPath).Length, 1, 200_000);
    }

    [Fact]
    public async Task A_wild_scan_does_not_flatten_the_others()
    {
        string series = Sample("series.csv");
        Edit(series, "2026-01-01T00:10:00Z,P18,", "2026-01-01T00:10:00Z,P18,p,18,,500,1");
        await using Tab tab = await Show(0, "track", SampleGrid, series, "--bad-data", "detect");

        // The last six scans have a J some ten times the usual, and this one some thousand times.
        Box[] beyond = await tab.Boxes($"#objective ellipse[style*='fill:{Red}']");
        Box limit = Assert.Single(await tab.Boxes($"#objective polyline[style*='stroke:{Red}']"));
        Assert.All(beyond.TakeLast(6), dot => Assert.InRange(dot.Y, beyond.Min(wild => wild.Y) + 30, limit.Top - 30));
        Assert.InRange(beyond.Length, 7, 8);
    }

    [Fact]
    public async Task Other_methods_are_not_held_to_the_chi_square_limit()
    {
        await using Tab tab = await Show(0, "track", SampleGrid, Sample("series.csv"), "--method", "two-node");

        Assert.Single(await tab.Boxes($"#objective polyline[style*='stroke:{Blue}']"));
        Assert.Empty(await tab.Boxes($"#objective [style*='{Red}']"));
    }

    [Fact]
    public async Task One_scan_is_a_dot_and_too_few_for_the_monitor()
    {
        await using Tab tab = await Show(0, "track", FiveBus, Simulate(FiveBus, "--scans", "1"), "--monitor");

        Assert.Single(await tab.Boxes($"#objective ellipse[style*='fill:{Blue}']"));
        Assert.Contains("judged no scan", await tab.Text("#monitor .note"));
    }

    [Fact]
    public async Task Scans_without_an_estimate_are_alarms_and_have_no_J()
    {
        await using Tab tab = await Show(1, "track", FiveBus, Write("few.csv", "time,type,bus,value,sigma\n1,p,2,20,1\n2,p,2,21,1\n"));

        Assert.Equal(["verdict", "findings", "grid", "alarms"], await tab.Each<string>("section", "e.id"));
        Assert.Equal(2, (await tab.Boxes($"#alarm-rows [style*='fill:{Red}']")).Length);
    }
}
