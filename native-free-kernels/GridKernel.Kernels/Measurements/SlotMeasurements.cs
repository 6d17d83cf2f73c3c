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
    private readonly double[] objectives = new double[state.Layout.Pattern.Parts.Count + 1];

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
        int top = objectives.Length - 1;
        fixed (double* gradientData = gradient)
        {
            // The top's branches reach into the parts, so no node is finished before they are in.
            state.Workers.Run(top, new PowerJob(this), downward: true);
            Powers(top);
            state.Workers.Run(top, new VoltageJob(this, gradientData));
            Voltages(top, gradientData);
        }

        int whole = 4 * (layout.NodeCount / 2);
        sums.Span[whole..gradient.Length].CopyTo(gradient[whole..]);
        double objective = 0;
        foreach (double piece in objectives)
        {
            objective += piece;
        }

        return objective;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Powers(int piece)
    {
        int first = layout.PieceEnds[piece], last = layout.PieceEnds[piece + 1], wide = FourComplex.IsSupported ? last & ~3 : first;
        double objective =
            FourComplex.IsSupported ? Injections<FourComplex>(piece) + Flows<FourComplex>(first, wide) : Injections<TwoComplex>(piece);
        objectives[piece] = objective + Flows<TwoComplex>(wide, last);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Injections<T>(int piece)
        where T : unmanaged, IComplexVector<T>
    {
        T objective = default;
        fixed (double* voltages = state.Voltages, currents = state.Currents, pullData = pulls, sumData = sums)
        fixed (double* targets = Targets, weights = Weights)
        fixed (void* shunts = state.Admittances.Shunts)
        {
            for (nint i = layout.PieceNodes[piece] / T.Count, count = layout.PieceNodes[piece + 1] / T.Count; i < count; i++)
            {
                T voltage = ((T*)voltages)[i], current = ((T*)currents)[i];
                T residual = ((T*)targets)[i] - T.ConjugateProduct(voltage, current), weighted = residual * ((T*)weights)[i];
                objective += weighted * residual;
                T pull = ((T*)pullData)[i] = T.ConjugateProduct(voltage, weighted);
                ((T*)sumData)[i] = T.Product(current, weighted) + T.ConjugateProduct(pull, ((T*)shunts)[i]);
            }
        }

        return T.Sum(objective);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Flows<T>(nint first, nint last)
        where T : unmanaged, IComplexVector<T>
    {
        T objective = default;
        fixed (double* voltages = state.Voltages, pullData = pulls, sumData = sums, targetData = Targets, weightData = Weights)
        fixed (double* owns = state.Admittances.Owns, fars = state.Admittances.Fars)
        fixed (int* ends = layout.EndNode)
        {
            Pair* targets = (Pair*)targetData + layout.FirstEnd, weights = (Pair*)weightData + layout.FirstEnd;
            for (nint end = first; end < last; end += T.Count)
            {
                ReadAhead.Beyond(owns + (2 * end), fars + (2 * end));
                ReadAhead.Beyond(targets + end, weights + end);
                T own = *(T*)(owns + (2 * end)), far = *(T*)(fars + (2 * end));
                T voltage = T.Gather((Pair*)voltages, ends + end), current = GridState.EndCurrents(voltage, own, far);
                T residual = *(T*)(targets + end) - T.ConjugateProduct(voltage, current), weighted = residual * *(T*)(weights + end);
                objective += weighted * residual;
                T pull = T.ConjugateProduct(voltage, weighted) + T.Gather((Pair*)pullData, ends + end);
                T sum = T.Product(current, weighted) + T.ConjugateProduct(pull, own) + T.SwapNeighbours(T.ConjugateProduct(pull, far));
                T.AddTo((Pair*)sumData, ends + end, sum);
            }
        }

        return T.Sum(objective);
    }

    // Adds the voltage meters' part to that of the powers, and writes the whole.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Voltages(int piece, double* gradient)
    {
        Quad objective = Quad.Zero;
        int wholePairs = layout.NodeCount / 2;
        fixed (double* voltageData = state.Voltages, polarData = state.Polar, sumData = sums)
        fixed (double* targetData = Targets, weightData = Weights)
        {
            Quad* targets = (Quad*)(targetData + (2 * layout.FirstVoltage)), weights = (Quad*)(weightData + (2 * layout.FirstVoltage));
            Quad* voltages = (Quad*)voltageData;
            Quad isAngle = Vector256.Create(0, -1L, 0, -1).AsDouble(), turns = Vector256.Create(0, 1 / Math.Tau, 0, 1 / Math.Tau);
            for (nint i = layout.PieceNodes[piece] / 2, count = layout.PieceNodes[piece + 1] / 2; i < count; i++)
            {
                Quad polar = ((Quad*)polarData)[i], residual = targets[i] - polar;
                residual -= Vector256.Round(residual * turns) * Math.Tau;
                Quad weighted = residual * weights[i];
                objective = Block.MultiplyAdd(weighted, residual, objective);

                // The last nodes may be padding, for which the caller has no room.
                Quad* sum = (Quad*)sumData + i, result = i < wholePairs ? (Quad*)gradient + i : sum;
                *result = Block.MultiplyAdd(
                    weighted, Vector256.ConditionalSelect(isAngle, Quad.One, polar), Block.ConjugateProduct(*sum, voltages[i]));
            }
        }

        objectives[piece] += Vector256.Sum(objective);
    }

    private readonly struct PowerJob(SlotMeasurements owner) : IJob
    {
        public void Run(int index) => owner.Powers(index);
    }

    private readonly struct VoltageJob(SlotMeasurements owner, double* gradient) : IJob
    {
        public void Run(int index) => owner.Voltages(index, gradient);
    }
}
