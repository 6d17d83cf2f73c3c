using System.Globalization;

namespace GridKernel.IO;

internal enum JsonKind : byte
{
    /// <summary>Null, NaN, or absent.</summary>
    Null,
    True,
    False,
    Number,
    String,
    Array,
    Object,
}

/// <summary>A value of a <see cref="JsonText"/>. The default is one that is absent, and has no place.</summary>
internal readonly record struct JsonValue(JsonText? Text, int Index)
{
    public JsonKind Kind => Text?[Index].Kind ?? JsonKind.Null;

    public bool IsAbsent => Text is null;

    public int Offset => Text![Index].Start;

    public int Line => Text!.LineOf(Offset);

    public string String => Kind == JsonKind.String ? Text!.Unescape(Index) : "";

    /// <summary>For a message.</summary>
    public string Quoted => DiagnosticLog.Quote(Text!.Source(Index));

    /// <summary>NaN if it is null; null if it is no number. Both tools write infinities as strings, and pandapower NaN as well.</summary>
    public double? Number => Kind switch
    {
        JsonKind.Null => double.NaN,
        JsonKind.Number => double.Parse(Text!.Source(Index), NumberStyles.Float, CultureInfo.InvariantCulture),
        JsonKind.String => String switch
        {
            "inf" or "+inf" => double.PositiveInfinity,
            "-inf" => double.NegativeInfinity,
            "nan" => double.NaN,
            _ => null,
        },
        _ => null,
    };

    /// <summary>The elements of an array; of an object, its names and values by turns.</summary>
    public IEnumerable<JsonValue> Items
    {
        get
        {
            for (int item = Index + 1; Text is not null && item < Text[Index].Next; item = Text[item].Next)
            {
                yield return new JsonValue(Text, item);
            }
        }
    }

    public IEnumerable<(JsonValue Name, JsonValue Value)> Members =>
        Kind == JsonKind.Object ? Items.Chunk(2).Select(pair => (pair[0], pair[1])) : [];

    /// <summary>A member of an object. Throws if there are two, since one would be lost.</summary>
    public JsonValue this[string name]
    {
        get
        {
            JsonValue found = default;
            for (int key = Index + 1; Kind == JsonKind.Object && key < Text![Index].Next; key = Text[key + 1].Next)
            {
                ReadOnlySpan<char> written = Text.Source(key)[1..^1];
                if (written.SequenceEqual(name) || (written.Contains('\\') && Text.Unescape(key) == name))
                {
                    found = found.IsAbsent
                        ? new JsonValue(Text, key + 1)
                        : throw new JsonValue(Text, key).Fault($"{DiagnosticLog.Quote(name)} is given twice");
                }
            }

            return found;
        }
    }

    /// <summary>An element of an array, which must have it.</summary>
    public JsonValue this[int position]
    {
        get
        {
            int item = Index + 1;
            for (; position > 0; position--)
            {
                item = Text![item].Next;
            }

            return new JsonValue(Text, item);
        }
    }

    /// <summary>The JSON in a string; any other value as it is.</summary>
    public JsonValue Parsed() => Kind == JsonKind.String ? Text!.Parse(this) : this;

    /// <summary>A member that must be there, and be an array or an object.</summary>
    public JsonValue Member(string name, JsonKind kind) => this[name] is { IsAbsent: false } member
        ? member.Expect(kind, name)
        : throw Fault($"{DiagnosticLog.Quote(name)} is missing");

    public JsonValue Expect(JsonKind kind, string name) => Kind == kind
        ? this
        : throw Fault($"{DiagnosticLog.Quote(name)} must be {(kind == JsonKind.Array ? "an array" : "an object")}, not {Quoted}");

    public InputFileException Fault(string cause) => Text!.Fatal(Offset, cause);

    public void Warn(string cause) => Text!.Warn(Offset, cause);
}
