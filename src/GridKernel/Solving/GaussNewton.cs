using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// Iterates from the current state to the least-squares optimum. The gradient is always exact, so the factor decides only how fast:
/// it is kept for as long as that is cheaper than a new one.
/// </summary>
internal sealed class GaussNewton(Problem problem, Gain gain, Diagnosis diagnosis, StepWatch watch, EstimatorOptions options)
{
    /// <summary>A longer step may need shortening; after one this short, the state is near enough for the second stage.</summary>
    private const double Far = 0.1, Near = 1e-4;

    /// <summary>Full steps often go uphill before they go down, round a curved valley. After this many, the iteration goes back.</summary>
    private const int Patience = 3;

    /// <summary>From this iteration on, steps that shrink slowly even on fresh factors give way to conjugate gradients.</summary>
    private const int Lingering = 6;

    private const int LongestDescent = 15;

    private const double Wild = StepWatch.Wild;

    private readonly GridState state = problem.State;
    private readonly double[] gradient = new double[2 * problem.State.Layout.NodeCount];
    private readonly double[] step = new double[2 * problem.State.Layout.NodeCount];
    private readonly double[] bestState = new double[problem.State.Polar.Length];
    private readonly AndersonMixer mixer = new(2 * problem.State.Layout.NodeCount);
    private readonly ConjugateDescent descent = new(problem.State, gain);
    private readonly FactorReuse reuse = new();
    private double longestStep;

    /// <summary>All iterations so far.</summary>
    public long Iterations { get; private set; }

    /// <summary>J at the last optimum.</summary>
    public double Objective { get; private set; }

    /// <summary>The share of a step to take, so that no magnitude changes by over half and no angle by over 1.5 rad.</summary>
    public static double SafeShare(ReadOnlySpan<double> step)
    {
        double largest = 1;
        for (int i = 0; i < step.Length; i++)
        {
            largest = Math.Max(largest, Math.Abs(step[i]) * ((i & 1) == 0 ? 2 : 1 / 1.5));
        }

        return 1 / largest;
    }

    /// <summary>Converges from the current state, which must have been refreshed.</summary>
    /// <param name="origin">What that state is.</param>
    /// <param name="cancellation">Checked in every iteration.</param>
    public Outcome Run(Origin origin, CancellationToken cancellation)
    {
        MeterFunctions functions = problem.Functions;
        if (origin == Origin.Afar)
        {
            reuse.Forget();
        }

        longestStep = origin == Origin.LastScan ? Wild : double.PositiveInfinity;
        if (functions.IsApproaching || (origin == Origin.Afar ? functions.HasStages : functions.DependsOnStart))
        {
            functions.BeginApproach();
            problem.Touch();
            Outcome approach = Converge(Near, cancellation);
            problem.EndApproach();
            if (!approach.HasConverged)
            {
                return approach;
            }
        }

        // The row of a current or a power factor can shrink a thousandfold between scans. Its old factor would shorten the steps
        // as much, and that would pass for convergence.
        if (functions.HasStages)
        {
            problem.Touch();
        }

        Outcome outcome = Converge(options.Tolerance, cancellation);
        return outcome.HasConverged ? diagnosis.CheckConstraints() : outcome;
    }

    /// <summary>J at the current state.</summary>
    public double Evaluate() => gain.Equations.Gradient(gradient).Objective;

    private Outcome Converge(double tolerance, CancellationToken cancellation)
    {
        mixer.Reset();
        watch.Begin();
        reuse.Begin(gain.Count);
        (Misfit best, int uphill, bool wasFresh) = (default, 0, false);
        (double lastSize, double lastDecrement) = (double.NaN, double.PositiveInfinity);
        for (int iteration = 0; iteration < options.MaxIterations; iteration++)
        {
            if (cancellation.IsCancellationRequested)
            {
                return Outcome.Canceled;
            }

            Iterations++;
            Misfit misfit = gain.Equations.Gradient(gradient);
            bool mustSearch = false;
            if (iteration == 0 || (misfit.IsFinite && (lastSize < 1e-7 || misfit.IsNoWorseThan(best))))
            {
                (best, uphill) = (misfit, 0);
                state.Polar.Span.CopyTo(bestState);
            }
            else if (++uphill > (gain.IsExtended ? 4 * Patience : Patience) || !wasFresh || !misfit.IsFinite)
            {
                mustSearch = wasFresh;
                ReturnToBest();
                misfit = gain.Equations.Gradient(gradient);
            }

            if (!misfit.IsFinite)
            {
                return diagnosis.NotConverged();
            }

            bool isFresh = !gain.IsCurrent || uphill > 0 || !reuse.IsWorthTrying;
            double size = isFresh ? double.NaN : Solve();
            if (size > longestStep || lastSize > longestStep)
            {
                return new Outcome(EstimationStatus.NotConverged);
            }

            if (isFresh || !reuse.IsWorthKeeping(size, tolerance))
            {
                if (!gain.Factor())
                {
                    return diagnosis.Singular();
                }

                isFresh = true;
                mixer.Reset();
                size = Solve();
            }

            if (!double.IsFinite(size))
            {
                return diagnosis.NotConverged();
            }

            if (watch.Check(misfit.Objective, gradient, step, size) is { } stop)
            {
                return stop;
            }

            // Across a coupler, or against a tiny sigma, a step below the tolerance can still be many sigmas.
            double decrement = size < tolerance ? TensorPrimitives.Dot<double>(gradient, step) : double.PositiveInfinity;
            double negligible = gain.IsExtended ? 1e-6 : problem.Functions.IsApproaching ? double.PositiveInfinity : 0.1;
            bool isLast = size < tolerance && !(decrement > negligible && decrement < 0.25 * lastDecrement);
            gain.Equations.TakeMultipliers(step);
            if (isLast)
            {
                state.Advance(step, 1);
                Objective = gain.IsExtended || gain.Equations.Multipliers.Length > 0 || decrement > 1e-3 * misfit.Objective
                    ? Evaluate()
                    : misfit.Objective - decrement;
                return Outcome.Converged;
            }

            reuse.Note(size, gain.Count);
            bool isSlow = iteration >= Lingering && isFresh && wasFresh && uphill == 0 && size > 0.5 * lastSize;
            if ((isSlow || mustSearch) && size < (iteration < Lingering ? Far : 2 * Wild))
            {
                iteration += Descend(tolerance, Math.Min(LongestDescent, options.MaxIterations - iteration - 1), cancellation);
                best = Misfit.Worst;
            }
            else if (!Move(size, mustSearch, best))
            {
                break;
            }

            (lastSize, lastDecrement, wasFresh) = (size, decrement, isFresh);
            if (problem.Functions.RestFaded())
            {
                problem.Touch();
                (best, lastSize) = (Misfit.Worst, double.NaN);
                reuse.Begin(gain.Count);
            }
        }

        ReturnToBest();
        watch.NoteFailure(Evaluate(), step, options.MaxIterations);
        return diagnosis.NotConverged();
    }

    private double Solve()
    {
        gain.Solver.Step(gradient, step);
        if (gain.Equations.Multipliers.Length == 0)
        {
            return Math.Abs(TensorPrimitives.MaxMagnitude<double>(step));
        }

        double size = 0;
        foreach (int node in problem.Model.Ordering.NodeOfBus)
        {
            size = Math.Max(size, Math.Max(Math.Abs(step[2 * node]), Math.Abs(step[(2 * node) + 1])));
        }

        return size;
    }

    private bool Move(double size, bool mustSearch, Misfit best)
    {
        double share = size > Far ? SafeShare(step) : 1;
        if (!mustSearch)
        {
            if (size < Far && reuse.IsSlow)
            {
                mixer.Mix(step);
            }
            else
            {
                mixer.Reset();
            }

            state.Advance(step, share);
            return true;
        }

        for (share /= 2; share * size > 1e-12; share /= 2)
        {
            state.Advance(step, share);
            if (gain.Equations.Gradient(gradient) is { IsFinite: true } trial && trial.IsNoWorseThan(best))
            {
                mixer.Reset();
                return true;
            }

            ReturnToBest();
        }

        return false;
    }

    // Goes on from a step that has been solved for, on its factor. Returns the further iterations that it took.
    private int Descend(double tolerance, int most, CancellationToken cancellation)
    {
        mixer.Reset();
        descent.Reset();
        int count = 0;
        while (descent.Move(gradient, step, Wild) && count < most && !cancellation.IsCancellationRequested)
        {
            count++;
            gain.Equations.Gradient(gradient);
            if (!(Solve() >= tolerance))
            {
                break;
            }

            gain.Equations.TakeMultipliers(step);
        }

        Iterations += count;
        return count;
    }

    private void ReturnToBest()
    {
        bestState.CopyTo(state.Polar.Span);
        state.Refresh();
    }
}
