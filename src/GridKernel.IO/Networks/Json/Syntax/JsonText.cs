using System.Globalization;
using System.Text;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// A parsed JSON text that knows the place of each value in its file. System.Text.Json does not serve: Python writes NaN and Infinity
/// bare, and pandapower nests JSON in strings, whose faults must still be placed in the file.
/// </summary>
internal sealed class JsonText
{
    private readonly string text;
    private readonly DiagnosticLog log;
    private readonly JsonValue outer;
    private readonly List<Token> tokens = [];
    private int at;
    private int[]? lineEnds;

    private JsonText(string text, DiagnosticLog log, JsonValue outer)
    {
        (this.text, this.log, this.outer) = (text, log, outer);
        ReadValue(0);
        if (SkipBlanks() >= 0)
        {
            throw Expected("the end of the text");
        }
    }

    public Token this[int index] => tokens[index];

    public static JsonValue Read(TextSource source, DiagnosticLog log)
    {
        if (source.Length > Limits.JsonBytes)
        {
            throw log.Fatal(1, 1, Invariant($"the file is longer than the limit of {Limits.JsonBytes} bytes for JSON"));
        }

        (var decoder, var whole, char[] block) = (new TextDecoder(source), new StringBuilder(), new char[TextDecoder.BlockLength]);
        for (int count; (count = decoder.Read(block)) > 0;)
        {
            whole.Append(block, 0, count);
        }

        return new JsonValue(new JsonText(whole.ToString(), log, default), 0);
    }

    /// <summary>Parses what a string of this text holds.</summary>
    public JsonValue Parse(JsonValue inner) => new(new JsonText(inner.String, log, inner), 0);

    /// <summary>A value as it is written.</summary>
    public ReadOnlySpan<char> Source(int index) => text.AsSpan(tokens[index].Start..tokens[index].End);

    public string Unescape(int index)
    {
        ReadOnlySpan<char> rest = Source(index)[1..^1];
        var plain = new StringBuilder(rest.Length);
        for (int escape; (escape = rest.IndexOf('\\')) >= 0; rest = rest[(escape + EscapeLength(rest[escape..]))..])
        {
            plain.Append(rest[..escape]).Append(Escaped(rest[escape..]));
        }

        return plain.Append(rest).ToString();
    }

    /// <summary>The line of an offset in a text that no other holds, quickly enough to ask for each row of a table.</summary>
    public int LineOf(int offset)
    {
        if (lineEnds is null)
        {
            char end = text.Contains('\n', StringComparison.Ordinal) ? '\n' : '\r';
            lineEnds = [.. Enumerable.Range(0, text.Length).Where(i => text[i] == end)];
        }

        return 1 + (Array.BinarySearch(lineEnds, offset) is var found && found >= 0 ? found : ~found);
    }

    public InputFileException Fatal(int offset, string cause)
    {
        (int line, int column) = Place(offset);
        return log.Fatal(line, column, cause);
    }

    public void Warn(int offset, string cause)
    {
        (int line, int column) = Place(offset);
        log.Warn(line, column, cause);
    }

    private static int EscapeLength(ReadOnlySpan<char> escape) => escape is [_, 'u', ..] ? 6 : 2;

    private static char? Escaped(ReadOnlySpan<char> escape) => escape switch
    {
        [_, '"' or '\\' or '/', ..] => escape[1],
        [_, 'n', ..] => '\n',
        [_, 't', ..] => '\t',
        [_, 'r', ..] => '\r',
        [_, 'b', ..] => '\b',
        [_, 'f', ..] => '\f',
        [_, 'u', _, _, _, _, ..] when ushort.TryParse(escape[2..6], NumberStyles.AllowHexSpecifier, null, out ushort code) => (char)code,
        _ => null,
    };

    private (int Line, int Column) Place(int offset)
    {
        if (outer.Text is { } holder)
        {
            int place = outer.Offset + 1;
            for (; offset > 0; offset--)
            {
                place += holder.text[place] == '\\' ? EscapeLength(holder.text.AsSpan(place)) : 1;
            }

            return holder.Place(place);
        }

        ReadOnlySpan<char> before = text.AsSpan(0, offset);
        char end = text.Contains('\n', StringComparison.Ordinal) ? '\n' : '\r';
        return (before.Count(end) + 1, offset - before.LastIndexOf(end));
    }

    private InputFileException Expected(string what) => Fatal(at, at == text.Length
        ? $"the JSON is cut short: {what} is expected"
        : $"{what} is expected, not {DiagnosticLog.Quote(text.AsSpan(at, Math.Max(WordLength(), 1)))}");

    // Returns the next character, or −1 at the end.
    private int SkipBlanks()
    {
        while (at < text.Length && char.IsWhiteSpace(text[at]))
        {
            at++;
        }

        return at < text.Length ? text[at] : -1;
    }

    private int WordLength()
    {
        int end = at;
        while (end < text.Length && (char.IsAsciiLetterOrDigit(text[end]) || text[end] is '+' or '-' or '.'))
        {
            end++;
        }

        return end - at;
    }

    private void ReadValue(int depth)
    {
        (int first, int index, int start) = (SkipBlanks(), tokens.Count, at);
        if (depth > Limits.Nesting || index == Limits.JsonValues)
        {
            throw Fatal(at, depth > Limits.Nesting
                ? Invariant($"values are nested deeper than the limit of {Limits.Nesting}")
                : Invariant($"there are more values than the limit of {Limits.JsonValues}"));
        }

        tokens.Add(default);
        JsonKind kind = first switch
        {
            '{' => ReadList(JsonKind.Object, '}', depth),
            '[' => ReadList(JsonKind.Array, ']', depth),
            '"' => ReadString(),
            _ => ReadWord(),
        };
        tokens[index] = new Token(kind, start, at, tokens.Count);
    }

    private JsonKind ReadList(JsonKind kind, char close, int depth)
    {
        at++;
        for (bool isFirst = true; SkipBlanks() != close; isFirst = false)
        {
            if (!isFirst)
            {
                at += SkipBlanks() == ',' ? 1 : throw Expected($"',' or '{close}'");
            }

            if (kind == JsonKind.Object)
            {
                ReadValue(SkipBlanks() == '"' ? depth : throw Expected("a name in double quotes"));
                _ = SkipBlanks() == ':' ? at++ : throw Expected("':'");
            }

            ReadValue(depth + 1);
        }

        at++;
        return kind;
    }

    private JsonKind ReadString()
    {
        for (at++; text.AsSpan(at).IndexOfAny('"', '\\', '\n') is var next; at += EscapeLength(text.AsSpan(at)))
        {
            at = next < 0 ? text.Length : at + next;
            if (next < 0 || text[at] == '\n')
            {
                break;
            }

            if (text[at] == '"')
            {
                at++;
                return JsonKind.String;
            }

            if (Escaped(text.AsSpan(at)) is null)
            {
                throw Fatal(at, "this backslash starts no valid escape");
            }
        }

        throw Expected("a closing '\"'");
    }

    private JsonKind ReadWord()
    {
        ReadOnlySpan<char> word = text.AsSpan(at, WordLength());
        JsonKind kind = word switch
        {
            "null" => JsonKind.Null,
            "true" => JsonKind.True,
            "false" => JsonKind.False,
            _ when double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) =>
                double.IsNaN(number) ? JsonKind.Null : JsonKind.Number,
            _ => throw Expected("a value"),
        };
        at += word.Length;
        return kind;
    }

    /// <summary>A value: where it stands in the text, and the index of the first token after all that it holds.</summary>
    public readonly record struct Token(JsonKind Kind, int Start, int End, int Next);
}
