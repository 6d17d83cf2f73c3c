using System.Runtime.CompilerServices;
using static System.FormattableString;

namespace GridKernel;

/// <summary>Turns the numbers that people know buses and branches by into the indexes that methods and spans take.</summary>
public static class NetworkIndexes
{
    private static readonly ConditionalWeakTable<Network, ILookup<(int, int), int>> BranchesByEnds = [];

    /// <summary>The index of the bus with this number.</summary>
    /// <param name="network">The network.</param>
    /// <param name="busNumber">A <see cref="Bus.Number"/>.</param>
    /// <exception cref="ArgumentException">The network has no such bus.</exception>
    public static int BusIndex(this Network network, int busNumber)
    {
        ArgumentNullException.ThrowIfNull(network);
        return network.IndexOf(busNumber) is >= 0 and int index
            ? index
            : throw new ArgumentException(Invariant($"Bus {busNumber} is not in the network."));
    }

    /// <summary>The index of the branch between two buses, in either direction. It allocates, so look a branch up once.</summary>
    /// <param name="network">The network.</param>
    /// <param name="busNumber">The number of the bus at one end.</param>
    /// <param name="otherBusNumber">The number of the bus at the other.</param>
    /// <param name="circuit">Its <see cref="Branch.Circuit"/>, which is needed where branches run in parallel.</param>
    /// <exception cref="ArgumentException">No branch fits, or several do.</exception>
    public static int BranchIndex(this Network network, int busNumber, int otherBusNumber, string? circuit = null)
    {
        (int, int) ends = Ends(network.BusIndex(busNumber), network.BusIndex(otherBusNumber));
        int[] parallel = [.. BranchesByEnds.GetValue(network, Index)[ends]];
        if (Array.FindAll(parallel, branch => circuit is null || network.Branches[branch].Circuit == circuit) is [int only])
        {
            return only;
        }

        string between = Invariant($"between buses {busNumber} and {otherBusNumber}");
        string circuits =
            string.Join(", ", parallel.Select(branch => Invariant($"'{network.Branches[branch].Circuit}' at index {branch}")));
        throw new ArgumentException(parallel.Length == 0 ? $"There is no branch {between}."
            : circuit is null ? $"Several branches run {between}. Give one of the circuits: {circuits}."
            : $"Circuit '{circuit}' is not one branch {between}. The circuits are {circuits}.");
    }

    private static (int, int) Ends(int bus, int other) => (Math.Min(bus, other), Math.Max(bus, other));

    private static ILookup<(int, int), int> Index(Network network) =>
        Enumerable.Range(0, network.Branches.Length).ToLookup(branch => Ends(network.FromIndex[branch], network.ToIndex[branch]));
}
