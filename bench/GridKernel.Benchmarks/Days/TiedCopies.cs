namespace GridKernel.Benchmarks;

/// <summary>Makes a large grid with a real one's structure, from a chain of its copies.</summary>
internal static class TiedCopies
{
    public const int Ties = 3;

    /// <summary>
    /// Each copy has the same scan, and its ties join like buses, so they carry nothing and the optimum is the original's, repeated.
    /// </summary>
    public static Workload Of(Workload one, int count)
    {
        Network network = one.Network;
        int stride = network.Buses.Max(bus => bus.Number) - network.Buses.Min(bus => bus.Number) + 1;
        IEnumerable<T> Repeat<T>(IEnumerable<T> items, Func<T, int, T> move) =>
            Enumerable.Range(0, count).SelectMany(copy => items.Select(item => move(item, copy)));

        // Interconnectors end at the highest voltage.
        double highest = network.Buses.Max(bus => bus.BaseKilovolts);
        Bus[] backbone = [.. network.Buses.Where(bus => bus.BaseKilovolts >= highest / 2)];
        IEnumerable<Branch> ties =
            from copy in Enumerable.Range(1, count - 1)
            from tie in Enumerable.Range(0, Ties)
            let number = backbone[tie * backbone.Length / Ties].Number + (copy * stride)
            select new Branch(number - stride, number, 0.001, 0.01);

        var tied = new Network(
            network.BaseMva,
            Repeat(network.Buses, (bus, copy) => bus with
            {
                Number = bus.Number + (copy * stride),
                Type = copy > 0 && bus.Type == BusType.Reference ? BusType.VoltageControlled : bus.Type,
            }),
            Repeat(network.Branches, (branch, copy) =>
                branch with { FromBus = branch.FromBus + (copy * stride), ToBus = branch.ToBus + (copy * stride) }).Concat(ties),
            Repeat(network.Generators, (unit, copy) => unit with { Bus = unit.Bus + (copy * stride) }));
        IEnumerable<Meter> meters = Repeat(one.Meters, (meter, copy) =>
            meter with { Bus = meter.Bus + (copy * stride), Branch = meter.Branch + (copy * network.Branches.Length) });
        return new Workload($"{count} copies of {one.Name}", tied, [.. meters], [.. Repeat(one.Readings, (reading, _) => reading)]);
    }
}
