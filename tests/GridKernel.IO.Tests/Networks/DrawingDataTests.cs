using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

/// <summary>Voltage limits and coordinates, which only the report uses.</summary>
public class DrawingDataTests
{
    [Theory]
    [InlineData("mpc.bus_coord = [0 1; 2 3; NaN NaN; 6 -7];")]
    [InlineData("mpc.bus_coords = [1234 6 -7; 1 0 1; 2 2 3];")]
    public void A_case_gives_limits_and_positions_and_is_written_with_them(string coordinates)
    {
        NetworkFile file = ReadNetwork(Case + "mpc.bus(2, 12) = 1.06; mpc.bus(2, 13) = 0.94;\n" + coordinates);
        Assert.Empty(file.Warnings);
        Assert.Equal([new(0, 1), new(2, 3), null, new MapPoint(6, -7)], file.Network.Buses.Select(bus => bus.Position));
        Assert.Equal((0.94, 1.06), (file.Network.Buses[1].MinimumMagnitude, file.Network.Buses[1].MaximumMagnitude));

        using var folder = new ScratchFolder();
        NetworkFile.WriteMatpower(folder["case.m"], file.Network);
        Assert.Equal(file.Network.Buses.ToArray(), NetworkFile.Read(folder["case.m"]).Network.Buses.ToArray());
    }

    [Theory]
    [InlineData("[0 1; 2 3]")]
    [InlineData("[1 0 1; 99 2 3]")]
    [InlineData("'north'")]
    public void Coordinates_that_do_not_fit_are_left_out_with_a_warning(string value)
    {
        NetworkFile file = ReadNetwork($"{Case}mpc.bus_coord = {value};");
        Assert.Contains("bus_coord is left out", Assert.Single(file.Warnings).Cause, StringComparison.Ordinal);
        AssertSame(Grid, file.Network);
    }

    [Fact]
    public void A_raw_bus_has_its_normal_limits()
    {
        Network network = ReadNetwork(RawCases.Build(33).With("1,1,1,1.02,0\n", "1,1,1,1.02,0,1.05,0.95,1.2,0.8\n")).Network;
        Assert.Equal([(0.95, 1.05), (0.9, 1.1)], network.Buses.Take(2).Select(bus => (bus.MinimumMagnitude, bus.MaximumMagnitude)));
    }

    [Fact]
    public void A_bus_of_a_node_breaker_network_is_where_its_node_or_else_its_substation_is()
    {
        Node[] nodes = [new("A") { Substation = "S", MaximumMagnitude = 1.05 }, new("B") { Substation = "S", Position = new(1, 2) }];
        var network = new NodeBreakerNetwork(100, nodes, [], [], [], [new("S") { Latitude = 50, Longitude = 8 }]);
        Assert.Equal(
            [(new MapPoint(8, 50) { IsGeographic = true }, 1.05), (new MapPoint(1, 2), 1.1)],
            BusTopology.Of(network).Network.Buses.Select(bus => (bus.Position, bus.MaximumMagnitude)));
    }
}
