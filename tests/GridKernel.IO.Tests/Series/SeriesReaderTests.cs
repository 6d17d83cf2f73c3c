using System.IO.Compression;
using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

public class SeriesReaderTests
{
    private const string Header = "time,id,type,bus,branch,value,sigma\n";
    private const string TwoScans = Header + "1,a,vm,1,,1.01,0.1\n1,b,p,2,,-40,1\n20,a,vm,1,,1.02,0.1\n20,b,p,2,,-41,1\n";

    [Fact]
    public void Meters_may_come_go_change_order_and_change_sigma()
    {
        using var series = Open(Header + """
            1,a,vm,1,,1.01,0.1
            1,b,p,2,,-40,1
            2,c,q,2,1,7,2
            2.0,b,p,2,,0,0
            2,s,status,2,1,0,
            2,s,status,1,5,1,
            3,a,vm,1,,NaN,
            3,b,p,2,,-42,3
            """);
        Assert.Equal(["a", "b", "c"], series.Ids);
        Assert.Equal([0.1, 0, 2], series.Meters.Select(meter => meter.Sigma));
        Assert.Equal([2, 3, 4], series.Lines.ToArray());
        Assert.Equal(3, series.ScanCount);
        Assert.Equal(
            [
                "1: 1.01 -40 NaN / 0.1 1 2 / Closed Open",
                "2: NaN 0 7 / 0.1 0 2 / Open Closed",
                "3: NaN -42 NaN / 0.1 3 2 / Closed Open",
            ],
            Scans(series));
    }

    [Fact]
    public void Meters_without_ids_are_matched_by_place_and_order()
    {
        using var series =
            Open("time,type,bus,value,sigma\n1,vm,1,1,1\n1,vm,1,2,1\n2,vm,2,0.5,1\n2,vm,1,1.5,1\n2,vm,1,2.5,1\n2,vm,1,3,1\n");
        Assert.Equal(["2", "3", "4", "7"], series.Ids);
        Assert.Equal(["1: 1 2 NaN NaN / 1 1 1 1 / Closed Open", "2: 1.5 2.5 0.5 3 / 1 1 1 1 / Closed Open"], Scans(series));
    }

    [Theory]
    [InlineData("30,a,vm,1,,oops,0.1", 2, 6, 6, "not a number")]
    [InlineData("30,a,vm,1,,1,0.1\n30,b,p,99,,1,1", 2, 7, 4, "bus 99")]
    [InlineData("20,c,p,99,,1,1", 1, 6, 4, "bus 99")]
    [InlineData("20,b,p,2,,-41,1", 1, 6, 2, "second row")]
    [InlineData("3", 2, 6, 2, "cut short")]
    [InlineData("30,a,v", 2, 6, 4, "cut short")]
    [InlineData("soon,a,vm,1,,1,0.1", 2, 6, 1, "neither a number nor a valid date")]
    [InlineData("30,a,vm,1,,1,0.1\n,b,p,2,,1,1", 2, 7, 1, "empty")]
    [InlineData("2026-01-01,a,vm,1,,1,0.1", 2, 6, 1, "is a number")]
    [InlineData("30,\"a,vm,1,,1,0.1", 2, 6, 2, "never closed")]
    [InlineData("\0\0\0", 2, 6, 1, "zero byte")]
    public void A_late_fault_comes_after_every_whole_scan(string tail, int wholeScans, int line, int column, string cause)
    {
        using var series = Open(TwoScans + tail);
        var read = new List<string>();
        AssertFault(() => read.AddRange(Scans(series)), line, column, cause);
        Assert.Equal(wholeScans, series.ScanCount);
        Assert.Equal(Scans(Open(TwoScans)).Take(wholeScans), read);
    }

    [Fact]
    public void A_fault_in_the_first_scan_is_thrown_at_once()
    {
        AssertFault(() => Open(TwoScans.With("-40", "x")), 3, 6, "not a number");
        AssertFault(() => Open(Scan), 1, 7, "'time'");
        AssertFault(() => Open(Header), 1, 1, "no measurement");
    }

    [Theory]
    [InlineData("2026-03-04T10:15:00+01:00", "2026-03-04T10:15:00+01:00")]
    [InlineData("2026-03-04 10:15", "2026-03-04 10:15")]
    [InlineData("20260304T101500Z", "2026-03-04T10:15:00Z")]
    [InlineData("2026/3/4 10:15:00.25", "2026-03-04T10:15:00.25")]
    [InlineData("04.03.2026 10:15:00,5", "2026-03-04T10:15:00.5")]
    [InlineData("4 Mar 2026 10:15", "2026-03-04T10:15:00")]
    [InlineData("04-Mar-26", "2026-03-04")]
    [InlineData("March 4, 2026 3:15 PM", "2026-03-04T15:15:00")]
    [InlineData("3/14/26 3:15 PM", "2026-03-14T15:15:00")]
    [InlineData("14/03/2026", "2026-03-14")]
    [InlineData("14-Mar-26 13:00:05", "2026-03-14T13:00:05")]
    [InlineData("31.03.2026 24:00", "2026-04-01T00:00:00")]
    [InlineData("2026-03-31T24:00:00", "2026-04-01T00:00:00")]
    [InlineData("25.10.2026 02:30 MESZ", "2026-10-25T00:30:00Z")]
    [InlineData("11/21/2026 1:30:00 AM EST", "2026-11-21T06:30:00Z")]
    [InlineData("2026-03-04 10:15:00 UTC+01:00", "2026-03-04T09:15:00Z")]
    [InlineData("2026-03-04T10:15+01:00[Europe/Berlin]", "2026-03-04T09:15:00Z")]
    [InlineData("2026-03-04 10:15:00 UTC", "2026-03-04T10:15:00Z")]
    [InlineData("9:15", "09:15:00")]
    [InlineData("0,25", "0.25")]
    [InlineData("-1.50", "-1.50")]
    public void Times_are_read_in_their_usual_spellings(string written, string expected) => Assert.Equal([expected], Times(null, written));

    [Theory]
    [InlineData("3/4")]
    [InlineData("March 4")]
    [InlineData("2026-02-30")]
    [InlineData("=1+1")]
    [InlineData("2026-03-04 10:15 IST")]
    [InlineData("31/02/2026")]
    public void A_time_that_is_incomplete_or_impossible_is_refused(string written) =>
        AssertFault(() => Times(null, written), 2, 1, "time '");

    [Fact]
    public void The_order_of_day_and_month_comes_from_a_later_row_or_the_option()
    {
        Assert.Equal(["2026-04-03", "2026-04-13"], Times(null, "03/04/2026", "13/04/2026"));
        Assert.Equal(["2026-03-04", "2026-03-13"], Times(null, "03/04/2026", "03/13/2026"));
        Assert.Equal(["2026-03-04"], Times(new() { DateOrder = DateOrder.MonthDayYear }, "03/04/2026"));
        Assert.Equal(["2026-04-03"], Times(new() { DateOrder = DateOrder.DayMonthYear }, "03/04/2026"));
        AssertFault(() => Times(null, "03/04/2026"), 2, 1, "--date-order dmy");
    }

    [Fact]
    public void Times_with_zones_are_ordered_as_instants() =>
        Assert.Equal(2, Times(null, "2026-10-25T02:59:00+02:00", "2026-10-25T02:00:00+01:00").Length);

    [Fact]
    public void A_date_column_joins_a_column_of_clock_times()
    {
        using var series = Open("date,time,type,bus,value,sigma\n12/03/2026,23:59,v,1,1,1\n13/03/2026,0:00,v,1,1,1\n");
        Assert.Equal(["2026-03-12T23:59:00", "2026-03-13T00:00:00"], Scans(series).Select(scan => scan[..19]));
    }

    [Fact]
    public void A_stream_that_cannot_seek_is_read()
    {
        var packed = new MemoryStream();
        using (var packer = new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            Bytes(TwoScans).CopyTo(packer);
        }

        packed.Position = 0;
        using var series = SeriesReader.Open(new GZipStream(packed, CompressionMode.Decompress), Grid);
        Assert.Equal(Scans(Open(TwoScans)), Scans(series));
    }

    [Fact]
    public void Rows_added_after_opening_are_not_read_and_a_rewritten_file_is_a_fault()
    {
        using var folder = new ScratchFolder();
        string text = Header + string.Concat(Enumerable.Range(1, 20_000).Select(time => $"{time},a,vm,1,,1,1\n"));
        File.WriteAllText(folder["series.csv"], text);
        using var appended = SeriesReader.Open(folder["series.csv"], Grid);
        using var rewritten = SeriesReader.Open(folder["series.csv"], Grid);
        File.AppendAllText(folder["series.csv"], "20001,a,v");
        Assert.Equal(20_000, Scans(appended).Count());
        File.WriteAllText(folder["series.csv"], text.With("20000,a", "20000,b"));
        AssertFault(() => _ = Scans(rewritten).Count(), 20_001, 0, "changed while");
    }

    [Fact]
    public void A_scan_allocates_only_its_time()
    {
        string rows = string.Concat(Enumerable.Range(0, 5 * 2000).Select(i => $"{i / 2000},m{i % 2000},p,2,1,12.5,1\n"));
        using var series = Open(Header + rows);
        (double[] readings, double[] sigmas, var states) = (new double[2000], new double[2000], new BranchState[5]);
        Assert.InRange(Allocation.Of(() => series.Read(readings, sigmas, states)), 0, 200);
    }

    [Fact]
    public void Cancellation_and_wrong_spans_throw()
    {
        Assert.Throws<OperationCanceledException>(() => SeriesReader.Open(Bytes(TwoScans), Grid, cancellationToken: new(true)));
        Assert.ThrowsAny<ArgumentException>(() => Open(TwoScans).Read(new double[1], new double[2], new BranchState[5]));
    }

    internal static IEnumerable<string> Scans(SeriesReader series)
    {
        (double[] readings, double[] sigmas, var states) =
            (new double[series.Meters.Length], new double[series.Meters.Length], new BranchState[5]);
        while (series.Read(readings, sigmas, states))
        {
            yield return $"{series.Time}: {Join(readings)} / {Join(sigmas)} / {states[0]} {states[4]}";
        }

        static string Join(double[] numbers) => string.Join(' ', numbers.Select(number => FormattableString.Invariant($"{number}")));
    }

    private static SeriesReader Open(string text, ScanFileOptions options = null) => SeriesReader.Open(Bytes(text), Grid, options);

    private static string[] Times(ScanFileOptions options, params string[] times)
    {
        using var series = Open(Header + string.Concat(times.Select(time => $"\"{time}\",a,vm,1,,1,1\n")), options);
        return [.. Scans(series).Select(_ => series.Time)];
    }
}
