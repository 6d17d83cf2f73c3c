using static GridKernel.Reports.Wording;

namespace GridKernel.Reports;

/// <summary>The buses without an estimate, with one row for each connected part.</summary>
internal static class BlindParts
{
    // Enough to show where a part lies, and the link to it stays short.
    private const int MostLinked = 200;

    /// <param name="network">The network.</param>
    /// <param name="statuses">By bus.</param>
    /// <param name="scans">For a series: by bus, the number of scans in which it was unobservable.</param>
    public static Table ToTable(Network network, BusStatus[] statuses, int[]? scans = null)
    {
        Graph? graph = null;
        (List<int> Buses, string Word)[] parts =
        [
            .. Parts(BusStatus.Unobservable).Select(part => (part, "unobservable")),
            .. Parts(BusStatus.Dead).Select(part => (part, "dead")),
        ];
        Column[] columns = [new("where") { Wraps = true }, new("verdict"), new("buses", true), new("scans", true)];
        int width = scans is null ? 3 : 4;
        return new Table(columns[..width], parts.Select(part => Row(part.Buses, part.Word)[..width]), parts.Length);

        List<int>[] Parts(BusStatus status) => !statuses.Contains(status) ? []
            : (graph ??= Graph.Of(network)).Parts([.. Enumerable.Range(0, statuses.Length).Where(bus => statuses[bus] == status)]);

        Cell[] Row(List<int> buses, string word)
        {
            int[] numbers = [.. buses.Select(bus => network.Buses[bus].Number)];
            var site = new Site([.. numbers.Where((_, place) => place % (((numbers.Length - 1) / MostLinked) + 1) == 0)], []);
            return
            [
                new($"{(numbers.Length == 1 ? "bus" : "buses")} {List(numbers.Order().ToArray())}") { Site = site }, new(word),
                Cell.Of(numbers.Length), Cell.Of(word == "dead" ? null : buses.Max(bus => scans?[bus])),
            ];
        }
    }
}
