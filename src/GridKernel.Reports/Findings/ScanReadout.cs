namespace GridKernel.Reports;

/// <summary>Copies what a series needs of an estimate into its scan, so that the estimator can go on to the next.</summary>
internal sealed class ScanReadout(BusResults estimator, MeterCatalog meters)
{
    private readonly DoubtWording doubts = new(estimator, meters);
    private readonly ModelWording model = new(estimator, meters);

    public void Fill(Scan scan)
    {
        EstimationResult result = scan.Result;
        model.Fill(scan);
        doubts.Fill(scan);
        scan.Grid.Read(estimator, scan);
        scan.Accused.Clear();
        if (!result.HasEstimate)
        {
            // They still hold an earlier scan's state, which the monitor must not judge.
            Array.Fill(scan.Magnitudes, double.NaN);
            Array.Fill(scan.Angles, double.NaN);
            return;
        }

        double[] estimates = scan.Estimates;
        if (estimator.Options.BadData == BadDataMode.Off && result.BadCount + result.SuspectCount == 0)
        {
            Array.Fill(estimates, double.NaN);
            return;
        }

        for (int meter = 0; meter < estimates.Length; meter++)
        {
            MeterEstimate found = estimator.GetMeter(meter);
            estimates[meter] = found.Status == MeterStatus.Ignored ? double.NaN : found.Estimate;
            if (found.Status is MeterStatus.Bad or MeterStatus.Suspect)
            {
                TrackEventKind kind = found.Status == MeterStatus.Bad ? TrackEventKind.Bad : TrackEventKind.Suspect;
                scan.Events.Add(new TrackEvent(kind, meter, found.NormalizedResidual, result.Threshold) { Group = found.Group });
                scan.Accused.Add(new Accusation(meter, found));
            }
        }
    }
}
