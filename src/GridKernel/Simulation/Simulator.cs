using System.Numerics;
using static System.FormattableString;

namespace GridKernel;

/// <summary>Makes meters and readings whose true state is known.</summary>
public static class Simulator
{
    /// <summary>
    /// Places meters on the energized part of a network, with the sigmas of <see cref="TypicalSigma"/> unless the plan has its own.
    /// </summary>
    /// <param name="network">The network to meter.</param>
    /// <param name="plan">Where the meters go.</param>
    /// <param name="seed">Chooses among the placements of a plan other than <see cref="MeterPlan.Full"/>.</param>
    /// <exception cref="ArgumentException">The plan is <see cref="MeterPlan.ControlRoom"/>, and the network has no power flow.</exception>
    public static Meter[] PlaceMeters(Network network, MeterPlan plan = MeterPlan.Full, int seed = 1)
    {
        ArgumentNullException.ThrowIfNull(network);
        if (!Enum.IsDefined(plan))
        {
            throw new ArgumentOutOfRangeException(nameof(plan), plan, "The plan is unknown.");
        }

        return Place(network, plan, seed, plan == MeterPlan.ControlRoom ? ControlRoomMeters.BaseCase(network) : null);
    }

    /// <summary>As <see cref="PlaceMeters"/>, given the power flow for the control-room plan, and null for the others.</summary>
    internal static Meter[] Place(Network network, MeterPlan plan, int seed, PowerFlowResult? flow)
    {
        var random = new Random(seed);
        var islands = new Islands(network);
        islands.Find([.. network.Branches.Select(branch => branch.State)]);
        bool IsLive(int bus) => islands.IsEnergized(islands.IslandOf[bus]);
        bool Chance(double share) => plan == MeterPlan.Full || random.NextDouble() < share;
        int[] buses = [.. Enumerable.Range(0, network.Buses.Length).Where(IsLive)];
        int[] branches = [.. Enumerable.Range(0, network.Branches.Length)
            .Where(branch => network.Branches[branch].State == BranchState.Closed && IsLive(network.FromIndex[branch]))];
        bool[] inTree = plan == MeterPlan.ControlRoom
            ? SpanningCorridors(network, branches, random)
            : SpanningForest(network, branches, random);

        List<Meter> meters = [];
        void Add(int bus, int? branch, params ReadOnlySpan<MeterType> types)
        {
            foreach (MeterType type in types)
            {
                meters.Add(new Meter(type, network.Buses[bus].Number, TypicalSigma(type, network.BaseMva), branch));
            }
        }

        foreach (int bus in buses.Where(bus => Chance(0.4) || islands.Reference(islands.IslandOf[bus]) == bus))
        {
            Add(bus, null, MeterType.VoltageMagnitude);
        }

        foreach (int bus in buses.Where(_ => Chance(0.7)))
        {
            Add(bus, null, MeterType.ActivePower, MeterType.ReactivePower);
        }

        foreach (int branch in branches.Where(branch => inTree[branch] || Chance(0.5)))
        {
            Add(Chance(0.5) ? network.FromIndex[branch] : network.ToIndex[branch], branch, MeterType.ActivePower, MeterType.ReactivePower);
        }

        return flow is null ? [.. meters] : ControlRoomMeters.Complete(network, meters, flow, random);
    }

    /// <summary>
    /// A usual standard deviation, in the unit of the readings: 0.004 p.u. for a voltage, 0.001 rad for its angle,
    /// 0.002 rad for a current's angle, and 0.01 p.u. for the rest.
    /// </summary>
    /// <param name="type">The quantity.</param>
    /// <param name="baseMva">The network's power base.</param>
    public static double TypicalSigma(MeterType type, double baseMva) => Meter.TypicalSigma(type, baseMva);

    /// <summary>The exact readings at a state. They are NaN at a dead bus, and for the angle or power factor of no current.</summary>
    /// <param name="network">The network, switched as it is to be read.</param>
    /// <param name="meters">Meters of any type.</param>
    /// <param name="magnitudes">By bus, the voltage magnitude in p.u.; NaN at a dead bus.</param>
    /// <param name="angles">By bus, the voltage angle in degrees.</param>
    /// <exception cref="ArgumentException">A length is wrong, or a meter does not fit the network.</exception>
    public static double[] Read(Network network, ReadOnlySpan<Meter> meters, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentOutOfRangeException.ThrowIfNotEqual(magnitudes.Length, network.Buses.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(angles.Length, network.Buses.Length);
        (Complex[] voltages, Complex[] injected) = (new Complex[angles.Length], new Complex[angles.Length]);
        for (int bus = 0; bus < voltages.Length; bus++)
        {
            voltages[bus] = Complex.FromPolarCoordinates(magnitudes[bus], double.DegreesToRadians(angles[bus]));
            var shunt = new Complex(network.Buses[bus].ShuntConductance, network.Buses[bus].ShuntSusceptance);
            injected[bus] = voltages[bus] * shunt / network.BaseMva;
        }

        var currents = new (Complex From, Complex To)[network.Branches.Length];
        for (int i = 0; i < currents.Length; i++)
        {
            currents[i] = Currents(network.Branches[i], voltages[network.FromIndex[i]], voltages[network.ToIndex[i]]);
            injected[network.FromIndex[i]] += currents[i].From;
            injected[network.ToIndex[i]] += currents[i].To;
        }

        double[] readings = new double[meters.Length];
        for (int i = 0; i < readings.Length; i++)
        {
            int bus = meters[i].Locate(network, i);
            Complex current = meters[i].Branch is not int branch ? injected[bus]
                : network.FromIndex[branch] == bus ? currents[branch].From : currents[branch].To;
            Complex power = voltages[bus] * Complex.Conjugate(current) * network.BaseMva;
            readings[i] = Complex.IsNaN(voltages[bus]) ? double.NaN : meters[i].Type switch
            {
                MeterType.VoltageMagnitude => magnitudes[bus],
                MeterType.VoltageAngle => angles[bus],
                MeterType.ActivePower => power.Real,
                MeterType.ReactivePower => power.Imaginary,
                MeterType.CurrentMagnitude => current.Magnitude,
                MeterType.CurrentAngle => current == Complex.Zero ? double.NaN : double.RadiansToDegrees(current.Phase),
                MeterType.PowerFactorAngle => current == Complex.Zero ? double.NaN : double.RadiansToDegrees(power.Phase),
                _ => Math.Abs(power.Real) / power.Magnitude,
            };
        }

        return readings;
    }

    /// <summary>Adds Gaussian noise of each meter's sigma to its reading.</summary>
    /// <param name="meters">The meters.</param>
    /// <param name="readings">By meter, the reading to change.</param>
    /// <param name="random">The source of the noise. Seed it to repeat a run.</param>
    public static void AddNoise(ReadOnlySpan<Meter> meters, Span<double> readings, Random random)
    {
        ArgumentNullException.ThrowIfNull(random);
        ArgumentOutOfRangeException.ThrowIfNotEqual(readings.Length, meters.Length);
        for (int i = 0; i < readings.Length; i++)
        {
            readings[i] += Gaussian(meters[i].Sigma, random);
        }
    }

    /// <summary>
    /// Adds gross errors of 20 to 50 sigma, of either sign, to readings chosen at random; at different buses, as far as there are enough.
    /// Exact meters and missing readings are spared. An error may fall on a meter too poorly backed up for it to be found.
    /// </summary>
    /// <param name="meters">The meters.</param>
    /// <param name="readings">By meter, the reading to change.</param>
    /// <param name="count">The number of errors.</param>
    /// <param name="random">The source of places and sizes.</param>
    /// <returns>The errors, in the order of the meters.</returns>
    /// <exception cref="ArgumentException">There are fewer readings to choose from than errors.</exception>
    public static PlantedError[] PlantErrors(ReadOnlySpan<Meter> meters, Span<double> readings, int count, Random random)
    {
        ArgumentNullException.ThrowIfNull(random);
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        ArgumentOutOfRangeException.ThrowIfNotEqual(readings.Length, meters.Length);
        int[] order = [.. Enumerable.Range(0, meters.Length)];
        random.Shuffle(order);
        (List<int> apart, List<int> others, HashSet<int> buses) = ([], [], []);
        for (int i = 0; i < order.Length && apart.Count < count; i++)
        {
            if (meters[order[i]].Sigma > 0 && double.IsFinite(readings[order[i]]))
            {
                (buses.Add(meters[order[i]].Bus) ? apart : others).Add(order[i]);
            }
        }

        if (apart.Count + others.Count < count)
        {
            throw new ArgumentException(Invariant($"{count} errors do not fit in {apart.Count + others.Count} readings."), nameof(count));
        }

        PlantedError[] errors = [.. apart.Concat(others).Take(count).Order()
            .Select(meter => new PlantedError(meter, ((2 * random.Next(2)) - 1) * (20 + (30 * random.NextDouble()))))];
        foreach ((int meter, double sigmas) in errors)
        {
            readings[meter] += sigmas * meters[meter].Sigma;
        }

        return errors;
    }

    /// <summary>A draw of mean 0, by Box and Muller's transform.</summary>
    internal static double Gaussian(double sigma, Random random) =>
        sigma * Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * double.CosPi(2 * random.NextDouble());

    private static (Complex From, Complex To) Currents(Branch branch, Complex from, Complex to)
    {
        var admittance = BranchAdmittance.Of(branch, branch.State, BranchAdmittance.Tap(branch.Ratio, branch.Shift));

        // An open end may stand at a dead bus, whose NaN must not cross the breaker.
        from = branch.State is BranchState.Closed or BranchState.OpenAtTo ? from : Complex.Zero;
        to = branch.State is BranchState.Closed or BranchState.OpenAtFrom ? to : Complex.Zero;
        return ((admittance.FromFrom * from) + (admittance.FromTo * to), (admittance.ToFrom * from) + (admittance.ToTo * to));
    }

    private static bool[] SpanningForest(Network network, int[] branches, Random random)
    {
        int[] shuffled = [.. branches];
        random.Shuffle(shuffled);
        var sets = new DisjointSets(network.Buses.Length);
        bool[] inTree = new bool[network.Branches.Length];
        foreach (int branch in shuffled)
        {
            inTree[branch] = sets.Union(network.FromIndex[branch], network.ToIndex[branch]);
        }

        return inTree;
    }

    /// <summary>By branch, whether it is in a corridor of a spanning forest that takes single circuits where it can.</summary>
    private static bool[] SpanningCorridors(Network network, int[] branches, Random random)
    {
        (int From, int To) Ends(int branch) =>
            (Math.Min(network.FromIndex[branch], network.ToIndex[branch]), Math.Max(network.FromIndex[branch], network.ToIndex[branch]));

        var sets = new DisjointSets(network.Buses.Length);
        bool[] inTree = new bool[network.Branches.Length];
        foreach (var corridor in branches.GroupBy(Ends).OrderBy(circuits => circuits.Count() + random.NextDouble()))
        {
            bool joins = sets.Union(corridor.Key.From, corridor.Key.To);
            foreach (int branch in corridor)
            {
                inTree[branch] = joins;
            }
        }

        return inTree;
    }
}

/// <summary>A gross error that a simulation added to a reading.</summary>
/// <param name="Meter">The index of the meter.</param>
/// <param name="Sigmas">The error, signed, in the meter's sigmas.</param>
public readonly record struct PlantedError(int Meter, double Sigmas);
