using GridKernel.Kernels;

namespace GridKernel.Estimation;

/// <summary>One estimate by the DC or the linear method, from the readings to the verdict.</summary>
internal sealed partial class LinearDriver : MethodDriver
{
    /// <summary>The search leaves room for the estimate that ends it, and for that to need extended precision.</summary>
    private const int LastFactorizations = 2;

    /// <summary>The share of scans with a true gross error whose verdict noise alone may weaken to a suspicion.</summary>
    private const double MisfitChance = 1e-4;

    private readonly EstimatorOptions options;
    private readonly ChiSquareCache chiSquare;
    private readonly WorkBudget budget;
    private readonly LinearModel linear;
    private readonly LinearFit fit;
    private readonly RowHypotheses? hypotheses;
    private readonly CauseSearch? search;
    private readonly Finding[] carried;
    private (int Count, double Limit) threshold = (-1, double.NaN);

    public LinearDriver(CompiledModel compiled, EstimatorOptions options)
        : base(new MeasurementModel(compiled, new Workers(options.Threads)))
    {
        chiSquare = new ChiSquareCache(options.FalseAlarmRate);
        this.options = options;
        linear = options.Method == EstimationMethod.Dc ? new DcModel(Model) : new PhasorModel(Model);
        budget = new WorkBudget(options.MaxFactorizations ?? options.LeastSquaresBudget);
        fit = new LinearFit(linear, budget, options.Tolerance, options.Searches);
        if (options.Searches)
        {
            search = new CauseSearch(hypotheses = new RowHypotheses(linear, fit, budget));
            Verdicts = new Findings(compiled.Slots.MeterOfSlot.Length);
        }

        carried = new Finding[hypotheses?.Count ?? 0];
    }

    public override Findings? Verdicts { get; }

    public override EstimationResult Run(
        ReadOnlySpan<double> readings, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, StartFrom from,
        CancellationToken cancellation)
    {
        (bool isTracked, isRefreshed) = (from == StartFrom.Previous, false);
        budget.Begin(cancellation);
        linear.Load(readings, isTracked);
        Begin(carriesFindings: isTracked && options.BadData == BadDataMode.Remove);
        (Outcome outcome, bool isFinished) = (fit.Begin(), true);
        if (outcome.HasConverged && search is not null)
        {
            isFinished = Identify(search);
            outcome = Conclude(search, isFinished);
        }

        Doubts.Clear();
        if (outcome.HasConverged)
        {
            linear.Publish(fit.State);
            Judge(isFinished);
        }
        else
        {
            Begin(carriesFindings: false);
            linear.Analyze();
        }

        EstimationResult result = Describe(outcome);
        budget.End();
        return result;
    }

    public override Meter[] Suggest()
    {
        if (options.Method == EstimationMethod.Dc || Model.Observability.UnobservableCount == 0)
        {
            return base.Suggest();
        }

        Meter[] existing = [.. Model.Compiled.Meters.Where((_, meter) => linear.IsOffered(meter))];
        return [.. PhasorPlacement.Suggest(Model.Compiled.Network, Model.Parameters.States.ToArray(), existing)];
    }

    // A meter that was bad in the last scan mostly still is. While it stays out, the factor is kept.
    private void Begin(bool carriesFindings)
    {
        int count = 0;
        foreach (Finding finding in carriesFindings && search is not null ? search.Findings.All : [])
        {
            carried[count] = finding;
            count += finding.IsSuspect ? 0 : 1;
        }

        search?.Begin(carried.AsSpan(0, count));
        while (Verdicts is { Count: > 0 })
        {
            Verdicts.Remove(Verdicts.All[^1].Hypothesis);
        }
    }

    // Returns whether every alarm is explained.
    private bool Identify(CauseSearch search)
    {
        int testCount = Model.Weights.UsedCount + search.Findings.Count;
        threshold = testCount == threshold.Count ? threshold
            : (testCount, options.Threshold ?? ChiSquare.NormalLimit(options.FalseAlarmRate, testCount));

        // On axes that were kept, the error of a magnitude would show in its angle too.
        bool hasFit = !(budget.Left > 0 && fit.HasAlarm(threshold.Limit) && linear.Renew()) || fit.Solve().HasConverged;
        for (; hasFit; hasFit = fit.Solve().HasConverged)
        {
            hypotheses!.BeginTests();
            search.Measure();
            if (budget.Left <= LastFactorizations)
            {
                budget.IsExhausted = fit.HasAlarm(threshold.Limit) || search.Findings.Count > 0;
                return !budget.IsExhausted;
            }

            if (options.Method == EstimationMethod.Dc && MissesWithoutAlarm(search))
            {
                return false;
            }

            if (!search.Step(threshold.Limit, testCount))
            {
                return true;
            }
        }

        search.Replace([]);
        return false;
    }

    // Once the large residuals are gone, the rest must fit. If not, the DC model's own errors are beyond the sigmas, and may be all that
    // was found: it would be slow and of no use to choose among explanations that blame meters.
    private bool MissesWithoutAlarm(CauseSearch search) => search.Findings.Count > 0 && fit.DegreesOfFreedom > 0
        && fit.Objective > ChiSquare.Limit(MisfitChance, fit.DegreesOfFreedom) && hypotheses!.FindAlarms(threshold.Limit).IsEmpty;

    // Names the meters while the estimate is that without them, and then estimates as the mode asks.
    private Outcome Conclude(CauseSearch search, bool isFinished)
    {
        foreach (ref Finding finding in search.Findings.All)
        {
            // A search that has stopped early has not compared its findings with other explanations.
            finding.TiedSigma = isFinished ? finding.TiedSigma : Math.Max(Math.Abs(finding.Size), 1);
            (int meter, double error, double sigma) = linear.Accuse(finding, search.Findings, threshold.Limit);
            (int slot, double weight) = (Model.Compiled.Slots.Slot[meter], Model.Weights.Full(meter));
            if (meter == linear.Rows.MeterOf(finding.Hypothesis) || !Verdicts!.Contains(slot))
            {
                Verdicts!.Put(finding with
                {
                    Hypothesis = slot,
                    Size = error * Math.Sqrt(weight),
                    Variance = sigma * sigma * weight,
                });
            }
        }

        if (options.BadData == BadDataMode.Detect)
        {
            search.Release();
        }
        else if (budget.Left > 0)
        {
            search.WidenTies();
        }

        return fit.IsCurrent ? Outcome.Converged : fit.Solve();
    }

    private void Judge(bool isFinished)
    {
        if (!isFinished || (options.BadData == BadDataMode.Detect && Verdicts!.Count > 0)
            || IsPoorFit(fit.Objective, chiSquare.Limit(fit.DegreesOfFreedom)))
        {
            int meter = fit.WorstMeter();
            DoubtReason reason = budget.IsExhausted ? DoubtReason.BudgetExhausted : DoubtReason.UnexplainedResiduals;
            Doubts.Add(reason, Model.Compiled.MeterBus[meter], meter, 1);
        }

        Doubts.Examine(Verdicts is null ? [] : Verdicts.All);
    }

    private EstimationResult Describe(Outcome outcome)
    {
        EstimationResult result = Describe(outcome, budget) with { LinearMethod = options.Method };
        if (!outcome.HasConverged)
        {
            return result with { Objective = double.NaN, ChiSquareLimit = double.NaN, Threshold = double.NaN };
        }

        return result with
        {
            Objective = fit.Objective,
            DegreesOfFreedom = fit.DegreesOfFreedom,
            ChiSquareLimit = chiSquare.Limit(fit.DegreesOfFreedom),
            Threshold = threshold.Limit,
            BadCount = Verdicts is null ? 0 : Verdicts.Count - Verdicts.SuspectCount,
            SuspectCount = Verdicts?.SuspectCount ?? 0,
            UsedExtendedPrecision = fit.Gain.IsExtended,
        };
    }
}
