using System.Numerics;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>A transformer impedance correction table: a factor on the impedance, by turns ratio or by phase shift.</summary>
internal sealed class CorrectionTable
{
    private const int PointsOnLine = 6;

    private readonly List<double> positions = [];
    private readonly List<Complex> factors = [];

    /// <summary>
    /// Reads the table that starts at the current record. From version 34 factors are complex, and a table may go on for lines.
    /// </summary>
    public CorrectionTable(RawRecords records, int version, DiagnosticLog log)
    {
        int width = version >= 34 ? 3 : 2, firstLine = records.Line;
        for (int column = 2; ; column += width)
        {
            // After a full line the table goes on, unless what follows is the next table or the section's end.
            if (width == 3 && column > records.Count && column > 3 * PointsOnLine)
            {
                if (!records.TryContinue(width))
                {
                    break;
                }

                column = 1;
            }

            double position = records.Number(column, "T", 0);
            var factor = new Complex(records.Number(column + 1, "F", 0), width == 3 ? records.Number(column + 2, "Im(F)", 0) : 0);
            if (factor == 0)
            {
                break;
            }

            if (positions.Count > 0 && position <= positions[^1])
            {
                log.Fault(records.Line, column, Invariant($"T must rise from point to point, but {position} follows {positions[^1]}"));
            }

            positions.Add(position);
            factors.Add(factor);
        }

        if (positions.Count == 0)
        {
            log.Warn(firstLine, 0, "the impedance correction table has no points, and changes nothing");
        }
    }

    /// <summary>The factor: linear between points, and constant beyond the ends.</summary>
    public Complex At(double ratio, double shift)
    {
        if (positions.Count == 0)
        {
            return 1;
        }

        // The format's rule: points outside the range of a turns ratio are angles.
        double position = positions[0] < 0.5 || positions[^1] > 1.5 ? shift : ratio;
        int above = positions.BinarySearch(position) is var found && found >= 0 ? found : ~found;
        if (above == 0 || above == positions.Count)
        {
            return above == 0 ? factors[0] : factors[^1];
        }

        double share = (position - positions[above - 1]) / (positions[above] - positions[above - 1]);
        return factors[above - 1] + (share * (factors[above] - factors[above - 1]));
    }
}
