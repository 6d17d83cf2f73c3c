namespace GridKernel.Compilation;

/// <summary>
/// The groups of buses that couplers join: branches of next to no impedance. In the factor, one bus of each group, its root, carries the
/// common voltage, and the others their differences from it. So every row that touches one of those touches the root too.
/// </summary>
internal static class CouplerGroups
{
    /// <summary>A branch with this share of the median impedance costs the pivots eight digits.</summary>
    private const double CouplerShare = 1e-4;

    /// <summary>All the neighbours of a group form one dense block, so a larger group is left to extended precision.</summary>
    private const int LargestGroup = 24;

    /// <summary>By bus, the index of its root, which is its own outside a group; empty if there is no group.</summary>
    public static int[] FindRoots(Network network, Meter[] meters, int[] meterBus)
    {
        double[] impedances = [.. network.Branches.Select(branch => Math.Abs(branch.Resistance) + Math.Abs(branch.Reactance))];
        if (impedances.Length == 0 || impedances.Min() > CouplerShare * impedances.Max())
        {
            return [];
        }

        double largest = CouplerShare * impedances.Order().ElementAt(impedances.Length / 2);
        int[] couplers = [.. Enumerable.Range(0, impedances.Length).Where(branch => impedances[branch] <= largest)];
        var groups = new DisjointSets(network.Buses.Length);
        Array.ForEach(couplers, branch => groups.Union(network.FromIndex[branch], network.ToIndex[branch]));

        // The multiplier of an exact flow or voltage has no place in the pattern for a root.
        HashSet<int> barred = couplers.Length == 0 ? [] : [.. Enumerable.Range(0, meters.Length)
            .Where(meter => meters[meter].Sigma == 0 && (meters[meter].Branch is not null || meters[meter].Type <= MeterType.VoltageAngle))
            .SelectMany(meter =>
                meters[meter].Branch is int branch ? [network.FromIndex[branch], network.ToIndex[branch]] : new[] { meterBus[meter] })
            .Select(groups.Find)];
        int[] roots = [.. Enumerable.Range(0, network.Buses.Length)];
        bool hasGroups = false;
        foreach (IGrouping<int, int> group in couplers.SelectMany(branch => new[] { network.FromIndex[branch], network.ToIndex[branch] })
            .Distinct().GroupBy(groups.Find).Where(group => group.Count() <= LargestGroup && !barred.Contains(group.Key)))
        {
            // Only a root's angle can be held.
            int root = group.OrderBy(bus => network.Buses[bus].Type == BusType.Reference ? 0 : 1).ThenBy(bus => bus).First();
            group.ToList().ForEach(bus => roots[bus] = root);
            hasGroups = true;
        }

        return hasGroups ? roots : [];
    }

    /// <summary>The network with open branches added, which give the pattern a place for each root in those rows.</summary>
    public static Network Link(Network network, int[] roots)
    {
        if (roots.Length == 0)
        {
            return network;
        }

        (int From, int To)[] ends = [.. network.FromIndex.Zip(network.ToIndex), .. network.ToIndex.Zip(network.FromIndex)];
        IEnumerable<Branch> links =
            ends.SelectMany(end => new (int From, int To)[] { (roots[end.From], end.To), (roots[end.From], end.From) })
            .Where(end => end.From != end.To).Except(ends)
            .Select(end => new Branch(network.Buses[end.From].Number, network.Buses[end.To].Number, 0, 1) { State = BranchState.Open });
        return new Network(network.BaseMva, network.Buses, [.. network.Branches, .. links], network.Generators);
    }
}
