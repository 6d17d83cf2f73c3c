using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel.Optimization;

/// <summary>
/// The one iteration: from the current state to a minimum of any <see cref="Loss"/>, on any solver. The gradient is always exact, so the
/// factor decides only how fast, and is kept for as long as that is cheaper than a new one. <see cref="Watchdog"/> safeguards the steps.
/// </summary>
internal sealed class GaussNewton(MeasurementModel model, GainMatrix gain, DivergenceTest divergence, int maxIterations)
{
    /// <summary>No step changes a magnitude by over half, or an angle by over 1.5 rad: past that, the linear model points astray.</summary>
    public const double LongestInMagnitude = 0.5, LongestInAngle = 1.5;

    /// <summary>Over a longer step the curvature changes, and a secant says nothing of it.</summary>
    private const double LongestSecant = 0.1;

    /// <summary>Two factors give the same step if they differ by less than this share of it.</summary>
    private const double SameStep = 0.3;

    /// <summary>On a new factor, steps that shrink by less than this converge no faster than at a double root.</summary>
    private const double SlowOnNewFactor = 0.45;

    /// <summary>J at the optimum follows from the last decrement while that is below this share of it.</summary>
    private const double SmallDecrement = 1e-3;

    private readonly GridState state = model.State;
    private readonly NodeVectors vectors = gain.Equations.Vectors;
    private readonly double[] gradient = new double[2 * model.State.Layout.NodeCount];
    private readonly double[] step = new double[2 * model.State.Layout.NodeCount];
    private readonly double[] keptStep = GC.AllocateUninitializedArray<double>(2 * model.State.Layout.NodeCount);
    private readonly double[] bestStep = new double[2 * model.State.Layout.NodeCount];
    private readonly double[] bestState = new double[model.State.Polar.Length];
    private readonly SecantUpdate secants = new(2 * model.State.Layout.NodeCount);
    private readonly Watchdog watchdog = new();
    private readonly FactorReuse reuse = new();

    /// <summary>The loss at the last optimum, or at the best state of an iteration that failed.</summary>
    public double Objective { get; private set; }

    /// <summary>The share of a step that keeps it within the range of the linear model.</summary>
    public static double StepLength(ReadOnlySpan<double> step)
    {
        double largest = 1;
        for (int i = 0; i < step.Length; i++)
        {
            largest = Math.Max(largest, Math.Abs(step[i]) * ((i & 1) == 0 ? 1 / LongestInMagnitude : 1 / LongestInAngle));
        }

        return 1 / largest;
    }

    /// <summary>Forgets what earlier estimates have shown of the rate of convergence.</summary>
    public void Forget() => reuse.Forget();

    /// <summary>J at the current state.</summary>
    public double Evaluate() => gain.Equations.Gradient(gradient).Objective;

    /// <summary>Converges from the current state, which must have been refreshed. A failure ends at the best state.</summary>
    /// <param name="loss">What to minimize.</param>
    /// <param name="tolerance">The size of the last step.</param>
    /// <param name="factorizations">The most that this attempt may take of the budget.</param>
    /// <param name="longestStep">A longer step fails the attempt.</param>
    public Outcome Minimize(Loss loss, double tolerance, int factorizations, double longestStep = double.PositiveInfinity)
    {
        Begin(loss);
        divergence.Begin();
        gain.Equations.Curvature.IsOn &= loss.HasFixedWeights;
        vectors.Copy(state.Polar.Span, bestState);
        (long lastFactor, double moved, bool isFactorToBlame) = (gain.Serial + factorizations, double.PositiveInfinity, false);
        for (int iteration = 0; iteration < maxIterations; iteration++)
        {
            if (gain.Budget.IsCanceled)
            {
                return Outcome.Canceled;
            }

            gain.Budget.CountIteration();
            if (SearchLine(loss, moved, isFactorToBlame) is not (Merit merit, bool isBest, double share))
            {
                return Fail(loss, new Outcome(EstimationStatus.NotConverged));
            }

            bool hasKeptStep = loss.HasFixedWeights && gain.IsCurrent && reuse.IsWorthTrying;
            (double size, double decrement) = hasKeptStep ? Solve(loss) : (double.NaN, double.NaN);
            bool isKept = hasKeptStep && (isBest || reuse.IsTrusted) && reuse.IsWorthKeeping(size, tolerance);
            if (!isKept)
            {
                if (gain.Serial >= lastFactor)
                {
                    return Fail(loss, divergence.Explain(merit.Objective, bestStep));
                }

                if (Refactor(loss, share, hasKeptStep, out size, out decrement) is { HasConverged: false } failure)
                {
                    return Fail(loss, iteration == 0 ? failure : new Outcome(EstimationStatus.NotConverged));
                }
            }

            var solved = new Step(size, decrement, merit.Objective);
            if ((size < longestStep ? divergence.Check(solved, step) : new Outcome(EstimationStatus.NotConverged)) is { } stop)
            {
                return Fail(loss, stop);
            }

            gain.Equations.TakeMultipliers(step);
            if (loss.LastShare(solved, tolerance) is double lastShare)
            {
                state.Advance(step, lastShare);
                bool isPredictable = !gain.HasNarrowValleys
                    && Math.Abs(solved.Decrement) + (merit.Violation * (1 + merit.LargestMultiplier)) < SmallDecrement * merit.Objective;
                Objective = isPredictable ? merit.Lagrangian - solved.Decrement : loss.Evaluate(gradient).Objective;
                return Outcome.Converged;
            }

            // A second factor that is followed by a rise, or by no shorter a step, shows that Gauss-Newton's model is at fault.
            bool isFailing = !isKept && loss.HasFixedWeights && iteration > 1 && (!isBest || size > SlowOnNewFactor * moved);
            if (isFailing || gain.Equations.Curvature.IsOn)
            {
                gain.Equations.Curvature.Measure(gain.Solver, gain.Equations, step);
            }

            reuse.Note(size, gain.Serial);
            (moved, isFactorToBlame) = (Move(size, loss.HasFixedWeights, isBest), isKept && !reuse.IsTrusted);
            if (loss.Follow(solved))
            {
                Begin(loss);
            }
        }

        return Fail(loss, new Outcome(EstimationStatus.NotConverged));
    }

    private void Begin(Loss loss)
    {
        loss.Begin(watchdog);
        secants.Reset();
        reuse.Begin(gain.Serial);
    }

    // Evaluates the state that the last step reached, and goes back as far as need be. Returns null if there is no way down.
    private (Merit Merit, bool IsBest, double Share)? SearchLine(Loss loss, double moved, bool isFactorToBlame)
    {
        for (double share = 1; ; moved = double.PositiveInfinity)
        {
            Merit merit = loss.Evaluate(gradient);
            StepVerdict verdict = watchdog.Judge(merit, moved, canGoOn: !isFactorToBlame);
            if (verdict == StepVerdict.Best)
            {
                vectors.Copy(state.Polar.Span, bestState);
            }

            if (verdict != StepVerdict.Backtrack)
            {
                return verdict == StepVerdict.Stuck ? null : (merit, verdict == StepVerdict.Best, share);
            }

            // An old factor's step need not lead downhill, so none of it is taken.
            secants.Reset();
            bestState.CopyTo(state.Polar.Span);
            state.Advance(bestStep, share = isFactorToBlame ? 0 : watchdog.Share);
            if (isFactorToBlame)
            {
                gain.Invalidate();
                loss.Begin(watchdog);
            }
        }
    }

    private Outcome Refactor(Loss loss, double lastShare, bool hasKeptStep, out double size, out double decrement)
    {
        step.AsSpan(0, hasKeptStep ? step.Length : 0).CopyTo(keptStep);
        Outcome outcome = loss.Factor(lastShare);
        (size, decrement) = outcome.HasConverged ? Solve(loss) : (double.NaN, double.NaN);
        if (hasKeptStep)
        {
            TensorPrimitives.Subtract<double>(keptStep, step, keptStep);
        }

        reuse.Trust(hasKeptStep && size < LongestSecant && gain.Equations.SizeOf(keptStep) < SameStep * size);
        if (!reuse.IsTrusted)
        {
            secants.Reset();
        }

        return outcome;
    }

    private (double Size, double Decrement) Solve(Loss loss)
    {
        loss.Solve(gradient, step);
        return vectors.Measure(step, gradient);
    }

    // Returns the size of the move.
    private double Move(double size, bool hasFixedWeights, bool isFromBest)
    {
        if (hasFixedWeights && size < LongestSecant && (reuse.IsSlow || reuse.IsTrusted))
        {
            secants.Improve(gradient, step);
            size = gain.Equations.SizeOf(step);
        }

        if (size >= LongestSecant)
        {
            secants.Reset();
            TensorPrimitives.Multiply<double>(step, StepLength(step), step);
        }

        if (isFromBest)
        {
            vectors.Copy(step, bestStep);
        }

        state.Advance(step, 1);
        return size;
    }

    private Outcome Fail(Loss loss, Outcome outcome)
    {
        model.MoveTo(bestState);
        Objective = loss.Evaluate(gradient).Objective;
        return outcome;
    }
}
