using System.Buffers;
using System.Globalization;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>A scan's time. A number has no ticks, and a date no number.</summary>
/// <param name="Text">As in the file if that is ISO 8601 or a plain number; otherwise in that form.</param>
/// <param name="Kind">What sort of time it is, as a phrase. Only times of one sort can be put in order.</param>
/// <param name="Number">The value of a number.</param>
/// <param name="Ticks">The value of a date, in UTC if it has a zone.</param>
internal sealed record ScanTime(string Text, string Kind, double Number, long Ticks)
{
    public int CompareTo(ScanTime other) => Number != other.Number ? Number.CompareTo(other.Number) : Ticks.CompareTo(other.Ticks);
}

/// <summary>Reads the time of each row, in ISO 8601 or as spreadsheets spell it. Rows that repeat a time cost one comparison.</summary>
internal sealed class ScanTimes(ScanTable table, CellNumbers numbers, DateOrder order)
{
    private const int LongestTime = 64;

    private static readonly SearchValues<char> IsoClockCharacters = SearchValues.Create("0123456789:.+-Z");
    private static readonly SearchValues<char> DateCharacters = SearchValues.Create("0123456789/.-");
    private static readonly SearchValues<char> NumberCharacters = SearchValues.Create("0123456789.,");
    private static readonly SearchValues<char> ClockCharacters = SearchValues.Create("0123456789:., APMapm");

    private readonly ScanColumn column = table.Header[ScanColumn.Time] >= 0 ? ScanColumn.Time : ScanColumn.Date;
    private string? lastTime;
    private string lastDate = "";
    private ScanTime? last;
    private bool hasSearched;

    public int Column => table.Header[column] + 1;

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

    /// <summary>Joins a column of dates with one of clock times.</summary>
    private string TextOf(string date, string time) =>
        column == ScanColumn.Date ? date : date.Length > 0 && IsClock(time) ? $"{date} {time}" : time;

    private static bool IsClock(ReadOnlySpan<char> text) => text is [_, ':', ..] or [_, _, ':', ..];

    private static bool IsIso(ReadOnlySpan<char> text) => text is [_, _, _, _, '-', _, _, '-', _, _, .. var clock]
        && (clock.IsEmpty || (clock is ['T' or ' ', _, _, ':', _, _, ..] && !clock[1..].ContainsAnyExcept(IsoClockCharacters)));

    /// <summary>Splits a date such as <c>3/4/2026 10:00</c>. Returns what follows the year, or null if the text has another form.</summary>
    private static string? SplitYearLast(string text, out int first, out int second, out int year)
    {
        int end = text.AsSpan().IndexOfAnyExcept(DateCharacters) is >= 0 and int found ? found : text.Length;
        string[] parts = text[..end].TrimEnd('.').Split('/', '.', '-');
        first = second = year = 0;
        if (parts is not [{ Length: 1 or 2 }, { Length: 1 or 2 }, { Length: 2 or 4 }])
        {
            return null;
        }

        (first, second, year) = (Whole(parts[0]), Whole(parts[1]), Whole(parts[2]));
        year += parts[2].Length == 4 ? 0 : year < 70 ? 2000 : 1900;
        return text[end..].TrimStart(',');

        static int Whole(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);
    }

    private static DateOrder OrderShown(int first, int second) => (first, second) switch
    {
        ( > 12, <= 12) => DateOrder.DayMonthYear,
        ( <= 12, > 12) => DateOrder.MonthDayYear,
        _ => DateOrder.Detect,
    };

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
                : new ScanTime(
                    number == plain && !text.Contains(',') ? text : number.ToString(CultureInfo.InvariantCulture), "a number", number, 0);
        }

        string written = text.EndsWith(" UTC", StringComparison.OrdinalIgnoreCase) ? text[..^4] + "Z" : text;
        if (written is [_, _, _, _, _, _, _, >= '0' and <= '9', 'T', _, _, _, _, _, _, ..]
            && !written.AsSpan(0, 8).ContainsAnyExceptInRange('0', '9'))
        {
            written = $"{written[..4]}-{written[4..6]}-{written[6..11]}:{written[11..13]}:{written[13..]}";
        }
        else if (SplitYearLast(written, out int first, out int second, out int year) is { } clock)
        {
            if (!TrySettleOrder(text, first, second))
            {
                return null;
            }

            (int day, int month) = order == DateOrder.MonthDayYear ? (second, first) : (first, second);
            written = Invariant($"{year:0000}-{month:00}-{day:00}{clock}");
        }

        const DateTimeStyles Style =
            DateTimeStyles.AdjustToUniversal | DateTimeStyles.NoCurrentDateDefault | DateTimeStyles.AllowWhiteSpaces;
        bool isClock = IsClock(written) && !written.AsSpan().ContainsAnyExcept(ClockCharacters);
        if (!(isClock || HasWholeDate(written)) || !DateTime.TryParse(written, CultureInfo.InvariantCulture, Style, out DateTime time))
        {
            return Reject(NotATime(text) + order switch
            {
                DateOrder.Detect => "",
                _ => $", with the {(order == DateOrder.DayMonthYear ? "day" : "month")} first (see --date-order dmy|mdy)",
            });
        }

        string format = isClock ? "HH:mm:ss.FFFFFFF" : written.Contains(':') ? "yyyy-MM-ddTHH:mm:ss.FFFFFFFK" : "yyyy-MM-dd";
        string kind = isClock ? "a clock time" : time.Kind == DateTimeKind.Utc ? "a date with a time zone" : "a date without a time zone";
        return new ScanTime(IsIso(text) ? text : time.ToString(format, CultureInfo.InvariantCulture), kind, 0, time.Ticks);
    }

    private bool TrySettleOrder(string text, int first, int second)
    {
        if (order == DateOrder.Detect && !hasSearched)
        {
            hasSearched = true;
            string seen = "";
            order = (DateOrder)table.Search(row =>
            {
                ReadOnlySpan<char> cell = row[IsClock(row[column]) ? ScanColumn.Date : column];
                return !cell.SequenceEqual(seen) && SplitYearLast(seen = cell.ToString(), out int a, out int b, out _) is not null
                    ? (int)OrderShown(a, b)
                    : 0;
            });
        }

        // Dates with points are written day first wherever they are in use.
        bool isSettled = order != DateOrder.Detect || first == second || text.AsSpan(1, 2).Contains('.') || first > 12;
        return isSettled ? true : throw table.Log.Fatal(table.Line, Column,
            $"the date {DiagnosticLog.Quote(text)} is ambiguous: its day or its month may come first; "
            + "settle it with --date-order dmy or --date-order mdy");
    }

    private static string NotATime(string text) =>
        $"time {DiagnosticLog.Quote(text)} is neither a number nor a valid date such as 2026-03-04T10:15:00";

    private ScanTime? Reject(string cause)
    {
        table.Reject(column, cause);
        return null;
    }
}
