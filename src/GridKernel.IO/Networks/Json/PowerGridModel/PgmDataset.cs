namespace GridKernel.IO;

/// <summary>The components of a power-grid-model input dataset, each an object or an array in the order of the attributes.</summary>
internal sealed class PgmDataset
{
    // Of all components together, with those that only unbalanced and short-circuit calculations use, and those of notes.
    private static readonly HashSet<string> Attributes =
    [
        .. """
        id name extra id_reference u_rated from_node to_node from_status to_status r1 x1 c1 tan1 r0 x0 c0 tan0 i_n g1 b1 g0 b0 k theta sn
        u1 u2 u3 uk pk i0 p0 i0_zero_sequence p0_zero_sequence winding_from winding_to clock uk_min uk_max pk_min pk_max
        tap_side tap_pos tap_min tap_max tap_nom tap_size r_grounding_from x_grounding_from r_grounding_to x_grounding_to
        node_1 node_2 node_3 status_1 status_2 status_3 sn_1 sn_2 sn_3 winding_1 winding_2 winding_3 clock_12 clock_13
        uk_12 uk_13 uk_23 pk_12 pk_13 pk_23 uk_12_min uk_13_min uk_23_min pk_12_min pk_13_min pk_23_min
        uk_12_max uk_13_max uk_23_max pk_12_max pk_13_max pk_23_max
        r_grounding_1 x_grounding_1 r_grounding_2 x_grounding_2 r_grounding_3 x_grounding_3
        r_aa r_ba r_bb r_ca r_cb r_cc r_na r_nb r_nc r_nn x_aa x_ba x_bb x_ca x_cb x_cc x_na x_nb x_nc x_nn c_aa c_ba c_bb c_ca c_cb c_cc
        node status u_ref u_ref_angle sk rx_ratio z01_ratio type p_specified q_specified regulated_object q_min q_max
        measured_object measured_terminal_type u_sigma u_measured u_angle_measured power_sigma p_measured q_measured p_sigma q_sigma
        angle_measurement_type i_sigma i_angle_sigma i_measured i_angle_measured
        """.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries),
    ];

    private readonly OrderedDictionary<string, List<JsonRow>> unread = [];
    private readonly Dictionary<string, JsonRow> rowOfId = [];
    private readonly JsonNetwork network;

    public PgmDataset(JsonValue root, JsonNetwork network)
    {
        this.network = network;
        var header = new JsonRow("the dataset", root);
        if (header.Text("type") is not ("input" or ""))
        {
            throw header.Fault("type", $"its type is {DiagnosticLog.Quote(header.Text("type"))}, but only 'input' holds a network");
        }

        if (header.Flag("is_batch", absent: false))
        {
            throw header.Fault("is_batch", "it is a batch, but a network is a single dataset");
        }

        // Early files are the components alone.
        Data = root["data"].IsAbsent ? root : root.Member("data", JsonKind.Object);
        Dictionary<string, JsonValue> attributes = [];
        foreach ((JsonValue name, JsonValue list) in root["attributes"].Members)
        {
            attributes[name.String] = list.Expect(JsonKind.Array, "attributes");
        }

        foreach ((JsonValue name, JsonValue list) in Data.Members)
        {
            string table = name.String;
            Dictionary<string, int> columns = JsonRow.ColumnsOf(attributes.GetValueOrDefault(table));
            if (!unread.TryAdd(table, [.. list.Expect(JsonKind.Array, table).Items.Select(item => Identify(table, item, columns))]))
            {
                throw name.Fault($"{DiagnosticLog.Quote(table)} is given twice");
            }
        }
    }

    public JsonValue Data { get; }

    /// <summary>The components of the kinds that nothing has taken.</summary>
    public IEnumerable<JsonRow> Unread => unread.Values.SelectMany(rows => rows);

    /// <summary>The three phases of a value, each NaN if it is missing. A symmetric value is one.</summary>
    public static double[] Phases(JsonRow row, string name)
    {
        if (!row.Table.StartsWith("asym_", StringComparison.Ordinal) || row[name].Kind == JsonKind.Null)
        {
            return [row.Any(name)];
        }

        return row[name].Kind == JsonKind.Array && row[name].Items.Take(4).Select(item => item.Number).ToArray() is [{ } a, { } b, { } c]
            ? [a, b, c]
            : throw row.Invalid(name, "an array of three numbers");
    }

    /// <summary>The component that a value refers to.</summary>
    public JsonRow Find(JsonRow row, string name) =>
        rowOfId.GetValueOrDefault(row.Reference(name))
        ?? throw row.Fault(name, $"{name} is {row.Reference(name)}, but nothing has that id");

    /// <summary>Takes the components of some kinds, in the file's order.</summary>
    public List<JsonRow> Take(params string[] kinds)
    {
        List<JsonRow> rows = [.. unread.Where(entry => kinds.Contains(entry.Key)).SelectMany(entry => entry.Value)];
        Array.ForEach(kinds, kind => unread.Remove(kind));
        foreach (JsonRow row in rows)
        {
            foreach (string name in row.Columns?.Keys ?? row.Value.Members.Select(member => member.Name.String))
            {
                if (!Attributes.Contains(name))
                {
                    network.Warn(row, $"the attribute {DiagnosticLog.Quote(name)} is unknown, and is not used");
                }
            }
        }

        return rows;
    }

    private JsonRow Identify(string table, JsonValue item, Dictionary<string, int> columns)
    {
        JsonRow row =
            item.Kind == JsonKind.Array ? JsonRow.Of(table, item, columns) : new JsonRow(table, item.Expect(JsonKind.Object, table));
        row = row with { Id = row.Reference("id") };
        return rowOfId.TryAdd(row.Id, row) ? row : throw row.Fault("id", $"its id is also that of {rowOfId[row.Id].Title}");
    }
}
