using System.Globalization;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>The tables and the settings of a pandapower net. A table is parsed when it is first asked for.</summary>
internal sealed class PandapowerNet
{
    private readonly OrderedDictionary<string, JsonValue> frames = [];
    private readonly Dictionary<string, List<JsonRow>> tables = [];

    public PandapowerNet(JsonValue root)
    {
        JsonValue net = root["_object"].IsAbsent ? root : root["_object"].Parsed().Expect(JsonKind.Object, "_object");
        Settings = new JsonRow("the net", net);
        Options = new JsonRow("user_pf_options", net["user_pf_options"]);
        string[] parts = Settings.Text(Settings.Has("format_version") ? "format_version" : "version").Split('.');
        int Part(int i) =>
            int.TryParse(parts.ElementAtOrDefault(i), NumberStyles.None, CultureInfo.InvariantCulture, out int part) ? part : 0;
        Version = new Version(Part(0), Part(1));
        if (Version.Major < 2)
        {
            throw Settings.Fault("version", "its version is not 2.0 or later; load and save it with a newer pandapower");
        }

        Frequency = Settings.Positive("f_hz");
        foreach ((JsonValue name, JsonValue value) in net.Members.Where(member => member.Value["_class"].String == "DataFrame"))
        {
            _ = frames.TryAdd(name.String, value) ? 0 : throw name.Fault($"{DiagnosticLog.Quote(name.String)} is given twice");
        }
    }

    /// <summary>The net's single values.</summary>
    public JsonRow Settings { get; }

    /// <summary>The options that the net keeps for its power flows.</summary>
    public JsonRow Options { get; }

    public Version Version { get; }

    /// <summary>In Hz.</summary>
    public double Frequency { get; }

    /// <summary>The tables that nothing has asked for, but for results and for those that are not laid out as elements are.</summary>
    public string[] Unread =>
    [
        .. frames.Where(frame => !tables.ContainsKey(frame.Key))
            .Where(frame => frame.Value["orient"].String == "split" && frame.Value["index_names"].IsAbsent)
            .Select(frame => frame.Key).Where(name => !name.TrimStart('_').StartsWith("res_", StringComparison.Ordinal)),
    ];

    /// <summary>A table's rows; none if the net has no such table.</summary>
    public List<JsonRow> this[string table] =>
        tables.TryGetValue(table, out List<JsonRow>? rows) ? rows : tables[table] = Parse(table, isElements: true);

    /// <summary>The id of an element, which its index alone is not.</summary>
    public static string IdOf(JsonRow row) => $"{row.Table}:{row.Id}";

    public static bool IsInService(JsonRow row) => row.Flag("in_service", absent: true);

    /// <summary>The rows of a table that may be the user's own, with an index of any kind.</summary>
    public List<JsonRow> Other(string table) => Parse(table, isElements: false);

    private List<JsonRow> Parse(string table, bool isElements)
    {
        JsonValue frame = Settings.Value[table];
        if (frame.Kind == JsonKind.Null)
        {
            return [];
        }

        frame = frame["_object"].IsAbsent ? throw frame.Fault($"{DiagnosticLog.Quote(table)} is not a DataFrame") : frame["_object"];
        frame = frame.Parsed();
        Dictionary<string, int> columns = JsonRow.ColumnsOf(frame.Member("columns", JsonKind.Array));
        (JsonValue index, JsonValue data) = (frame.Member("index", JsonKind.Array), frame.Member("data", JsonKind.Array));
        if (index.Items.Count() != data.Items.Count() && columns.Count > 0)
        {
            throw index.Fault(Invariant($"{DiagnosticLog.Quote(table)} has {index.Items.Count()} indexes for {data.Items.Count()} rows"));
        }

        (List<JsonRow> rows, HashSet<string> ids) = ([], []);
        foreach ((JsonValue key, JsonValue values) in index.Items.Zip(data.Items))
        {
            string id = key.Number is double number && number == (int)number ? Invariant($"{(int)number}")
                : isElements ? throw key.Fault($"the index {key.Quoted} of {DiagnosticLog.Quote(table)} is no whole number of 32 bits")
                : key.Quoted;
            if (!ids.Add(id) && isElements)
            {
                throw key.Fault($"the index {id} of {DiagnosticLog.Quote(table)} is given twice");
            }

            rows.Add(JsonRow.Of(table, values, columns) with { Id = id });
        }

        return rows;
    }
}
