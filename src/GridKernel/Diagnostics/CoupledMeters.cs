using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace GridKernel.Diagnostics;

/// <summary>Lists the meters, anywhere in the grid, whose residuals correlate with those of some others. It takes columns of W*.</summary>
internal sealed class CoupledMeters(MeasurementModel model, GainMatrix gain, ResidualAnalysis analysis)
{
    /// <summary>Up to so many columns are solved for one by one. Of more, two sums with other signs stand for all.</summary>
    private const int MostColumns = 4;

    private readonly int[] meterOf = model.Compiled.Slots.MeterOfSlot;
    private readonly double[] first = new double[model.Compiled.Slots.MeterOfSlot.Length];
    private readonly double[] second = new double[model.Compiled.Slots.MeterOfSlot.Length];
    private readonly Coupling[] couplings = GC.AllocateUninitializedArray<Coupling>(model.Compiled.Meters.Length);

    /// <summary>As <see cref="IHypothesisSet.FindCoupled"/>.</summary>
    /// <param name="meters">The others.</param>
    /// <param name="scales">What gives each one's test row an information of 1. Their signs are changed.</param>
    /// <param name="limit">The least ratio.</param>
    public ReadOnlySpan<Coupling> Find(ReadOnlySpan<int> meters, Span<double> scales, double limit)
    {
        bool isSummed = meters.Length > MostColumns;
        for (int solve = 0; solve < (isSummed ? 2 : meters.Length); solve++)
        {
            (int start, int length) = isSummed ? (0, meters.Length) : (solve, 1);
            for (int i = 1; i < length; i += 2)
            {
                scales[i] = -scales[i];
            }

            if (solve > 1)
            {
                TensorPrimitives.Hypot<double>(first, second, first);
            }

            gain.Solver.SolveRows(meters.Slice(start, length), scales.Slice(start, length));
            gain.Solver.CovarianceColumn(solve == 0 ? first : second);
        }

        // A single column is taken twice, at half its weight.
        (double[] other, double share, int count) = (meters.Length == 1 ? first : second, isSummed || meters.Length == 1 ? 0.5 : 1, 0);
        ReadOnlySpan<double> weights = model.Weights.BySlot, sensitivities = analysis.SlotSensitivities;
        for (int slot = Next(0, other, limit / share); slot < first.Length; slot = Next(slot + 1, other, limit / share))
        {
            double fall = ((first[slot] * first[slot]) + (other[slot] * other[slot])) * weights[slot] * share;
            if (fall > limit * sensitivities[slot] && fall > analysis.Resolution && IsTested(slot) && meterOf[slot] != meters[0])
            {
                couplings[count++] = new Coupling(slot, fall / Math.Max(sensitivities[slot], analysis.Resolution));
            }
        }

        return couplings.AsSpan(0, count);
    }

    /// <summary>Those of an earlier list whose meters are in use.</summary>
    public ReadOnlySpan<Coupling> StillTested(ReadOnlySpan<Coupling> earlier)
    {
        int count = 0;
        foreach (Coupling coupling in earlier)
        {
            couplings[count] = coupling;
            count += IsTested(coupling.Hypothesis) ? 1 : 0;
        }

        return couplings.AsSpan(0, count);
    }

    private bool IsTested(int slot) => model.RootWeight(meterOf[slot]) > 0 && model.Weights.Inflation(meterOf[slot]) == 0;

    // Skips the slots whose falls are surely within a share of their sensitivities.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Next(int slot, ReadOnlySpan<double> other, double share)
    {
        ReadOnlySpan<double> own = first, weights = model.Weights.BySlot, sensitivities = analysis.SlotSensitivities;
        for (var floor = Vector.Create(analysis.Resolution); slot <= own.Length - Vector<double>.Count; slot += Vector<double>.Count)
        {
            (Vector<double> a, Vector<double> b) = (Vector.Create(own[slot..]), Vector.Create(other[slot..]));
            Vector<double> falls = ((a * a) + (b * b)) * Vector.Create(weights[slot..]);
            if (Vector.GreaterThanAny(falls, Vector.MaxNative(Vector.Create(sensitivities[slot..]) * share, floor)))
            {
                break;
            }
        }

        return slot;
    }
}
