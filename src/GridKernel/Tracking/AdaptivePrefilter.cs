using System.Runtime.InteropServices;
using static System.FormattableString;

namespace GridKernel;

/// <summary>
/// Smooths each meter's series before estimation, with an autoregressive Kalman filter that learns as it goes. It replaces lone
/// spikes, bridges short gaps, follows real steps at once, and gives the sigmas of what it puts out.
/// </summary>
/// <remarks>
/// Give it evenly spaced scans in time order, from one thread at a time. It allocates nothing after construction.
/// Exact meters and pseudo-measurements pass through unchanged.
/// </remarks>
public sealed class AdaptivePrefilter
{
    // A filter needs this many scans after a start before its prediction may overrule a reading.
    private const int ScansToTrust = 4;

    // A published variance stays until the true one is off by this factor; in a gap, by the second.
    private const float Hysteresis = 1.06f, GapHysteresis = 2;

    // A prediction with this variance over σ² stands in for nothing.
    private const float WorthlessVariance = 1e4f;

    // Outside this range a sigma has no usable inverse in single precision.
    private const double SmallestSigma = 1e-18, LargestSigma = 1e18;

    private readonly FilterBank bank;
    private readonly StepDetector steps;
    private readonly int longestGap;
    private readonly int[] angleMeters, passedMeters;
    private readonly bool[] isPseudo;

    // By meter: the sigma that it was built with, the one in force, and the one given out, with its square over that in force.
    private readonly double[] ownSigmas, inputSigmas, outputSigmas;
    private readonly float[] published;
    private readonly Record[] records;
    private readonly ReplacedReading[] replaced;
    private int passedCount, replacedCount;
    private long scan, restartedAt;
    private bool mustRestart = true, usesOwnSigmas = true, sigmasChanged;

    /// <summary>Creates a filter for a list of meters.</summary>
    /// <param name="network">The network, which tells what meters are neighbours.</param>
    /// <param name="meters">The meters, in the order of the readings.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    /// <exception cref="ArgumentException">An option is out of range, or a meter does not fit the network.</exception>
    public AdaptivePrefilter(Network network, IEnumerable<Meter> meters, PrefilterOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(meters);
        options ??= new PrefilterOptions();
        if (options.Fault() is { } fault)
        {
            throw new ArgumentException(fault, nameof(options));
        }

        Meter[] list = [.. meters];
        int count = list.Length;
        (steps, bank, longestGap) = (new StepDetector(network, list), new FilterBank(count, options), options.LongestGap);
        angleMeters = [.. Enumerable.Range(0, count).Where(i => Meter.IsAngle(list[i].Type))];
        (isPseudo, ownSigmas) = ([.. list.Select(meter => meter.IsPseudo)], [.. list.Select(meter => meter.Sigma)]);
        (inputSigmas, outputSigmas, published) = (new double[count], new double[count], new float[count]);
        (passedMeters, records, replaced) = (new int[count], new Record[count], new ReplacedReading[count]);
        TakeSigmas(ownSigmas);
    }

    /// <summary>The spikes and gaps of the last scan, in the order of the meters. The next scan overwrites them.</summary>
    public ReadOnlySpan<ReplacedReading> Replaced => replaced.AsSpan(0, replacedCount);

    internal FilterBank Bank => bank;

    /// <summary>Says that a switch or a tap has moved. The next scan passes through, and the filters start again from it.</summary>
    public void Restart() => mustRestart = true;

    /// <summary>Filters the next scan. The outputs may be the same memory as the inputs.</summary>
    /// <param name="readings">By meter. A value that is not finite is missing.</param>
    /// <param name="sigmas">By meter, this scan's sigmas; or empty, for the meters' own. A new sigma restarts its meter's filter.</param>
    /// <param name="filteredReadings">Receives the readings to estimate from; NaN where there is none.</param>
    /// <param name="filteredSigmas">Receives their sigmas. In a calm series they change at most once in 32 scans.</param>
    /// <exception cref="ArgumentException">A length is wrong, or a sigma is negative or not finite. Nothing has changed.</exception>
    public PrefilterResult Filter(
        ReadOnlySpan<double> readings, ReadOnlySpan<double> sigmas, Span<double> filteredReadings, Span<double> filteredSigmas)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(readings.Length, records.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(filteredReadings.Length, records.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(filteredSigmas.Length, records.Length);
        if (sigmas.IsEmpty ? !usesOwnSigmas : !MemoryMarshal.AsBytes(sigmas).SequenceEqual(MemoryMarshal.AsBytes<double>(inputSigmas)))
        {
            TakeSigmas(sigmas.IsEmpty ? ownSigmas : sigmas);
            usesOwnSigmas = sigmas.IsEmpty;
        }

        (scan, replacedCount) = (scan + 1, 0);
        bool restarts = mustRestart || !Advance(readings);
        if (restarts)
        {
            RestartFrom(readings);
        }

        // A passed meter's level is NaN except during the copy, which lets the output overwrite the input.
        foreach (int meter in passedMeters.AsSpan(0, passedCount))
        {
            bank.Levels[meter] = Finite(readings[meter]);
        }

        bank.Levels.AsSpan(0, readings.Length).CopyTo(filteredReadings);
        foreach (int meter in passedMeters.AsSpan(0, passedCount))
        {
            bank.Levels[meter] = double.NaN;
        }

        outputSigmas.CopyTo(filteredSigmas);
        var result = new PrefilterResult(sigmasChanged, restarts, replacedCount);
        sigmasChanged = false;
        return result;
    }

    private static double Finite(double reading) => double.IsFinite(reading) ? reading : double.NaN;

    private void TakeSigmas(ReadOnlySpan<double> sigmas)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(sigmas.Length, records.Length);
        for (int meter = 0; meter < sigmas.Length; meter++)
        {
            if (!(double.IsFinite(sigmas[meter]) && sigmas[meter] >= 0))
            {
                throw new ArgumentException(
                    Invariant($"The meter at index {meter}: sigma must be 0 or positive, not {sigmas[meter]}."), nameof(sigmas));
            }
        }

        passedCount = 0;
        for (int meter = 0; meter < sigmas.Length; meter++)
        {
            bool passes = isPseudo[meter] || sigmas[meter] is < SmallestSigma or > LargestSigma;
            if (passes)
            {
                passedMeters[passedCount++] = meter;
            }

            if (sigmas[meter] != inputSigmas[meter])
            {
                inputSigmas[meter] = sigmas[meter];
                bank.SetSigma(meter, passes ? 0 : sigmas[meter]);
                Start(meter, double.NaN);
                Publish(meter, 1);
            }
        }
    }

    /// <summary>Filters a scan. Returns false if it is a real step, from which all filters must start again.</summary>
    private bool Advance(ReadOnlySpan<double> readings)
    {
        foreach (int meter in angleMeters)
        {
            // Bring the filter onto the reading's turn of the circle. A reading that is many turns away is a spike.
            double turns = Math.Round((readings[meter] - bank.Levels[meter]) / 360);
            bank.Levels[meter] += Math.Abs(turns) == 1 ? 360 * turns : 0;
        }

        (int count, int taken, double energy) = bank.Step(readings, scan - restartedAt);
        ReadOnlySpan<int> exceptions = bank.Exceptions.AsSpan(0, count);
        foreach (int meter in exceptions)
        {
            if (double.IsFinite(readings[meter]) && IsTrusted(meter))
            {
                steps.NoteJump(meter);
            }
        }

        bool isStep = steps.IsStep(taken, energy);
        long age = scan - restartedAt;
        bool endsBatch = scan % FilterTuning.BatchLength == 0;
        if (endsBatch || age is 8 or 16)
        {
            bank.Review(endsBatch);
            PublishAll(isStep);
        }

        foreach (int meter in exceptions)
        {
            Resolve(meter, Finite(readings[meter]), isStep);
        }

        return !isStep;
    }

    private bool IsTrusted(int meter) => !double.IsNaN(bank.Levels[meter]) && scan - records[meter].StartedAt > ScansToTrust;

    /// <summary>Deals with a reading that its filter did not take in.</summary>
    private void Resolve(int meter, double reading, bool isStep)
    {
        ref Record record = ref records[meter];
        int misses = record.MissedAt == scan - 1 ? record.Misses + 1 : 1;
        bool missing = double.IsNaN(reading), trusted = IsTrusted(meter);
        if (!missing && !trusted && !double.IsNaN(bank.Levels[meter]))
        {
            bank.Loosen(meter);
        }

        if (isStep)
        {
            return;
        }

        // Only a lone jump is a spike. One that lasts, or that follows a gap, is for the estimator to judge.
        float variance = trusted ? bank.Variance(meter) : float.NaN;
        if (variance is not (> 0 and < WorthlessVariance) || misses > (missing ? longestGap : 1))
        {
            Start(meter, reading);
            return;
        }

        (record.MissedAt, record.Misses) = (scan, misses);
        replaced[replacedCount++] = new ReplacedReading(meter, reading, bank.Levels[meter], bank.Bound(meter) * inputSigmas[meter]);
        if (variance > GapHysteresis * published[meter])
        {
            Publish(meter, Math.Max(1, variance));
        }
    }

    private void Start(int meter, double reading)
    {
        bank.Restart(meter, reading);
        records[meter] = new Record { StartedAt = scan };
        if (!double.IsNaN(reading))
        {
            Publish(meter, 1);
        }
    }

    private void RestartFrom(ReadOnlySpan<double> readings)
    {
        (mustRestart, restartedAt) = (false, scan);
        bank.RestartAll();
        for (int meter = 0; meter < readings.Length; meter++)
        {
            (bank.Levels[meter], records[meter]) = (Finite(readings[meter]), new Record { StartedAt = scan });
            Publish(meter, 1);
        }
    }

    private void PublishAll(bool isStep)
    {
        for (int meter = 0; meter < published.Length && !isStep; meter++)
        {
            // A filter that takes in its readings is never worse than they are. One that does not is dealt with afterwards.
            float variance = bank.Variances[meter] is > 0 and < 1 ? bank.Variances[meter] : 1;
            if ((variance > Hysteresis * published[meter] || Hysteresis * variance < published[meter]) && !double.IsNaN(bank.Levels[meter]))
            {
                Publish(meter, variance);
            }
        }
    }

    private void Publish(int meter, float variance)
    {
        double sigma = inputSigmas[meter] * MathF.Sqrt(variance);
        sigmasChanged |= sigma != outputSigmas[meter];
        (published[meter], outputSigmas[meter]) = (variance, sigma);
    }

    /// <summary>When a meter's filter last started, when it last went without a reading, and for how many scans in a row.</summary>
    private record struct Record(long StartedAt, long MissedAt, int Misses);
}
