using static GridKernel.IO.Tests.Inputs;
using static GridKernel.IO.Tests.SeriesReaderTests;

namespace GridKernel.IO.Tests;

/// <summary>Dates with short years, and changes of the clocks.</summary>
public class TimeTests
{
    /// <summary>The rule of the European Union, so that no test needs the system's table of zones.</summary>
    internal static readonly TimeZoneInfo Berlin = TimeZoneInfo.CreateCustomTimeZone("Berlin", TimeSpan.FromHours(1), "", "", "",
    [
        TimeZoneInfo.AdjustmentRule.CreateAdjustmentRule(
            new DateTime(1996, 1, 1), DateTime.MaxValue.Date, TimeSpan.FromHours(1), LastSunday(3, hour: 2), LastSunday(10, hour: 3)),
    ]);

    private static readonly DateTimeOffset Autumn = new(2026, 10, 24, 23, 0, 0, TimeSpan.Zero);

    [Theory]
    [InlineData("26/03/14", DateOrder.YearMonthDay, "2026-03-14")]
    [InlineData("26/03/14", DateOrder.DayMonthYear, "2014-03-26")]
    [InlineData("26.03.14", DateOrder.YearMonthDay, "2026-03-14")]
    [InlineData("26-Mar-14", DateOrder.YearMonthDay, "2026-03-14")]
    [InlineData("2026/03/14", DateOrder.YearMonthDay, "2026-03-14")]
    [InlineData("26/03/26", DateOrder.Detect, "2026-03-26")]
    [InlineData("14/03/98", DateOrder.Detect, "1998-03-14")]
    public void A_short_year_stands_where_the_option_or_the_date_says(string written, DateOrder order, string expected)
    {
        using SeriesReader series = Open(new() { DateOrder = order }, (written, "a", 1));
        Assert.StartsWith(expected + ":", Assert.Single(Scans(series)));
        Assert.Empty(series.Warnings);
    }

    [Theory]
    [InlineData("26/03/14", "it may be 2014-03-26 or 2026-03-14; settle it with --date-order dmy or --date-order ymd")]
    [InlineData("14-03-26 10:00", "--date-order dmy or --date-order ymd")]
    [InlineData("03/04/05", "--date-order dmy or --date-order mdy or --date-order ymd")]
    public void An_ambiguous_date_is_asked_about(string written, string cause) =>
        AssertFault(() => Open(null, (written, "a", 1)), 2, 1, cause);

    [Theory]
    [InlineData("26/03/14", "26/03/15")]
    [InlineData("14/03/26", "15/03/26")]
    [InlineData("14.03.26", "14.03.26 10:00")]
    public void A_run_of_days_or_the_points_place_the_year_and_a_warning_says_how(string first, string second) => Assert.Contains(
        "is read as 2026-03-14", Assert.Single(Open(null, (first, "a", 1), (second, "a", 1)).Warnings).Cause, StringComparison.Ordinal);

    [Theory]
    [InlineData(5, "time")]
    [InlineData(30, "time")]
    [InlineData(60, "time")]
    [InlineData(5, "tag")]
    [InlineData(60, "tag")]
    [InlineData(15, "newest")]
    [InlineData(60, "newest")]
    public void With_its_zone_the_repeated_hour_is_put_in_order(int minutes, string order)
    {
        DateTimeOffset[] instants =
            [.. Enumerable.Range(0, 240 / minutes).Select(i => TimeZoneInfo.ConvertTime(Autumn.AddMinutes(i * minutes), Berlin))];
        (string, string Id, int)[] rows =
            [.. instants.SelectMany((time, i) => "ab".Select(id => ($"{time:yyyy-MM-dd HH:mm}", $"{id}", i)))];
        rows = order switch { "tag" => [.. rows.OrderBy(row => row.Id)], "newest" => [.. Enumerable.Reverse(rows)], _ => rows };
        Assert.Equal(
            instants.Select((time, i) => $"{time:yyyy-MM-ddTHH:mm:sszzz}: {i} {i}"),
            Scans(Open(new() { TimeZone = Berlin }, rows)).Select(scan => scan.Split(" /")[0]));

        // Without the zone, the two hours are never mixed in silence.
        string refusal = Assert.Throws<InputFileException>(() => Scans(Open(null, rows)).Count()).Message;
        Assert.Contains("--time-zone", refusal, StringComparison.Ordinal);
    }

    [Fact]
    public void Times_of_their_own_in_the_repeated_hour_are_not_mixed_either() => AssertFault(
        () => Open(
            new() { Window = TimeSpan.FromSeconds(5) },
            ("2026-10-25 02:00:01", "a", 1), ("2026-10-25 02:59:01", "a", 2), ("2026-10-25 02:00:02", "a", 3)),
        4, 1, "--time-zone");

    [Fact]
    public void A_time_that_cannot_be_placed_is_an_error()
    {
        ScanFileOptions zoned = new() { TimeZone = Berlin };
        AssertFault(() => Open(zoned, ("2026-03-29 02:30", "a", 1)), 2, 1, "the clocks skip it");
        AssertFault(
            () => Open(zoned, ("2026-10-25 01:00", "a", 1), ("2026-10-25 04:00", "a", 1), ("2026-10-25 02:30", "a", 1)),
            4, 1, "comes twice");
        AssertFault(() => Open(null, ("23:59", "a", 1), ("0:00", "a", 1)), 3, 1, "next day");
    }

    private static TimeZoneInfo.TransitionTime LastSunday(int month, int hour) =>
        TimeZoneInfo.TransitionTime.CreateFloatingDateRule(new DateTime(1, 1, 1, hour, 0, 0), month, 5, DayOfWeek.Sunday);

    private static SeriesReader Open(ScanFileOptions options, params (string Time, string Id, int Value)[] rows) => SeriesReader.Open(
        Bytes("time,id,type,bus,branch,value,sigma\n" + string.Concat(rows.Select(row => $"{row.Time},{row.Id},p,1,1,{row.Value},1\n"))),
        Grid, options);
}
