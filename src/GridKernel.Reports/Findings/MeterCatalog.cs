using System.Collections;
using System.Collections.Immutable;

namespace GridKernel.Reports;

/// <summary>The meters of a run, the file's first and then the added zero injections. As a list, it gives their ids.</summary>
internal sealed class MeterCatalog(
    Network network, ImmutableArray<Meter> fileMeters, IReadOnlyList<string> ids, ImmutableArray<int> lines, Meter[] added)
    : IReadOnlyList<string>
{
    private const int LongestName = 40;

    public Network Network => network;

    public ImmutableArray<Meter> Meters { get; } = added.Length == 0 ? fileMeters : [.. fileMeters, .. added];

    public int Count => Meters.Length;

    public int CountInFile => ids.Count;

    /// <summary>Set where the meters stand on nodes and equipment, which their buses and branches only come near.</summary>
    public NodeBreakerResults? Nodes { get; private init; }

    public string this[int meter] => meter < ids.Count
        ? ids[meter]
        : $"zero-{(Meters[meter].Type == MeterType.ActivePower ? 'p' : 'q')}-{Meters[meter].Bus}";

    public static MeterCatalog Of(BusResults results, IReadOnlyList<string> ids, ImmutableArray<int> lines) =>
        new(results.Network, results.Meters, ids, lines, []) { Nodes = results as NodeBreakerResults };

    /// <summary>What a meter measures, and where.</summary>
    public string Place(int meter) => Nodes is null ? Wording.Place(network, Meters[meter]) : NodeWording.Place(Nodes, meter);

    /// <summary>A meter's line in the file; null for an added one.</summary>
    public int? Line(int meter) => meter < lines.Length ? lines[meter] : null;

    /// <summary>A meter's id, cut to a length that fits a line, with hidden characters spelled out.</summary>
    public string Name(int meter) =>
        Wording.Printable(this[meter] is { Length: > LongestName } id ? id[..LongestName] + "..." : this[meter]);

    /// <summary>Such as "P3-7 (line 12; P at bus 3, branch 9 to bus 7)".</summary>
    public string Describe(int meter)
    {
        string source = Line(meter) is int line ? $"line {line}; " : meter < ids.Count ? "" : "from --zero-injection; ";
        return $"{Name(meter)} ({source}{Place(meter)})";
    }

    public IEnumerator<string> GetEnumerator() => Enumerable.Range(0, Count).Select(meter => this[meter]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
