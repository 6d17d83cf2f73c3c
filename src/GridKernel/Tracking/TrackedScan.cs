using System.Runtime.InteropServices;
using static System.FormattableString;
using static GridKernel.Estimation.ArgumentChecks;

namespace GridKernel;

/// <summary>
/// One scan for a <see cref="Tracker"/>: all that comes in, and then what is found. Use it again for scan after scan. What you do not
/// overwrite stays, so a switch is set once when it moves. Buses, branches and meters are given by their indexes.
/// </summary>
public sealed class TrackedScan
{
    private readonly double[] readings, sigmas;
    private readonly BranchState[] states;

    internal TrackedScan(Tracker tracker, ReadOnlySpan<double> firstSigmas, ReadOnlySpan<double> firstValues)
    {
        (Owner, Network network) = (tracker, tracker.Estimator.Model.Network);
        (readings, sigmas, Values) = (Unknown(firstSigmas.Length), [.. firstSigmas], [.. firstValues]);
        (UsedReadings, UsedSigmas) = tracker.Prefilter is null ? (readings, sigmas) : (Unknown(sigmas.Length), [.. sigmas]);
        (StateMagnitudes, StateAngles) = (Unknown(network.Buses.Length), Unknown(network.Buses.Length));
        states = [.. network.Branches.Select((_, branch) => (BranchState)Value(ParameterKind.Status, branch))];
    }

    /// <summary>By meter, its reading in the unit of its type. NaN is a missing reading, and all are at first.</summary>
    public Span<double> Readings => readings;

    /// <summary>By meter, the standard deviation of its reading. It can be 0 only if it was 0 when the model was compiled.</summary>
    public Span<double> Sigmas => sigmas;

    /// <summary>By branch, the position of its breakers.</summary>
    public Span<BranchState> BranchStates => states;

    /// <summary>How the estimate went.</summary>
    public EstimationResult Result { get; internal set; }

    /// <summary>By bus, the voltage magnitude in p.u. It is NaN where this scan gives none, and never that of an earlier scan.</summary>
    public ReadOnlySpan<double> Magnitudes => StateMagnitudes;

    /// <summary>By bus, the voltage angle in degrees, or NaN.</summary>
    public ReadOnlySpan<double> Angles => StateAngles;

    /// <summary>The readings that were estimated from: the pre-filter's, or without one <see cref="Readings"/>.</summary>
    public ReadOnlySpan<double> FilteredReadings => UsedReadings;

    /// <summary>The sigmas of <see cref="FilteredReadings"/>.</summary>
    public ReadOnlySpan<double> FilteredSigmas => UsedSigmas;

    /// <summary>The spikes and gaps for which the pre-filter gave its prediction.</summary>
    public ReadOnlySpan<ReplacedReading> Replaced => CollectionsMarshal.AsSpan(ReplacedList);

    /// <summary>The bad and suspect meters, in the order of the meters.</summary>
    public ReadOnlySpan<MeterFinding> Findings => CollectionsMarshal.AsSpan(FindingsList);

    /// <summary>The model errors, and then the values of <see cref="EstimatorOptions.EstimatedParameters"/>.</summary>
    public ReadOnlySpan<ModelError> ModelErrors => CollectionsMarshal.AsSpan(ModelErrorList);

    /// <summary>The monitor's answer; null without a monitor.</summary>
    public MonitorResult? Monitor { get; internal set; }

    internal Tracker Owner { get; }

    internal ScanStage Stage { get; set; }

    /// <summary>In the order of <see cref="BranchParameters.GivenValues"/>.</summary>
    internal double[] Values { get; }

    internal double[] UsedReadings { get; }

    internal double[] UsedSigmas { get; }

    internal double[] StateMagnitudes { get; }

    internal double[] StateAngles { get; }

    internal List<ReplacedReading> ReplacedList { get; } = new(FindingList.UsualCapacity);

    internal List<MeterFinding> FindingsList { get; } = new(FindingList.UsualCapacity);

    internal List<ModelError> ModelErrorList { get; } = new(FindingList.UsualCapacity);

    /// <summary>Whether the estimate has the corrections of its model errors.</summary>
    internal bool IsCorrected { get; set; }

    /// <summary>Moves a transformer's tap.</summary>
    /// <inheritdoc cref="Estimator.SetTap"/>
    public void SetTap(int branch, double ratio, double shift)
    {
        CheckTap(CheckIndex(branch, states.Length), ratio, shift);
        (Value(ParameterKind.Ratio, branch), Value(ParameterKind.Shift, branch)) = (ratio, shift);
    }

    /// <summary>Changes a branch's impedance and charging.</summary>
    /// <inheritdoc cref="Estimator.SetImpedance"/>
    public void SetImpedance(int branch, double resistance, double reactance, double charging)
    {
        CheckImpedance(CheckIndex(branch, states.Length), resistance, reactance, charging);
        (Value(ParameterKind.Resistance, branch), Value(ParameterKind.Reactance, branch)) = (resistance, reactance);
        Value(ParameterKind.Charging, branch) = charging;
    }

    /// <summary>Switches a bus's capacitors or reactors.</summary>
    /// <inheritdoc cref="Estimator.SetShunt"/>
    public void SetShunt(int bus, double susceptance)
    {
        CheckShunt(CheckIndex(bus, StateAngles.Length), susceptance);
        Value(ParameterKind.Shunt, bus) = susceptance;
    }

    /// <summary>Forgets what was found, and brings the switch states into <see cref="Values"/>.</summary>
    internal void Begin()
    {
        (Stage, Result, Monitor) = (ScanStage.Open, default, null);
        ReplacedList.Clear();
        FindingsList.Clear();
        ModelErrorList.Clear();
        Array.Fill(StateMagnitudes, double.NaN);
        Array.Fill(StateAngles, double.NaN);
        for (int branch = 0; branch < states.Length; branch++)
        {
            Value(ParameterKind.Status, branch) = (uint)states[branch] <= (uint)BranchState.OpenAtTo
                ? (int)states[branch]
                : throw new ArgumentException(Invariant($"The branch at index {branch}: the state {(int)states[branch]} is unknown."));
        }
    }

    private static double[] Unknown(int count) => [.. Enumerable.Repeat(double.NaN, count)];

    private ref double Value(ParameterKind kind, int index) => ref Values[Owner.Layout.Place(new NetworkParameter(kind, index))];
}

/// <summary>How far a scan has come through a tracker.</summary>
internal enum ScanStage
{
    Open,
    Prepared,
    Estimated,
}
