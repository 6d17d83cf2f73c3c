using System.Numerics;
using GridKernel.IO;
using PuppeteerSharp.Input;

namespace GridKernel.Cli.Tests.Report;

/// <summary>The view of the whole grid, driven as a reader does: by pointer and keys.</summary>
public sealed class GridViewTests(Browser browser) : ReportWorkspace(browser)
{
    [Fact]
    public async Task The_report_of_case9241pegase_is_under_5_MB_and_zooms_searches_and_leads_to_each_finding()
    {
        // The first two meters are given tags that would end the data, and run a script, if they were not kept as text.
        const string Hostile = "</script><img src=x onerror=alert(1)><!--", Long = "Ørsted 400 kV/Felt 7/Spænding ab\ud83d\ude00";
        string original = TestFiles.Public("scans/case9241pegase.bad.csv"), scan = Write("scan.csv", File.ReadAllText(original));
        Edit(scan, "m1,", Hostile + File.ReadLines(original).ElementAt(1)[2..]);
        Edit(scan, "m2,", Long + File.ReadLines(original).ElementAt(2)[2..]);
        await using Tab tab = await Show(0, "estimate", TestFiles.Public("cases/case9241pegase.m"), scan);
        Assert.InRange(new FileInfo(ReportPath).Length, 1, 5_000_000);

        // From afar, every branch and every finding is there.
        string[] planted = [.. ReadTable(Path.ChangeExtension(original, ".errors.csv")).Select(row => row["id"]).Order()];
        Assert.Equal(planted, (await tab.Column(1)).Order());
        Assert.Equal((Result("branches.csv").Count, 100), (await Strokes(tab, ".wires"), await Strokes(tab, ".mark.bad path")));
        string[] limits = await tab.Texts("#limits a");
        Assert.Equal(
            Result("buses.csv").Where(bus => bus.Number("vm") is < 0.9 or > 1.1).Select(bus => $"bus {bus["bus"]}").Order(),
            limits.Where(text => text.StartsWith("bus", StringComparison.Ordinal)).Order());
        Assert.Equal(Result("branches.csv").Count(branch => branch.Number("loading") > 1), await Strokes(tab, ".mark.overloaded .line"));

        await tab.Click("#zoom-in");
        await tab.Click("#zoom-in");
        Assert.InRange(await Strokes(tab, ".wires"), 100, Result("branches.csv").Count / 2);

        Dictionary<string, Row> meters = Result("measurements.csv").ToDictionary(row => row["id"]);
        foreach (int row in (int[])[1, 2, 100])
        {
            string id = (await tab.Column(1))[row - 1];
            await tab.Click($"#meters tr:nth-child({row}) a");
            await AssertInSight(tab, meters[id]["bus"]);
            Assert.Contains(await tab.Texts("#details .finding.bad"), text => text.StartsWith($"{id},", StringComparison.Ordinal));
        }

        const string LeadsToItsMark =
            "(e.click(), [...document.querySelectorAll('.grid .mark title')].some(t => t.textContent.includes(e.text + ',')))";
        Assert.All(await tab.Each<bool>("#meters a", LeadsToItsMark), Assert.True);

        await tab.Find("7777");
        await AssertInSight(tab, "7777");
        await tab.Find("M41234");
        await AssertInSight(tab, meters["m41234"]["bus"]);
        Assert.Equal(meters["m41234"].Number("value"), Number(await tab.Text("#details .chosen td:nth-child(3)")), 0.051);
        foreach ((string typed, string tag, string bus) in ((string, string, string)[])[("</script>", Hostile, "1"), ("felt 7", Long, "2")])
        {
            await tab.Find(typed);
            await AssertInSight(tab, bus);
            Assert.Equal(tag, await tab.Text("#details .chosen td:first-child"));
        }

        Assert.Empty(await tab.Texts("img"));
        await tab.Click("#zoom-all");
        Assert.Equal(Result("branches.csv").Count, await Strokes(tab, ".wires"));
    }

    [Fact]
    public async Task The_wheel_zooms_about_the_pointer_a_drag_pans_and_a_click_gives_the_values()
    {
        await using Tab tab = await Show(0, "estimate", SampleGrid, Sample("scan.csv"));
        await tab.Click("nav a[href='#grid']");
        Dictionary<int, Box> before = await tab.Buses();
        await tab.Page.Mouse.MoveAsync((decimal)before[15].X, (decimal)before[15].Y);
        await tab.Page.Mouse.WheelAsync(0, -250);
        await tab.Settle();
        Dictionary<int, Box> zoomed = await tab.Buses();
        Assert.InRange(zoomed[15].DistanceTo(before[15]), 0, 2);
        Assert.Equal(2, zoomed[15].DistanceTo(zoomed[16]) / before[15].DistanceTo(before[16]), 0.05);

        await tab.Page.Mouse.DownAsync();
        await tab.Page.Mouse.MoveAsync((decimal)before[15].X - 60, (decimal)before[15].Y + 30, new MoveOptions { Steps = 3 });
        await tab.Page.Mouse.UpAsync();
        await tab.Page.Keyboard.PressAsync("ArrowRight");
        await tab.Settle();
        Box moved = (await tab.Buses())[16];
        Assert.Equal((-140, 30), (Math.Round(moved.X - zoomed[16].X), Math.Round(moved.Y - zoomed[16].Y)));
        Assert.Empty(await tab.Texts("#details h3"));

        await tab.Page.Mouse.ClickAsync((decimal)moved.X, (decimal)moved.Y);
        Assert.Equal("Bus 16", await tab.Text("#details h3"));
        Assert.Contains($"{Result("buses.csv")[15].Number("vm"):F4} p.u.", await tab.Text("#details .note"));
        await tab.Type("no such thing");
        Assert.Equal("Nothing has that name.", await tab.Text("#found li"));
        await tab.Find("branch 39");
        Assert.Equal("Branch 39, from bus 25 to bus 26", await tab.Text("#details h3"));
    }

    [Fact]
    public async Task Buses_lie_at_the_coordinates_of_the_file_and_one_without_lies_by_its_neighbours()
    {
        // The sample's buses are numbered row by row, six to a row.
        IEnumerable<int> placed = Enumerable.Range(1, 30).Where(bus => bus != 8);
        string rows = string.Concat(placed.Select(bus => $"{bus} {5000 + (20 * ((bus - 1) % 6))} {10 * ((bus - 1) / 6)};"));
        string grid = Write("placed.m", $"{File.ReadAllText(SampleGrid)}mpc.bus_coord = [{rows}];");
        await using Tab tab = await Show(0, "estimate", grid, Sample("scan.csv"));

        Dictionary<int, Box> buses = await tab.Buses();
        double step = buses[1].Y - buses[7].Y;
        Assert.True(step > 30);
        Assert.All(placed, bus => Assert.Equal(
            (2 * ((bus - 1) % 6), (bus - 1) / 6),
            (Math.Round((buses[bus].X - buses[1].X) / step, 1), Math.Round((buses[1].Y - buses[bus].Y) / step, 1))));
        Assert.InRange(buses[8].X, buses[7].X, buses[9].X);
        Assert.InRange(buses[8].Y, buses[14].Y, buses[2].Y);
        Assert.Contains("1 bus has none", await tab.Text("#grid > .note"));
    }

    [Fact]
    public void Degrees_are_projected_across_the_date_line_and_buses_of_one_site_stand_apart()
    {
        static MapPoint At(double east, double north) => new(east, north) { IsGeographic = true };
        MapPoint[] given = [At(179, 60), At(-179, 60), At(179, 61), At(179, 60), At(0, 0)];
        Vector2[] points = GridLayout.Of(new Graph(5, [(0, 1), (0, 2), (0, 3)]), given).Points;

        // At 60 degrees north, two degrees east are as far as one north.
        Assert.Equal(1, (points[1].X - points[0].X) / (points[0].Y - points[2].Y), 0.02);
        Assert.InRange(Vector2.Distance(points[0], points[3]), 40, Vector2.Distance(points[0], points[1]) / 3);
        Assert.InRange(Vector2.Distance(points[0], points[4]), 40, 3 * Vector2.Distance(points[0], points[1]));
    }

    [Theory]
    [InlineData("star")]
    [InlineData("chain")]
    [InlineData("clique")]
    [InlineData("apart")]
    [InlineData("wild coordinates")]
    public void Any_graph_gets_a_point_of_its_own_for_each_bus(string shape)
    {
        const int Count = 200;
        IEnumerable<int> nodes = Enumerable.Range(1, Count - 1);
        var graph = new Graph(Count, shape switch
        {
            "star" => nodes.Select(node => (0, node)),
            "clique" => nodes.SelectMany(node => Enumerable.Range(0, node).Select(other => (other, node))),
            "apart" => nodes.Where(node => node % 3 == 0).Select(node => (node - 1, node)),
            _ => nodes.Select(node => (node - 1, node)),
        });
        MapPoint[] given = [.. Enumerable.Range(0, Count)
            .Select(node => shape == "wild coordinates" ? new MapPoint(node % 2 == 0 ? 1e308 : -1e308, node * 1e-300) : null)];
        Vector2[] points = GridLayout.Of(graph, given).Points;
        Assert.All(points, point => Assert.Single(points, other => Vector2.Distance(point, other) < 2));
    }

    [Fact]
    public void Of_a_grid_too_large_to_draw_the_parts_round_the_findings_are_kept()
    {
        Network network = NetworkFile.Read(SampleGrid).Network;
        var content = new GridContent(
            new MeterCatalog(network, [], [], [], []), new GridState(network), new BusStatus[30], [new("bad", "V30", "", Site.OfBus(30))]);
        var shown = new GridSelection(content, mostBuses: 4);
        Assert.Equal([22, 28, 29, 30], shown.Buses.Select(bus => network.Buses[bus].Number));
        Assert.Equal((3, 1, " Of 30 buses, the 4 nearest to findings are drawn."), (shown.Branches.Length, shown.Marks.Length, shown.Note));
    }

    private static async Task<int> Strokes(Tab tab, string paths) =>
        (await tab.Each<int>($".grid {paths}", "e.getAttribute('d').split('M').length - 1")).Sum();

    // In the window, with its number, and not under the details.
    private static async Task AssertInSight(Tab tab, string bus)
    {
        Box place = (await tab.Buses())[(int)Number(bus)], view = Assert.Single(await tab.Boxes(".grid"));
        Assert.Contains(bus, await tab.Texts(".grid .bus text"));
        Assert.InRange(place.X, view.Left, Assert.Single(await tab.Boxes("#details")).Left);
        Assert.InRange(place.Y, Math.Max(view.Top, 0), Math.Min(view.Bottom, 800));
    }
}
