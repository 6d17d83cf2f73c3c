using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>The tables of a RAWX file: each is a list of field names, and rows of data.</summary>
internal sealed class RawxTables
{
    // Solver settings and bookkeeping, which change no network.
    private static readonly string[] Harmless =
    [
        "general", "gauss", "newton", "adjust", "tysl", "solver", "rating", "area", "zone", "owner", "iatrans", "iatransfer", "msline",
    ];

    private readonly Dictionary<string, JsonValue> tables = new(StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<string> known = new(Harmless, StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<string> overfull = [];

    public RawxTables(JsonValue network)
    {
        Place = network.Expect(JsonKind.Object, "network");
        foreach ((JsonValue name, JsonValue table) in network.Members)
        {
            if (!tables.TryAdd(name.String, table))
            {
                throw name.Fault($"the table {name.Quoted} is given twice");
            }
        }
    }

    public JsonValue Place { get; }

    public IEnumerable<RawxRow> Rows(string name)
    {
        known.Add(name);
        if (!tables.TryGetValue(name, out JsonValue table))
        {
            yield break;
        }

        var columns = new Dictionary<string, int>(StringComparer.OrdinalIgnoreCase);
        foreach (JsonValue field in table.Expect(JsonKind.Object, name).Member("fields", JsonKind.Array).Items)
        {
            if (field.Kind != JsonKind.String || !columns.TryAdd(field.String, columns.Count))
            {
                throw field.Fault($"a field needs a name of its own, not {field.Quoted}");
            }
        }

        // A table of one row, as caseid, may give it bare.
        JsonValue data = table.Member("data", JsonKind.Array);
        foreach (JsonValue row in data.Items.FirstOrDefault() is { IsAbsent: false, Kind: not JsonKind.Array } ? [data] : data.Items)
        {
            JsonValue[] cells = [.. row.Expect(JsonKind.Array, $"a row of {name}").Items];
            if (cells.Length > columns.Count && overfull.Add(name))
            {
                // PSS/E itself writes such rows.
                row.Warn(Invariant($"this row has {cells.Length} values; those past the {columns.Count} fields of {name} are not read"));
            }

            yield return new RawxRow(row, cells, columns);
        }
    }

    /// <summary>A table's rows by the row of another table that they belong to, which must be there.</summary>
    public ILookup<string, RawxRow> Children(string name, string parent, string key)
    {
        HashSet<string> parents = [.. Rows(parent).Select(row => row.Key(key))];
        return Rows(name).ToLookup(row => parents.Contains(row.Key(key))
            ? row.Key(key)
            : throw row.Place.Fault($"the table {parent} has no row with the {key} {DiagnosticLog.Quote(row.Key(key))}"));
    }

    public void WarnOfUnread()
    {
        foreach ((string name, JsonValue table) in tables.Where(table => !known.Contains(table.Key) && table.Value["data"].Items.Any()))
        {
            table.Warn($"the table {DiagnosticLog.Quote(name)} is not read; any equipment in it is left out");
        }
    }
}

/// <summary>A row of a RAWX table.</summary>
internal sealed class RawxRow(JsonValue place, JsonValue[] cells, Dictionary<string, int> columns)
{
    public JsonValue Place => place;

    /// <summary>A cell; absent if the table or the row lacks the field. A field that has two names is written <c>a|b</c>.</summary>
    public JsonValue this[string field] => columns.TryGetValue(field, out int column) ? cells.ElementAtOrDefault(column)
        : field.Contains('|', StringComparison.Ordinal) ? field.Split('|').Select(name => this[name]).FirstOrDefault(cell => !cell.IsAbsent)
        : default;

    /// <summary>A cell as text that equal values share.</summary>
    public string Key(string field) =>
        this[field] is { Kind: JsonKind.String } text ? text.String.Trim() : Invariant($"{this[field].Number}");

    /// <summary>These fields as the items of a line. A dash stands for one that is not read.</summary>
    public RawxLine Select(string[] fields) => new(place, Array.ConvertAll(fields, field => field == "-" ? default : this[field]));
}

/// <summary>What would be one line of a RAW file.</summary>
internal sealed record RawxLine(JsonValue Place, JsonValue[] Items);
