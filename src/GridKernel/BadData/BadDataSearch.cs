namespace GridKernel;

/// <summary>
/// Chooses the way through bad-data analysis: a screening on kept variances, rounds of removal from the least-squares optimum, or
/// rounds from a robust start.
/// </summary>
internal sealed class BadDataSearch
{
    /// <summary>Kept variances may be this far out, so a residual this near the threshold calls for fresh ones.</summary>
    private const double ScreeningMargin = 0.96;

    private const int MostScansOnKeptVariances = 200;

    private readonly Problem problem;
    private readonly LeastSquares leastSquares;
    private readonly ResidualAnalysis analysis;
    private readonly EstimatorOptions options;
    private readonly RemovalRounds rounds;
    private readonly RobustRestart restart;
    private readonly RemovalGuard guard;
    private readonly Plausibility plausibility;
    private int testCount = -1, scansOnKeptVariances;

    public BadDataSearch(
        Problem problem, LeastSquares leastSquares, InteriorPoint robust, ResidualAnalysis analysis, EstimatorOptions options)
    {
        (this.problem, this.leastSquares, this.analysis, this.options) = (problem, leastSquares, analysis, options);
        Findings = new Findings(problem);
        (plausibility, guard) = (new Plausibility(problem), new RemovalGuard(problem, Findings));
        rounds = new RemovalRounds(problem, leastSquares, analysis, Findings, guard, plausibility);
        restart = new RobustRestart(problem, leastSquares, robust, analysis, Findings, guard, plausibility, options.HuberLimit);
    }

    public Findings Findings { get; }

    /// <inheritdoc cref="RivalReview.Disputes"/>
    public long Disputes => rounds.Disputes;

    public double Threshold => rounds.Threshold;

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
            rounds.Measure(ref finding);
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
        Begin();
        Outcome outcome = rounds.Analyze(withAll);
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

        bool isDistorted = !outcome.HasConverged || doubtsVoltage || analysis.NextAlarm(0, StepWatch.Distorting) >= 0
            || plausibility.DoubtsState() || leastSquares.Start.HasCollapsedBus();
        Outcome searched = isDistorted ? Rescue(cancellation) : rounds.Run(true, cancellation);
        if (searched.IsWorthRetrying && outcome.HasConverged)
        {
            // Either way can succeed where the other fails.
            Findings.Clear();
            searched = isDistorted ? rounds.Analyze(leastSquares.FromCold(cancellation)) : Rescue(cancellation);
            searched = isDistorted && searched.HasConverged ? rounds.Run(false, cancellation) : searched;
            isDistorted = true;
        }

        if (searched.HasConverged && options.BadData == BadDataMode.Detect)
        {
            Findings.ReleaseAll();
            return rounds.Analyze(isDistorted ? leastSquares.FromCold(cancellation) : leastSquares.Continue(cancellation));
        }

        return searched.IsWorthRetrying && !outcome.HasConverged ? outcome : searched;
    }

    /// <summary>Analyzes a scan from a robust start alone. It leaves the bad meters out, in either mode.</summary>
    public Outcome RunRobustly(CancellationToken cancellation)
    {
        Begin();
        return Rescue(cancellation);
    }

    /// <summary>Refuses a state that was reached by overruling the voltmeters.</summary>
    public Outcome CheckVoltages() => Findings.Count > 0 && plausibility.FindOutvotedVoltmeter(Findings) is int meter
        ? new Outcome(EstimationStatus.NotConverged, problem.Model.MeterBus[meter], meter)
        : Outcome.Converged;

    private void Begin()
    {
        guard.Mark();
        scansOnKeptVariances = 0;
        if (testCount != problem.UsedCount)
        {
            testCount = problem.UsedCount;
            rounds.Threshold = options.Threshold ?? ChiSquare.NormalLimit(options.FalseAlarmRate, testCount);
        }
    }

    private Outcome Rescue(CancellationToken cancellation)
    {
        Outcome outcome = rounds.Analyze(restart.Run(cancellation));
        return outcome.HasConverged ? rounds.Run(false, cancellation) : outcome;
    }
}
