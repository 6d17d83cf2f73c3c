namespace GridKernel.Cli.Tests;

public sealed class JsonNetworkTests : Workspace
{
    // 100 A through 1 ohm a phase, in phase with the voltage, drops 173 V. Node 30 is linked to node 20, and node 40 is dead.
    private const string Feeder = """
        {"version": "1.0", "type": "input", "is_batch": false, "attributes": {"node": ["id", "u_rated"]}, "data": {
        "node": [[10, 10e3], [20, 10e3], [30, 10e3], [40, 10e3]],
        "line": [{"id": 1, "from_node": 10, "to_node": 20, "from_status": 1, "to_status": 1, "r1": 1, "x1": 0, "c1": 0, "tan1": 0}],
        "link": [{"id": 2, "from_node": 20, "to_node": 30, "from_status": 1, "to_status": 1}],
        "source": [{"id": 3, "node": 10, "status": 1, "u_ref": 1, "sk": 1e20}],
        "sym_load": [{"id": 4, "node": 30, "status": 1, "type": 0, "p_specified": 1.96e6, "q_specified": 0}],
        "sym_voltage_sensor": [{"id": 5, "measured_object": 10, "u_sigma": 10, "u_measured": 10e3}],
        "sym_current_sensor": [{"id": 6, "measured_object": 1, "measured_terminal_type": 0, "angle_measurement_type": 0,
        "i_sigma": 1, "i_angle_sigma": 0.01, "i_measured": 100, "i_angle_measured": 0}]}}
        """;

    [Fact]
    public void A_file_with_sensors_is_estimated_and_solved_by_its_own_ids()
    {
        File.WriteAllText(PathOf("input.json"), Feeder);

        Tool.Run("estimate", PathOf("input.json"), "--out", Out).Expect(0);
        Assert.Equal(10 - (0.1 * Math.Sqrt(3)), Node("30").Number("kv"), 1e-7);
        Assert.Equal(["5:vm", "6:im", "6:phi"], Result("measurements.csv").Select(row => row["id"]));

        Tool.Run("powerflow", PathOf("input.json"), "--out", Out).Expect(0);
        Assert.Equal(9.8, Node("30").Number("kv"), 1e-6);
        Assert.Equal(("20", "dead", "1"), (Node("30")["bus"], Node("40")["status"], Result("branches.csv").Single()["equipment"]));
        Assert.DoesNotContain("devices.csv", OutNames);
    }

    [Fact]
    public void A_scan_takes_the_place_of_the_sensors_and_names_nodes_by_id()
    {
        File.WriteAllText(PathOf("input.json"), Feeder);
        File.WriteAllText(PathOf("scan.csv"), "type,node,value,sigma\nvm,10,1,0.01\np,30,-1.96,0.1\nq,30,0,0.1\n");

        Tool.Run("estimate", PathOf("input.json"), PathOf("scan.csv"), "--out", Out).Expect(0);

        Assert.Equal(0.98, Node("20").Number("vm"), 1e-8);
    }

    [Fact]
    public void The_frequency_sets_the_charging()
    {
        File.WriteAllText(PathOf("input.json"), Feeder.Replace("\"c1\": 0", "\"c1\": 1e-6", StringComparison.Ordinal));
        double Charging(params string[] options)
        {
            Tool.Run(["powerflow", PathOf("input.json"), "--out", Out, .. options]).Expect(0);
            return Result("branches.csv").Single().Number("q_from");
        }

        Assert.Equal(1.2, Charging("--frequency", "60") / Charging(), 1e-4);
    }

    [Fact]
    public void No_phasor_unit_stands_at_a_star_point()
    {
        string network = Write("star.json", """
            {"node": [{"id": 1, "u_rated": 110e3}, {"id": 2, "u_rated": 20e3}, {"id": 3, "u_rated": 10e3}],
            "source": [{"id": 4, "node": 1, "status": 1, "u_ref": 1}],
            "three_winding_transformer": [{"id": 5, "node_1": 1, "node_2": 2, "node_3": 3, "status_1": 1, "status_2": 1, "status_3": 1,
            "u1": 110e3, "u2": 20e3, "u3": 10e3, "sn_1": 4e7, "sn_2": 4e7, "sn_3": 4e7, "uk_12": 0.1, "uk_13": 0.1, "uk_23": 0.1,
            "pk_12": 1e5, "pk_13": 1e5, "pk_23": 1e5, "i0": 0, "p0": 0, "winding_1": 1, "winding_2": 1, "winding_3": 1,
            "clock_12": 0, "clock_13": 0, "tap_side": 0, "tap_pos": 0, "tap_min": 0, "tap_max": 0, "tap_size": 0}]}
            """);
        string Nodes(params string[] options) =>
            string.Concat(Tool.Run(["place", network, "--json", .. options]).Expect(0).Json.GetProperty("nodes").EnumerateArray());

        // A unit at the star point would see all three. Buses 2 and 3 have no load, so their zero injections let one unit do.
        Assert.Equal("123", Nodes());
        Assert.Matches("^[123]$", Nodes("--zero-injection"));
    }

    [Fact]
    public void A_written_network_tells_of_the_source_impedance_that_it_loses()
    {
        string network = Write("input.json", Feeder), series = Simulate(network, "--scans", "3");
        Tool.Run("calibrate", network, series, "--write-network", PathOf("corrected.m")).Expect(0, "another power flow");
    }

    private Row Node(string id) => Result("nodes.csv").Single(row => row["node"] == id);
}
