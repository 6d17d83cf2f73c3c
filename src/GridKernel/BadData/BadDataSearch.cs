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
    private readonly Predicate<int> isImplausible;
    private readonly double[] fullSensitivities;
    private readonly Finding[] scratch;
    private int testCount = -1, scansOnKeptVariances;

    public BadDataSearch(Problem problem, LeastSquares leastSquares, InteriorPoint robust, ResidualAnalysis analysis, EstimatorOptions options)
    {
        (this.problem, this.leastSquares, this.robust, this.analysis, this.options) = (problem, leastSquares, robust, analysis, options);
        Findings = new Findings(problem);
        var suspects = new SuspectSet(SuspectSet.CapacityFor(problem.Model));
        identification = new Identification(problem, leastSquares.Gain, analysis, Findings, suspects);
        review = new RivalReview(problem, leastSquares.Gain, analysis, Findings, suspects);
        guard = new RemovalGuard(problem, Findings);
        isImplausible = new Plausibility(problem).IsImplausible;
        fullSensitivities = new double[problem.Model.MeterArray.Length];
        scratch = GC.AllocateUninitializedArray<Finding>(problem.Model.MeterArray.Length);
    }

    public Findings Findings { get; }

    public double Threshold { get; private set; } = double.NaN;

    /// <summary>Whether the last scan's findings are worth trying on the next: a stuck meter stays bad.</summary>
    public bool CanCarry => options.BadData == BadDataMode.Remove && Findings is { Count: > 0, SuspectCount: 0 };

    /// <summary>Tests an optimum on the variances of an earlier scan. Returns true if that settles it: nothing new, and nothing in doubt.</summary>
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
            if (Math.Abs(finding.Significance) < Math.Max(1.2 * Threshold, 0.8 * finding.Reviewed))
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

        Outcome outcome = withAll;
        if (withAll.HasConverged && !analysis.Refresh())
        {
            outcome = leastSquares.Newton.Singular();
        }

        if (outcome.HasConverged && analysis.NextAlarm(0, Threshold) < 0)
        {
            return outcome;
        }

        // Detection leaves the bad meters in, so it needs an estimate with them.
        bool isDistorted = !outcome.HasConverged || analysis.NextAlarm(0, Distorting) >= 0;
        if (!outcome.HasConverged && !(outcome.IsWorthRetrying && options.BadData == BadDataMode.Remove))
        {
            return outcome;
        }

        if (isDistorted && Rescue(cancellation) is { HasConverged: false } failure)
        {
            Findings.Clear();
            if (!outcome.HasConverged || failure.Status == EstimationStatus.Canceled)
            {
                return failure.Status == EstimationStatus.Canceled ? failure : outcome;
            }

            outcome = Analyze(leastSquares.FromCold(cancellation));
        }
        else
        {
            outcome = Outcome.Converged;
        }

        analysis.Sensitivities.CopyTo(fullSensitivities);
        outcome = outcome.HasConverged ? Rounds(!isDistorted, cancellation) : outcome;
        if (outcome.HasConverged && options.BadData == BadDataMode.Detect)
        {
            Findings.ReleaseAll();
            outcome = Analyze(isDistorted ? leastSquares.FromCold(cancellation) : leastSquares.Continue(cancellation));
        }

        return outcome;
    }

    private Outcome Rounds(bool hasFullSensitivities, CancellationToken cancellation)
    {
        for (int round = 0; round < MostRounds; round++)
        {
            foreach (ref Finding finding in Findings.All)
            {
                Measure(ref finding);
            }

            ReadOnlySpan<Finding> chosen = identification.Choose(Threshold);
            bool hasChanged = AcquitInnocent() | !chosen.IsEmpty;
            if (!chosen.IsEmpty)
            {
                guard.Remove(chosen);
                problem.State.Advance(identification.Correction, GaussNewton.SafeShare(identification.Correction));
            }

            if (!hasChanged && Findings.BadCount > 0)
            {
                if (!hasFullSensitivities && !MeasureFullSensitivities())
                {
                    return leastSquares.Newton.Singular();
                }

                hasFullSensitivities = true;
                hasChanged = review.Run(fullSensitivities, Threshold, isImplausible);
                guard.Recheck(scratch);
            }

            if (!hasChanged)
            {
                return Outcome.Converged;
            }

            bool wasDistorted = identification.Largest > Distorting;
            if (Analyze(wasDistorted ? leastSquares.FromCold(cancellation) : leastSquares.Continue(cancellation)) is { HasConverged: false } failure)
            {
                return failure;
            }
        }

        // Errors are left, and the state cannot be vouched for.
        return leastSquares.Newton.NotConverged();
    }

    // Least squares fails on a huge error, or bends to it. Huber's estimate does neither, and shows what to leave out for a new start.
    private Outcome Rescue(CancellationToken cancellation)
    {
        SetAside(isImplausible);
        leastSquares.Reset();
        leastSquares.Start.Start(usesReadings: false);
        problem.Functions.BeginApproach();
        Outcome outcome = robust.Run(options.HuberLimit, rough: true, cancellation);
        if (outcome.Status == EstimationStatus.Canceled)
        {
            return outcome;
        }

        if (outcome.HasConverged)
        {
            SetAside(null);
            leastSquares.Adopt();
        }

        return Analyze(leastSquares.Continue(cancellation));
    }

    // Removes the meters that a test picks, or else those far from the current state. The rounds take back any that were innocent.
    private void SetAside(Predicate<int>? test)
    {
        int count = 0;
        for (int i = 0; i < scratch.Length; i++)
        {
            if (!Findings.Contains(i) && analysis.RootWeight(i) is > 0 and double scale)
            {
                double error = scale * (test is null ? problem.Functions.Residual(i) : Math.Max(Math.Abs(problem.Scan.Target(i)), 1));
                scratch[count] = new Finding(i, false, Math.Clamp(error, -1e30, 1e30), 1);
                count += test?.Invoke(i) ?? (Math.Abs(error) > Distorting / 10) ? 1 : 0;
            }
        }

        guard.Remove(scratch.AsSpan(0, count));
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

    private bool AcquitInnocent()
    {
        int before = Findings.Count;
        for (int i = before - 1; i >= 0; i--)
        {
            Finding finding = Findings.All[i];
            if (!finding.IsSuspect && Math.Abs(finding.Significance) < Threshold && Findings.MayAcquit(finding.Meter))
            {
                Findings.Acquit(finding.Meter);
            }
        }

        return Findings.Count < before;
    }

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
