using System.Numerics;

namespace GridKernel.IO;

/// <summary>Reads FACTS devices and induction machines at their schedules, and GNE devices far enough to name them.</summary>
internal sealed class RawDevices(RawRecords records, NetworkBuilder builder, DiagnosticLog log)
{
    /// <summary>Converters, DC buses, DC links or data items of one device.</summary>
    public const int MostParts = 1000;

    private readonly List<(Branch Branch, int Line)> seriesLinks = [];

    /// <summary>The reactive power at a power factor: of the active power's sign if that is positive. Null if it is none.</summary>
    public static double? ReactiveAt(double active, double factor) =>
        Math.Abs(factor) is > 0 and <= 1 && active * Math.Sqrt(1 - (factor * factor)) / factor is var reactive && double.IsFinite(reactive)
            ? reactive
            : null;

    /// <summary>A shunt converter that holds a voltage and, if it has a second bus, a series element.</summary>
    public void Facts()
    {
        (string device, int line) = (Name("FACTS device"), records.Line);
        (int bus, int terminal, int mode) = (records.Bus(2, "I"), records.Bus(3, "J", 0), records.Whole(4, "MODE", 1));
        if (mode == 0 || (terminal != 0 && mode is < 1 or > 3))
        {
            LeaveOut(mode != 0, device, line, [bus, terminal]);
            return;
        }

        Complex voltage = builder.StoredVoltage(bus), drawn = 0, delivered = 0;
        if (terminal != 0 && mode == 1)
        {
            // One current runs through the series element. The shunt converter gives the active power that it adds.
            delivered = new Complex(records.Number(5, "PDES", 0), records.Number(6, "QDES", 0));
            drawn = delivered * voltage / builder.StoredVoltage(terminal);
            builder.Add(device, line, (terminal, new() { ActivePower = delivered.Real, ReactivePower = delivered.Imaginary }));
        }
        else if (terminal != 0)
        {
            // Mode 2 is a bypass, and mode 3 a constant impedance.
            (double resistance, double reactance) = mode == 2 ? (0, 0) : (records.Number(17, "SET1", 0), records.Number(18, "SET2", 0));
            seriesLinks.Add((new Branch(bus, terminal, resistance, reactance) { Circuit = records.Text(1) }, line));
        }

        // SHMX limits the current, and is given as MVA at 1 p.u.
        double rating = records.Number(8, "SHMX", 9999) * voltage.Magnitude;
        double range = Math.Sqrt(Math.Max(0, (rating * rating) - Math.Pow(delivered.Real - drawn.Real, 2)));
        var shunt = new PowerConverter { ActivePower = 0 - delivered.Real, ReactivePower = 0 - drawn.Imaginary };
        builder.Add(device, line, (bus, Regulating(shunt, bus, records.Number(7, "VSET", 1), 20, 15, -range, range)));
    }

    /// <summary>Has a converter hold a voltage, with a range of reactive power around what it has so far.</summary>
    public PowerConverter Regulating(PowerConverter converter,
        int bus, double setpoint, int busColumn, int shareColumn, double min, double max)
    {
        Regulation regulation = Regulation.Read(records, builder, log, bus, setpoint, busColumn, shareColumn);
        return !(min < max) ? converter with { ReactivePower = converter.ReactivePower + max } : converter with
        {
            VoltageSetpoint = regulation.Setpoint,
            Remote = regulation.Remote,
            ReactiveShare = regulation.Share,
            MinReactivePower = converter.ReactivePower + min,
            MaxReactivePower = converter.ReactivePower + max,
        };
    }

    /// <summary>Adds the series elements that are branches. They come last, so that all others keep their positions.</summary>
    public void AddSeriesLinks() => seriesLinks.ForEach(link => builder.Add(link.Branch, link.Line));

    /// <summary>A generic network element: its buses, a line with its status, and its own data at ten items a line.</summary>
    public void GenericElement()
    {
        (string device, int line) = (Name("GNE device"), records.Line);
        int[] buses = new int[records.Whole(3, "NTERM", 1, 1, 100)];
        for (int i = 0; i < buses.Length; i++)
        {
            buses[i] = records.Bus(4 + i, "BUS");
        }

        int dataLines = 0;
        for (int i = 0; i < 3; i++)
        {
            dataLines += (records.Whole(4 + buses.Length + i, "the number of data items", 0, 0, MostParts) + 9) / 10;
        }

        records.Continue(device);
        LeaveOut(records.IsInService(1, "STATUS"), device, line, buses);
        Skip(dataLines, device);
    }

    public void Machine(double baseMva)
    {
        (string device, int bus) = ($"induction machine {DiagnosticLog.Quote(records.Text(2, "1"))}", records.Bus(1, "I"));
        if (!records.IsInService(3, "STAT") || builder.Find(bus, records.Line, 1) is not (>= 0 and int index))
        {
            return;
        }

        // A standard design's circuit is in PSS/E, and not in the file. A resistance of 999 stands for no second cage.
        bool isCustom = records.Whole(5, "DCODE", 2, 0, 5) == 0, isRatedByOutput = records.Whole(10, "BCODE", 1, 1, 2) == 1;
        InductionMachine machine = !isCustom ? InductionMachine.Typical : new(
            Pair(20, "RA", "XA", 0), records.Number(22, "XM", 2.5), [Pair(23, "R1", "X1", 999), Pair(25, "R2", "X2", 999)],
            records.Number(27, "X3", 0));
        double rating = records.Number(11, "MBASE", baseMva) / (isRatedByOutput && !isCustom ? InductionMachine.TypicalOutput : 1);
        (double kilovolts, double rated) = (builder.Buses[index].BaseKilovolts, records.Number(12, "RATEKV", 0));
        double voltage = builder.StoredVoltage(bus).Magnitude * (kilovolts > 0 && rated > 0 ? kilovolts / rated : 1);
        Complex drawn = rating <= 0 || records.Item(14).IsEmpty ? Complex.NaN
            : rating * machine.Draw(voltage, records.Number(14, "PSET", 0) / rating, records.Whole(13, "PCODE", 1, 1, 2) == 1);
        builder.Add(device, records.Line, (bus, new() { ActivePower = 0 - drawn.Real, ReactivePower = 0 - drawn.Imaginary }));
        if (!isCustom && Complex.IsFinite(drawn))
        {
            log.Warn(records.Line, 5, $"{device} is of a standard design, whose circuit the file lacks: a power flow takes a typical one");
        }

        Complex Pair(int column, string real, string imaginary, double absent) =>
            new(records.Number(column, real, absent), records.Number(column + 1, imaginary, absent));
    }

    public string Name(string kind) => $"{kind} {DiagnosticLog.Quote(records.Text(1))}";

    private void Skip(int lines, string device)
    {
        for (int i = 0; i < lines; i++)
        {
            records.Continue(device);
        }
    }

    private void LeaveOut(bool isInService, string device, int line, int[] buses)
    {
        if (isInService)
        {
            builder.LeaveOut(device, line, buses);
        }
    }
}
