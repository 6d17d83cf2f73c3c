using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Linear;

/// <summary>The least-squares state of a linear model, and its residual tests. Factor and variances are kept while the model is.</summary>
internal sealed class LinearFit(LinearModel model, WorkBudget budget, double tolerance, bool tests)
{
    /// <summary>A step gains four digits or more, so this many get from the largest reading to the tolerance.</summary>
    private const int MostSteps = 12;

    private readonly LinearRows rows = model.Rows;

    // By row. The scale turns a residual into a normalized one. Both are 0 where there is no test.
    private readonly double[] sensitivities = new double[model.Rows.Targets.Length], scales = new double[model.Rows.Targets.Length];

    // The grid's rows have their positions in the model's own pattern, so their variances need a factor on that.
    private LinearGain? wide = tests && IsNarrow(model) ? new(model, model.Grid.Pattern, true) : null;
    private long factoredVersion = -1;
    private bool hasVariances, hasWideVariances, isSolved;

    public LinearGain Gain { get; } = new(model, IsNarrow(model) ? model.Model.Compiled.StartPattern : model.Grid.Pattern, tests);

    /// <summary>By node, a complex state.</summary>
    public double[] State { get; } = new double[2 * model.Grid.NodeCount];

    public double Objective { get; private set; }

    public int DegreesOfFreedom { get; private set; }

    /// <summary>The states solved for.</summary>
    public int UnknownCount { get; private set; }

    /// <summary>Below this, a sensitivity is rounding noise, and the meter is critical.</summary>
    public double Resolution => ResidualAnalysis.ResolutionOf(Gain.Pivots.Smallest, Gain.IsExtended);

    /// <summary>By row, W*ᵢᵢ; 0 for one that is critical, exact or not used.</summary>
    public ReadOnlySpan<double> Sensitivities => sensitivities;

    /// <summary>Whether the last estimate succeeded, and is that of the model as it now stands.</summary>
    public bool IsCurrent
    {
        get
        {
            model.Update();
            return isSolved && factoredVersion == model.Version;
        }
    }

    public double Normalized(int row) => rows.Residuals[row] * scales[row];

    /// <summary>Estimates a scan that has just been loaded. What called for extended precision in the last one may be gone.</summary>
    public Outcome Begin()
    {
        model.Update();
        Gain.IsExtended &= factoredVersion == model.Version;
        return Solve();
    }

    /// <summary>Estimates with the model as it now stands.</summary>
    public Outcome Solve()
    {
        model.Update();
        isSolved = false;
        Outcome outcome = budget.IsCanceled ? Outcome.Canceled
            : model.Model.Weights.UsedCount == 0 || model.Model.Observability.EstimatedCount == 0 ? new(EstimationStatus.Unobservable)
            : factoredVersion == model.Version ? Outcome.Converged
            : Factor();
        if (!outcome.HasConverged)
        {
            return outcome;
        }

        // A step from the last state loses digits of the change only. A long one is refined, as is the first on a new factor.
        budget.CountIteration();
        for (int steps = 1; Gain.Step(State) * Gain.StepError > tolerance && steps < MostSteps;)
        {
            steps++;
        }

        Objective = rows.Evaluate(State);
        outcome = double.IsFinite(Objective) ? CheckConstraints() : Singular();
        (isSolved, factoredVersion) = (outcome.HasConverged, outcome.HasConverged ? factoredVersion : -1);
        return outcome;
    }

    /// <summary>The variance of the estimate in one of the grid's own slots; NaN if the model has no such value.</summary>
    public double Variance(int slot)
    {
        LinearGain gain = Gain.Pattern == model.Grid.Pattern ? Gain : wide ??= new LinearGain(model, model.Grid.Pattern, true);
        if (gain == Gain)
        {
            ComputeVariances();
        }
        else if (!hasWideVariances)
        {
            (gain.IsExtended, hasWideVariances) = (Gain.IsExtended, true);
            gain.Factor();
            gain.Invert();
        }

        return model.SlotRow(slot, State) is { Nodes.IsEmpty: false } row ? gain.Variance(row, model.Grid.NodeOf(slot >> 1)) : double.NaN;
    }

    /// <summary>Computes the sensitivities, unless they are known. Returns false if rounding has spoilt their third digit.</summary>
    public bool ComputeVariances()
    {
        if (hasVariances)
        {
            return true;
        }

        Gain.Invert();
        (hasVariances, double trace, double resolution) = (true, 0, Resolution);
        for (int row = 0; row < rows.Count; row++)
        {
            double sensitivity = rows.Weights[row] == 0 || model.IsExact(row) ? 0 : Gain.Sensitivity(row);
            (sensitivities[row], scales[row]) =
                sensitivity > resolution ? (sensitivity, Math.Sqrt(rows.Weights[row] / sensitivity)) : (0, 0);
            trace += sensitivity;
        }

        return Math.Abs(trace - DegreesOfFreedom) < 1e-3 + (1e-7 * DegreesOfFreedom);
    }

    /// <summary>Whether a normalized residual is beyond the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool HasAlarm(double limit)
    {
        ReadOnlySpan<Vector256<double>> residuals = MemoryMarshal.Cast<double, Vector256<double>>(rows.Residuals);
        ReadOnlySpan<Vector256<double>> factors = MemoryMarshal.Cast<double, Vector256<double>>(scales);
        Vector256<double> isBeyond = default;
        for (int i = 0; i < residuals.Length; i++)
        {
            isBeyond |= Vector256.GreaterThan(Vector256.Abs(residuals[i] * factors[i]), Vector256.Create(limit));
        }

        return isBeyond.ExtractMostSignificantBits() != 0;
    }

    /// <summary>The meter with the largest residual, in its sigmas.</summary>
    public int WorstMeter()
    {
        (int worst, double largest) = (0, -1);
        for (int row = 0; row < rows.Count; row++)
        {
            double square = rows.Weights[row] > 0 ? rows.Weights[row] * rows.Residuals[row] * rows.Residuals[row] : -1;
            (worst, largest) = square > largest ? (row, square) : (worst, largest);
        }

        return rows.MeterOf(worst);
    }

    /// <summary>What turns a row into its sigmas; 0 for one that is exact or not used, and for −1.</summary>
    public double RootWeight(int row) => row < 0 || model.IsExact(row) ? 0 : Math.Sqrt(rows.Weights[row]);

    // With no injection and no multiplier, the gain has the pattern of the bus graph, though meters of other kinds may widen the model's.
    private static bool IsNarrow(LinearModel model) => model.Model.Compiled.Slots.Constraints.Length == 0
        && model.Model.Compiled.StartPattern.BlockCount < model.Grid.Pattern.BlockCount
        && Array.TrueForAll(model.Rows.Channels, channel => channel.Terminal >= model.Grid.FirstEnd);

    private Outcome Factor()
    {
        for (factoredVersion = -1; budget.TrySpend(); Gain.IsExtended = true)
        {
            Gain.Factor();
            (hasVariances, hasWideVariances, UnknownCount) = (false, false, model.IsFree.Count(true));
            int independent = model.Model.Weights.UsedCount;
            foreach (int row in Gain.Constraints)
            {
                independent -= Gain.IsRedundant(row) ? 1 : 0;
            }

            DegreesOfFreedom = Math.Max(independent - UnknownCount, 0);
            if (Gain.IsSound && (!tests || ComputeVariances() || Gain.IsExtended))
            {
                factoredVersion = model.Version;
                model.Start(State);
                return Outcome.Converged;
            }

            if (Gain.IsExtended)
            {
                return Singular();
            }
        }

        return new Outcome(EstimationStatus.NotConverged, Singular().Bus);
    }

    private Outcome Singular() => new(EstimationStatus.Singular, model.Model.Compiled.Ordering.BusOfNode[Gain.Pivots.Node]);

    private Outcome CheckConstraints()
    {
        (int worst, double largest) = (-1, Math.Max(GainMatrix.ConstraintTolerance, 10 * tolerance));
        foreach (int row in Gain.Constraints)
        {
            // Across a coupler, the rounding of the state alone is more than the tolerance.
            double miss = Math.Abs(rows.Residuals[row]) - model.Rounding(row >> 1);
            (worst, largest) =
                miss > largest && (Gain.Pivots.Relaxed > 0 || Gain.IsRedundant(row)) ? (rows.MeterOf(row), miss) : (worst, largest);
        }

        return worst < 0 ? Outcome.Converged : new(EstimationStatus.ContradictoryConstraints, model.Model.Compiled.MeterBus[worst], worst);
    }
}
