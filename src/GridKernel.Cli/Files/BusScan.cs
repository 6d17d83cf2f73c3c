using System.Collections.Immutable;

namespace GridKernel.Cli;

/// <summary>One scan on buses and branches alone, whose network holds the scan's switch states, taps and shunts.</summary>
/// <param name="Meters">The meters, and that network.</param>
/// <param name="Readings">By meter.</param>
/// <param name="Topology">The buses' nodes; null if the network file has none.</param>
internal sealed record BusScan(MeterCatalog Meters, double[] Readings, BusTopology? Topology)
{
    /// <param name="inputs">The files.</param>
    /// <param name="addsZeros">Whether the buses without devices of a node-breaker network get their zero injections.</param>
    /// <param name="terminal">For warnings.</param>
    public static BusScan Read(Inputs inputs, bool addsZeros, Terminal terminal) =>
        inputs.ReadNetwork(terminal).NodeBreaker is { } model ? OfNodes(model, inputs, addsZeros, terminal)
        : inputs.HasMeasurements ? OfBuses(inputs, terminal)
        : throw inputs.NoReadings();

    private static BusScan OfBuses(Inputs inputs, Terminal terminal)
    {
        (MeterCatalog meters, double[] readings, ScanFile scan) = inputs.ReadScan(terminal);
        Network network = meters.Network;
        Branch[] branches = [.. network.Branches];
        foreach (BranchChange change in scan.BranchChanges)
        {
            branches[change.Branch] = branches[change.Branch] with { State = change.State };
        }

        foreach (TapSetting tap in scan.Taps)
        {
            branches[tap.Branch] = branches[tap.Branch] with { Ratio = tap.Ratio, Shift = tap.Shift };
        }

        Bus[] buses = [.. network.Buses];
        foreach (ShuntSetting shunt in scan.Shunts)
        {
            buses[shunt.Bus] = buses[shunt.Bus] with { ShuntSusceptance = shunt.Susceptance };
        }

        network = new Network(network.BaseMva, buses, branches, network.Generators);
        return new(new MeterCatalog(network, scan.Meters, scan.Ids, scan.Lines, [.. meters.Meters[meters.CountInFile..]]), readings, null);
    }

    private static BusScan OfNodes(NodeBreakerModel model, Inputs inputs, bool addsZeros, Terminal terminal)
    {
        NodeScanFile file = inputs.ReadNodeScan(model, terminal);
        NodeBreakerEstimator estimator = inputs.Checked(
            () => new NodeBreakerEstimator(model.Network, file.Meters, new EstimatorOptions { BadData = BadDataMode.Off }));

        // The estimator tells a scan's buses once it has tried that scan, with or without success.
        file.Settings.ApplyTo(estimator);
        estimator.Estimate(file.Readings.AsSpan(), new double[model.Network.Nodes.Length], new double[model.Network.Nodes.Length]);
        var results = new NodeBreakerResults(estimator, estimator.GetTopology());
        int[] present =
            [.. Enumerable.Range(0, file.Meters.Length).Where(i => double.IsFinite(file.Readings[i] + file.Meters[i].Sigma))];
        Equivalent[] kept = [.. present.SelectMany(i => Alone(results, file, i)), .. Injections(results, file, present)];
        if (file.Meters.Length - kept.Sum(item => item.Parts.Length) is > 0 and int lost)
        {
            terminal.Warn($"{Wording.Count(lost, "meter is", "meters are")} left out: this command takes only readings of buses and "
                + "branches, and of devices that add up to a bus's whole injection.");
        }

        ImmutableArray<Meter> meters = [.. kept.Select(item => item.Meter)];
        double[] readings = [.. kept.Select(item => item.Reading)];
        Meter[] added = new ZeroInjections(results.Network, meters, addsZeros).NeededIn(readings, out _);
        string[] ids = [.. kept.Select(item => string.Join('+', item.Parts.Select(i => file.Ids[i])))];
        return new(new MeterCatalog(results.Network, meters, ids, [], added), [.. readings, .. new double[added.Length]], results.Topology);
    }

    private static Equivalent[] Alone(NodeBreakerResults results, NodeScanFile file, int index)
    {
        Meter meter = results.Meters[index];
        if (meter.Type is not (MeterType.VoltageMagnitude or MeterType.VoltageAngle))
        {
            return meter.Branch is not null || file.Meters[index].Place.Kind == PlaceKind.BusOfNode
                ? [new(meter, file.Readings[index], [index])]
                : [];
        }

        // The end of an open branch need not have its bus's voltage.
        return meter.Branch is int branch && results.GetBranchState(branch) != BranchState.Closed
            ? []
            : [new(meter with { Branch = null }, file.Readings[index], [index])];
    }

    // A bus's injection is known where each of its loads and generators has a meter, of its own or of its node.
    private static IEnumerable<Equivalent> Injections(NodeBreakerResults results, NodeScanFile file, int[] present)
    {
        NodeBreakerNetwork network = results.Estimator.Network;
        ILookup<(MeterType, MeterPlace), int> meters = present.ToLookup(i => (file.Meters[i].Type, file.Meters[i].Place));
        IEnumerable<IGrouping<int, int>> buses = Enumerable.Range(0, network.Devices.Length)
            .Where(device => network.Devices[device].Kind != DeviceKind.Shunt).GroupBy(results.Topology.BusOfDevice);
        int MeterOf(MeterType type, MeterPlace device) =>
            meters[(type, new(PlaceKind.Node, network.NodeOf(device)))].Concat(meters[(type, device)]).FirstOrDefault(-1);

        return from devices in buses
               from type in (MeterType[])[MeterType.ActivePower, MeterType.ReactivePower]
               let parts = devices.Select(device => MeterOf(type, new(PlaceKind.Device, device))).Distinct().ToArray()
               where !parts.Contains(-1)
               let sigma = Math.Sqrt(parts.Sum(i => file.Meters[i].Sigma * file.Meters[i].Sigma))
               select new Equivalent(
                   new Meter(type, results.Network.Buses[devices.Key].Number, sigma) { IsPseudo = parts.Any(i => file.Meters[i].IsPseudo) },
                   parts.Sum(i => file.Meters[i].Place.Kind == PlaceKind.Device ? -file.Readings[i] : file.Readings[i]),
                   parts);
    }

    /// <summary>A meter of a bus or branch, with the indexes of the file's meters that it stands for.</summary>
    private sealed record Equivalent(Meter Meter, double Reading, int[] Parts);
}
