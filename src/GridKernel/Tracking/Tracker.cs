using static GridKernel.Estimation.ArgumentChecks;

namespace GridKernel;

/// <summary>
/// The estimation loop of an EMS. It takes each scan through the pre-filter, the estimator and the monitor, and tells all three of
/// the scan's switch states, taps, impedances and shunts. Give it scans in time order.
/// </summary>
/// <remarks>
/// <see cref="Run"/> is <see cref="Prepare"/>, <see cref="Estimate"/> and <see cref="Check"/> in turn. Each of those may have a thread of
/// its own, and with an estimator for each, several threads may estimate at once. A scan is in one stage at a time.
/// </remarks>
public sealed class Tracker
{
    private readonly double[] firstSigmas, firstValues, lastSigmas, lastValues;
    private readonly MonitorNetwork? monitored;

    /// <summary>Makes a loop around an estimator.</summary>
    /// <param name="estimator">
    /// Scans start with its present settings. From then on each scan overrules them, so make changes on the scan.
    /// </param>
    /// <param name="prefilter">The settings of the pre-filter; null for no pre-filter.</param>
    /// <param name="monitor">The settings of the monitor; null for no monitor.</param>
    /// <exception cref="ArgumentException">An option is out of range, or the network is past the monitor's size limit.</exception>
    public Tracker(Estimator estimator, PrefilterOptions? prefilter = null, MonitorOptions? monitor = null)
    {
        ArgumentNullException.ThrowIfNull(estimator);
        (Estimator, Layout, EstimationModel model) = (estimator, estimator.Parameters, estimator.Model);
        (firstSigmas, firstValues) = ([.. model.Meters.Select((_, meter) => estimator.GetSigma(meter))], [.. Layout.GivenValues]);
        (lastSigmas, lastValues) = ([.. firstSigmas], prefilter is null ? [] : [.. firstValues]);
        Prefilter = prefilter is null ? null : new AdaptivePrefilter(model.Network, model.Meters, prefilter);
        if (monitor is not null && estimator.Options.Method == EstimationMethod.Dc)
        {
            throw new ArgumentException("The monitor needs voltage magnitudes, which the DC method does not estimate.");
        }

        Monitor = monitor is null ? null : new PowerFlowMonitor(estimator.GetNetwork(), model.Meters, monitor);
        monitored = Monitor is null ? null : new MonitorNetwork(Monitor, Layout);
    }

    /// <summary>After <see cref="Run"/>, its Get methods give that scan's flows, sigmas and residuals.</summary>
    public Estimator Estimator { get; }

    /// <summary>The pre-filter, if there is one.</summary>
    public AdaptivePrefilter? Prefilter { get; }

    /// <summary>The monitor, if there is one. After <see cref="Run"/> it has that scan's differences.</summary>
    public PowerFlowMonitor? Monitor { get; }

    /// <summary>Only its order of values is used, which never changes.</summary>
    internal BranchParameters Layout { get; }

    /// <summary>Makes a scan with no readings, and the settings that the estimator had when the tracker was made.</summary>
    public TrackedScan CreateScan() => new(this, firstSigmas, firstValues);

    /// <summary>Filters, estimates and checks the next scan, and writes all that is found into it.</summary>
    /// <param name="scan">From <see cref="CreateScan"/>.</param>
    /// <param name="cancellationToken">Ends the estimate within an iteration, with <see cref="EstimationStatus.Canceled"/>.</param>
    /// <exception cref="ArgumentException">The scan is another tracker's, or a sigma or a state is out of range.</exception>
    public EstimationResult Run(TrackedScan scan, CancellationToken cancellationToken = default)
    {
        Prepare(scan);
        Estimate(scan, Estimator, cancellationToken);
        Check(scan);
        return scan.Result;
    }

    /// <summary>The first stage: checks the next scan's inputs, and filters its readings.</summary>
    /// <param name="scan">From <see cref="CreateScan"/>.</param>
    /// <exception cref="ArgumentException">The scan is another tracker's, or a sigma or a state is out of range.</exception>
    public void Prepare(TrackedScan scan)
    {
        Own(scan).Begin();
        if (!Bits.AreEqual(scan.Sigmas, lastSigmas))
        {
            for (int meter = 0; meter < lastSigmas.Length; meter++)
            {
                CheckSigma(Estimator.Model.Compiled.Meters, meter, scan.Sigmas[meter]);
            }

            scan.Sigmas.CopyTo(lastSigmas);
        }

        if (Prefilter is not null)
        {
            // The readings step with the network, and smoothed ones would contradict it.
            if (!Bits.AreEqual(scan.Values, lastValues))
            {
                scan.Values.CopyTo(lastValues, 0);
                Prefilter.Restart();
            }

            Prefilter.Filter(scan.Readings, scan.Sigmas, scan.UsedReadings, scan.UsedSigmas);
            scan.ReplacedList.AddRange(Prefilter.Replaced);
        }

        scan.Stage = ScanStage.Prepared;
    }

    /// <summary>The second stage: estimates a prepared scan, starting from the last one that this estimator had.</summary>
    /// <param name="scan">One that <see cref="Prepare"/> has had.</param>
    /// <param name="estimator"><see cref="Estimator"/>, or another of the same model.</param>
    /// <param name="cancellationToken">Ends the estimate within an iteration, with <see cref="EstimationStatus.Canceled"/>.</param>
    /// <exception cref="ArgumentException">The scan is another tracker's, or the estimator another model's.</exception>
    /// <exception cref="InvalidOperationException">The scan has not just been prepared.</exception>
    public EstimationResult Estimate(TrackedScan scan, Estimator estimator, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(estimator);
        if (estimator.Model != Estimator.Model)
        {
            throw new ArgumentException("The estimator is not one of the tracker's model.", nameof(estimator));
        }

        Expect(scan, ScanStage.Prepared, nameof(Prepare));
        estimator.SetParameters(scan.Values);
        estimator.SetSigmas(scan.UsedSigmas);
        scan.Result = estimator.Estimate(scan.UsedReadings, scan.StateMagnitudes, scan.StateAngles, StartFrom.Previous, cancellationToken);
        if (scan.Result.HasEstimate)
        {
            scan.FindingsList.AddRange(estimator.GetFindings());
            scan.ModelErrorList.AddRange(estimator.GetModelErrors());
            scan.ModelErrorList.AddRange(estimator.GetEstimatedParameters());
        }

        (scan.IsCorrected, scan.Stage) = (estimator.Options.ModelMode == ModelErrorMode.Correct, ScanStage.Estimated);
        return scan.Result;
    }

    /// <summary>The last stage: has the monitor, if there is one, judge the next scan's estimate.</summary>
    /// <param name="scan">One that <see cref="Estimate"/> has had.</param>
    /// <exception cref="ArgumentException">The scan is another tracker's.</exception>
    /// <exception cref="InvalidOperationException">The scan has not just been estimated.</exception>
    public void Check(TrackedScan scan)
    {
        Expect(scan, ScanStage.Estimated, nameof(Estimate));
        scan.Stage = ScanStage.Open;

        // A scan that failed says nothing of the corrections, and dropping them for it would restart the history.
        if (scan.Result.HasEstimate)
        {
            monitored?.Follow(scan);
        }

        scan.Monitor = Monitor?.Check(scan.Result, scan.Readings, scan.Magnitudes, scan.Angles);
    }

    private TrackedScan Own(TrackedScan scan)
    {
        ArgumentNullException.ThrowIfNull(scan);
        return scan.Owner == this ? scan : throw new ArgumentException("The scan was made by another tracker.", nameof(scan));
    }

    private void Expect(TrackedScan scan, ScanStage stage, string earlier)
    {
        if (Own(scan).Stage != stage)
        {
            throw new InvalidOperationException($"The scan must come from {earlier}, and pass each stage once.");
        }
    }
}
