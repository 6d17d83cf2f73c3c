using static GridKernel.Reports.Wording;

namespace GridKernel.Reports;

/// <summary>Puts the estimator's doubts into words, with the ids and lines of the meters, which the library does not know.</summary>
internal sealed class DoubtWording(BusResults estimator, MeterCatalog meters)
{
    /// <summary>Fills <see cref="Scan.Doubts"/> for the scan that the estimator has just estimated.</summary>
    public void Fill(Scan scan)
    {
        scan.Doubts.Clear();
        foreach (Doubt doubt in scan.Result.HasEstimate ? estimator.GetDoubts() : [])
        {
            // The worst residual is then that of a good meter, and the doubt about the model names the cause.
            if (doubt.Reason != DoubtReason.UnexplainedResiduals || !LeavesModelError(scan))
            {
                scan.Doubts.Add(new PlacedDoubt(doubt.Reason, Describe(doubt, scan), doubt.Bus));
            }
        }
    }

    private bool LeavesModelError(Scan scan) =>
        scan.Result.ModelErrorCount > 0 && estimator.Options.ModelChecks() == ModelErrorMode.Detect
        && estimator.GetDoubts().ToArray().Any(doubt => doubt.Reason == DoubtReason.ModelError);

    private string Describe(Doubt doubt, Scan scan) => (doubt.Reason, doubt.Meter) switch
    {
        (DoubtReason.BudgetExhausted, int meter) =>
            $"The budget of factorizations ran out after {scan.Result.Factorizations:N0}, and this is the best state found. "
                + $"It fits {meters.Describe(meter)} worst. Check the readings and switch positions there, or raise --max-factorizations.",
        (DoubtReason.UnexplainedResiduals, int meter) =>
            $"The state rests on readings that it fits far worse than their sigmas allow, worst {meters.Describe(meter)}. "
                + "Check the meters and branches there.",
        (DoubtReason.ManyAccused, _) =>
            $"{List(AccusedShares())} are bad or suspect. So many have a common cause, which may lie in other meters: "
                + "check all units and signs, the sigmas, and that this is the right network.",
        (DoubtReason.AbnormalVoltage, _) =>
            $"Bus {doubt.Bus} is estimated at {Value(scan.Magnitudes[meters.Network.IndexOf(doubt.Bus)], 0.01)} p.u., "
                + "far from any working voltage. Check the units, and the meters and branches there.",
        (DoubtReason.LiveThoughOpen, int meter) =>
            $"{Count(doubt.Count, "meter", "meters")} on open branches or dead buses {(doubt.Count == 1 ? "reads" : "read")} as if live, "
                + $"such as {meters.Describe(meter)}. Check the switch positions: a wrong one gets good meters around it accused.",
        (DoubtReason.ModelError, _) when LeavesModelError(scan) =>
            $"The state is that of the given network, which the readings contradict at bus {doubt.Bus}. "
                + "Mend the network, or run with --model-errors correct.",
        (DoubtReason.ModelError, _) =>
            $"The network model may be wrong at bus {doubt.Bus}, in a way that the estimate does not correct. "
                + "Check the switch positions, taps, impedances and shunts there.",
        _ => doubt.ToString(),
    };

    // Such as "40 of 79 P meters", for each type that has an accused meter, the most accused first.
    private string[] AccusedShares()
    {
        MeterType[] types = Enum.GetValues<MeterType>();
        (int[] tested, int[] accused) = (new int[types.Length], new int[types.Length]);
        for (int meter = 0; meter < meters.Count; meter++)
        {
            (MeterStatus status, int type) = (estimator.GetMeter(meter).Status, (int)meters.Meters[meter].Type);
            bool isAccused = status is MeterStatus.Bad or MeterStatus.Suspect;
            tested[type] += isAccused || (meter < meters.CountInFile && status is MeterStatus.Used or MeterStatus.Critical) ? 1 : 0;
            accused[type] += isAccused ? 1 : 0;
        }

        return [.. types
            .Where(type => accused[(int)type] > 0)
            .OrderByDescending(type => accused[(int)type])
            .Select(type => $"{accused[(int)type]:N0} of {tested[(int)type]:N0} {Names(type).Symbol} meters")];
    }
}
