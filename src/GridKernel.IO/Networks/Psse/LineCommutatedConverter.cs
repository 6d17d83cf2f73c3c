namespace GridKernel.IO;

/// <summary>A thyristor converter with its transformer, in kV, kA, ohms and MW. A rectifier's current is positive.</summary>
internal sealed class LineCommutatedConverter
{
    // The mean of a six-pulse bridge's voltage, for each kV between its AC lines.
    private static readonly double SixPulse = 3 * Math.Sqrt(2) / Math.PI;

    private readonly double bridges, smallestAngle, largestAngle, resistance, reactance;

    // The DC voltage without load or delay, at the stored bus voltage: at the stored tap, and at the ends of its range.
    private readonly double ideal, highestIdeal, lowestIdeal;

    /// <summary>Reads the current record. Two-terminal and multi-terminal lines agree in their first items.</summary>
    /// <param name="records">The file.</param>
    /// <param name="builder">Its buses.</param>
    /// <param name="hasCapacitors">Whether it commutates on capacitors. Its angles then say nothing of the bus.</param>
    public LineCommutatedConverter(RawRecords records, NetworkBuilder builder, bool hasCapacitors)
    {
        (Bus, bridges) = (records.Bus(1, "the converter's bus"), records.Number(2, "the number of bridges", 0));
        (double first, double second) = (records.Number(3, "the largest angle", 90), records.Number(4, "the smallest angle", 0));
        smallestAngle = double.DegreesToRadians(hasCapacitors ? 0 : Math.Clamp(Math.Min(first, second), 0, 90));
        largestAngle = double.DegreesToRadians(hasCapacitors ? 90 : Math.Clamp(Math.Max(first, second), 0, 90));
        (resistance, reactance) = (records.Number(5, "RC", 0), records.Number(6, "XC", 0));
        double untapped = bridges * SixPulse * builder.StoredVoltage(Bus).Magnitude * records.Number(7, "EBAS", 0)
            * records.Number(8, "TR", 1);
        double tap = records.Number(9, "TAP", 1);
        ideal = untapped / tap;
        lowestIdeal = untapped / Math.Max(tap, records.Number(10, "the highest tap", 1.5));
        highestIdeal = untapped / Math.Min(tap, records.Number(11, "the lowest tap", 0.51));
    }

    public int Bus { get; }

    /// <summary>The DC voltage at its smallest angle and its lowest tap. Infinite where a file gives no data of the bridges.</summary>
    public double HighestVoltage(double current) => highestIdeal > 0
        ? (highestIdeal * Math.Cos(smallestAngle)) - (2 * bridges * resistance * current) - Drop(current)
        : double.PositiveInfinity;

    /// <summary>
    /// Its powers at a DC voltage and a current. The firing or extinction angle is the one that the stored tap needs; where that is
    /// out of its range, the tap moves as far as it can. As in PSS/E, the transformer's resistance drops voltage but takes no power.
    /// </summary>
    public PowerConverter At(double voltage, double current)
    {
        (double inner, double drop) = (voltage + (2 * bridges * resistance * current), Drop(current));
        double AngleAt(double unloaded) => (inner + drop) / unloaded is > 0 and < 1 and double cosine ? Math.Acos(cosine) : 0;
        double angle = Math.Max(Math.Clamp(AngleAt(ideal), smallestAngle, largestAngle), AngleAt(lowestIdeal));
        double end = Math.Acos(Math.Cos(angle) * (inner - drop) / (inner + drop));

        // The fundamental's displacement, with the overlap from the angle to its end. Below a microradian the quotient is noise.
        double tangent = end - angle < 1e-6 ? Math.Tan(angle)
            : ((2 * (end - angle)) + Math.Sin(2 * angle) - Math.Sin(2 * end)) / (Math.Cos(2 * angle) - Math.Cos(2 * end));
        double active = voltage * current;
        return new() { ActivePower = 0 - active, ReactivePower = inner > drop ? 0 - (Math.Abs(active) * tangent) : double.NaN };
    }

    // What commutation takes of the DC voltage.
    private double Drop(double current) => bridges * 3 / Math.PI * reactance * Math.Abs(current);
}
