using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GridKernel.Kernels;

namespace GridKernel.Linear;

/// <summary>
/// Voltage and current phasors, and zero injections, as linear functions of the complex voltages. A channel's first row is its component
/// along its axis, and its second that across. Off the nominal frequency all phasors turn together, and the state turns with them.
/// </summary>
internal sealed class PhasorModel : LinearModel
{
    /// <summary>So many voltages give the common rotation far better than the axes need it.</summary>
    private const int RotationSamples = 32;

    /// <summary>A sigma that has fallen to this share of the one in the factor calls for its due weight.</summary>
    private const double SmallerSigma = 0.8;

    private readonly PhasorAxes axes;
    private readonly int[] zeroInjections, samples = new int[RotationSamples];

    // By channel: whether it is a zero injection that does not read as one, and its meters' sigmas when its axes were aimed.
    private readonly bool[] isSuspended;
    private readonly (double Magnitude, double Angle)[] aimedSigmas;

    // The channels that read a phasor in this frame. The readings of the others stay 0.
    private readonly (int Channel, int Magnitude, int Angle)[] present;
    private readonly Complex[] derivatives;
    private readonly int firstReference;
    private int presentCount, sampleCount;
    private double rotation;
    private bool allowsDrift, isAimed;

    public PhasorModel(MeasurementModel model)
        : base(model, PhasorChannels.Find(model.Compiled))
    {
        int count = Rows.Channels.Length;
        (axes, isSuspended, aimedSigmas) = (new PhasorAxes(Rows.Targets.Length / 2), new bool[count], new (double, double)[count]);
        (present, derivatives) = (new (int, int, int)[count], new Complex[Math.Max(Grid.LongestRow, 2)]);
        zeroInjections = [.. Enumerable.Range(0, count).Where(IsZeroInjection)];
        firstReference = Math.Max(Array.IndexOf(model.Compiled.IsReference, true), 0);
    }

    public override bool Renew()
    {
        bool wasKept = !isAimed;
        if (wasKept)
        {
            Aim();
        }

        return wasKept;
    }

    // The reference bus, or else the first that is solved, is within half a turn of its stored angle, and the others of that bus.
    public override void Publish(double[] state)
    {
        bool[] isSolved = Model.Observability.IsSolved;
        int bus = isSolved[firstReference] ? firstReference : Array.IndexOf(isSolved, true);
        Complex centre = Voltage(Model.Compiled.Ordering.NodeOfBus[bus], state);
        double stored = double.DegreesToRadians(Model.Compiled.Network.Buses[bus].Angle);
        PolarForm.Convert(state, centre, stored + Trigonometry.Wrap(centre.Phase + rotation - stored), Model.State.Polar.Span);
    }

    public override Complex Power(int terminal, double[] state) => Model.State.Power(terminal);

    public override double Quantity(int meter, double[] state) => Model.Functions.Quantity(meter).Value;

    // The grid's rows are by dV/V.
    public override SparseRow SlotRow(int slot, double[] state)
    {
        SparseRow row = Model.State.SlotRow(slot);
        for (int k = 0; k < row.Nodes.Length; k++)
        {
            var relative = new Complex(row.Values[2 * k], row.Values[(2 * k) + 1]);
            derivatives[k] = relative == 0 ? 0 : relative / Complex.Conjugate(Voltage(row.Nodes[k], state));
        }

        return new SparseRow(row.Nodes, MemoryMarshal.Cast<Complex, double>(derivatives.AsSpan(0, row.Nodes.Length)), row.Positions);
    }

    public override bool CanErrBy(int row, double error)
    {
        (double size, double slack) =
            (Math.Abs(axes.Magnitudes[row >> 1] - (error * Sigmas[row])), ResidualAnalysis.Reliable * Sigmas[row]);
        return (row & 1) == 1 || !IsVoltage(row >> 1)
            || (size > Plausibility.LowestVoltage - slack && size < Plausibility.HighestVoltage + slack);
    }

    public override double MeterSigma(int row) => (row & 1) == 0 ? Sigmas[row] : Sigmas[row] / Length(row >> 1, axes.Magnitudes[row >> 1]);

    // A large error of an angle moves the component along the axis too, and a reversed polarity moves nothing else.
    // So the meters of a phasor that is certainly bad are judged by its magnitude and its angle.
    public override (int Meter, double Error, double Sigma) Accuse(Finding finding, Findings all, double threshold)
    {
        (int row, int channel) = (finding.Hypothesis, finding.Hypothesis >> 1);
        (int meter, double error, double sigma) = base.Accuse(finding, all, threshold);
        if (finding.IsSuspect)
        {
            return (meter, error, sigma);
        }

        Complex estimate = Voltage(channel, Rows.Targets) - Voltage(channel, Rows.Residuals);
        double excess = axes.Magnitudes[channel] - estimate.Magnitude;
        if ((row & 1) == 0 && Math.Abs(excess) > Math.Min(threshold * sigma, Math.Abs(error) / 2))
        {
            return (meter, all.IsAdopted(row + 1) || estimate.Real < -threshold * sigma ? excess : error, sigma);
        }

        return (Rows.Channels[channel].Second, Trigonometry.Wrap(axes.Offset(channel) - rotation - estimate.Phase),
            Math.Sqrt(finding.Variance) * Sigmas[row] / Length(channel, estimate.Magnitude));
    }

    protected override bool IsUnknown(int bus, int part) => true;

    protected override bool IsPresent(int channel) => !isSuspended[channel] && base.IsPresent(channel);

    protected override bool UpdatePresence()
    {
        bool hasChanged = false;
        foreach (int channel in zeroInjections)
        {
            (_, int active, int reactive) = Rows.Channels[channel];
            bool isZero = Model.Readings.Values[active] == 0 && Model.Readings.Values[reactive] == 0
                && Model.Weights.Sigmas[active] == 0 && Model.Weights.Sigmas[reactive] == 0;
            (hasChanged, isSuspended[channel]) = (hasChanged || isZero == isSuspended[channel], !isZero);
        }

        return hasChanged;
    }

    protected override void Read(bool isTracked, bool mayKeep, bool hasOtherSigmas)
    {
        if (!mayKeep)
        {
            FindPresent();
        }

        Gather();
        bool keeps = (mayKeep && !hasOtherSigmas) || (ReadSigmas() && mayKeep);
        if (keeps && allowsDrift && axes.Resolve(rotation = CommonRotation(), Rows.Targets))
        {
            isAimed = false;
            return;
        }

        allowsDrift = isTracked;
        Aim();
    }

    private static Complex Voltage(int node, double[] state) => new(state[2 * node], state[(2 * node) + 1]);

    private double Length(int channel, double magnitude) => Math.Max(Math.Abs(magnitude), Math.Max(Sigmas[2 * channel], 1e-12));

    private bool IsVoltage(int channel) => Rows.Channels[channel].Terminal >= Grid.FirstVoltage;

    private bool IsZeroInjection(int channel) => Model.Compiled.Slots.Type(Rows.Channels[channel].First) == MeterType.ActivePower;

    private void FindPresent()
    {
        presentCount = 0;
        foreach (double[] values in (ReadOnlySpan<double[]>)[axes.Magnitudes, axes.Angles, axes.MagnitudeSigmas, axes.AngleSigmas])
        {
            Array.Clear(values);
        }

        for (int channel = 0; channel < present.Length; channel++)
        {
            present[presentCount] = (channel, Rows.Channels[channel].First, Rows.Channels[channel].Second);
            presentCount += IsPresent(channel) && !IsZeroInjection(channel) ? 1 : 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather()
    {
        ReadOnlySpan<double> readings = Model.Readings.Values;
        (double[] magnitudes, double[] angles) = (axes.Magnitudes, axes.Angles);
        foreach ((int channel, int magnitude, int angle) in present.AsSpan(0, presentCount))
        {
            (double size, double degrees) = (readings[magnitude], readings[angle]);
            magnitudes[channel] = Math.Abs(size) < LargestReading ? size : Math.CopySign(LargestReading, size);
            angles[channel] = (Math.Abs(degrees) <= 720 ? degrees : degrees % 360) * (Math.PI / 180);
        }
    }

    // Returns whether none is much smaller than it is in the factor. The axes see to those that are larger.
    private bool ReadSigmas()
    {
        bool areKept = true;
        foreach ((int channel, int magnitude, int angle) in present.AsSpan(0, presentCount))
        {
            (axes.MagnitudeSigmas[channel], axes.AngleSigmas[channel]) = (SigmaOf(magnitude), SigmaOf(angle));
            areKept &= axes.MagnitudeSigmas[channel] >= SmallerSigma * aimedSigmas[channel].Magnitude
                && axes.AngleSigmas[channel] >= SmallerSigma * aimedSigmas[channel].Angle;
        }

        return areKept;
    }

    private double CommonRotation()
    {
        Complex sum = 0;
        foreach (int channel in samples.AsSpan(0, sampleCount))
        {
            sum += Complex.FromPolarCoordinates(Math.Clamp(axes.Magnitudes[channel], 0, 1), axes.Offset(channel));
        }

        return sum.Phase;
    }

    private void Aim()
    {
        (rotation, isAimed, int voltageCount) = (0, true, 0);
        for (int channel = 0; channel < Rows.Channels.Length; channel++)
        {
            WriteCoefficients(channel, Complex.FromPolarCoordinates(1, -axes.Angles[channel]));
            (double along, double across) = axes.Aim(channel, allowsDrift);

            // An exact magnitude of 0 leaves no variance across it, but only an exact meter has a multiplier.
            across = axes.AngleSigmas[channel] > 0 ? Math.Max(across, double.Epsilon) : 0;
            along = axes.MagnitudeSigmas[channel] > 0 ? Math.Max(along, double.Epsilon) : 0;
            (Sigmas[2 * channel], Sigmas[(2 * channel) + 1]) = (Resolved(channel, along), Resolved(channel, across));
            (Rows.Targets[2 * channel], Rows.Targets[(2 * channel) + 1]) = (axes.Magnitudes[channel], 0);
            aimedSigmas[channel] = (axes.MagnitudeSigmas[channel], axes.AngleSigmas[channel]);
            voltageCount += IsVoltage(channel) && IsPresent(channel) ? 1 : 0;
        }

        (sampleCount, int seen, int stride) = (0, 0, (voltageCount / RotationSamples) + 1);
        foreach ((int channel, _, _) in present.AsSpan(0, presentCount))
        {
            if (IsVoltage(channel) && seen++ % stride == 0)
            {
                samples[sampleCount++] = channel;
            }
        }

        NoteNewRows();
    }

    private void WriteCoefficients(int channel, Complex turn)
    {
        Span<Complex> coefficients = Rows.Coefficients(channel);
        (int terminal, Admittances admittances) = (Rows.Channels[channel].Terminal, Model.State.Admittances);
        int end = terminal - Grid.FirstEnd;
        for (int k = 0; k < coefficients.Length; k++)
        {
            coefficients[k] = terminal >= Grid.FirstVoltage ? turn
                : end < 0 ? turn * admittances.Buses[Grid.Neighbourhoods.Start[terminal] + k]
                : turn * (k == (end & 1) ? admittances.Own(end) : admittances.Far(end));
        }
    }
}
