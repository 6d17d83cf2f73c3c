using System.Numerics;
using static GridKernel.IO.PgmDataset;

namespace GridKernel.IO;

/// <summary>
/// Turns each power-grid-model sensor into a meter for each quantity. Three phases count as in that tool's symmetric calculations.
/// </summary>
internal sealed class PgmSensors(JsonNetwork network, PgmDataset data)
{
    public static readonly string[] Kinds =
        ["sym_voltage_sensor", "asym_voltage_sensor", "sym_power_sensor", "asym_power_sensor", "sym_current_sensor", "asym_current_sensor"];

    public void Add(JsonRow row)
    {
        JsonRow measured = data.Find(row, "measured_object");
        if (row.Table.EndsWith("voltage_sensor", StringComparison.Ordinal))
        {
            AddVoltage(row, network.Find(row, "measured_object"));
        }
        else if (Locate(row, measured) is not (MeterPlace place, int sign))
        {
            network.Warn(row, "what it measures is not modelled, so it is left out");
        }
        else if (row.Table.EndsWith("power_sensor", StringComparison.Ordinal))
        {
            AddPower(row, place, sign);
        }
        else
        {
            AddCurrent(row, place.Kind >= PlaceKind.BranchFrom ? place : throw row.Invalid("measured_object", "a branch"));
        }
    }

    private static int PhaseCount(JsonRow row) => row.Table.StartsWith("asym_", StringComparison.Ordinal) ? 3 : 1;

    /// <summary>The positive sequence, or with no angles the mean size. Local angles have no turn from phase to phase.</summary>
    private static (double Size, double Angle) Phasor(double[] sizes, double[] angles, bool isLocal = false)
    {
        if (sizes.Length == 1 || !double.IsFinite(angles.Sum()))
        {
            return (sizes.Average(), sizes.Length == 1 ? angles.Average() : double.NaN);
        }

        Complex sum = Enumerable.Range(0, 3)
            .Select(phase => Complex.FromPolarCoordinates(sizes[phase], angles[phase] + (isLocal ? 0 : phase * Math.Tau / 3)))
            .Aggregate(Complex.Add);
        return (sum.Magnitude / 3, sum.Phase);
    }

    // The root mean square, but negative if a phase is.
    private static double Sigma(JsonRow row, string name) => Phases(row, name) is var sigmas && sigmas.Length == 1 ? sigmas[0]
        : Math.CopySign(Math.Sqrt(sigmas.Average(sigma => sigma * sigma)), sigmas.Min());

    private (MeterPlace Place, int Sign)? Locate(JsonRow row, JsonRow measured)
    {
        const int Node = 9;
        int type = row.Code("measured_terminal_type", Node);
        (int first, int count) = measured.Table switch
        {
            "line" or "asym_line" or "link" or "generic_branch" or "transformer" => (0, 2),
            "source" => (2, 1),
            "shunt" => (3, 1),
            "sym_load" or "asym_load" => (4, 1),
            "sym_gen" or "asym_gen" => (5, 1),
            "three_winding_transformer" => (6, 3),
            "node" => (Node, 1),
            _ => (0, 0),
        };
        return count == 0 ? null
            : type < first || type >= first + count ? throw row.Invalid("measured_terminal_type", $"that of a terminal of {measured.Title}")
            : type == Node ? (new MeterPlace(PlaceKind.Node, network.Find(row, "measured_object")), 1)
            : (network.Terminals(measured.Id)[type - first], type is 2 or 5 ? -1 : 1);
    }

    // The one sigma is that of the phasor, and so gives the angle's too.
    private void AddVoltage(JsonRow row, int node)
    {
        (double size, double angle) = Phasor(Phases(row, "u_measured"), Phases(row, "u_angle_measured"));
        (double volts, double sigma) = (1e3 * network.Kilovolts(node) / Math.Sqrt(PhaseCount(row)), row.Any("u_sigma"));
        var place = new MeterPlace(PlaceKind.Node, node);
        Add(row, MeterType.VoltageMagnitude, place, size / volts, sigma / volts);
        if (!double.IsNaN(angle))
        {
            AddAngle(row, MeterType.VoltageAngle, place, angle, sigma / (size > 0 ? size : volts));
        }
    }

    // The sigma of one phase is taken as that of their mean, and an infinite one of P or of Q turns off both.
    private void AddPower(JsonRow row, MeterPlace place, int sign)
    {
        (double active, double reactive) = (Sigma(row, "p_sigma"), Sigma(row, "q_sigma"));
        if (double.IsNaN(active) != double.IsNaN(reactive))
        {
            network.Warn(row, "only one of p_sigma and q_sigma is given, so power_sigma counts");
        }

        double half = row.Any("power_sigma") / Math.Sqrt(2);
        (active, reactive) = double.IsNaN(active) || double.IsNaN(reactive) ? (half, half)
            : active + reactive == double.PositiveInfinity ? (active + reactive, active + reactive)
            : (active, reactive);
        Add(row, MeterType.ActivePower, place, sign * Phases(row, "p_measured").Sum() / 1e6, PhaseCount(row) * active / 1e6);
        Add(row, MeterType.ReactivePower, place, sign * Phases(row, "q_measured").Sum() / 1e6, PhaseCount(row) * reactive / 1e6);
    }

    private void AddCurrent(JsonRow row, MeterPlace place)
    {
        bool isLocal = row.Code("angle_measurement_type", 1) == 0;
        (double size, double angle) = Phasor(Phases(row, "i_measured"), Phases(row, "i_angle_measured"), isLocal);
        (double amperes, double share) = (1e3 * network.Kiloamperes(network.NodeOf(place)), 1 / Math.Sqrt(PhaseCount(row)));
        Add(row, MeterType.CurrentMagnitude, place, Math.Abs(size) / amperes, share * row.Any("i_sigma") / amperes);
        MeterType type = isLocal ? MeterType.PowerFactorAngle : MeterType.CurrentAngle;
        AddAngle(row, type, place, angle + (size < 0 ? Math.PI : 0), share * row.Any("i_angle_sigma"));
    }

    private void AddAngle(JsonRow row, MeterType type, MeterPlace place, double radians, double sigma) =>
        Add(row, type, place, double.RadiansToDegrees(radians), double.RadiansToDegrees(sigma));

    private void Add(JsonRow row, MeterType type, MeterPlace place, double reading, double sigma) =>
        network.AddMeter(row, $"{row.Id}:{MeterVocabulary.NameOf(type)}", type, place, reading, sigma);
}
