using System.Collections.Immutable;
using System.Numerics;
using static System.FormattableString;

namespace GridKernel;

/// <summary>An immutable, validated bus-branch network. Spans of per-bus and per-branch values follow the order of its lists.</summary>
public sealed class Network
{
    private readonly Dictionary<int, int> indexOfBus;

    /// <summary>Creates a network.</summary>
    /// <param name="baseMva">The power base of all per-unit values, in MVA.</param>
    /// <param name="buses">The buses, in any order.</param>
    /// <param name="branches">The branches, those out of service included.</param>
    /// <param name="generators">The generators, if any are known.</param>
    /// <exception cref="ArgumentException">An element is invalid. The message names it.</exception>
    public Network(double baseMva, IEnumerable<Bus> buses, IEnumerable<Branch> branches, IEnumerable<Generator>? generators = null)
    {
        ArgumentNullException.ThrowIfNull(buses);
        ArgumentNullException.ThrowIfNull(branches);
        if (!(double.IsFinite(baseMva) && baseMva > 0))
        {
            throw new ArgumentException(Invariant($"The MVA base must be positive, not {baseMva}."), nameof(baseMva));
        }

        BaseMva = baseMva;
        Buses = [.. buses];
        Branches = [.. branches];
        Generators = [.. generators ?? []];
        if (Buses.IsEmpty)
        {
            throw new ArgumentException("A network needs at least one bus.", nameof(buses));
        }

        indexOfBus = new Dictionary<int, int>(Buses.Length);
        for (int i = 0; i < Buses.Length; i++)
        {
            if ((Fault(Buses[i]) ?? (indexOfBus.TryAdd(Buses[i].Number, i) ? null : "its number is used twice")) is { } fault)
            {
                throw new ArgumentException(Invariant($"Bus {Buses[i]?.Number} (index {i}): {fault}."), nameof(buses));
            }
        }

        FromIndex = new int[Branches.Length];
        ToIndex = new int[Branches.Length];
        for (int i = 0; i < Branches.Length; i++)
        {
            if (Fault(Branches[i], out FromIndex[i], out ToIndex[i]) is { } fault)
            {
                throw new ArgumentException(Invariant($"The branch at index {i}: {fault}."), nameof(branches));
            }
        }

        HasGenerator = new bool[Buses.Length];
        for (int i = 0; i < Generators.Length; i++)
        {
            if (Fault(Generators[i]) is { } fault)
            {
                throw new ArgumentException(Invariant($"The generator at index {i}: {fault}."), nameof(generators));
            }

            HasGenerator[IndexOf(Generators[i].Bus)] |= Generators[i].InService;
        }
    }

    /// <summary>The power base of all per-unit values, in MVA.</summary>
    public double BaseMva { get; }

    /// <summary>The buses.</summary>
    public ImmutableArray<Bus> Buses { get; }

    /// <summary>The branches.</summary>
    public ImmutableArray<Branch> Branches { get; }

    /// <summary>The generators.</summary>
    public ImmutableArray<Generator> Generators { get; }

    /// <summary>By branch, the index of the bus at its from end.</summary>
    internal int[] FromIndex { get; }

    /// <summary>By branch, the index of the bus at its to end.</summary>
    internal int[] ToIndex { get; }

    /// <summary>By bus, whether a generator there is in service.</summary>
    internal bool[] HasGenerator { get; }

    /// <summary>The index in <see cref="Buses"/> of the bus with this number, or -1 if there is none.</summary>
    /// <param name="busNumber">A <see cref="Bus.Number"/>.</param>
    public int IndexOf(int busNumber) => indexOfBus.TryGetValue(busNumber, out int index) ? index : -1;

    /// <summary>Whether the bus at this index energizes its island.</summary>
    internal bool IsSource(int bus) =>
        Buses[bus].Type == BusType.Reference || (HasGenerator[bus] && Buses[bus].Type != BusType.Isolated);

    private static bool AreFinite(params ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            if (!double.IsFinite(value))
            {
                return false;
            }
        }

        return true;
    }

    private static string? Fault(Bus? bus) => bus switch
    {
        null or { Name: null } => "it, or its name, is null",
        _ when !Enum.IsDefined(bus.Type) => "its type is unknown",
        _ when !AreFinite(bus.BaseKilovolts, bus.ActiveLoad, bus.ReactiveLoad, bus.ShuntConductance, bus.ShuntSusceptance)
            || !AreFinite(bus.MinimumMagnitude, bus.MaximumMagnitude, bus.Position?.X ?? 0, bus.Position?.Y ?? 0)
            || !Complex.IsFinite(bus.ConstantCurrentLoad) || !Complex.IsFinite(bus.ConstantImpedanceLoad)
            || !AreFinite(bus.Magnitude, bus.Angle) => "a value is not a finite number",
        _ => bus.Converters.IsEmpty ? null : bus.Converters.Select(Fault).FirstOrDefault(fault => fault is not null),
    };

    private static string? Fault(PowerConverter? converter) => converter switch
    {
        null => "a converter is null",
        _ when !AreFinite(converter.ActivePower, converter.ReactivePower, converter.VoltageSetpoint ?? 0) =>
            "a converter's value is not a finite number",
        _ => Fault(converter.MinReactivePower, converter.MaxReactivePower, converter.Remote, converter.ReactiveShare),
    };

    // The remote bus need not be there: an area is a network of its own.
    private static string? Fault(double min, double max, RemoteRegulation? remote, double share) =>
        !(min <= max && min < double.PositiveInfinity && max > double.NegativeInfinity) ? "no reactive power is within the limits"
        : remote is { VoltageSetpoint: not (> 0 and < double.PositiveInfinity) } ? "the remote setpoint is not a positive number"
        : share is not (> 0 and < double.PositiveInfinity) ? "the reactive share is not a positive number"
        : null;

    private string? Fault(Branch? branch, out int from, out int to)
    {
        (from, to) = branch is null ? (-1, -1) : (IndexOf(branch.FromBus), IndexOf(branch.ToBus));
        return branch switch
        {
            null or { Circuit: null } => "it, or its circuit, is null",
            _ when from < 0 || to < 0 => Invariant($"bus {(from < 0 ? branch.FromBus : branch.ToBus)} is not in the network"),
            _ when from == to => Invariant($"both ends are at bus {branch.FromBus}"),
            _ when !AreFinite(branch.Resistance, branch.Reactance, branch.Charging, branch.Ratio, branch.Shift, branch.Rating)
                || !Complex.IsFinite(branch.FromShunt) || !Complex.IsFinite(branch.ToShunt) => "a value is not a finite number",
            { Ratio: <= 0 } => "its ratio is not positive",
            _ when !Enum.IsDefined(branch.State) => "its state is unknown",
            _ => null,
        };
    }

    private string? Fault(Generator? generator) => generator switch
    {
        null => "it is null",
        _ when IndexOf(generator.Bus) < 0 => Invariant($"bus {generator.Bus} is not in the network"),
        _ when !AreFinite(generator.ActivePower, generator.ReactivePower, generator.VoltageSetpoint) => "a value is not a finite number",
        { InternalSource: { } source } when !AreFinite(source.Resistance, source.Reactance, source.Angle ?? 0) =>
            "a value of its internal source is not a finite number",
        _ => Fault(generator.MinReactivePower, generator.MaxReactivePower, generator.Remote, generator.ReactiveShare),
    };
}
