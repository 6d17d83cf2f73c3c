using System.Runtime.CompilerServices;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Reads a table's numbers as spreadsheets write them: with either decimal mark, and with groups of thousands.</summary>
/// <param name="table">The table.</param>
/// <param name="option">The decimal mark, if the user has given it.</param>
/// <param name="positions">The columns whose numbers may show the file's mark.</param>
internal sealed class CellNumbers(ScanTable table, DecimalMark option, IReadOnlyList<int> positions)
{
    private const int LongestNumber = 400;

    private readonly char[] plain = new char[LongestNumber];

    // The lines on which a number first showed each mark beyond doubt, and on which one first needed the file's mark.
    private int pointLine;
    private int commaLine;
    private int ambiguousLine;
    private char? fileMark;
    private bool hasReportedAmbiguity;

    // The mark of the numbers that have nothing more to tell; 0 for only those without a mark.
    private char plainMark = table.IsWorkbook || option == DecimalMark.Point ? '.' : option == DecimalMark.Comma ? ',' : '\0';
    private bool awaitsAmbiguity = option == DecimalMark.Detect && !table.IsWorkbook;

    /// <summary>Reads a number in the form that the file has shown so far. False says only that <c>TryRead</c> must look.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryReadPlain(ReadOnlySpan<char> text, out double value) => Numbers.TryParsePlain(text, plainMark, out value)
        && !(awaitsAmbiguity && text.Length is >= 5 and <= 8 && text[^4] == plainMark && text[0] != '0');

    /// <summary>Reads a finite number, or notes a fault.</summary>
    public bool TryRead(ScanColumn column, string name, out double value) => TryRead(table.Header[column], name, out value);

    /// <inheritdoc cref="TryRead(ScanColumn, string, out double)"/>
    public bool TryRead(int position, string name, out double value) =>
        TryReadPlain(table.Cell(position), out value) || TryRead(table.Cell(position), position, name, out value);

    /// <summary>Reads a number that a per cent sign follows, as a share of 1.</summary>
    public bool TryReadPercentage(ScanColumn column, string name, out double share)
    {
        bool isNumber = TryRead(table[column][..^1].TrimEnd(), table.Header[column], name, out share);
        share /= 100;
        return isNumber;
    }

    /// <summary>Reads the number of a bus or branch, which may be written as 12.0 or 1,234. Notes a fault if it is not whole.</summary>
    public bool TryReadWhole(ScanColumn column, string name, out int whole)
    {
        ReadOnlySpan<char> text = table[column];
        bool isNumber = Numbers.TryParse(text, out double value) && text is not [_, .., '.', _, _, _];
        if (!isNumber && MarkShown(text, out bool isAmbiguous) is var mark)
        {
            // A whole number has no fraction, so only 12,000 and 12.000 need the file's decimal mark.
            if (isAmbiguous && text.EndsWith("000"))
            {
                if (!TryRead(column, name, out value))
                {
                    whole = 0;
                    return false;
                }

                isNumber = true;
            }
            else
            {
                char decimalMark = !isAmbiguous ? mark : option == DecimalMark.Detect ? fileMark ??= FindFileMark()
                    : option == DecimalMark.Point ? '.' : ',';
                isNumber = TryParse(text, decimalMark == 0 ? '.' : decimalMark, out value);
            }
        }

        whole = (int)value;
        return (isNumber && Numbers.IsWhole(value))
            || table.Reject(column, text.IsEmpty ? $"{name} is empty" : $"{name} {table.Quote(column)} is not a whole number");
    }

    private bool TryRead(ReadOnlySpan<char> text, int position, string name, out double value)
    {
        // In a workbook, only a cell of text can have another mark.
        if ((table.IsWorkbook || (plainMark == '.' && !awaitsAmbiguity)) && Numbers.TryParse(text, out value) && double.IsFinite(value))
        {
            return true;
        }

        char mark = MarkShown(text, out bool isAmbiguous);
        if (option != DecimalMark.Detect)
        {
            mark = option == DecimalMark.Point ? '.' : ',';
        }
        else if (isAmbiguous)
        {
            ambiguousLine = ambiguousLine == 0 ? table.Line : ambiguousLine;
            mark = fileMark ??= FindFileMark();

            // Only where commas would be the decimal mark is 1.234 in doubt.
            mark = mark == 0 && table.Header.Separator != ';' && text.Contains('.') ? '.' : mark;
        }

        if (!TryParse(text, mark == 0 && !isAmbiguous ? '.' : mark, out value))
        {
            string qualifier = option == DecimalMark.Detect ? "" : " with the given decimal mark";
            return mark == 0 && isAmbiguous
                ? RejectAmbiguous(position, $"{name} {table.Quote(position)} is ambiguous: its mark may be decimal or may group thousands")
                : table.PlaceOf(position).Reject($"{name} {table.Quote(position)} is not a number{qualifier}");
        }

        if (option == DecimalMark.Detect && !isAmbiguous && mark != 0)
        {
            ref int line = ref mark == '.' ? ref pointLine : ref commaLine;
            line = line == 0 ? table.Line : line;
        }

        if (option == DecimalMark.Detect && !table.IsWorkbook)
        {
            (plainMark, awaitsAmbiguity) = ((pointLine > 0) == (commaLine > 0) ? '\0' : pointLine > 0 ? '.' : ',', ambiguousLine == 0);
        }

        return pointLine > 0 && commaLine > 0 && ambiguousLine > 0
            ? RejectAmbiguous(position, Invariant(
                $"line {pointLine} has a decimal point and line {commaLine} a decimal comma, so line {ambiguousLine} is ambiguous"))
            : double.IsFinite(value) || table.PlaceOf(position).Reject($"{name} {table.Quote(position)} is too large");
    }

    /// <summary>The decimal mark that this text proves, or 0. It is ambiguous if its one mark could as well group thousands.</summary>
    private static char MarkShown(ReadOnlySpan<char> text, out bool isAmbiguous)
    {
        int last = text.LastIndexOfAny('.', ',');
        isAmbiguous = last == text.Length - 4 && !text[(last + 1)..].ContainsAnyExceptInRange('0', '9')
            && text[..Math.Max(last, 0)].TrimStart("+-−") is [>= '1' and <= '9', ..] and { Length: <= 3 } whole
            && !whole.ContainsAnyExceptInRange('0', '9');
        return last < 0 || isAmbiguous ? '\0' : !text[..last].Contains(text[last]) ? text[last] : text[last] == '.' ? ',' : '.';
    }

    private char FindFileMark() => pointLine > 0 ? '.' : commaLine > 0 ? ',' : (char)table.Search(row =>
    {
        for (int i = 0; i < positions.Count; i++)
        {
            ReadOnlySpan<char> text = row.Cell(positions[i]).TrimEnd('%').TrimEnd();
            if (MarkShown(text, out _) is not '\0' and char mark && TryParse(text, mark, out _) && !(mark == '.' && table.IsWorkbook))
            {
                return mark;
            }
        }

        return 0;
    });

    private bool RejectAmbiguous(int position, string cause)
    {
        // One option settles them all, so one message is enough.
        if (!hasReportedAmbiguity)
        {
            table.PlaceOf(position).Reject($"{cause}; settle it with --decimal point or --decimal comma");
        }

        hasReportedAmbiguity = true;
        return false;
    }

    private bool TryParse(ReadOnlySpan<char> text, char mark, out double value)
    {
        value = 0;
        if (mark == 0 || text.Length > LongestNumber)
        {
            return false;
        }

        if (mark == '.' && Numbers.TryParse(text, out value))
        {
            return true;
        }

        int length = 0, digits = 0;
        bool isGrouped = false, isInWholePart = true;
        foreach (char c in text)
        {
            if (c != mark && c is '.' or ',' or ' ' or '\u00A0' or '\u202F' or '\u2009' or '\'' or '’')
            {
                if (!isInWholePart || (isGrouped ? digits != 3 : digits is 0 or > 3 || plain[length - digits] == '0'))
                {
                    return false;
                }

                (isGrouped, digits) = (true, 0);
                continue;
            }

            isInWholePart &= char.IsAsciiDigit(c) || (length == 0 && c != mark);
            digits += isInWholePart && char.IsAsciiDigit(c) ? 1 : 0;
            plain[length++] = c == mark ? '.' : c == '−' ? '-' : c;
        }

        return (!isGrouped || digits == 3) && Numbers.TryParse(plain.AsSpan(0, length), out value);
    }
}
