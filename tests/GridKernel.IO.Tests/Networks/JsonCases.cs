using System.Text.Json;
using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests.Networks;

/// <summary>Small networks in both JSON formats, and their solutions by node id.</summary>
internal static class JsonCases
{
    /// <summary>One of every component. Node 4 is linked to node 3, and line 13 runs from node 2 to itself.</summary>
    public const string Pgm = """
        {"version": "1.0", "type": "input", "is_batch": false,
        "attributes": {"node": ["id", "u_rated"]},
        "data": {
        "node": [[1, 110e3], [2, 10e3], [3, 10e3], [4, 10e3], [5, 20e3], {"id": 2000000000, "u_rated": 400}, [7, 10e3]],
        "line": [
        {"id": 10, "from_node": 2, "to_node": 3, "from_status": 1, "to_status": 1, "r1": 0.4, "x1": 0.3, "c1": 2e-6, "tan1": 0.1},
        {"id": 13, "from_node": 2, "to_node": 2, "from_status": 1, "to_status": 1, "r1": 1, "x1": 1, "c1": 1e-5, "tan1": 0, "i_n": 300}],
        "link": [{"id": 11, "from_node": 3, "to_node": 4, "from_status": 1, "to_status": 1}],
        "asym_line": [{"id": 16, "from_node": 4, "to_node": 7, "r_aa": 0.6, "r_ba": 0.1, "r_bb": 0.6, "r_ca": 0.1, "r_cb": 0.1, "r_cc": 0.6,
        "x_aa": 0.9, "x_ba": 0.5, "x_bb": 0.9, "x_ca": 0.5, "x_cb": 0.5, "x_cc": 0.9, "c0": 1e-7, "c1": 2e-7}],
        "generic_branch": [{"id": 15, "from_node": 3, "to_node": 7, "r1": 2, "x1": 3, "g1": 0, "b1": 1e-5, "k": 1.01, "theta": 0.01}],
        "transformer": [{"id": 14, "from_node": 4, "to_node": 2000000000, "u1": 10.5e3, "u2": 420, "sn": 630e3, "uk": 0.04, "pk": 6e3,
        "i0": 0.003, "p0": 900, "clock": 5, "tap_side": 1, "tap_pos": 1, "tap_min": 2, "tap_max": -2, "tap_size": 10, "uk_min": 0.05}],
        "three_winding_transformer": [{"id": 12, "node_1": 1, "node_2": 5, "node_3": 2, "status_1": 1, "status_2": 1, "status_3": 1,
        "u1": 110e3, "u2": 20e3, "u3": 10.4e3, "sn_1": 40e6, "sn_2": 30e6, "sn_3": 10e6, "uk_12": 0.1, "uk_13": 0.08, "uk_23": 0.05,
        "pk_12": 1e5, "pk_13": 5e4, "pk_23": 4e4, "i0": 0.001, "p0": 2e4, "clock_12": 0, "clock_13": 11,
        "tap_side": 0, "tap_pos": 2, "tap_min": -5, "tap_max": 5, "tap_size": 1100}],
        "source": [{"id": 20, "node": 1, "status": 1, "u_ref": 1.02, "sk": 2e9}],
        "sym_load": [{"id": 21, "node": 5, "status": 1, "type": 1, "p_specified": 9e6, "q_specified": 2e6},
        {"id": 22, "node": 7, "status": 1, "type": 2, "p_specified": 2e6, "q_specified": 5e5}],
        "asym_load": [{"id": 23, "node": 2000000000, "type": 0, "p_specified": [1e5, 2e5, 1e5], "q_specified": [1e4, 2e4, 3e4]}],
        "sym_gen": [{"id": 24, "node": 3, "status": 1, "type": 0, "p_specified": 5e5, "q_specified": 0}],
        "voltage_regulator": [{"id": 26, "regulated_object": 24, "status": 1, "u_ref": 1.02, "q_min": -9e6, "q_max": "inf"}],
        "shunt": [{"id": 25, "node": 3, "status": 1, "g1": 0, "b1": 0.002}],
        "asym_voltage_sensor": [{"id": 30, "measured_object": 2, "u_sigma": 10, "u_measured": [5900, 5910, 5920]}],
        "sym_power_sensor": [
        {"id": 31, "measured_object": 20, "measured_terminal_type": 2, "power_sigma": 2e4, "p_measured": 11e6, "q_measured": 3e6},
        {"id": 32, "measured_object": 12, "measured_terminal_type": 8, "p_sigma": 1e4, "q_sigma": "inf", "p_measured": -2e6}],
        "sym_current_sensor": [{"id": 33, "measured_object": 10, "measured_terminal_type": 1, "angle_measurement_type": 0,
        "i_sigma": 1, "i_angle_sigma": 0.01, "i_measured": 100, "i_angle_measured": 3}]
        }}
        """;

    /// <summary>A source, a line of 1 + 2j ohms at 10 kV, and a load of 2 MW and 1 MVAr.</summary>
    public const string PgmFeeder = """
        {"type": "input", "data": {
        "node": [{"id": 1, "u_rated": 10e3}, {"id": 2, "u_rated": 10e3}],
        "line": [{"id": 3, "from_node": 1, "to_node": 2, "r1": 1, "x1": 2, "c1": 0, "tan1": 0}],
        "source": [{"id": 4, "node": 1, "u_ref": 1.05, "u_ref_angle": 0.2, "sk": 5e7, "rx_ratio": 0.75}],
        "sym_load": [{"id": 5, "node": 2, "type": 1, "p_specified": 2e6, "q_specified": 1e6}]}}
        """;

    /// <summary>Bus 4 is switched to bus 3. Bus 9 is out of service, and line 2 is open at bus 5.</summary>
    public static string Pandapower { get; } = Net(
        "3.1.0",
        ("bus", "name,vn_kv,in_service,geo", """
            1: "Süd \"1\"", 110, true, "{\"coordinates\": [7.5, 48.5], \"type\": \"Point\"}"; 2: null, 20, true, null; 3: 3, 20, true, null;
            4: null, 20, true, null; 5: null, 20, true, null; 6: null, 10, true, null; 9: null, 20, false, null
            """),
        ("ext_grid", "bus,vm_pu,va_degree,in_service", "0: 1, 1.02, 10, true"),
        ("gen", "bus,p_mw,vm_pu,min_q_mvar,max_q_mvar,slack", "0: 5, 1, 1.01, -5, null, false"),
        ("load", "bus,p_mw,q_mvar,const_z_p_percent,const_i_q_percent,scaling", "0: 4, 4, 1, 30, 20, 0.5; 1: 6, 2, 1, 0, 0, 1"),
        ("sgen", "bus,p_mw,q_mvar", "0: 3, 1, 0"),
        ("shunt", "bus,p_mw,q_mvar,vn_kv,step", "0: 3, 0, -0.5, 21, 2"),
        ("xward", "bus,ps_mw,qs_mvar,pz_mw,qz_mvar,r_ohm,x_ohm,vm_pu", "0: 2, 0.1, 0, 0.1, 0, 1, 30, 1.01"),
        ("dcline", "from_bus,to_bus,p_mw,loss_percent,loss_mw,vm_from_pu,vm_to_pu", "0: 1, 5, 1, 2, 0.01, 1.02, 1.01"),
        ("line", "from_bus,to_bus,length_km,r_ohm_per_km,x_ohm_per_km,c_nf_per_km,max_i_ka,parallel",
            "0: 2, 3, 2, 0.2, 0.3, 200, 0.3, 2; 1: 4, 5, 3, 0.2, 0.3, 200, 0.3, 1; "
            + "2: 2, 5, 3, 0.2, 0.3, 200, 0.3, 1; 3: 2, 9, 1, 1, 1, 9, 1, 1"),
        ("switch", "bus,element,et,closed,z_ohm", """0: 3, 4, "b", true, 0; 1: 5, 2, "l", false, 0; 2: 1, 0, "t", true, 0"""),
        ("trafo", "hv_bus,lv_bus,sn_mva,vn_hv_kv,vn_lv_kv,vk_percent,vkr_percent,pfe_kw,i0_percent,shift_degree," + Taps,
            """0: 1, 2, 25, 110, 20.5, 12, 0.3, 14, 0.1, 150, "lv", 0, -3, 3, 1.5, -1, "Ratio" """),
        ("trafo3w", "hv_bus,mv_bus,lv_bus,sn_hv_mva,sn_mv_mva,sn_lv_mva,vn_hv_kv,vn_mv_kv,vn_lv_kv,vk_hv_percent,vk_mv_percent,"
            + "vk_lv_percent,vkr_hv_percent,vkr_mv_percent,vkr_lv_percent,pfe_kw,i0_percent,shift_mv_degree,shift_lv_degree," + Taps,
            """0: 1, 3, 6, 40, 25, 15, 110, 20, 10, 11, 9, 13, 0.3, 0.3, 0.3, 30, 0.2, 150, 30, "mv", 0, -3, 3, 1.5, 1, "Ratio" """),
        ("measurement", "measurement_type,element_type,element,value,std_dev,side", """
            0: "v", "bus", 1, 1.02, 0.01, null; 1: "p", "bus", 6, 2, 0.1, null; 2: "i", "line", 0, 0.1, 0.002, 3;
            3: "q", "trafo3w", 0, -1, 0.1, "lv"; 4: "p", "sgen", 0, 1, 0.1, null; 5: "q", "bus", 3, 1, 0.1, null
            """));

    private static string Taps => "tap_side,tap_neutral,tap_min,tap_max,tap_step_percent,tap_pos,tap_changer_type";

    /// <summary>A net as pandapower writes it, with a table on each line. Rows are given as "index: values; index: values".</summary>
    public static string Net(string version, params (string Name, string Columns, string Rows)[] tables)
    {
        IEnumerable<string> members = tables.Select(table =>
        {
            string[][] rows = [.. table.Rows.ReplaceLineEndings(" ").Split(';').Select(row => row.Split(':', 2))];
            string frame = $$"""
                {"columns":{{JsonSerializer.Serialize(table.Columns.Split(','))}},
                "index":[{{string.Join(',', rows.Select(row => row[0]))}}],
                "data":[{{string.Join(',', rows.Select(row => $"[{row[1]}]"))}}]}
                """.ReplaceLineEndings("").Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal);
            return $$""" "{{table.Name}}": {"_class": "DataFrame", "orient": "split", "_object": "{{frame}}"},""";
        });
        return $$$"""
            {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": {
            {{{string.Join('\n', members)}}}
            "version": "{{{version}}}", "f_hz": 50.0, "sn_mva": {"_module": "numpy", "_class": "int64", "_object": 10}, "note": NaN}}
            """;
    }

    public static Dictionary<string, (double Magnitude, double Angle)> Flow(NetworkFile file)
    {
        PowerFlowResult result = PowerFlow.Solve(file.Network);
        Assert.True(result.Converged);
        return file.NodeBreaker.NamedNodes.Select(node => (node.Id, Bus: file.NodeBreaker.Topology.BusOfNode(node.Node)))
            .ToDictionary(node => node.Id, node => (result.Magnitudes[node.Bus], result.Angles[node.Bus]));
    }

    public static (EstimationResult Result, Dictionary<string, (double Magnitude, double Angle)> State) Estimate(NetworkFile file)
    {
        NodeBreakerModel model = file.NodeBreaker;
        (double[] magnitudes, double[] angles) = (new double[model.Network.Nodes.Length], new double[model.Network.Nodes.Length]);
        EstimationResult result = new NodeBreakerEstimator(model.Network, model.Meters, new() { BadData = BadDataMode.Off })
            .Estimate(model.Readings.AsSpan(), magnitudes, angles);
        return (result, model.NamedNodes.ToDictionary(node => node.Id, node => (magnitudes[node.Node], angles[node.Node])));
    }

    public static (NodeMeter Meter, double Reading) MeterOf(string text, string id)
    {
        NodeBreakerModel model = ReadNetwork(text).NodeBreaker;
        return (model.Meters[model.MeterIds.IndexOf(id)], model.Readings[model.MeterIds.IndexOf(id)]);
    }

    /// <summary>Asserts a fault at the first character of a marker, which the text holds once.</summary>
    public static void AssertFaultAt(string text, string marker, string cause)
    {
        int at = text.IndexOf(marker, StringComparison.Ordinal);
        Assert.Equal(at, text.LastIndexOf(marker, StringComparison.Ordinal));
        AssertFault(() => ReadNetwork(text), text.AsSpan(0, at).Count('\n') + 1, at - text.AsSpan(0, at).LastIndexOf('\n'), cause);
    }
}
