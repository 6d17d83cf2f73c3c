using System.Numerics;
using static GridKernel.IO.Tests.Inputs;
using static GridKernel.IO.Tests.Networks.JsonCases;

namespace GridKernel.IO.Tests.Networks;

public class PgmTests
{
    [Fact]
    public void A_power_flow_has_the_source_behind_its_impedance_and_an_estimate_holds_its_node_at_zero()
    {
        // A voltage divider, in ohms: the source has 2 at an R/X of 0.75.
        (Complex source, Complex line, Complex load) = (new(1.2, 1.6), new(1, 2), 100 / new Complex(2, -1));
        Complex current = Complex.FromPolarCoordinates(1.05, 0.2) / (source + line + load),
            near = current * (line + load), far = current * load;
        string sensors = FormattableString.Invariant($$"""
            "sym_voltage_sensor": [{"id": 6, "measured_object": 1, "u_sigma": 1, "u_measured": {{1e4 * near.Magnitude}}}],
            "sym_current_sensor": [{"id": 7, "measured_object": 3, "measured_terminal_type": 0, "angle_measurement_type": 0, "i_sigma": 1,
            "i_angle_sigma": 0.1, "i_measured": {{1e4 / Math.Sqrt(3) * current.Magnitude}},
            "i_angle_measured": {{(line + load).Phase}}}], "line"
            """);
        NetworkFile file = ReadNetwork(PgmFeeder.With("\"line\"", sensors));

        AssertVoltage(near, Flow(file)["1"]);
        AssertVoltage(far, Flow(file)["2"]);
        AssertVoltage(far * near.Magnitude / near, Estimate(file).State["2"]);
        Assert.Equal([1, 2], file.Network.Buses.Select(bus => bus.Number));
        Assert.Empty(file.Warnings);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void A_line_from_a_node_to_itself_draws_its_charging_and_is_metered_at_either_end(int end)
    {
        // Each end supplies half of ωC·U², so its reading outweighs the poor voltmeter.
        double supplied = Math.Tau * 60 * 1e-5 * 9500 * 9500 / 2;
        string text = FormattableString.Invariant($$$"""
            {"node": [{"id": 1, "u_rated": 10e3}], "source": [{"id": 2, "node": 1, "u_ref": 0.95, "sk": "inf"}],
            "line": [{"id": 3, "from_node": 1, "to_node": 1, "r1": 1, "x1": 2, "c1": 1e-5, "tan1": 0}],
            "sym_voltage_sensor": [{"id": 4, "measured_object": 1, "u_sigma": 1000, "u_measured": 10e3}],
            "sym_power_sensor": [
            {"id": 5, "measured_object": 3, "measured_terminal_type": {{{end}}}, "power_sigma": 10,
            "p_measured": 0, "q_measured": {{{-supplied}}}}]}
            """);
        var file = NetworkFile.Read(Bytes(text), "loop", new NetworkFileOptions { Frequency = 60 });

        // The coupler's 1e-8 p.u. moves that share of the line's impedance, 0.022 p.u., from one end's current to the other's.
        Assert.Equal(0.95, Estimate(file).State["1"].Magnitude, 1e-8 / 0.022);
        Assert.Equal(-2 * supplied / 1e6, PowerFlow.Solve(file.Network).Injections[0].Imaginary, 1e-7);
    }

    [Fact]
    public void Sensors_become_meters_with_the_signs_and_units_of_terminals()
    {
        Assert.Equal(5910 * Math.Sqrt(3) / 1e4, MeterOf(Pgm, "30:vm").Reading, 1e-15);
        Assert.Equal((PlaceKind.Device, -11), (MeterOf(Pgm, "31:p").Meter.Place.Kind, MeterOf(Pgm, "31:p").Reading));
        Assert.Equal(0.02 / Math.Sqrt(2), MeterOf(Pgm, "31:q").Meter.Sigma, 1e-15);
        Assert.Equal(double.PositiveInfinity, MeterOf(Pgm, "32:p").Meter.Sigma);
        Assert.Equal(Math.Sqrt(3), MeterOf(Pgm, "33:im").Reading, 1e-15);
        Assert.Equal(
            new NodeMeter(MeterType.PowerFactorAngle, new(PlaceKind.BranchTo, 0), double.RadiansToDegrees(0.01)),
            MeterOf(Pgm, "33:phi").Meter);
    }

    [Fact]
    public void Equipment_is_found_by_its_id_and_a_balanced_phase_matrix_gives_its_positive_sequence()
    {
        NodeBreakerModel model = ReadNetwork(Pgm).NodeBreaker;
        NodeBranch line = model.Network.Branches[model.FindEquipment("16")[0].Index];

        Assert.Equal(["1", "2", "3", "4", "5", "2000000000", "7"], model.NamedNodes.Select(node => node.Id));
        Assert.Equal(["1", "5", "2"], model.FindEquipment("12").Select(place => model.Network.Nodes[model.Network.NodeOf(place)].Id));
        Assert.Equal(model.Topology.BusOfNode(2), model.Topology.BusOfNode(3));
        Assert.Equal(0, (new Complex(0.005, 0.004) - new Complex(line.Resistance, line.Reactance)).Magnitude, 1e-15);
    }

    [Theory]
    [InlineData("PGM", "14", "\"tap_pos\": 1", "\"tap_pos\": 2", 2)]
    [InlineData("PGM", "12", "\"tap_pos\": 2", "\"tap_pos\": -5", -5)]
    [InlineData("pandapower", "trafo:0", "1.5, -1,", "1.5, 3,", 3)]
    [InlineData("pandapower", "trafo3w:0", "1.5, 1,", "1.5, -2,", -2)]
    public void A_step_of_a_tap_changer_gives_the_branch_of_a_file_with_that_position(
        string tool, string id, string old, string moved, int position)
    {
        string text = tool == "PGM" ? Pgm : Pandapower;
        NodeBreakerNetwork network = ReadNetwork(text).NodeBreaker.Network;
        int changer = network.IndexOfTapChanger(id), index = network.BranchOfTapChanger(changer);
        (NodeBranch own, NodeBranch expected) =
            (network.Branches[index], ReadNetwork(text.With(old, moved)).NodeBreaker.Network.Branches[index]);
        TapStep step = network.TapChangers[changer].Steps[position - network.TapChangers[changer].LowestPosition];

        Assert.NotEqual(own.Ratio, expected.Ratio);
        Assert.Equal(expected.Ratio, own.Ratio * step.Ratio, 1e-14);
        Assert.Equal(expected.Reactance, own.Reactance * step.ReactanceFactor, 1e-14);
        Assert.Equal(0, (expected.ToShunt - (own.ToShunt * step.ToShuntFactor)).Magnitude, 1e-14);
    }

    [Fact]
    public void A_component_without_a_model_is_named_and_its_node_is_no_zero_injection()
    {
        NetworkFile file = ReadNetwork(PgmFeeder
            .With("\"sym_load\"", "\"transformer_tap_regulator\": [{\"id\": 8}, {\"id\": 9}], \"battery\"")
            .With("\"tan1\": 0", "\"tan1\": 0, \"lenght\": 2"));

        Assert.Equal(
            ["line 3: the attribute 'lenght' is unknown", "transformer_tap_regulator 8, 9: not modelled", "battery 5: not modelled"],
            file.Warnings.Select(warning => warning.Cause),
            (expected, actual) => actual.StartsWith(expected, StringComparison.Ordinal));
        Assert.Empty(Meter.ZeroInjections(file.Network));
    }

    [Theory]
    [InlineData("\"to_node\": 2", "\"to_node\": 77", "77", "line 3: to_node is 77, but no node")]
    [InlineData("\"r1\": 1", "\"r1\": \"1,5\"", "\"1,5", "line 3: r1 must be a number, not '\"1,5\"'")]
    [InlineData("\"r1\": 1, ", "", "{\"id\": 3", "line 3: r1 is missing")]
    [InlineData("\"x1\": 2", "\"x1\": 2, \"x1\":7", "\"x1\":7", "'x1' is given twice")]
    [InlineData("\"id\": 5", "\"id\": 3.0", "3.0", "sym_load 3: its id is also that of line 3")]
    [InlineData("2, \"u_rated\": 10e3", "2, \"u_rated\": -1", "-1", "node 2: u_rated must be positive")]
    [InlineData("\"input\"", "\"sym_output\"", "\"sym_output", "its type is 'sym_output', but only 'input' holds a network")]
    [InlineData("\"c1\": 0,", "\"c1\": 0;", ";", "',' or '}' is expected, not ';'")]
    [InlineData("\"data\"", "\"other\"", "{\"type", "this JSON is no network")]
    public void A_fault_names_its_place_and_its_component(string old, string wrong, string marker, string cause) =>
        AssertFaultAt(PgmFeeder.With(old, wrong), marker, cause);

    [Theory]
    [MemberData(nameof(Encodings), MemberType = typeof(Inputs))]
    public void Any_encoding_gives_the_same_network(string encoding) =>
        AssertSame(ReadNetwork(Pandapower).Network, NetworkFile.Read(new MemoryStream(Encode(Pandapower, encoding))).Network);

    private static void AssertVoltage(Complex expected, (double Magnitude, double Angle) actual) =>
        Assert.Equal(0, (expected - Complex.FromPolarCoordinates(actual.Magnitude, double.DegreesToRadians(actual.Angle))).Magnitude, 1e-8);
}
