using System.Numerics;
using System.Text.RegularExpressions;
using static GridKernel.IO.Tests.CgmesSample;

namespace GridKernel.IO.Tests;

public class CgmesTests
{
    [Fact]
    public void The_sample_solves_to_the_state_of_a_power_flow_in_ohms_and_kilovolts()
    {
        NetworkFile file = Read();
        Assert.Empty(file.Warnings);
        PowerFlowResult result = PowerFlow.Solve(file.Network);
        Assert.Equal(["North A", "South 220", "South 110"], file.Network.Buses.Select(bus => bus.Name));
        Assert.Equal(110.993887, 110 * result.Magnitudes[2], 1e-5);
        Assert.Equal(-8.118847, result.Angles[2], 1e-5);
    }

    [Fact]
    public void A_folder_nested_zips_and_other_spellings_of_ids_give_one_network()
    {
        Network expected = NetworkFile.Read(TestFiles.Repository("samples/substations")).Network;
        Inputs.AssertSame(
            expected, Read(Zip(("a/b.zip", Zip(("x.zip", Zip(("2.XML", Eq))))), ("1.xml", Ssh), ("._1.xml", "?"), ("n.txt", "?"))).Network);
        Inputs.AssertSame(expected, Read(Uuids(Eq), Uuids(Ssh)).Network);
        Inputs.AssertSame(expected, Read(Version3(Eq), Version3(Ssh)).Network);
        Inputs.AssertSame(
            expected, Read(Zip(("EQ.xml", Inputs.Encode(Eq.With("UTF-8", "UTF-16"), "utf-16 marked")), ("SSH.xml", Ssh))).Network);
        Inputs.AssertSame(expected, Read(Zip(("EQ.xml", Eq), ("copy/EQ.xml", Eq), ("SSH.xml", Ssh))).Network);
        Assert.All(["gen1.1", "_gen1.1", "#_gen1.1", "urn:uuid:gen1.1"], id => Assert.NotNull(Read().NodeBreaker.FindTerminal(id)));
    }

    [Theory]
    [InlineData(
        "line1.1", "#_north-line1\"", "#_far\"", "Terminal 'line1.1': its ConnectivityNode is 'far', which no file defines: the boundary")]
    [InlineData("line1.1", "#_north-line1\"", "#_north\"", "its ConnectivityNode is Substation 'north'")]
    [InlineData("line1.1", "#_line1\"", "#_line9\"", "its ConductingEquipment is 'line9', which no file defines")]
    [InlineData("line1", ">24<", ">2,4<", "ACLineSegment 'line1' ('Line 1'): its x is '2,4', which is neither a finite number")]
    [InlineData("line1", ">24<", ">1e999<", "its x is '1e999'")]
    [InlineData("line1", "<cim:ACLineSegment.x>24</cim:ACLineSegment.x>", "", "it has no x")]
    [InlineData("line1", "rdf:ID=\"_line1\"", "rdf:ID=\"_north\"", "has the id of Substation 'north'")]
    [InlineData("line1", "</cim:ACLineSegment>", "</cim:Line>", "not valid XML")]
    [InlineData("winding2", ">115<", ">0<", "no positive ratedU")]
    [InlineData("tap", ">19<", ">1900000000<", "limit of 1000 steps")]
    [InlineData("tap", ">1.25<", ">20<", "at step 1 its ratio is not positive")]
    public void A_fault_names_the_file_the_line_and_the_object(string id, string old, string replacement, string cause)
    {
        FileDiagnostic fault = Assert.Throws<InputFileException>(() => Read(Eq.Changing(id, old, replacement))).Faults[0];
        Assert.Contains(cause, fault.Cause, StringComparison.Ordinal);
        Assert.Equal(("m.zip/EQ.xml", LineOf(Eq, id)), (fault.File, fault.Line));
    }

    [Theory]
    [InlineData("no EQ", "the EQ profile is missing")]
    [InlineData("no TP", "needs its TP profile")]
    [InlineData("two times", "its open differs from that in")]
    [InlineData("nothing", "no CGMES file is found")]
    [InlineData("cim14", "is not that of CGMES 2.4.15")]
    [InlineData("DTD", "has a DTD")]
    [InlineData("deep XML", "nests deeper than the limit of 64")]
    [InlineData("long tag", "longer than the limit of 1000000 bytes")]
    [InlineData("deep zips", "nest deeper than the limit of 8")]
    [InlineData("blank", "200 times its size")]
    [InlineData("many files", "limit of 10000 files")]
    [InlineData("changed digit", "checksum is wrong")]
    [InlineData("cut short", "cannot be read")]
    public void An_incomplete_damaged_or_outsize_model_is_refused(string kind, string cause)
    {
        byte[] plain = Zip(System.IO.Compression.CompressionLevel.NoCompression, ("EQ.xml", Eq), ("SSH.xml", Ssh));
        plain[plain.AsSpan().IndexOf(">24<"u8) + 1] = (byte)'3';
        byte[] zip = kind switch
        {
            "no EQ" => Zip(("SSH.xml", Ssh)),
            "no TP" => Zip(("EQ.xml", Eq.With("Terminal.ConnectivityNode", "Terminal.Other"))),
            "two times" => Zip(("EQ.xml", Eq), ("1.xml", Ssh), ("2.xml", Ssh.Changing("coupler", "false", "true"))),
            "nothing" => Zip(("page.xml", "<html/>")),
            "cim14" => Zip(("EQ.xml", Eq.With("cim16", "cim14"))),
            "DTD" => Zip(("EQ.xml", Eq.With("<rdf:RDF ", "<!DOCTYPE r [<!ENTITY a \"b\">]><rdf:RDF "))),
            "deep XML" => Zip(("EQ.xml", Eq.Adding("<a rdf:ID=\"a\">" + string.Concat(Enumerable.Repeat("<a>", 100))))),
            "long tag" => Zip(("EQ.xml", Eq.Adding($"<a b=\"{new string('c', 2_000_000)}\"/>"))),
            "deep zips" => Enumerable.Range(0, 9).Aggregate(Zip(("EQ.xml", Eq)), (inner, _) => Zip(("a.zip", inner))),
            "blank" => Zip(("EQ.xml", new byte[30_000_000])),
            "many files" => Zip([.. Enumerable.Range(0, 10_001).Select(i => ($"{i}.txt", (object)""))]),
            "changed digit" => plain,
            _ => plain[..^30],
        };
        Assert.Contains(cause, Assert.Throws<InputFileException>(() => Read(zip)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Without_SSH_the_normal_states_hold_with_a_warning()
    {
        NetworkFile file = Read(Zip(("EQ.xml", Eq)));
        Assert.Contains("the SSH profile is missing", file.Warnings.Single().Cause, StringComparison.Ordinal);
        Assert.Equal((10, 3), (file.NodeBreaker.Network.TapChangers[0].Position, file.Network.Buses.Length));
    }

    [Fact]
    public void Equipment_of_an_unknown_class_is_told_and_makes_no_zero_injection()
    {
        NetworkFile file = Read(Eq.Adding(
            Object("FrequencyConverter", "rail", "IdentifiedObject.name=Rail")
            + Object("Terminal", "rail.1", "Terminal.ConductingEquipment=#rail Terminal.ConnectivityNode=#south-220")));
        Assert.StartsWith(
            "FrequencyConverter 'rail' ('Rail'): its class is not supported", file.Warnings.Single().Cause, StringComparison.Ordinal);
        Assert.Equal((2, 0), (Meter.ZeroInjections(Read().Network).Length, Meter.ZeroInjections(file.Network).Length));
        Assert.Equal(PlaceKind.Device, file.NodeBreaker.FindEquipment("rail").Single().Kind);
    }

    [Theory]
    [InlineData(PhaseClock.Detect, 0, 1)]
    [InlineData(PhaseClock.Ignore, 0, 0)]
    [InlineData(PhaseClock.Apply, 150, 0)]
    public void The_vector_group_is_an_option(PhaseClock clock, double shift, int warnings)
    {
        const string Clock =
            "<cim:PowerTransformerEnd.phaseAngleClock>5</cim:PowerTransformerEnd.phaseAngleClock></cim:PowerTransformerEnd>";
        NetworkFile file = Read(Eq.Changing("winding2", "</cim:PowerTransformerEnd>", Clock), null, new() { PhaseClock = clock });
        Assert.Equal((shift, warnings), (file.Network.Branches[2].Shift, file.Warnings.Length));
    }

    [Fact]
    public void A_line_between_two_voltage_levels_is_a_transformer_with_a_warning()
    {
        NetworkFile file = Read(Eq.Changing("line1.2", "#_south-line1", "#_south-110"));
        Assert.Contains("joins two voltage levels", file.Warnings.Single().Cause, StringComparison.Ordinal);
        Assert.Equal((1, 24 / 484.0), (file.Network.Branches[0].Ratio, file.Network.Branches[0].Reactance));
    }

    [Fact]
    public void A_position_between_two_steps_is_kept()
    {
        NetworkFile file = Read(ssh: Ssh.Changing("tap", ">12<", ">12.4<"));
        Assert.Equal(1.03 * 110 / 115, file.Network.Branches[2].Ratio, 1e-12);
        Assert.Single(file.Warnings);
    }

    [Fact]
    public void Analogs_are_meters_in_the_default_units_and_signs()
    {
        string eq = Eq.Changing("P-town.1", ">true<", ">false<").Changing("P-mill.1", "Multiplier.M", "Multiplier.k")
            .Changing("Q-mill.1", "ThreePhaseReactivePower", "Frequency").Changing("V-south-110", "LineToLine", "LineToNeutral")
            .Changing("S-coupler-value", ">1<", ">0<")
            .Adding(Object("MeasurementValueQuality", "bad",
                "MeasurementValueQuality.MeasurementValue=#Q-town.1-value Quality61850.validity=INVALID"));
        (NodeBreakerModel plain, NetworkFile file) = (Read().NodeBreaker, Read(eq));
        double Factor(string id) =>
            file.NodeBreaker.Readings[file.NodeBreaker.MeterIds.IndexOf(id)] / plain.Readings[plain.MeterIds.IndexOf(id)];
        Assert.Equal(1.04, plain.Readings[plain.MeterIds.IndexOf("V-north-a")], 0.01);
        Assert.Equal(110, plain.Readings[plain.MeterIds.IndexOf("P-town.1")], 3.0);
        Assert.Equal(
            [-1, 1e-3, Math.Sqrt(3)], [Factor("P-town.1"), Factor("P-mill.1"), Factor("V-south-110")], (a, b) => Math.Abs(a - b) < 1e-12);
        Assert.Equal(double.NaN, Factor("Q-town.1"));
        Assert.Contains("'Frequency'", file.Warnings.Single().Cause, StringComparison.Ordinal);
        Assert.Equal(new PositionReading("S-coupler", PositionKind.Switch, 0, 0), file.NodeBreaker.Positions.Single());
    }

    [Theory]
    [InlineData("2.4.15")]
    [InlineData("3.0")]
    [InlineData("uuids")]
    public void A_written_state_reads_back_and_brings_a_TP_only_for_new_buses(string form)
    {
        Func<string, string> change = form switch { "3.0" => Version3, "uuids" => Uuids, _ => text => text };
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["EQ.xml"], change(Eq));
        File.WriteAllText(folder["SSH.xml"], change(Ssh));
        NodeBreakerModel model = NetworkFile.Read(folder[""]).NodeBreaker;
        int[] buses = [.. Enumerable.Range(0, model.Network.Nodes.Length).Select(model.Topology.BusOfNode)];
        var state = new StateVariables([.. buses.Select(bus => 1 + (bus / 8.0))], [.. buses.Select(bus => -3.0 * bus)])
        {
            DevicePowers = [.. model.Network.Devices.Select((_, i) => new Complex(i, 0.1))],
            TapPositions = [12],
        };
        Assert.True(model.WriteStateVariables(folder["SV.xml"], folder["TP.xml"], state));
        Assert.Contains(
            form == "uuids" ? "\"urn:uuid:gen1.1\"" : "\"#_gen1.1\"", File.ReadAllText(folder["SV.xml"]), StringComparison.Ordinal);

        NetworkFile again = NetworkFile.Read(folder[""]);
        Assert.Contains("SV misses the balance", again.Warnings.Single().Cause, StringComparison.Ordinal);
        Assert.Equal(state.Magnitudes.ToArray(), again.NodeBreaker.StoredState.Magnitudes.ToArray());
        Assert.Equal(state.Angles.ToArray(), again.NodeBreaker.StoredState.Angles.ToArray());
        Assert.Equal(state.DevicePowers.ToArray(), again.NodeBreaker.StoredState.DevicePowers.ToArray());
        Assert.False(again.NodeBreaker.WriteStateVariables(folder["SV.xml"], folder["TP2.xml"], state));

        state = state with { Closed = [.. model.Network.Switches.Select(item => item.IsClosed && item.Id != "coupler")] };
        Assert.True(NetworkFile.Read(folder[""]).NodeBreaker.WriteStateVariables(folder["SV2.xml"], folder["TP2.xml"], state));
        Assert.Equal(model.NamedNodes.Length + 4, NetworkFile.Read(folder[""]).NodeBreaker.NamedNodes.Length);
    }

    [Fact]
    public void An_SV_that_was_solved_with_other_equipment_is_told()
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["EQ.xml"], Eq);
        File.WriteAllText(folder["SSH.xml"], Ssh);
        NodeBreakerModel model = NetworkFile.Read(folder[""]).NodeBreaker;
        var estimator = new NodeBreakerEstimator(model.Network, model.Meters);
        estimator.Estimate(model.Readings.AsSpan(), new double[model.Network.Nodes.Length], new double[model.Network.Nodes.Length]);
        model.WriteStateVariables(folder["SV.xml"], folder["TP.xml"], StateVariables.Of(estimator));
        Assert.Empty(NetworkFile.Read(folder[""]).Warnings);

        File.WriteAllText(folder["EQ.xml"], Eq.Changing("line1", ">24<", ">28<"));
        string cause = NetworkFile.Read(folder[""]).Warnings.Single().Cause;
        Assert.Matches("^TopologicalNode .*(North A|South 220).*SV misses the balance .* 1 more", cause);
    }

    // At its last step, a shifter has its xMax. The winding has 1 Ω, and that counts at neutral.
    [Theory]
    [InlineData(1, 2, 2)]
    [InlineData(0.7, 2, 2)]
    [InlineData(1, 0.5, 0.5)]
    [InlineData(0.3, 0.5, 1)]
    public void A_shifter_takes_its_xMax_unless_that_is_on_another_base(double least, double most, double factor)
    {
        string eq = Regex.Replace(Eq, "(?<=<cim:PowerTransformerEnd.x>)[^0<][^<]*", "1").Adding(Object(
            "PhaseTapChangerLinear", "shifter", FormattableString.Invariant($"A.xMin={least} A.xMax={most} A.lowStep=-2 A.highStep=2 ")
                + "A.neutralStep=0 A.stepPhaseShiftIncrement=5 A.TransformerEnd=#winding1"));
        TapChanger shifter = Read(eq).NodeBreaker.Network.TapChangers.Single(own => own.Id == "shifter");
        Assert.Equal((1, factor), (shifter.Steps[2].ReactanceFactor, shifter.Steps[4].ReactanceFactor));
    }

    [Fact]
    public void Many_more_objects_than_the_size_of_the_files_suggests_are_all_found()
    {
        IEnumerable<int> all = Enumerable.Range(0, 3000);
        string eq = Eq.Adding(string.Concat(all.Select(i => $"<cim:Substation rdf:ID=\"_{i}\"/>")));
        string ssh = Ssh.Adding(string.Concat(all.Select(i =>
            $"<cim:Substation rdf:about=\"#_{i}\"><cim:IdentifiedObject.name>{i}</cim:IdentifiedObject.name></cim:Substation>")));
        Assert.Equal(3000, Read(eq, ssh).NodeBreaker.Network.Substations.Count(own => own.Name == own.Id));
    }

    private static string Uuids(string text) =>
        text.Replace("rdf:ID=\"_", "rdf:about=\"urn:uuid:", StringComparison.Ordinal).With("\"#_", "\"urn:uuid:");

    private static string Version3(string text) => text.With("2013/CIM-schema-cim16", "CIM100");
}
