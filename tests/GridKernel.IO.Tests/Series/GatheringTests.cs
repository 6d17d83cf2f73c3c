using static GridKernel.IO.Tests.Inputs;
using static GridKernel.IO.Tests.SeriesReaderTests;

namespace GridKernel.IO.Tests;

/// <summary>Rows in any order, with times of their own, or only on change.</summary>
public class GatheringTests
{
    private const string Header = "time,id,type,bus,branch,value,sigma\n";
    private const string List = "id,type,bus,branch,sigma\na,p,1,,1\nb,p,1,1,1\ns,status,1,1,";

    [Fact]
    public void Any_order_of_rows_gives_the_same_scans()
    {
        string[] rows =
        [
            "-1.5,a,vm,1,,1.01,0.1", "-1.5,b,p,2,,-40,1", "0,b,p,2,,0,0", "0,,status,2,1,0,", "0,,vm,2,,1,0.2", "3,a,vm,1,,NaN,0.1",
            "3,b,p,2,,-42,3", "3,,vm,2,,0.9,0.2", "20,a,vm,1,,1.03,0.1", "20,,ratio,2,2,1.05,",
        ];
        for (int seed = 0; seed < 200; seed++)
        {
            new Random(seed).Shuffle(rows);
            using var series = SeriesReader.Open(Bytes(Header + string.Join('\n', rows)), Grid);
            int[] order = [.. Enumerable.Range(0, 3).OrderBy(meter => (series.Meters[meter].Type, series.Meters[meter].Bus))];
            (double[] readings, double[] sigmas, var states, var scans) =
                (new double[3], new double[3], new BranchState[5], new List<string>());
            while (series.Read(readings, sigmas, states))
            {
                string meters = string.Join(' ', order.Select(i => $"{readings[i]}±{sigmas[i]}"));
                scans.Add($"{series.Time}: {meters} {states[0]} {series.Taps[0].Ratio}");
            }

            Assert.Equal(
                [
                    "-1.5: 1.01±0.1 NaN±0.2 -40±1 Closed 0.98", "0: NaN±0.1 1±0.2 0±0 Open 0.98",
                    "3: NaN±0.1 0.9±0.2 -42±3 Closed 0.98", "20: 1.03±0.1 NaN±0.2 NaN±0 Closed 1.05",
                ],
                scans);
        }
    }

    // A wide row takes room for every meter of the list, so 500 of them make more runs than one merge takes.
    [Theory]
    [InlineData("long", 30_000, 0)]
    [InlineData("wide", 500, 16_384)]
    public void More_rows_than_fit_in_memory_are_sorted(string form, int count, int silentMeters)
    {
        IEnumerable<int> times = Enumerable.Range(0, count).Select(i => (int)(7919L * i % count));
        string text = form == "wide"
            ? "time,a,b\n" + string.Concat(times.Select(time => $"{time},{time + 'a'},{time + 'b'}\n"))
            : "time,id,value\n" + string.Concat("ab".SelectMany(tag => times.Select(time => $"{time},{tag},{time + tag}\n")));
        string list = List + string.Concat(Enumerable.Range(0, silentMeters).Select(i => $"\nm{i},p,1,,1"));
        using var series = SeriesReader.Open(Bytes(text), Grid, new() { MeterList = MeterListSource.FromStream(Bytes(list)) });
        (double[] readings, double[] sigmas, var states, int right) =
            (new double[2 + silentMeters], new double[2 + silentMeters], new BranchState[5], 0);
        for (int time = 0; series.Read(readings, sigmas, states); time++)
        {
            right += readings[0] == time + 'a' && readings[1] == time + 'b' && series.Time == $"{time}" ? 1 : 0;
        }

        Assert.Equal((count, count), (series.ScanCount, right));
    }

    [Fact]
    public void A_fault_in_a_file_sorted_by_tag_gives_no_scan_that_only_seems_whole() =>
        AssertFault(() => SeriesReader.Open(Bytes(Header + "1,a,vm,1,,1,1\n2,a,vm,1,,x,1\n1,b,p,2,,1,1"), Grid), 3, 6, "not a number");

    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    [InlineData(60)]
    public void A_window_gathers_scans_wherever_they_lie_on_the_clock(int window) => Assert.Equal(
        ["59.9: 1 2", "119.7: 3 4", "180.1: NaN 6"],
        Readings(Open("59.9,a,1\n119.7,a,3\n60.3,b,2\n120.2,b,4\n180.1,b,6", new() { Window = TimeSpan.FromSeconds(window) })));

    [Fact]
    public void In_a_window_the_last_reading_counts_and_the_others_are_counted()
    {
        using SeriesReader series = Open("0.1,a,1\n0.15,a,2\n0.18,b,3\n0.2,a,4\n0.3,b,5", new() { Window = TimeSpan.FromSeconds(0.1) });
        Assert.Equal(["0.1: 2 3", "0.2: 4 NaN", "0.3: NaN 5"], Readings(series));
        Assert.Contains(series.Warnings, warning => warning.ToString().Contains("line 2: 1 reading is not used", StringComparison.Ordinal));
    }

    [Fact]
    public void A_reading_is_held_until_it_is_stale_or_fails_and_a_status_until_it_changes()
    {
        const string Rows = "0,a,1\n0,b,2\n0,s,0\n10,a,3\n20,a,Comm Fail\n20,s,Comm Fail\n30,b,4\n99,a,5\n100,s,1";
        using SeriesReader series = Open(Rows, new() { MaxAge = TimeSpan.FromSeconds(10) });
        Assert.Equal(
            ["0: 1 2 Open", "10: 3 2 Open", "20: NaN NaN Open", "30: NaN 4 Open", "99: 5 NaN Open", "100: 5 NaN Closed"],
            Scans(series).Select(scan => scan.Replace("/ 1 1 / ", "", StringComparison.Ordinal)[..^5]));
        Assert.Equal("3 readings are missing, since the last report is over 10 s old: 'b'", series.Warnings[^1].Cause);
    }

    [Fact]
    public void Without_an_age_a_status_that_lapses_gets_a_warning() => Assert.Contains(
        "no report of 's'", Assert.Single(Open("0,a,1\n0,b,1\n0,s,0\n1,a,1\n1,b,1", new()).Warnings).Cause, StringComparison.Ordinal);

    [Theory]
    [InlineData("46095.5416666667", "days")]
    [InlineData("1773493200000", "milliseconds")]
    public void A_window_on_numbers_that_may_not_be_seconds_gets_a_warning(string time, string unit)
    {
        string rows = $"{time},a,1\n{time},b,1\n{time},s,1";
        using SeriesReader windowed = Open(rows, new() { Window = TimeSpan.FromSeconds(5) });
        Assert.Contains(unit, Assert.Single(windowed.Warnings).Cause, StringComparison.Ordinal);
        Assert.Empty(Open(rows, new()).Warnings);
    }

    [Fact]
    public void One_scan_may_have_a_time_for_each_reading()
    {
        const string Text = Header + "10:00:00.1,a,vm,1,,1,0.1\n10:00:01.9,b,p,2,,-40,1";
        Assert.Equal([1, -40], ReadScan(Text, new() { Window = TimeSpan.FromSeconds(2) }).Readings.ToArray());
        AssertFault(() => ReadScan(Text, new() { Window = TimeSpan.FromSeconds(1) }), 3, 0, "second scan");
        Assert.Throws<ArgumentOutOfRangeException>(() => new ScanFileOptions { Window = TimeSpan.Zero });
    }

    private static IEnumerable<string> Readings(SeriesReader series) => Scans(series).Select(scan => scan.Split(" /")[0]);

    private static SeriesReader Open(string rows, ScanFileOptions options) =>
        SeriesReader.Open(Bytes("time,id,value\n" + rows), Grid, options with { MeterList = MeterListSource.FromStream(Bytes(List)) });
}
