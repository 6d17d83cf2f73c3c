using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

public class RawSubstationTests
{
    // Bus 2 as two busbars: line A and load 1 on the first, all else on the second.
    private const string Station = """
        7,'North',55.5,12.25,0.1
        1,'BB1',2,1,1.0,0.0
        2,'BB2',2,1,1.0,0.0
        3,'Bay',2
        0 / END OF NODES
        1,2,'1 ','Coupler',2,1,1,0.0001
        1,3,'1','Feeder',2,1
        0
        2,3,'L','1 '
        2,2,'L','2'
        2,2,'F','1'
        2,2,'F','2'
        2,2,'M','1'
        2,2,'S','1'
        2,1,'B',1,'A'
        2,2,'B',1,'B'
        2,2,'2',3,'T1'
        0
        0 / END OF SUBSTATION DATA
        Q
        """;

    [Theory]
    [InlineData(34)]
    [InlineData(35)]
    public void With_every_switch_closed_the_network_is_the_plain_case(int version)
    {
        NetworkFile file = ReadNetwork(Case(version));
        Assert.Empty(file.Warnings);
        AssertSame(ReadNetwork(RawCases.Build(version)).Network, file.Network);
        Assert.Equal(file.Network.Branches.ToArray(), file.NodeBreaker.Topology.Network.Branches.ToArray());
        Assert.Equal(file.Network.Buses.Select(Sums), file.NodeBreaker.Topology.Network.Buses.Select(Sums));
        Assert.Equal(
            new Substation("7") { Name = "North", Latitude = 55.5, Longitude = 12.25 }, file.NodeBreaker.Network.Substations.Single());
        Assert.Null(ReadNetwork(RawCases.Build(version)).NodeBreaker);
    }

    [Fact]
    public void An_open_coupler_splits_the_bus_and_its_equipment()
    {
        NetworkFile file = ReadNetwork(Case(35).With("'Coupler',2,1", "'Coupler',2,0"));
        Bus kept = file.Network.Buses[1], other = file.Network.Buses[4];
        Assert.Equal((2, 40, 10, 0, 0), Sums(kept));
        Assert.Equal((other.Number, 2, 1, 1, 5), Sums(other));
        Assert.Equal(("O'Hare", "BB2", 230), (kept.Name, other.Name, other.BaseKilovolts));
        Assert.Equal(
            [(1, 2), (1, other.Number), (other.Number, 3)], file.Network.Branches.Select(branch => (branch.FromBus, branch.ToBus)));
        Assert.Equal([1, other.Number], file.Network.Generators.Select(generator => generator.Bus));

        NodeBreakerModel model = file.NodeBreaker;
        Assert.Equal(4, model.Topology.BusOfNode(model.FindNode("7:2").Value.Index));
        Assert.Equal(model.FindNode("7:3").Value.Index, model.Network.NodeOf(model.FindEquipment("L:2:1").Single()));
        Assert.Equal([PlaceKind.SwitchFrom, PlaceKind.SwitchTo], model.FindEquipment("Coupler").Select(place => place.Kind));
        Assert.Null(model.FindNode("7:4"));
    }

    [Fact]
    public void A_whole_load_and_an_induction_machine_go_with_their_node()
    {
        string text = Case(35).With("'Coupler',2,1", "'Coupler',2,0").With("1,1,1,2,1 /", "1,1,1,2,1,3,4,5,6 /")
            .With("0\n7,'North'", "2,'M',1,1,2,,,,,2,10,,2,7\n0\n7,'North'").With("2,2,'S'", "2,2,'I','M'\n2,2,'S'");
        Bus other = ReadNetwork(text).Network.Buses[4];
        double stored = ReadNetwork(Case(35)).Network.Buses[1].Magnitude;
        Assert.Equal(2 + (3 * stored) + (5 * stored * stored), other.ActiveLoad, 9);
        Assert.Equal(-7, other.Converters.Single().ActivePower, 1e-9);
    }

    [Fact]
    public void A_split_bus_is_told_and_can_be_kept_whole()
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["case.raw"], Case(35).With("'Coupler',2,1", "'Coupler',2,0"));
        Assert.Contains("--substations ignore", NetworkFile.Read(folder["case.raw"]).Warnings.Single().Cause, StringComparison.Ordinal);
        var whole = NetworkFile.Read(folder["case.raw"], new NetworkFileOptions { IgnoresSubstations = true });
        Assert.Null(whole.NodeBreaker);
        AssertSame(ReadNetwork(RawCases.Build(35)).Network, whole.Network);
    }

    [Fact]
    public void A_flow_on_a_split_bus_may_name_the_number_in_the_bus_table()
    {
        using var folder = new ScratchFolder();
        NetworkFile file = ReadNetwork(Case(35).With("'Coupler',2,1", "'Coupler',2,0"));
        File.WriteAllText(folder["scan.csv"], "type,bus,branch,value,sigma\np,2,1,5,1\np,2,2,5,1\np,2,3,5,1\n");

        var scan = ScanFile.Read(folder["scan.csv"], file.Network, new ScanFileOptions { NetworkFile = file });

        Assert.Equal([2, file.Network.Buses[4].Number, file.Network.Buses[4].Number], scan.Meters.Select(meter => meter.Bus));
        Assert.Equal(scan.Meters, ScanFile.Read(folder["scan.csv"], file.Network).Meters);
    }

    [Theory]
    [InlineData("equipment")]
    [InlineData("node")]
    [InlineData("scale")]
    public void Two_columns_of_notes_under_a_name_that_now_has_a_meaning_are_left_out_with_a_warning(string name)
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["scan.csv"], $"type,bus,value,sigma,{name},{name}\nvm,2,1.01,0.004,7,spare\n");

        var scan = ScanFile.Read(folder["scan.csv"], ReadNetwork(Case(35)).Network);

        Assert.Equal((2, 1.01), (scan.Meters.Single().Bus, scan.Readings.Single()));
        Assert.Contains(scan.Warnings, warning => warning.Cause.Contains("neither is read", StringComparison.Ordinal));
    }

    [Fact]
    public void A_node_out_of_service_takes_its_load_out() =>
        Assert.Equal(2, ReadNetwork(Case(35).With("3,'Bay',2", "3,'Bay',2,0")).Network.Buses.Sum(bus => bus.ActiveLoad));

    [Theory]
    [InlineData("2,3,'L','1 '\n", "", "(1, first 'L:2:1') are put on")]
    [InlineData("2,3,'L','1 '\n", "2,3,'L','1 '\n2,3,'L','9'\n", "no equipment 'L:2:9'")]
    public void A_terminal_too_few_or_too_many_is_told(string old, string replacement, string cause) =>
        Assert.Contains(cause, ReadNetwork(Case(35).With(old, replacement)).Warnings.Single().Cause, StringComparison.Ordinal);

    [Theory]
    [InlineData("3,'Bay',2", "3,'Bay',9", "bus 9 is not among the buses")]
    [InlineData("3,'Bay',2", "2,'Bay',2", "node 7:2 is listed twice")]
    [InlineData("3,'Bay',2", "3,'Bay',3", "joins base voltages of 230 and 110 kV")]
    [InlineData("1,3,'1','Feeder'", "1,8,'1','Feeder'", "substation 7 has no node 8")]
    [InlineData("2,3,'L','1 '", "3,3,'L','1 '", "node 7:3 is part of bus 2, not of bus 3")]
    [InlineData("2,2,'L','2'", "2,2,'L','1'", "has put this terminal on another node")]
    [InlineData("0\n0 / END OF SUBSTATION DATA\n", "", "ends inside substation 7")]
    public void A_faulty_substation_leaves_the_buses_with_a_warning(string old, string replacement, string cause)
    {
        NetworkFile file = ReadNetwork(Case(35).With(old, replacement));
        Assert.Null(file.NodeBreaker);
        AssertSame(ReadNetwork(RawCases.Build(35)).Network, file.Network);
        FileDiagnostic fault = file.Warnings.Single();
        Assert.EndsWith("each bus is taken as one node", fault.Cause, StringComparison.Ordinal);
        Assert.Contains(cause, fault.Cause, StringComparison.Ordinal);
        Assert.True(fault.Line > RawCases.Build(35).Count('\n'));
    }

    [Theory]
    [InlineData("IEEE_14_bus_nodeBreaker_rev35", 13, 11, 14)]
    [InlineData("IEEE_14_bus_nodeBreaker_rev35_split_bus_exported", 13, 11, 16)]
    [InlineData("five_bus_nodeBreaker_rev35", 26, 21, 6)]
    [InlineData("full_export", 41, 33, 14)]
    public void The_public_cases_give_their_nodes_and_buses(string name, int nodes, int switches, int buses)
    {
        NetworkFile file = NetworkFile.Read(TestFiles.Public($"cases/psse/{name}.raw"));
        NodeBreakerNetwork network = file.NodeBreaker.Network;
        Assert.Equal(
            (nodes, switches, buses),
                (network.Nodes.Count(node => node.Substation is not null), network.Switches.Length, file.Network.Buses.Length));
        Assert.DoesNotContain(file.Warnings, warning => warning.Cause.Contains("no equipment", StringComparison.Ordinal));
    }

    internal static string Case(int version) => RawCases.Build(version)[..^2] + Station;

    private static (int, double, double, double, double) Sums(Bus bus) =>
        (bus.Number, bus.ActiveLoad, bus.ReactiveLoad, bus.ShuntConductance, bus.ShuntSusceptance);
}
