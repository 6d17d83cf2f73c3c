using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>
/// Voltages, and the powers that follow from them. A node's two unknowns are a relative change of magnitude ρ and a change of
/// angle θ. With δ = ρ + jθ, dV = V·δ, and the power S = Σₖ Tₖ at node i, where Tₖ = Vᵢ·conj(Yₖ·Vₖ), changes by
/// dS = S·δᵢ + Σₖ Tₖ·conj(δₖ). So the Jacobian needs no sine, cosine or division.
/// </summary>
/// <param name="layout">The grid.</param>
/// <param name="workers">The threads of all passes over this state, other kernels' included; null for the caller's.</param>
/// <param name="admittances">Those of another state, to share; null for its own.</param>
internal sealed unsafe class GridState(GridLayout layout, Workers? workers = null, Admittances? admittances = null)
{
    private readonly double[] row = new double[2 * Math.Max(layout.LongestRow, 2)];

    public GridLayout Layout => layout;

    public Workers Workers { get; } = workers ?? Workers.Alone;

    public Admittances Admittances { get; } = admittances ?? new(layout);

    /// <summary>By node, the magnitude and the angle. Call <see cref="Refresh"/> after a change to these or to the admittances.</summary>
    public AlignedBuffer Polar { get; } = new(2 * layout.FirstEnd);

    /// <summary>By node, the complex voltage.</summary>
    public AlignedBuffer Voltages { get; } = new(2 * layout.FirstEnd);

    /// <summary>By node, the complex current injected.</summary>
    public AlignedBuffer Currents { get; } = new(2 * layout.FirstEnd);

    public Complex Voltage(int node) => new(Voltages[2 * node], Voltages[(2 * node) + 1]);

    /// <summary>Takes the voltages of a state that shares these admittances.</summary>
    public void CopyFrom(GridState other)
    {
        NodeVectors.Copy(layout.Pattern.Parts, Workers, other.Polar.Span, Polar.Span);
        NodeVectors.Copy(layout.Pattern.Parts, Workers, other.Voltages.Span, Voltages.Span);
        NodeVectors.Copy(layout.Pattern.Parts, Workers, other.Currents.Span, Currents.Span);
    }

    /// <summary>Moves by scale·step, and refreshes.</summary>
    public void Advance(ReadOnlySpan<double> step, double scale)
    {
        Require.Length(step.Length, 2 * layout.NodeCount);
        fixed (double* steps = step)
        {
            RunPieces(new Job(this, (Pair*)steps, scale));
        }
    }

    /// <summary>Brings <see cref="Voltages"/> and <see cref="Currents"/> up to date.</summary>
    public void Refresh() => RunPieces(new Job(this, null, 0));

    /// <summary>The currents into both ends of some branches.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T EndCurrents<T>(T voltages, T owns, T fars)
        where T : unmanaged, IComplexVector<T> => T.Product(voltages, owns) + T.Product(T.SwapNeighbours(voltages), fars);

    /// <summary>The value of every slot; or if there are targets, what each value lacks of its own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(Span<double> slots, ReadOnlySpan<double> targets = default)
    {
        Require.Length(slots.Length, layout.SlotCount);
        Require.Length(targets.Length, targets.IsEmpty ? 0 : slots.Length);
        fixed (double* targetData = targets, polar = Polar)
        fixed (double* slotData = slots, voltageData = Voltages, currentData = Currents, owns = Admittances.Owns, fars = Admittances.Fars)
        fixed (int* ends = layout.EndNode)
        {
            TwoComplex* slot = (TwoComplex*)slotData, target = (TwoComplex*)targetData;
            for (nint i = 0; i < layout.FirstEnd / 2; i++)
            {
                Write(TwoComplex.ConjugateProduct(((TwoComplex*)voltageData)[i], ((TwoComplex*)currentData)[i]), slot++, ref target);
            }

            for (nint i = 0, count = layout.BranchCount; i < count; i++)
            {
                var voltages = TwoComplex.Gather((Pair*)voltageData, ends + (2 * i));
                ReadAhead.Beyond((TwoComplex*)owns + i, (TwoComplex*)fars + i);
                ReadAhead.Beyond(slot, target);
                TwoComplex currents = EndCurrents(voltages, ((TwoComplex*)owns)[i], ((TwoComplex*)fars)[i]);
                Write(TwoComplex.ConjugateProduct(voltages, currents), slot++, ref target);
            }

            for (nint i = 0; i < layout.FirstEnd / 2; i++)
            {
                Write(((TwoComplex*)polar)[i], slot++, ref target);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void Write(TwoComplex value, TwoComplex* slot, ref TwoComplex* target) => *slot = target == null ? value : *target++ - value;
    }

    /// <summary>The power at an injection or a branch end; zero at a voltage terminal.</summary>
    public Complex Power(int terminal)
    {
        if (terminal >= layout.FirstVoltage)
        {
            return Complex.Zero;
        }

        if (terminal < layout.FirstEnd)
        {
            return Voltage(terminal) * new Complex(Currents[2 * terminal], -Currents[(2 * terminal) + 1]);
        }

        int end = terminal - layout.FirstEnd;
        Complex own = Voltage(layout.EndNode[end]);
        return own * Complex.Conjugate((Admittances.Own(end) * own) + (Admittances.Far(end) * Voltage(layout.EndNode[end ^ 1])));
    }

    /// <summary>The derivatives of a quantity at a terminal. The row lasts until the next call.</summary>
    public SparseRow Row(int terminal, scoped in Linearization quantity)
    {
        ReadOnlySpan<int> nodes = layout.Nodes(terminal);
        Span<Complex> values = MemoryMarshal.Cast<double, Complex>(row.AsSpan(0, 2 * nodes.Length));
        int own = layout.NodeOf(terminal), end = terminal - layout.FirstEnd;
        ReadOnlySpan<Complex> injection = end < 0 ? Admittances.Buses[layout.Neighbourhoods.Start[own]..] : default;
        Complex pull = Complex.Conjugate(quantity.ByPower) * Voltage(own), sum = Complex.Zero;
        int ownEntry = 0;
        for (int k = 0; k < nodes.Length; k++)
        {
            ownEntry = nodes[k] == own ? k : ownEntry;
            Complex admittance = end < 0 ? injection[k]
                : terminal >= layout.FirstVoltage ? Complex.Zero
                : nodes[k] == own ? Admittances.Own(end) : Admittances.Far(end);
            sum += values[k] = pull * Complex.Conjugate(admittance * Voltage(nodes[k]));
        }

        values[ownEntry] += Complex.Conjugate(sum) + quantity.ByVoltage;
        return new SparseRow(nodes, row.AsSpan(0, 2 * nodes.Length), layout.Positions(terminal));
    }

    /// <summary>The <see cref="Row"/> of a slot's own quantity.</summary>
    public SparseRow SlotRow(int slot) => Row(slot >> 1, (slot >> 1) < layout.FirstVoltage
        ? (slot & 1) == 0 ? Linearization.ActivePower(Complex.Zero) : Linearization.ReactivePower(Complex.Zero)
        : (slot & 1) == 0 ? Linearization.VoltageMagnitude(Polar[slot - (2 * layout.FirstVoltage)]) : Linearization.VoltageAngle(0));

    private void RunPieces(Job job)
    {
        Workers.Run(layout.Pattern.Parts.Count, job);
        job.Run(layout.Pattern.Parts.Count);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MovePiece(int piece, Pair* steps, double scale)
    {
        Span<Pair> polar = MemoryMarshal.Cast<double, Pair>(Polar.Span)[..layout.Pattern.Parts.Nodes[piece + 1]];
        for (int node = layout.PieceNodes[piece]; node < polar.Length; node++)
        {
            polar[node] += steps[node] * scale * polar[node].WithElement(1, 1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RefreshPiece(int piece)
    {
        fixed (double* polarData = Polar, voltageData = Voltages, currentData = Currents, owns = Admittances.Owns, fars = Admittances.Fars)
        fixed (Complex* shunts = Admittances.Shunts)
        fixed (int* ends = layout.EndNode)
        {
            Quad* polar = (Quad*)polarData, voltages = (Quad*)voltageData, currents = (Quad*)currentData;
            Quad evens = Vector256.Create(-1L, 0, -1, 0).AsDouble();
            for (nint i = layout.PieceNodes[piece] / 2, count = layout.PieceNodes[piece + 1] / 2; i < count; i += 2)
            {
                Quad a = polar[i], b = polar[i + 1];
                (Quad sine, Quad cosine) = Trigonometry.SinCos(Vector256.ConditionalSelect(evens, Block.Swap(a), b));
                voltages[i] = Block.Evens(a) * Vector256.ConditionalSelect(evens, cosine, Block.Swap(sine));
                voltages[i + 1] = Block.Evens(b) * Vector256.ConditionalSelect(evens, Block.Swap(cosine), sine);
                currents[i] = Block.Product(voltages[i], ((Quad*)shunts)[i]);
                currents[i + 1] = Block.Product(voltages[i + 1], ((Quad*)shunts)[i + 1]);
            }

            // Unlike the gradient, this pass is no faster on wider vectors.
            for (nint i = layout.PieceEnds[piece] / 2, count = layout.PieceEnds[piece + 1] / 2; i < count; i++)
            {
                ReadAhead.Beyond((TwoComplex*)owns + i, (TwoComplex*)fars + i);
                var atEnds = TwoComplex.Gather((Pair*)voltageData, ends + (2 * i));
                TwoComplex.AddTo((Pair*)currentData, ends + (2 * i), EndCurrents(atEnds, ((TwoComplex*)owns)[i], ((TwoComplex*)fars)[i]));
            }
        }
    }

    private readonly struct Job(GridState owner, Pair* steps, double scale) : IJob
    {
        public void Run(int index)
        {
            if (steps != null)
            {
                owner.MovePiece(index, steps, scale);
            }

            owner.RefreshPiece(index);
        }
    }
}
