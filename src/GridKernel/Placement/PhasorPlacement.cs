using System.Collections.Immutable;

namespace GridKernel;

/// <summary>
/// The fewest phasor measurement units found that make every energized bus observable. A unit measures the voltage of its bus, and the
/// current into each closed branch there. None stands at a <see cref="Bus.IsStarPoint">star point</see>.
/// </summary>
public sealed class PhasorPlacement
{
    /// <summary>
    /// The work of a search, in visits: a few seconds of it, and more for each bus, since a large grid's first cover needs that.
    /// </summary>
    private const long Work = 1_000_000_000, WorkPerBus = 10_000;

    /// <summary>A suggestion comes with an estimate, and must not hold that up.</summary>
    private const long WorkOfSuggestion = 10_000_000;

    /// <summary>The first round has this share of the work, and each has half as much again as the one before.</summary>
    private const int FirstShare = 2_000;

    private PhasorPlacement(Network network, BranchState[] states, Meter[] existing, long visits, CancellationToken cancellation)
    {
        var work = new SearchWork(cancellation);
        (int[] units, LowerBound) = Search(new ObservabilityCuts(network, states, existing, work), network.Buses.Length, work, visits);
        Array.Sort(units);
        Buses = [.. units.Select(bus => network.Buses[bus].Number)];
        var topology = new Topology(network);
        Meter At(int bus, MeterType type, int? branch = null) =>
            new(type, network.Buses[bus].Number, Meter.TypicalSigma(type, network.BaseMva), branch);
        Meters = [.. units.SelectMany(bus => topology.BranchesOf(bus).ToArray().Order()
            .Where(branch => states[branch] == BranchState.Closed)
            .SelectMany(branch => new[] { At(bus, MeterType.CurrentMagnitude, branch), At(bus, MeterType.CurrentAngle, branch) })
            .Prepend(At(bus, MeterType.VoltageAngle)).Prepend(At(bus, MeterType.VoltageMagnitude)))];
    }

    /// <summary>The numbers of the buses that get a unit, in the network's order.</summary>
    public ImmutableArray<int> Buses { get; }

    /// <summary>No placement has fewer units. Where it equals the count of <see cref="Buses"/>, that is the minimum.</summary>
    public int LowerBound { get; }

    /// <summary>The meters of those units, with the sigmas of <see cref="Simulator.TypicalSigma"/>.</summary>
    public ImmutableArray<Meter> Meters { get; }

    /// <summary>Searches for a placement. The search is bounded by its work and not by the clock, so its result repeats.</summary>
    /// <param name="network">The network, switched as it is to be observed.</param>
    /// <param name="existing">
    /// The meters that it has, which may include <see cref="Meter.ZeroInjections"/>. Pseudo-measurements do not count.
    /// </param>
    /// <param name="cancellationToken">Ends the search with an <see cref="OperationCanceledException"/>.</param>
    /// <exception cref="ArgumentException">A meter does not fit the network, or the network is past a size limit.</exception>
    public static PhasorPlacement Find(Network network, IEnumerable<Meter>? existing = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(network);
        BranchState[] states = [.. network.Branches.Select(branch => branch.State)];
        return new(network, states, [.. existing ?? []], Work + (WorkPerBus * network.Buses.Length), cancellationToken);
    }

    internal static ImmutableArray<Meter> Suggest(Network network, BranchState[] states, Meter[] existing) =>
        new PhasorPlacement(network, states, existing, WorkOfSuggestion, default).Meters;

    // Each round covers the known rows, which bounds the answer, and searches on from there, which finds further rows.
    private static (int[] Units, int Bound) Search(ObservabilityCuts cuts, int busCount, SearchWork work, long visits)
    {
        (int[]? best, int bound) = (null, 0);
        for (long round = visits / FirstShare; best is null || (best.Length > bound && work.Done + round < visits); round += round / 2)
        {
            (List<int> cover, int least) = new CoverSolver(work).Solve(cuts.Rows, busCount, best ?? [], round);
            bound = Math.Max(bound, least);
            int[] found = !cuts.HasEquations ? [.. cover]
                : best?.Length == bound ? best
                : new CoverSearch(busCount, cuts.Rows, work).Run(cover, bound, round, cuts.FindViolated);
            best = best?.Length < found.Length ? best : found;
        }

        return (best, bound);
    }
}
