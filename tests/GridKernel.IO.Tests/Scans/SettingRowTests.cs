using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

public class SettingRowTests
{
    private const string Header = "type,bus,branch,value,sigma,unit,to_bus,circuit\n";

    [Theory]
    [InlineData("ratio,2,2,1.025", 1.025, 3)]
    [InlineData("Tap Ratio,12,,1.025,,pu,2,1", 1.025, 3)]
    [InlineData("ratio,2,2,1.025,0.01\nratio,12,2,1.025", 1.025, 3)]
    [InlineData("shift,2,2,-5", 0.98, -5)]
    [InlineData("phase_shift,2,2,0.1,,rad\nratio,2,2,1", 1, 18 / Math.PI)]
    [InlineData("shift,2,2,0\nratio,2,2,NaN", 0.98, 0)]
    public void A_tap_keeps_the_network_value_that_has_no_reading(string rows, double ratio, double shift)
    {
        ScanFile scan = ReadScan($"{Header}{rows}\nvm,1,,1,1");

        TapSetting tap = Assert.Single(scan.Taps);
        Assert.Equal((1, ratio), (tap.Branch, tap.Ratio));
        Assert.Equal(shift, tap.Shift, 1e-12);
        Assert.Single(scan.Meters);
        Assert.Empty(scan.Shunts);
    }

    [Theory]
    [InlineData("shunt,12,,-20")]
    [InlineData("shunt,12,,-20000,,kvar")]
    [InlineData("shunt,12,,-0.2,,pu")]
    public void A_shunt_is_read_in_any_unit_and_given_by_the_index_of_its_bus(string row)
    {
        ShuntSetting shunt = Assert.Single(ReadScan($"{Header}{row}\nvm,1,,1,1").Shunts);

        Assert.Equal(2, shunt.Bus);
        Assert.Equal(-20, shunt.Susceptance, 1e-12);
    }

    [Theory]
    [InlineData("ratio,2,,1", 2, 1, "a ratio row needs a branch")]
    [InlineData("shunt,2,2,1", 2, 1, "a shunt row is at a bus")]
    [InlineData("ratio,2,2,0", 2, 4, "within a factor of 2")]
    [InlineData("ratio,2,2,102.5", 2, 4, "a ratio is in p.u.")]
    [InlineData("ratio,2,2,1,,kV", 2, 6, "pu")]
    [InlineData("shift,2,2,high", 2, 4, "not a number")]
    [InlineData("shunt,2,,1,,MW", 2, 6, "MVAr, kvar, var or pu")]
    [InlineData("shunt,2,,1e308,,pu", 2, 4, "too large")]
    [InlineData("tap,2,2,7", 2, 1, "give a ratio or a shift row")]
    [InlineData("ratio,2,2,1\nratio,12,2,1.01", 3, 4, "line 2 gives another ratio for branch 2")]
    [InlineData("shunt,12,,1\nshunt,12,,2", 3, 4, "line 2 gives another shunt for bus 12")]
    public void A_fault_names_its_place_and_cause(string rows, int line, int column, string cause) =>
        AssertFault(() => ReadScan(Header + rows), line, column, cause);

    [Fact]
    public void Every_scan_of_a_series_has_every_setting_so_that_a_change_is_undone()
    {
        using var series = SeriesReader.Open(Bytes("""
            time,type,bus,branch,value,sigma
            1,vm,1,,1,1
            2,ratio,2,2,1.01,
            2,shunt,2,,0,
            2,vm,1,,1,1
            3,vm,1,,1,1
            3,shift,2,2,4,
            3,shunt,2,,,
            """), Grid);
        (double Ratio, double Shift, double Shunt)[] scans = [(0.98, 3, 5), (1.01, 3, 0), (0.98, 4, 5)];

        Assert.Single(series.Meters);
        foreach ((double ratio, double shift, double shunt) in scans)
        {
            Assert.True(series.Read(new double[1], new double[1], new BranchState[5]));
            Assert.Equal([new TapSetting(1, ratio, shift)], series.Taps.ToArray());
            Assert.Equal([new ShuntSetting(1, shunt)], series.Shunts.ToArray());
        }
    }
}
