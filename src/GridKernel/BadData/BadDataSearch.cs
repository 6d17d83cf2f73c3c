namespace GridKernel;

/// <summary>
/// The rounds of bad-data analysis: test the residuals, remove an estimable set, confirm with a nonlinear estimate, take back the
/// innocent, and at last look for rival explanations.
/// </summary>
internal sealed class BadDataSearch
{
    private const int MostRounds = 60;

    /// <summary>Kept variances may be this far out, so a residual this near the threshold calls for fresh ones.</summary>
    private const double ScreeningMargin = 0.96;

    private const int MostScansOnKeptVariances = 200;

    /// <summary>A normalized residual above this has bent the state too far for its linear model to be trusted.</summary>
    private const double Distorting = 300;

    private readonly Problem problem;
    private readonly LeastSquares leastSquares;
    private readonly InteriorPoint robust;
    private readonly ResidualAnalysis analysis;
    private readonly EstimatorOptions options;
    private readonly Identification identification;
    private readonly RivalReview review;
    private readonly RemovalGuard guard;
    private readonly Plausibility plausibility;
    private readonly double[] fullSensitivities, confirmedState;
    private readonly Finding[] scratch;
    private int testCount = -1, scansOnKeptVariances;

    public BadDataSearch(
        Problem problem, LeastSquares leastSquares, InteriorPoint robust, ResidualAnalysis analysis, EstimatorOptions options)
    {
        (this.problem, this.leastSquares, this.robust, this.analysis, this.options) = (problem, leastSquares, robust, analysis, options);
        Findings = new Findings(problem);
        var suspects = new SuspectSet(SuspectSet.CapacityFor(problem.Model));
        identification = new Identification(problem, leastSquares.Gain, analysis, Findings, suspects);
        plausibility = new Plausibility(problem);
        review = new RivalReview(problem, leastSquares.Gain, analysis, Findings, plausibility, suspects);
        guard = new RemovalGuard(problem, Findings);
        fullSensitivities = new double[problem.Model.MeterArray.Length];
        confirmedState = new double[problem.State.Polar.Length];
        scratch = GC.AllocateUninitializedArray<Finding>(problem.Model.MeterArray.Length);
    }

    public Findings Findings { get; }

    /// <inheritdoc cref="RivalReview.Disputes"/>
    public long Disputes => review.Disputes;

    public double Threshold { get; private set; } = double.NaN;

    /// <summary>Whether the last scan's findings are worth trying on the next: a stuck meter stays bad.</summary>
    public bool CanCarry => options.BadData == BadDataMode.Remove && Findings is { Count: > 0, SuspectCount: 0 };

    /// <summary>
    /// Tests an optimum on the variances of an earlier scan. Returns true if that settles it: nothing new, and nothing in doubt.
    /// </summary>
    public bool Screen()
    {
        if (!analysis.IsCurrent || ++scansOnKeptVariances > MostScansOnKeptVariances)
        {
            return false;
        }

        analysis.UpdateResiduals();
        foreach (ref Finding finding in Findings.All)
        {
            Measure(ref finding);
            if (finding.HasCloseRival || Math.Abs(finding.Significance) < Math.Max(1.2 * Threshold, 0.8 * finding.Reviewed))
            {
                return false;
            }
        }

        return analysis.NextAlarm(0, ScreeningMargin * Threshold) < 0;
    }

    /// <summary>Analyzes a scan, given how the estimate with all its meters ended.</summary>
    public Outcome Run(Outcome withAll, CancellationToken cancellation)
    {
        guard.Mark();
        scansOnKeptVariances = 0;
        if (testCount != problem.UsedCount)
        {
            testCount = problem.UsedCount;
            Threshold = options.Threshold ?? ChiSquare.NormalLimit(options.FalseAlarmRate, testCount);
        }

        Outcome outcome = Analyze(withAll);
        bool doubtsVoltage = plausibility.DoubtsAnyVoltage();
        if (outcome.HasConverged && !doubtsVoltage && analysis.NextAlarm(0, Threshold) < 0)
        {
            return outcome;
        }

        // Detection leaves the bad meters in, so it needs an estimate with them.
        if (!outcome.HasConverged && !(outcome.IsWorthRetrying && options.BadData == BadDataMode.Remove))
        {
            return outcome;
        }

        bool isDistorted = !outcome.HasConverged || doubtsVoltage || analysis.NextAlarm(0, Distorting) >= 0
            || plausibility.DoubtsState() || leastSquares.Start.HasCollapsedBus();
        Outcome searched = isDistorted ? Rescue(cancellation) : Rounds(true, cancellation);
        if (searched.IsWorthRetrying && outcome.HasConverged)
        {
            // Either way can succeed where the other fails.
            Findings.Clear();
            searched = isDistorted ? Analyze(leastSquares.FromCold(cancellation)) : Rescue(cancellation);
            searched = isDistorted && searched.HasConverged ? Rounds(false, cancellation) : searched;
            isDistorted = true;
        }

        if (searched.HasConverged && options.BadData == BadDataMode.Detect)
        {
            Findings.ReleaseAll();
            return Analyze(isDistorted ? leastSquares.FromCold(cancellation) : leastSquares.Continue(cancellation));
        }

        return searched.IsWorthRetrying && !outcome.HasConverged ? outcome : searched;
    }

    /// <param name="isUnbent">Whether the present analysis has every meter in, at a state near to the true one.</param>
    /// <param name="cancellation">Checked in every iteration.</param>
    private Outcome Rounds(bool isUnbent, CancellationToken cancellation)
    {
        bool hasFullSensitivities = isUnbent;
        analysis.Sensitivities.CopyTo(fullSensitivities);
        for (int round = 0; round < MostRounds; round++)
        {
            foreach (ref Finding finding in Findings.All)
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

            if (!hasChanged && Findings.BadCount + guard.Refused.Length > 0)
            {
                if (!hasFullSensitivities && !MeasureFullSensitivities())
                {
                    return leastSquares.Newton.Singular();
                }

                hasFullSensitivities = true;
                int suspectCount = Findings.SuspectCount;
                hasChanged = review.Run(fullSensitivities, guard.Refused, Threshold);
                hasNewSuspects = Findings.SuspectCount > suspectCount;
                guard.Recheck(scratch);
            }

            if (!hasChanged)
            {
                return Outcome.Converged;
            }

            Outcome outcome = hasNewSuspects ? EstimateWithNewSuspects(cancellation)
                : identification.Largest > Distorting ? leastSquares.FromCold(cancellation)
                : leastSquares.Continue(cancellation);
            if (Analyze(outcome) is { HasConverged: false } failure)
            {
                return failure;
            }
        }

        // Errors are left, and the state cannot be vouched for.
        return leastSquares.Newton.NotConverged();
    }

    // Where suspects are all that holds the state, the network's curvature can outweigh them. Narrowing the rivals' sigmas leads back
    // towards the explanation that the last estimate confirmed.
    private Outcome EstimateWithNewSuspects(CancellationToken cancellation)
    {
        problem.State.Polar.Span.CopyTo(confirmedState);
        Outcome outcome;
        while ((outcome = leastSquares.Newton.Run(Origin.SameScan, cancellation)).IsWorthRetrying && Findings.NarrowRivals())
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

    // Least squares fails on a huge error, or bends to it. Huber's estimate does neither, and shows what to leave out for a new start.
    private Outcome Rescue(CancellationToken cancellation)
    {
        SetAside(byReading: true);
        foreach (int meter in guard.Refused)
        {
            // Nothing can size its error.
            double error = ReadingInSigmas(meter);
            Findings.Suspect(meter, error, error * error, Math.Abs(error));
        }

        Outcome outcome = robust.Approach(options.HuberLimit, cancellation);
        if (outcome.Status == EstimationStatus.Canceled)
        {
            return outcome;
        }

        if (outcome.HasConverged)
        {
            SetAside(byReading: false);
            leastSquares.Adopt();
        }

        outcome = Analyze(leastSquares.Continue(cancellation));
        return outcome.HasConverged ? Rounds(false, cancellation) : outcome;
    }

    // Removes the implausible readings, or else those far from the state, the worst first. The rounds take back any that were innocent.
    private void SetAside(bool byReading)
    {
        int count = 0;
        for (int i = 0; i < scratch.Length; i++)
        {
            if (!Findings.Contains(i) && analysis.RootWeight(i) is > 0 and double scale)
            {
                double error = byReading ? ReadingInSigmas(i) : scale * problem.Functions.Residual(i);
                scratch[count] = new Finding(i, false, error, 1);
                count += (byReading ? plausibility.IsImplausible(i) : Math.Abs(error) > Distorting / 10) ? 1 : 0;
            }
        }

        scratch.AsSpan(0, count).Sort(static (a, b) => Math.Abs(b.Error).CompareTo(Math.Abs(a.Error)));
        guard.Remove(scratch.AsSpan(0, count));
    }

    // How far a reading is from what its meter would show in an idle network.
    private double ReadingInSigmas(int meter)
    {
        double idle = problem.Model.Slots.Type[meter] == MeterType.VoltageMagnitude ? 1 : 0;
        return Math.Clamp((problem.Scan.Target(meter) - idle) * Math.Sqrt(problem.Scan.FullWeight(meter)), -1e30, 1e30);
    }

    private Outcome Analyze(Outcome outcome) => !outcome.HasConverged || analysis.Refresh() ? outcome : leastSquares.Newton.Singular();

    private void Measure(ref Finding finding)
    {
        if (!finding.IsSuspect)
        {
            finding.Error = analysis.Residual(finding.Meter) * Math.Sqrt(problem.Scan.FullWeight(finding.Meter));
            finding.Variance = analysis.PredictionVariance(finding.Meter);
        }
    }

    // A bad meter and its only witness both look unproven while both are out. So the small residuals come back first.
    private bool RetractUnproven()
    {
        double smallest = double.PositiveInfinity;
        foreach (Finding finding in Findings.All)
        {
            smallest = IsUnproven(finding) ? Math.Min(smallest, Math.Abs(finding.Error)) : smallest;
        }

        for (int i = Findings.Count - 1; i >= 0; i--)
        {
            if (IsUnproven(Findings.All[i]) && Math.Abs(Findings.All[i].Error) <= 2 * Math.Max(smallest, Threshold))
            {
                Findings.Retract(Findings.All[i].Meter);
            }
        }

        return double.IsFinite(smallest);
    }

    private bool IsUnproven(Finding finding) => !finding.IsSuspect && Math.Abs(finding.Significance) < Threshold;

    // The sensitivities with every meter in, at the present state rather than at one that the errors had bent.
    private bool MeasureFullSensitivities()
    {
        Findings.ReleaseAll();
        problem.Update();
        bool isRegular = analysis.Refresh();
        analysis.Sensitivities.CopyTo(fullSensitivities);
        Findings.EnforceAll();
        problem.Update();
        return isRegular && analysis.Refresh();
    }
}
