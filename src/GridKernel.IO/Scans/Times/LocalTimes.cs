using System.Globalization;
using System.Runtime.InteropServices;

namespace GridKernel.IO;

/// <summary>
/// Makes the times of rows fit to be sorted. Local times repeat when the clocks go back, and clock times at midnight. Only the order
/// of each meter's rows tells the two apart, and sorting would lose it.
/// </summary>
internal sealed class LocalTimes(ScanTable table, int column, TimeZoneInfo? zone)
{
    /// <summary>For a message about a time that comes twice.</summary>
    public const string Hint = "; if the clocks went back, name the zone, as with --time-zone Europe/Berlin";

    private const int Unordered = 2;

    private readonly List<Course> courses = [];
    private ScanTime? previous;
    private (ScanTime? Local, ScanTime? Zoned) lastConverted;
    private (int Line, string Text)? repeatedHour;
    private bool hasOtherReversal;

    /// <summary>The time of the current row, of this meter, in the zone if one is given. Null after a fault.</summary>
    public ScanTime? Place(ScanTime written, int meter)
    {
        while (courses.Count <= meter)
        {
            courses.Add(default);
        }

        ref Course course = ref CollectionsMarshal.AsSpan(courses)[meter];
        ScanTime? time = zone is null || written.Kind != ScanTime.Local ? written
            : ReferenceEquals(written, lastConverted.Local) ? lastConverted.Zoned
            : InZone(written, zone, course);
        if (time is null || (previous is not null && time.Kind != previous.Kind))
        {
            return time is null ? null : Reject(time.Mismatch(previous!));
        }

        if (course.HasTime && time.Key != course.Last)
        {
            Follow(ref course, time);
        }

        (course.HasTime, course.Last) = (true, time.Key);
        return previous = time;
    }

    /// <summary>Throws if the meters' times are in order but for one step that looks like the end of summer time.</summary>
    public void CheckEnd()
    {
        if (repeatedHour is var (line, text) && !hasOtherReversal)
        {
            throw table.Log.Fatal(line, column, $"time {DiagnosticLog.Quote(text)} is out of order, as at the end of summer time: "
                + "name the zone, as with --time-zone Europe/Berlin, or give --time-zone UTC if the clocks did not change");
        }
    }

    // Clocks go back by an hour at most, early on a Sunday in autumn, north or south.
    private static bool MayBeClockChange(long from, long to) => Math.Abs(to - from) <= TimeSpan.TicksPerHour
        && new DateTime(to) is { DayOfWeek: DayOfWeek.Sunday, Hour: < 4, Month: 3 or 4 or 9 or 10 or 11 };

    private static ScanTime At(DateTime local, TimeSpan offset) => new(
        local.ToString("yyyy-MM-ddTHH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture)
            + (offset < TimeSpan.Zero ? "-" : "+") + offset.ToString(@"hh\:mm", CultureInfo.InvariantCulture),
        ScanTime.Zoned,
        local.Ticks - offset.Ticks);

    private void Follow(ref Course course, ScanTime time)
    {
        if (time.Kind == ScanTime.Clock && course.Last - time.Key > TimeSpan.TicksPerDay / 2)
        {
            throw table.Log.Fatal(table.Line, column, $"time {DiagnosticLog.Quote(time.Text)} seems to be on the next day: give dates too");
        }

        int step = time.Key.CompareTo(course.Last);
        if (course.Direction == 0)
        {
            course.Direction = step;
        }
        else if (step != course.Direction)
        {
            bool isChange = course.Direction != Unordered && !course.HasGoneBack && time.Kind == ScanTime.Local
                && MayBeClockChange(course.Last, time.Key);
            hasOtherReversal |= !isChange;
            repeatedHour ??= isChange ? (table.Line, time.Text) : null;
            (course.HasGoneBack, course.Direction) = (true, isChange ? course.Direction : Unordered);
        }
    }

    private ScanTime? InZone(ScanTime written, TimeZoneInfo zone, Course course)
    {
        var local = new DateTime(written.Key);
        if (zone.IsInvalidTime(local))
        {
            return Reject($"there is no time {DiagnosticLog.Quote(written.Text)} in {zone.Id}: the clocks skip it");
        }

        if (!zone.IsAmbiguousTime(local))
        {
            return (lastConverted = (written, At(local, zone.GetUtcOffset(local)))).Zoned;
        }

        // Of the two instants, those that keep the meter's rows in order; of these, the nearest to the row before.
        return zone.GetAmbiguousTimeOffsets(local).OrderDescending().Select(offset => At(local, offset))
            .Where(time => !course.HasTime
                || (time.Key != course.Last && (course.Direction == 0 || time.Key.CompareTo(course.Last) == course.Direction)))
            .MinBy(time => previous?.Kind == ScanTime.Zoned ? Math.Abs(time.Key - previous.Key) : 0)
            ?? Reject($"time {DiagnosticLog.Quote(written.Text)} comes twice in {zone.Id}, and the order of the rows does not tell which "
                + "is meant: export with offsets, or in UTC");
    }

    private ScanTime? Reject(string cause)
    {
        table.Log.Fault(table.Line, column, cause);
        return null;
    }

    /// <summary>How one meter's times have run so far.</summary>
    private struct Course
    {
        public long Last;

        /// <summary>1 for forward, -1 for backward, 0 before the second time, or <see cref="Unordered"/>.</summary>
        public int Direction;
        public bool HasTime;
        public bool HasGoneBack;
    }
}
