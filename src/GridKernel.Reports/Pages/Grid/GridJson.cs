using System.Numerics;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Unicode;

namespace GridKernel.Reports;

/// <summary>Writes the view's data for grid-data.js: tables, each as an object of columns. What is unknown is null.</summary>
internal sealed class GridJson(Utf8JsonWriter json)
{
    private const int LongestText = 400;

    public static Html Render(GridContent content, GridSelection shown, Vector2[] points)
    {
        // The encoder leaves letters of any script as they are, and always escapes the angle brackets that could end the element.
        using var bytes = new MemoryStream();
        using (var json = new Utf8JsonWriter(bytes, new JsonWriterOptions { Encoder = JavaScriptEncoder.Create(UnicodeRanges.All) }))
        {
            var writer = new GridJson(json);
            json.WriteStartObject();
            writer.Buses(content, shown, points);
            writer.Branches(content, shown);
            writer.Meters(content, shown);
            writer.Marks(shown.Marks);
            json.WriteEndObject();
        }

        string text = Encoding.UTF8.GetString(bytes.GetBuffer(), 0, (int)bytes.Length);
        return $"""<script type="application/json" id="grid-data">{Html.Trusted(text)}</script>""";
    }

    // To the second digit of the meter's sigma, as in the tables.
    private static double? Rounded(double? value, double sigma) =>
        value is double known ? Math.Round(known, sigma > 0 ? (int)Math.Clamp(1 - Math.Floor(Math.Log10(sigma)), 0, 10) : 4) : null;

    private void Buses(GridContent content, GridSelection shown, Vector2[] points)
    {
        (Network network, int[] buses) = (content.Network, shown.Buses);
        HashSet<int> sources = [.. network.Generators.Where(generator => generator.InService).Select(generator => generator.Bus)];
        json.WriteStartObject("buses");
        Numbers("number", buses, bus => network.Buses[bus].Number);
        Texts("name", buses, bus => network.Buses[bus].Name);
        Numbers("x", points, point => Math.Round(point.X));
        Numbers("y", points, point => Math.Round(point.Y));
        Numbers("kv", buses, bus => Math.Round(network.Buses[bus].BaseKilovolts, 3));
        Numbers("vm", buses, bus => Math.Round(content.State.Magnitudes[bus], 4));
        Numbers("va", buses, bus => Math.Round(content.State.Angles[bus], 2));
        Texts("style", buses, bus => content.Statuses[bus] switch
        {
            BusStatus.Unobservable => "unobservable",
            BusStatus.Dead => "dead",
            _ => sources.Contains(network.Buses[bus].Number) ? "source" : "",
        });
        json.WriteEndObject();
    }

    private void Branches(GridContent content, GridSelection shown)
    {
        (Network network, int[] branches) = (content.Network, shown.Branches);
        json.WriteStartObject("branches");
        Numbers("number", branches, branch => branch + 1);
        Numbers("from", branches, branch => shown.Nodes[network.Branches[branch].FromBus]);
        Numbers("to", branches, branch => shown.Nodes[network.Branches[branch].ToBus]);
        Numbers("isTransformer", branches, branch => network.IsTransformer(branch) ? 1 : 0);
        Numbers("isOpen", branches, branch => content.State.BranchStates[branch] == BranchState.Closed ? 0 : 1);
        Numbers("mva", branches, branch => Rounded(content.State.Powers[branch], Math.Min(content.State.Powers[branch] / 10, 1)));
        Numbers("rating", branches, branch => Math.Round(network.Branches[branch].Rating, 3));
        json.WriteEndObject();
    }

    private void Meters(GridContent content, GridSelection shown)
    {
        (MeterCatalog catalog, int[] meters) = (content.Meters, shown.Meters);
        json.WriteStartObject("meters");
        Texts("id", meters, meter => catalog[meter]);
        Numbers("type", meters, meter => (int)catalog.Meters[meter].Type);
        Numbers("bus", meters, meter => shown.Nodes[catalog.Meters[meter].Bus]);
        Numbers("branch", meters, meter => catalog.Meters[meter].Branch + 1 ?? 0);
        if (content.Reading is { } read)
        {
            Numbers("reading", meters, meter => Rounded(read(meter).Reading, catalog.Meters[meter].Sigma));
            Numbers("estimate", meters, meter => Rounded(read(meter).Estimate, catalog.Meters[meter].Sigma));
        }

        json.WriteEndObject();
        json.WriteStartObject("types");
        Texts("symbol", Enum.GetValues<MeterType>(), type => Wording.Names(type).Symbol);
        Texts("unit", Enum.GetValues<MeterType>(), type => Wording.Names(type).Unit);
        json.WriteEndObject();
    }

    private void Marks(Mark[] marks)
    {
        json.WriteStartObject("marks");
        Texts("style", marks, mark => mark.Style);
        Texts("label", marks, mark => mark.Label);
        Texts("detail", marks, mark => mark.Detail);
        Numbers("bus", marks, mark => mark.Site.Buses is [int bus] ? bus : null);
        Numbers("branch", marks, mark => mark.Site.Branches is [int branch] ? branch + 1 : null);
        json.WriteEndObject();
    }

    private void Numbers<T>(string name, T[] rows, Func<T, double?> value)
    {
        json.WriteStartArray(name);
        foreach (T row in rows)
        {
            if (value(row) is double number && double.IsFinite(number))
            {
                json.WriteNumberValue(number + 0.0);
            }
            else
            {
                json.WriteNullValue();
            }
        }

        json.WriteEndArray();
    }

    private void Texts<T>(string name, T[] rows, Func<T, string> value)
    {
        json.WriteStartArray(name);
        foreach (string text in rows.Select(value))
        {
            json.WriteStringValue(Wording.Printable(text.Length > LongestText ? text[..LongestText] + "..." : text));
        }

        json.WriteEndArray();
    }
}
