using System.Numerics.Tensors;

namespace GridKernel.Diagnostics;

/// <summary>
/// Li's estimation-identification, on a dense block of W* for some candidate meters. Suspects join one by one, if the set stays
/// estimable. It keeps the Cholesky factor of W*ₛₛ, from which come all their errors b = W*ₛₛ⁻¹·r*ₛ and those errors' variances.
/// </summary>
internal sealed class SuspectSet(int capacity)
{
    /// <summary>Meters are in one block if |W*ᵢⱼ| is above this: the middle of the range that Li gives.</summary>
    public const double BlockCut = 0.17;

    private readonly double[] matrix = GC.AllocateUninitializedArray<double>(capacity * capacity);
    private readonly double[] factor = GC.AllocateUninitializedArray<double>(capacity * (capacity + 1) / 2);
    private readonly double[] residuals = new double[capacity], whitened = new double[capacity], solved = new double[capacity];
    private readonly double[] errors = new double[capacity], variances = new double[capacity], traces = new double[capacity];
    private readonly int[] members = new int[capacity], heldByBlock = new int[capacity];
    private readonly DisjointSets blocks = new(capacity);
    private int size;

    /// <summary>The suspects, as positions among the candidates.</summary>
    public ReadOnlySpan<int> Members => members.AsSpan(0, Count);

    public int Count { get; private set; }

    /// <summary>By suspect, its gross error in sigmas.</summary>
    public ReadOnlySpan<double> Errors => errors.AsSpan(0, Count);

    /// <summary>By suspect, the variance of that error: the diagonal of W*ₛₛ⁻¹.</summary>
    public ReadOnlySpan<double> Variances => variances.AsSpan(0, Count);

    /// <summary>The candidates' weighted residuals, for the caller to fill.</summary>
    public Span<double> Residuals => residuals.AsSpan(0, size);

    /// <summary>The candidates' block of W*, row-major, for the caller to fill.</summary>
    public Span<double> Sensitivities => matrix.AsSpan(0, size * size);

    /// <summary>After <see cref="Try"/>, by suspect, how much its error falls for each unit of the candidate's.</summary>
    public ReadOnlySpan<double> Regression => solved.AsSpan(0, Count);

    /// <summary>Starts over, with room for this many candidates.</summary>
    public void Resize(int candidates) => (size, Count) = (candidates, 0);

    /// <summary>Joins the candidates into blocks. Call it once they are filled in.</summary>
    public void FindBlocks()
    {
        blocks.Reset();
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < i; j++)
            {
                if (Math.Abs(matrix[(i * size) + j]) > BlockCut)
                {
                    blocks.Union(i, j);
                }
            }
        }

        Array.Clear(traces);
        Array.Clear(heldByBlock);
        for (int i = 0; i < size; i++)
        {
            traces[blocks.Find(i)] += matrix[(i * size) + i];
        }
    }

    /// <summary>A label that is the same for all candidates of a block.</summary>
    public int BlockOf(int candidate) => blocks.Find(candidate);

    public double BlockTrace(int candidate) => traces[BlockOf(candidate)];

    /// <summary>
    /// The block rule: a block holds as many errors as its trace, rounded. Meters that are no candidates are missing from the trace,
    /// so one error is always allowed.
    /// </summary>
    public bool BlockHasRoom(int candidate) => heldByBlock[BlockOf(candidate)] < Math.Max(1, Math.Round(BlockTrace(candidate)));

    /// <summary>What adding a candidate would do.</summary>
    public Trial Try(int candidate)
    {
        Span<double> row = Row(Count);
        for (int i = 0; i < Count; i++)
        {
            Span<double> earlier = Row(i);
            row[i] = (matrix[(candidate * size) + members[i]] - Dot(earlier[..i], row[..i])) / earlier[i];
        }

        double own = matrix[(candidate * size) + candidate], alpha = own - Dot(row[..Count], row[..Count]);
        if (!(alpha > 1e-9 * own))
        {
            return new Trial(candidate, 0, 0, false);
        }

        // The α test: the covariance rises by u·uᵀ/α, for u = W*ₛₛ⁻¹·W*ₛⱼ. No variance may double.
        bool isEstimable = 2 * alpha > own;
        row[..Count].CopyTo(solved);
        for (int i = Count - 1; i >= 0; i--)
        {
            Span<double> earlier = Row(i);
            solved[i] /= earlier[i];
            TensorPrimitives.MultiplyAdd<double>(earlier[..i], -solved[i], solved.AsSpan(0, i), solved.AsSpan(0, i));
            isEstimable &= solved[i] * solved[i] < alpha * variances[i];
        }

        return new Trial(
            candidate, alpha, (residuals[candidate] - Dot(row[..Count], whitened.AsSpan(0, Count))) / Math.Sqrt(alpha), isEstimable);
    }

    /// <summary>Adds the candidate of the last trial.</summary>
    public void Add(Trial trial)
    {
        double root = Math.Sqrt(trial.Alpha), error = trial.Significance / root;
        for (int i = 0; i < Count; i++)
        {
            errors[i] -= solved[i] * error;
            variances[i] += solved[i] * solved[i] / trial.Alpha;
        }

        (Row(Count)[Count], whitened[Count], errors[Count], variances[Count]) = (root, trial.Significance, error, 1 / trial.Alpha);
        heldByBlock[BlockOf(trial.Candidate)]++;
        members[Count++] = trial.Candidate;
    }

    /// <summary>
    /// Clears the suspects whose errors are within the threshold of their own standard deviations, the least significant first.
    /// </summary>
    public void ClearInsignificant(double threshold)
    {
        while (true)
        {
            (int least, double smallest) = (-1, threshold);
            for (int i = 0; i < Count; i++)
            {
                double significance = Math.Abs(errors[i]) / Math.Sqrt(variances[i]);
                (least, smallest) = significance < smallest ? (i, significance) : (least, smallest);
            }

            if (least < 0)
            {
                return;
            }

            int count = Count;
            Count = 0;
            Array.Clear(heldByBlock);
            for (int i = 0; i < count; i++)
            {
                if (i != least)
                {
                    Add(Try(members[i]));
                }
            }
        }
    }

    private static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => a.IsEmpty ? 0 : TensorPrimitives.Dot(a, b);

    private Span<double> Row(int i) => factor.AsSpan(i * (i + 1) / 2, i + 1);

    /// <param name="Candidate">Its position.</param>
    /// <param name="Alpha">Its sensitivity, once the suspects are left out.</param>
    /// <param name="Significance">Its normalized residual, once the suspects are left out.</param>
    /// <param name="IsEstimable">Whether the set would pass the α test.</param>
    public readonly record struct Trial(int Candidate, double Alpha, double Significance, bool IsEstimable)
    {
        /// <summary>False if the suspects explain the candidate to within rounding.</summary>
        public bool IsIndependent => Alpha > 0;
    }
}
