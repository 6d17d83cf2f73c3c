using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>
/// The two products of the slots' Jacobian H with a matrix on the factor's pattern: the gain Hᵀ·W·H, and the diagonal of H·Z·Hᵀ.
/// H is never stored. Its part for one terminal and one node is a block with rows (ρ, θ) and columns (P, Q), made where it is needed.
/// </summary>
internal sealed unsafe class JacobianProducts(GridState state)
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>So many nodes are taken together with their branches, which then find the matrix in the cache.</summary>
    private const int WindowNodes = 128;

    private readonly GridLayout layout = state.Layout;
    private readonly FactorParts parts = state.Layout.Pattern.Parts;

    // By piece: the blocks of one injection, and the nodes of other pieces with a neighbour in it, which only threads need.
    private readonly AlignedBuffer[] injections =
        [.. state.Layout.PieceNodes[1..].Select(_ => new AlignedBuffer(4 * state.Layout.LongestRow))];
    private readonly Cliques? borders = state.Workers.IsAlone || state.Layout.Pattern.Parts.Count == 0 ? null : state.Layout.FindBorders();

    /// <summary>Overwrites a factor's storage with the gain matrix.</summary>
    public void AssembleGain(ReadOnlySpan<double> slotWeights, Span<double> gain)
    {
        Require.Length(slotWeights.Length, layout.SlotCount);
        Require.Length(gain.Length, 4 * layout.Pattern.BlockCount);
        state.Admittances.SumBuses();
        fixed (double* gainData = gain, weights = slotWeights)
        {
            if (borders is not null)
            {
                state.Workers.Run(parts.Count + 1, new GainJob(this, (Pair*)weights, (Quad*)gainData), downward: true);
                return;
            }

            // A part is cleared only when its turn comes, and the first comes last, so that each next pass finds it in the cache.
            Clear(parts.Count, (Quad*)gainData);
            for (int part = parts.Count - 1; part >= 0; part--)
            {
                Clear(part, (Quad*)gainData);
                AddPiece(part, new AllColumns((Quad*)gainData), (Pair*)weights);
            }

            AddPiece(parts.Count, new AllColumns((Quad*)gainData), (Pair*)weights);
        }
    }

    /// <summary>The variance of every slot's value, given the states' covariance on the factor's pattern; 0 for a star's.</summary>
    /// <param name="covariance">Laid out as the factor.</param>
    /// <param name="slotVariances">Receives them.</param>
    /// <param name="skipped">By node, whether its injection gets 0 instead; empty for none.</param>
    public void Variances(ReadOnlySpan<double> covariance, Span<double> slotVariances, ReadOnlySpan<bool> skipped = default)
    {
        Require.Length(skipped.Length, skipped.IsEmpty ? 0 : layout.NodeCount);
        Require.Length(slotVariances.Length, layout.SlotCount);
        Require.Length(covariance.Length, 4 * layout.Pattern.BlockCount);
        state.Admittances.SumBuses();
        fixed (double* z = covariance, variances = slotVariances)
        fixed (bool* skips = skipped)
        {
            state.Workers.Run(parts.Count + 1, new VarianceJob(this, (Quad*)z, (Pair*)variances, skips));
        }
    }

    /// <summary>
    /// The derivatives of a node's injection: by neighbour, ∂P/∂ρ, ∂Q/∂ρ, ∂P/∂θ and ∂Q/∂θ. They last until the next call.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<double> InjectionRows(int node)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)node, (uint)layout.NodeCount);
        fixed (double* voltages = state.Voltages, currents = state.Currents, blocks = injections[0])
        fixed (void* admittances = state.Admittances.Buses)
        fixed (int* members = layout.Neighbourhoods.Members)
        {
            nint count = InjectionBlocks(node, (Pair*)voltages, (Pair*)currents, (Pair*)admittances, members, (Quad*)blocks);
            return injections[0].Span[..(4 * (int)count)];
        }
    }

    // Fills one piece's columns with all that belongs there, in the order in which a single thread would add it.
    private void FillColumns(int piece, Pair* weights, Quad* matrix)
    {
        (int first, int next) = (parts.Nodes[piece], parts.Nodes[piece + 1]);
        var columns = new SomeColumns(matrix, first, next);
        Clear(piece, matrix);
        if (piece == parts.Count)
        {
            AddNodes(borders![piece], piece, columns, weights);
            AddPiece(piece, columns, weights);
            return;
        }

        AddPiece(piece, columns, weights);
        AddNodes(borders![piece], piece, columns, weights);
        AddBranches(layout.PieceEnds[parts.Count], layout.EndNode.Length, next, columns, weights + layout.FirstEnd);
    }

    private void Clear(int piece, Quad* matrix)
    {
        (int first, int next) = (layout.Pattern.ColumnStart[parts.Nodes[piece]], layout.Pattern.ColumnStart[parts.Nodes[piece + 1]]);
        new Span<Quad>(matrix + first, next - first).Clear();
    }

    // The top's branches lie all over the matrix, so where there are parts, it is one window.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddPiece<T>(int piece, T columns, Pair* weights)
        where T : struct, IColumns
    {
        (int last, int window) = (parts.Nodes[piece + 1], piece > 0 && piece == parts.Count ? parts.TopCount + 1 : WindowNodes);
        var ahead = new ReadAhead(columns.Matrix, layout.Pattern, piece);
        (int first, int end) = (parts.Nodes[piece], layout.PieceEnds[piece]);
        do
        {
            int next = Math.Min(first + window, last);
            ahead.Up(layout.Pattern.ColumnStart[first]);
            AddNodes(layout.NodeRange(first, next), piece, columns, weights);
            (first, end) = (next, AddBranches(end, layout.PieceEnds[piece + 1], next, columns, weights + layout.FirstEnd));
        }
        while (first < last);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PieceVariances(int piece, Quad* z, Pair* variances, bool* skips)
    {
        var ahead = new ReadAhead(z, layout.Pattern, piece);
        (int first, int last, int end) = (parts.Nodes[piece], parts.Nodes[piece + 1], layout.PieceEnds[piece]);
        do
        {
            int next = Math.Min(first + WindowNodes, last);
            ahead.Up(layout.Pattern.ColumnStart[first]);
            NodeVariances(first, next, piece, z, variances, skips);
            (first, end) = (next, BranchVariances(end, layout.PieceEnds[piece + 1], next, z, variances + layout.FirstEnd));
        }
        while (first < last);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddNodes<T>(ReadOnlySpan<int> nodes, int piece, T columns, Pair* weights)
        where T : struct, IColumns
    {
        fixed (double* voltageData = state.Voltages, currentData = state.Currents, polar = state.Polar, blockData = injections[piece])
        fixed (void* busAdmittances = state.Admittances.Buses)
        fixed (int* pairPositions = layout.PairPositions, members = layout.Neighbourhoods.Members)
        {
            Quad* blocks = (Quad*)blockData, matrix = columns.Matrix;
            var voltages = (Pair*)voltageData;
            foreach (int node in nodes)
            {
                if (columns.Has(node))
                {
                    Pair direct = weights[layout.FirstVoltage + node];
                    matrix[layout.Pattern.ColumnStart[node]] += Vector256.Create(
                        direct[0] * polar[2 * node] * polar[2 * node], 0, 0, direct[1]);
                }

                if (weights[node] == Pair.Zero)
                {
                    continue;
                }

                ArgumentOutOfRangeException.ThrowIfEqual(layout.IsStar(node), true, nameof(weights));
                nint count = InjectionBlocks(node, voltages, (Pair*)currentData, (Pair*)busAdmittances, members, blocks);
                int* position = pairPositions + layout.PairStart[node], column = members + layout.Neighbourhoods.Start[node];
                Quad weight = Block.Repeat(weights + node);
                ReadAhead.Beyond(position, position + 16);
                for (nint b = 0; b < count; b++)
                {
                    if (!columns.Has(column[b]))
                    {
                        position += count - b;
                        continue;
                    }

                    Quad weighted = blocks[b] * weight, diagonal = Block.Diagonal(weighted), antiDiagonal = Block.AntiDiagonal(weighted);
                    for (nint a = b; a < count; a++)
                    {
                        Quad* target = matrix + *position++;
                        *target = Block.MultiplyAdd(blocks[a], diagonal, Block.MultiplyAdd(Block.Swap(blocks[a]), antiDiagonal, *target));
                    }
                }
            }
        }
    }

    // Goes on from this branch end to the last while the lower node is before nextNode, and returns where it stopped.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int AddBranches<T>(nint end, nint last, int nextNode, T columns, Pair* weights)
        where T : struct, IColumns
    {
        fixed (double* voltageData = state.Voltages, owns = state.Admittances.Owns, fars = state.Admittances.Fars)
        fixed (int* ends = layout.EndNode, branchPositions = layout.BranchPositions)
        {
            var voltages = (Pair*)voltageData;
            int* at = branchPositions + (3 * (end / 2));
            for (; end < last && ends[end] < nextNode; end += 2, at += 3)
            {
                if (!columns.Has(ends[end]) && !columns.Has(ends[end + 1]))
                {
                    continue;
                }

                BranchBlocks h = new(owns + (2 * end), fars + (2 * end), Vector256.Create(voltages[ends[end]], voltages[ends[end + 1]]));
                ReadAhead.Beyond(owns + (2 * end), fars + (2 * end));
                ReadAhead.Beyond(weights + end, at);
                Quad low = Block.Repeat(weights + end), high = Block.Repeat(weights + end + 1);
                Quad* matrix = columns.Matrix;
                if (columns.Has(ends[end]))
                {
                    Quad lowByLow = h.LowByLow * low, highByLow = h.HighByLow * high;
                    matrix[at[0]] =
                        Block.AddTimesTransposed(Block.AddTimesTransposed(matrix[at[0]], h.LowByLow, lowByLow), h.HighByLow, highByLow);
                    matrix[at[1]] =
                        Block.AddTimesTransposed(Block.AddTimesTransposed(matrix[at[1]], h.LowByHigh, lowByLow), h.HighByHigh, highByLow);
                }

                if (columns.Has(ends[end + 1]))
                {
                    matrix[at[2]] = Block.AddTimesTransposed(
                        Block.AddTimesTransposed(matrix[at[2]], h.LowByHigh, h.LowByHigh * low), h.HighByHigh, h.HighByHigh * high);
                }
            }
        }

        return (int)end;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void NodeVariances(int first, int next, int piece, Quad* z, Pair* variances, bool* skips)
    {
        fixed (double* voltageData = state.Voltages, currentData = state.Currents, polar = state.Polar, blockData = injections[piece])
        fixed (void* busAdmittances = state.Admittances.Buses)
        fixed (int* pairPositions = layout.PairPositions, members = layout.Neighbourhoods.Members)
        {
            var blocks = (Quad*)blockData;
            var voltages = (Pair*)voltageData;
            for (int node = first; node < next; node++)
            {
                Quad own = z[layout.Pattern.ColumnStart[node]], sum = Quad.Zero;
                variances[layout.FirstVoltage + node] = Vector128.Create(own[0] * polar[2 * node] * polar[2 * node], own[3]);
                int* position = pairPositions + layout.PairStart[node];
                ReadAhead.Beyond(position, polar + (2 * node));
                ReadAhead.Beyond(variances + node, variances + layout.FirstVoltage + node);
                nint count = (skips != null && skips[node]) || layout.IsStar(node)
                    ? 0
                    : InjectionBlocks(node, voltages, (Pair*)currentData, (Pair*)busAdmittances, members, blocks);
                for (nint b = 0; b < count; b++)
                {
                    // Σ Zᵀ·H over a column is two sums of plain products, and the diagonal block counts half.
                    Quad block = blocks[b], half = z[*position++] * 0.5, straight = half * block, crossed = Block.Swap(half) * block;
                    for (nint a = b + 1; a < count; a++)
                    {
                        Quad shared = z[*position++];
                        straight = Block.MultiplyAdd(shared, blocks[a], straight);
                        crossed = Block.MultiplyAdd(Block.Swap(shared), blocks[a], crossed);
                    }

                    sum = Block.MultiplyAdd(Block.TransposedProduct(straight, crossed), block + block, sum);
                }

                variances[node] = Block.ColumnSums(sum);
            }
        }
    }

    // Takes the same branches as AddBranches.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int BranchVariances(nint end, nint last, int nextNode, Quad* z, Pair* variances)
    {
        fixed (double* voltageData = state.Voltages, owns = state.Admittances.Owns, fars = state.Admittances.Fars)
        fixed (int* ends = layout.EndNode, branchPositions = layout.BranchPositions)
        {
            var voltages = (Pair*)voltageData;
            int* at = branchPositions + (3 * (end / 2));
            for (; end < last && ends[end] < nextNode; end += 2, at += 3)
            {
                BranchBlocks h = new(owns + (2 * end), fars + (2 * end), Vector256.Create(voltages[ends[end]], voltages[ends[end + 1]]));
                ReadAhead.Beyond(owns + (2 * end), fars + (2 * end));
                ReadAhead.Beyond(variances + end, at);
                Quad low = z[at[0]], twiceShared = z[at[1]] * 2, high = z[at[2]];
                variances[end] = Quadratic(h.LowByLow, h.LowByHigh, low, twiceShared, high);
                variances[end + 1] = Quadratic(h.HighByLow, h.HighByHigh, low, twiceShared, high);
            }
        }

        return (int)end;
    }

    [MethodImpl(Inline)]
    private static Pair Quadratic(Quad byLow, Quad byHigh, Quad low, Quad twiceShared, Quad high) =>
        Block.ColumnSums((byLow * Block.Times(low, byLow)) + (byHigh * (Block.Times(twiceShared, byLow) + Block.Times(high, byHigh))));

    // dS = A·δ + B·conj(δ) has the rows A + B and j·(A − B).
    [MethodImpl(Inline)]
    private static Quad TimesJ(Quad x) => Block.Swap(x) * Vector256.Create(-1.0, 1, -1, 1);

    [MethodImpl(Inline)]
    private nint InjectionBlocks(int node, Pair* voltages, Pair* currents, Pair* admittances, int* members, Quad* blocks)
    {
        nint first = layout.Neighbourhoods.Start[node], count = layout.Neighbourhoods.Start[node + 1] - first;
        ReadAhead.Beyond(admittances + first, admittances + first + 4);
        ReadAhead.Beyond(admittances + first + 8, members + first);
        ReadAhead.Beyond(voltages + node, currents + node);
        Pair voltage = voltages[node], turned = Block.Swap(voltage) * Vector128.Create(-1.0, 1);
        Quad minus = Vector256.Create(voltage, -turned), plus = Vector256.Create(voltage, turned);
        for (nint k = 0; k < count; k++)
        {
            blocks[k] = Block.ConjugateProduct(
                minus, Block.Product(Block.Repeat(voltages + members[first + k]), Block.Repeat(admittances + first + k)));
        }

        blocks[layout.OwnEntry[node] - first] += Block.ConjugateProduct(plus, Block.Repeat(currents + node));
        return count;
    }

    private readonly struct GainJob(JacobianProducts owner, Pair* weights, Quad* matrix) : IJob
    {
        public void Run(int index) => owner.FillColumns(index, weights, matrix);
    }

    private readonly struct VarianceJob(JacobianProducts owner, Quad* z, Pair* variances, bool* skips) : IJob
    {
        public void Run(int index) => owner.PieceVariances(index, z, variances, skips);
    }

    /// <summary>The derivatives of the power at each end of a branch, by the node at each end.</summary>
    private readonly struct BranchBlocks
    {
        public readonly Quad LowByLow, LowByHigh, HighByLow, HighByHigh;

        [MethodImpl(Inline)]
        public BranchBlocks(double* owns, double* fars, Quad voltages)
        {
            Quad own = Block.ConjugateProduct(voltages, Block.Product(voltages, *(Quad*)owns));
            Quad far = Block.ConjugateProduct(voltages, Block.Product(Block.SwapHalves(voltages), *(Quad*)fars));
            Quad byMagnitude = own + own + far, byAngle = TimesJ(far), byFarAngle = -byAngle;
            LowByLow = Vector256.Create(byMagnitude.GetLower(), byAngle.GetLower());
            HighByHigh = Vector256.Create(byMagnitude.GetUpper(), byAngle.GetUpper());
            LowByHigh = Vector256.Create(far.GetLower(), byFarAngle.GetLower());
            HighByLow = Vector256.Create(far.GetUpper(), byFarAngle.GetUpper());
        }
    }
}
