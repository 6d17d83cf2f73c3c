using System.Collections;
using static System.FormattableString;

namespace GridKernel;

/// <summary>
/// Builds the list of meters for <see cref="EstimationModel.Compile"/> from bus numbers alone. Each is checked as it is added, and none
/// is exact unless <see cref="AddExact"/> adds it. Each method returns the meter's index, which is its place among the readings.
/// </summary>
public sealed class MeterCollection : IReadOnlyList<Meter>
{
    private readonly Network network;
    private readonly List<Meter> meters = [];

    /// <summary>Starts an empty list.</summary>
    /// <param name="network">The network that the meters are on.</param>
    public MeterCollection(Network network) => this.network = network ?? throw new ArgumentNullException(nameof(network));

    /// <inheritdoc/>
    public int Count => meters.Count;

    /// <inheritdoc/>
    public Meter this[int index] => meters[index];

    /// <summary>Adds a meter of a bus's voltage or injection.</summary>
    /// <param name="type">The quantity.</param>
    /// <param name="busNumber">The number of the bus.</param>
    /// <param name="sigma">The standard deviation of a reading, in its unit: above 0.</param>
    /// <exception cref="ArgumentException">There is no such bus, or sigma is not above 0.</exception>
    public int AddAtBus(MeterType type, int busNumber, double sigma) => Append(new Meter(type, busNumber, Positive(sigma)));

    /// <summary>Adds a meter of what flows from a bus into a branch.</summary>
    /// <param name="type">The quantity.</param>
    /// <param name="busNumber">The number of the bus at the metered end.</param>
    /// <param name="toBusNumber">The number of the bus at the far end.</param>
    /// <param name="sigma">The standard deviation of a reading, in its unit: above 0.</param>
    /// <param name="circuit">The branch's <see cref="Branch.Circuit"/>, which is needed where branches run in parallel.</param>
    /// <exception cref="ArgumentException">No one branch fits, or sigma is not above 0.</exception>
    public int AddOnBranch(MeterType type, int busNumber, int toBusNumber, double sigma, string? circuit = null) =>
        Append(new Meter(type, busNumber, Positive(sigma), network.BranchIndex(busNumber, toBusNumber, circuit)));

    /// <summary>Adds an equality constraint at a bus, such as a zero injection. The estimate meets its reading exactly.</summary>
    /// <param name="type">The quantity.</param>
    /// <param name="busNumber">The number of the bus.</param>
    /// <exception cref="ArgumentException">There is no such bus.</exception>
    public int AddExact(MeterType type, int busNumber) => Append(new Meter(type, busNumber, 0));

    /// <inheritdoc/>
    public IEnumerator<Meter> GetEnumerator() => meters.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private static double Positive(double sigma) => sigma > 0
        ? sigma
        : throw new ArgumentException(Invariant($"Sigma must be above 0, not {sigma}. AddExact adds an exact meter."), nameof(sigma));

    private int Append(Meter meter)
    {
        meter.Locate(network, Count);
        meters.Add(meter);
        return Count - 1;
    }
}
