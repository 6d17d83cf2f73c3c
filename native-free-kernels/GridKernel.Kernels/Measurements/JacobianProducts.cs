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
    private readonly AlignedBuffer injection = new(4 * state.Layout.LongestRow);

    /// <summary>Overwrites a factor's storage with the gain matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AssembleGain(ReadOnlySpan<double> slotWeights, Span<double> gain)
    {
        Require.Length(slotWeights.Length, layout.SlotCount);
        Require.Length(gain.Length, 4 * layout.Pattern.BlockCount);
        gain.Clear();
        fixed (double* gainData = gain, weights = slotWeights)
        {
            var ahead = ReadAhead.ForStreaming((Quad*)gainData, layout.Pattern.BlockCount);
            for (int first = 0, end = 0; first < layout.NodeCount; first += WindowNodes)
            {
                int next = Math.Min(first + WindowNodes, layout.NodeCount);
                ahead.Up(layout.Pattern.ColumnStart[first]);
                AddNodes(first, next, (Pair*)weights, (Quad*)gainData);
                end = AddBranches(end, next, (Pair*)weights + layout.FirstEnd, (Quad*)gainData);
            }
        }
    }

    /// <summary>The variance of every slot's value, given the states' covariance on the factor's pattern.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Variances(ReadOnlySpan<double> covariance, Span<double> slotVariances)
    {
        Require.Length(slotVariances.Length, layout.SlotCount);
        Require.Length(covariance.Length, 4 * layout.Pattern.BlockCount);
        fixed (double* z = covariance, variances = slotVariances)
        {
            var ahead = ReadAhead.ForStreaming((Quad*)z, layout.Pattern.BlockCount);
            for (int first = 0, end = 0; first < layout.NodeCount; first += WindowNodes)
            {
                int next = Math.Min(first + WindowNodes, layout.NodeCount);
                ahead.Up(layout.Pattern.ColumnStart[first]);
                NodeVariances(first, next, (Quad*)z, (Pair*)variances);
                end = BranchVariances(end, next, (Quad*)z, (Pair*)variances + layout.FirstEnd);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddNodes(int first, int next, Pair* weights, Quad* matrix)
    {
        fixed (double* voltageData = state.Voltages, currentData = state.Currents, polar = state.Polar, blockData = injection)
        fixed (void* busAdmittances = state.Admittances.Buses)
        fixed (int* pairPositions = layout.PairPositions, members = layout.Neighbourhoods.Members)
        {
            var blocks = (Quad*)blockData;
            var voltages = (Pair*)voltageData;
            for (int node = first; node < next; node++)
            {
                Pair direct = weights[layout.FirstVoltage + node];
                matrix[layout.Pattern.ColumnStart[node]] += Vector256.Create(
                    direct[0] * polar[2 * node] * polar[2 * node], 0, 0, direct[1]);
                if (weights[node] == Pair.Zero)
                {
                    continue;
                }

                nint count = InjectionBlocks(node, voltages, (Pair*)currentData, (Pair*)busAdmittances, members, blocks);
                int* position = pairPositions + layout.PairStart[node];
                Quad weight = Block.Repeat(weights + node);
                for (nint b = 0; b < count; b++)
                {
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

    // Goes on from this branch end while the lower node is before nextNode, and returns where it stopped.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int AddBranches(nint end, int nextNode, Pair* weights, Quad* matrix)
    {
        fixed (double* voltageData = state.Voltages, owns = state.Admittances.Owns, fars = state.Admittances.Fars)
        fixed (int* ends = layout.EndNode, branchPositions = layout.BranchPositions)
        {
            var voltages = (Pair*)voltageData;
            int* at = branchPositions + (3 * (end / 2));
            for (nint count = layout.EndNode.Length; end < count && ends[end] < nextNode; end += 2, at += 3)
            {
                BranchBlocks h = new(owns + (2 * end), fars + (2 * end), Vector256.Create(voltages[ends[end]], voltages[ends[end + 1]]));
                Quad low = Block.Repeat(weights + end), high = Block.Repeat(weights + end + 1);
                Quad lowByLow = h.LowByLow * low, highByLow = h.HighByLow * high;
                matrix[at[0]] =
                    Block.AddTimesTransposed(Block.AddTimesTransposed(matrix[at[0]], h.LowByLow, lowByLow), h.HighByLow, highByLow);
                matrix[at[1]] =
                    Block.AddTimesTransposed(Block.AddTimesTransposed(matrix[at[1]], h.LowByHigh, lowByLow), h.HighByHigh, highByLow);
                matrix[at[2]] = Block.AddTimesTransposed(
                    Block.AddTimesTransposed(matrix[at[2]], h.LowByHigh, h.LowByHigh * low), h.HighByHigh, h.HighByHigh * high);
            }
        }

        return (int)end;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void NodeVariances(int first, int next, Quad* z, Pair* variances)
    {
        fixed (double* voltageData = state.Voltages, currentData = state.Currents, polar = state.Polar, blockData = injection)
        fixed (void* busAdmittances = state.Admittances.Buses)
        fixed (int* pairPositions = layout.PairPositions, members = layout.Neighbourhoods.Members)
        {
            var blocks = (Quad*)blockData;
            var voltages = (Pair*)voltageData;
            int* position = pairPositions + layout.PairStart[first];
            for (int node = first; node < next; node++)
            {
                Quad own = z[layout.Pattern.ColumnStart[node]], sum = Quad.Zero;
                variances[layout.FirstVoltage + node] = Vector128.Create(own[0] * polar[2 * node] * polar[2 * node], own[3]);
                nint count = InjectionBlocks(node, voltages, (Pair*)currentData, (Pair*)busAdmittances, members, blocks);
                for (nint b = 0; b < count; b++)
                {
                    Quad block = blocks[b], twice = block + block;
                    sum = Block.MultiplyAdd(block, Block.Times(z[*position++], block), sum);
                    for (nint a = b + 1; a < count; a++)
                    {
                        sum = Block.MultiplyAdd(blocks[a], Block.Times(z[*position++], twice), sum);
                    }
                }

                variances[node] = Block.ColumnSums(sum);
            }
        }
    }

    // Takes the same branches as AddBranches.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int BranchVariances(nint end, int nextNode, Quad* z, Pair* variances)
    {
        fixed (double* voltageData = state.Voltages, owns = state.Admittances.Owns, fars = state.Admittances.Fars)
        fixed (int* ends = layout.EndNode, branchPositions = layout.BranchPositions)
        {
            var voltages = (Pair*)voltageData;
            int* at = branchPositions + (3 * (end / 2));
            for (nint count = layout.EndNode.Length; end < count && ends[end] < nextNode; end += 2, at += 3)
            {
                BranchBlocks h = new(owns + (2 * end), fars + (2 * end), Vector256.Create(voltages[ends[end]], voltages[ends[end + 1]]));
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
