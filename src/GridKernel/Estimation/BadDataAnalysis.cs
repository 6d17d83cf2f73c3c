using static System.Runtime.InteropServices.CollectionsMarshal;

namespace GridKernel.Estimation;

/// <summary>
/// Runs the search for causes on an estimator: test, step, estimate anew. It keeps the last estimate that converged, with its findings,
/// so that whatever goes wrong later ends there.
/// </summary>
internal sealed class BadDataAnalysis
{
    /// <summary>Kept variances may be 8% out, so a statistic this near the threshold calls for fresh ones.</summary>
    private const double ScreeningMargin = 0.96;

    /// <summary>
    /// Near Huber's optimum, no good meter has a residual of so many sigmas, unless it has a bad one for its only witness.
    /// </summary>
    private const double Outlier = 30;

    private readonly MeasurementModel model;
    private readonly Optimizer optimizer;
    private readonly GainMatrix gain;
    private readonly ResidualAnalysis analysis;
    private readonly EstimatorOptions options;
    private readonly MeterHypotheses meters;
    private readonly CauseSearch search;
    private readonly InnovationTest innovations;
    private readonly List<Finding> scratch, saved;
    private readonly Comparison<Finding> largestFirst = static (a, b) => Math.Abs(b.Size).CompareTo(Math.Abs(a.Size));
    private readonly Optimum savedOptimum;
    private int? savedWeakBuses;
    private int testCount = -1;

    public BadDataAnalysis(
        MeasurementModel model, GainMatrix gain, Optimizer optimizer, ResidualAnalysis analysis, EstimatorOptions options)
    {
        (this.model, this.gain, this.optimizer, this.analysis, this.options) = (model, gain, optimizer, analysis, options);
        meters = new MeterHypotheses(model, optimizer, gain, analysis);
        (search, Tests) = (new CauseSearch(meters), new MeterTests(analysis, model.Compiled.Meters.Length));
        (scratch, saved) = (Findings.NewList<Finding>(meters.Count), Findings.NewList<Finding>(meters.Count));
        Models = options.ModelMode == ModelErrorMode.Off && options.EstimatedParameters.Count == 0 ? null
            : new ModelSearch(model, gain, optimizer, analysis, meters, search, options);
        (savedOptimum, innovations) = (new Optimum(gain.Equations), new InnovationTest(model, gain, analysis, meters));
    }

    public Findings Findings => search.Findings;

    /// <inheritdoc cref="AlternativeExplanations.Comparisons"/>
    public long Comparisons => search.Comparisons;

    public MeterTests Tests { get; }

    /// <summary>Null if the model is taken as true.</summary>
    public ModelSearch? Models { get; }

    /// <summary>The limit on normalized residuals.</summary>
    public double Threshold { get; private set; }

    /// <summary>Whether the search ended with alarms that it could not explain.</summary>
    public bool IsUnfinished { get; private set; }

    /// <summary>
    /// Starts a scan. A meter that was bad in the last one mostly still is, so it can start left out, and be tested for return.
    /// </summary>
    public void Begin(bool carriesFindings)
    {
        if (!carriesFindings)
        {
            meters.Recalled.Clear();
        }

        scratch.Clear();
        if (carriesFindings
            && !(optimizer.CanTrack && Tests.AreKnown && innovations.IsWorthwhile && innovations.Run(Findings, Threshold, scratch)))
        {
            Carry();
        }

        foreach (ref Finding finding in AsSpan(scratch))
        {
            finding.Prior = double.PositiveInfinity;
        }

        search.Begin(AsSpan(scratch));
        (savedWeakBuses, IsUnfinished) = (null, false);
        Tests.Release();
    }

    /// <summary>Tests the first optimum. Returns whether a huge error may have biased it too far for its tests to be trusted.</summary>
    public bool IsBiased(bool mayKeepVariances)
    {
        Save();
        return Test(mayKeepVariances).HasConverged && (meters.Plausibility.HasImplausibleVoltmeter()
            || (analysis.HasAlarm(Threshold) && (analysis.HasAlarm(DivergenceTest.HugeResidual)
                || meters.Plausibility.HasExcessiveVoltage() || meters.Plausibility.HasHugeVoltageResidual())));
    }

    /// <summary>
    /// Adopts the readings that no network could give, or else those far from the present state. The search drops the innocent.
    /// </summary>
    public void SetAside(bool byReading)
    {
        scratch.Clear();
        for (int meter = 0; meter < model.Compiled.Meters.Length; meter++)
        {
            if (model.Functions.ActiveWeight(meter) is > 0 and double weight && model.Weights.Inflation(meter) == 0
                && !model.Weights.IsExact(meter))
            {
                double error = Math.Sqrt(weight) * (byReading ? meters.Plausibility.Excess(meter) : model.Functions.Residual(meter));
                if (byReading ? !meters.Plausibility.CanErrBy(meter, 0) : Math.Abs(error) > Outlier)
                {
                    scratch.Add(new Finding(model.Compiled.Slots.Slot[meter], Math.Clamp(error, -1e30, 1e30), 1));
                }
            }
        }

        scratch.Sort(largestFirst);
        search.Adopt(AsSpan(scratch));
        model.Update();
    }

    /// <summary>Names a voltmeter as the place of a failure, if the best state overrules several.</summary>
    public Outcome? FindOverruledVoltmeter(Outcome failure) =>
        failure.IsWorthRetrying && meters.Plausibility.CheckVoltmeters(null) is { HasConverged: false } placed ? placed : null;

    /// <summary>Goes back to the last estimate that converged. Returns false if there is none.</summary>
    public bool Revert()
    {
        if (savedWeakBuses is not int weakBuses || gain.Budget.IsCanceled)
        {
            return false;
        }

        search.Replace(AsSpan(saved));
        Models?.Findings.Restore();
        model.Observability.RestoreWeakBuses(weakBuses);
        model.Update();
        optimizer.ReturnTo(savedOptimum);
        return true;
    }

    /// <summary>From an optimum, steps and estimates until every alarm is explained, or the estimate can go no further.</summary>
    /// <param name="isTested">Whether <see cref="IsBiased"/> has tested this optimum.</param>
    public Outcome Identify(bool isTested)
    {
        for (Outcome outcome = isTested && Tests.AreKnown ? Outcome.Converged : Test(false); outcome.HasConverged;)
        {
            optimizer.CopyTo(savedOptimum);
            meters.BeginTests();
            search.Measure();
            SaveFindings();
            bool isMarginal = !analysis.IsAccurate && IsMarginal();
            bool hasChanged = !isMarginal && (Models?.Step(Threshold) == true || search.Step(Threshold, testCount));
            meters.EndTests();
            if (!isMarginal && !hasChanged && (analysis.IsAccurate || !HasSuspects()) && !(hasChanged = Models?.Finish(Threshold) == true))
            {
                return meters.Plausibility.CheckVoltmeters(Findings);
            }

            outcome = hasChanged ? optimizer.Solve(Start.SameScan) : outcome;
            outcome = outcome.HasConverged ? Test(false) : outcome;
        }

        IsUnfinished = true;
        if (!Revert())
        {
            return gain.Budget.IsCanceled ? Outcome.Canceled : Outcome.Converged;
        }

        // The search has not come to clear these.
        foreach (ref Finding finding in Findings.All)
        {
            finding.TiedSigma = Math.Abs(finding.Significance) < Threshold ? Math.Max(Math.Abs(finding.Size), 1) : finding.TiedSigma;
        }

        return meters.Plausibility.CheckVoltmeters(Findings);
    }

    /// <summary>Estimates with every suspect in, at a sigma that covers all the explanations that tie.</summary>
    public Outcome CoverTies()
    {
        Save();
        if (!search.WidenTies())
        {
            return Outcome.Converged;
        }

        bool wasCollapsed = optimizer.ColdStart.HasCollapsedBus();
        if (optimizer.Refit(optimizer.Attempt / 2).HasConverged && (wasCollapsed || !optimizer.ColdStart.HasCollapsedBus()))
        {
            return Outcome.Converged;
        }

        // Where suspects are all that holds the state, there may be no optimum near. The best explanation's state is one of those covered.
        optimizer.ReturnTo(savedOptimum);
        return gain.Budget.IsCanceled ? Outcome.Canceled : Outcome.Converged;
    }

    /// <summary>Forgets the findings on meters, where they were sought only so that they would not be taken for model errors.</summary>
    public void ForgetMeters() => search.Replace([]);

    /// <summary>Puts every meter back in, and keeps the findings.</summary>
    public void Release() => search.Release();

    /// <summary>Before a robust start blames meters, tries the model at a huge error. Returns whether it has changed.</summary>
    public bool CorrectModel(bool hasConverged) =>
        Models is not null && (hasConverged ? Models.ExamineHugeError(Threshold) : Models.HasLiveBranch && Rescue(triesClosed: false));

    /// <summary>After a failure, tries wrong switches. Returns whether the model has changed.</summary>
    public bool Rescue(bool triesClosed)
    {
        search.Replace([]);
        model.Observability.RestoreWeakBuses(0);
        model.Update();
        return Models?.Rescue(ChiSquare.NormalLimit(options.FalseAlarmRate, model.Compiled.Meters.Length), triesClosed) == true;
    }

    /// <summary>Estimates and tests once more, after findings have been put aside.</summary>
    public Outcome EstimateAnew(Start start)
    {
        model.State.Refresh();
        Outcome outcome = optimizer.Solve(start);
        Tests.AreKnown = outcome.HasConverged && analysis.Refresh().HasConverged;
        return outcome;
    }

    private void Carry()
    {
        foreach (Finding finding in Findings.All)
        {
            if (finding is { TiedSigma: 0, Prior: double.PositiveInfinity })
            {
                scratch.Add(finding);
            }
        }
    }

    private Outcome Test(bool mayKeepVariances)
    {
        if (testCount != model.Weights.UsedCount + Findings.Count && !Tests.AreKnown)
        {
            testCount = model.Weights.UsedCount + Findings.Count;
            Threshold = options.Threshold ?? ChiSquare.NormalLimit(options.FalseAlarmRate, testCount);
        }

        Outcome outcome = mayKeepVariances && analysis.TryKeep() ? Outcome.Converged : analysis.Refresh();
        Tests.AreKnown |= outcome.HasConverged;
        return outcome;
    }

    private bool IsMarginal()
    {
        foreach (Finding finding in Findings.All)
        {
            if (ScreeningMargin * Math.Abs(finding.Significance) < Threshold)
            {
                return true;
            }
        }

        return analysis.HasAlarm(ScreeningMargin * Threshold);
    }

    private bool HasSuspects() => Findings.SuspectCount > 0;

    private void Save()
    {
        optimizer.CopyTo(savedOptimum);
        SaveFindings();
    }

    private void SaveFindings()
    {
        saved.Clear();
        saved.AddRange(Findings.All);
        Models?.Findings.Save();
        savedWeakBuses = model.Observability.WeakCount;
    }
}
