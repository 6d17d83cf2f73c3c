using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel.Optimization;

/// <summary>
/// Finds the shifts of the state at which J may have another minimum. Lone ammeters, power factors and precisely metered losses read
/// the same for a flow and its mirror image. Where they make a flow precise and Kirchhoff's laws do not rule that image out, both fit.
/// </summary>
internal sealed class MirrorImages(MeasurementModel model, GainMatrix gain, UnloadedCovariance unloaded)
{
    /// <summary>The most that are listed. The budget has no room to try them all.</summary>
    public const int Capacity = 7;

    /// <summary>An image is ruled out where the other meters put it so many sigmas away.</summary>
    private const double OpenSigmas = 6;

    /// <summary>States that differ by fewer of their stated sigmas than this are one answer.</summary>
    private const double DistinctSigmas = 3;

    /// <summary>Four draws of the noise show which flows curve most. Beyond the first six, vertices are out of reach.</summary>
    private const int Draws = 4, Directions = 6;

    private readonly GridLayout grid = model.State.Layout;
    private readonly SecondOrderTerms curvature = new(model, gain);
    private readonly double[] flows = new double[model.State.Layout.SlotCount], stated = new double[model.State.Layout.SlotCount];
    private readonly int[] candidates = new int[2 * model.State.Layout.FirstVoltage];
    private readonly double[] ranks = new double[2 * model.State.Layout.FirstVoltage];

    private readonly double[][] shifts = [.. Enumerable.Range(0, Capacity).Select(_ => new double[2 * model.State.Layout.NodeCount])];
    private readonly int[] slots = new int[Capacity];

    public int Count { get; private set; }

    /// <summary>The step to an image. The caller may overwrite it.</summary>
    public double[] Shift(int image) => shifts[image];

    /// <summary>The index of a bus at an image's flow.</summary>
    public int BusOf(int image) => model.Compiled.Ordering.BusOfNode[grid.NodeOf(slots[image] >> 1)];

    /// <summary>Lists those of an optimum, on its factor, which it spoils.</summary>
    public void Find()
    {
        gain.Solver.Invert(stated);
        model.State.Evaluate(flows);
        Count = 0;
        if (model.Weights.HasPreciseFlows)
        {
            MirrorAtVertices();
        }

        foreach (int slot in unloaded.Begin() ? RankFlows() : [])
        {
            if (IsNew(slot, -2 * flows[slot]))
            {
                SolveFor(slot, -2 * flows[slot] / unloaded.Variances[slot]);
                Count += IsDistinct(shifts[Count]) ? 1 : 0;
            }
        }

        unloaded.End();
    }

    public bool IsDistinct(ReadOnlySpan<double> shift)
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

    // The flows of open sign that owe most of their precision to losses or to ammeters, the nearest to zero first.
    private ReadOnlySpan<int> RankFlows()
    {
        int count = 0;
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
        return candidates.AsSpan(0, count);
    }

    private void Consider(int terminal, ref int count)
    {
        for (int slot = 2 * terminal; slot < (2 * terminal) + 2; slot++)
        {
            (double square, double variance) = (flows[slot] * flows[slot], unloaded.Variances[slot]);
            if (4 * square < OpenSigmas * OpenSigmas * variance && variance > 4 * stated[slot])
            {
                (candidates[count], ranks[count++]) = (slot, square / variance);
            }
        }
    }

    // Losses that are summed round a loop have their vertex where no flow is zero. To second order, a step of t sigmas in an uncertain
    // flow moves the readings by t + κ·t², so they come back at t = −1/κ, but for a remainder.
    private void MirrorAtVertices()
    {
        int first = 2 * grid.FirstEnd;
        Span<double> scores = ranks.AsSpan(first..);
        scores.Clear();
        for (int draw = 0; draw < Draws; draw++)
        {
            curvature.Perturb(draw, sigmas: 1, ofExact: 0, shifts[0]);
            curvature.Measure(shifts[0]);
            ReadOnlySpan<double> moves = curvature.Change(curvature.Response).Slice(first, scores.Length);
            TensorPrimitives.MultiplyAdd(moves, moves, scores, scores);
        }

        for (int direction = 0; direction < Directions && Count < Capacity; direction++)
        {
            int slot = first + TensorPrimitives.IndexOfMax<double>(scores);
            double sigma = Math.Sqrt(stated[slot]);
            SolveFor(slot, 1 / sigma);
            ReadOnlySpan<double> changes = curvature.Change(shifts[Count]);
            for (int i = first; i < ranks.Length; i++)
            {
                // Flows that move with this one have the same vertex.
                ranks[i] = 2 * changes[i] * changes[i] < stated[i] ? ranks[i] : 0;
            }

            curvature.Measure(shifts[Count]);
            double t = -sigma / model.State.SlotRow(slot).Dot(curvature.Response);
            if (Rise(t * t) < OpenSigmas * OpenSigmas && IsNew(slot, t * sigma))
            {
                TensorPrimitives.Multiply(curvature.Response, -t * t, shifts[Count]);
                Count += GaussNewton.StepLength(shifts[Count]) == 1 && IsDistinct(shifts[Count]) ? 1 : 0;
            }
        }
    }

    // What the remainder adds to J, at this multiple.
    private double Rise(double multiple)
    {
        double rise = 0;
        for (int meter = 0; meter < model.Compiled.Meters.Length; meter++)
        {
            double change = multiple * curvature.Remainder[model.Compiled.Slots.Slot[meter]];
            rise += model.Weights.IsConstraint(meter) ? 0
                : model.Functions.ActiveWeight(meter) * change * (change - (2 * model.Functions.Residual(meter)));
        }

        return rise;
    }

    // Whether a change of a flow matters, and is made by no earlier image: branches in series reverse together.
    private bool IsNew(int slot, double change)
    {
        bool isNew = Count < Capacity && change * change > DistinctSigmas * DistinctSigmas * stated[slot];
        for (int earlier = 0; earlier < Count && isNew; earlier++)
        {
            isNew = Math.Abs(model.State.SlotRow(slot).Dot(shifts[earlier]) - change) >= Math.Abs(change) / 4;
        }

        return isNew;
    }

    // Makes the next shift a multiple of the state's covariance with a flow: the cheapest way to change that.
    private void SolveFor(int slot, double multiple)
    {
        Array.Clear(shifts[Count]);
        model.State.SlotRow(slot).AddTo(shifts[Count], multiple);
        gain.Solver.Solve(shifts[Count]);
        gain.Equations.ClearMultipliers(shifts[Count]);
        slots[Count] = slot;
    }
}
