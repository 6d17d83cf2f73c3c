using System.Collections.Immutable;

namespace GridKernel;

/// <summary>
/// One area cut out of a whole network, as an <see cref="AreaEstimator"/> takes it, and where its elements are in the whole.
/// </summary>
public sealed class AreaPart
{
    internal AreaPart(Network whole, Meter[] meters, IReadOnlyList<int> areas, Members members)
    {
        (Area, int[] branches) = (areas[members.Buses[0]], members.Branches);
        BusIndexes = [.. members.Buses.Union(branches.SelectMany(branch => new[] { whole.FromIndex[branch], whole.ToIndex[branch] }))];
        (BranchIndexes, MeterIndexes) = ([.. branches], [.. members.Meters]);
        Network = new Network(
            whole.BaseMva,
            BusIndexes.Select(bus => (areas[bus] == Area ? whole.Buses[bus] : new Bus(whole.Buses[bus].Number)) with { Area = areas[bus] }),
            branches.Select(branch => whole.Branches[branch]),
            members.Generators);
        Meters = [.. members.Meters.Select(meter => meters[meter])
            .Select(meter => meter with { Branch = meter.Branch is int branch ? Array.BinarySearch(branches, branch) : null })];
    }

    /// <summary>The area's number.</summary>
    public int Area { get; }

    /// <summary>Its own buses, then the bare far ends of its tie lines; the branches at its own buses; and its generators.</summary>
    public Network Network { get; }

    /// <summary>The meters at its own buses, with the branch indexes of <see cref="Network"/>.</summary>
    public ImmutableArray<Meter> Meters { get; }

    /// <summary>By bus of <see cref="Network"/>, its index in the whole.</summary>
    public ImmutableArray<int> BusIndexes { get; }

    /// <summary>By branch of <see cref="Network"/>, its index in the whole.</summary>
    public ImmutableArray<int> BranchIndexes { get; }

    /// <summary>By meter of <see cref="Meters"/>, its index in the whole.</summary>
    public ImmutableArray<int> MeterIndexes { get; }

    /// <summary>The indexes, ascending, of an area's own buses, of the branches that touch them and of the meters at them.</summary>
    internal readonly record struct Members(int[] Buses, int[] Branches, int[] Meters, Generator[] Generators);
}
