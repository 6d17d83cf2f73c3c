using GridKernel.Survey;

namespace GridKernel.Tests.Substations;

/// <summary>What an embedder without a node-breaker estimator would do: merge the nodes, add up each bus's meters, and estimate.</summary>
internal static class BusBranchEquivalent
{
    public static (Estimator Estimator, EstimationResult Result) Estimate(
        BusTopology topology, NodeMeter[] meters, double[] readings, EstimatorOptions options)
    {
        (NodeBreakerNetwork source, Network network) = (topology.Source, topology.Network);
        int BusOf(MeterPlace place) => topology.BusOfNode(source.NodeOf(place));
        ILookup<int, Device> devices = source.Devices.ToLookup(own => topology.BusOfNode(source.IndexOfNode(own.Node)));
        int[] terminals = [.. source.BranchEnds, .. source.DeviceNode];
        bool IsCutOff(int node) => terminals.Count(own => topology.BusOfNode(own) == topology.BusOfNode(node))
            < Math.Min(2, terminals.Count(own => source.Nodes[own].Substation == source.Nodes[node].Substation));
        int Injections(int bus) => devices[bus].Count(own => own.Kind != DeviceKind.Shunt);
        List<(Meter Meter, double Reading)> all = [.. Meter.ZeroInjections(network).Select(meter => (meter, 0.0))];
        (NodeMeter Meter, double Reading)[] present = [.. meters.Zip(readings).Where(own => double.IsFinite(own.Second))];
        foreach (((MeterType type, MeterPlace place, double sigma), double reading) in present)
        {
            // A voltmeter at the open end of a line is not used.
            int bus = BusOf(place);
            if (place.Kind == PlaceKind.Node ? !IsCutOff(place.Index) : place.Kind != PlaceKind.Device)
            {
                all.Add((new Meter(type, network.Buses[bus].Number, sigma, place.Kind == PlaceKind.Node ? null : place.Index), reading));
            }
        }

        all.AddRange(
            from own in present
            where own.Meter.Place.Kind == PlaceKind.Device
            group own by (Bus: BusOf(own.Meter.Place), own.Meter.Type) into parts
            where parts.Count() == Injections(parts.Key.Bus)
            let sigma = Math.Sqrt(parts.Sum(part => part.Meter.Sigma * part.Meter.Sigma))
            select (new Meter(parts.Key.Type, network.Buses[parts.Key.Bus].Number, sigma), -parts.Sum(part => part.Reading)));
        Estimator estimator = EstimationModel.Compile(network, all.Select(own => own.Meter)).CreateEstimator(options);
        int count = network.Buses.Length;
        return (estimator, estimator.Estimate([.. all.Select(own => own.Reading)], new double[count], new double[count]));
    }

    /// <summary>A generated grid with substations of all three kinds.</summary>
    public static NodeBreakerNetwork Generate(int size, Random random) =>
        SubstationBuilder.Spread(GridGenerator.Generate(size, random.Next()), bus => (Arrangement)(bus % 3), detailed: true, random);

    /// <summary>Moves each switch from its usual state with a chance, until the grid has a power flow.</summary>
    public static SwitchedGrid SwitchAtRandom(NodeBreakerNetwork network, double chance, Random random) =>
        SwitchedGrid.Solve(network, [.. network.Switches.Select(own => own.IsClosed != (random.NextDouble() < chance))])
            ?? SwitchAtRandom(network, chance, random);
}
