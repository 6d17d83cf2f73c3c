using System.Globalization;
using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

/// <summary>The same scan as people and programs save it.</summary>
public class ScanFormTests
{
    private static readonly Dictionary<string, Func<string, string>> Forms = new()
    {
        ["CR LF"] = text => text.With("\n", "\r\n"),
        ["CR"] = text => text.With("\n", "\r"),
        ["CR CR LF"] = text => text.With("\n", "\r\r\n"),
        ["no last line end"] = text => text.TrimEnd(),
        ["Ctrl+Z"] = text => text + "\u001A",
        ["semicolons"] = text => text.With(",", ";"),
        ["semicolons and decimal commas"] = text => text.With(",", ";").With(".", ","),
        ["grouped thousands"] = text => text.With(",", ";").With(".", ",").With("1131", "1.131").With("1234", "1.234"),
        ["spaced thousands"] = text => text.With("1131", "1\u202F131").With("1234", "\"1,234\""),
        ["quoted decimal commas"] = text => Cells(text, cell => $"\"{cell.Replace('.', ',')}\""),
        ["tabs"] = text => text.With(",", "\t"),
        ["sep line"] = text => "sep=:\n" + text.With(",", ":"),
        ["padding"] = text => Cells(text, cell => $" \t{cell}\u00A0 "),
        ["quotes and padding"] = text => Cells(text, cell => $"\t \" {cell} \" "),
        ["letter case"] = text =>
            text.With("id,type,bus,branch,value,sigma", "ID,Type,BUS,Branch,VALUE,Sigma").With(",vm,", ",Vm,").With(",p,", ",P,"),
        ["column order"] = text => Rows(text, row => string.Join(',', row.Split(',').Reverse())),
        ["extra columns"] = text => Rows(text, row => $"5\" pipe,{row},,remark").With("1.5,,remark", "1.5,,\"two,\nlines\""),
        ["title"] = text => "SCADA export, \"north\n\nbus;value\n" + text,
        ["empty rows"] = text => "\n" + text.With("\n", "\n\n,,,,,\n  \n"),
        ["comments"] = text => text.With("\nZ", "\n# exact, by design\nZ"),
        ["header repeated"] = text => text.With("\nZ", "\n\uFEFFid,type,bus,branch,value,sigma\nZ"),
        ["separator at the end"] = text => text.With("\n", ",\n").With("sigma,", "sigma"),
        ["whole numbers with a fraction"] = text => text.With(",12,3,", ",12.0,3.00,").With("1234", "1.234e3").With(",2,2,", ",2.000,2,"),
        ["synonyms"] = text => text.With("sigma", "Std_Dev").With("bus", "Bus Number").With(",vm,", ",v,").With(",im,", ",I,"),
        ["signs and exponents"] = text => text.With("-60.25", "\u22126025E-2").With("0.46", "+.46"),
        ["NaN for missing"] = text => text.With(",,,0", ",NaN,NaN,0"),
        ["one time"] = text => Rows(text, row => $"{(row.StartsWith('i') ? "time" : "2026-01-01")},{row}"),
        ["to_bus and circuit"] = text => Rows(text, row => row + ",").With("branch,value,sigma,", "to_bus,value,sigma,circuit")
            .With(",1,1,", ",1,2,").With("3,-9.125,0.5,", "2,-9.125,0.5,2").With("2,0.46,0.01,", "12,0.46,0.01,01"),
    };

    public static TheoryData<string> FormNames => [.. Forms.Keys];

    [Fact]
    public void The_clean_file_gives_its_meters()
    {
        ScanFile scan = ReadScan(Scan);
        Meter[] meters =
        [
            new(MeterType.VoltageMagnitude, 1, 0.004), new(MeterType.ActivePower, 12, 1), new(MeterType.ActivePower, 1, 1.5, 0),
            new(MeterType.ReactivePower, 12, 0.5, 2), new(MeterType.CurrentMagnitude, 2, 0.01, 1), new(MeterType.ReactivePower, 1234, 0),
        ];
        Assert.Equal(meters, scan.Meters.ToArray());
        Assert.Equal([1.025, -60.25, 1131.5, -9.125, 0.46, double.NaN], scan.Readings.ToArray());
        Assert.Equal(["Vä", "P12", "P1-2", "Q12-2", "I2", "Z"], scan.Ids);
        Assert.Equal([2, 3, 4, 5, 6, 7], scan.Lines.ToArray());
        Assert.Empty(scan.Warnings);
    }

    [Theory]
    [MemberData(nameof(FormNames))]
    public void Another_form_gives_the_same_scan(string form) => AssertClean(ReadScan(Forms[form](Scan)));

    [Theory]
    [MemberData(nameof(Encodings), MemberType = typeof(Inputs))]
    public void Another_encoding_gives_the_same_scan(string encoding) =>
        AssertClean(ScanFile.Read(new MemoryStream(Encode(Scan, encoding)), Grid));

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    public void Characters_and_line_ends_may_straddle_the_blocks_of_a_long_file(string encoding)
    {
        string[] ids = [.. Enumerable.Range(0, 20_000).Select(i => $"€😀{i}")];
        string text = "id,type,bus,value,sigma\r\n" + string.Concat(ids.Select(id => $"{id},v,1,1,1\r\n"));
        ScanFile scan = ScanFile.Read(new MemoryStream(Encode(text, encoding)), Grid);
        Assert.True(ids.SequenceEqual(scan.Ids));
        Assert.True(Enumerable.Range(2, ids.Length).SequenceEqual(scan.Lines));
    }

    [Fact]
    public void The_culture_of_the_machine_changes_nothing()
    {
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (culture.NumberFormat.NumberDecimalSeparator, culture.NumberFormat.NegativeSign) = (",", "~");
        (CultureInfo before, CultureInfo.CurrentCulture) = (CultureInfo.CurrentCulture, culture);
        try
        {
            using var folder = new ScratchFolder();
            ScanFile scan = ReadScan(Scan);
            ScanFile.Write(folder["scan.csv"], scan.Meters.AsSpan(), scan.Readings.AsSpan(), scan.Ids);
            Assert.Equal(Scan, File.ReadAllText(folder["scan.csv"]));
            NetworkFile.WriteMatpower(folder["grid.m"], Grid);
            AssertSame(Grid, NetworkFile.Read(folder["grid.m"]).Network);
            AssertFault(() => ReadNetwork(Case.With("0.98", "-0.98")), 15, 9, "-0.98");
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    // Bus 12 has 110 kV, so 1 p.u. of current there is 100 MVA / (√3 · 110 kV) = 524.864 A.
    [Theory]
    [InlineData("vm", "kV", 110)]
    [InlineData("vm", "V", 110_000)]
    [InlineData("vm", "p.u.", 1)]
    [InlineData("va", "rad", 0.01745329)]
    [InlineData("ia", "°", 1)]
    [InlineData("p", "kW", 1e3)]
    [InlineData("p", "W", 1e6)]
    [InlineData("p", "pu", 0.01)]
    [InlineData("q", "kVAr", 1e3)]
    [InlineData("q", "var", 1e6)]
    [InlineData("im", "A", 524.864)]
    [InlineData("im", "kA", 0.524864)]
    [InlineData("pf", "", 1)]
    public void A_unit_converts_the_value_and_its_sigma(string type, string unit, double one)
    {
        ScanFile scan = ReadScan(FormattableString.Invariant($"type,bus,value,sigma,unit\n{type},12,{one},{one / 10},{unit}"));
        Assert.Equal(1, scan.Readings[0], 6);
        Assert.Equal(0.1, scan.Meters[0].Sigma, 7);
    }

    [Theory]
    [InlineData("1,234;2", DecimalMark.Comma, 1.234)]
    [InlineData("1,234;2", DecimalMark.Point, 1234)]
    [InlineData("1.234;2", DecimalMark.Comma, 1234)]
    [InlineData("1,234;2\np;2;1;0,5", DecimalMark.Detect, 1.234)]
    [InlineData("1,234;2\np;2;1;0.500", DecimalMark.Detect, 1234)]
    [InlineData("1,234,567;2", DecimalMark.Detect, 1234567)]
    [InlineData("0,234;2.5", DecimalMark.Detect, 0.234)]
    public void A_later_row_or_the_option_settles_the_decimal_mark(string cells, DecimalMark mark, double expected) =>
        Assert.Equal(expected, ReadScan($"type;bus;value;sigma\np;2;{cells}", new() { DecimalMark = mark }).Readings[0]);

    [Theory]
    [InlineData("type;bus;value;sigma\np;2;1,234;2", 2, 3)]
    [InlineData("type;bus;value;sigma\np;2;1.234;2", 2, 3)]
    [InlineData("type,bus,value,sigma\np,2,\"1,234\",2", 2, 3)]
    [InlineData("type;bus;value;sigma\np;2;1,234;0.5\np;2;1;0,5", 3, 4)]
    public void A_truly_ambiguous_number_names_the_option(string text, int line, int column) =>
        AssertFault(() => ReadScan(text), line, column, "--decimal point or --decimal comma");

    private static string Rows(string text, Func<string, string> change) =>
        string.Concat(text.TrimEnd().Split('\n').Select(row => change(row) + "\n"));

    private static string Cells(string text, Func<string, string> change) =>
        Rows(text, row => string.Join(',', row.Split(',').Select(change)));

    private static void AssertClean(ScanFile scan)
    {
        ScanFile clean = ReadScan(Scan);
        Assert.Equal(clean.Meters.ToArray(), scan.Meters.ToArray());
        Assert.Equal(clean.Readings.ToArray(), scan.Readings.ToArray());
        Assert.Equal(clean.Ids, scan.Ids);
    }
}
