using System.Buffers;
using System.Globalization;

namespace GridKernel.IO;

/// <summary>Reads the time of each row, in ISO 8601 or as spreadsheets spell it. Rows that repeat a time cost one comparison.</summary>
internal sealed class ScanTimes
{
    private const int LongestTime = 64;

    private static readonly SearchValues<char> IsoClockCharacters = SearchValues.Create("0123456789:.+-Z");
    private static readonly SearchValues<char> NumberCharacters = SearchValues.Create("0123456789.,");
    private static readonly SearchValues<char> ClockCharacters = SearchValues.Create("0123456789:., APMapm");

    private readonly ScanTable table;
    private readonly CellNumbers numbers;
    private readonly ScanColumn column;
    private readonly NumericDates dates;
    private string? lastTime;
    private string lastDate = "";
    private ScanTime? last;

    public ScanTimes(ScanTable table, CellNumbers numbers, DateOrder order)
    {
        if (!table.Header.HasTime)
        {
            throw table.Log.Fatal(table.Header.Line, table.Header.Width + 1,
                "the header has no column 'time', which a series needs: use estimate for one scan");
        }

        (this.table, this.numbers, column) = (table, numbers, ColumnOf(table));
        dates = new NumericDates(table, order, row => IsClock(row[column]) ? ScanColumn.Date : column);
    }

    public int Column => table.Header[column] + 1;

    /// <summary>In a file of one scan, throws at a row whose time differs from that of the first.</summary>
    public static void CheckOnlyTime(ScanTable table, ref string? first)
    {
        ScanColumn column = ColumnOf(table);
        if (table[column] is { IsEmpty: false } cell && !cell.SequenceEqual(first ??= cell.ToString()))
        {
            throw table.Log.Fatal(table.Line, table.Header[column] + 1,
                $"a second time, {table.Quote(column)}, makes this a series: use track, or give --window if it is one scan");
        }
    }

    /// <summary>The time of the current row. Null if it is invalid: a fault is then noted, once for a run of equal cells.</summary>
    public ScanTime? Read()
    {
        if (lastTime is null || !table[ScanColumn.Time].SequenceEqual(lastTime) || !table[ScanColumn.Date].SequenceEqual(lastDate))
        {
            (lastTime, lastDate) = (table[ScanColumn.Time].ToString(), table[ScanColumn.Date].ToString());
            last = Parse(TextOf(lastDate, lastTime));
        }

        return last;
    }

    private static ScanColumn ColumnOf(ScanTable table) => table.Header[ScanColumn.Time] >= 0 ? ScanColumn.Time : ScanColumn.Date;

    /// <summary>Joins a column of dates, which a spreadsheet may give a time of midnight, with one of clock times.</summary>
    private string TextOf(string date, string time) => column == ScanColumn.Date ? date
        : date.Length > 0 && IsClock(time)
            ? $"{(date.EndsWith("00:00:00", StringComparison.Ordinal) ? date[..^8].TrimEnd('T', ' ') : date)} {time}"
        : time;

    private static bool IsClock(ReadOnlySpan<char> text) => text is [_, ':', ..] or [_, _, ':', ..];

    private static bool IsIso(ReadOnlySpan<char> text) => text is [_, _, _, _, '-', _, _, '-', _, _, .. var clock]
        && (clock.IsEmpty || (clock is ['T' or ' ', _, _, ':', _, _, ..] && !clock[1..].ContainsAnyExcept(IsoClockCharacters)));

    /// <summary>Whether the text names a year, a month and a day. The parser would fill a gap from today's date.</summary>
    private static bool HasWholeDate(ReadOnlySpan<char> text)
    {
        int groups = 0, colon = text.IndexOf(':');
        ReadOnlySpan<char> date = colon < 0 ? text : text[..colon].TrimEnd("0123456789");
        for (int i = 0; i < date.Length; i++)
        {
            groups += char.IsAsciiDigit(date[i]) && (i == 0 || !char.IsAsciiDigit(date[i - 1])) ? 1 : 0;
        }

        int firstDigits = date.IndexOfAnyExceptInRange('0', '9');
        return (firstDigits == 4 && groups >= 3) || (groups >= 2 && date.TrimEnd('T').ContainsAnyInRange('A', 'z'));
    }

    private ScanTime? Parse(string text)
    {
        if (text.Length is 0 or > LongestTime)
        {
            return Reject(text.Length == 0 ? "the time is empty: every row of a series needs one" : NotATime(text));
        }

        // 04.03.2026 is a date; 1.5, 1,5 and 1,234.5 are numbers.
        if (Numbers.TryParse(text, out double plain)
            || (!text.AsSpan().ContainsAnyExcept(NumberCharacters) && text.AsSpan().Count('.') < 2))
        {
            return !numbers.TryRead(column, "time", out double number) ? null
                : ScanTime.OfNumber(number == plain && !text.Contains(',') ? text : number.ToString(CultureInfo.InvariantCulture), number);
        }

        string written = ZoneNames.ToOffset(text);
        if (written is [_, _, _, _, _, _, _, >= '0' and <= '9', 'T', _, _, _, _, _, _, ..]
            && !written.AsSpan(0, 8).ContainsAnyExceptInRange('0', '9'))
        {
            written = $"{written[..4]}-{written[4..6]}-{written[6..11]}:{written[11..13]}:{written[13..]}";
        }
        else if (!IsIso(written))
        {
            if (dates.Rewrite(written) is not { } iso)
            {
                return Reject(NotATime(text) + dates.Hint);
            }

            written = iso;
        }

        // Meter data names the end of a day 24:00.
        int hour = written.IndexOf(':', StringComparison.Ordinal) - 2;
        bool isNextDay = hour > 0 && written.AsSpan(hour - 1) is ['T' or ' ', '2', '4', ':', '0', '0', ..];
        written = isNextDay ? $"{written[..hour]}00{written[(hour + 2)..]}" : written;

        const DateTimeStyles Style =
            DateTimeStyles.AdjustToUniversal | DateTimeStyles.NoCurrentDateDefault | DateTimeStyles.AllowWhiteSpaces;
        bool isClock = IsClock(written) && !written.AsSpan().ContainsAnyExcept(ClockCharacters);
        if (!(isClock || HasWholeDate(written)) || !DateTime.TryParse(written, CultureInfo.InvariantCulture, Style, out DateTime time)
            || (isNextDay && time.Date == DateTime.MaxValue.Date))
        {
            return Reject(NotATime(text));
        }

        time = isNextDay ? time.AddDays(1) : time;
        string format = isClock ? "HH:mm:ss.FFFFFFF" : written.Contains(':') ? "yyyy-MM-ddTHH:mm:ss.FFFFFFFK" : "yyyy-MM-dd";
        string kind = isClock ? ScanTime.Clock : time.Kind == DateTimeKind.Utc ? ScanTime.Zoned : ScanTime.Local;
        return new ScanTime(!isNextDay && IsIso(text) ? text : time.ToString(format, CultureInfo.InvariantCulture), kind, time.Ticks);
    }

    private static string NotATime(string text) =>
        $"time {DiagnosticLog.Quote(text)} is neither a number nor a valid date such as 2026-03-04T10:15:00";

    private ScanTime? Reject(string cause)
    {
        table.Reject(column, cause);
        return null;
    }
}
