using static GridKernel.Reports.Wording;

namespace GridKernel.Reports;

/// <summary>What goes into the view, by indexes: everything, unless the grid is so large that a browser would stall.</summary>
internal sealed class GridSelection
{
    public const int MostBuses = 100_000;
    private const int MostMeters = 250_000;

    public GridSelection(GridContent content, int mostBuses = MostBuses)
    {
        Network network = content.Network;
        Mark[] all = [.. content.Marks];
        Marks = [.. all.GroupBy(mark => mark.Style).SelectMany(style => style.Take(FindingsSection.MostRows))];
        Graph whole = Graph.Of(network);
        IEnumerable<int> every = Enumerable.Range(0, whole.Count);
        Buses = whole.Count <= mostBuses ? [.. every] : Nearest(whole, mostBuses, [
            .. Marks.SelectMany(mark => mark.Site.Touched(network)).Select(network.IndexOf),
            .. every.Where(bus => content.Statuses[bus] != BusStatus.Estimated),
        ]);
        Graph = Buses.Length == whole.Count ? whole : whole.Among(Buses);
        Nodes = Buses.Index().ToDictionary(bus => network.Buses[bus.Item].Number, bus => bus.Index);
        Branches = [.. Enumerable.Range(0, network.Branches.Length)
            .Where(branch => Nodes.ContainsKey(network.Branches[branch].FromBus) && Nodes.ContainsKey(network.Branches[branch].ToBus))];
        Marks = Array.FindAll(Marks, mark => mark.Site.Touched(network).All(Nodes.ContainsKey));
        Meters = [.. Enumerable.Range(0, content.Meters.CountInFile)
            .Where(meter => Nodes.ContainsKey(content.Meters.Meters[meter].Bus)).Take(MostMeters)];
        Note = (Buses.Length < whole.Count ? $" Of {whole.Count:N0} buses, the {Buses.Length:N0} nearest to findings are drawn." : "")
            + (Marks.Length < all.Length ? $" Not marked: {Count(all.Length - Marks.Length, "lesser finding")}." : "")
            + (Meters.Length < content.Meters.CountInFile ? $" The search knows {Meters.Length:N0} of the meters." : "");
    }

    public int[] Buses { get; }

    /// <summary>By the number of a bus, its place in <see cref="Buses"/>.</summary>
    public Dictionary<int, int> Nodes { get; }

    public Graph Graph { get; }

    public int[] Branches { get; }

    public int[] Meters { get; }

    public Mark[] Marks { get; }

    /// <summary>What is left out, in sentences; empty if nothing is.</summary>
    public string Note { get; }

    private static int[] Nearest(Graph graph, int count, int[] seeds)
    {
        HashSet<int> left = [.. Enumerable.Range(0, graph.Count)];
        List<int> nearest = graph.Spread(seeds, left);
        return [.. nearest.Concat(graph.Parts(left).SelectMany(part => part)).Take(count).Order()];
    }
}
