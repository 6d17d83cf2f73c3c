using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel.Optimization;

/// <summary>
/// Ends least squares that is not worth finishing: at a bus that the meters all but fail to determine, or on a gross error that biases
/// the state. Near a collapse any bus looks undetermined, so the two must be told apart.
/// </summary>
internal sealed class DivergenceTest(MeasurementModel model, GainMatrix gain)
{
    /// <summary>A step this long, in p.u. or radians, leaves the range of working voltages, and may lead to another minimum.</summary>
    public const double LongStep = 0.3;

    /// <summary>A residual of so many sigmas, some 3 p.u., moves the state too far for its linear model to be trusted.</summary>
    public const double HugeResidual = 300;

    /// <summary>Noise never gives a residual of so many sigmas.</summary>
    private const double GrossResidual = 10;

    /// <summary>A magnitude with a larger sigma than this is known no better than any working voltage is.</summary>
    private const double WeakSigma = 0.1;

    /// <summary>A start that is merely far off halves its predicted J within so many steps, even while J itself rises.</summary>
    private const int MostStalls = 4;

    /// <summary>After a step this short, the optimum is cheap to reach, however bad its fit.</summary>
    private const double Settling = 1e-3;

    /// <summary>A bus has settled if it moves by less than this share of the longest step.</summary>
    private const double Settled = 0.01;

    private readonly double[] column = GC.AllocateUninitializedArray<double>(2 * model.State.Layout.NodeCount);
    private double bestPrediction;
    private int stalls;

    /// <summary>Whether to stop at a weakly observable bus, with <see cref="EstimationStatus.Unobservable"/>.</summary>
    public bool StopsAtWeakBus { get; set; }

    /// <summary>Whether to stop on a huge error, for a caller that has a robust start to go on from.</summary>
    public bool StopsWhenBiased { get; set; }

    /// <summary>Whether J is as high as a huge residual makes it, or ten times what noise does.</summary>
    public bool IsFarAboveLimit(double objective) => !(objective < (HugeResidual * HugeResidual) + (10.0 * gain.DegreesOfFreedom));

    public void Begin() => (bestPrediction, stalls) = (double.PositiveInfinity, 0);

    /// <summary>Judges a step before it is taken. Returns null to go on.</summary>
    public Outcome? Check(in Step step, ReadOnlySpan<double> values)
    {
        if (StopsAtWeakBus && step.Size > LongStep && FindWeakBus(values) is int bus)
        {
            return StopsWhenBiased && LeavesGrossError(values, bus)
                ? new Outcome(EstimationStatus.NotConverged)
                : new Outcome(EstimationStatus.Unobservable, bus);
        }

        return StopsWhenBiased && step.Size > Settling && IsFarAboveLimit(step.Objective) && HasStalled(step.Objective - step.Decrement)
            ? new Outcome(EstimationStatus.NotConverged)
            : null;
    }

    /// <summary>
    /// Judges the last step of an iteration that has failed: it is a weak bus's fault if the rest of the grid has settled.
    /// </summary>
    public Outcome Explain(double objective, ReadOnlySpan<double> step)
    {
        int[] nodeOfBus = model.Compiled.Ordering.NodeOfBus;
        int longest = TensorPrimitives.IndexOfMaxMagnitude(step), moving = 0;
        foreach (int node in nodeOfBus)
        {
            moving += Math.Max(Math.Abs(step[2 * node]), Math.Abs(step[(2 * node) + 1])) > Settled * Math.Abs(step[longest]) ? 1 : 0;
        }

        return StopsAtWeakBus && !IsFarAboveLimit(objective) && moving > 0 && MeasurementModel.IsFew(moving, nodeOfBus.Length)
            ? new Outcome(EstimationStatus.Unobservable, model.Compiled.Ordering.BusOfNode[longest / 2])
            : new Outcome(EstimationStatus.NotConverged);
    }

    private bool HasStalled(double predicted)
    {
        (bestPrediction, stalls) = predicted < bestPrediction / 2 ? (predicted, 0) : (bestPrediction, stalls + 1);
        return stalls >= MostStalls && IsFarAboveLimit(bestPrediction) && model.Functions.WorstFit().Sigmas > HugeResidual;
    }

    // The bus of the longest step in magnitude, if that is long because the meters say next to nothing of it. Its optimum is then
    // noise, often on the far side of zero.
    private int? FindWeakBus(ReadOnlySpan<double> step)
    {
        (int[] nodeOfBus, int worst) = (model.Compiled.Ordering.NodeOfBus, 0);
        for (int bus = 1; bus < nodeOfBus.Length; bus++)
        {
            worst = Math.Abs(step[2 * nodeOfBus[bus]]) > Math.Abs(step[2 * nodeOfBus[worst]]) ? bus : worst;
        }

        int unknown = 2 * nodeOfBus[worst];
        if (Math.Abs(step[unknown]) <= LongStep)
        {
            return null;
        }

        Array.Clear(column);
        column[unknown] = 1;
        gain.Solver.Solve(column);
        return Math.Sqrt(column[unknown]) * Math.Min(model.State.Polar[unknown], 1) > WeakSigma ? worst : null;
    }

    // On the linear model, a long step fits the meters of a bus that is truly weak. It cannot fit meters that contradict each other.
    private bool LeavesGrossError(ReadOnlySpan<double> step, int bus)
    {
        for (int meter = 0; meter < model.Compiled.MeterBus.Length; meter++)
        {
            if (model.Functions.ActiveWeight(meter) is > 0 and double weight)
            {
                SparseRow row = model.Functions.Row(meter, out double residual);
                double limit = row.Nodes.Contains(model.Compiled.Ordering.NodeOfBus[bus]) ? GrossResidual : HugeResidual;
                if (Math.Abs(residual - row.Dot(step)) * Math.Sqrt(weight) > limit)
                {
                    return true;
                }
            }
        }

        return false;
    }
}
