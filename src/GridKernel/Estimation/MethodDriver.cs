using System.Numerics;

namespace GridKernel.Estimation;

/// <summary>What an <see cref="Estimator"/> asks of its method: one estimate, and afterwards its values and their statistics.</summary>
internal abstract class MethodDriver
{
    /// <summary>
    /// Sigmas that are somewhat too small double J. Beyond that, and a chance of 1 in 400 on few meters, readings are wrong.
    /// </summary>
    private const double PoorFitRatio = 2, PoorFitMargin = 9;

    protected MethodDriver(MeasurementModel model) => (Model, Doubts) = (model, new DoubtAnalysis(model));

    public MeasurementModel Model { get; }

    public DoubtAnalysis Doubts { get; }

    /// <summary>The search for bad meters and model errors of the iterating methods; null if there is none.</summary>
    public BadDataAnalysis? BadData { get; protected init; }

    /// <summary>The findings on meters, by slot and in the meters' sigmas; null if meters get no verdicts.</summary>
    public abstract Findings? Verdicts { get; }

    /// <summary>As <see cref="Verdicts"/>, with those that were sought only so that they would not be taken for model errors.</summary>
    public Findings? Findings => BadData?.Findings ?? Verdicts;

    public abstract EstimationResult Run(
        ReadOnlySpan<double> readings, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, StartFrom from,
        CancellationToken cancellation);

    /// <summary>The estimated power at an injection or a branch end, in per unit.</summary>
    public virtual Complex Power(int terminal) => Model.State.Power(terminal);

    /// <summary>What a meter should read, in per unit or radians.</summary>
    public virtual double Quantity(int meter) => Model.Functions.Quantity(meter).Value;

    /// <summary>The standard deviation of the estimate in one of the grid's own slots; NaN if the method states none.</summary>
    public abstract double Sigma(int slot);

    /// <summary>A meter's test, and the sigma that it was weighted by, in the unit of its readings.</summary>
    public abstract (double Sensitivity, double Normalized, double Sigma) Test(int meter);

    /// <summary>A column of W*.</summary>
    public abstract void SensitivityColumn(int meter, Span<double> column);

    /// <summary>A block of W*.</summary>
    public abstract void SensitivityBlock(ReadOnlySpan<int> meters, Span<double> block);

    /// <summary>Further meters, of the kinds that the method uses, with which the last scan would be wholly observable.</summary>
    public virtual Meter[] Suggest() => Model.Observability.Suggest();

    protected static bool IsPoorFit(double objective, double chiSquareLimit) => objective > (PoorFitRatio * chiSquareLimit) + PoorFitMargin;

    /// <summary>The part of a result that does not depend on the method.</summary>
    protected EstimationResult Describe(Outcome outcome, WorkBudget budget)
    {
        ObservabilityAnalysis observability = Model.Observability;
        bool isPartial = outcome.HasConverged && observability.UnobservableCount > 0;
        int bus = isPartial || outcome.Status == EstimationStatus.Unobservable ? observability.FirstUnobservable() : outcome.Bus;
        return new EstimationResult
        {
            Status = isPartial ? EstimationStatus.Partial : outcome.Status,
            Bus = bus < 0 ? null : Model.Compiled.Network.Buses[bus].Number,
            Meter = outcome.Meter < 0 ? null : outcome.Meter,
            Doubt = Doubts.All.IsEmpty ? null : Doubts.All[0],
            IsBudgetExhausted = budget.IsExhausted,
            Iterations = budget.Iterations,
            Factorizations = budget.Factorizations,
            IslandCount = observability.IslandCount,
            UnobservableCount = observability.UnobservableCount,
        };
    }
}
