using System.Globalization;
using System.Numerics;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Reads the one-line records of a RAW file: buses, loads, shunts, generators, lines and switches.</summary>
internal sealed class RawEquipment(RawRecords records, int version, NetworkBuilder builder, DiagnosticLog log)
{
    // Leaves room for the numbers of star buses.
    private const int LargestBusNumber = 999_999_999;

    private (int Count, int FirstLine) voltageDependentLoads;
    private (int Count, int FirstLine) droopControls;
    private (int Count, int FirstLine) bypassedLines;
    private (int Count, int FirstLine) linesAcrossBases;

    // Version 30 puts RMPCT before a switched shunt's quoted RMIDNT. A file that does not name its version is taken for 30.
    private bool HasShare => version > 29 && !IsQuoted(6);

    public void Bus()
    {
        // Versions 29 and 30 have the bus's shunt here, before the area.
        int shift = version <= 30 ? 2 : 0;
        if (version <= 30 && records.Count > 11)
        {
            throw log.Fatal(
                records.Line, 12, Invariant($"a bus record of version {version} has at most 11 items: check REV on the first line"));
        }

        var bus = new Bus(records.Whole(1, "the bus number", double.NaN, 1, LargestBusNumber))
        {
            Name = records.Text(2),
            BaseKilovolts = records.Number(3, "BASKV", 0),
            Type = (BusType)(records.Whole(4, "IDE", 1, 1, 4) - 1),
            ShuntConductance = version <= 30 ? records.Number(5, "GL", 0) : 0,
            ShuntSusceptance = version <= 30 ? records.Number(6, "BL", 0) : 0,
            Area = records.Whole(5 + shift, "AREA", 1),
            Magnitude = records.Number(version <= 30 ? 9 : 8, "VM", 1),
            Angle = records.Number(version <= 30 ? 10 : 9, "VA", 0),
            MaximumMagnitude = VoltageLimit(10) ?? 1.1,
            MinimumMagnitude = VoltageLimit(11) ?? 0.9,
        };
        builder.Add(bus, records.Line);

        // NVHI and NVLO. Only the report uses them, so a flaw there does not keep the file from being read.
        double? VoltageLimit(int column) =>
            version >= 33 && double.TryParse(records.Item(column), CultureInfo.InvariantCulture, out double limit) && double.IsFinite(limit)
                ? limit
                : null;
    }

    public void Load()
    {
        int index = builder.Find(records.Bus(1, "I"), records.Line, 1);
        bool isInService = records.IsInService(3, "STATUS");
        Complex power = Pair(6, "PL", "QL"), current = Pair(8, "IP", "IQ");

        // YQ alone is negative for an inductive load.
        Complex admittance = Complex.Conjugate(Pair(10, "YP", "YQ"));
        power -= version >= 34 && records.Whole(17, "DGENF", 0, 0, 1) == 1 ? Pair(15, "DGENP", "DGENQ") : 0;
        if (index >= 0 && isInService)
        {
            Bus bus = builder.Buses[index];
            if (current != 0 || admittance != 0)
            {
                power += (current + (admittance * bus.Magnitude)) * bus.Magnitude;
                Note(ref voltageDependentLoads);
            }

            power += new Complex(bus.ActiveLoad, bus.ReactiveLoad);
            builder.Replace(index, bus with { ActiveLoad = power.Real, ReactiveLoad = power.Imaginary }, records.Line);
        }
    }

    public void FixedShunt() => AddShunt(records.IsInService(3, "STATUS"), Pair(4, "GL", "BL"));

    /// <summary>A switched shunt stays at its stored susceptance.</summary>
    public void SwitchedShunt() => AddShunt(
        version < 32 || records.IsInService(version >= 35 ? 5 : 4, "STAT"),
        new Complex(0, records.Number(version switch { < 32 => HasShare ? 8 : 7, < 35 => 10, _ => 12 }, "BINIT", 0)));

    public void VoltageDroop() => Note(ref droopControls);

    public void Generator()
    {
        // Version 35 adds NREG after IREG, and BASLOD before the owners.
        (int bus, int shift) = (records.Bus(1, "I"), version >= 35 ? 1 : 0);
        double active = records.Number(3, "PG", 0);
        (double min, double max) =
            builder.ReactiveLimits(records.Lenient(6, "QB", -9999), records.Lenient(5, "QT", 9999), records.Line, 5);

        // A renewable unit's power factor may give its limits (mode 2), or fix its output (mode 3).
        double mode = version >= 31 ? records.Lenient(27 + (2 * shift), "WMOD", 0) : 0;
        if (mode is 2 or 3 && RawDevices.ReactiveAt(active, records.Lenient(28 + (2 * shift), "WPF", 1)) is double reactive)
        {
            (min, max) = mode == 2 ? (-Math.Abs(reactive), Math.Abs(reactive)) : (reactive, reactive);
        }

        Regulation regulation = Regulation.Read(records, builder, log, bus, records.Number(7, "VS", 1), 8, 16 + shift);
        var generator = new Generator(bus)
        {
            ActivePower = active,
            ReactivePower = records.Number(4, "QG", 0),
            VoltageSetpoint = regulation.Setpoint,
            InService = records.IsInService(15 + shift, "STAT"),
            MinReactivePower = min,
            MaxReactivePower = max,
            Remote = regulation.Remote,
            ReactiveShare = regulation.Share,
        };
        builder.Add(generator, records.Line);
    }

    public void Line()
    {
        // Version 34 adds a name and nine more ratings.
        int shunts = version >= 34 ? 20 : 10;
        var branch = new Branch(records.Bus(1, "I"), records.Bus(2, "J"), records.Number(4, "R", 0), records.Number(5, "X"))
        {
            Circuit = records.Text(3, "1"),
            Charging = records.Number(6, "B", 0),
            Rating = records.Number(version >= 34 ? 8 : 7, "the rating", 0),
            FromShunt = Pair(shunts, "GI", "BI"),
            ToShunt = Pair(shunts + 2, "GJ", "BJ"),
            State = records.IsInService(shunts + 4, "ST") ? BranchState.Closed : BranchState.Open,
        };
        builder.Add(branch, records.Line);

        // Where BP follows the status, MET, LEN and the owners' pairs make the count odd.
        if (version >= 36 && records.Count >= 27 && records.Count % 2 == 1 && records.Item(25) is "1")
        {
            Note(ref bypassedLines);
        }

        if (!log.HasFaults && Kilovolts(branch.FromBus) is > 0 and double from && Kilovolts(branch.ToBus) is > 0 and double to
            && from != to)
        {
            Note(ref linesAcrossBases);
        }

        double Kilovolts(int bus) => builder.Buses[builder.IndexOf(bus)].BaseKilovolts;
    }

    public void SwitchingDevice()
    {
        // Version 36 names a set of ratings in place of the twelve.
        bool namesRatings = version >= 36 && (IsQuoted(5) || (records.Item(5).IsEmpty && records.Count <= 10));
        var branch = new Branch(records.Bus(1, "I"), records.Bus(2, "J"), 0, records.Number(4, "X", 0.0001))
        {
            Circuit = records.Text(3, "1"),
            Rating = namesRatings ? 0 : records.Number(5, "the rating", 0),
            State = records.Whole(namesRatings ? 6 : 17, "STAT", 1, 0, 2) == 0 ? BranchState.Open : BranchState.Closed,
        };
        builder.Add(branch, records.Line);
    }

    /// <summary>One warning for each kind of simplification, however many records it touches.</summary>
    public void WarnOfSimplifications()
    {
        Warn(voltageDependentLoads, "loads with a constant-current or constant-admittance part", "are fixed at their stored power");
        Warn(droopControls, "voltage droop controls", "are not modelled: in a power flow their generators hold their setpoints");
        Warn(bypassedLines, "lines that are marked as bypassed", "keep their impedance: check them");
        foreach (Bus bus in builder.IdleReferences())
        {
            log.Warn(0, 0, Invariant($"swing bus {bus.Number} has no generator; a power flow still has it take up the balance"));
        }

        Warn(linesAcrossBases, "lines between buses of different base voltages", "have no turns ratio, as the format defines: check them");

        void Warn((int Count, int FirstLine) tally, string subject, string treatment)
        {
            if (tally.Count > 0)
            {
                log.Warn(tally.FirstLine, 0, Invariant($"{subject} ({tally.Count}, from this line on) {treatment}"));
            }
        }
    }

    private bool IsQuoted(int column) => records.Item(column) is ['\'' or '"', ..];

    private Complex Pair(int column, string real, string imaginary) =>
        new(records.Number(column, real, 0), records.Number(column + 1, imaginary, 0));

    private void Note(ref (int Count, int FirstLine) tally) => tally = (tally.Count + 1, tally.Count == 0 ? records.Line : tally.FirstLine);

    private void AddShunt(bool isInService, Complex power)
    {
        if (builder.Find(records.Bus(1, "I"), records.Line, 1) is >= 0 and int index && isInService)
        {
            Bus bus = builder.Buses[index];
            power += new Complex(bus.ShuntConductance, bus.ShuntSusceptance);
            builder.Replace(index, bus with { ShuntConductance = power.Real, ShuntSusceptance = power.Imaginary }, records.Line);
        }
    }
}
