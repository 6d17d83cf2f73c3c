using System.Numerics;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// A transformer's records, converted to the system base. It becomes branches only once the correction tables, which come later
/// in the file, are known. Each winding is an ideal ratio between its bus and the impedance.
/// </summary>
internal sealed class RawTransformer
{
    private readonly int line;
    private readonly string name;
    private readonly string circuit;
    private readonly int status;
    private readonly bool correctsPairs;
    private readonly Complex magnetizing;
    private readonly double starMagnitude;
    private readonly double starAngle;
    private readonly Winding[] windings;

    // Between windings 1 and 2, 2 and 3, and 3 and 1.
    private readonly Complex[] impedances;

    public RawTransformer(RawRecords records, int version, double baseMva, NetworkBuilder builder, DiagnosticLog log)
    {
        line = records.Line;
        int[] buses = [records.Bus(1, "I"), records.Bus(2, "J"), records.Bus(3, "K", 0)];
        windings = new Winding[buses[2] == 0 ? 2 : 3];
        impedances = new Complex[buses[2] == 0 ? 1 : 3];
        (circuit, name) = (records.Text(4, "1"), records.Text(11));
        int ratioCode = records.Whole(5, "CW", 1, 1, 3), impedanceCode = records.Whole(6, "CZ", 1, 1, 3);
        bool isMagnetizingMeasured = records.Whole(7, "CM", 1, 1, 2) == 2;
        magnetizing = new Complex(records.Number(8, "MAG1", 0), records.Number(9, "MAG2", 0));
        status = records.Whole(12, "STAT", 1, 0, windings.Length == 2 ? 1 : 4);
        correctsPairs = version >= 34 && windings.Length == 3 && records.Whole(22, "ZCOD", 0, 0, 1) == 1;

        string record = Invariant($"the transformer from line {line}");
        records.Continue(record);
        double ownMva = records.Number(3, "SBASE1-2", baseMva);
        for (int pair = 0; pair < impedances.Length; pair++)
        {
            impedances[pair] = ReadImpedance(records, pair, impedanceCode, baseMva, log);
        }

        (starMagnitude, starAngle) = windings.Length == 2 ? (1, 0) : (records.Number(10, "VMSTAR", 1), records.Number(11, "ANSTAR", 0));
        for (int i = 0; i < windings.Length; i++)
        {
            records.Continue(record);
            double kilovolts = builder.Find(buses[i], line, i + 1) is >= 0 and int index ? builder.Buses[index].BaseKilovolts : 1;
            windings[i] = new Winding(records, version, buses[i], kilovolts, ratioCode, isBrief: windings.Length == 2 && i == 1, log);
        }

        if (isMagnetizingMeasured && magnetizing != 0)
        {
            // No-load loss in watts, and exciting current on the transformer's own base and the nominal voltage of winding 1.
            double conductance = magnetizing.Real / 1e6 / baseMva, admittance = Math.Abs(magnetizing.Imaginary) * ownMva / baseMva;
            if (admittance < conductance && magnetizing.Imaginary != 0)
            {
                log.Warn(line, 9, "the exciting current MAG2 is too small for the no-load loss MAG1; only the loss is modelled");
            }

            double nominal = windings[0].NominalRatio;
            double susceptance = -Math.Sqrt(Math.Max(0, (admittance * admittance) - (conductance * conductance)));
            magnetizing = new Complex(conductance, susceptance) / (nominal * nominal);
        }
    }

    /// <summary>
    /// Adds one branch or, for three windings, a star bus with the next free number and a branch to it from each winding.
    /// </summary>
    public void AddTo(NetworkBuilder builder, Dictionary<int, CorrectionTable> tables, ref int lastStar, DiagnosticLog log)
    {
        Complex[] factors = Array.ConvertAll(windings, winding => winding.Correction(tables, log));
        if (windings.Length == 2)
        {
            // The ratio of winding 2 moves across the impedance, to join that of winding 1.
            double second = windings[1].Ratio;
            builder.Add(
                Leg(0, windings[1].Bus, impedances[0] * factors[0] * second * second, windings[0].Ratio / second, status == 1), line);
            return;
        }

        int area = builder.Buses[builder.Find(windings[0].Bus, line, 1)].Area;
        var star = new Bus(++lastStar)
        {
            Name = $"{name} star".TrimStart(),
            Type = status == 0 ? BusType.Isolated : BusType.Load,
            IsStarPoint = true,
            Area = area,
            Magnitude = starMagnitude,
            Angle = starAngle,
        };
        builder.Add(star, line);
        Complex[] pairs = correctsPairs ? [impedances[0] * factors[0], impedances[1] * factors[1], impedances[2] * factors[2]] : impedances;
        for (int i = 0; i < 3; i++)
        {
            // Status 2 and 3 take out that winding, and 4 takes out winding 1.
            Complex impedance = (pairs[i] + pairs[(i + 2) % 3] - pairs[(i + 1) % 3]) / 2 * (correctsPairs ? 1 : factors[i]);
            builder.Add(Leg(i, star.Number, impedance, windings[i].Ratio, status != 0 && status != (i == 0 ? 4 : i + 1)), line);
        }
    }

    private static Complex ReadImpedance(RawRecords records, int pair, int code, double baseMva, DiagnosticLog log)
    {
        string which = pair switch { 0 => "1-2", 1 => "2-3", _ => "3-1" };
        int column = (3 * pair) + 1;
        double resistance = records.Number(column, $"R{which}", 0), reactance = records.Number(column + 1, $"X{which}");
        double ownMva = code == 1 ? baseMva : records.Number(column + 2, $"SBASE{which}", baseMva);
        if (ownMva <= 0)
        {
            log.Fault(records.Line, column + 2, Invariant($"SBASE{which} must be positive, not {ownMva}"));
        }
        else if (code == 3)
        {
            // Load loss in watts, and the magnitude of the impedance.
            resistance /= 1e6 * ownMva;
            if (Math.Abs(reactance) < Math.Abs(resistance))
            {
                log.Fault(records.Line, column + 1,
                    Invariant($"the impedance X{which} is less than the resistance {resistance:G4} that the load loss gives"));
            }

            reactance = Math.CopySign(Math.Sqrt((reactance * reactance) - (resistance * resistance)), reactance);
        }

        return new Complex(resistance, reactance) * (baseMva / ownMva);
    }

    private Branch Leg(int winding, int toBus, Complex impedance, double ratio, bool isClosed) =>
        new(windings[winding].Bus, toBus, impedance.Real, impedance.Imaginary)
        {
            Ratio = ratio,
            Shift = windings[winding].Shift,
            FromShunt = winding == 0 ? magnetizing : 0,
            Rating = windings[winding].Rating,
            Circuit = circuit,
            State = isClosed ? BranchState.Closed : BranchState.Open,
        };

    private sealed class Winding
    {
        private readonly int line;
        private readonly int table;
        private readonly int tableColumn;

        /// <summary>Reads a winding's line. That of a two-winding transformer's second is brief: it has only the two voltages.</summary>
        public Winding(RawRecords records, int version, int bus, double kilovolts, int ratioCode, bool isBrief, DiagnosticLog log)
        {
            (Bus, line) = (bus, records.Line);
            double voltage = records.Number(1, "WINDV", 0), nominal = records.Number(2, "NOMV", 0);
            NominalRatio = nominal == 0 || kilovolts == 0 ? 1 : nominal / kilovolts;

            // Exports from MATPOWER write 0 for a nominal ratio, so 0 counts as the default.
            Ratio = (voltage == 0 ? 1 : ratioCode == 2 ? voltage / kilovolts : voltage) * (ratioCode == 3 ? NominalRatio : 1);
            if (kilovolts <= 0 && (ratioCode == 2 ? voltage != 0 : ratioCode == 3 && nominal != 0))
            {
                log.Fault(
                    line, ratioCode - 1, Invariant($"a winding voltage in kV needs the base voltage of bus {bus}, which is {kilovolts}"));
            }
            else if (Ratio <= 0)
            {
                log.Fault(line, 1, "the winding's voltage must be positive");
            }

            if (!isBrief)
            {
                tableColumn = version switch { <= 33 => 14, 34 => 23, _ => 24 };
                (Shift, Rating, table) =
                    (records.Number(3, "ANG", 0), records.Number(4, "the rating", 0), records.Whole(tableColumn, "TAB", 0));
            }
        }

        public int Bus { get; }

        /// <summary>The winding's voltage in p.u. of its bus's base voltage.</summary>
        public double Ratio { get; }

        /// <summary>Its nominal voltage, likewise.</summary>
        public double NominalRatio { get; }

        public double Shift { get; }

        public double Rating { get; }

        public Complex Correction(Dictionary<int, CorrectionTable> tables, DiagnosticLog log)
        {
            if (tables.TryGetValue(table, out CorrectionTable? correction))
            {
                return correction.At(Ratio, Shift);
            }

            if (table != 0)
            {
                log.Warn(line, tableColumn,
                    Invariant($"impedance correction table {table} is not in the file, so the impedance is left as it is"));
            }

            return 1;
        }
    }
}
