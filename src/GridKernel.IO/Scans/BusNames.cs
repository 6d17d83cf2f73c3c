using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Finds buses by name, in any letter case. RAW pads names, so a run of spaces counts as one.</summary>
internal sealed class BusNames
{
    private readonly Dictionary<string, List<int>>.AlternateLookup<ReadOnlySpan<char>> numbers =
        new Dictionary<string, List<int>>(StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>();

    public BusNames(Network network)
    {
        foreach (Bus bus in network.Buses.Where(bus => !string.IsNullOrWhiteSpace(bus.Name)))
        {
            string name = Normal(bus.Name);
            numbers.Dictionary.TryAdd(name, []);
            numbers.Dictionary[name].Add(bus.Number);
        }
    }

    /// <summary>Lists a few of the buses that share a name, for a message.</summary>
    public static string Describe(List<int> buses) =>
        string.Join(", ", buses.Take(10).Select(bus => Invariant($"{bus}"))) + (buses.Count > 10 ? " and others" : "");

    /// <summary>The numbers of the buses with this name; null if there is none.</summary>
    public List<int>? Find(ReadOnlySpan<char> name) =>
        numbers.TryGetValue(name, out List<int>? found) || numbers.TryGetValue(Normal(name.ToString()), out found) ? found : null;

    private static string Normal(string name) => string.Join(
        ' ', name.Replace(CsvFeed.MaskedQuote, '"').Trim().Trim('\'').Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
}
