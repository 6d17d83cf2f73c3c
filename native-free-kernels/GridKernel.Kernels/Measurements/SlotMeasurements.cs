using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>
/// A reading and a weight for every slot of the grid, a weight of 0 standing for no meter. Passes over them have no branch and no
/// loop of varying length, which pays for the slots that are empty.
/// </summary>
/// <param name="state">The grid.</param>
/// <param name="extraSlots">Room after the grid's slots, for meters that the caller evaluates one by one.</param>
internal sealed unsafe class SlotMeasurements(GridState state, int extraSlots)
{
    private readonly GridLayout layout = state.Layout;
    private readonly AlignedBuffer pulls = new(2 * state.Layout.FirstEnd);
    private readonly AlignedBuffer sums = new(2 * state.Layout.FirstEnd);

    /// <summary>By slot. They must be finite.</summary>
    public AlignedBuffer Targets { get; } = new(state.Layout.SlotCount + extraSlots);

    /// <summary>By slot, 1/σ².</summary>
    public AlignedBuffer Weights { get; } = new(state.Layout.SlotCount + extraSlots);

    /// <summary>
    /// Writes Hᵀ·W·r and returns rᵀ·W·r, without forming H. For weighted residuals w = w_P + j·w_Q of the powers, the gradient is
    /// conj(V) ⊙ (Yᴴ·(conj(w)·V) + w·I), summed over the terminals.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Gradient(Span<double> gradient)
    {
        Require.Length(gradient.Length, 2 * layout.NodeCount);
        Quad objective = Quad.Zero;
        int wholePairs = layout.NodeCount / 2;
        fixed (double* voltageData = state.Voltages, currentData = state.Currents, polarData = state.Polar, pullData = pulls,
            sumData = sums)
        fixed (double* targetData = Targets, weightData = Weights, branchData = state.Admittances.Branches, gradientData = gradient)
        fixed (void* shunts = state.Admittances.Shunts)
        fixed (int* ends = layout.EndNode)
        {
            Quad* targets = (Quad*)targetData, weights = (Quad*)weightData, voltages = (Quad*)voltageData;
            nint nodePairs = layout.FirstEnd / 2;
            for (nint i = 0; i < nodePairs; i++)
            {
                Quad voltage = voltages[i], current = ((Quad*)currentData)[i];
                Quad residual = *targets++ - Block.ConjugateProduct(voltage, current), weighted = residual * *weights++;
                objective = Block.MultiplyAdd(weighted, residual, objective);
                Quad pull = ((Quad*)pullData)[i] = Block.ConjugateProduct(voltage, weighted);
                ((Quad*)sumData)[i] = Block.Product(current, weighted) + Block.ConjugateProduct(pull, ((Quad*)shunts)[i]);
            }

            Pair* nodeVoltage = (Pair*)voltageData, nodePull = (Pair*)pullData, nodeSum = (Pair*)sumData;
            for (nint end = 0, count = 2 * layout.BranchCount; end < count; end += 2)
            {
                nint low = ends[end], high = ends[end + 1];
                Quad* admittances = (Quad*)branchData + end;
                Quad voltage = Vector256.Create(nodeVoltage[low], nodeVoltage[high]), current = GridState.EndCurrents(admittances, voltage);
                Quad residual = *targets++ - Block.ConjugateProduct(voltage, current), weighted = residual * *weights++;
                objective = Block.MultiplyAdd(weighted, residual, objective);
                Quad pull = Block.ConjugateProduct(voltage, weighted) + Vector256.Create(nodePull[low], nodePull[high]);
                Quad sum = Block.Product(current, weighted) + Block.ConjugateProduct(pull, admittances[0])
                    + Block.SwapHalves(Block.ConjugateProduct(pull, admittances[1]));
                nodeSum[low] += sum.GetLower();
                nodeSum[high] += sum.GetUpper();
            }

            Quad isAngle = Vector256.Create(0, -1L, 0, -1).AsDouble(), turns = Vector256.Create(0, 1 / Math.Tau, 0, 1 / Math.Tau);
            for (nint i = 0; i < nodePairs; i++)
            {
                Quad polar = ((Quad*)polarData)[i], residual = targets[i] - polar;
                residual -= Vector256.Round(residual * turns) * Math.Tau;
                Quad weighted = residual * weights[i];
                objective = Block.MultiplyAdd(weighted, residual, objective);

                // The last nodes may be padding, for which the caller has no room.
                Quad* sum = (Quad*)sumData + i, result = i < wholePairs ? (Quad*)gradientData + i : sum;
                *result = Block.MultiplyAdd(
                    weighted, Vector256.ConditionalSelect(isAngle, Quad.One, polar), Block.ConjugateProduct(*sum, voltages[i]));
            }
        }

        sums.Span[(4 * wholePairs)..gradient.Length].CopyTo(gradient[(4 * wholePairs)..]);
        return Vector256.Sum(objective);
    }
}
