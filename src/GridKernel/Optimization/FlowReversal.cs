using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel.Optimization;

/// <summary>
/// Looks for a second minimum of J. Lone ammeters, power factors and precisely metered losses read the same for a flow and its mirror
/// image. Where they make a flow precise and the other meters leave its sign open, both directions fit, and each seems certain. So
/// least squares starts again with that flow reversed.
/// </summary>
internal sealed class FlowReversal(MeasurementModel model, GainMatrix gain, Optimizer optimizer, UnloadedCovariance unloaded)
{
    /// <summary>A minimum whose J is higher by this much is ruled out: were it the true one, that would take noise of 4 sigmas.</summary>
    private const double Decisive = 16;

    /// <summary>A flow's sign is open within so many of its sigmas by Kirchhoff's laws: its mirror image is then within 6.</summary>
    private const double OpenSigmas = 3;

    /// <summary>States that differ by fewer of their stated sigmas than this are one answer.</summary>
    private const double DistinctSigmas = 3;

    /// <summary>The reversals that are tried from one minimum, and the factorizations of each. The budget has room for no more.</summary>
    private const int MostTrials = 6, TrialFactorizations = 8;

    private readonly GridLayout grid = model.State.Layout;
    private readonly Optimum best = new(gain.Equations);
    private readonly double[] flows = GC.AllocateUninitializedArray<double>(model.State.Layout.SlotCount);
    private readonly double[] stated = GC.AllocateUninitializedArray<double>(model.State.Layout.SlotCount);
    private readonly double[] shifts = GC.AllocateUninitializedArray<double>((MostTrials + 1) * 2 * model.State.Layout.NodeCount);
    private readonly int[] candidates = GC.AllocateUninitializedArray<int>(2 * model.State.Layout.FirstVoltage);
    private readonly double[] ranks = GC.AllocateUninitializedArray<double>(2 * model.State.Layout.FirstVoltage);
    private readonly int[] reversed = new int[MostTrials + 1];

    /// <summary>A bus at a flow whose direction the last <see cref="Run"/> left open; null if it left none.</summary>
    public int? OpenBus { get; private set; }

    /// <summary>Moves from an optimum to the lowest minimum that it finds.</summary>
    /// <param name="isAtOptimum">False if there is none worth the search.</param>
    public void Run(bool isAtOptimum)
    {
        OpenBus = null;
        bool isImproved = isAtOptimum && ((model.Weights.HasPreciseFlows && !optimizer.WasWarm) || model.Functions.HasDirectionlessMeters);
        while (isImproved && gain.Factor(forSteps: false).HasConverged)
        {
            gain.Solver.Invert(stated);
            model.State.Evaluate(flows);
            optimizer.CopyTo(best);
            int count = unloaded.Begin() ? FindReversals() : 0;
            unloaded.End();
            isImproved = TryReversals(count);
            optimizer.ReturnTo(best);
        }
    }

    private Span<double> Shift(int trial) => shifts.AsSpan(trial * 2 * grid.NodeCount, 2 * grid.NodeCount);

    // Returns whether it has put a lower minimum in the best state's place.
    private bool TryReversals(int count)
    {
        for (int trial = 0; trial < count && !gain.Budget.IsCanceled; trial++)
        {
            int bus = model.Compiled.Ordering.BusOfNode[grid.NodeOf(reversed[trial] >> 1)];
            if (trial == MostTrials || gain.Budget.Left < 2 * TrialFactorizations)
            {
                OpenBus ??= bus;
                break;
            }

            best.State.CopyTo(model.State.Polar.Span);
            model.State.Advance(Shift(trial), GaussNewton.StepLength(Shift(trial)));
            bool hasConverged = optimizer.Refit(TrialFactorizations, Optimizer.Near).HasConverged;
            double excess = optimizer.Objective - best.Objective;
            TensorPrimitives.Subtract<double>(model.State.Polar.Span[..Shift(trial).Length], best.State.AsSpan(0, Shift(trial).Length),
                Shift(trial));
            if (!IsDistinct(Shift(trial)))
            {
                continue;
            }

            if (hasConverged && excess < 0 && optimizer.Refit(TrialFactorizations).HasConverged)
            {
                OpenBus = excess > -Decisive ? bus : null;
                optimizer.CopyTo(best);
                return true;
            }

            // Short of convergence, the misfit of a stiff meter says nothing of how low the minimum is.
            OpenBus ??= excess >= Decisive && (hasConverged || !model.Weights.HasPreciseFlows) ? null : bus;
        }

        return false;
    }

    // On the unloaded factor: the cheapest shifts of the state that reverse the flows of open sign, the least certain first.
    private int FindReversals()
    {
        int count = 0, found = 0;
        for (int terminal = grid.FirstEnd; model.Weights.HasPreciseFlows && terminal < grid.FirstVoltage; terminal += 2)
        {
            // Losses go by the series current, which lies between the flows at the ends.
            flows[2 * terminal] = (flows[2 * terminal] - flows[(2 * terminal) + 2]) / 2;
            flows[(2 * terminal) + 1] = (flows[(2 * terminal) + 1] - flows[(2 * terminal) + 3]) / 2;
            Consider(terminal, ref count);
        }

        foreach (int meter in model.Compiled.Slots.Nonlinear)
        {
            if (model.Weights[meter] > 0 && model.Functions.IsDirectionless(meter) && count < candidates.Length - 1)
            {
                Consider(model.Compiled.Slots.Terminal[meter], ref count);
            }
        }

        ranks.AsSpan(0, count).Sort(candidates.AsSpan(0, count));
        for (int i = 0; i < count && found <= MostTrials; i++)
        {
            found += IsNewReversal(candidates[i], found) ? 1 : 0;
        }

        return found;
    }

    private void Consider(int terminal, ref int count)
    {
        for (int slot = 2 * terminal; slot < (2 * terminal) + 2; slot++)
        {
            double square = flows[slot] * flows[slot];
            if (square < OpenSigmas * OpenSigmas * unloaded.Variances[slot] && 4 * square > DistinctSigmas * DistinctSigmas * stated[slot]
                && unloaded.Variances[slot] > 4 * stated[slot])
            {
                (candidates[count], ranks[count++]) = (slot, square / unloaded.Variances[slot]);
            }
        }
    }

    private bool IsNewReversal(int slot, int found)
    {
        SparseRow row = model.State.SlotRow(slot);
        double change = -2 * flows[slot];
        for (int earlier = 0; earlier < found; earlier++)
        {
            // Branches in series reverse together.
            if (Math.Abs(row.Dot(Shift(earlier)) - change) < Math.Abs(change) / 4)
            {
                return false;
            }
        }

        Span<double> shift = Shift(found);
        shift.Clear();
        row.AddTo(shift, change / unloaded.Variances[slot]);
        gain.Solver.Solve(shift);
        gain.Equations.ClearMultipliers(shift);
        reversed[found] = slot;
        return IsDistinct(shift);
    }

    private bool IsDistinct(ReadOnlySpan<double> shift)
    {
        ReadOnlySpan<double> variances = stated.AsSpan(2 * grid.FirstVoltage);
        foreach (int node in model.Compiled.Ordering.NodeOfBus)
        {
            for (int unknown = 2 * node; unknown < (2 * node) + 2; unknown++)
            {
                if (Math.Abs(shift[unknown]) > (DistinctSigmas * Math.Sqrt(Math.Max(variances[unknown], 0)))
                    + GainMatrix.ConstraintTolerance)
                {
                    return true;
                }
            }
        }

        return false;
    }
}
