using System.Numerics;
using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>
/// Passes over vectors of two values a node, a piece at a time. Each part then stays in the cache of the thread that solves for it,
/// where a pass on one thread would take it away and have it fetched back.
/// </summary>
internal sealed unsafe class NodeVectors
{
    private readonly FactorParts parts;
    private readonly Workers workers;
    private readonly (double Largest, double Product)[] measures;

    // By unknown, all bits set at a state, and none at a multiplier. It is empty if there are no multipliers.
    private readonly double[] isState;

    public NodeVectors(FactorParts parts, Workers workers, ReadOnlySpan<int> multiplierNodes)
    {
        (this.parts, this.workers, measures) = (parts, workers, new (double, double)[parts.Count + 1]);
        isState = new double[multiplierNodes.IsEmpty ? 0 : 2 * parts.Nodes[^1]];
        Array.Fill(isState, BitConverter.Int64BitsToDouble(-1));
        foreach (int node in multiplierNodes)
        {
            isState[2 * node] = isState[(2 * node) + 1] = 0;
        }
    }

    /// <summary>Copies a vector, with any padding after its nodes.</summary>
    public static void Copy(FactorParts parts, Workers workers, ReadOnlySpan<double> source, Span<double> target)
    {
        Require.Length(target.Length, source.Length);
        if (workers.IsAlone)
        {
            source.CopyTo(target);
            return;
        }

        source[(2 * parts.FirstTop)..].CopyTo(target[(2 * parts.FirstTop)..]);
        fixed (double* from = source, to = target)
        {
            workers.Run(parts.Count, new CopyJob(parts.Nodes, from, to));
        }
    }

    /// <inheritdoc cref="Copy(FactorParts, Workers, ReadOnlySpan{double}, Span{double})"/>
    public void Copy(ReadOnlySpan<double> source, Span<double> target) => Copy(parts, workers, source, target);

    /// <summary>The largest change of a state in a step, and the step's product with a gradient. Both are NaN if any value is.</summary>
    public (double Largest, double Product) Measure(ReadOnlySpan<double> step, ReadOnlySpan<double> gradient)
    {
        Require.Length(step.Length, 2 * parts.Nodes[^1]);
        Require.Length(gradient.Length, step.Length);
        fixed (double* stepData = step, gradientData = gradient)
        {
            var job = new MeasureJob(this, stepData, gradientData);
            workers.Run(parts.Count, job);
            job.Run(parts.Count);
        }

        (double largest, double product) = (0, 0);
        foreach ((double Largest, double Product) piece in measures)
        {
            (largest, product) = (Math.Max(largest, piece.Largest), product + piece.Product);
        }

        // The fast maximum may lose a NaN.
        return (double.IsNaN(product) ? product : largest, product);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Measure(int piece, double* step, double* gradient)
    {
        (int at, int end) = (2 * parts.Nodes[piece], 2 * parts.Nodes[piece + 1]);
        (Vector<double> sizes, Vector<double> products) = (default, default);
        fixed (double* mask = isState)
        {
            for (; at + Vector<double>.Count <= end; at += Vector<double>.Count)
            {
                Vector<double> change = Vector.Load(step + at);
                sizes = Vector.MaxNative(sizes, Vector.Abs(mask == null ? change : change & Vector.Load(mask + at)));
                products += change * Vector.Load(gradient + at);
            }
        }

        (double largest, double product) = (0, Vector.Sum(products));
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            largest = Math.Max(largest, sizes[lane]);
        }

        for (; at < end; at++)
        {
            largest = Math.Max(largest, isState.Length > 0 && isState[at] == 0 ? 0 : Math.Abs(step[at]));
            product += step[at] * gradient[at];
        }

        measures[piece] = (largest, product);
    }

    private readonly struct CopyJob(int[] nodes, double* source, double* target) : IJob
    {
        public void Run(int index)
        {
            (int first, int count) = (2 * nodes[index], 2 * (nodes[index + 1] - nodes[index]));
            new ReadOnlySpan<double>(source + first, count).CopyTo(new Span<double>(target + first, count));
        }
    }

    private readonly struct MeasureJob(NodeVectors owner, double* step, double* gradient) : IJob
    {
        public void Run(int index) => owner.Measure(index, step, gradient);
    }
}
