using System.Numerics;
using CSparse.Double;
using CSparse.Double.Factorization;

namespace GridKernel.PowerFlows;

/// <summary>How a run of Newton's method ended. The worst bus is an index, and the mismatch is in p.u.</summary>
internal readonly record struct NewtonOutcome(bool Converged, int Iterations, int WorstBus, double Mismatch, bool IsCollapsed = false);

/// <summary>Newton's method on the power balance, in polar coordinates, p.u. and radians.</summary>
/// <remarks>
/// Where a bus is held from afar, the reactive power of those that hold it takes its magnitude's place among the unknowns.
/// </remarks>
internal sealed class NewtonSolver
{
    // Diagonal pivots keep the ordering's low fill; only a much smaller one is worth a row exchange.
    private const double PivotTolerance = 1e-4;

    // A kept factor serves while each step cuts the mismatch at least to this share.
    private const double UsefulContraction = 0.6;

    // A bus's balance is a sum of terms as large as its admittances, and cannot be met more closely than their rounding.
    private const double Rounding = 2e-15;

    private readonly AdmittanceMatrix admittance;

    // By bus, the position of its angle and of its magnitude among the unknowns; -1 where it is given.
    private readonly int[] angleAt, magnitudeAt;
    private readonly Complex[] voltages, powers;
    private readonly double[] mismatch, step, floor;

    // By bus, the first of the buses that hold its voltage, and the next that holds the same voltage; -1 for none.
    private readonly int[] firstHolder, nextHolder;
    private readonly double[] shares;
    private int unknowns;
    private SparseLU? factor;

    public NewtonSolver(AdmittanceMatrix admittance)
    {
        this.admittance = admittance;
        Order = admittance.EliminationOrder();
        int count = Order.Length;
        (angleAt, magnitudeAt, voltages, powers) = (new int[count], new int[count], new Complex[count], new Complex[count]);
        (mismatch, step, floor) = (new double[2 * count], new double[2 * count], new double[count]);
        (Magnitudes, Angles, Scheduled) = (new double[count], new double[count], new Complex[count]);
        (firstHolder, nextHolder, shares, Regulation) = (new int[count], new int[count], new double[count], new double[count]);
        ClearShares();
    }

    /// <summary>The buses in their order of elimination.</summary>
    public int[] Order { get; }

    /// <summary>The start, with the given magnitudes in it; then the solution.</summary>
    public double[] Magnitudes { get; }

    /// <summary>The start, with the given angles in it; then the solution.</summary>
    public double[] Angles { get; }

    /// <summary>The injections to be met. The parts that a bus's role leaves free are not read.</summary>
    public Complex[] Scheduled { get; }

    /// <summary>By bus, the parts of the scheduled load that go with the magnitude and with its square; empty if there are none.</summary>
    public (Complex Current, Complex Impedance)[] VaryingLoads { get; set; } = [];

    /// <summary>The reactive power that regulators add to the schedule: given at a limit, and solved for under a share.</summary>
    public double[] Regulation { get; }

    /// <summary>The voltages at the last iterate.</summary>
    public ReadOnlySpan<Complex> Voltages => voltages;

    /// <summary>The injections at the last iterate.</summary>
    public ReadOnlySpan<Complex> Powers => powers;

    public int Factorizations { get; private set; }

    /// <summary>The LU factor for an order of the columns, or null if the matrix is singular.</summary>
    public static SparseLU? TryFactor(SparseMatrix matrix, int[] order)
    {
        try
        {
            return SparseLU.Create(matrix, order, PivotTolerance);
        }
        catch (Exception exception) when (exception.GetType() == typeof(Exception))
        {
            // CSparse's only way to say that the matrix is singular.
            return null;
        }
    }

    public bool IsMagnitudeFree(int bus) => magnitudeAt[bus] >= 0 && firstHolder[bus] < 0;

    /// <summary>The injection to be met at a bus's present magnitude.</summary>
    public Complex ScheduledNow(int bus) => VaryingLoads.Length == 0 ? Scheduled[bus]
        : Scheduled[bus] - ((Magnitudes[bus] - 1) * (VaryingLoads[bus].Current + (VaryingLoads[bus].Impedance * (Magnitudes[bus] + 1))));

    public void ClearShares() => Array.Fill(firstHolder, -1);

    /// <summary>Has a bus give its share of the reactive power that holds a voltage. Both buses must have the role of a load.</summary>
    public void AddShare(int held, int holder, double share) =>
        (nextHolder[holder], firstHolder[held], shares[holder]) = (firstHolder[held], holder, share);

    /// <summary>Takes up new roles or new admittances.</summary>
    public void Prepare(ReadOnlySpan<BusType> roles)
    {
        (unknowns, factor) = (0, null);
        foreach (int bus in Order)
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

    /// <summary>The sum of the sizes of all mismatches at the present voltages.</summary>
    public double TotalMismatch()
    {
        Balance();
        return mismatch.Take(unknowns).Sum(Math.Abs);
    }

    /// <summary>Factors the Jacobian at the last iterate. Returns false if it is singular.</summary>
    public bool Factorize()
    {
        // The old factor goes first, so that two are never held at once.
        factor = null;
        Factorizations++;
        factor = TryFactor(Jacobian(), [.. Enumerable.Range(0, unknowns)]);
        return factor is not null;
    }

    /// <summary>
    /// By the last factor, the rise of a free magnitude with power given to its bus in the direction that raises it without load:
    /// reactive behind a reactance, active behind a resistance. It is 0 beside a negative reactance, where no direction is known.
    /// </summary>
    public double VoltageSensitivity(int bus)
    {
        Complex own = admittance.Values[admittance.Find(bus, bus)];
        return own.Imaginary > 0 ? 0 : Response((angleAt[bus], own.Real), (magnitudeAt[bus], -own.Imaginary))[magnitudeAt[bus]];
    }

    /// <summary>By the last factor, the rise of the angle between two buses with the active power sent from one to the other.</summary>
    public double AngleSensitivity(int from, int to)
    {
        double[] response = Response((angleAt[from], 1), (angleAt[to], -1));
        return (angleAt[from] < 0 ? 0 : response[angleAt[from]]) - (angleAt[to] < 0 ? 0 : response[angleAt[to]]);
    }

    public void UpdateVoltages()
    {
        for (int bus = 0; bus < voltages.Length; bus++)
        {
            (double sine, double cosine) = Math.SinCos(Angles[bus]);
            voltages[bus] = new Complex(Magnitudes[bus] * cosine, Magnitudes[bus] * sine);
        }
    }

    private double[] Response((int Row, double Power) first, (int Row, double Power) second)
    {
        for (int i = 0; i < unknowns; i++)
        {
            mismatch[i] = (i == first.Row ? first.Power : 0) + (i == second.Row ? second.Power : 0);
        }

        factor!.Solve(mismatch.AsSpan(0, unknowns), step.AsSpan(0, unknowns));
        return step;
    }

    /// <summary>Computes injections and mismatches. Returns the largest mismatch beyond rounding, and its bus.</summary>
    private (int Bus, double Mismatch) Balance()
    {
        (int[] start, int[] columns, Complex[] values, Complex[] voltages) =
            (admittance.RowStart, admittance.Columns, admittance.Values, this.voltages);
        UpdateVoltages();
        (int worst, double largest) = (0, 0);
        for (int bus = 0; bus < voltages.Length; bus++)
        {
            Complex current = Complex.Zero;
            for (int entry = start[bus], end = start[bus + 1]; entry < end; entry++)
            {
                current += values[entry] * voltages[columns[entry]];
            }

            powers[bus] = voltages[bus] * Complex.Conjugate(current);
            Complex gap = ScheduledNow(bus) + new Complex(0, Regulation[bus]) - powers[bus];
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
        for (int bus = 0; bus < magnitudeAt.Length; bus++)
        {
            largest = IsMagnitudeFree(bus) ? Math.Max(largest, Math.Abs(step[magnitudeAt[bus]])) : largest;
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
            Magnitudes[bus] *= IsMagnitudeFree(bus) ? 1 + (length * step[magnitudeAt[bus]]) : 1;
            for (int holder = firstHolder[bus]; holder >= 0; holder = nextHolder[holder])
            {
                Regulation[holder] += shares[holder] * length * step[magnitudeAt[bus]];
            }
        }

        return true;
    }

    // The rise of a bus's load with the logarithm of its magnitude.
    private Complex LoadSlope(int bus) => VaryingLoads.Length == 0 ? 0
        : Magnitudes[bus] * (VaryingLoads[bus].Current + (2 * Magnitudes[bus] * VaryingLoads[bus].Impedance));

    /// <summary>The derivatives of the injections by the angles and by the logarithms of the magnitudes.</summary>
    private SparseMatrix Jacobian()
    {
        var jacobian = new SparseMatrix(unknowns, unknowns, (4 * admittance.Columns.Length) + Order.Length);
        int count = 0;
        foreach (int bus in Order)
        {
            AddColumn(bus, angleAt[bus], -Complex.ImaginaryOne, Complex.ImaginaryOne * powers[bus]);
            AddColumn(bus, IsMagnitudeFree(bus) ? magnitudeAt[bus] : -1, Complex.One, powers[bus] + LoadSlope(bus));
            for (int holder = firstHolder[bus]; holder >= 0; holder = nextHolder[holder])
            {
                Add(magnitudeAt[holder], -shares[holder]);
                jacobian.ColumnPointers[magnitudeAt[bus] + 1] = count;
            }
        }

        return jacobian;

        // ∂Sᵢ = across · Vᵢ conj(Yᵢⱼ Vⱼ), and own more where i = j.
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
                derivative += row == bus ? own : Complex.Zero;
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
