using System.Runtime.InteropServices;
using static GridKernel.Estimation.ArgumentChecks;

namespace GridKernel;

/// <summary>
/// Estimates scan after scan of one <see cref="EstimationModel"/>, without allocating. One thread at a time may use it.
/// Buses, branches and meters are given by their indexes in the network's and the model's lists.
/// The Get methods describe the last estimate, and throw if it failed or if anything has been changed since.
/// </summary>
public sealed partial class Estimator
{
    private readonly Readout readout;
    private readonly FindingList findings;
    private EstimationResult last;

    internal Estimator(EstimationModel model, EstimatorOptions options)
    {
        (Model, Options) = (model, options);
        Driver = options.IsLinear ? new LinearDriver(model.Compiled, options) : new EstimationDriver(model.Compiled, options);
        readout = new Readout(Driver);
        findings = new FindingList(Driver, readout);
    }

    /// <summary>The model that it estimates.</summary>
    public EstimationModel Model { get; }

    /// <summary>How it works.</summary>
    public EstimatorOptions Options { get; }

    internal MethodDriver Driver { get; }

    /// <summary>For callers that have chosen a method which iterates.</summary>
    internal EstimationDriver Iterative => (EstimationDriver)Driver;

    private int BusCount => Model.Network.Buses.Length;

    private int BranchCount => Model.Network.Branches.Length;

    private int MeterCount => Model.Compiled.Meters.Length;

    /// <summary>Estimates one scan. Numeric trouble is a returned status, and then the two output spans are left as they were.</summary>
    /// <param name="readings">By meter, in the unit of its type. NaN or an infinity is a missing reading.</param>
    /// <param name="magnitudes">By bus, receives the voltage magnitude in p.u., or NaN where it is not known.</param>
    /// <param name="angles">By bus, receives the voltage angle in degrees, or NaN where it is not known.</param>
    /// <param name="start">Where to start from.</param>
    /// <param name="cancellationToken">Ends the estimate within an iteration, with <see cref="EstimationStatus.Canceled"/>.</param>
    /// <exception cref="ArgumentException">A span has the wrong length, or the two outputs overlap.</exception>
    public EstimationResult Estimate(
        ReadOnlySpan<double> readings,
        Span<double> magnitudes,
        Span<double> angles,
        StartFrom start = StartFrom.Cold,
        CancellationToken cancellationToken = default)
    {
        CheckLength(readings.Length, MeterCount, nameof(readings));
        CheckLength(magnitudes.Length, BusCount, nameof(magnitudes));
        CheckLength(angles.Length, BusCount, nameof(angles));
        if (magnitudes.Overlaps(angles))
        {
            throw new ArgumentException("The magnitudes and the angles overlap in memory.", nameof(angles));
        }

        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)start, (uint)StartFrom.Previous, nameof(start));
        long began = EstimatorMetrics.Begin();
        last = default;
        findings.Invalidate();
        last = Driver.Run(readings, magnitudes, angles, start, cancellationToken);
        if (last.HasEstimate)
        {
            readout.WriteState(magnitudes, angles);
        }

        EstimatorMetrics.End(began, last);
        return last;
    }

    /// <summary>Gives a meter a new standard deviation, for all later estimates.</summary>
    /// <param name="meter">Its index.</param>
    /// <param name="sigma">In the unit of its readings. It can be 0 only if it was 0 when the model was compiled.</param>
    /// <exception cref="ArgumentException">An index, a length or a value is out of range.</exception>
    public void SetSigma(int meter, double sigma)
    {
        CheckSigma(Model.Compiled.Meters, CheckIndex(meter, MeterCount), sigma);
        last = default;
        Driver.Model.Weights.SetSigma(meter, sigma);
    }

    /// <summary>Gives every meter a standard deviation. If none differs from before, it costs little, and the factor is kept.</summary>
    /// <param name="sigmas">By meter, as for <see cref="SetSigma"/>. If one is refused, none is changed.</param>
    /// <exception cref="ArgumentException">An index, a length or a value is out of range.</exception>
    public void SetSigmas(ReadOnlySpan<double> sigmas)
    {
        CheckLength(sigmas.Length, MeterCount, nameof(sigmas));
        if (MemoryMarshal.AsBytes(sigmas).SequenceEqual(MemoryMarshal.AsBytes(Driver.Model.Weights.Sigmas)))
        {
            last = default;
            return;
        }

        for (int meter = 0; meter < sigmas.Length; meter++)
        {
            CheckSigma(Model.Compiled.Meters, meter, sigmas[meter]);
        }

        last = default;
        for (int meter = 0; meter < sigmas.Length; meter++)
        {
            Driver.Model.Weights.SetSigma(meter, sigmas[meter]);
        }
    }

    /// <summary>Opens or closes a branch, for all later estimates.</summary>
    /// <param name="branch">Its index.</param>
    /// <param name="state">The position of its breakers.</param>
    /// <exception cref="ArgumentException">An index, a length or a value is out of range.</exception>
    public void SetBranchState(int branch, BranchState state)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)state, (uint)BranchState.OpenAtTo, nameof(state));
        Driver.Model.Parameters.Give(ParameterKind.Status, CheckIndex(branch, BranchCount), (int)state);
        last = default;
    }

    /// <summary>Moves a transformer's tap, for all later estimates.</summary>
    /// <param name="branch">Its index.</param>
    /// <param name="ratio">As <see cref="Branch.Ratio"/>.</param>
    /// <param name="shift">As <see cref="Branch.Shift"/>, in degrees.</param>
    /// <exception cref="ArgumentException">An index, a length or a value is out of range.</exception>
    public void SetTap(int branch, double ratio, double shift)
    {
        CheckTap(branch, ratio, shift);
        Driver.Model.Parameters.Give(ParameterKind.Ratio, CheckIndex(branch, BranchCount), ratio);
        Driver.Model.Parameters.Give(ParameterKind.Shift, branch, shift);
        last = default;
    }

    /// <summary>Changes a branch's impedance and charging, for all later estimates.</summary>
    /// <param name="branch">Its index.</param>
    /// <param name="resistance">As <see cref="Branch.Resistance"/>.</param>
    /// <param name="reactance">As <see cref="Branch.Reactance"/>.</param>
    /// <param name="charging">As <see cref="Branch.Charging"/>.</param>
    /// <exception cref="ArgumentException">An index, a length or a value is out of range.</exception>
    public void SetImpedance(int branch, double resistance, double reactance, double charging)
    {
        CheckImpedance(branch, resistance, reactance, charging);
        Driver.Model.Parameters.Give(ParameterKind.Resistance, CheckIndex(branch, BranchCount), resistance);
        Driver.Model.Parameters.Give(ParameterKind.Reactance, branch, reactance);
        Driver.Model.Parameters.Give(ParameterKind.Charging, branch, charging);
        last = default;
    }

    /// <summary>Switches a bus's capacitors or reactors, for all later estimates.</summary>
    /// <param name="bus">Its index.</param>
    /// <param name="susceptance">As <see cref="Bus.ShuntSusceptance"/>, in MVAr at 1 p.u.</param>
    /// <exception cref="ArgumentException">An index, a length or a value is out of range.</exception>
    public void SetShunt(int bus, double susceptance)
    {
        CheckShunt(bus, susceptance);
        Driver.Model.Parameters.Give(ParameterKind.Shunt, CheckIndex(bus, BusCount), susceptance);
        last = default;
    }

    /// <summary>A bus's voltage and injection.</summary>
    /// <param name="bus">Its index.</param>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public BusValues GetBus(int bus) => Results.Bus(CheckIndex(bus, BusCount), sigmas: false);

    /// <summary>
    /// The standard deviations of <see cref="GetBus"/>. Unless bad-data analysis has done so, the first call inverts the gain.
    /// </summary>
    /// <param name="bus">Its index.</param>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public BusValues GetBusSigmas(int bus) => Results.Bus(CheckIndex(bus, BusCount), sigmas: true);

    /// <summary>The flows into a branch.</summary>
    /// <param name="branch">Its index.</param>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public BranchValues GetBranch(int branch) => Results.Branch(CheckIndex(branch, BranchCount), sigmas: false);

    /// <summary>The standard deviations of <see cref="GetBranch"/>, at the same cost as <see cref="GetBusSigmas"/>.</summary>
    /// <param name="branch">Its index.</param>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public BranchValues GetBranchSigmas(int branch) => Results.Branch(CheckIndex(branch, BranchCount), sigmas: true);

    /// <summary>A meter's residual and verdict. With <see cref="BadDataMode.Off"/>, the values that need a test are NaN.</summary>
    /// <param name="meter">Its index.</param>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public MeterEstimate GetMeter(int meter)
    {
        MeterEstimate estimate = Results.Meter(CheckIndex(meter, MeterCount));
        return estimate.Status == MeterStatus.Suspect ? estimate with { Group = findings.GroupOf(meter) } : estimate;
    }

    /// <summary>All the signs that the state is wrong, at most one for each reason. They last until the next estimate.</summary>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public ReadOnlySpan<Doubt> GetDoubts()
    {
        _ = Results;
        return Driver.Doubts.All;
    }

    /// <summary>The values of the network model that the readings contradict. They last until the next estimate.</summary>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public ReadOnlySpan<ModelError> GetModelErrors()
    {
        _ = Results;
        return Driver.BadData?.Models is { } models ? models.Findings.Errors : [];
    }

    /// <summary>The estimates of <see cref="EstimatorOptions.EstimatedParameters"/>. They last until the next estimate.</summary>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public ReadOnlySpan<ModelError> GetEstimatedParameters()
    {
        _ = Results;
        return Driver.BadData?.Models is { } models ? models.Findings.Requested : [];
    }

    /// <summary>Whether the last scan determines a bus. It also answers after an estimate that failed.</summary>
    /// <param name="bus">Its index.</param>
    /// <exception cref="InvalidOperationException">No scan has been tried since the last change.</exception>
    public BusObservability GetObservability(int bus) => Analyzed.Observability(CheckIndex(bus, BusCount));

    /// <summary>
    /// A small set of further meters that would make the last scan wholly observable. It also answers after a failure, and allocates.
    /// </summary>
    /// <exception cref="InvalidOperationException">No scan has been tried since the last change.</exception>
    public Meter[] SuggestMeters()
    {
        _ = Analyzed;
        return Driver.Suggest();
    }

    /// <summary>
    /// A column of the residual sensitivity matrix W*, by one solve. Meters that are exact or not used have rows and columns of 0.
    /// </summary>
    /// <param name="meter">The index of the column's meter.</param>
    /// <param name="column">By meter, receives the column.</param>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public void GetSensitivityColumn(int meter, Span<double> column)
    {
        CheckLength(column.Length, MeterCount, nameof(column));
        _ = Results;
        Driver.SensitivityColumn(CheckIndex(meter, MeterCount), column);
    }

    /// <summary>A square block of W*. For up to 1,024 meters it needs only sparse forward solves, each far cheaper than a column.</summary>
    /// <param name="meters">The indexes of the block's meters.</param>
    /// <param name="block">Receives the block, row by row.</param>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public void GetSensitivityBlock(ReadOnlySpan<int> meters, Span<double> block)
    {
        CheckLength(block.Length, (long)meters.Length * meters.Length, nameof(block));
        foreach (int meter in meters)
        {
            CheckIndex(meter, MeterCount, nameof(meters));
        }

        _ = Results;
        Driver.SensitivityBlock(meters, block);
    }

    private Readout Results => last.HasEstimate ? readout : throw NoResult();

    private Readout Analyzed => last.Status != EstimationStatus.None ? readout : throw NoResult();

    private InvalidOperationException NoResult() =>
        new(last.Status == EstimationStatus.None
            ? "No estimate has been made since the estimator was created or changed."
            : last.ToString());
}
