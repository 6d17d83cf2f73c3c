namespace GridKernel.Reports;

/// <summary>Copies what a series needs of an estimate into its scan, so that the estimator can go on to the next.</summary>
internal sealed class ScanReadout(Estimator estimator, MeterCatalog meters)
{
    private readonly DoubtWording doubts = new(estimator, meters);
    private readonly ModelWording model = new(estimator, meters);

    public void Fill(Scan scan)
    {
        EstimationResult result = scan.Result;
        model.Fill(scan);
        doubts.Fill(scan);
        if (!result.HasEstimate)
        {
            // They still hold an earlier scan's state, which the monitor must not judge.
            Array.Fill(scan.Magnitudes, double.NaN);
            Array.Fill(scan.Angles, double.NaN);
            return;
        }

        for (int meter = 0, left = result.BadCount + result.SuspectCount; meter < scan.Readings.Length && left > 0; meter++)
        {
            if (estimator.GetMeter(meter) is { Status: MeterStatus.Bad or MeterStatus.Suspect } found)
            {
                TrackEventKind kind = found.Status == MeterStatus.Bad ? TrackEventKind.Bad : TrackEventKind.Suspect;
                scan.Events.Add(new TrackEvent(kind, meter, found.NormalizedResidual, result.Threshold) { Group = found.Group });
                left--;
            }
        }
    }
}
