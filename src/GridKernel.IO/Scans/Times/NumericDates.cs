using System.Buffers;
using System.Globalization;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Reads dates such as <c>03/04/26</c>, in the order that the option or the whole file leaves possible.</summary>
/// <param name="table">The file.</param>
/// <param name="option">The order, if the user has given it.</param>
/// <param name="dateColumn">The column in which a row has its date.</param>
internal sealed class NumericDates(ScanTable table, DateOrder option, Func<ScanTable, ScanColumn> dateColumn)
{
    private const int DaysInYear = 365;

    private static readonly SearchValues<char> DateCharacters = SearchValues.Create("0123456789/.-");

    private DateOrder[] orders =
        option == DateOrder.Detect ? [DateOrder.DayMonthYear, DateOrder.MonthDayYear, DateOrder.YearMonthDay] : [option];

    private bool hasSearched = option != DateOrder.Detect;
    private bool hasWarned;

    // Whether the file's dates are valid in more orders than remain.
    private bool isBySpan;

    /// <summary>The order that is in force, for a message; empty if there is none.</summary>
    public string Hint => orders is [var order]
        ? $", with the {order switch { DateOrder.DayMonthYear => "day", DateOrder.MonthDayYear => "month", _ => "year" }} first "
            + "(see --date-order dmy|mdy|ymd)"
        : "";

    /// <summary>The time with its date in ISO 8601; unchanged if it has another form, and null if there is no such date.</summary>
    public string? Rewrite(string time)
    {
        if (Split(time, out int length) is not { } parts)
        {
            // 26-Mar-04 is otherwise read day first.
            return option == DateOrder.YearMonthDay && time is [>= '0' and <= '9', >= '0' and <= '9', '-', >= 'A', ..]
                ? Invariant($"{FullYear(int.Parse(time[..2], CultureInfo.InvariantCulture))}{time[2..]}")
                : time;
        }

        if (!hasSearched && Dates(parts).Length > 1)
        {
            Search();
        }

        DateOnly[] dates = Dates(parts);

        // Dates with points are written day first, but in a few countries that put the year first.
        bool isByPoints = dates.Length > 1 && time.AsSpan(1, 2).Contains('.') && orders[0] == DateOrder.DayMonthYear
            && parts.In(DateOrder.DayMonthYear) is not null;
        if (dates.Length > 1 && !isByPoints)
        {
            string[] choices = [.. orders.Where(order => parts.In(order) is not null).Select(order => $"--date-order {NameOf(order)}")];
            throw table.Log.Fatal(table.Line, table.Header[dateColumn(table)] + 1,
                $"the date {DiagnosticLog.Quote(time)} is ambiguous: it may be {string.Join(" or ", dates.Select(Iso))}; "
                + $"settle it with {string.Join(" or ", choices)}");
        }

        if (dates.Length > 0 && !hasWarned
            && (isBySpan || (isByPoints && orders[^1] == DateOrder.YearMonthDay && parts.In(orders[^1]) is not null)))
        {
            hasWarned = true;
            table.Log.Warn(table.Line, table.Header[dateColumn(table)] + 1, $"the date {DiagnosticLog.Quote(time)} has a two-digit year, "
                + $"and is read as {Iso(dates[0])}: if that is wrong, give --date-order dmy, mdy or ymd");
        }

        return dates.Length == 0 ? null : Iso(dates[0]) + time[length..].TrimStart(',');
    }

    private static string Iso(DateOnly date) => date.ToString("O", CultureInfo.InvariantCulture);

    private static string NameOf(DateOrder order) =>
        order switch { DateOrder.DayMonthYear => "dmy", DateOrder.MonthDayYear => "mdy", _ => "ymd" };

    private static int FullYear(int twoDigits) => twoDigits + (twoDigits < 70 ? 2000 : 1900);

    private static Parts? Split(ReadOnlySpan<char> time, out int length)
    {
        length = time.IndexOfAnyExcept(DateCharacters) is >= 0 and int end ? end : time.Length;
        ReadOnlySpan<char> date = time[..length].TrimEnd('.');
        Span<Range> ranges = stackalloc Range[4];
        if (date.SplitAny(ranges, "/.-") != 3 || date[ranges[0]].Length is not (1 or 2) || date[ranges[1]].Length is not (1 or 2)
            || date[ranges[2]].Length is not (1 or 2 or 4))
        {
            return null;
        }

        return new Parts(
            Whole(date[ranges[0]]), Whole(date[ranges[1]]), Whole(date[ranges[2]]), date[ranges[0]].Length, date[ranges[2]].Length);

        static int Whole(ReadOnlySpan<char> digits) => int.Parse(digits, CultureInfo.InvariantCulture);
    }

    private DateOnly[] Dates(Parts parts) =>
        orders is [var only] ? parts.In(only) is { } date ? [date] : [] : [.. orders.Select(parts.In).OfType<DateOnly>().Distinct()];

    /// <summary>Keeps the orders in which all of the file's dates are valid.</summary>
    private void Search()
    {
        hasSearched = true;
        Parts? last = null;
        Dictionary<DateOrder, (int First, int Last)> days = orders.ToDictionary(order => order, _ => (int.MaxValue, 0));
        table.Search(row =>
        {
            if (Split(row[dateColumn(row)], out _) is { } parts && parts != last && Dates(parts).Length > 0)
            {
                (last, orders) = (parts, Array.FindAll(orders, order => parts.In(order) is not null));
                foreach (DateOrder order in orders)
                {
                    int day = parts.In(order).GetValueOrDefault().DayNumber;
                    days[order] = (Math.Min(days[order].First, day), Math.Max(days[order].Last, day));
                }
            }

            return orders.Length == 1 ? 1 : 0;
        });

        // Where day and year are mixed up, the days of one month come out whole years apart.
        DateOrder[] withinYear = Array.FindAll(orders, order => days[order].Last - days[order].First < DaysInYear);
        isBySpan = withinYear.Length == 1 && orders.Length > 1 && orders.Contains(DateOrder.YearMonthDay);
        orders = isBySpan ? withinYear : orders;
    }

    private readonly record struct Parts(int First, int Second, int Third, int FirstDigits, int ThirdDigits)
    {
        public DateOnly? In(DateOrder order)
        {
            int lastYear = ThirdDigits switch { 4 => Third, 2 => FullYear(Third), _ => 0 };
            (int year, int month, int day) = order switch
            {
                DateOrder.DayMonthYear => (lastYear, Second, First),
                DateOrder.MonthDayYear => (lastYear, First, Second),
                _ => (FirstDigits == 2 && ThirdDigits < 4 ? FullYear(First) : 0, Second, Third),
            };
            return year > 0 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month)
                ? new(year, month, day) : null;
        }
    }
}
