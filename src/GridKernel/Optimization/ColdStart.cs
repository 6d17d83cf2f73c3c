using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using GridKernel.Kernels;
using Pair = System.Runtime.Intrinsics.Vector128<double>;

namespace GridKernel.Optimization;

/// <summary>
/// A first state from the readings alone. Each branch says what ln(V_far/V_near) should be, from its tap and its measured flow.
/// Least squares over those is two graph Laplacians, for log-magnitudes and for angles, held as one block-diagonal matrix.
/// Its factor depends on the branches and on which meters are used, and not on any reading.
/// </summary>
internal sealed class ColdStart(MeasurementModel model)
{
    /// <summary>Where a branch drops as much voltage as it has left, V is 0.5 to 0.7 p.u. A share of 0.8 is near enough to count.</summary>
    private const double LowVoltage = 0.7, CollapsingDrop = 0.8;

    private readonly GridLayout grid = model.State.Layout;
    private readonly BlockFactor laplacian = new(model.Compiled.StartPattern, model.State.Workers);
    private readonly Edge[] edges = new Edge[model.State.Layout.BranchCount];
    private readonly Pair[] logVoltages = new Pair[model.State.Layout.NodeCount];
    private readonly ShiftUnwrapper unwrapper = new(model.State.Layout.NodeCount);
    private readonly byte[] wasMetered = new byte[model.State.Layout.SlotCount / 4];
    private long version = -1, branchVersion = -1;
    private double voltmeterWeight;

    /// <summary>
    /// Sets the state from flows and voltages, or with <paramref name="usesReadings"/> false to that of the unloaded network.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Start(bool usesReadings)
    {
        if (version != model.Version && (HaveMetersChanged() | branchVersion != model.Parameters.Version))
        {
            Factor();
        }

        (version, branchVersion) = (model.Version, model.Parameters.Version);

        model.State.Polar.Span[(2 * grid.NodeCount)..].Fill(1);
        Solve(usesReadings, isFirst: true);
        if (usesReadings)
        {
            // Again, now that each flow can be divided by its own voltage.
            Solve(usesReadings, isFirst: false);
        }

        model.Angles.Align();
    }

    /// <summary>Puts the caller's state in place. Returns false if a bus that is to be solved has no usable voltage there.</summary>
    public bool StartFrom(ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles)
    {
        model.State.Polar.Span.Fill(1);
        for (int bus = 0; bus < magnitudes.Length; bus++)
        {
            if (model.Observability.IsSolved[bus])
            {
                if (!(magnitudes[bus] is > 0.1 and < 10 && Math.Abs(angles[bus]) < 1e5))
                {
                    return false;
                }

                int node = model.Compiled.Ordering.NodeOfBus[bus];
                (model.State.Polar[2 * node], model.State.Polar[(2 * node) + 1]) =
                    (magnitudes[bus], double.DegreesToRadians(angles[bus]));
            }
        }

        return true;
    }

    /// <summary>
    /// Whether a bus has a low voltage that is near or past the nose of its power curve: a branch drops about as much as it has left.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool HasCollapsedBus()
    {
        ReadOnlySpan<double> polar = model.State.Polar.Span[..(2 * grid.NodeCount)];
        ReadOnlySpan<int> nodes = grid.EndNode;
        bool isAnyLow = false;
        for (int i = 0; i < polar.Length; i += 2)
        {
            isAnyLow |= polar[i] < LowVoltage;
        }

        for (int end = 0; isAnyLow && end < nodes.Length; end++)
        {
            double magnitude = polar[2 * nodes[end]];
            if (magnitude < LowVoltage && model.State.Admittances.Far(end).Magnitude is > 0 and double admittance
                && model.State.Power(grid.FirstEnd + end).Magnitude > CollapsingDrop * admittance * magnitude * magnitude)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Gives each bus of low voltage the one that a sound neighbour would give it without load.</summary>
    public void RaiseLowVoltages()
    {
        Span<double> polar = model.State.Polar.Span;
        for (bool hasRaised = true; hasRaised;)
        {
            hasRaised = false;
            foreach (ref readonly Edge edge in edges.AsSpan())
            {
                (int low, int sound, int sign) = polar[2 * edge.Far] < LowVoltage ? (edge.Far, edge.Near, 1) : (edge.Near, edge.Far, -1);
                if (edge.AngleWeight > 0 && polar[2 * low] < LowVoltage && polar[2 * sound] >= LowVoltage)
                {
                    polar[2 * low] = Math.Max(1, polar[2 * sound] * Math.Exp(sign * edge.Unloaded[0]));
                    polar[(2 * low) + 1] = polar[(2 * sound) + 1] + (sign * edge.Unloaded[1]);
                    hasRaised = true;
                }
            }
        }

        model.Angles.Align();
    }

    // Four terms of −ln(1 − x), or zero where they would be far off.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Pair LogDrop(Pair x)
    {
        Pair square = Block.Product(x, x), parts = x * x;
        Pair series = x + Block.Product(square, Vector128.Create(0.5, 0) + (x * (1 / 3.0)) + (square * 0.25));
        return series & Vector128.LessThan(parts + Block.Swap(parts), Vector128.Create(0.6));
    }

    private void Solve(bool usesReadings, bool isFirst)
    {
        // The top's branches reach into the parts, so they come after those.
        int top = grid.Pattern.Parts.Count;
        model.State.Workers.Run(top, new SumJob(this, usesReadings, isFirst));
        Sum(top, usesReadings, isFirst);
        laplacian.Solve(MemoryMarshal.Cast<Pair, double>(logVoltages.AsSpan()));
        model.State.Workers.Run(top, new TakeJob(this));
        Take(top);
    }

    // The right-hand side. The first solve has no magnitudes yet, and takes them as 1.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sum(int piece, bool usesReadings, bool isFirst)
    {
        ReadOnlySpan<double> polar = model.State.Polar.Span, targets = model.Readings.BySlot, weights = model.Weights.BySlot;
        Span<Pair> sums = logVoltages;
        for (int node = grid.PieceNodes[piece], end = grid.Pattern.Parts.Nodes[piece + 1]; node < end; node++)
        {
            int slot = 2 * (grid.FirstVoltage + node);
            double excess = targets[slot] - 1;
            double logarithm = excess * (1 - (excess * (0.5 - (excess * (1 / 3.0)))));
            bool isRead = usesReadings & (weights[slot] > 0) & (Math.Abs(excess) < 0.5);
            sums[node] = Vector128.CreateScalar(isRead ? voltmeterWeight * logarithm : 0);
        }

        foreach (ref readonly Edge edge in edges.AsSpan((grid.PieceEnds[piece] / 2)..(grid.PieceEnds[piece + 1] / 2)))
        {
            ReadAhead.Beyond(in edge);

            // V_far/V_near is the unloaded ratio times 1 − ε, for ε = conj(S)/(|V_near|²·Y_near).
            double magnitude = isFirst ? 1 : polar[2 * edge.Near];
            Pair flow = Vector128.Create(edge.ActiveSign * targets[edge.ActiveSlot], -edge.ReactiveSign * targets[edge.ReactiveSlot]);
            Pair drop = usesReadings ? LogDrop(Block.Product(flow, edge.Impedance) / (magnitude * magnitude)) : Pair.Zero;
            Pair term = (edge.Unloaded - drop) * Vector128.Create(edge.MagnitudeWeight, edge.AngleWeight);
            sums[edge.Far] += term;
            sums[edge.Near] -= term;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Take(int piece)
    {
        Span<double> polar = model.State.Polar.Span;
        for (int node = grid.PieceNodes[piece], end = grid.Pattern.Parts.Nodes[piece + 1]; node < end; node++)
        {
            double logarithm = Math.Clamp(logVoltages[node][0], -1, 1);
            polar[2 * node] = 1 + (logarithm * (1 + (logarithm * (0.5 + (logarithm * (1 / 6.0))))));
            polar[(2 * node) + 1] = logVoltages[node][1];
        }
    }

    // New sigmas, and bad meters that were out only for the last scan, leave the factor as it is.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool HaveMetersChanged()
    {
        ReadOnlySpan<Vector256<double>> weights = MemoryMarshal.Cast<double, Vector256<double>>(model.Weights.BySlot);
        uint changes = 0;
        for (int i = 0; i < wasMetered.Length; i++)
        {
            uint metered = Vector256.GreaterThan(weights[i], default).ExtractMostSignificantBits();
            (changes, wasMetered[i]) = (changes | (metered ^ wasMetered[i]), (byte)metered);
        }

        return changes != 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Factor()
    {
        double typical = DescribeEdges();
        unwrapper.Reset();
        laplacian.Values.Clear();
        FactorPattern pattern = laplacian.Pattern;
        foreach (ref Edge edge in edges.AsSpan())
        {
            if (edge.AngleWeight == 0)
            {
                continue;
            }

            edge.MagnitudeWeight = StartWeights.OfBranch(edge.AngleWeight / typical, isMetered: edge.ReactiveSign != 0);
            edge.AngleWeight = StartWeights.OfBranch(edge.AngleWeight / typical, isMetered: edge.ActiveSign != 0);
            edge.Unloaded = edge.Unloaded.WithElement(1, unwrapper.Add(edge.Near, edge.Far, edge.Unloaded[1]));
            int shared = 4 * pattern.Position(Math.Max(edge.Near, edge.Far), Math.Min(edge.Near, edge.Far));
            AddDiagonal(4 * pattern.ColumnStart[edge.Near], edge.MagnitudeWeight, edge.AngleWeight);
            AddDiagonal(4 * pattern.ColumnStart[edge.Far], edge.MagnitudeWeight, edge.AngleWeight);
            AddDiagonal(shared, -edge.MagnitudeWeight, -edge.AngleWeight);
        }

        voltmeterWeight = StartWeights.OfVoltmeter(typical);
        for (int node = 0; node < grid.NodeCount; node++)
        {
            bool isMetered = model.Weights.BySlot[2 * (grid.FirstVoltage + node)] > 0;
            double weight = isMetered ? voltmeterWeight : StartWeights.NominalVoltage;
            AddDiagonal(4 * pattern.ColumnStart[node], weight, unwrapper.IsRoot(node) ? PivotJudge.Pin : 0);
        }

        laplacian.Factor();
    }

    // Leaves each edge's squared admittance in its angle weight, and returns a typical one.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double DescribeEdges()
    {
        ReadOnlySpan<double> weights = model.Weights.BySlot;
        (long exponents, int count) = (0, 0);
        for (int i = 0; i < edges.Length; i++)
        {
            int low = grid.FirstEnd + (2 * i);
            int near = weights[2 * low] > 0 || (weights[(2 * low) + 2] == 0 && weights[(2 * low) + 1] > 0) ? low : low + 1;
            int end = near - grid.FirstEnd;
            (Complex own, Complex far) = (model.State.Admittances.Own(end), model.State.Admittances.Far(end));
            ref Edge edge = ref edges[i];
            edge = new Edge { Near = grid.EndNode[end], Far = grid.EndNode[end ^ 1], ActiveSlot = 2 * near };
            double square = BranchAdmittance.SquaredMagnitude(far), ownSquare = BranchAdmittance.SquaredMagnitude(own);
            if (square is > 0 and < double.PositiveInfinity)
            {
                edge.ReactiveSlot = (2 * (weights[(2 * near) + 1] > 0 ? near : near ^ 1)) + 1;
                edge.ActiveSign = weights[edge.ActiveSlot] > 0 ? 1 : 0;
                edge.ReactiveSign = weights[edge.ReactiveSlot] == 0 ? 0 : edge.ReactiveSlot == (2 * near) + 1 ? 1 : -1;
                if (ownSquare / square is > 0.01 and < 100)
                {
                    Complex ratio = -own * Complex.Conjugate(far);
                    edge.Unloaded = Vector128.Create(0.5 * Math.Log(ownSquare / square), ratio.Phase);
                    edge.Impedance = Vector128.Create(own.Real, -own.Imaginary) / ownSquare;
                }

                (edge.AngleWeight, exponents, count) = (square, exponents + Math.ILogB(square), count + 1);
            }
        }

        return Math.Pow(2, (double)exponents / Math.Max(count, 1));
    }

    private void AddDiagonal(int at, double first, double second)
    {
        laplacian.Values[at] += first;
        laplacian.Values[at + 3] += second;
    }

    private readonly struct SumJob(ColdStart owner, bool usesReadings, bool isFirst) : IJob
    {
        public void Run(int index) => owner.Sum(index, usesReadings, isFirst);
    }

    private readonly struct TakeJob(ColdStart owner) : IJob
    {
        public void Run(int index) => owner.Take(index);
    }

    private struct Edge
    {
        public int Near, Far, ActiveSlot, ReactiveSlot;
        public double ActiveSign, ReactiveSign, MagnitudeWeight, AngleWeight;
        public Pair Unloaded, Impedance;
    }
}
