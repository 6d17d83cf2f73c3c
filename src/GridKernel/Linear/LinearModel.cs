using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.Linear;

/// <summary>
/// A measurement model z = H·x + e. It takes the branches, sigmas and readings from a <see cref="MeasurementModel"/>, and tells that
/// which meters are in use. Meters that are in no channel are ignored.
/// </summary>
internal abstract class LinearModel
{
    /// <summary>Readings are cut off here, in per unit, so that J stays finite.</summary>
    protected const double LargestReading = 1e30;

    /// <summary>A residual is computed to a few ulps of its row's coefficients. A smaller sigma would weigh rounding.</summary>
    private const double Resolution = 1e-14;

    private readonly int[] rowOf;
    private readonly bool[] isOffered, isUsed, isFree;
    private long presenceVersion, rowsVersion, analyzedVersion = -1, weighedVersion = -1, sigmasVersion = -1, parametersVersion = -1;

    protected LinearModel(MeasurementModel model, IEnumerable<Channel> channels)
    {
        (Model, Rows, int meterCount) = (model, new LinearRows(model.State.Layout, channels), model.Compiled.Meters.Length);
        (rowOf, isOffered, isUsed) = (new int[meterCount], new bool[meterCount], new bool[meterCount]);
        (Sigmas, isFree) = (new double[Rows.Count], new bool[2 * Grid.NodeCount]);
        Array.Fill(rowOf, -1);
        for (int row = 0; row < Rows.Count; row++)
        {
            if (Rows.MeterOf(row) is >= 0 and int meter)
            {
                rowOf[meter] = row;
            }
        }
    }

    public MeasurementModel Model { get; }

    public LinearRows Rows { get; }

    public GridLayout Grid => Model.State.Layout;

    /// <summary>Rises whenever the gain matrix changes.</summary>
    public long Version { get; private set; }

    /// <summary>By unknown, whether it is a state that is solved for.</summary>
    public ReadOnlySpan<bool> IsFree => isFree;

    /// <summary>By row, its standard deviation; 0 if it is exact.</summary>
    protected double[] Sigmas { get; }

    /// <summary>The row of a meter; −1 if it has none.</summary>
    public int RowOf(int meter) => rowOf[meter];

    /// <summary>Whether a meter was offered to the last analysis of observability.</summary>
    public bool IsOffered(int meter) => isOffered[meter];

    public bool IsExact(int row) => Sigmas[row] == 0;

    /// <summary>The unit of a row's errors: its sigma, or a typical one where a multiplier enforces the rest.</summary>
    public double Unit(int row) => IsExact(row) ? Model.Compiled.Typical[Model.Compiled.Slots.Type(Rows.MeterOf(row))] : Sigmas[row];

    /// <summary>Takes a scan.</summary>
    /// <param name="readings">By meter.</param>
    /// <param name="isTracked">Whether the rows of the last scan may be kept.</param>
    public void Load(ReadOnlySpan<double> readings, bool isTracked)
    {
        Model.Readings.Note(readings);
        bool hasOtherMeters = UpdatePresence();
        foreach (int meter in Model.Readings.Changed)
        {
            hasOtherMeters |= rowOf[meter] >= 0;
        }

        presenceVersion += hasOtherMeters || Model.Observability.DependsOnReadings ? 1 : 0;
        Model.Weights.Apply(isUsed);
        bool hasOtherSigmas = sigmasVersion != Model.Weights.Version;
        bool mayKeep = isTracked && !hasOtherMeters && parametersVersion == Model.Parameters.Version;
        (sigmasVersion, parametersVersion) = (Model.Weights.Version, Model.Parameters.Version);
        Read(isTracked, mayKeep, hasOtherSigmas);
    }

    /// <summary>Settles what is observable without the meters that have been left out.</summary>
    public void Analyze()
    {
        long version = presenceVersion + Model.Parameters.Version + Model.Weights.AdmissionVersion;
        if (analyzedVersion == version)
        {
            return;
        }

        analyzedVersion = version;
        ReadOnlySpan<bool> isAdmissible = Model.Weights.IsAdmissible;
        for (int channel = 0; channel < Rows.Channels.Length; channel++)
        {
            (int first, int last) = MetersOf(channel);
            isOffered[first] = isOffered[last] = IsPresent(channel) && isAdmissible[first] && isAdmissible[last];
        }

        ObservabilityAnalysis observability = Model.Observability;
        observability.Analyze(Model.Parameters.States, isOffered, Model.Readings.Values);
        for (int channel = 0; channel < Rows.Channels.Length; channel++)
        {
            // One bad part of a phasor does not cost the other its use, though the analysis counts whole phasors only.
            (int first, int last) = MetersOf(channel);
            bool isHalved = !isOffered[first] && (IsRemoved(first) || IsRemoved(last)) && IsDetermined(2 * channel);
            isUsed[first] = observability.IsUsed[first] || (isHalved && isAdmissible[first]);
            isUsed[last] = observability.IsUsed[last] || (isHalved && isAdmissible[last]);
        }

        for (int unknown = 0; unknown < 2 * observability.IsSolved.Length; unknown++)
        {
            ref bool wasFree = ref isFree[(2 * Model.Compiled.Ordering.NodeOfBus[unknown >> 1]) + (unknown & 1)];
            bool frees = observability.IsSolved[unknown >> 1] && IsUnknown(unknown >> 1, unknown & 1);
            (Version, wasFree) = (Version + (frees == wasFree ? 0 : 1), frees);
        }
    }

    /// <summary>Brings the rows' weights up to date.</summary>
    public void Update()
    {
        Analyze();
        Model.Weights.Apply(isUsed);
        if (weighedVersion == Model.Weights.Version + rowsVersion)
        {
            return;
        }

        weighedVersion = Model.Weights.Version + rowsVersion;
        for (int row = 0; row < Rows.Count; row++)
        {
            int meter = Rows.MeterOf(row);
            double weight = meter < 0 || !isUsed[meter] ? 0 : 1 / (Unit(row) * Unit(row) * (1 + Model.Weights.Inflation(meter)));
            (Version, Rows.Weights[row]) = (Version + (weight == Rows.Weights[row] ? 0 : 1), weight);
        }
    }

    /// <summary>After <see cref="Analyze"/>, whether a row has a reading, and the meters in use determine its value.</summary>
    public bool IsDetermined(int row) => IsPresent(row >> 1) && Model.Observability.IsDetermined(Rows.MeterOf(row));

    /// <summary>The most that rounding leaves in a channel's residuals.</summary>
    public double Rounding(int channel)
    {
        double sum = 1;
        foreach (Complex coefficient in Rows.Coefficients(channel))
        {
            sum += Math.Abs(coefficient.Real) + Math.Abs(coefficient.Imaginary);
        }

        return Resolution * sum;
    }

    /// <summary>Fits rows that were kept from an earlier scan to this one. Returns whether there were any.</summary>
    public virtual bool Renew() => false;

    /// <summary>Writes the state to start from, with the values that are held.</summary>
    public virtual void Start(double[] state) => Array.Clear(state);

    /// <summary>Puts a state into <see cref="GridState.Polar"/>, and does not refresh.</summary>
    public abstract void Publish(double[] state);

    /// <summary>The power at a terminal, in a state that has been published and refreshed. Q is NaN if the model has none.</summary>
    public abstract Complex Power(int terminal, double[] state);

    /// <summary>What a meter should read in such a state, in per unit or radians; NaN if the model does not say.</summary>
    public abstract double Quantity(int meter, double[] state);

    /// <summary>The derivatives of a slot's value in such a state. It has no nodes if the model does not say.</summary>
    public abstract SparseRow SlotRow(int slot, double[] state);

    /// <summary>Whether a working network could be behind a reading that has this error, in sigmas.</summary>
    public virtual bool CanErrBy(int row, double error) => true;

    /// <summary>The error of a meter, in per unit or radians, that moves its row by one sigma.</summary>
    public virtual double MeterSigma(int row) => Sigmas[row];

    /// <summary>
    /// The meter that a finding on a row accuses, with its error and the standard deviation of that, in per unit or radians.
    /// </summary>
    /// <param name="finding">One of the findings, at the estimate without the adopted ones.</param>
    /// <param name="all">All of them.</param>
    /// <param name="threshold">The limit on normalized residuals.</param>
    public virtual (int Meter, double Error, double Sigma) Accuse(Finding finding, Findings all, double threshold) =>
        (Rows.MeterOf(finding.Hypothesis), finding.Size * MeterSigma(finding.Hypothesis),
            Math.Sqrt(finding.Variance) * MeterSigma(finding.Hypothesis));

    /// <summary>
    /// Sets the targets, and where need be the coefficients and <see cref="Sigmas"/>, followed by <see cref="NoteNewRows"/>.
    /// </summary>
    /// <param name="isTracked">Whether later scans will want to keep the rows.</param>
    /// <param name="mayKeep">Whether the branches, and the meters that are present, are those of the last scan.</param>
    /// <param name="hasOtherSigmas">Whether a meter's sigma may have changed.</param>
    protected abstract void Read(bool isTracked, bool mayKeep, bool hasOtherSigmas);

    /// <summary>Whether the real (0) or the imaginary (1) part of a solved bus's state is solved for.</summary>
    protected abstract bool IsUnknown(int bus, int part);

    /// <summary>Returns whether a channel has come or gone for another reason than a missing reading.</summary>
    protected virtual bool UpdatePresence() => false;

    protected virtual bool IsPresent(int channel) =>
        MetersOf(channel) is (int first, int last) && Model.Readings.IsPresent[first] && Model.Readings.IsPresent[last];

    /// <summary>In per unit or radians. It is finite, so that it can be squared and multiplied by 0.</summary>
    protected double SigmaOf(int meter) => Math.Min(Model.Weights.Sigmas[meter] * Model.Compiled.Slots.Unit(meter), LargestReading);

    /// <summary>Keeps the sigma of a channel's row, unless it is exact, above <see cref="Rounding"/>.</summary>
    protected double Resolved(int channel, double sigma) => sigma == 0 ? 0 : Math.Max(sigma, Rounding(channel));

    protected void NoteNewRows() => (rowsVersion, Version) = (rowsVersion + 1, Version + 1);

    private (int First, int Last) MetersOf(int channel) =>
        Rows.Channels[channel] is var own && own.Second < 0 ? (own.First, own.First) : (own.First, own.Second);

    private bool IsRemoved(int meter) => Model.Weights.Inflation(meter) == double.PositiveInfinity;
}
