using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GridKernel.Kernels;

namespace GridKernel.Diagnostics;

/// <summary>
/// The residuals and the block of W* of the meters in one place, constraints and bad meters among them, as they are with all of those
/// in use. Any column on these meters can then be tested, and columns can be fitted one after another, with no further solve.
/// </summary>
internal sealed class LocalTests(MeasurementModel model, GainMatrix gain, MeterHypotheses hypotheses)
{
    /// <summary>The meters of some fifty branches, whose block takes about as long as a factorization of a thousand buses.</summary>
    public const int LargestBlock = 320;

    /// <summary>The most columns in an explanation: one for each bit of a set.</summary>
    public const int MostFits = 32;

    /// <summary>A column that has kept less of its length is explained by the state, or by those before it, but for rounding.</summary>
    private const double Unseen = 1e-9;

    private readonly int[] meters = new int[LargestBlock], positions = new int[model.Compiled.Meters.Length];
    private readonly double[] matrix = GC.AllocateUninitializedArray<double>(LargestBlock * LargestBlock);
    private readonly double[] scores = new double[LargestBlock], scoresLeft = new double[LargestBlock];
    private readonly double[] informations = new double[LargestBlock], informationLeft = new double[LargestBlock];
    private readonly double[] fitted = GC.AllocateUninitializedArray<double>((MostFits + 1) * LargestBlock),
        errors = new double[LargestBlock];
    private readonly TileMask needed = new();
    private int fitCount;
    private bool isSparse;

    public int Count { get; private set; }

    public ReadOnlySpan<int> Meters => meters.AsSpan(0, Count);

    /// <summary>Whether a meter has been fitted whose row a sparse block lacks, so that the results are void.</summary>
    public bool LacksRow { get; private set; }

    public void Clear()
    {
        foreach (int meter in Meters)
        {
            positions[meter] = 0;
        }

        Count = 0;
        needed.Clear();
    }

    /// <summary>Adds those of a column's meters that have a test. Returns false, and adds none, if there may be no room.</summary>
    /// <param name="column">The column.</param>
    /// <param name="reinstates">Whether to take the meters that have been left out as bad.</param>
    public bool TryAdd(ReadOnlySpan<ColumnEntry> column, bool reinstates)
    {
        if (Count + column.Length > Math.Min(LargestBlock, gain.Solver.CovarianceCapacity) && LargestBlock < positions.Length)
        {
            return false;
        }

        ulong tiles = 0;
        foreach ((int meter, _) in column)
        {
            if (positions[meter] == 0
                && (model.Weights.Inflation(meter) > 0 ? reinstates && hypotheses.IsTestable(meter) : hypotheses.IsTestable(meter)))
            {
                (meters[Count], positions[meter]) = (meter, ++Count);
            }

            tiles |= positions[meter] > 0 ? TileMask.BitOf(positions[meter] - 1) : 0;
        }

        needed.AddBlock(tiles);
        return true;
    }

    /// <summary>Computes the block on the last factor, and sweeps the bad meters back in.</summary>
    /// <param name="sparse">Whether to compute only the rows of the bad meters, and the entries within each column that was added.</param>
    public void Load(bool sparse = false)
    {
        (isSparse, LacksRow) = (sparse, false);
        for (int k = 0; k < Count && sparse; k++)
        {
            if (model.Weights.Inflation(meters[k]) > 0)
            {
                needed.AddRow(k);
            }
        }

        hypotheses.GetTests(Meters, matrix.AsSpan(0, Count * Count), scores, sparse ? needed : null);
        for (int k = 0; k < Count; k++)
        {
            if (model.Weights.Inflation(meters[k]) is > 0 and double prior)
            {
                SweepOperator.Reverse(matrix.AsSpan(0, Count * Count), scores.AsSpan(0, Count), k, prior);
            }
        }

        TakeDiagonal();
    }

    /// <summary>Makes the fits so far a part of the block, which <see cref="Restart"/> keeps.</summary>
    public void Settle()
    {
        for (int k = 0; k < fitCount; k++)
        {
            ReadOnlySpan<double> column = fitted.AsSpan(k * LargestBlock, Count);
            for (int i = 0; i < Count; i++)
            {
                TensorPrimitives.MultiplyAdd(column, -column[i], matrix.AsSpan(i * Count, Count), matrix.AsSpan(i * Count, Count));
            }
        }

        scoresLeft.AsSpan(0, Count).CopyTo(scores);
        TakeDiagonal();
    }

    /// <summary>Takes back all fits.</summary>
    public void Restart()
    {
        fitCount = 0;
        scores.AsSpan(0, Count).CopyTo(scoresLeft);
        informations.AsSpan(0, Count).CopyTo(informationLeft);
    }

    /// <summary>Whether a column alone, with no fit before it, takes less than a limit off J. It is far cheaper than a fit.</summary>
    public bool FallsShort(ReadOnlySpan<ColumnEntry> column, double limit)
    {
        (double score, double information) = (Dot(column, scores), 0);
        foreach ((int meter, double value) in column)
        {
            information += positions[meter] > 0 ? value * Dot(column, matrix.AsSpan((positions[meter] - 1) * Count, Count)) : 0;
        }

        return score * score < limit * information;
    }

    /// <summary>aᵀ·r for a column, after the fits so far.</summary>
    public double Score(ReadOnlySpan<ColumnEntry> column) => Dot(column, scoresLeft);

    /// <summary>W*·a for a column, after the fits so far, by position. It lasts until the next call.</summary>
    public Span<double> Project(ReadOnlySpan<ColumnEntry> column)
    {
        Span<double> product = fitted.AsSpan(fitCount * LargestBlock, Count);
        Array.Clear(fitted, fitCount * LargestBlock, Math.Min(Count + Vector<double>.Count, LargestBlock));
        foreach ((int meter, double value) in column)
        {
            if (positions[meter] > 0 && value != 0)
            {
                TensorPrimitives.MultiplyAdd(matrix.AsSpan((positions[meter] - 1) * Count, Count), value, product, product);
            }
        }

        for (int k = 0; k < fitCount; k++)
        {
            ReadOnlySpan<double> earlier = fitted.AsSpan(k * LargestBlock, Count);
            TensorPrimitives.MultiplyAdd(earlier, -Dot(column, earlier), product, product);
        }

        return product;
    }

    public double Dot(ReadOnlySpan<ColumnEntry> column, ReadOnlySpan<double> byPosition)
    {
        double sum = 0;
        foreach ((int meter, double value) in column)
        {
            sum += positions[meter] > 0 ? value * byPosition[positions[meter] - 1] : 0;
        }

        return sum;
    }

    /// <summary>
    /// Frees a column's size, after those before it. Returns its fall in J, and its size and variance; all 0 if it is unseen.
    /// </summary>
    public (double Fall, double Size, double Variance) Fit(ReadOnlySpan<ColumnEntry> column)
    {
        double length = 0;
        foreach ((int meter, double value) in column)
        {
            length += positions[meter] > 0 ? value * value : 0;
        }

        Span<double> product = Project(column);
        (double information, double score) = (Dot(column, product), Score(column));
        if (fitCount == MostFits || !(information > Math.Max(Unseen, hypotheses.Resolution / LargestBlock) * length))
        {
            return default;
        }

        Subtract(fitCount++, 1 / Math.Sqrt(information), score / Math.Sqrt(information));
        return (score * score / information, score / information, 1 / information);
    }

    /// <summary>Fits the one with the largest normalized residual, if that takes over a limit off J. Returns it, or else −1.</summary>
    public int FitWorstMeter(ReadOnlySpan<int> among, double limit, ref double fall)
    {
        int worst = -1;
        foreach (int meter in among)
        {
            int i = positions[meter] - 1;
            if (informationLeft[i] > hypotheses.Resolution && scoresLeft[i] * scoresLeft[i] > limit * informationLeft[i]
                && !model.Weights.IsExact(meters[i]))
            {
                (worst, limit) = (meters[i], scoresLeft[i] * scoresLeft[i] / informationLeft[i]);
            }
        }

        LacksRow |= isSparse && worst >= 0 && !needed.HasRow(positions[worst] - 1);
        double own = worst < 0 ? 0 : Fit([new ColumnEntry(worst, 1)]).Fall;
        fall += own;
        return own > 0 ? worst : -1;
    }

    /// <summary>Counts a column, at a size, among the errors that <see cref="SolveForState"/> takes out of the readings.</summary>
    public void Correct(ReadOnlySpan<ColumnEntry> column, double size)
    {
        foreach ((int meter, double value) in column)
        {
            if (positions[meter] > 0)
            {
                errors[positions[meter] - 1] += value * size;
            }
        }
    }

    /// <summary>
    /// The step that those corrections bring, to first order. The bad meters come back, with the residuals that the fits leave.
    /// </summary>
    public void SolveForState(Span<double> step)
    {
        for (int i = 0; i < Count; i++)
        {
            errors[i] = hypotheses.Scale(meters[i]) * (model.Weights.Inflation(meters[i]) > 0 ? scoresLeft[i] : -errors[i]);
        }

        gain.Solver.SolveRows(Meters, errors.AsSpan(0, Count));
        gain.Solver.GetStep(step);
        Array.Clear(errors);
    }

    // Scales a fitted column, and takes its part from what is left. Zeros pad it to whole vectors.
    // Inlined, it gets the caller's root and division inside its loop.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Subtract(int fit, double scale, double statistic)
    {
        Span<Vector<double>> column = MemoryMarshal.Cast<double, Vector<double>>(fitted.AsSpan(fit * LargestBlock, LargestBlock));
        Span<Vector<double>> score = MemoryMarshal.Cast<double, Vector<double>>(scoresLeft.AsSpan());
        Span<Vector<double>> information = MemoryMarshal.Cast<double, Vector<double>>(informationLeft.AsSpan());
        for (int i = 0; i * Vector<double>.Count < Count; i++)
        {
            Vector<double> part = column[i] *= scale;
            (score[i], information[i]) = (score[i] - (part * statistic), information[i] - (part * part));
        }
    }

    private void TakeDiagonal()
    {
        for (int i = 0; i < Count; i++)
        {
            informations[i] = matrix[(i * Count) + i];
        }

        Restart();
    }
}
