using static System.FormattableString;

namespace GridKernel;

/// <summary>What is measured, where, and how well. Its readings are passed separately, scan by scan.</summary>
/// <param name="Type">The quantity, which fixes the unit of the readings and of <paramref name="Sigma"/>.</param>
/// <param name="Bus">The number of the bus that the meter is at.</param>
/// <param name="Sigma">The standard deviation of a reading. 0 makes it an exact constraint, and infinity has it ignored.</param>
/// <param name="Branch">
/// The index in <see cref="Network.Branches"/> of the branch that the meter is on, at the end that touches the bus;
/// null for a meter of the bus itself.
/// </param>
public readonly record struct Meter(MeterType Type, int Bus, double Sigma, int? Branch = null)
{
    internal const int TypeCount = (int)MeterType.PowerFactorAngle + 1;

    /// <summary>Whether this is a forecast or a guess, to be used only where real meters leave its quantity less certain.</summary>
    public bool IsPseudo { get; init; }

    /// <summary>Exact P and Q meters, which must read 0, for every bus with no load, no generator and no unmodelled device.</summary>
    /// <param name="network">The network to search. It may have no such bus.</param>
    public static Meter[] ZeroInjections(Network network)
    {
        ArgumentNullException.ThrowIfNull(network);
        var meters = new List<Meter>();
        for (int i = 0; i < network.Buses.Length; i++)
        {
            if (network.Buses[i] is { ActiveLoad: 0, ReactiveLoad: 0, HasUnmodelledDevice: false, Type: not BusType.Reference } bus
                && !network.HasGenerator[i] && bus.Converters.IsEmpty)
            {
                meters.Add(new Meter(MeterType.ActivePower, bus.Number, 0));
                meters.Add(new Meter(MeterType.ReactivePower, bus.Number, 0));
            }
        }

        return [.. meters];
    }

    /// <summary>Whether readings that differ by a whole turn are the same.</summary>
    internal static bool IsAngle(MeterType type) => type is MeterType.VoltageAngle or MeterType.CurrentAngle or MeterType.PowerFactorAngle;

    /// <summary>A usual standard deviation, in the unit of the readings.</summary>
    internal static double TypicalSigma(MeterType type, double baseMva) => type switch
    {
        MeterType.VoltageMagnitude => 0.004,
        MeterType.VoltageAngle => double.RadiansToDegrees(0.001),
        MeterType.CurrentAngle or MeterType.PowerFactorAngle => double.RadiansToDegrees(0.002),
        MeterType.ActivePower or MeterType.ReactivePower => baseMva / 100,
        _ => 0.01,
    };

    /// <summary>Per unit or radians, for each unit of a reading.</summary>
    internal static double ToInternalUnit(MeterType type, double baseMva) => type switch
    {
        MeterType.ActivePower or MeterType.ReactivePower => 1 / baseMva,
        _ when IsAngle(type) => Math.PI / 180,
        _ => 1,
    };

    /// <summary>The index of the meter's bus. Unless it fits the network, throws and names it by <paramref name="index"/>.</summary>
    internal int Locate(Network network, int index)
    {
        int bus = network.IndexOf(Bus);
        string? fault = Branch switch
        {
            _ when (uint)Type >= TypeCount => "its type is unknown",
            _ when !(Sigma >= 0) => Invariant($"sigma must be 0 or positive, not {Sigma}"),
            _ when bus < 0 => Invariant($"bus {Bus} is not in the network"),
            int branch when (uint)branch >= (uint)network.Branches.Length => Invariant($"there is no branch at index {branch}"),
            int branch when network.FromIndex[branch] != bus && network.ToIndex[branch] != bus =>
                Invariant($"the branch at index {branch} does not touch bus {Bus}"),
            _ => null,
        };
        return fault is null ? bus : throw new ArgumentException(Invariant($"The meter at index {index}: {fault}."));
    }
}
