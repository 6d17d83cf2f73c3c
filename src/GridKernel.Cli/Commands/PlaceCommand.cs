using System.CommandLine;

namespace GridKernel.Cli;

internal sealed class PlaceCommand : Command
{
    private const int BusesInLine = 15;

    private readonly Option<bool> zeroInjection =
        Make.Flag("--zero-injection", "Count on the current being 0 at buses with no load and no generator.");

    private readonly Option<string?> existing =
        Make.Path("--existing", "SCAN", "Count on the meters that have a reading in this file, and take its switch states.");

    private readonly Option<bool> json = Make.Flag("--json", "Print the result as a JSON object, and nothing else.");

    public PlaceCommand(Terminal terminal)
        : base("place", "Find the fewest phasor measurement units that observe a network.")
    {
        Argument<string> network = InputOptions.NetworkArgument();
        Add(network);
        Add(zeroInjection);
        Add(existing);
        Add(json);
        var reading = new NetworkOptions(this);
        SetAction(parsed =>
        {
            (string path, string? scan) = (parsed.GetRequiredValue(network), parsed.GetValue(existing));
            var inputs = new Inputs(path, scan ?? path, new ScanFileOptions(), parsed.GetValue(zeroInjection), reading.Read(parsed));
            (Network switched, Meter[] meters, BusTopology? topology) =
                scan is null ? ReadNetwork(inputs, terminal) : ReadScan(inputs, terminal);
            PhasorPlacement placement = Inputs.Checked(path, () => PhasorPlacement.Find(switched, meters));
            NamedNode?[]? nodes = topology is null ? null : NodesOf(placement, inputs.ReadNetwork(terminal).NodeBreaker!, topology);
            Print(placement, nodes, parsed.GetValue(json), terminal);
        });
    }

    private static (Network, Meter[], BusTopology?) ReadNetwork(Inputs inputs, Terminal terminal)
    {
        NetworkFile file = inputs.ReadNetwork(terminal);
        return (file.Network, inputs.AddsZeroInjections ? Meter.ZeroInjections(file.Network) : [], file.NodeBreaker?.Topology);
    }

    private static (Network, Meter[], BusTopology?) ReadScan(Inputs inputs, Terminal terminal)
    {
        (MeterCatalog meters, double[] readings, BusTopology? topology) = BusScan.Read(inputs, inputs.AddsZeroInjections, terminal);
        Meter[] present = [.. meters.Meters.Where((_, meter) => double.IsFinite(readings[meter]))];
        if (present.Length < readings.Length)
        {
            terminal.Warn($"{Wording.Count(readings.Length - present.Length, "meter has", "meters have")} no reading, and cannot count.");
        }

        return (meters.Network, present, topology);
    }

    /// <summary>By unit, the first node of its bus: the file knows nothing of our bus numbers. Null where it names none.</summary>
    private static NamedNode?[] NodesOf(PhasorPlacement placement, NodeBreakerModel model, BusTopology topology)
    {
        ILookup<int, NamedNode?> nodes =
            model.NamedNodes.ToLookup(node => topology.Network.Buses[topology.BusOfNode(node.Node)].Number, node => (NamedNode?)node);
        return [.. placement.Buses.Select(bus => nodes[bus].FirstOrDefault())];
    }

    private static void Print(PhasorPlacement placement, NamedNode?[]? nodes, bool isJson, Terminal terminal)
    {
        int count = placement.Buses.Length;
        if (nodes is not null && placement.Buses.Where((_, unit) => nodes[unit] is null).ToArray() is [_, ..] inner)
        {
            terminal.Warn($"The file has no node for {(inner.Length == 1 ? "bus" : "buses")} {Wording.List(inner)}: "
                + "such a unit stands at a branch's own terminal, as behind an open switch.");
        }

        if (isJson)
        {
            var summary = new Summary { ["buses"] = placement.Buses.Cast<object>().ToArray(), ["lower_bound"] = placement.LowerBound };
            if (nodes is not null)
            {
                summary["nodes"] = Array.ConvertAll(nodes, node => node?.Id);
            }

            terminal.Output.WriteLine(summary);
            return;
        }

        terminal.Print(count == 0 ? "No phasor unit is needed."
            : $"{Wording.Count(count, "phasor unit observes", "phasor units observe")} the network. " + (count == placement.LowerBound
                ? "That is the minimum. Buses:"
                : $"The minimum is not proved, but is at least {placement.LowerBound:N0}. Buses:"));
        IEnumerable<string> lines = nodes is null
            ? placement.Buses.Chunk(BusesInLine).Select(line => string.Join(' ', line))
            : placement.Buses.Zip(nodes, (bus, node) => node is (string id, string name, _) ? Line(bus, id, name) : $"{bus}");
        foreach (string line in lines)
        {
            terminal.Print($"  {line}");
        }
    }

    private static string Line(int bus, string id, string name) => name.Length > 0 ? $"{bus}: '{name}', node {id}" : $"{bus}: node {id}";
}
