using System.Collections.Immutable;

namespace GridKernel;

/// <summary>
/// What an estimator's last estimate says by bus, branch and meter: all that result files and reports need of it.
/// An <see cref="Estimator"/> converts to it. It is no copy, and answers as the estimator does.
/// </summary>
public abstract class BusResults
{
    private protected BusResults()
    {
    }

    /// <summary>The buses and branches that indexes refer to.</summary>
    public abstract Network Network { get; }

    /// <summary>The meters, each with its bus and its branch.</summary>
    public abstract ImmutableArray<Meter> Meters { get; }

    /// <inheritdoc cref="Estimator.Options"/>
    public abstract EstimatorOptions Options { get; }

    /// <inheritdoc cref="FromEstimator"/>
    public static implicit operator BusResults(Estimator estimator) => FromEstimator(estimator);

    /// <summary>The results of a bus-branch estimator.</summary>
    /// <param name="estimator">The estimator.</param>
    public static BusResults FromEstimator(Estimator estimator) => new Own(estimator ?? throw new ArgumentNullException(nameof(estimator)));

    /// <inheritdoc cref="Estimator.GetBus"/>
    public abstract BusValues GetBus(int bus);

    /// <inheritdoc cref="Estimator.GetBusSigmas"/>
    public abstract BusValues GetBusSigmas(int bus);

    /// <inheritdoc cref="Estimator.GetObservability"/>
    public abstract BusObservability GetObservability(int bus);

    /// <inheritdoc cref="Estimator.GetBranch"/>
    public abstract BranchValues GetBranch(int branch);

    /// <inheritdoc cref="Estimator.GetBranchSigmas"/>
    public abstract BranchValues GetBranchSigmas(int branch);

    /// <inheritdoc cref="Estimator.GetBranchState"/>
    public abstract BranchState GetBranchState(int branch);

    /// <inheritdoc cref="Estimator.GetMeter"/>
    public abstract MeterEstimate GetMeter(int meter);

    /// <inheritdoc cref="Estimator.GetSigma"/>
    public abstract double GetSigma(int meter);

    /// <inheritdoc cref="Estimator.GetDoubts"/>
    public abstract ReadOnlySpan<Doubt> GetDoubts();

    /// <inheritdoc cref="Estimator.GetModelErrors"/>
    public abstract ReadOnlySpan<ModelError> GetModelErrors();

    /// <inheritdoc cref="Estimator.GetEstimatedParameters"/>
    public abstract ReadOnlySpan<ModelError> GetEstimatedParameters();

    /// <inheritdoc cref="Estimator.SuggestMeters"/>
    public abstract Meter[] SuggestMeters();

    private sealed class Own(Estimator estimator) : BusResults
    {
        public override Network Network => estimator.Model.Network;

        public override ImmutableArray<Meter> Meters => estimator.Model.Meters;

        public override EstimatorOptions Options => estimator.Options;

        public override BusValues GetBus(int bus) => estimator.GetBus(bus);

        public override BusValues GetBusSigmas(int bus) => estimator.GetBusSigmas(bus);

        public override BusObservability GetObservability(int bus) => estimator.GetObservability(bus);

        public override BranchValues GetBranch(int branch) => estimator.GetBranch(branch);

        public override BranchValues GetBranchSigmas(int branch) => estimator.GetBranchSigmas(branch);

        public override BranchState GetBranchState(int branch) => estimator.GetBranchState(branch);

        public override MeterEstimate GetMeter(int meter) => estimator.GetMeter(meter);

        public override double GetSigma(int meter) => estimator.GetSigma(meter);

        public override ReadOnlySpan<Doubt> GetDoubts() => estimator.GetDoubts();

        public override ReadOnlySpan<ModelError> GetModelErrors() => estimator.GetModelErrors();

        public override ReadOnlySpan<ModelError> GetEstimatedParameters() => estimator.GetEstimatedParameters();

        public override Meter[] SuggestMeters() => estimator.SuggestMeters();
    }
}
