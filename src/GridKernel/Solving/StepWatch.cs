using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// Ends an iteration that is not worth finishing: at a bus that the meters all but fail to determine, or on a gross error that bends the
/// state. Near a collapse any bus looks undetermined, so the two must be told apart.
/// </summary>
internal sealed class StepWatch(Problem problem, Gain gain, Diagnosis diagnosis)
{
    /// <summary>A magnitude that steps by over this, and has a sigma above <see cref="VagueSigma"/>, is not worth estimating.</summary>
    public const double Wild = 0.3;

    /// <summary>A residual of so many sigmas is no noise.</summary>
    public const double Gross = 10;

    /// <summary>A residual of so many sigmas bends the state too far for its linear model to be trusted.</summary>
    public const double Distorting = 300;

    private const double VagueSigma = 0.1;

    /// <summary>After a step this short, the optimum is cheap to reach, however bad its fit.</summary>
    private const double Settling = 1e-3;

    /// <summary>So many steps in a row that promise no much better fit show that there is none.</summary>
    private const int MostStalls = 4;

    /// <summary>With fewer iterations allowed, a bus that still moves may only have been short of them.</summary>
    private const int Ample = 20;

    private readonly double[] column = GC.AllocateUninitializedArray<double>(2 * problem.State.Layout.NodeCount);
    private double bestPromise;
    private int stalls;

    /// <summary>Whether to stop at a vague bus, with <see cref="EstimationStatus.Unobservable"/>.</summary>
    public bool StopsAtVagueBuses { get; set; }

    /// <summary>Whether to stop with <see cref="Outcome.Bent"/>, for a caller that has a robust start to go on from.</summary>
    public bool StopsWhenBent { get; set; }

    /// <summary>The last bus that kept an iteration from converging while the rest of the grid had settled.</summary>
    public int? RestlessBus { get; set; }

    /// <summary>Whether J is so far above its expected value that gross errors may have bent the state into another valley.</summary>
    public bool IsVast(double objective) => !(objective < 1e5 + (10.0 * gain.DegreesOfFreedom));

    /// <summary>Starts a run of steps.</summary>
    public void Begin() => (bestPromise, stalls) = (double.PositiveInfinity, 0);

    /// <summary>Judges a step before it is taken. Returns null to go on.</summary>
    public Outcome? Check(double objective, ReadOnlySpan<double> gradient, ReadOnlySpan<double> step, double size)
    {
        if (problem.Scan.SigmaFloor > 0)
        {
            return null;
        }

        if (StopsAtVagueBuses && size > Wild && FindVagueBus(step) is int bus)
        {
            return StopsWhenBent && LeavesGrossError(step, bus) ? Outcome.Bent : new Outcome(EstimationStatus.Unobservable, bus);
        }

        return StopsWhenBent && size > Settling && IsVast(objective) && HasStalled(objective - TensorPrimitives.Dot(gradient, step))
            ? Outcome.Bent
            : null;
    }

    /// <summary>Looks for a <see cref="RestlessBus"/> in the last step of an iteration that has failed.</summary>
    public void NoteFailure(double objective, ReadOnlySpan<double> step, int iterationsAllowed)
    {
        int[] nodeOfBus = problem.Model.Ordering.NodeOfBus;
        int longest = TensorPrimitives.IndexOfMaxMagnitude(step), moving = 0;
        foreach (int node in nodeOfBus)
        {
            moving += Math.Max(Math.Abs(step[2 * node]), Math.Abs(step[(2 * node) + 1])) > 0.01 * Math.Abs(step[longest]) ? 1 : 0;
        }

        if (iterationsAllowed >= Ample && !IsVast(objective) && moving > 0 && moving <= Problem.FewBuses(nodeOfBus.Length))
        {
            RestlessBus = problem.Model.Ordering.BusOfNode[longest / 2];
        }
    }

    // The promise is J after the step, on the linear model. It soon falls if the start was merely far off, even while J itself rises.
    private bool HasStalled(double promise)
    {
        (bestPromise, stalls) = promise < 0.5 * bestPromise ? (promise, 0) : (bestPromise, stalls + 1);
        return stalls >= MostStalls && IsVast(bestPromise) && diagnosis.WorstFit().Sigmas > Distorting;
    }

    // The bus of the longest step in magnitude, if that is wild because the meters say next to nothing of it. Its optimum is then
    // noise, often on the far side of zero.
    private int? FindVagueBus(ReadOnlySpan<double> step)
    {
        (int[] nodeOfBus, int wildest) = (problem.Model.Ordering.NodeOfBus, 0);
        for (int bus = 1; bus < nodeOfBus.Length; bus++)
        {
            wildest = Math.Abs(step[2 * nodeOfBus[bus]]) > Math.Abs(step[2 * nodeOfBus[wildest]]) ? bus : wildest;
        }

        int unknown = 2 * nodeOfBus[wildest];
        if (Math.Abs(step[unknown]) <= Wild)
        {
            return null;
        }

        Array.Clear(column);
        column[unknown] = 1;
        gain.Solver.Solve(column);
        return Math.Sqrt(column[unknown]) * Math.Min(problem.State.Polar[unknown], 1) > VagueSigma ? wildest : null;
    }

    // On the linear model, a wild step fits the meters of a bus that is truly vague. It cannot fit meters that contradict each other.
    private bool LeavesGrossError(ReadOnlySpan<double> step, int bus)
    {
        for (int meter = 0; meter < problem.Model.MeterBus.Length; meter++)
        {
            if (problem.Functions.ActiveWeight(meter) is > 0 and double weight)
            {
                SparseRow row = problem.Functions.Row(meter, out double residual);
                double limit = row.Nodes.Contains(problem.Model.Ordering.NodeOfBus[bus]) ? Gross : Distorting;
                if (Math.Abs(residual - row.Dot(step)) * Math.Sqrt(weight) > limit)
                {
                    return true;
                }
            }
        }

        return false;
    }
}
