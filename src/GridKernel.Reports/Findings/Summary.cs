using System.Text;
using System.Text.Json;

namespace GridKernel.Reports;

/// <summary>The summary object for scripts: keys in order, with plain values. A number that is not finite becomes null.</summary>
internal sealed class Summary : OrderedDictionary<string, object?>
{
    /// <summary>The keys that <c>estimate</c> and <c>track</c> share.</summary>
    public static Summary Of(in EstimationResult result, EstimatorOptions options) => new()
    {
        ["converged"] = result.HasEstimate,
        ["iterations"] = result.Iterations,
        ["objective"] = result.HasEstimate ? result.Objective : null,
        ["degrees_of_freedom"] = result.HasEstimate ? result.DegreesOfFreedom : null,
        ["chi_square_limit"] = result.HasEstimate ? result.ChiSquareLimit : null,
        ["bad_count"] = result.BadCount,
        ["suspect_count"] = result.SuspectCount,
        ["islands"] = result.IslandCount,
        ["model_error_count"] = result.ModelErrorCount,
        ["method"] = options.Method.Word(),
        ["approximate"] = result.IsApproximate,
        ["areas"] = options.Areas?.Distinct().Count(),
        ["factorizations"] = result.Factorizations,
        ["doubtful"] = result.IsDoubtful,
        ["budget_exhausted"] = result.IsBudgetExhausted,
    };

    public override string ToString()
    {
        using var bytes = new MemoryStream();
        using (var json = new Utf8JsonWriter(bytes, new JsonWriterOptions { Indented = true, NewLine = "\n" }))
        {
            Write(json, this);
        }

        return Encoding.UTF8.GetString(bytes.ToArray());
    }

    private static void Write(Utf8JsonWriter json, object? value)
    {
        switch (value)
        {
            case Summary summary:
                json.WriteStartObject();
                foreach ((string key, object? member) in summary)
                {
                    json.WritePropertyName(key);
                    Write(json, member);
                }

                json.WriteEndObject();
                break;
            case IEnumerable<object> items:
                json.WriteStartArray();
                foreach (object item in items)
                {
                    Write(json, item);
                }

                json.WriteEndArray();
                break;
            case string text:
                json.WriteStringValue(text);
                break;
            case bool flag:
                json.WriteBooleanValue(flag);
                break;
            case int number:
                json.WriteNumberValue(number);
                break;
            case long number:
                json.WriteNumberValue(number);
                break;
            case double number when double.IsFinite(number):
                json.WriteNumberValue(number);
                break;
            case null or double:
                json.WriteNullValue();
                break;
            default:
                throw new InvalidOperationException($"A summary cannot hold a {value.GetType().Name}.");
        }
    }
}
