namespace GridKernel;

/// <summary>
/// The rounds of bad-data analysis: test the residuals, remove an estimable set, confirm with a nonlinear estimate, take back the
/// innocent, and at last look for rival explanations.
/// </summary>
internal sealed class RemovalRounds
{
    private const int MostRounds = 60;

    private readonly Problem problem;
    private readonly LeastSquares leastSquares;
    private readonly ResidualAnalysis analysis;
    private readonly Findings findings;
    private readonly RemovalGuard guard;
    private readonly Identification identification;
    private readonly RivalReview review;
    private readonly double[] fullSensitivities, confirmedState;

    public RemovalRounds(
        Problem problem,
        LeastSquares leastSquares,
        ResidualAnalysis analysis,
        Findings findings,
        RemovalGuard guard,
        Plausibility plausibility)
    {
        (this.problem, this.leastSquares, this.analysis, this.findings, this.guard) = (problem, leastSquares, analysis, findings, guard);
        var suspects = new SuspectSet(SuspectSet.CapacityFor(problem.Model));
        identification = new Identification(problem, leastSquares.Gain, analysis, findings, suspects);
        review = new RivalReview(problem, leastSquares.Gain, analysis, findings, plausibility, suspects);
        fullSensitivities = new double[problem.Model.MeterArray.Length];
        confirmedState = new double[problem.State.Polar.Length];
    }

    /// <inheritdoc cref="RivalReview.Disputes"/>
    public long Disputes => review.Disputes;

    /// <summary>The limit on normalized residuals.</summary>
    public double Threshold { get; set; } = double.NaN;

    /// <summary>Computes the variances at an optimum.</summary>
    public Outcome Analyze(Outcome outcome) =>
        !outcome.HasConverged || analysis.Refresh() ? outcome : leastSquares.Diagnosis.Singular();

    /// <summary>Sizes a removed meter's error from the present analysis.</summary>
    public void Measure(ref Finding finding)
    {
        if (!finding.IsSuspect)
        {
            finding.Error = analysis.Residual(finding.Meter) * Math.Sqrt(problem.Scan.FullWeight(finding.Meter));
            finding.Variance = analysis.PredictionVariance(finding.Meter);
        }
    }

    /// <summary>Goes on from the present analysis until no alarm is left.</summary>
    /// <param name="isUnbent">Whether the present analysis has every meter in, at a state near to the true one.</param>
    /// <param name="cancellation">Checked in every iteration.</param>
    public Outcome Run(bool isUnbent, CancellationToken cancellation)
    {
        bool hasFullSensitivities = isUnbent;
        analysis.Sensitivities.CopyTo(fullSensitivities);
        for (int round = 0; round < MostRounds; round++)
        {
            foreach (ref Finding finding in findings.All)
            {
                Measure(ref finding);
            }

            ReadOnlySpan<Finding> chosen = identification.Choose(Threshold);
            bool hasChanged = RetractUnproven(), hasNewSuspects = false;
            guard.Remove(chosen);
            hasChanged |= guard.Refused.Length < chosen.Length;
            if (!chosen.IsEmpty && guard.Refused.IsEmpty)
            {
                problem.State.Advance(identification.Correction, GaussNewton.SafeShare(identification.Correction));
            }
            else if (!guard.Refused.IsEmpty)
            {
                // The guard's trials went through other islands and back. The state never left.
                leastSquares.Adopt();
            }

            if (!hasChanged && findings.BadCount + guard.Refused.Length > 0)
            {
                if (!hasFullSensitivities && !MeasureFullSensitivities())
                {
                    return leastSquares.Diagnosis.Singular();
                }

                hasFullSensitivities = true;
                int suspectCount = findings.SuspectCount;
                hasChanged = review.Run(fullSensitivities, guard.Refused, Threshold);
                hasNewSuspects = findings.SuspectCount > suspectCount;
                guard.Recheck();
            }

            if (!hasChanged)
            {
                return Outcome.Converged;
            }

            Outcome outcome = hasNewSuspects ? EstimateWithNewSuspects(cancellation)
                : identification.Largest > StepWatch.Distorting ? leastSquares.FromCold(cancellation)
                : leastSquares.Continue(cancellation);
            if (Analyze(outcome) is { HasConverged: false } failure)
            {
                return failure;
            }
        }

        // Errors are left, and the state cannot be vouched for.
        return leastSquares.Diagnosis.NotConverged();
    }

    // Where suspects are all that holds the state, the network's curvature can outweigh them. Narrowing the rivals' sigmas leads back
    // towards the explanation that the last estimate confirmed.
    private Outcome EstimateWithNewSuspects(CancellationToken cancellation)
    {
        problem.State.Polar.Span.CopyTo(confirmedState);
        Outcome outcome;
        while ((outcome = leastSquares.Newton.Run(Origin.SameScan, cancellation)).IsWorthRetrying && findings.NarrowRivals())
        {
            leastSquares.Reset();
            confirmedState.CopyTo(problem.State.Polar.Span);
            problem.State.Refresh();
        }

        if (!outcome.HasConverged)
        {
            return outcome.IsWorthRetrying ? leastSquares.FromCold(cancellation) : outcome;
        }

        leastSquares.Adopt();
        return outcome;
    }

    // A bad meter and its only witness both look unproven while both are out. So the small residuals come back first.
    private bool RetractUnproven()
    {
        double smallest = double.PositiveInfinity;
        foreach (Finding finding in findings.All)
        {
            smallest = IsUnproven(finding) ? Math.Min(smallest, Math.Abs(finding.Error)) : smallest;
        }

        for (int i = findings.Count - 1; i >= 0; i--)
        {
            if (IsUnproven(findings.All[i]) && Math.Abs(findings.All[i].Error) <= 2 * Math.Max(smallest, Threshold))
            {
                findings.Retract(findings.All[i].Meter);
            }
        }

        return double.IsFinite(smallest);
    }

    private bool IsUnproven(Finding finding) => !finding.IsSuspect && Math.Abs(finding.Significance) < Threshold;

    // The sensitivities with every meter in, at the present state rather than at one that the errors had bent.
    private bool MeasureFullSensitivities()
    {
        findings.ReleaseAll();
        problem.Update();
        bool isRegular = analysis.Refresh();
        analysis.Sensitivities.CopyTo(fullSensitivities);
        findings.EnforceAll();
        problem.Update();
        return isRegular && analysis.Refresh();
    }
}
