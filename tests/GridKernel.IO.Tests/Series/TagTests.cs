using static GridKernel.IO.Tests.Inputs;
using static GridKernel.IO.Tests.SeriesReaderTests;

namespace GridKernel.IO.Tests;

/// <summary>A meter list, and readings by tag.</summary>
public class TagTests
{
    internal const string List = """
        tag,type,bus,branch,sigma,unit,scale
        a,vm,1,,23,kV,
        CB,status,1,1,,,
        b,p,2,,2%,,-1
        """;

    internal const string Long = """
        Timestamp,Tag,Value,Quality
        2026-03-14T13:00:00,a,230,Good
        2026-03-14T13:00:00,b,50,Good
        2026-03-14T13:00:00,CB,1,Good
        2026-03-14T13:01:00,a,287.5,Good
        2026-03-14T13:01:00,b,100,Good
        2026-03-14T13:01:00,CB,0,Good
        """;

    internal const string Wide = """
        time,b,a,CB
        2026-03-14T13:00:00,50,230,1
        2026-03-14T13:01:00,100,287.5,0
        """;

    private static readonly string[] Expected =
        ["2026-03-14T13:00:00: 1 -50 / 0.1 1 / Closed Open", "2026-03-14T13:01:00: 1.25 -100 / 0.1 2 / Open Open"];

    private static readonly Dictionary<string, string> Forms = new()
    {
        ["long"] = Long,
        ["long, newest first"] = string.Join('\n', Long.Split('\n').Skip(1).Reverse().Prepend("time,id,value,flag")),
        ["long, joined with an overlap"] = $"{Long}\n# second export\n{Long}",
        ["long, other case"] = Long.With(",a,", ",A,"),
        ["wide"] = Wide,
        ["wide, German"] = Wide.With(",", ";").With(".", ",").With("time", "Zeitstempel").With("2026-03-14T", "14.03.2026 "),
        ["wide, date and time apart"] = Wide.With("time", "date,time").With("2026-03-14T", "14.03.2026,"),
        ["wide, from pandas"] = Wide.With("time", ""),
        ["wide, under a title that names tags"] = "Tags,a,b\n\n" + Wide,
        ["wide, with words after the tags"] = Wide.With("b,a,", "b.Value,a [kV],"),
        ["wide, with a row of units"] = Wide.With("CB\n", "CB\n,MW,kV,-\n"),
        ["wide, joined"] = Wide.With("\n2026-03-14T13:01", "\ntime,b,a,CB\n2026-03-14T13:01"),
    };

    public static TheoryData<string> FormNames => [.. Forms.Keys];

    [Theory]
    [MemberData(nameof(FormNames))]
    public void Each_form_gives_the_same_scans(string form)
    {
        using SeriesReader series = Open(Forms[form]);
        Assert.Equal(["a", "b"], series.Ids);
        Assert.Equal([2, 4], series.Lines.ToArray());
        Assert.Equal(2, series.ScanCount);
        Assert.Equal(Expected, Scans(series));
        Assert.Empty(series.Warnings);
    }

    [Theory]
    [InlineData("time,a,a.Quality,b,b_quality\n1,230,64,50,0\n2,230,192,50,192", "1: 1 NaN / 1 1")]
    [InlineData("time,a,Status,b,Status\n1,230,Bad,50,Uncertain\n2,230,Good,50,Good", "1: NaN -50 / 0.1 10")]
    [InlineData("time,a,b,Quality\n1,230,50,Uncertain\n2,230,50,Good", "1: 1 -50 / 1 10")]
    public void A_wide_table_may_have_columns_of_quality(string text, string first) =>
        Assert.Equal([$"{first} / Closed Open", "2: 1 -50 / 0.1 1 / Closed Open"], Scans(Open(text)));

    [Theory]
    [InlineData("time,id,value\n1,a,230\n1,x,50\n2,x,on\n2,y,1\n2,b,No Data", "line 3, column 2")]
    [InlineData("time,a,x,y,b\n1,230,50,1,\n2,230,on,1,No Data", "line 1, column 3")]
    public void Unknown_tags_and_silent_meters_are_counted_and_named(string text, string place) => Assert.Equal(
        [
            "meters, line 3, column 1: 2 meters have no reading in any scan: 'CB', 'b'",
            $"series, {place}: 2 tags are not in the meter list, and so not read: 'x', 'y'",
        ],
        Open(text).Warnings.Take(2).Select(warning => warning.ToString()));

    [Theory]
    [InlineData("id,value\nb,50\na,230\nCB,open")]
    [InlineData("a,b,CB\n230,50,0")]
    [InlineData("time,a,b,CB\n03/04/26,230,50,0")]
    public void One_scan_needs_no_time(string text)
    {
        ScanFile scan = ReadScan(text, Options(List));
        Assert.Equal([new(MeterType.VoltageMagnitude, 1, 0.1), new(MeterType.ActivePower, 2, 1)], scan.Meters.ToArray());
        Assert.Equal([1, -50], scan.Readings.ToArray());
        Assert.Equal([new BranchChange(0, BranchState.Open)], scan.BranchChanges.ToArray());
    }

    [Theory]
    [InlineData("time,id,value\n1,a,230\n1,a,231", 3, 0, "another value than on line 2")]
    [InlineData("time,id,value\n1,a,230\n2,a,23O", 3, 3, "not a number")]
    [InlineData("time,id,value\n1,,230", 2, 2, "id is empty")]
    [InlineData("time,id,value,unit\n1,a,230,V", 2, 4, "unit 'V' is not that of 'a'")]
    [InlineData("time,id,value\n1,x,230", 1, 1, "no reading of a tag in the meter list")]
    [InlineData("time,id,amount\n1,a,230", 1, 4, "no column 'value'")]
    [InlineData("id,value\na,230", 1, 3, "no column 'time'")]
    [InlineData("time,x,y\n1,2,3", 1, 1, "any tag of the meter list")]
    [InlineData("time,a,A\n1,230,230", 1, 3, "two columns")]
    [InlineData("time,a (V)\n1,230", 1, 2, "unit 'V'")]
    [InlineData("time,a\nUnit,V\n1,230", 2, 2, "unit 'V'")]
    [InlineData("time,a,b\n,kV,50", 2, 1, "time is empty")]
    [InlineData("time,a,CB\n1,230,2", 2, 3, "1 (closed) or 0 (open)")]
    [InlineData("time,a,b\n1,230,5,50", 2, 4, "4 cells")]
    [InlineData("time,a,b\n1,230,50\ntime,b,a\n2,50,230", 3, 2, "second header")]
    [InlineData("time;a;b\n1;230;1.234", 2, 3, "--decimal")]
    public void A_fault_in_the_readings_is_located(string text, int line, int column, string cause) =>
        AssertFault(() => Open(text), line, column, cause);

    [Theory]
    [InlineData("id,type,bus\na,vm,1\na,vm,2", 3, 1, "also on line 2")]
    [InlineData("id,type,bus\n,vm,1", 2, 1, "id is empty")]
    [InlineData("id,type,bus\na,vm,99", 2, 3, "bus 99")]
    [InlineData("id,type,bus,scale\na,vm,1,0", 2, 4, "scale of 0")]
    [InlineData("id,type,bus,branch,scale\na,status,1,1,-1", 2, 5, "no scale")]
    [InlineData("type,bus,sigma\nvm,1,1", 1, 4, "no column 'id'")]
    public void A_fault_in_the_list_is_located(string list, int line, int column, string cause) =>
        AssertFault(() => Open(Wide, list), line, column, cause);

    [Fact]
    public void Readings_without_their_list_and_a_list_without_its_unit_get_advice()
    {
        AssertFault(() => SeriesReader.Open(Bytes(Wide), Grid), 1, 1, "--meters");
        AssertFault(() => SeriesReader.Open(Bytes(Long), Grid), 1, 1, "--meters");
        AssertFault(() => ReadScan(Wide, Options(List)), 3, 1, "use track");
        Assert.StartsWith("meters, line 2, column 1: 1 of 1 voltages", Assert.Single(Open(Wide, List.With("kV", "")).Warnings).ToString());
    }

    [Fact]
    public void Taps_come_by_tag_too()
    {
        using SeriesReader series = Open("time,a,T\n1,1,102", "id,type,bus,branch,sigma,scale\na,vm,1,,1,\nT,ratio,2,2,,0.01");
        Assert.Single(Scans(series));
        Assert.Equal([new TapSetting(1, 1.02, 3)], series.Taps.ToArray());
    }

    [Fact]
    public void A_header_may_be_longer_than_other_lines_and_a_scan_allocates_only_its_time()
    {
        string[] tags = [.. Enumerable.Range(0, 30_000).Select(i => $"A.LONG.TAG.OF.SOME.SUBSTATION.AND.BAY.{i}")];
        string rows = string.Concat(Enumerable.Range(1, 12).Select(time => $"\n{time}{string.Concat(tags.Select(_ => $",-{time}"))}"));
        using SeriesReader series = Open(
            $"time,{string.Join(',', tags)}{rows}", "id,type,bus" + string.Concat(tags.Select(tag => $"\n{tag},p,2")));
        (double[] readings, double[] sigmas, var states) = (new double[tags.Length], new double[tags.Length], new BranchState[5]);
        Assert.InRange(Allocation.Of(() => series.Read(readings, sigmas, states)), 0, 200);
        Assert.Equal($"-{series.Time}", $"{Assert.Single(readings.Distinct())}");
    }

    private static ScanFileOptions Options(string list) => new() { MeterList = MeterListSource.FromStream(Bytes(list)) };

    private static SeriesReader Open(string text, string list = List) => SeriesReader.Open(Bytes(text), Grid, Options(list));
}
