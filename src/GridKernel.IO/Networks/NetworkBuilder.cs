using System.Numerics;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Gathers a file's elements. It makes the checks of <see cref="Network"/> first, to give each fault its line.</summary>
internal sealed class NetworkBuilder(DiagnosticLog log)
{
    private readonly Dictionary<int, int> indexOfBus = [];
    private readonly List<Branch> branches = [];
    private readonly List<Generator> generators = [];

    /// <summary>The buses so far. One may be replaced by another with the same number.</summary>
    public List<Bus> Buses { get; } = [];

    public int BranchCount => branches.Count;

    public void Reserve(int busCount, int branchCount)
    {
        indexOfBus.EnsureCapacity(busCount);
        (Buses.Capacity, branches.Capacity) = (busCount, branchCount);
    }

    public int IndexOf(int busNumber) => indexOfBus.GetValueOrDefault(busNumber, -1);

    /// <summary>The index of a bus that a record refers to. Notes a fault and returns -1 if there is none.</summary>
    public int Find(int busNumber, int line, int column)
    {
        if (indexOfBus.TryGetValue(busNumber, out int index))
        {
            return index;
        }

        log.Fault(line, column, Invariant($"bus {busNumber} is not among the buses"));
        return -1;
    }

    public void Add(Bus bus, int line)
    {
        CheckRoom(Buses.Count, "buses", line);
        if (indexOfBus.TryAdd(bus.Number, Buses.Count))
        {
            Buses.Add(bus);
            Replace(Buses.Count - 1, bus, line);
        }
        else
        {
            log.Fault(line, 1, Invariant($"bus {bus.Number} is listed twice"));
        }
    }

    public void Replace(int index, Bus bus, int line)
    {
        // A sum is finite only if all its terms are.
        Complex parts = bus.ConstantCurrentLoad + bus.ConstantImpedanceLoad + new Complex(bus.ActiveLoad, bus.ReactiveLoad);
        CheckFinite(parts.Real + parts.Imaginary + bus.ShuntConductance + bus.ShuntSusceptance + bus.Magnitude + bus.Angle, line);
        Buses[index] = bus;
    }

    /// <summary>Adds a branch whose buses stand in columns 1 and 2. One that touches an isolated bus is opened.</summary>
    public void Add(Branch branch, int line)
    {
        CheckRoom(branches.Count, "branches", line);
        int from = Find(branch.FromBus, line, 1), to = Find(branch.ToBus, line, 2);
        if (from < 0 || to < 0)
        {
            return;
        }

        Complex shunts = branch.FromShunt + branch.ToShunt;
        CheckFinite(
            branch.Resistance + branch.Reactance + branch.Charging + branch.Ratio + branch.Shift + shunts.Real + shunts.Imaginary, line);
        if (from == to)
        {
            log.Fault(line, 2, Invariant($"both ends of the branch are at bus {branch.FromBus}"));
        }
        else if (branch.Ratio <= 0 && !log.HasFaults)
        {
            log.Fault(line, 0, Invariant($"the turns ratio must be positive, not {branch.Ratio}"));
        }

        bool isCutOff = Buses[from].Type == BusType.Isolated || Buses[to].Type == BusType.Isolated;
        branches.Add(isCutOff ? branch with { State = BranchState.Open } : branch);
    }

    public void Add(Generator generator, int line)
    {
        CheckRoom(generators.Count, "generators", line);
        Find(generator.Bus, line, 1);
        generators.Add(generator);
    }

    /// <summary>Adds the AC terminals of a device. One that touches an isolated bus is out of service.</summary>
    public void Add(string device, int line, params (int Bus, PowerConverter Converter)[] terminals)
    {
        int[] indexes = Array.ConvertAll(terminals, terminal => Find(terminal.Bus, line, 0));
        if (indexes.Any(index => index < 0 || Buses[index].Type == BusType.Isolated))
        {
            return;
        }

        if (!terminals.All(terminal => terminal.Converter is { MinReactivePower: < double.PositiveInfinity } unit
            && unit.MaxReactivePower > double.NegativeInfinity && double.IsFinite(unit.ActivePower + unit.ReactivePower)))
        {
            LeaveOut($"{device}, whose data give no operating point,", line, [.. terminals.Select(terminal => terminal.Bus)]);
            return;
        }

        foreach ((int index, PowerConverter converter) in indexes.Zip(terminals.Select(terminal => terminal.Converter)))
        {
            if (Buses[index].Converters.Length == Limits.Converters)
            {
                throw log.Fatal(line, 0, Invariant($"bus {Buses[index].Number} has more than the limit of {Limits.Converters} converters"));
            }

            Buses[index] = Buses[index] with { HasUnmodelledDevice = true, Converters = Buses[index].Converters.Add(converter) };
        }
    }

    /// <summary>A bus's stored voltage; 1 p.u. where it has none.</summary>
    public Complex StoredVoltage(int busNumber) => IndexOf(busNumber) is >= 0 and int index && Buses[index] is { Magnitude: > 0 } bus
        ? Complex.FromPolarCoordinates(bus.Magnitude, double.DegreesToRadians(bus.Angle))
        : Complex.One;

    /// <summary>Reactive limits as a network takes them. By custom, ±9999 is no limit; so is what is not a number.</summary>
    public (double Min, double Max) ReactiveLimits(double min, double max, int line, int column)
    {
        if (min > max)
        {
            log.Warn(line, column, Invariant($"the upper reactive limit, {max}, is below the lower one, {min}; they are swapped"));
            (min, max) = (max, min);
        }

        return (double.IsFinite(min) && min != -9999 ? min : double.NegativeInfinity,
            double.IsFinite(max) && max != 9999 ? max : double.PositiveInfinity);
    }

    /// <summary>The reference buses that have no generator or other device at all, in a network that has a generator in service.</summary>
    public Bus[] IdleReferences()
    {
        HashSet<int> supplied = [.. generators.Select(generator => generator.Bus)];
        return generators.Exists(generator => generator.InService)
            ? [.. Buses.Where(bus => bus is { Type: BusType.Reference, HasUnmodelledDevice: false } && !supplied.Contains(bus.Number))]
            : [];
    }

    /// <summary>Warns of a device that the model leaves out, and keeps its buses from being taken for zero injections.</summary>
    public void LeaveOut(string device, int line, params ReadOnlySpan<int> busNumbers)
    {
        var names = new List<string>();
        foreach (int number in busNumbers)
        {
            if (Find(number, line, 0) is >= 0 and int index)
            {
                Buses[index] = Buses[index] with { HasUnmodelledDevice = true };
                names.Add(Invariant($"{number}"));
            }
        }

        string place = $"{(names.Count == 1 ? "bus" : "buses")} {string.Join(", ", names)}";
        log.Warn(line, 0, $"{device} at {place} is not modelled: a power flow leaves it out, and no zero injection is assumed there");
    }

    public Network Build(double baseMva)
    {
        log.ThrowIfFaulty();
        return new Network(baseMva, Buses, branches, generators);
    }

    private void CheckFinite(double sum, int line)
    {
        // After another fault this one would be only its echo.
        if (!double.IsFinite(sum) && !log.HasFaults)
        {
            log.Fault(line, 0, "the record's values are too large or too small to give finite per-unit values");
        }
    }

    private void CheckRoom(int count, string elements, int line)
    {
        if (count == Limits.Elements)
        {
            throw log.Fatal(line, 0, Invariant($"the network has more than the limit of {Limits.Elements} {elements}"));
        }
    }
}
