using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>One element of a network, whose values are checked as they are asked for. A fault names the element and the value.</summary>
/// <param name="Table">Its table, or its kind of component.</param>
/// <param name="Value">An object, or an array with a value for each column.</param>
/// <param name="Columns">For an array, the position of each column.</param>
internal sealed record JsonRow(string Table, JsonValue Value, Dictionary<string, int>? Columns = null)
{
    /// <summary>No sum of numbers below this overflows.</summary>
    public const double Largest = 1e100;

    /// <summary>Its id in the file; empty until that is known.</summary>
    public string Id { get; init; } = "";

    /// <summary>What messages call it.</summary>
    public string Title => $"{DiagnosticLog.Printable(Table, 40)} {Id}".TrimEnd();

    /// <summary>A value, without the object that pandapower wraps a NumPy number in.</summary>
    public JsonValue this[string name]
    {
        get
        {
            JsonValue value = Columns is null ? Value[name] : Columns.TryGetValue(name, out int column) ? Value[column] : default;
            return value["_module"].String == "numpy" ? value["_object"] : value;
        }
    }

    /// <summary>The positions of the names in an array.</summary>
    public static Dictionary<string, int> ColumnsOf(JsonValue names)
    {
        Dictionary<string, int> columns = [];
        foreach (JsonValue name in names.Items)
        {
            if (!columns.TryAdd(name.Kind == JsonKind.String ? name.String : name.Quoted, columns.Count))
            {
                throw name.Fault($"the column {name.Quoted} is given twice");
            }
        }

        return columns;
    }

    /// <summary>A row that is an array, which must be as long as the columns.</summary>
    public static JsonRow Of(string table, JsonValue values, Dictionary<string, int> columns) =>
        values.Expect(JsonKind.Array, table).Items.Count() is var count && count == columns.Count
            ? new JsonRow(table, values, columns)
            : throw values.Fault(Invariant($"this row of {DiagnosticLog.Quote(table)} has {count} values for {columns.Count} columns"));

    public bool Has(string name) => this[name] is var value && !(value.Number is double number && double.IsNaN(number));

    /// <summary>NaN if it is missing. It may be infinite.</summary>
    public double Any(string name) => this[name].Number ?? throw Invalid(name, "a number");

    public double Number(string name, double? absent = null) => Any(name) switch
    {
        double.NaN => absent ?? throw Fault(name, $"{name} is missing"),
        var number => Math.Abs(number) < Largest ? number : throw Invalid(name, "a finite number"),
    };

    public double Positive(string name, double? absent = null) =>
        Number(name, absent) is > 0 and var number ? number : throw Invalid(name, "positive");

    public int Integer(string name, int? absent = null) =>
        Number(name, absent) is var number && number == (int)number ? (int)number : throw Invalid(name, "a whole number of 32 bits");

    /// <summary>One of the codes from 0 to the highest.</summary>
    public int Code(string name, int highest, int? absent = null) =>
        Integer(name, absent) is var code && code >= 0 && code <= highest ? code : throw Invalid(name, Invariant($"from 0 to {highest}"));

    /// <summary>The id that a value refers to.</summary>
    public string Reference(string name) => Invariant($"{Integer(name)}");

    public bool Flag(string name, bool absent) => this[name] switch
    {
        { Kind: JsonKind.True } or { Number: 1 } or { String: "true" } => true,
        { Kind: JsonKind.False } or { Number: 0 } or { String: "false" } => false,
        { Number: double.NaN } => absent,
        _ => throw Invalid(name, "true, false, 1 or 0"),
    };

    /// <summary>Two limits, of which one that is missing is infinite.</summary>
    public (double Min, double Max) Limits(string min, string max) =>
        (Has(min) ? Any(min) : double.NegativeInfinity, Has(max) ? Any(max) : double.PositiveInfinity) is var (low, high) && high - low >= 0
            ? (low, high)
            : throw Fault(min, $"no value is between {min} and {max}");

    /// <summary>A string, or a number as it is written; otherwise empty.</summary>
    public string Text(string name) => this[name] is { Kind: JsonKind.Number } number
        ? number.Text!.Source(number.Index).ToString()
        : this[name].String;

    public InputFileException Invalid(string name, string what) =>
        Fault(name, this[name].IsAbsent ? $"{name} is missing" : $"{name} must be {what}, not {this[name].Quoted}");

    /// <summary>A fault at a value, or at the row if that is absent.</summary>
    public InputFileException Fault(string name, string cause) => (this[name].IsAbsent ? Value : this[name]).Fault($"{Title}: {cause}");

    public InputFileException Fault(string cause) => Value.Fault($"{Title}: {cause}");
}
