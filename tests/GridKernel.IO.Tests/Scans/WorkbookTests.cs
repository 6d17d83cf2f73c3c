using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

public class WorkbookTests
{
    private static readonly object[] Header = ["id", "type", "bus", "value", "sigma"];

    [Theory]
    [InlineData(DecimalMark.Detect)]
    [InlineData(DecimalMark.Comma)]
    public void Cells_keep_their_meaning_and_rows_their_numbers(DecimalMark mark)
    {
        object[][] rows =
        [
            ["Export"], [], Header, ["a, \"b\"\nc", "vm", 1, 1.025, 0.01m], [7, "p", 2, "-40,5", "1,500"], ["x", "q", 2, "#VALUE!", 1e-7],
        ];
        ScanFile scan = ScanFile.Read(Xlsx.Of(("Notes", [["read me"]]), ("Scan", rows)), Grid, new() { DecimalMark = mark });
        Assert.Equal(["a, \"b\" c", "7", "x"], scan.Ids);
        Assert.Equal([4, 5, 6], scan.Lines.ToArray());
        Assert.Equal([1.025, -40.5, double.NaN], scan.Readings.ToArray());
        Assert.Equal([0.01 * 1.025, 1.5, 1e-7], scan.Meters.Select(meter => meter.Sigma));
        Assert.Contains("1 reading is missing", Assert.Single(scan.Warnings).Cause, StringComparison.Ordinal);
    }

    [Fact]
    public void One_workbook_may_hold_the_list_and_the_readings_and_a_sheet_that_is_left_is_named()
    {
        object[][] readings = [["Date", "Time", "a"], [new DateTime(2026, 3, 4), new TimeOnly(10, 15, 1), 1.01]];
        MemoryStream Book() => Xlsx.Of(
            ("Monday", readings), ("Meters", [["id", "type", "bus", "sigma"], ["a", "vm", 1, 0.1]]), ("Tuesday", readings));
        using var series = SeriesReader.Open(Book(), Grid, new() { MeterList = MeterListSource.FromStream(Book()) });
        Assert.Equal(["2026-03-04 10:15:01: 1.01 / 0.1 / Closed Open"], SeriesReaderTests.Scans(series));
        Assert.Equal("series: only sheet 'Monday' is read, and not 'Tuesday'", Assert.Single(series.Warnings).ToString());
    }

    [Fact]
    public void A_fault_names_the_row_and_the_column()
    {
        AssertFault(() => ScanFile.Read(Xlsx.Of(("A", [[], Header, [], ["a", "vm", 99, 1, 1]])), Grid), 4, 3, "bus 99");
        AssertFault(() => ScanFile.Read(Xlsx.Of(("A", [Header, ["a", "p", 1, "1,234", 0.5]])), Grid), 2, 4, "ambiguous");
        AssertFault(() => ScanFile.Read(Xlsx.Of(("A", [])), Grid), 1, 1, "no visible sheet");
    }

    [Fact]
    public void A_damaged_workbook_ends_in_its_readings_or_a_clear_error()
    {
        byte[] whole = Xlsx.Of(("A", [Header, ["a", "vm", 1, 1.5, 1]])).ToArray();
        AssertFault(() => ScanFile.Read(new MemoryStream(whole[..^40]), Grid), 1, 1, "cannot be read as a workbook");
        for (int place = 0; place < whole.Length; place += 7)
        {
            byte[] damaged = [.. whole];
            damaged[place] ^= 0x55;
            Assert.True(Record.Exception(() => ScanFile.Read(new MemoryStream(damaged), Grid)) is null or InputFileException);
        }
    }
}
