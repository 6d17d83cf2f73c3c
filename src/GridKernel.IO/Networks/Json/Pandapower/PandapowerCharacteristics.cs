namespace GridKernel.IO;

/// <summary>The values of a transformer that depend on its tap position: by a table, or before version 3 by a curve for each.</summary>
internal sealed class PandapowerCharacteristics(PandapowerNet net, JsonNetwork network)
{
    private readonly Dictionary<string, JsonRow> curves = net["characteristic"].ToDictionary(row => row.Id);
    private readonly Dictionary<int, Dictionary<double, JsonRow>> tables = Steps(net, "trafo_characteristic_table");

    /// <summary>The rows of a table of steps, by characteristic and by step.</summary>
    public static Dictionary<int, Dictionary<double, JsonRow>> Steps(PandapowerNet net, string table) => net.Other(table)
        .GroupBy(row => row.Integer("id_characteristic"))
        .ToDictionary(own => own.Key, own => own.GroupBy(row => row.Number("step")).ToDictionary(step => step.Key, step => step.Last()));

    /// <summary>By position, the rows of a transformer's table; null if it follows none.</summary>
    public Dictionary<double, JsonRow>? StepsOf(JsonRow row) => !row.Flag("tap_dependency_table", absent: false) ? null
        : tables.GetValueOrDefault(row.Integer("id_characteristic_table"))
            ?? throw row.Invalid("id_characteristic_table", "an id in trafo_characteristic_table");

    /// <summary>By position, a value; null where its table has no row.</summary>
    public Func<double, double?> Of(JsonRow row, string name)
    {
        if (StepsOf(row) is { } steps)
        {
            return position => steps.GetValueOrDefault(position)?.Number(name);
        }

        if (!row.Flag("tap_dependent_impedance", absent: false) || !row.Has($"{name}_characteristic") || !row.Has("tap_pos"))
        {
            double value = row.Number(name);
            return _ => value;
        }

        JsonRow holder = curves.GetValueOrDefault(row.Reference($"{name}_characteristic"))
            ?? throw row.Invalid($"{name}_characteristic", "an index of the table characteristic");
        JsonValue curve = holder["object"]["_object"].Parsed();
        (double X, double Y)[] points = [.. Numbers(curve["x_vals"]).Zip(Numbers(curve["y_vals"])).OrderBy(point => point.First)];
        if (points.Length == 0)
        {
            throw holder.Fault("it has no x_vals and y_vals");
        }

        if (holder["object"]["_class"].String != "Characteristic" && !points.Any(point => point.X == row.Any("tap_pos")))
        {
            network.Warn(row, "between the points of its characteristic, straight lines stand for the spline");
        }

        return position => Array.FindIndex(points, point => point.X >= position) switch
        {
            < 0 => points[^1].Y,
            0 => points[0].Y,
            int i => double.Lerp(points[i - 1].Y, points[i].Y, (position - points[i - 1].X) / (points[i].X - points[i - 1].X)),
        };
    }

    // The list and each of its numbers may be wrapped as NumPy's.
    private static IEnumerable<double> Numbers(JsonValue list) => Unwrapped(list).Items
        .Select(item => Unwrapped(item).Number ?? throw item.Fault($"a number is expected, not {item.Quoted}"));

    private static JsonValue Unwrapped(JsonValue value) => value.Kind == JsonKind.Object ? value["_object"] : value;
}
