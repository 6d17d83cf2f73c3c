namespace GridKernel.IO;

/// <summary>Splits the lines of a RAW file into items, apart by commas or blanks.</summary>
internal sealed class RawText(LineReader lines, DiagnosticLog log) : RawRecords
{
    // No record has this many items that matter.
    private const int MostItems = 128;

    private readonly int[] starts = new int[MostItems];
    private readonly int[] ends = new int[MostItems];
    private int commentStart;
    private bool isHeld;

    public override int Line => lines.Number;

    public override ReadOnlySpan<char> Comment => lines.Current[commentStart..];

    public override bool Next(string section, bool isOptional = false)
    {
        if (!IsFinished && !NextFilled())
        {
            IsFinished = isOptional ? true : throw CutShort($"the {section} data");
        }

        IsFinished = IsFinished || (Count == 1 && Item(1) is "Q" or "q");
        return !IsFinished && Item(1) is not "0";
    }

    public override bool TryContinue(int groupSize)
    {
        isHeld = NextFilled() && Count % groupSize != 0;
        return Count > 0 && !isHeld;
    }

    /// <summary>Makes the next move stay on this record.</summary>
    public void Hold() => isHeld = true;

    public override void Continue(string record)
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

    public override string Text(int column, string absent = "") => Item(column) switch
    {
        [] => absent,
        [('\'' or '"') and char quote, .. var text, _] =>
            text.Trim().ToString().Replace($"{quote}{quote}", $"{quote}", StringComparison.Ordinal),
        var text => text.ToString(),
    };

    public override ReadOnlySpan<char> Item(int column) => column <= Count ? lines.Current[starts[column - 1]..ends[column - 1]] : default;

    protected override void Fault(int column, string cause) => log.Fault(Line, column, cause);

    protected override void Warn(int column, string cause) => log.Warn(Line, column, cause);

    /// <summary>Moves to the next line that has items. Returns false at the end of the file.</summary>
    private bool NextFilled()
    {
        while (!isHeld && NextLine())
        {
            isHeld = Count > 0;
        }

        (bool found, isHeld) = (isHeld, false);
        return found;
    }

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
                i = ClosingQuote(line, i) is >= 0 and int close
                    ? close + 1
                    : throw log.Fatal(Line, Count + 1, "the quote that opens this item is not closed");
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

    /// <summary>
    /// Names hold their own quote, doubled as in 'JAMES'' BAY' or bare as in 'O'BRIEN', so only one before a separator closes.
    /// </summary>
    private static int ClosingQuote(ReadOnlySpan<char> line, int open)
    {
        char quote = line[open];
        for (int i = open + 1, lastQuote = -1; i < line.Length; i++)
        {
            if (line[i] == quote && EndsItem(line, i + 1))
            {
                return i;
            }

            if (line[i] == quote && line[i + 1] == quote)
            {
                // Unless the item ends here, with a bare quote as its last letter.
                (lastQuote, int after) = (lastQuote < 0 ? line.LastIndexOf(quote) : lastQuote, SkipBlanks(line, i + 2));
                i += lastQuote > i + 1 && line[after] != ',' ? 1 : 0;
            }
        }

        return -1;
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
