using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// Reads the records of a RAW file: items apart by commas or blanks, any of which may be left to its default. Columns count from 1.
/// </summary>
internal sealed class RawRecords(LineReader lines, DiagnosticLog log)
{
    // No record has this many items that matter.
    private const int MostItems = 128;

    private readonly int[] starts = new int[MostItems];
    private readonly int[] ends = new int[MostItems];
    private int commentStart;
    private bool isHeld;

    public int Line => lines.Number;

    public int Count { get; private set; }

    /// <summary>Whether a <c>Q</c> has ended the data, which leaves all further sections empty.</summary>
    public bool IsFinished { get; private set; }

    /// <summary>What follows the slash.</summary>
    public ReadOnlySpan<char> Comment => lines.Current[commentStart..];

    /// <summary>Moves to the section's next record. Returns false at its end.</summary>
    /// <param name="section">Its name, for messages.</param>
    /// <param name="isOptional">Whether the file may end here without a <c>Q</c>.</param>
    public bool Next(string section, bool isOptional = false)
    {
        if (!IsFinished && !NextFilled())
        {
            IsFinished = isOptional ? true : throw CutShort($"the {section} data");
        }

        IsFinished = IsFinished || (Count == 1 && Item(1) is "Q" or "q");
        return !IsFinished && Item(1) is not "0";
    }

    /// <summary>Moves to the next line that has items. Returns false at the end of the file.</summary>
    public bool NextFilled()
    {
        while (!isHeld && NextLine())
        {
            isHeld = Count > 0;
        }

        (bool found, isHeld) = (isHeld, false);
        return found;
    }

    /// <summary>Makes the next move stay on this record.</summary>
    public void Hold() => isHeld = true;

    /// <summary>Moves to the next line of a record that has several. It may be blank.</summary>
    public void Continue(string record)
    {
        if (!NextLine())
        {
            throw CutShort(record);
        }

        if (Count == 1 && (Item(1) is "Q" || (Item(1) is "0" && Comment.Contains("END OF", StringComparison.OrdinalIgnoreCase))))
        {
            throw log.Fatal(Line, 1, $"the section ends inside {record}: a line of it is missing");
        }
    }

    /// <summary>Passes a line of free text.</summary>
    public void SkipTitle()
    {
        if (!lines.MoveNext())
        {
            throw CutShort("the two title lines");
        }
    }

    public string Text(int column, string absent = "") => Item(column) is { IsEmpty: false } item
        ? (item[0] is '\'' or '"' ? item[1..^1] : item).Trim().ToString()
        : absent;

    /// <summary>A finite number. <paramref name="absent"/> is its default; NaN if it has none.</summary>
    public double Number(int column, string name, double absent = double.NaN)
    {
        ReadOnlySpan<char> item = Item(column);
        double value = absent;
        if ((item.IsEmpty || Numbers.TryParseFortran(item, out value)) && double.IsFinite(value))
        {
            return value;
        }

        log.Fault(Line, column,
            item.IsEmpty ? $"{name} is missing, and has no default" : $"{name} must be a number, not {DiagnosticLog.Quote(item)}");
        return double.IsNaN(absent) ? 1 : absent;
    }

    public int Whole(int column, string name, double absent = double.NaN, int lowest = -int.MaxValue, int highest = int.MaxValue)
    {
        double value = Number(column, name, absent);
        if (Numbers.IsWhole(value) && value >= lowest && value <= highest)
        {
            return (int)value;
        }

        string range = lowest == -int.MaxValue ? "" : Invariant($" from {lowest} to {highest}");
        log.Fault(Line, column, $"{name} must be a whole number{range}, not {DiagnosticLog.Quote(Item(column))}");
        return Math.Clamp(1, lowest, highest);
    }

    /// <summary>A bus number. A minus sign only marks the metered end.</summary>
    public int Bus(int column, string name, double absent = double.NaN) => Math.Abs(Whole(column, name, absent));

    public bool IsInService(int column, string name) => Whole(column, name, 1, 0, 1) == 1;

    /// <summary>The item as written, with its quotes; empty if it is left out.</summary>
    public ReadOnlySpan<char> Item(int column) => column <= Count ? lines.Current[starts[column - 1]..ends[column - 1]] : default;

    private InputFileException CutShort(string place) => log.Fatal(Line, 1, $"the file ends inside {place}: it is cut short");

    private bool NextLine()
    {
        while (lines.MoveNext())
        {
            if (!lines.Current.TrimStart().StartsWith("@!"))
            {
                Split(lines.Current);
                return true;
            }
        }

        Count = commentStart = 0;
        return false;
    }

    private void Split(ReadOnlySpan<char> line)
    {
        int i = SkipBlanks(line, 0);
        for (Count = 0; i < line.Length && line[i] != '/' && Count < MostItems; Count++)
        {
            starts[Count] = i;
            if (line[i] is '\'' or '"')
            {
                // Names such as 'O'BRIEN' hold their own quote, so only one before a separator closes the item.
                for (char quote = line[i++]; i == starts[Count] + 1 || line[i - 1] != quote || !EndsItem(line, i); i++)
                {
                    if (i == line.Length)
                    {
                        throw log.Fatal(Line, Count + 1, "the quote that opens this item is not closed");
                    }
                }
            }

            while (!EndsItem(line, i))
            {
                i++;
            }

            ends[Count] = i;
            i = SkipBlanks(line, i);
            i = i < line.Length && line[i] == ',' ? SkipBlanks(line, i + 1) : i;
        }

        commentStart = i;
    }

    private static bool EndsItem(ReadOnlySpan<char> line, int i) => i == line.Length || line[i] is ',' or '/' || char.IsWhiteSpace(line[i]);

    private static int SkipBlanks(ReadOnlySpan<char> line, int i)
    {
        while (i < line.Length && char.IsWhiteSpace(line[i]))
        {
            i++;
        }

        return i;
    }
}
