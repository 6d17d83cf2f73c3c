using GridKernel.IO;

namespace GridKernel.Cli.Tests;

/// <summary>
/// The sample's own readings come from a grid with the North coupler closed, and those of its scan from one with it open.
/// </summary>
public sealed class NodeBreakerTests : Workspace
{
    private static string Model => TestFiles.Repository("samples/substations");

    private static string ScanPath => TestFiles.Repository("samples/substations.csv");

    [Fact]
    public void A_model_with_readings_needs_no_scan()
    {
        Tool.Run("estimate", Model, "--out", Out).Expect(0).Says("Estimated all 3 buses. No bad meter was found.");
        Assert.Equal(Node("north-a")["bus"], Node("north-b")["bus"]);
        Assert.Equal(("South 110", "estimated"), (Node("south-110")["name"], Node("south-110")["status"]));

        // The state of the power flow that the readings were made from.
        Assert.Equal(110.994, Node("south-110").Number("kv"), 0.6);
        Assert.Equal(-8.119, Node("south-110").Number("va"), 0.1);
        Assert.Equal(110, Result("devices.csv").Single(row => row["equipment"] == "town").Number("p"), 3.0);
        Tool.Run("estimate", FiveBus, "--out", Out).Expect(2, "The SCAN file is not given");
    }

    [Fact]
    public void A_wrong_coupler_is_named_and_splits_its_bus()
    {
        Tool.Run("estimate", Model, ScanPath, "--out", Out, "--report", PathOf("r.html")).Expect(0)
            .Says("Switch 'North coupler' (coupler) is given as closed, but is open. The estimate corrects this.");
        Row error = Result("model_errors.csv").Single();
        Assert.Equal(["status", "coupler", "1", "0", "identified"],
            ((string[])["kind", "subject", "given", "estimate", "status"]).Select(c => error[c]));
        Assert.NotEqual(Node("north-a")["bus"], Node("north-b")["bus"]);
        Assert.Contains("North coupler", File.ReadAllText(PathOf("r.html")), StringComparison.Ordinal);
        List<Row> corrected = Result("buses.csv");

        Tool.Run("estimate", Model, Scan(), "--out", Out).Expect(0);
        Assert.Empty(Result("model_errors.csv"));
        AssertSameState(corrected, Result("buses.csv"));
        Tool.Run("estimate", Model, ScanPath, "--out", Out, "--trust", "status:all");
        Assert.DoesNotContain(OutNames.Contains("model_errors.csv") ? Result("model_errors.csv") : [], row => row["kind"] == "status");
    }

    [Fact]
    public void A_wrong_tap_is_told_as_the_nearest_position()
    {
        Tool.Run("estimate", Model, Scan((",tap", ",tap,,,Transformer,17,,")), "--out", Out).Expect(0).Says("The branch is 'Transformer'");
        Row error = Result("model_errors.csv").Single();
        Assert.Equal(("ratio", "3", "11"), (error["kind"], error["subject"], error["position"]));
    }

    [Fact]
    public void A_bad_meter_on_one_load_is_named_with_its_equipment()
    {
        string scan = Scan(("P-town.1", "P-town.1,p,,town.1,,150,0.8,\nP-town,p,,,Town,111,0.8,"));
        Tool.Run("estimate", Model, scan, "--out", Out).Expect(0).Says("P into 'Town' at bus");
        Row bad = Result("measurements.csv").Single(row => row["status"] == "bad");
        Assert.Equal(("P-town.1", "town"), (bad["id"], bad["equipment"]));
        Assert.Equal(111, bad.Number("estimate"), 2.0);
    }

    [Fact]
    public void A_written_state_reads_back_with_its_model()
    {
        string folder = Directory.CreateDirectory(PathOf("model")).FullName, state = Path.Combine(folder, "SV.xml");
        Array.ForEach(Directory.GetFiles(Model), file => File.Copy(file, Path.Combine(folder, Path.GetFileName(file))));
        Tool.Run("estimate", folder, Scan(), "--out", Out, "--write-sv", state).Expect(0).Says("SV.TP.xml");
        NodeBreakerModel again = NetworkFile.Read(folder).NodeBreaker;
        Assert.All(Result("nodes.csv"), row =>
        {
            int node = again.FindNode(row["node"]).Value.Index;
            Assert.Equal(row["status"] == "dead" ? 0 : row.Number("vm"), again.StoredState.Magnitudes[node], 1e-12);
            Assert.Equal(row["status"] == "dead" ? 0 : row.Number("va"), again.StoredState.Angles[node], 1e-12);
        });
        Assert.Equal(11, again.Network.TapChangers[0].Position);
        Tool.Run("estimate", folder, "--write-sv", Path.Combine(folder, "EQ.xml")).Expect(2, "would overwrite a file of the input");
        Tool.Run("estimate", FiveBus, Simulate(FiveBus), "--write-sv", state).Expect(2, "needs a CGMES model");
    }

    [Theory]
    [InlineData]
    [InlineData("--prefilter", "--areas", "2")]
    public void A_series_follows_its_switches(params string[] options)
    {
        Tool.Run("estimate", Model, Scan(), "--out", Out).Expect(0);
        List<Row> split = Result("buses.csv");
        string[] wrong = File.ReadAllLines(ScanPath), right = File.ReadAllLines(Scan());
        string[] joined = ["V1,vm,north-a,,,229,1,kV", .. right.Where(line => line.Contains("town.1") || line.Contains("mill.1")),
            "P2,p,,gen2.1,,-150,1,", "Q2,q,,gen2.1,,-15,1,"];
        string series = Write("series.csv", string.Join('\n', [
            $"time,{wrong[0]}", .. joined.Select(row => $"1,{row}"), .. right.Skip(1).Select(row => $"2,{row}"),
            .. wrong.Skip(1).Select(row => $"3,{row}")]));
        Tool.Run(["track", Model, series, "--out", Out, "--report", PathOf("r.html"), .. options]).Expect(0)
            .Says("At time 3: Switch 'North coupler'");
        ILookup<string, Row> states = Result("states.csv").ToLookup(row => row["time"]);
        Assert.Equal(3, states["1"].Count());
        AssertSameState(split, states["2"]);
        Assert.Equal(split.Select(row => row["bus"]), states["3"].Select(row => row["bus"]));
        Assert.Equal([("3", "status", "coupler")], Result("events.csv").Select(row => (row["time"], row["kind"], row["subject"])));
        Assert.Equal(["1", "2"], Result("topology.csv").Where(row => row["node"] == "north-b").Select(row => row["time"]));
    }

    [Fact]
    public void A_meter_list_may_name_equipment_and_its_tags_may_move_switches_and_taps()
    {
        Tool.Run("estimate", Model, Scan(), "--out", Out).Expect(0);
        List<Row> expected = Result("buses.csv");
        string[][] rows = [.. File.ReadAllLines(Scan()).Select((line, i) => (line[0] == ',' ? $"s{i}{line}" : line).Split(','))];
        string list = Write("list.csv", string.Join('\n', rows.Select(row => string.Join(',', row.Where((_, column) => column != 5)))));
        string Cells(int column) => string.Join(',', rows[1..].Select(row => row[column]));
        string wide = Write("wide.csv", $"time,{Cells(0)}\n1,{Cells(5)}");
        Tool.Run("track", Model, wide, "--meters", list, "--out", Out).Expect(0);
        AssertSameState(expected, Result("states.csv"));
        Assert.Empty(Result("events.csv"));
        Tool.Run("estimate", Model, "--meters", list).Expect(2, "--meters names a meter list");
    }

    [Fact]
    public void A_scan_by_buses_and_branches_serves_too_and_a_failure_leaves_no_nodes()
    {
        Tool.Run("estimate", Model, Simulate(Model), "--out", Out).Expect(0);
        AssertSameState(ReadTable(PathOf("scan.truth.csv")), Result("buses.csv"), 0.01);
        Tool.Run("track", Model, Simulate(Model, "--scans", "3"), "--monitor").Expect(0);
        Tool.Run("estimate", Model, Write("few.csv", "type,terminal,value,sigma\np,town.1,100,1"), "--out", Out).Expect(1, "To observe");
        Assert.DoesNotContain("nodes.csv", OutNames);
    }

    [Fact]
    public void The_monitor_and_calibration_count_on_buses_without_devices_too()
    {
        // Bus 3 has no device, and only that makes the grid observable from these meters.
        string[] kept = ["id", "V1", "P4", "Q4"];
        string[] lines = File.ReadAllLines(Simulate(Model, "--scans", "3"));
        string series = Write("few.csv", string.Join('\n', lines.Where(line => kept.Contains(line.Split(',')[1]))));
        Tool.Run("track", Model, series, "--out", Out).Expect(0);
        List<Row> expected = Result("states.csv");
        Tool.Run("track", Model, series, "--out", Out, "--monitor").Expect(0);
        AssertSameState(expected, Result("states.csv"));
        Assert.Equal(0, Tool.Run("calibrate", Model, series, "--json").Expect(0).Json.GetProperty("partial_scans").GetInt32());
    }

    [Fact]
    public void Meters_on_devices_add_up_to_their_buses_injections()
    {
        Terminal silent = new(TextWriter.Null, TextWriter.Null, IsInteractive: false);
        BusScan Read(string path) => BusScan.Read(new Inputs(Model, path, new(), false, new()), addsZeros: true, silent);
        (Reports.MeterCatalog meters, double[] readings, _) = Read(Scan());
        int sum = meters.ToList().IndexOf("P-town.1+P-mill.1");
        Assert.Equal((4, MeterType.ActivePower, 4), (meters.Network.Buses.Length, meters.Meters[sum].Type, meters.Meters[sum].Bus));
        Assert.Equal(-(111.6 + 70.5), readings[sum], 1e-9);

        // With the scan's coupler, tap and zero injections, they give the state of the nodes and devices.
        Tool.Run("estimate", Model, Scan(), "--out", Out).Expect(0);
        (double[] magnitudes, double[] angles) = (new double[4], new double[4]);
        EstimationModel.Compile(meters.Network, meters.Meters).CreateEstimator().Estimate(readings, magnitudes, angles);
        Assert.Equal(Result("buses.csv").Select(row => row.Number("vm")), magnitudes, (a, b) => Math.Abs(a - b) < 1e-7);
        Assert.Equal(Result("buses.csv").Select(row => row.Number("va")), angles, (a, b) => Math.Abs(a - b) < 1e-5);
        Tool.Run("bench", FiveBus).Expect(2, "The SCAN file is not given", "holds no readings");
        Assert.NotEmpty(BusScan.Read(new Inputs(Model, Model, new(), false, new()) { HasMeasurements = false }, false, silent).Readings);
        Assert.DoesNotContain(Read(Scan(("P-mill.1", ""))).Meters, id => id.StartsWith("P-town", StringComparison.Ordinal));
    }

    [Fact]
    public void Placed_units_are_told_by_their_nodes()
    {
        Tool.Run("place", Model).Expect(0).Says("3: 'South 220', node south-220");
        Assert.Equal("south-220", Tool.Run("place", Model, "--json").Expect(0).Json.GetProperty("nodes")[0].GetString());
        Tool.Run("place", Model, "--existing", ScanPath).Expect(0).Says("No phasor unit is needed.");
        Tool.Run("place", Model, "--existing", Scan(("P-mill.1", ""))).Expect(0, "1 meter is left out");
    }

    private Row Node(string id) => Result("nodes.csv").Single(row => row["node"] == id);

    /// <summary>The sample's scan with the coupler given as open, and with other lines changed.</summary>
    private string Scan(params (string Start, string Line)[] changes)
    {
        string path = Write("right.csv", File.ReadAllText(ScanPath));
        Edit(path, ",status", ",status,,,North coupler,0,,");
        Array.ForEach(changes, change => Edit(path, change.Start, change.Line));
        return path;
    }
}
