using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>
/// The slots' Jacobian H times a step, without forming H. Currents are linear in the voltages, so for dV = V·δ and dI = Y·dV
/// a power changes by dV·conj(I) + V·conj(dI).
/// </summary>
internal sealed unsafe class StepProduct(GridState state)
{
    private readonly GridLayout layout = state.Layout;
    private readonly AlignedBuffer voltageChanges = AlignedBuffer.Uninitialized(2 * state.Layout.FirstEnd);
    private readonly AlignedBuffer currentChanges = AlignedBuffer.Uninitialized(2 * state.Layout.FirstEnd);

    /// <summary>Writes the first-order change of every slot's value, laid out as by <see cref="GridState.Evaluate"/>.</summary>
    /// <param name="step">As for <see cref="GridState.Advance"/>. Its entries at multipliers reach only those nodes' own slots.</param>
    /// <param name="slots">It must not overlap the step.</param>
    public void Apply(ReadOnlySpan<double> step, Span<double> slots)
    {
        Require.Length(step.Length, 2 * layout.NodeCount);
        Require.Length(slots.Length, layout.SlotCount);

        // The voltages' slots are padded to whole vectors, which the step is not.
        step.CopyTo(slots[(2 * layout.FirstVoltage)..]);
        slots[((2 * layout.FirstVoltage) + step.Length)..].Clear();
        int count = layout.EndNode.Length, wide = FourComplex.IsSupported ? count & ~3 : 0;
        fixed (double* slotData = slots)
        {
            Voltages((Quad*)(slotData + (2 * layout.FirstVoltage)));
            if (FourComplex.IsSupported)
            {
                Flows<FourComplex>(0, wide, (Pair*)slotData + layout.FirstEnd);
            }

            Flows<TwoComplex>(wide, count, (Pair*)slotData + layout.FirstEnd);
            Injections((Quad*)slotData);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Voltages(Quad* slots)
    {
        fixed (double* voltages = state.Voltages, polar = state.Polar, changes = voltageChanges, currents = currentChanges)
        fixed (void* shunts = state.Admittances.Shunts)
        {
            Quad isAngle = Vector256.Create(0, -1L, 0, -1).AsDouble();
            for (nint i = 0, count = layout.FirstEnd / 2; i < count; i++)
            {
                Quad change = ((Quad*)changes)[i] = Block.Product(((Quad*)voltages)[i], slots[i]);
                ((Quad*)currents)[i] = Block.Product(change, ((Quad*)shunts)[i]);
                slots[i] *= Vector256.ConditionalSelect(isAngle, Quad.One, ((Quad*)polar)[i]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Flows<T>(nint first, nint last, Pair* slots)
        where T : unmanaged, IComplexVector<T>
    {
        fixed (double* voltages = state.Voltages, changes = voltageChanges, currents = currentChanges)
        fixed (double* owns = state.Admittances.Owns, fars = state.Admittances.Fars)
        fixed (int* ends = layout.EndNode)
        {
            for (nint end = first; end < last; end += T.Count)
            {
                ReadAhead.Beyond(owns + (2 * end), fars + (2 * end));
                ReadAhead.Beyond(slots + end, ends + end);
                T own = *(T*)(owns + (2 * end)), far = *(T*)(fars + (2 * end));
                T voltage = T.Gather((Pair*)voltages, ends + end), change = T.Gather((Pair*)changes, ends + end);
                T current = GridState.EndCurrents(voltage, own, far), currentChange = GridState.EndCurrents(change, own, far);
                *(T*)(slots + end) = T.ConjugateProduct(change, current) + T.ConjugateProduct(voltage, currentChange);
                T.AddTo((Pair*)currents, ends + end, currentChange);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Injections(Quad* slots)
    {
        fixed (double* voltages = state.Voltages, currents = state.Currents, changes = voltageChanges, added = currentChanges)
        {
            for (nint i = 0, count = layout.FirstEnd / 2; i < count; i++)
            {
                slots[i] = Block.ConjugateProduct(((Quad*)changes)[i], ((Quad*)currents)[i])
                    + Block.ConjugateProduct(((Quad*)voltages)[i], ((Quad*)added)[i]);
            }
        }
    }
}
