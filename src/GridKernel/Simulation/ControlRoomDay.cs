using System.Collections.Immutable;
using System.Runtime.InteropServices;

namespace GridKernel;

/// <summary>Simulates telemetry as a control room gets it, from the meters of <see cref="MeterPlan.ControlRoom"/>.</summary>
/// <remarks>
/// Loads wander. In each scan 0.5% of the readings are missing and two have a spike, and faulty meters are wrong all day. In every
/// ten scans one bus's meters fall silent for five, and the tenth opens a branch, or closes it again. Only a branch whose loss splits
/// nothing and leaves a power flow is opened, so a radial network has no switching. Exact meters always read 0.
/// It is immutable, and threads may share it.
/// </remarks>
public sealed class ControlRoomDay
{
    private const double MissingShare = 0.005, FaultyShare = 0.0005;
    private const int Spikes = 2, Cycle = 10, FirstSilent = 2, SilentScans = 5;

    private readonly PowerFlowResult start;
    private readonly PowerFlowOptions options;
    private readonly PlantedError[] faults;
    private readonly int scanSeed;

    /// <summary>Places the meters, and chooses the faulty ones.</summary>
    /// <param name="network">The network, with its loads and generation.</param>
    /// <param name="seed">Chooses the meters, and all that happens.</param>
    /// <param name="faultyMeterCount">The meters that are off by 20 to 50 sigma all day; null for 0.05% of them, and at least one.</param>
    /// <exception cref="ArgumentException">
    /// The network has no power flow or no energized bus, or is past the size limit; or there are fewer meters than faults.
    /// </exception>
    public ControlRoomDay(Network network, int seed = 1, int? faultyMeterCount = null)
        : this(network, seed, faultyMeterCount, null)
    {
    }

    private ControlRoomDay(Network network, int seed, int? faultyMeterCount, PowerFlowOptions? options)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentOutOfRangeException.ThrowIfNegative(faultyMeterCount ?? 0, nameof(faultyMeterCount));
        (Network, this.options, start) = (network, PowerFlowOptions.Checked(options), ControlRoomMeters.BaseCase(network, options));
        Meters = ImmutableCollectionsMarshal.AsImmutableArray(Simulator.Place(network, MeterPlan.ControlRoom, seed, start));
        int inexact = Meters.Count(meter => meter.Sigma > 0);
        if (inexact < Math.Max(1, faultyMeterCount ?? 0))
        {
            throw new ArgumentException(inexact == 0
                ? "The network has no energized bus to meter."
                : FormattableString.Invariant($"{faultyMeterCount} faulty meters are more than the {inexact} that have a sigma."));
        }

        // The placement has drawn from the seed itself; the same numbers again would tie the faults to it.
        var random = new Random(new Random(seed).Next());
        int count = faultyMeterCount ?? Math.Max(1, (int)(FaultyShare * inexact));
        (faults, scanSeed) = (Simulator.PlantErrors(Meters.AsSpan(), new double[Meters.Length], count, random), random.Next());
    }

    /// <summary>The network, as it is before the first scan.</summary>
    public Network Network { get; }

    /// <summary>The meters, in the order that readings follow: those of <see cref="Simulator.PlaceMeters"/> for the same seed.</summary>
    public ImmutableArray<Meter> Meters { get; }

    /// <summary>As the constructor, for a day whose power flows have other settings, such as enforced reactive limits.</summary>
    /// <param name="network">The network, with its loads and generation.</param>
    /// <param name="options">The settings of the power flows, or null for the defaults.</param>
    /// <param name="seed">Chooses the meters, and all that happens.</param>
    /// <param name="faultyMeterCount">The meters that are wrong all day; null for the usual share.</param>
    public static ControlRoomDay Create(Network network, PowerFlowOptions? options, int seed = 1, int? faultyMeterCount = null) =>
        new(network, seed, faultyMeterCount, options);

    /// <summary>The day's first scans, each computed as it is asked for. Every enumeration gives the same ones.</summary>
    /// <param name="count">The number of scans.</param>
    public IEnumerable<SimulatedScan> Scans(int count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        return Iterate(count);
    }

    private IEnumerable<SimulatedScan> Iterate(int count)
    {
        var random = new Random(scanSeed);
        var grid = new WanderingGrid(Network, options, new Random(random.Next()));
        int[] liveBuses = [.. Network.Buses.Where((_, bus) => !double.IsNaN(start.Magnitudes[bus])).Select(bus => bus.Number)];
        int? silentBus = null;
        for (int scan = 0; scan < count; scan++)
        {
            grid.MoveLoads(scan);
            switch (scan % Cycle)
            {
                case FirstSilent:
                    silentBus = liveBuses[random.Next(liveBuses.Length)];
                    break;
                case FirstSilent + SilentScans:
                    silentBus = null;
                    break;
                case Cycle - 1:
                    grid.Switch();
                    break;
            }

            yield return Read(grid.Network, grid.State, silentBus, random);
        }
    }

    private SimulatedScan Read(Network switched, PowerFlowResult state, int? silentBus, Random random)
    {
        ReadOnlySpan<Meter> meters = Meters.AsSpan();
        double[] readings = Simulator.Read(switched, meters, state.Magnitudes.AsSpan(), state.Angles.AsSpan());
        Simulator.AddNoise(meters, readings, random);
        PlantedError[] errors = [.. faults, .. DrawSpikes(random)];
        foreach ((int meter, double sigmas) in errors)
        {
            readings[meter] += sigmas * meters[meter].Sigma;
        }

        for (int i = 0; i < readings.Length; i++)
        {
            readings[i] = meters[i].Sigma == 0 ? 0
                : random.NextDouble() < MissingShare || meters[i].Bus == silentBus ? double.NaN : readings[i];
        }

        return new SimulatedScan
        {
            Readings = ImmutableCollectionsMarshal.AsImmutableArray(readings),
            BranchStates = [.. switched.Branches.Select(branch => branch.State)],
            Magnitudes = state.Magnitudes,
            Angles = state.Angles,
            Errors = [.. errors.Where(error => !double.IsNaN(readings[error.Meter])).OrderBy(error => error.Meter)],
        };
    }

    // Faulty meters are spared, since a spike could cancel their error.
    private PlantedError[] DrawSpikes(Random random)
    {
        double[] open = new double[Meters.Length];
        Array.ForEach(faults, fault => open[fault.Meter] = double.NaN);
        int count = Math.Min(Spikes, Meters.Count(meter => meter.Sigma > 0) - faults.Length);
        return Simulator.PlantErrors(Meters.AsSpan(), open, count, random);
    }
}
