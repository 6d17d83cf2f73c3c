namespace GridKernel.Tests.Substations;

public class BusTopologyTests
{
    private static readonly Node[] Nodes =
        [new("A") { BusNumber = 7, IsReference = true }, new("B") { BusNumber = 7 }, new("bay") { Name = "Bay" }, new("far")];

    private static readonly SwitchingDevice[] Switches = [new("coupler", "A", "B"), new("breaker", "B", "bay") { ToTerminal = "T1" }];

    private static readonly NodeBranch Line = new("line", "bay", "far", 0.01, 0.1);

    private static readonly Device[] Devices =
    [
        new("unit", DeviceKind.Generator, "A") { ActivePower = -50 },
        new("town", DeviceKind.Load, "far") { ActivePower = 50 },
        new("bank", DeviceKind.Shunt, "B") { Susceptance = 10 },
    ];

    [Theory]
    [InlineData(true, true, new[] { 7, 7, 7, 11 })]
    [InlineData(false, true, new[] { 7, 9, 9, 11 })]
    [InlineData(false, false, new[] { 7, 9, 10, 11 })]
    public void Closed_switches_join_nodes_and_buses_keep_their_numbers(bool coupler, bool breaker, int[] numbers)
    {
        var topology = BusTopology.Of(new NodeBreakerNetwork(100, Nodes, Switches, [Line], Devices), [coupler, breaker]);
        Network network = topology.Network;
        Assert.Equal(numbers, Enumerable.Range(0, 4).Select(node => network.Buses[topology.BusOfNode(node)].Number));
        Assert.Equal((numbers[2], 11), (network.Branches.Single().FromBus, network.Branches[0].ToBus));
        Assert.Equal(10, network.Buses[topology.BusOfNode(1)].ShuntSusceptance);
        Assert.Equal((7, 50), (network.Generators.Single().Bus, network.Generators[0].ActivePower));
    }

    [Fact]
    public void A_retained_switch_and_a_branch_within_one_bus_get_branches_without_impedance()
    {
        SwitchingDevice[] switches = [Switches[0] with { IsRetained = true }, Switches[1]];
        var topology = BusTopology.Of(new NodeBreakerNetwork(100, Nodes, switches, [Line with { ToNode = "B" }], Devices));
        Assert.Equal([(9, 12, 0.1), (9, 12, 0), (7, 9, 0)], topology.Network.Branches.Select(b => (b.FromBus, b.ToBus, b.Reactance)));
        Assert.Equal((2, -1), (topology.BranchOfSwitch(0), topology.BranchOfSwitch(1)));
    }

    [Fact]
    public void The_steps_of_two_tap_changers_combine()
    {
        TapChanger ratio = new("ratio", -1, [new(0.9, 0), new(1, 0), new(1.1, 0) { ReactanceFactor = 2 }], 1);
        TapChanger phase = new("phase", 1, [new(1, 5), new(1, 10)], 2);
        NodeBranch transformer = Line with { Ratio = 2, Shift = 30, TapChangers = [ratio, phase] };
        Branch branch = BusTopology.Of(new NodeBreakerNetwork(100, Nodes, Switches, [transformer], Devices)).Network.Branches[0];
        Assert.Equal((2.2, 40, 0.01, 0.2), (branch.Ratio, branch.Shift, branch.Resistance, branch.Reactance));
    }

    [Fact]
    public void Ids_lead_to_places()
    {
        var network = new NodeBreakerNetwork(100, Nodes, Switches, [Line], Devices);
        Assert.Equal(new MeterPlace(PlaceKind.SwitchTo, 1), network.FindTerminal("T1"));
        Assert.Equal(network.IndexOfNode("far"), network.NodeOf(network.FindEquipment("town").Value));
        Assert.Null(network.FindEquipment("T1"));
    }

    [Theory]
    [InlineData("line", "nowhere", 0, "Branch 'line' (index 0): node 'nowhere' is not in the network.")]
    [InlineData("coupler", "far", 0, "Branch 'coupler' (index 0): its id is used twice.")]
    [InlineData("line", "far", 3, "Branch 'line' (index 0): tap changer 'tap': position 3 is not from 0 to 0.")]
    public void A_fault_names_its_element(string id, string node, int position, string message)
    {
        NodeBranch branch = Line with { Id = id, ToNode = node, TapChangers = [new("tap", 0, [new(1, 0)], position)] };
        ArgumentException error = Assert.Throws<ArgumentException>(() => new NodeBreakerNetwork(100, Nodes, Switches, [branch], Devices));
        Assert.StartsWith(message, error.Message, StringComparison.Ordinal);
    }
}
