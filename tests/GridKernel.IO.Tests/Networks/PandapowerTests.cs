using static GridKernel.IO.Tests.Inputs;
using static GridKernel.IO.Tests.Networks.JsonCases;

namespace GridKernel.IO.Tests.Networks;

public class PandapowerTests
{
    private static readonly (string, string, string)[] Chain =
    [
        ("bus", "vn_kv", "0: 10; 1: 10; 2: 10"),
        ("ext_grid", "bus,vm_pu", "0: 0, 1"),
        ("line", "from_bus,to_bus,length_km,r_ohm_per_km,x_ohm_per_km,c_nf_per_km", "0: 0, 1, 1, 1, 0, 0; 1: 1, 2, 1, 1, 0, 0"),
    ];

    // By runpp of pandapower 3.1.2, on these tables with its defaults in the other columns.
    [Theory]
    [InlineData("2", 1.02039505164, -140.119214071)]
    [InlineData("4", 1.01883532771, -140.077712746)]
    [InlineData("5", 1.01000000000, -139.392691277)]
    [InlineData("6", 1.00070856065, -20.722682469)]
    public void The_power_flow_is_that_of_pandapower(string bus, double magnitude, double angle)
    {
        (double Magnitude, double Angle) actual = Flow(ReadNetwork(Pandapower.With("4, 1, 30, 20, 0.5", "4, 1, 0, 0, 0.5")))[bus];

        Assert.Equal(magnitude, actual.Magnitude, 1e-9);
        Assert.Equal(angle, actual.Angle, 1e-7);
    }

    [Fact]
    public void Buses_keep_their_indexes_names_and_places()
    {
        NetworkFile file = ReadNetwork(Pandapower);

        Assert.Equal([1, 2, 3, 5, 6, 9], file.Network.Buses.Take(6).Select(bus => bus.Number));
        Assert.Equal(("Süd \"1\"", new MapPoint(7.5, 48.5)), (file.Network.Buses[0].Name, file.Network.Buses[0].Position));
        Assert.Equal((new(0.6, 0), new(0, 0.1)), (file.Network.Buses[2].ConstantImpedanceLoad, file.Network.Buses[2].ConstantCurrentLoad));
        Assert.Equal(double.NaN, Flow(file)["9"].Magnitude);
        Assert.Empty(file.Warnings);
    }

    [Fact]
    public void Measurements_become_meters_with_the_signs_and_units_of_their_places()
    {
        Assert.Equal((-2, 2), (MeterOf(Pandapower, "1").Reading, MeterOf(Pandapower.With("3.1.0", "2.3.1"), "1").Reading));
        Assert.Equal(new MeterPlace(PlaceKind.BranchTo, 0), MeterOf(Pandapower, "2").Meter.Place);
        Assert.Equal(0.2 * Math.Sqrt(3), MeterOf(Pandapower, "2").Reading, 1e-15);
        Assert.Equal(ReadNetwork(Pandapower).NodeBreaker.FindEquipment("trafo3w:0")[2], MeterOf(Pandapower, "3").Meter.Place);
        Assert.Equal((-1, PlaceKind.BusOfNode), (MeterOf(Pandapower, "4").Reading, MeterOf(Pandapower, "5").Meter.Place.Kind));
    }

    [Fact]
    public void A_bus_without_elements_is_a_zero_injection_only_on_request_and_never_against_its_reading()
    {
        // 0.1 p.u. of current through two lines of 0.1 p.u. leaves 0.98 p.u., and 0.98 MW.
        string text = Net(
            "3.1.0",
            [.. Chain, ("measurement", "measurement_type,element_type,element,value,std_dev", """
                0: "v", "bus", 0, 1, 0.01; 1: "p", "bus", 2, 0.98, 0.1; 2: "q", "bus", 2, 0, 0.1
                """)]);

        Assert.NotEqual(EstimationStatus.Complete, Estimate(ReadNetwork(text)).Result.Status);
        Assert.Equal(0.98, Estimate(NetworkFile.Read(Bytes(text), "net", new() { ZeroInjections = true })).State["2"].Magnitude, 1e-9);
    }

    [Fact]
    public void Tables_give_the_ratio_the_impedance_and_the_shunt_of_a_step()
    {
        Network network = ReadNetwork(Net(
            "3.1.0",
            Chain[0],
            ("trafo", "hv_bus,lv_bus,sn_mva,vn_hv_kv,vn_lv_kv,tap_side,tap_pos,tap_dependency_table,id_characteristic_table",
                """0: 0, 1, 10, 10, 10, "hv", 2, true, 7"""),
            ("trafo_characteristic_table", "id_characteristic,step,voltage_ratio,angle_deg,vk_percent,vkr_percent",
                "0: 7, 1, 1, 0, 4, 0; 1: 7, 2, 1.05, 3, 5, 3"),
            ("shunt", "bus,step,step_dependency_table,id_characteristic_table", "0: 1, 2, true, 0"),
            ("shunt_characteristic_table", "id_characteristic,step,p_mw,q_mvar", "0: 0, 1, 0, -1; 1: 0, 2, 0, -3"))).Network;
        Branch branch = network.Branches[0];

        Assert.Equal(
            [1.05, 3, 0.03, 0.04, 3],
            [branch.Ratio, branch.Shift, branch.Resistance, branch.Reactance, network.Buses[1].ShuntSusceptance],
            (double expected, double actual) => Math.Abs(expected - actual) < 1e-14);
    }

    [Fact]
    public void An_element_without_a_model_is_named_and_its_buses_are_no_zero_injections()
    {
        string text = Net(
            "3.1.0",
            [.. Chain, ("svc", "bus,in_service", "3: 1, true; 4: 2, false"), ("controller", "in_service", "0: true"),
                ("poly_cost", "cp0_eur", "0: 1")]);
        var file = NetworkFile.Read(Bytes(text), "net", new() { ZeroInjections = true });

        Assert.Equal(["svc 3", "controller 0"], file.Warnings.Select(warning => warning.Cause.Split(':')[0]));
        Assert.Equal([2, 2], Meter.ZeroInjections(file.Network).Select(meter => meter.Bus));
    }

    [Theory]
    [InlineData("4, 5, 3, 0.2", "4, 55, 3, 0.2", "55", "line 1: to_bus is 55, but no node or bus")]
    [InlineData("4, 5, 3, 0.2", "4, 5, 3 0.21", "0.21", "',' or ']' is expected, not '0.21'")]
    [InlineData("[ 4, 5, 3, 0.2", "[ 44, 5, 0.2", "[ 44", "this row of 'line' has 7 values for 8 columns")]
    [InlineData("[ 5, 2, ", "[ 5, 88, ", "88", "switch 1: there is no line:88 with an end at bus 5")]
    [InlineData("0.002, 3]", "0.002, 66]", "66", "measurement 2: side must be from, to or the bus at one of them")]
    [InlineData("3.1.0", "1.6.1", "\"1.6.1", "its version is not 2.0 or later")]
    public void A_fault_in_a_table_has_its_place_in_the_file(string old, string wrong, string marker, string cause) =>
        AssertFaultAt(Pandapower.With(old, wrong), marker, cause);
}
