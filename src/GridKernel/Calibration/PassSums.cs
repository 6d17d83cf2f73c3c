using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace GridKernel.Calibration;

/// <summary>
/// What one pass over the series adds up: the score of every hypothesis, an approximate information that serves to screen it, and the
/// exact dense block of information of the candidates. The states of all scans are eliminated from these sums.
/// </summary>
/// <param name="columns">The present scan.</param>
/// <param name="candidates">The hypotheses of the block.</param>
/// <param name="corrections">By hypothesis, the size that is in force during the pass.</param>
internal sealed class PassSums(ScanColumns columns, int[] candidates, double[] corrections)
{
    /// <summary>A column that keeps less of its length is explained by the state, but for the tolerance of the iteration.</summary>
    public const double Unseen = 1e-6;

    /// <summary>All informations are computed in the first scan, and then each time the count has grown by this factor.</summary>
    private const int Sampling = 8;

    /// <summary>From this squared correlation on, a hypothesis might take the place of a correction.</summary>
    private const double Correlated = 0.5;

    private readonly double[] scores = new double[columns.Count], squares = new double[columns.Count], lengths = new double[columns.Count];
    private readonly double[] sampledInformations = new double[columns.Count], sampledLengths = new double[columns.Count];
    private readonly double[] informations = new double[columns.Count];
    private readonly List<int> members = [.. candidates];
    private double[] block = [];
    private double objective, degrees;
    private long nextSample = 1;

    public int[] Candidates => candidates;

    /// <summary>Σ Aᵀ·W*·A for the candidates, row-major.</summary>
    public double[] Information { get; } = new double[candidates.Length * candidates.Length];

    /// <summary>By hypothesis, the largest squared correlation with a correction, where that is high.</summary>
    public Dictionary<int, double> Correlations { get; } = [];

    public int ScanCount { get; private set; }

    /// <summary>J for each degree of freedom. Above 1, the meters are noisier than their sigmas say.</summary>
    public double VarianceFactor => degrees > 0 ? objective / degrees : 1;

    /// <summary>The hypotheses that some scan could test.</summary>
    public int TestCount => Enumerable.Range(0, columns.Count).Count(hypothesis => Fall(hypothesis) > 0);

    public double Score(int hypothesis) => scores[hypothesis];

    public double Length(int hypothesis) => lengths[hypothesis];

    /// <summary>About what a hypothesis alone takes off J. If no sample has its information, the scores' squares give it.</summary>
    public double Fall(int hypothesis)
    {
        double share = sampledInformations[hypothesis] / sampledLengths[hypothesis];
        double information = share > Unseen ? share * lengths[hypothesis] : squares[hypothesis];
        return information > Unseen * lengths[hypothesis] ? scores[hypothesis] * scores[hypothesis] / information : 0;
    }

    /// <summary>Adds the scan that the columns hold.</summary>
    public void Add(in EstimationResult result)
    {
        (objective, degrees) = (objective + result.Objective, degrees + result.DegreesOfFreedom);
        bool isSample = ++ScanCount == nextSample;
        if (isSample)
        {
            nextSample *= Sampling;
            columns.GetInformations(informations);
            TensorPrimitives.Add<double>(sampledInformations, informations, sampledInformations);
        }

        for (int hypothesis = 0; hypothesis < columns.Count; hypothesis++)
        {
            (double score, double length) = (columns.Score(hypothesis), columns.Length(hypothesis));
            scores[hypothesis] += score;
            squares[hypothesis] += score * score;
            lengths[hypothesis] += length;
            sampledLengths[hypothesis] += isSample ? length : 0;
        }

        foreach (int hypothesis in isSample ? candidates : [])
        {
            if (corrections[hypothesis] != 0 && IsSeen(hypothesis))
            {
                FindCorrelated(hypothesis);
            }
        }

        AddBlock();
    }

    private void AddBlock()
    {
        CollectionsMarshal.SetCount(members, candidates.Length);
        members.AddRange(columns.Free);
        (int count, int size) = (candidates.Length, candidates.Length == 0 ? 0 : members.Count);
        block = block.Length < size * size ? new double[size * size] : block;
        columns.GetBlock(CollectionsMarshal.AsSpan(members)[..size], block);

        // A value that is free in this scan is eliminated like its state.
        for (int k = count; k < size; k++)
        {
            if (block[(k * size) + k] > Unseen * columns.Length(members[k]))
            {
                StepwiseFit.Sweep(block, size, k);
            }
        }

        for (int i = 0; i < count; i++)
        {
            Span<double> row = Information.AsSpan(i * count, count);
            TensorPrimitives.Add(row, block.AsSpan(i * size, count), row);
        }
    }

    private void FindCorrelated(int corrected)
    {
        columns.Project(corrected);
        for (int other = 0; other < columns.Count; other++)
        {
            double correlation = Math.Pow(columns.Cross(other), 2) / (informations[corrected] * informations[other]);
            if (correlation > Correlated && IsSeen(other))
            {
                Correlations[other] = Math.Max(correlation, Correlations.GetValueOrDefault(other));
            }
        }
    }

    private bool IsSeen(int hypothesis) => informations[hypothesis] > Unseen * columns.Length(hypothesis);
}
