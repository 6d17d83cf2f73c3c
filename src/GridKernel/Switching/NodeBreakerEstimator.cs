using System.Collections.Immutable;
using System.Numerics;
using System.Runtime.InteropServices;
using static System.FormattableString;

namespace GridKernel;

/// <summary>
/// Estimates scan after scan of a <see cref="NodeBreakerNetwork"/>, whatever is switched. One thread at a time may use it.
/// Nodes, equipment and meters are given by their indexes, and buses by their numbers in <see cref="GetTopology"/>.
/// The Set methods hold for all later estimates. The Get methods describe the last, and throw if it failed or anything has been set since.
/// </summary>
public sealed class NodeBreakerEstimator
{
    private readonly Wiring wiring;
    private readonly SwitchedEstimator estimator;
    private readonly SwitchSearch search;
    private readonly ScanReport report;
    private EstimationResult last;

    /// <summary>Analyzes a network as it is switched now, and takes the memory for its estimates.</summary>
    /// <param name="network">The network. Its nodes without devices inject exactly zero, and need no meters.</param>
    /// <param name="meters">Every meter that may ever have a reading. Only those with sigma 0 here can be exact later.</param>
    /// <param name="options">How it works; null for the defaults. Areas are by node, and a shunt's index is that of its device.</param>
    /// <exception cref="ArgumentException">A meter or an option does not fit the network. The message says which.</exception>
    public NodeBreakerEstimator(NodeBreakerNetwork network, IEnumerable<NodeMeter> meters, EstimatorOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(meters);
        (Network, Meters, Options) = (network, [.. meters], options ?? new EstimatorOptions());
        Validate();
        wiring = new Wiring(
            new StationMap(network), ImmutableCollectionsMarshal.AsArray(Meters)!, usesPowers: Options.Method != EstimationMethod.Linear);
        wiring.KeepLoops();
        estimator = new SwitchedEstimator(wiring, Options);
        search = new SwitchSearch(estimator, Options);
        report = new ScanReport(estimator, search, Options);
    }

    /// <summary>The network.</summary>
    public NodeBreakerNetwork Network { get; }

    /// <summary>The meters, in the order that readings follow.</summary>
    public ImmutableArray<NodeMeter> Meters { get; }

    /// <summary>How it works.</summary>
    public EstimatorOptions Options { get; }

    internal SwitchedEstimator Switched => estimator;

    private SwitchedEstimator Results => last.HasEstimate ? estimator : throw NoResult();

    private SwitchedEstimator Analyzed => last.Status != EstimationStatus.None ? estimator : throw NoResult();

    private ScanReport Report => last.HasEstimate ? report : throw NoResult();

    /// <summary>
    /// Estimates one scan, as <see cref="Estimator.Estimate"/> does. Where the switching needs a new symbolic analysis, it sees to that,
    /// keeps the warm start, and sets <see cref="EstimationResult.IsRecompiled"/>. Only that, and the trial of a wrong switch, allocate.
    /// </summary>
    /// <param name="readings">By meter, in the unit of its type. NaN or an infinity is a missing reading.</param>
    /// <param name="magnitudes">By node, receives the voltage magnitude in p.u., or NaN where it is not known.</param>
    /// <param name="angles">By node, receives the voltage angle in degrees, or NaN where it is not known.</param>
    /// <param name="start">Where to start from. <see cref="StartFrom.Previous"/> also keeps the corrections of switches.</param>
    /// <param name="cancellationToken">Ends the estimate, with <see cref="EstimationStatus.Canceled"/>.</param>
    /// <exception cref="ArgumentException">A span has the wrong length, or the two outputs overlap.</exception>
    public EstimationResult Estimate(
        ReadOnlySpan<double> readings,
        Span<double> magnitudes,
        Span<double> angles,
        StartFrom start = StartFrom.Cold,
        CancellationToken cancellationToken = default)
    {
        Guard.Length(readings.Length, Meters.Length, nameof(readings));
        Guard.Length(magnitudes.Length, Network.Nodes.Length, nameof(magnitudes));
        Guard.Length(angles.Length, Network.Nodes.Length, nameof(angles));
        if (magnitudes.Overlaps(angles))
        {
            throw new ArgumentException("The magnitudes and the angles overlap in memory.", nameof(angles));
        }

        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)start, (uint)StartFrom.Previous, nameof(start));
        (last, int compilations) = (default, estimator.Compilations);
        readings.CopyTo(estimator.Scan.Readings);
        search.Begin(carries: start == StartFrom.Previous);
        estimator.Run(start, magnitudes, angles, cancellationToken);
        search.Run(cancellationToken);
        last = report.Describe() with { IsRecompiled = estimator.Compilations != compilations };
        if (cancellationToken.IsCancellationRequested)
        {
            last = new EstimationResult { Status = EstimationStatus.Canceled, Objective = double.NaN, IsRecompiled = last.IsRecompiled };
        }
        else if (last.HasEstimate)
        {
            estimator.Readout.WriteState(magnitudes, angles);
        }

        return last;
    }

    /// <summary>Opens or closes a switch.</summary>
    /// <param name="index">Its index.</param>
    /// <param name="isClosed">Its state.</param>
    /// <exception cref="ArgumentException">The index is out of range.</exception>
    public void SetSwitch(int index, bool isClosed)
    {
        search.Give(Guard.Index(index, Network.Switches.Length), isClosed);
        last = default;
    }

    /// <summary>Gives every switch its state. Those that have not changed cost next to nothing.</summary>
    /// <param name="closed">By switch, whether it is closed.</param>
    /// <exception cref="ArgumentException">The span has the wrong length.</exception>
    public void SetSwitches(ReadOnlySpan<bool> closed)
    {
        Guard.Length(closed.Length, Network.Switches.Length, nameof(closed));
        last = default;
        for (int i = 0; (i += closed[i..].CommonPrefixLength(search.Given.AsSpan(i))) < closed.Length; i++)
        {
            search.Give(i, closed[i]);
        }
    }

    /// <summary>Moves a tap changer. Its branch then has the ratio and the shift of its positions.</summary>
    /// <param name="tapChanger">Its index.</param>
    /// <param name="position">As <see cref="TapChanger.Position"/>.</param>
    /// <exception cref="ArgumentException">The index or the position is out of range.</exception>
    public void SetTapPosition(int tapChanger, int position)
    {
        CheckPosition(Guard.Index(tapChanger, Network.TapChangers.Length), position);
        int branch = Network.TapChangerBranch[tapChanger];
        wiring.States.Position[tapChanger] = position;
        (double ratio, double shift) = Network.Branches[branch].TapAt(wiring.States.PositionsOf(branch));
        SetTap(branch, ratio, shift);
    }

    /// <summary>Gives every tap changer its position, and moves those that have another. If one is refused, none is moved.</summary>
    /// <param name="positions">By tap changer.</param>
    /// <exception cref="ArgumentException">The length or a position is out of range.</exception>
    public void SetTapPositions(ReadOnlySpan<int> positions)
    {
        Guard.Length(positions.Length, Network.TapChangers.Length, nameof(positions));
        for (int i = 0; i < positions.Length; i++)
        {
            CheckPosition(i, positions[i]);
        }

        last = default;
        for (int i = 0; (i += positions[i..].CommonPrefixLength(wiring.States.Position.AsSpan(i))) < positions.Length; i++)
        {
            SetTapPosition(i, positions[i]);
        }
    }

    /// <summary>Gives a branch its whole ratio and shift, in the place of those of its positions.</summary>
    /// <inheritdoc cref="Estimator.SetTap"/>
    public void SetTap(int branch, double ratio, double shift)
    {
        estimator.Model.Core.SetTap(Guard.Index(branch, Network.Branches.Length), ratio, shift);
        (wiring.States.Taps[branch], last) = ((ratio, shift), default);
        estimator.Model.LoadTap(branch);
    }

    /// <summary>Connects or disconnects the ends of a branch, as <see cref="NodeBranch.State"/>.</summary>
    /// <inheritdoc cref="Estimator.SetBranchState"/>
    public void SetBranchState(int branch, BranchState state)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)state, (uint)BranchState.OpenAtTo, nameof(state));
        Change(ref wiring.States.Connection[Guard.Index(branch, Network.Branches.Length)], state, 2 * branch);
    }

    /// <summary>Connects or disconnects a device, as <see cref="Device.InService"/>.</summary>
    /// <param name="device">Its index.</param>
    /// <param name="inService">Whether it is connected.</param>
    /// <exception cref="ArgumentException">The index is out of range.</exception>
    public void SetInService(int device, bool inService) =>
        Change(ref wiring.States.InService[Guard.Index(device, Network.Devices.Length)], inService, wiring.Map.EndCount + device);

    /// <summary>Switches the sections of a capacitor or a reactor.</summary>
    /// <param name="device">Its index.</param>
    /// <param name="susceptance">As <see cref="Device.Susceptance"/>.</param>
    /// <exception cref="ArgumentException">The device is no shunt, or the value is not finite.</exception>
    public void SetShunt(int device, double susceptance)
    {
        Device own = Network.Devices[Guard.Index(device, Network.Devices.Length)];
        if (own.Kind != DeviceKind.Shunt || !double.IsFinite(susceptance))
        {
            throw new ArgumentException(Invariant($"Device '{own.Id}' is no shunt, or {susceptance} MVAr is not a finite number."));
        }

        Change(ref wiring.States.Susceptance[device], susceptance, wiring.Map.EndCount + device);
    }

    /// <inheritdoc cref="Estimator.SetSigma"/>
    public void SetSigma(int meter, double sigma)
    {
        if (!(sigma > 0 || (sigma == 0 && Meters[Guard.Index(meter, Meters.Length)].Sigma == 0)))
        {
            throw new ArgumentException(
                Invariant($"The meter at index {meter}: sigma must be positive, or 0 if it was so at first, not {sigma}."));
        }

        if (sigma != wiring.Sigmas[Guard.Index(meter, Meters.Length)])
        {
            estimator.SetSigma(meter, sigma);
        }

        last = default;
    }

    /// <summary>
    /// The buses of the last scan, with the switches as they were corrected. It also answers after a failure, and allocates.
    /// </summary>
    /// <exception cref="InvalidOperationException">No scan has been tried since the last change.</exception>
    public BusTopology GetTopology() => BusTopology.Of(Network, Analyzed.Wiring.States);

    /// <summary>A node's voltage, and the injection of the bus that it is part of.</summary>
    /// <param name="node">Its index.</param>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public BusValues GetBus(int node)
    {
        (double magnitude, double angle) = Results.Readout.Voltage(Guard.Index(node, Network.Nodes.Length));
        Complex power = double.IsNaN(magnitude) ? Complex.NaN : GetPower(new(PlaceKind.BusOfNode, node));
        return new BusValues(magnitude, angle, power.Real, power.Imaginary);
    }

    /// <summary>
    /// The standard deviations of <see cref="GetBus"/>. The injection has none where a retained or metered switch has devices on both
    /// sides.
    /// </summary>
    /// <inheritdoc cref="GetBus"/>
    public BusValues GetBusSigmas(int node) => Results.Readout.Sigmas(Guard.Index(node, Network.Nodes.Length));

    /// <summary>Whether the last scan determines a node's voltage. It also answers after an estimate that failed.</summary>
    /// <param name="node">Its index.</param>
    /// <exception cref="InvalidOperationException">No scan has been tried since the last change.</exception>
    public BusObservability GetObservability(int node) => Analyzed.Readout.Observability(Guard.Index(node, Network.Nodes.Length));

    /// <summary>
    /// MW and MVAr at a node, a bus or any terminal, with the sign of a meter there. A part is NaN where it is not determined, as for one
    /// of two unmetered loads of a bus, or a switch in a loop that has no meter.
    /// </summary>
    /// <param name="place">The place.</param>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public Complex GetPower(MeterPlace place) => Results.Readout.Power(place);

    /// <inheritdoc cref="Estimator.GetBranch"/>
    public BranchValues GetBranch(int branch) => Results.Model.Core.GetBranch(Guard.Index(branch, Network.Branches.Length));

    /// <inheritdoc cref="Estimator.GetBranchSigmas"/>
    public BranchValues GetBranchSigmas(int branch) => Results.Model.Core.GetBranchSigmas(Guard.Index(branch, Network.Branches.Length));

    /// <inheritdoc cref="Estimator.GetMeter"/>
    public MeterEstimate GetMeter(int meter) => Report.Describe(Guard.Index(meter, Meters.Length));

    /// <inheritdoc cref="Estimator.GetDoubts"/>
    public ReadOnlySpan<Doubt> GetDoubts() => CollectionsMarshal.AsSpan(Report.Doubts);

    /// <summary>The switches whose states the readings contradict. They last until the next estimate.</summary>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public ReadOnlySpan<SwitchError> GetSwitchErrors() => CollectionsMarshal.AsSpan(Report.Switches);

    /// <summary>The other values that the readings contradict. An error in the shunts of a bus is put down to the largest.</summary>
    /// <inheritdoc cref="Estimator.GetModelErrors"/>
    public ReadOnlySpan<ModelError> GetModelErrors() => CollectionsMarshal.AsSpan(Report.Errors);

    /// <inheritdoc cref="Estimator.GetEstimatedParameters"/>
    public ReadOnlySpan<ModelError> GetEstimatedParameters() => CollectionsMarshal.AsSpan(Report.Requested);

    /// <summary>
    /// The move of one tap changer that comes nearest to an estimated ratio or shift; null if no tap changer acts on that value.
    /// </summary>
    /// <param name="estimate">One of <see cref="GetModelErrors"/> or of <see cref="GetEstimatedParameters"/>.</param>
    /// <exception cref="ArgumentException">The network has no such branch.</exception>
    public TapPosition? NearestTapPosition(ModelError estimate) =>
        estimate.Parameter is (ParameterKind.Ratio or ParameterKind.Shift, int branch)
        ? NearestTap.Find(wiring, Guard.Index(branch, Network.Branches.Length, nameof(estimate)), estimate)
        : null;

    private void Change<T>(ref T state, T value, int terminal)
    {
        if (!EqualityComparer<T>.Default.Equals(state, value))
        {
            state = value;
            estimator.Touch(wiring.Map.StationOfTerminal(terminal));
        }

        last = default;
    }

    private void CheckPosition(int index, int position)
    {
        TapChanger own = Network.TapChangers[index];
        if (position < own.LowestPosition || position > own.HighestPosition)
        {
            throw new ArgumentException(
                Invariant($"Tap changer '{own.Id}': position {position} is not from {own.LowestPosition} to {own.HighestPosition}."));
        }
    }

    private void Validate()
    {
        Options.Validate();
        for (int i = 0; i < Meters.Length; i++)
        {
            string? fault = !Enum.IsDefined(Meters[i].Type) ? "its type is unknown"
                : !(Meters[i].Sigma >= 0) ? Invariant($"sigma must be 0 or positive, not {Meters[i].Sigma}")
                : !Network.Has(Meters[i].Place) ? Invariant($"there is no {Meters[i].Place.Kind} at index {Meters[i].Place.Index}")
                : null;
            _ = fault is null ? 0 : throw new ArgumentException(Invariant($"The meter at index {i}: {fault}."));
        }

        foreach ((ParameterKind kind, int index) in Options.EstimatedParameters.Concat(Options.TrustedParameters))
        {
            if (kind == ParameterKind.Shunt ? Network.Devices.ElementAtOrDefault(index)?.Kind != DeviceKind.Shunt
                : index >= Network.Branches.Length)
            {
                throw new ArgumentException(Invariant($"The network has no parameter of the kind {kind} at index {index}."));
            }
        }

        if (Options.Areas is { } areas && areas.Count != Network.Nodes.Length)
        {
            throw new ArgumentException(Invariant($"There are areas for {areas.Count} nodes, but the network has {Network.Nodes.Length}."));
        }
    }

    private InvalidOperationException NoResult() => new(last.Status == EstimationStatus.None
        ? "No estimate has been made since the estimator was created or changed."
        : last.ToString());
}
