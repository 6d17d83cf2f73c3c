namespace GridKernel.IO;

internal enum MatlabToken
{
    EndOfFile,
    EndOfLine,
    Number,
    Name,
    Text,
    Symbol,
}

/// <summary>Splits a MATPOWER case into tokens, leaving out comments and continuations.</summary>
internal sealed class MatlabLexer(LineReader lines, DiagnosticLog log)
{
    private static readonly string[] Symbols =
    [
        ";", ",", "[", "]", "-", "+", "(", ")", "{", "}", ":", "*", "/", "^", "'", "==", "~=", "!=", "<=", ">=", "&&", "||",
        ".*", "./", ".^", ".'", "=", "<", ">", "&", "|", "~", "!",
    ];

    private int position;
    private bool needsLine = true;

    public MatlabToken Kind { get; private set; } = MatlabToken.EndOfLine;

    /// <summary>A name with its fields (<c>mpc.bus</c>), a symbol, or a string's content.</summary>
    public string Text { get; private set; } = "";

    public double Number { get; private set; }

    public int Line => lines.Number;

    public int Column { get; private set; }

    public bool HasSpaceBefore { get; private set; }

    public bool HasSpaceAfter => position >= lines.Current.Length || char.IsWhiteSpace(lines.Current[position]);

    public bool IsAtStatementEnd => Kind is MatlabToken.EndOfLine or MatlabToken.EndOfFile || Is(";") || Is(",");

    public bool Is(string symbol) => Kind == MatlabToken.Symbol && Text == symbol;

    public bool Take(string symbol)
    {
        bool found = Is(symbol);
        if (found)
        {
            Advance();
        }

        return found;
    }

    public void Expect(string symbol)
    {
        if (!Take(symbol))
        {
            throw Unexpected($"'{symbol}'");
        }
    }

    public InputFileException Unexpected(string expected) => log.Fatal(Line, Column, Kind switch
    {
        MatlabToken.EndOfFile => $"the file ends where {expected} is expected: it is cut short",
        MatlabToken.EndOfLine => $"the line ends where {expected} is expected",
        _ => $"{expected} is expected, not {DiagnosticLog.Quote(lines.Current[(Column - 1)..position])}",
    });

    public MatlabUnknown Unknown(string cause) => new(Line, Column, cause);

    /// <summary>Skips the rest of a function's first line. Its name is that of the file, which need not be a valid one.</summary>
    public void SkipSignature()
    {
        if (!IsAtStatementEnd)
        {
            int end = lines.Current[position..].IndexOfAny(';', '%');
            position = end < 0 ? lines.Current.Length : position + end;
            Advance();
        }
    }

    /// <summary>
    /// After a word: takes the rest of the statement as text, as in <c>format long</c>. Null if an assignment or a call follows.
    /// </summary>
    public string? TakeCommandText()
    {
        ReadOnlySpan<char> rest = lines.Current[position..];
        string text = rest[..(rest.IndexOfAny(";,%#") is >= 0 and int end ? end : rest.Length)].ToString();
        if (text.AsSpan().TrimStart() is ['=' or '(' or '{', ..])
        {
            return null;
        }

        position += text.Length;
        Advance();
        return text;
    }

    public void Advance()
    {
        bool followsOperand = Kind is MatlabToken.Number or MatlabToken.Name || Is(")") || Is("]") || Is("}") || Is("'");
        HasSpaceBefore = false;
        while (true)
        {
            if (needsLine && !NextLine())
            {
                Kind = MatlabToken.EndOfFile;
                return;
            }

            ReadOnlySpan<char> line = lines.Current;
            for (; position < line.Length && char.IsWhiteSpace(line[position]); position++)
            {
                HasSpaceBefore = true;
            }

            Column = position + 1;
            ReadOnlySpan<char> rest = line[position..];
            if (rest is not ['.', '.', '.', ..])
            {
                position += Read(rest, followsOperand && !HasSpaceBefore);
                return;
            }

            needsLine = HasSpaceBefore = true;
        }
    }

    /// <summary>
    /// At the start of a matrix row, takes the rest of the line if it is one row of plain numbers, as nearly all of a case is.
    /// Returns how many it wrote to <paramref name="row"/>; with 0, nothing is taken.
    /// </summary>
    public int TakePlainRow(Span<double> row)
    {
        if (Kind != MatlabToken.Number)
        {
            return 0;
        }

        ReadOnlySpan<char> line = lines.Current;
        int count = 0, i = Column - 1;
        while (i < line.Length && line[i] is not (';' or '%'))
        {
            int start = i;
            while (i < line.Length && line[i] is not (' ' or '\t' or ';'))
            {
                i++;
            }

            if (count == row.Length || !Numbers.TryParse(line[start..i], out row[count++]))
            {
                return 0;
            }

            while (i < line.Length && line[i] is ' ' or '\t')
            {
                i++;
            }
        }

        position = i;
        Advance();
        return count;
    }

    private static int NumberLength(ReadOnlySpan<char> rest)
    {
        int i = 0;
        while (i < rest.Length && (char.IsAsciiLetterOrDigit(rest[i])
            || (rest[i] == '.' && rest[(i + 1)..] is not (['*' or '/' or '^' or '\'', ..] or ['.', '.', ..]))
            || (rest[i] is '+' or '-' && rest[i - 1] is 'e' or 'E' or 'd' or 'D')))
        {
            i++;
        }

        return i;
    }

    private bool NextLine()
    {
        for (int depth = 0; lines.MoveNext();)
        {
            ReadOnlySpan<char> line = lines.Current.Trim();
            if (line is ['%' or '#', '{'])
            {
                depth++;
            }
            else if (depth == 0)
            {
                (position, needsLine) = (0, false);
                return true;
            }
            else if (line is ['%' or '#', '}'])
            {
                depth--;
            }
        }

        return false;
    }

    /// <summary>Sets the token from the start of the text, and returns its length.</summary>
    private int Read(ReadOnlySpan<char> rest, bool touchesOperand)
    {
        int length = 1;
        switch (rest)
        {
            case [] or ['%' or '#', ..]:
                (Kind, needsLine) = (MatlabToken.EndOfLine, true);
                return 0;
            case [>= '0' and <= '9', ..] or ['.', >= '0' and <= '9', ..]:
                length = NumberLength(rest);
                Kind = MatlabToken.Number;
                Number = Numbers.TryParseFortran(rest[..length], out double number)
                    ? number
                    : throw log.Fatal(Line, Column, $"{DiagnosticLog.Quote(rest[..length])} is not a number");
                return length;
            case ['"', ..]:
            case ['\'', ..] when !touchesOperand:
                return ReadText(rest);
            case [(>= 'a' and <= 'z') or (>= 'A' and <= 'Z'), ..]:
                while (length < rest.Length && (char.IsAsciiLetterOrDigit(rest[length]) || rest[length] == '_'
                    || (rest[length..] is ['.', char next, ..] && char.IsAsciiLetter(next))))
                {
                    length++;
                }

                (Kind, Text) = (MatlabToken.Name, rest[..length].ToString());
                return length;
        }

        Kind = MatlabToken.Symbol;
        foreach (string symbol in Symbols)
        {
            if (rest.StartsWith(symbol))
            {
                Text = symbol;
                return symbol.Length;
            }
        }

        Text = rest[..1].ToString();
        return 1;
    }

    private int ReadText(ReadOnlySpan<char> rest)
    {
        char quote = rest[0];
        for (int i = 1; i < rest.Length; i++)
        {
            // A doubled quote stands for one.
            if (rest[i] == quote && (++i == rest.Length || rest[i] != quote))
            {
                Kind = MatlabToken.Text;
                Text =
                    rest[1..(i - 1)].ToString().Replace(quote == '"' ? "\"\"" : "''", quote == '"' ? "\"" : "'", StringComparison.Ordinal);
                return i;
            }
        }

        throw log.Fatal(Line, Column, "the string that starts here is not closed");
    }
}
