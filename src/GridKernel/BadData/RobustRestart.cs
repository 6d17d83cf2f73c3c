namespace GridKernel;

/// <summary>
/// Least squares fails on a huge error, or bends to it. Huber's estimate does neither, and shows what to leave out for a new start.
/// </summary>
internal sealed class RobustRestart(
    Problem problem,
    LeastSquares leastSquares,
    InteriorPoint robust,
    ResidualAnalysis analysis,
    Findings findings,
    RemovalGuard guard,
    Plausibility plausibility,
    double huberLimit)
{
    /// <summary>Ends at the least-squares optimum without the meters that it has set aside.</summary>
    public Outcome Run(CancellationToken cancellation)
    {
        SetAside(byReading: true);
        foreach (int meter in guard.Refused)
        {
            // Nothing can size its error.
            double error = ReadingInSigmas(meter);
            findings.Suspect(meter, error, error * error, Math.Abs(error));
        }

        Outcome outcome = robust.Approach(huberLimit, cancellation);
        if (outcome.Status == EstimationStatus.Canceled)
        {
            return outcome;
        }

        if (outcome.HasConverged)
        {
            SetAside(byReading: false);
            leastSquares.Adopt();
        }

        return leastSquares.Continue(cancellation);
    }

    // Removes the implausible readings, or else those far from the state, the worst first. The rounds take back any that were innocent.
    private void SetAside(bool byReading)
    {
        Span<Finding> scratch = guard.Scratch;
        int count = 0;
        for (int i = 0; i < scratch.Length; i++)
        {
            if (!findings.Contains(i) && analysis.RootWeight(i) is > 0 and double scale)
            {
                double error = byReading ? ReadingInSigmas(i) : scale * problem.Functions.Residual(i);
                scratch[count] = new Finding(i, false, error, 1);
                count += (byReading ? plausibility.IsImplausible(i) : Math.Abs(error) > StepWatch.Distorting / 10) ? 1 : 0;
            }
        }

        scratch[..count].Sort(static (a, b) => Math.Abs(b.Error).CompareTo(Math.Abs(a.Error)));
        guard.Remove(scratch[..count]);
    }

    // How far a reading is from what its meter would show in an idle network.
    private double ReadingInSigmas(int meter)
    {
        double idle = problem.Model.Slots.Type(meter) == MeterType.VoltageMagnitude ? 1 : 0;
        return Math.Clamp((problem.Scan.Target(meter) - idle) * Math.Sqrt(problem.Scan.FullWeight(meter)), -1e30, 1e30);
    }
}
