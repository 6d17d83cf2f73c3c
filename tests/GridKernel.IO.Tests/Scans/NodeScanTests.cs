using System.Text;

namespace GridKernel.IO.Tests;

public class NodeScanTests
{
    private const string Header = "type,bus,branch,node,terminal,equipment,value,sigma\n";

    private static readonly NetworkFile Sample = CgmesSample.Read();

    private static NodeBreakerModel Model => Sample.NodeBreaker;

    [Theory]
    [InlineData("p,,,,line1.2,", "line1.2")]
    [InlineData("p,,,,#_gen1.1,", "gen1.1")]
    [InlineData("q,,,,urn:uuid:coupler.2,", "coupler.2")]
    [InlineData("p,,,,,town", "town.1")]
    [InlineData("p,,,south-220,,Line 1", "line1.2")]
    [InlineData("p,,,south-220,,Line\u00a01", "line1.2")]
    [InlineData("p,1,,,,line2", "line2.1")]
    [InlineData("p,1,2,,,", "line2.1")]
    [InlineData("p,,3,south-110,,", "transformer.2")]
    [InlineData("p,,,north-b,,North coupler", "coupler.2")]
    public void A_row_finds_its_terminal(string place, string terminal) =>
        Assert.Equal(Model.FindTerminal(terminal), Read($"{Header}{place},1,1").Meters.Single().Place);

    [Theory]
    [InlineData("type,node,value,sigma,unit\nvm,_north-b,231,2.2,kV")]
    [InlineData("type;terminal;value;sigma;unit\nvm;north-b-bar.1;231;2,2;kV")]
    [InlineData("type,equipment,value,sigma,unit\nvm,North B busbar,231,2.2,kV")]
    public void A_file_needs_no_bus_column(string text)
    {
        NodeScanFile scan = Read(text);
        Assert.Equal(new MeterPlace(PlaceKind.Node, Model.Network.IndexOfNode("north-b")), scan.Meters.Single().Place);
        Assert.Equal([1.05, 0.01], [scan.Readings[0], scan.Meters[0].Sigma], (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Theory]
    [InlineData("vm,,,north,,,1,1", 4, "no node of the network has the id 'north'")]
    [InlineData("p,,,,line9.1,,1,1", 5, "no terminal of the network has the id")]
    [InlineData("p,,,,,Line 9,1,1", 6, "no equipment of the network has the id or name")]
    [InlineData("p,,,,,Line 1,1,1", 6, "can mean 2 terminals")]
    [InlineData("p,1,,,,coupler,1,1", 6, "can mean 2 terminals")]
    [InlineData("p,,,south-110,,line1,1,1", 6, "is not at the row's node or bus")]
    [InlineData("p,,,,north-a-bar.1,,1,1", 5, "carries no flow of its own")]
    [InlineData("p,,,,,,1,1", 2, "needs a bus, a node, a terminal or equipment")]
    [InlineData("vm,1,,south-110,,,1,1", 2, "is part of bus")]
    [InlineData("tap,,,,,tap,20,", 7, "from 1 to 19")]
    [InlineData("tap,,,,,tap,3.5,", 7, "has no position 3.5")]
    [InlineData("tap,,,,,line1,3,", 6, "no tap changer")]
    [InlineData("ratio,,,,,coupler,1,", 6, "needs a transformer")]
    [InlineData("shunt,,,,,town,1,", 6, "needs a shunt")]
    [InlineData("status,,,,coupler.1,,1,\nstatus,,,,coupler.2,,0,", 7, "opposite status for this equipment")]
    public void A_row_that_fits_no_place_is_a_fault_in_its_cell(string rows, int column, string cause)
    {
        FileDiagnostic fault = Assert.Throws<InputFileException>(() => Read(Header + rows)).Faults.Single();
        Assert.Contains(cause, fault.Cause, StringComparison.Ordinal);
        Assert.Equal(column, fault.Column);
    }

    [Fact]
    public void In_a_series_a_status_or_a_tap_holds_for_its_own_scan()
    {
        const string Text = "time,type,node,equipment,value,sigma\n1,vm,north-a,,1,1\n1,status,,North coupler,open,\n"
            + "1,tap,,Transformer,3,\n2,vm,north-a,,1,1";
        using var series = NodeSeriesReader.Open(Bytes(Text), Model);
        int coupler = Model.FindEquipment("coupler")[0].Index;
        List<(bool, int)> seen = [];
        while (series.Read(new double[1], new double[1]))
        {
            seen.Add((series.Settings.IsClosed(coupler), series.Settings.PositionOf(0)));
        }

        Assert.Equal([(false, 3), (true, 12)], seen);
    }

    [Fact]
    public void On_the_files_own_buses_nodes_and_branch_ends_are_found_and_devices_are_refused()
    {
        ScanFile OnBuses(string rows) => ScanFile.Read(Bytes(Header + rows), Sample.Network, new() { NetworkFile = Sample });
        int south = Sample.Network.Buses[1].Number;
        Assert.Equal(
            [new Meter(MeterType.VoltageMagnitude, 1, 1), new Meter(MeterType.ActivePower, south, 1, 1)],
            OnBuses("vm,,,north-b,,,1,1\np,,,,line2.2,,1,1").Meters.ToArray());
        Assert.Contains(
            "single devices", Assert.Throws<InputFileException>(() => OnBuses("p,,,,,town,1,1")).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Where_the_network_has_no_ids_the_columns_hold_notes()
    {
        Assert.Equal(1, ScanFile.Read(Bytes(Header + "vm,1,,a,b,c,1,1"), Sample.Network).Meters.Single().Bus);
        var error = Assert.Throws<InputFileException>(() => ScanFile.Read(Bytes(Header + "vm,,,,b,,1,1"), Sample.Network));
        Assert.Contains("has no ids of terminals", error.Message, StringComparison.Ordinal);
    }

    private static MemoryStream Bytes(string text) => new(Encoding.UTF8.GetBytes(text));

    private static NodeScanFile Read(string text) => NodeScanFile.Read(Bytes(text), Model);
}
