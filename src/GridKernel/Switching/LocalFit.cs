namespace GridKernel.Switching;

/// <summary>What a test within a station has found of a meter, in the unit of its readings.</summary>
/// <param name="Status">The verdict.</param>
/// <param name="Normalized">Its normalized residual.</param>
/// <param name="Sensitivity">The share of its error that shows.</param>
internal readonly record struct Verdict(MeterStatus Status, double Normalized, double Sensitivity)
{
    public bool IsBlamed => Status is MeterStatus.Bad or MeterStatus.Suspect;
}

/// <summary>A small dense linear least-squares problem of any rank, for the flows within one bus. It keeps its memory.</summary>
internal sealed class LocalFit
{
    /// <summary>Sigmas are raised to this share of the largest, so that exact meters leave eight digits.</summary>
    private const double LeastShare = 1e-4, LeastSigma = 1e-6;

    /// <summary>A pivot, a sensitivity and a coefficient below these are rounding.</summary>
    private const double NilPivot = 1e-12, Nil = 1e-6;

    /// <summary>A meter's error is told from another's by this lead in J, as in the search over the whole network.</summary>
    private const double Decisive = ModelPrices.Decisive;

    /// <summary>
    /// Memory is reserved for at most so many unknowns and rows, which is 2.5 MB. A station with more takes the rest when it needs it.
    /// </summary>
    private const int ReservedUnknowns = 256, ReservedRows = 1024;

    private double[] rows = [], inverse = [], solution = [], diagonal = [];
    private Row[] entries = [];
    private int size;

    public LocalFit((int Unknowns, int Rows) room) => Begin(Math.Min(room.Unknowns, ReservedUnknowns), Math.Min(room.Rows, ReservedRows));

    /// <summary>The rows that have been added.</summary>
    public int Count { get; private set; }

    /// <summary>J of the rows in use.</summary>
    public double Objective { get; private set; }

    public int DegreesOfFreedom { get; private set; }

    /// <summary>The gross errors that <see cref="Test"/> has found. A group of suspects counts once.</summary>
    public int Errors { get; private set; }

    /// <summary>The row that <see cref="Add"/> takes next, and that the questions about a solution refer to.</summary>
    public Span<double> Next => At(Count);

    public void Begin(int unknowns, int mostRows)
    {
        (size, Count, Errors) = (unknowns, 0, 0);
        Grow(ref rows, size * (mostRows + 1));
        Grow(ref inverse, size * size);
        Grow(ref solution, size);
        Grow(ref diagonal, size);
        Grow(ref entries, mostRows);
    }

    /// <param name="meter">Its index, or −1 for a row that is never blamed.</param>
    /// <param name="reading">What <see cref="Next"/> should come to.</param>
    /// <param name="sigma">Its standard deviation.</param>
    public void Add(int meter, double reading, double sigma) =>
        entries[Count++] = new Row { Meter = meter, Reading = reading, Sigma = sigma };

    public int MeterOf(int row) => entries[row].Meter;

    /// <summary>As of the last <see cref="Test"/>.</summary>
    public Verdict VerdictOf(int row) => entries[row].Verdict;

    /// <summary>The same, of a meter that has a row.</summary>
    public Verdict VerdictOfMeter(int meter)
    {
        int row = 0;
        while (entries[row].Meter != meter)
        {
            row++;
        }

        return entries[row].Verdict;
    }

    /// <summary>The value of <see cref="Next"/>; NaN if the rows do not determine it.</summary>
    public double Value()
    {
        for (int k = 0; k < size; k++)
        {
            if (diagonal[k] == 0 && Math.Abs(Next[k] - Swept(Next, k)) > Nil)
            {
                return double.NaN;
            }
        }

        return Dot(Next);
    }

    /// <summary>The variance of <see cref="Value"/>.</summary>
    public double Variance() => Covariance(Next, Next);

    /// <summary>The variance that a row in use is given.</summary>
    public double VarianceOf(int row) => 1 / entries[row].Weight;

    /// <summary>The slope of <see cref="Value"/> by a row's reading.</summary>
    public double Gain(int row) => Covariance(Next, At(row)) * entries[row].Weight;

    public void Solve()
    {
        double least = LeastSigma;
        foreach (Row row in entries.AsSpan(0, Count))
        {
            least = Math.Max(least, LeastShare * row.Sigma);
        }

        Array.Clear(inverse, 0, size * size);
        DegreesOfFreedom = 0;
        for (int r = 0; r < Count; r++)
        {
            entries[r].Weight = entries[r].Verdict.IsBlamed ? 0 : 1 / Math.Pow(Math.Max(entries[r].Sigma, least), 2);
            DegreesOfFreedom += entries[r].Weight > 0 ? 1 : 0;
            for (int i = 0; i < size; i++)
            {
                AddTo(inverse.AsSpan(i * size, size), At(r), At(r)[i] * entries[r].Weight);
            }
        }

        Invert();

        // The second pass refines the first, which loses digits to unequal weights.
        Array.Clear(solution, 0, size);
        for (int r = 0; r < 2 * Count; r++)
        {
            ref Row row = ref entries[r % Count];
            for (int other = 0; r % Count == 0 && other < Count; other++)
            {
                entries[other].Residual = entries[other].Reading - Dot(At(other));
            }

            for (int k = 0; k < size; k++)
            {
                solution[k] -= diagonal[k] == 0 ? 0 : Swept(At(r % Count), k) * row.Weight * row.Residual;
            }
        }

        Objective = 0;
        for (int r = 0; r < Count; r++)
        {
            entries[r].Residual = entries[r].Reading - Dot(At(r));
            Objective += entries[r].Weight * entries[r].Residual * entries[r].Residual;
        }
    }

    /// <summary>Solves, and leaves out the row with the largest normalized residual, and those that tie with it, until all pass.</summary>
    public void Test(double threshold)
    {
        for (; ; Errors++)
        {
            Solve();
            int worst = -1;
            for (int r = 0; r < Count; r++)
            {
                ref Row row = ref entries[r];
                if (row.Weight > 0)
                {
                    double sensitivity = 1 - (row.Weight * Covariance(At(r), At(r)));
                    row.Verdict = sensitivity < Nil ? new(MeterStatus.Critical, double.NaN, 0)
                        : new(MeterStatus.Used, row.Residual * Math.Sqrt(row.Weight / sensitivity), sensitivity);
                    bool isWorse = Math.Abs(row.Verdict.Normalized) > (worst < 0 ? threshold : Math.Abs(entries[worst].Verdict.Normalized));
                    worst = row.Meter >= 0 && isWorse ? r : worst;
                }
            }

            if (worst < 0)
            {
                return;
            }

            Blame(worst, threshold);
        }
    }

    private static void Grow<T>(ref T[] array, int length) =>
        array = array.Length < length ? new T[Math.Max(length, 2 * array.Length)] : array;

    private static void AddTo(Span<double> target, ReadOnlySpan<double> row, double factor)
    {
        for (int k = 0; factor != 0 && k < row.Length; k++)
        {
            target[k] += factor * row[k];
        }
    }

    // A rival explains nearly as much, and would have no alarm left if the worst were out.
    private void Blame(int worst, double threshold)
    {
        (Row lead, MeterStatus status) = (entries[worst], MeterStatus.Bad);
        for (int r = 0; r < Count; r++)
        {
            ref Row row = ref entries[r];
            if (r != worst && row is { Meter: >= 0, Verdict.Status: MeterStatus.Used }
                && Math.Pow(row.Verdict.Normalized, 2) > Math.Pow(lead.Verdict.Normalized, 2) - Decisive)
            {
                double correlation = -Covariance(At(r), At(worst))
                    * Math.Sqrt(row.Weight * lead.Weight / (row.Verdict.Sensitivity * lead.Verdict.Sensitivity));
                double left = row.Verdict.Normalized - (correlation * lead.Verdict.Normalized);
                if (correlation * correlation > 0.5 && left * left < threshold * threshold * Math.Max(1 - (correlation * correlation), Nil))
                {
                    row.Verdict = row.Verdict with { Status = status = MeterStatus.Suspect };
                }
            }
        }

        entries[worst].Verdict = lead.Verdict with { Status = status };
    }

    // Sweeps each unknown that has a pivot. Those then hold minus the inverse, and the others their dependence on them.
    private void Invert()
    {
        for (int k = 0; k < size; k++)
        {
            diagonal[k] = inverse[(k * size) + k];
        }

        for (int k = 0; k < size; k++)
        {
            Span<double> own = inverse.AsSpan(k * size, size);
            double pivot = own[k];
            if (pivot <= NilPivot * diagonal[k])
            {
                diagonal[k] = 0;
                continue;
            }

            for (int i = 0; i < size; i++)
            {
                double factor = inverse[(i * size) + k] / pivot;
                AddTo(inverse.AsSpan(i * size, size), own, i == k ? 0 : -factor);
                inverse[(i * size) + k] = i == k ? pivot : factor;
            }

            for (int j = 0; j < size; j++)
            {
                own[j] = j == k ? -1 / pivot : own[j] / pivot;
            }

            DegreesOfFreedom--;
        }
    }

    private Span<double> At(int row) => rows.AsSpan(row * size, size);

    private double Dot(ReadOnlySpan<double> row) => System.Numerics.Tensors.TensorPrimitives.Dot(row, solution.AsSpan(0, size));

    private double Swept(ReadOnlySpan<double> row, int column)
    {
        double sum = 0;
        for (int j = 0; j < size; j++)
        {
            sum += diagonal[j] == 0 ? 0 : row[j] * inverse[(column * size) + j];
        }

        return sum;
    }

    private double Covariance(ReadOnlySpan<double> one, ReadOnlySpan<double> other)
    {
        double sum = 0;
        for (int k = 0; k < size; k++)
        {
            sum -= diagonal[k] == 0 || one[k] == 0 ? 0 : one[k] * Swept(other, k);
        }

        return sum;
    }

    private struct Row
    {
        public int Meter;
        public double Reading, Sigma, Weight, Residual;
        public Verdict Verdict;
    }
}
