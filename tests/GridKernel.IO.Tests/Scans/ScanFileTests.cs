using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

public class ScanFileTests
{
    private const string Header = "type,bus,branch,value,sigma,unit,to_bus,circuit,pseudo\n";

    [Theory]
    [InlineData("p,99,,1,1", 2, "bus 99 is not in the network")]
    [InlineData("p,2.5,,1,1", 2, "not a whole number")]
    [InlineData("p,,,1,1", 2, "bus is empty")]
    [InlineData("p,12,1,1,1", 3, "branch 1 does not touch bus 12: it joins buses 1 and 2")]
    [InlineData("p,1,0,1,1", 3, "count from 1 to 5")]
    [InlineData("p,1,,1,-1", 5, "negative")]
    [InlineData("p,1,,1,-1%", 5, "negative")]
    [InlineData("p,1,,1,one%", 5, "not a number")]
    [InlineData("p,1,,abc,1", 4, "value 'abc' is not a number")]
    [InlineData("p,1,,Infinity,1", 4, "not a number")]
    [InlineData("p,1,,1e999,1", 4, "too large")]
    [InlineData("p,1,,1 2,1", 4, "not a number")]
    [InlineData("p,1,,1.2.3,1", 4, "not a number")]
    [InlineData("\u001b[2J,1,,1,1", 1, "type '\\u001b[2J'")]
    [InlineData("p,1,,1,1,kV", 6, "MW, kW, W or pu")]
    [InlineData("vm,1234,,1,1,kV", 6, "base voltage of bus 1234")]
    [InlineData("im,1234,,1,1,A", 6, "base voltage of bus 1234")]
    [InlineData("p,1,,1,1,,12", 7, "no branch joins buses 1 and 12")]
    [InlineData("p,2,,1,1,,12", 7, "2 branches run in parallel")]
    [InlineData("p,2,,1,1,,12,3", 8, "'1' (branch 2), '2' (branch 3)")]
    [InlineData("p,2,1,1,1,,12", 7, "branch 1 does not join")]
    [InlineData("p,2,2,1,1,,12,2", 8, "branch 2 is circuit '1'")]
    [InlineData("p,2,,1,1,,,2", 8, "needs a to_bus")]
    [InlineData("p,1,,1,1,,,,maybe", 9, "pseudo")]
    [InlineData("p,1,,1,1,,,,,7", 10, "10 cells")]
    [InlineData("p,1", 3, "cut short")]
    [InlineData("status,1,,1", 1, "needs a branch")]
    [InlineData("status,1,1,2", 4, "1 (closed) or 0 (open)")]
    public void A_fault_names_its_place_and_cause(string row, int column, string cause) =>
        AssertFault(() => ReadScan(Header + row), 2, column, cause);

    [Theory]
    [InlineData("", 1, 1, "empty")]
    [InlineData("type,bus,value,sigma\n", 1, 1, "no measurement")]
    [InlineData("title\ntype,bus,sigma\np,1,1", 2, 4, "no column 'value'")]
    [InlineData("type,bus,value,sigma,Value", 1, 5, "two columns")]
    [InlineData("type,bus,value,std,sd", 1, 5, "two columns")]
    [InlineData("p,1,1,1", 1, 1, "no header")]
    [InlineData("time,type,bus,value,sigma\n1,p,1,1,1\n2,p,1,1,1", 3, 1, "use track")]
    [InlineData("type,bus,value,sigma,note\n\np,1,1,1,\"a\nb\"\np,9,1,1", 5, 2, "bus 9")]
    [InlineData(Header + "status,1,1,1\nstatus,1,1,0", 3, 4, "line 2 gives the opposite")]
    public void A_fault_in_the_layout_is_located(string text, int line, int column, string cause) =>
        AssertFault(() => ReadScan(text), line, column, cause);

    [Fact]
    public void Several_faults_are_reported_at_once_up_to_a_limit()
    {
        var error = Assert.Throws<InputFileException>(() => ReadScan(Header + "p,99,,x,1\np,1,,1,1\nq,1,,1,-2"));
        Assert.Equal([(2, 2), (2, 4), (4, 5)], error.Faults.Select(fault => (fault.Line, fault.Column)));
        Assert.StartsWith(
            "scan, line 2, column 2: bus 99 is not in the network\nscan, line 2, column 4:", error.Message, StringComparison.Ordinal);

        error = Assert.Throws<InputFileException>(() => ReadScan(Header + string.Concat(Enumerable.Repeat("p,99,,1,1\n", 1000))));
        Assert.Equal(21, error.Faults.Length);
    }

    [Theory]
    [InlineData("status,1,1,0", 0, BranchState.Open)]
    [InlineData("status,2,1,open\nstatus,1,1,0.0", 0, BranchState.Open)]
    [InlineData("status,1,1,0\nstatus,2,1,1", 0, BranchState.OpenAtFrom)]
    [InlineData("status,1,1,1\nstatus,2,,0,,,1", 0, BranchState.OpenAtTo)]
    [InlineData("status,1,1,1\nstatus,2,2,\nstatus,1234,5,TRUE", 4, BranchState.Closed)]
    public void Status_rows_change_branches_and_are_no_meters(string rows, int branch, BranchState state)
    {
        ScanFile scan = ReadScan($"{Header}{rows}\nvm,1,,1,1");
        Assert.Equal([new BranchChange(branch, state)], scan.BranchChanges.ToArray());
        Assert.Single(scan.Meters);
    }

    [Fact]
    public void A_meter_without_an_id_is_named_by_its_line() =>
        Assert.Equal(["3", "5"], ReadScan($"title\n{Header}v,1,,1,1\n\nv,2,,1,1").Ids);

    [Theory]
    [InlineData("vm,1,,234.6,1", "kV")]
    [InlineData("im,1,1,320,1", "amperes")]
    [InlineData("pf,2,,97,1", "per cent")]
    [InlineData("va,2,,-0.07,0.001\nva,12,,-0.12,0.001", "radians")]
    [InlineData("p,2,,-40100,1\np,12,,-59000,1", "kW")]
    [InlineData("p,1,1,130000,1\np,12,4,30000,1", "kW")]
    [InlineData("p,2,,-0.4,0.01\nq,12,,-0.21,0.01", "per unit")]
    [InlineData("p,2,,40,1\np,12,,61,1\np,1,,130,1", "load-positive")]
    [InlineData("q,2,,10,1\nq,12,,21,1", "load-positive")]
    public void Readings_in_another_unit_or_sign_get_a_hint(string rows, string hint)
    {
        FileDiagnostic warning = Assert.Single(ReadScan(Header + rows).Warnings);
        Assert.Contains(hint, warning.Cause, StringComparison.Ordinal);
        Assert.Equal((2, 4), (warning.Line, warning.Column));
    }

    [Theory]
    [InlineData("p,2,,40,1\np,12,,-61,1\np,1234,,-29,1")]
    [InlineData("p,2,,-12,1\np,12,,-18,1\np,1234,,-9,1")]
    [InlineData("vm,1,,234.6,1,kV")]
    public void One_reversed_meter_a_light_load_or_a_named_unit_gets_none(string rows) => Assert.Empty(ReadScan(Header + rows).Warnings);

    [Fact]
    public void A_guessed_code_page_gets_a_warning_where_an_id_depends_on_it()
    {
        ScanFile scan = ScanFile.Read(new MemoryStream(Encode(Scan, "windows-1252")), Grid);
        Assert.Contains("Windows-1252: if id 'Vä' looks wrong", Assert.Single(scan.Warnings).Cause, StringComparison.Ordinal);
        Assert.Empty(ScanFile.Read(new MemoryStream(Encode("Väst\n" + Scan.With("ä", "a"), "windows-1252")), Grid).Warnings);
    }

    [Fact]
    public void An_id_that_is_used_twice_gets_a_warning() =>
        Assert.Equal(
            "scan, line 7, column 1: id 'I2' is also on line 6; they are taken as two meters",
            Assert.Single(ReadScan(Scan.With("Z,", "I2,")).Warnings).ToString());
}
