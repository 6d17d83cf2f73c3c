namespace GridKernel.Benchmarks;

/// <summary>How the verdicts and the state of a scan, or of several together, compare with the truth.</summary>
/// <param name="Named">Planted errors that are called bad.</param>
/// <param name="InGroup">Planted errors that are called suspect.</param>
/// <param name="Missed">The other planted errors, those of a scan without an estimate included.</param>
/// <param name="Wronged">Good meters that are called bad.</param>
/// <param name="WorstSigmas">The largest error of a magnitude or an angle, in its stated sigmas.</param>
internal readonly record struct DayTally(int Named, int InGroup, int Missed, int Wronged, double WorstSigmas)
{
    public static DayTally operator +(DayTally a, DayTally b) =>
        new(a.Named + b.Named, a.InGroup + b.InGroup, a.Missed + b.Missed, a.Wronged + b.Wronged, Math.Max(a.WorstSigmas, b.WorstSigmas));

    public static DayTally Of(SimulatedScan scan, Estimator estimator, EstimationResult result)
    {
        if (!result.HasEstimate)
        {
            return new DayTally { Missed = scan.Errors.Length };
        }

        ReadOnlySpan<MeterStatus> verdicts = [.. scan.Errors.Select(error => estimator.GetMeter(error.Meter).Status)];
        (int named, int inGroup) = (verdicts.Count(MeterStatus.Bad), verdicts.Count(MeterStatus.Suspect));
        double worst = 0;
        for (int bus = 0; bus < scan.Magnitudes.Length; bus++)
        {
            (BusValues values, BusValues sigmas) = (estimator.GetBus(bus), estimator.GetBusSigmas(bus));
            worst = Math.Max(worst, InSigmas(values.Magnitude - scan.Magnitudes[bus], sigmas.Magnitude));
            worst = Math.Max(worst, InSigmas(Math.IEEERemainder(values.Angle - scan.Angles[bus], 360), sigmas.Angle));
        }

        return new DayTally(named, inGroup, verdicts.Length - named - inGroup, result.BadCount - named, worst);
    }

    // Nothing is claimed of an unobservable bus, or of a reference's angle.
    private static double InSigmas(double error, double sigma) => sigma > 0 && !double.IsNaN(error) ? Math.Abs(error) / sigma : 0;
}
