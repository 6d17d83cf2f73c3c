using System.Numerics;

namespace GridKernel.Benchmarks;

/// <summary>What the voltages in a network file are, judged without a power flow: by how they balance the file's own schedule.</summary>
internal sealed class StoredState
{
    // PSS/E's default tolerance, in MVA.
    private const double SolverTolerance = 0.1;

    // What the library puts in place of no impedance, in p.u.
    private const double SmallestImpedance = 1e-8;

    // Such files are listed too, so that a fault of ours at a few buses cannot take one out of the count unseen.
    private const double BalancedShare = 0.9;

    // In MVA: 0.1 p.u. on the usual base. It admits states that were solved before their impedances were rounded.
    private const double RoughTolerance = 10;

    private readonly Network network;

    public StoredState(Network network)
    {
        this.network = network;
        double[] magnitudes = [.. network.Buses.Select(bus => bus.Magnitude)], angles = [.. network.Buses.Select(bus => bus.Angle)];
        MeterType[] powers = [MeterType.ActivePower, MeterType.ReactivePower];
        Meter[] meters = [.. network.Buses.SelectMany(bus => powers.Select(type => new Meter(type, bus.Number, 1)))];
        double[] injections = Simulator.Read(network, meters, magnitudes, angles), admittances = new double[magnitudes.Length];
        foreach (Branch branch in network.Branches.Where(branch => branch.State == BranchState.Closed))
        {
            double admittance = 1 / Math.Max(double.Hypot(branch.Resistance, branch.Reactance), SmallestImpedance);
            admittances[network.IndexOf(branch.FromBus)] += admittance;
            admittances[network.IndexOf(branch.ToBus)] += admittance;
        }

        // PSS/E solves a line of next to no reactance as a jumper. The voltages then say nothing of its flow.
        foreach (Branch branch in network.Branches
            .Where(branch => branch is { State: BranchState.Closed, Resistance: 0, Reactance: <= 1e-4 }))
        {
            (int from, int to) = (network.IndexOf(branch.FromBus), network.IndexOf(branch.ToBus));
            if ((magnitudes[from], angles[from]) == (magnitudes[to], angles[to]))
            {
                admittances[from] = admittances[to] = double.PositiveInfinity;
            }
        }

        double rounding = LastDigit(magnitudes) + double.DegreesToRadians(LastDigit(angles));
        ILookup<int, Generator> units = network.Generators.Where(unit => unit.InService).ToLookup(unit => unit.Bus);
        int judged = 0;
        foreach ((int i, Bus bus) in network.Buses.Index()
            .Where(item => admittances[item.Index] > 0 && item.Item.Type != BusType.Reference))
        {
            bool regulates = (bus.Type == BusType.VoltageControlled && units[bus.Number].Any())
                || bus.Converters.Any(unit => unit.VoltageSetpoint is not null);
            double active = units[bus.Number].Sum(unit => unit.ActivePower) + bus.Converters.Sum(unit => unit.ActivePower);
            double reactive = units[bus.Number].Sum(unit => unit.ReactivePower) + bus.Converters.Sum(unit => unit.ReactivePower);
            Complex load = new Complex(bus.ActiveLoad, bus.ReactiveLoad)
                + ((bus.Magnitude - 1) * (bus.ConstantCurrentLoad + (bus.ConstantImpedanceLoad * (bus.Magnitude + 1))));
            double mismatch =
                double.Hypot(injections[2 * i] + load.Real - active, regulates ? 0 : injections[(2 * i) + 1] + load.Imaginary - reactive);
            judged += bus.HasUnmodelledDevice ? 0 : 1;
            if (mismatch > SolverTolerance + (network.BaseMva * rounding * admittances[i]))
            {
                (bus.HasUnmodelledDevice ? OffSchedule : Unbalanced).Add((bus.Number, mismatch));
            }
        }

        bool isStored = angles.Distinct().Count() > 1 && judged > 0;
        (IsSolution, BalancesMostBuses) = (isStored && Unbalanced.Count == 0, isStored && Unbalanced.Count <= (1 - BalancedShare) * judged);
        BalancesRoughly = isStored && Unbalanced.TrueForAll(bus => bus.Mismatch <= RoughTolerance);
    }

    /// <summary>Whether it balances at every bus but the references and those of DC lines, FACTS devices and the like.</summary>
    public bool IsSolution { get; }

    public bool BalancesMostBuses { get; }

    public bool BalancesRoughly { get; }

    /// <summary>The buses at which it needs other powers of the converters than their schedule, with the MVA.</summary>
    public List<(int Bus, double Mismatch)> OffSchedule { get; } = [];

    /// <summary>The buses at which the stored voltages miss the schedule by more than their rounding, with the MVA.</summary>
    public List<(int Bus, double Mismatch)> Unbalanced { get; } = [];

    /// <summary>The largest differences from a power flow, in p.u. and degrees; infinite if it solves no bus.</summary>
    public (double Magnitude, double Angle) DistanceTo(PowerFlowResult flow)
    {
        int[] live = [.. Enumerable.Range(0, network.Buses.Length).Where(bus => !double.IsNaN(flow.Magnitudes[bus]))];
        return live.Length == 0 ? (double.PositiveInfinity, double.PositiveInfinity) : (
            live.Max(bus => Math.Abs(flow.Magnitudes[bus] - network.Buses[bus].Magnitude)),
            live.Max(bus => Math.Abs(Math.IEEERemainder(flow.Angles[bus] - network.Buses[bus].Angle, 360))));
    }

    /// <summary>The generators whose stored voltage is further than this from their setpoint, though they are at no limit.</summary>
    public IEnumerable<int> OffSetpoint(double tolerance) =>
        from unit in network.Generators
        let held = network.Buses[network.IndexOf(unit.Remote?.Bus ?? unit.Bus)]
        let excess = held.Magnitude - (unit.Remote?.VoltageSetpoint ?? unit.VoltageSetpoint)
        let type = network.Buses[network.IndexOf(unit.Bus)].Type
        let room = excess > 0 ? unit.ReactivePower - unit.MinReactivePower : unit.MaxReactivePower - unit.ReactivePower
        where unit.InService && Math.Abs(excess) > tolerance
            && (type == BusType.Reference || (type == BusType.VoltageControlled && room > SolverTolerance))
        select unit.Bus;

    // No file is trusted beyond the five decimals that RAW has for impedances.
    private static double LastDigit(double[] values) => Math.Pow(
        10, -Enumerable.Range(2, 3).FirstOrDefault(digits => values.All(value => Math.Abs(value - Math.Round(value, digits)) < 1e-9), 5));
}
