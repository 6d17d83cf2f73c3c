using System.Numerics;
using CSparse.Double;
using CSparse.Double.Factorization;

namespace GridKernel.PowerFlows;

/// <summary>How a run of Newton's method ended. The worst bus is an index, and the mismatch is in p.u.</summary>
internal readonly record struct NewtonOutcome(bool Converged, int Iterations, int WorstBus, double Mismatch);

/// <summary>Newton's method on the power balance, in polar coordinates, p.u. and radians.</summary>
internal sealed class NewtonSolver
{
    // Diagonal pivots keep the ordering's low fill; only a much smaller one is worth a row exchange.
    private const double PivotTolerance = 1e-4;

    // A kept factor serves while each step cuts the mismatch at least to this share.
    private const double UsefulContraction = 0.6;

    // A bus's balance is a sum of terms as large as its admittances, and cannot be met more closely than their rounding.
    private const double Rounding = 2e-15;

    private readonly AdmittanceMatrix admittance;
    private readonly int[] order;

    // By bus, the position of its angle and of its magnitude among the unknowns; -1 where it is given.
    private readonly int[] angleAt, magnitudeAt;
    private readonly Complex[] voltages, powers;
    private readonly double[] mismatch, step, floor;
    private int unknowns;
    private SparseLU? factor;

    public NewtonSolver(AdmittanceMatrix admittance)
    {
        this.admittance = admittance;
        order = admittance.EliminationOrder();
        int count = order.Length;
        (angleAt, magnitudeAt, voltages, powers) = (new int[count], new int[count], new Complex[count], new Complex[count]);
        (mismatch, step, floor) = (new double[2 * count], new double[2 * count], new double[count]);
        (Magnitudes, Angles, Scheduled) = (new double[count], new double[count], new Complex[count]);
    }

    /// <summary>The start, with the given magnitudes in it; then the solution.</summary>
    public double[] Magnitudes { get; }

    /// <summary>The start, with the given angles in it; then the solution.</summary>
    public double[] Angles { get; }

    /// <summary>The injections to be met. The parts that a bus's role leaves free are not read.</summary>
    public Complex[] Scheduled { get; }

    /// <summary>The injections at the last iterate.</summary>
    public ReadOnlySpan<Complex> Powers => powers;

    public int Factorizations { get; private set; }

    /// <summary>Takes up new roles or new admittances.</summary>
    public void Prepare(ReadOnlySpan<BusType> roles)
    {
        (unknowns, factor) = (0, null);
        foreach (int bus in order)
        {
            angleAt[bus] = roles[bus] is BusType.Load or BusType.VoltageControlled ? unknowns++ : -1;
            magnitudeAt[bus] = roles[bus] is BusType.Load ? unknowns++ : -1;
            floor[bus] = 0;
            foreach (Complex value in admittance.Values.AsSpan(admittance.RowStart[bus]..admittance.RowStart[bus + 1]))
            {
                floor[bus] += Rounding * (Math.Abs(value.Real) + Math.Abs(value.Imaginary));
            }
        }
    }

    /// <summary>Iterates. With <paramref name="keepFactor"/>, it factorizes, and so allocates, only when progress is slow.</summary>
    public NewtonOutcome Solve(double tolerance, int maxIterations, bool keepFactor, CancellationToken cancellation = default)
    {
        double previous = double.PositiveInfinity;
        for (int iteration = 0; ; iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
            (int worst, double largest) = Balance();
            if (largest <= tolerance)
            {
                return new NewtonOutcome(true, iteration, worst, largest);
            }

            // The first step of a run is no test of the factor: it trades a mismatch at many buses for a second-order one at a few.
            bool stale = !keepFactor || factor is null || (iteration > 1 && largest > UsefulContraction * previous);
            if (iteration == maxIterations || !double.IsFinite(largest) || (stale && !Factorize()) || !Advance())
            {
                factor = null;
                return new NewtonOutcome(false, iteration, worst, largest);
            }

            previous = largest;
        }
    }

    /// <summary>Computes injections and mismatches. Returns the largest mismatch beyond rounding, and its bus.</summary>
    private (int Bus, double Mismatch) Balance()
    {
        (int[] start, int[] columns, Complex[] values, Complex[] voltages) =
            (admittance.RowStart, admittance.Columns, admittance.Values, this.voltages);
        for (int bus = 0; bus < voltages.Length; bus++)
        {
            (double sine, double cosine) = Math.SinCos(Angles[bus]);
            voltages[bus] = new Complex(Magnitudes[bus] * cosine, Magnitudes[bus] * sine);
        }

        (int worst, double largest) = (0, 0);
        for (int bus = 0; bus < voltages.Length; bus++)
        {
            Complex current = Complex.Zero;
            for (int entry = start[bus], end = start[bus + 1]; entry < end; entry++)
            {
                current += values[entry] * voltages[columns[entry]];
            }

            powers[bus] = voltages[bus] * Complex.Conjugate(current);
            Complex gap = Scheduled[bus] - powers[bus];
            double size = angleAt[bus] < 0 ? 0 : Math.Abs(mismatch[angleAt[bus]] = gap.Real);
            size = (magnitudeAt[bus] < 0 ? size : Math.Max(size, Math.Abs(mismatch[magnitudeAt[bus]] = gap.Imaginary))) - floor[bus];
            if (!(size <= largest))
            {
                (worst, largest) = (bus, double.IsNaN(size) ? double.PositiveInfinity : size);
            }
        }

        return (worst, largest);
    }

    private bool Advance()
    {
        factor!.Solve(mismatch.AsSpan(0, unknowns), step.AsSpan(0, unknowns));
        double largest = 0;
        foreach (int at in magnitudeAt)
        {
            largest = at < 0 ? largest : Math.Max(largest, Math.Abs(step[at]));
        }

        if (!double.IsFinite(largest))
        {
            return false;
        }

        // Magnitudes move by a share of themselves, at most a half, and so stay positive.
        double length = Math.Min(1, 0.5 / largest);
        for (int bus = 0; bus < angleAt.Length; bus++)
        {
            Angles[bus] += angleAt[bus] < 0 ? 0 : length * step[angleAt[bus]];
            Magnitudes[bus] *= magnitudeAt[bus] < 0 ? 1 : 1 + (length * step[magnitudeAt[bus]]);
        }

        return true;
    }

    private bool Factorize()
    {
        factor = null;
        SparseMatrix jacobian = Jacobian();
        Factorizations++;
        try
        {
            factor = SparseLU.Create(jacobian, [.. Enumerable.Range(0, unknowns)], PivotTolerance);
            return true;
        }
        catch (Exception exception) when (exception.GetType() == typeof(Exception))
        {
            // CSparse's only way to say that the matrix is singular.
            return false;
        }
    }

    /// <summary>The derivatives of the injections by the angles and by the logarithms of the magnitudes.</summary>
    private SparseMatrix Jacobian()
    {
        var jacobian = new SparseMatrix(unknowns, unknowns, 4 * admittance.Columns.Length);
        int count = 0;
        foreach (int bus in order)
        {
            AddColumn(bus, angleAt[bus], -Complex.ImaginaryOne, Complex.ImaginaryOne);
            AddColumn(bus, magnitudeAt[bus], Complex.One, Complex.One);
        }

        return jacobian;

        // ∂Sᵢ = across · Vᵢ conj(Yᵢⱼ Vⱼ), and own · Sⱼ more where i = j.
        void AddColumn(int bus, int column, Complex across, Complex own)
        {
            if (column < 0)
            {
                return;
            }

            for (int entry = admittance.RowStart[bus]; entry < admittance.RowStart[bus + 1]; entry++)
            {
                int row = admittance.Columns[entry];
                Complex current = admittance.Values[admittance.Transposed[entry]] * voltages[bus];
                Complex derivative = across * voltages[row] * Complex.Conjugate(current);
                derivative += row == bus ? own * powers[bus] : Complex.Zero;
                Add(angleAt[row], derivative.Real);
                Add(magnitudeAt[row], derivative.Imaginary);
            }

            jacobian.ColumnPointers[column + 1] = count;
        }

        void Add(int row, double value)
        {
            if (row >= 0)
            {
                (jacobian.RowIndices[count], jacobian.Values[count]) = (row, value);
                count++;
            }
        }
    }
}
