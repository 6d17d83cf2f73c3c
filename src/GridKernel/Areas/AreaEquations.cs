using GridKernel.Kernels;

namespace GridKernel.Areas;

/// <summary>
/// One area's share of the normal equations: its own buses and meters, and the far ends of its tie lines. It eliminates its interior,
/// and meets the rest of the network only through spans on its <see cref="Boundary"/>.
/// </summary>
internal sealed class AreaEquations
{
    private readonly FactorPattern pattern;
    private readonly SelectedInverse inverse;

    // By pair of the boundary, its block in the factor.
    private readonly int[] positions;

    /// <param name="network">Every branch must have an end at a bus of the area's own.</param>
    /// <param name="meters">At its own buses.</param>
    /// <param name="isOwn">By bus.</param>
    /// <param name="constraintSigma">As <see cref="CompiledModel.ConstraintSigma"/>.</param>
    public AreaEquations(Network network, Meter[] meters, bool[] isOwn, double constraintSigma = 0)
    {
        int[] shared = [.. network.FromIndex.Zip(network.ToIndex).Where(ends => isOwn[ends.First] != isOwn[ends.Second])
            .SelectMany(ends => new[] { ends.First, ends.Second }).Distinct().Order()];
        (Compiled, IsOwn) = (new CompiledModel(network, meters, shared, constraintSigma), isOwn);
        pattern = Compiled.Grid.Pattern;
        Model = new MeasurementModel(Compiled);
        Equations = new NormalEquations(Model);
        (Factor, inverse) = (new BlockFactor(pattern), new SelectedInverse(pattern));
        (Vector, SlotVariances) = (new double[2 * pattern.NodeCount], new double[Compiled.Grid.SlotCount]);
        (Boundary, positions) = Describe();
    }

    public CompiledModel Compiled { get; }

    public bool[] IsOwn { get; }

    public MeasurementModel Model { get; }

    public NormalEquations Equations { get; }

    public BlockFactor Factor { get; }

    public Boundary Boundary { get; }

    /// <summary>The node that is first on the boundary. The others follow it.</summary>
    public int FirstShared => pattern.FirstKept;

    /// <summary>By unknown, the area's part of a right-hand side, and in the end the solution.</summary>
    public double[] Vector { get; }

    /// <summary>After <see cref="Invert"/>, by slot. Only those at the area's own buses mean anything.</summary>
    public double[] SlotVariances { get; }

    public int BusNumberOf(int node) => Compiled.Network.Buses[Compiled.Ordering.BusOfNode[node]].Number;

    /// <summary>Puts the gain matrix at the current state into <see cref="Factor"/>.</summary>
    public void Assemble(bool forSteps)
    {
        Equations.Point.Follow();
        Equations.Products.AssembleGain(Model.Weights.BySlot[..Compiled.Grid.SlotCount], Factor.Values);
        Equations.AddGeneralRows(Factor, forSteps);
    }

    /// <summary>Eliminates the interior of the assembled matrix, and writes what is left on the boundary.</summary>
    public PivotReport Reduce(Span<double> reduction)
    {
        Span<double> values = Factor.Values;
        for (int i = 0; i < Boundary.VectorLength; i++)
        {
            reduction[Boundary.MatrixLength + i] = values[pattern.DiagonalIndex((2 * FirstShared) + i)];
        }

        PivotReport report = Factor.Factor();
        for (int pair = 0; pair < positions.Length; pair++)
        {
            values.Slice(4 * positions[pair], 4).CopyTo(reduction[(4 * pair)..]);
        }

        return report;
    }

    /// <summary>Eliminates the interior of <see cref="Vector"/>, and writes what is left on the boundary.</summary>
    public void ReduceVector(Span<double> reduced)
    {
        Factor.Forward(Vector, Vector);
        Vector.AsSpan(2 * FirstShared).CopyTo(reduced);
    }

    /// <summary>Completes <see cref="Vector"/> to the solution, given that on the boundary.</summary>
    public void Substitute(ReadOnlySpan<double> solution)
    {
        solution[..Boundary.VectorLength].CopyTo(Vector.AsSpan(2 * FirstShared));
        Factor.Backward(Vector);
    }

    /// <summary>Carries the boundary's covariance into the interior, by the same recurrence as in one piece.</summary>
    public void Invert(ReadOnlySpan<double> covariance)
    {
        for (int pair = 0; pair < positions.Length; pair++)
        {
            covariance.Slice(4 * pair, 4).CopyTo(inverse.Values[(4 * positions[pair])..]);
        }

        inverse.Compute(Factor);
        Equations.Products.Variances(inverse.Values, SlotVariances);
    }

    /// <summary>After <see cref="Invert"/>, the variance of a meter's estimate.</summary>
    public double Variance(int meter) =>
        Compiled.Slots.Slot[meter] is var slot && slot < SlotVariances.Length && !Model.Weights.IsConstraint(meter)
        ? SlotVariances[slot]
        : Equations.TestRow(meter).Quadratic(inverse.Values);

    // Only blocks that a meter or the interior can fill are sent, so an area in many pieces does not send a dense matrix.
    private (Boundary Boundary, int[] Positions) Describe()
    {
        (int[] busOfNode, GridLayout grid) = (Compiled.Ordering.BusOfNode, Compiled.Grid);
        bool[] isSent = new bool[pattern.BlockCount];
        for (int node = 0; node < pattern.NodeCount; node++)
        {
            isSent[pattern.ColumnStart[node]] = true;
            Couple(IsOwn[busOfNode[node]] ? grid.Neighbourhoods[node] : [], isSent);
            if (node < FirstShared && pattern.Parent[node] >= FirstShared)
            {
                Couple(pattern.Rows.AsSpan(pattern.ColumnStart[node]..pattern.ColumnStart[node + 1]), isSent);
            }
        }

        foreach (int meter in Compiled.Slots.Constraints)
        {
            Couple([.. grid.Nodes(Compiled.Slots.Terminal[meter]), Compiled.Ordering.Multiplier[meter] >> 1], isSent);
        }

        (List<int> pairs, List<int> blocks) = ([], []);
        for (int node = FirstShared; node < pattern.NodeCount; node++)
        {
            for (int block = pattern.ColumnStart[node]; block < pattern.ColumnStart[node + 1]; block++)
            {
                if (isSent[block])
                {
                    pairs.AddRange(pattern.Rows[block] - FirstShared, node - FirstShared);
                    blocks.Add(block);
                }
            }
        }

        BoundaryKind[] kinds = [.. busOfNode[FirstShared..].Select((bus, i) => Compiled.Ordering.NodeOfBus[bus] != FirstShared + i
            ? BoundaryKind.Multipliers
            : IsOwn[bus] ? BoundaryKind.Own : BoundaryKind.Foreign)];
        return (new Boundary([.. busOfNode[FirstShared..].Select(bus => Compiled.Network.Buses[bus].Number)], kinds, [.. pairs]),
            [.. blocks]);
    }

    private void Couple(ReadOnlySpan<int> ascending, bool[] isSent)
    {
        for (int b = 0; b < ascending.Length; b++)
        {
            for (int a = b + 1; ascending[b] >= FirstShared && a < ascending.Length; a++)
            {
                isSent[pattern.Position(ascending[a], ascending[b])] = true;
            }
        }
    }
}
