using System.Text;
using System.Text.Json;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Reads one JSON object. A field that nothing asks for is a fault, since it might have changed the estimate.</summary>
internal sealed class FieldReader(JsonElement element, string place) : Fields
{
    private readonly List<string> found = [];

    /// <summary>A file's text as UTF-8, in whatever encoding an editor has left it.</summary>
    public static ReadOnlyMemory<byte> Utf8Of(TextSource source)
    {
        if (source.Length > Array.MaxLength / 2)
        {
            throw new InvalidDataException("a save case may have at most 1 GiB");
        }

        using var text = new StreamReader(source.Rewind(), Encoding.UTF8, detectEncodingFromByteOrderMarks: true, leaveOpen: true);
        return Encoding.UTF8.GetBytes(text.ReadToEnd());
    }

    public static void Read(JsonElement element, Action<Fields> visit, string place = "")
    {
        if (element.ValueKind != JsonValueKind.Object)
        {
            throw new InvalidDataException(place.Length == 0 ? "this is no save case" : $"{place[..^1]}: an object is needed");
        }

        try
        {
            var reader = new FieldReader(element, place);
            visit(reader);
            if (element.GetPropertyCount() > reader.found.Count)
            {
                string unknown = element.EnumerateObject().First(field => !reader.found.Contains(field.Name)).Name;
                throw reader.Fault(DiagnosticLog.Quote(unknown), "there is no such field");
            }
        }
        catch (InvalidOperationException error)
        {
            throw new InvalidDataException($"{place}*: a text has half of a surrogate pair", error);
        }
    }

    public override double Number(string name, double value, double? absent = null) => Find(name) switch
    {
        null => absent ?? throw Fault(name, "it is missing"),
        { ValueKind: JsonValueKind.Number } number when number.TryGetDouble(out double read) && double.IsFinite(read) => read,
        { ValueKind: JsonValueKind.String } word when word.ValueEquals("Infinity") => double.PositiveInfinity,
        { ValueKind: JsonValueKind.String } word when word.ValueEquals("-Infinity") => double.NegativeInfinity,
        { ValueKind: JsonValueKind.String } word when word.ValueEquals("NaN") => double.NaN,
        _ => throw Fault(name, "a number is needed"),
    };

    public override int Integer(string name, int value, int? absent = null) =>
        Number(name, value, absent) is var number && number == (int)number ? (int)number : throw Fault(name, "a whole number is needed");

    public override string Text(string name, string value, string? absent = null) => Find(name) switch
    {
        null => absent ?? throw Fault(name, "it is missing"),
        { ValueKind: JsonValueKind.String } text => text.GetString()!,
        _ => throw Fault(name, "a text is needed"),
    };

    public override bool Flag(string name, bool value) => Find(name)?.ValueKind switch
    {
        null or JsonValueKind.False => false,
        JsonValueKind.True => true,
        _ => throw Fault(name, "true or false is needed"),
    };

    public override InvalidDataException Fault(string name, string cause) => new($"{place}{name}: {cause}");

    protected override void VisitObject(string name, bool hasValue, Action<Fields> visit)
    {
        if (Find(name) is { } child)
        {
            Read(child, visit, $"{place}{name}.");
        }
    }

    protected override void VisitList(string name, int count, Action<Fields> visit)
    {
        if (Find(name) is not { } list)
        {
            return;
        }

        int index = 0;
        foreach (JsonElement item in list.ValueKind == JsonValueKind.Array ? list.EnumerateArray() : throw Fault(name, "a list is needed"))
        {
            Read(item, visit, Invariant($"{place}{name}[{index++}]."));
        }
    }

    private JsonElement? Find(string name)
    {
        if (!element.TryGetProperty(name, out JsonElement field))
        {
            return null;
        }

        found.Add(name);
        return field;
    }
}
