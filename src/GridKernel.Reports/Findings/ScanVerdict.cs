using static GridKernel.Reports.Wording;

namespace GridKernel.Reports;

/// <summary>Puts the findings of one scan into words.</summary>
internal static class ScanVerdict
{
    public static Verdict Of(ScanFindings findings)
    {
        (EstimationResult result, EstimatorOptions options) = (findings.Result, findings.Estimator.Options);
        if (!result.HasEstimate)
        {
            var failed = new Verdict(VerdictLevel.Failed, Failure(result, findings.Meters));
            AddTightLimits(failed, result, options);
            AddBlindSpots(failed, findings);
            return failed;
        }

        bool isClean = findings.Accused.Count + findings.Unobservable.Count + findings.Doubts.Count + result.ModelErrorCount == 0
            && !FailsChiSquare(result, options) && findings.Limits.IsEmpty;
        int unsure = findings.ModelFindings.Count(finding => finding.MayBeMeter)
            + findings.SwitchFindings.Count(finding => finding.MayBeMeter);
        int sure = findings.ModelFindings.Count + findings.SwitchFindings.Count - unsure;
        string model = (sure == 0 ? "" : $" {Count(sure, "error was", "errors were")} found in the network model, {ModelFate(options)}.")
            + (unsure == 0 ? "" : $" In {Count(unsure, "place", "places")}, either the network model or a meter is wrong.");
        string doubt = findings.Doubts.Count > 0 ? " The state is in doubt: see the warnings." : "";
        var verdict = new Verdict(
            isClean ? VerdictLevel.Clean : VerdictLevel.Caution,
            $"{Coverage(findings)}{model} {BadData(findings)}{findings.Limits.Sentence(isSeries: false)}{doubt}");
        verdict.ModelErrors.AddRange(findings.ModelFindings.Select(finding => finding.Text));
        verdict.ModelErrors.AddRange(findings.SwitchFindings.Select(finding => finding.Text));
        verdict.Estimated.AddRange(findings.ModelErrors.Where(error => error.Status == ModelErrorStatus.Estimated)
            .Select(error => ModelWording.DescribeEstimated(findings.Network, error)));
        verdict.DoubtWarnings.AddRange(findings.Doubts.Select(found => found.Text));
        verdict.Warnings.AddRange(verdict.DoubtWarnings);
        AddChiSquare(verdict, findings);
        verdict.Facts.Add(Effort(findings));
        if (findings.CriticalCount > 0)
        {
            verdict.Facts.Add($"{Count(findings.CriticalCount, "meter is", "meters are")} critical: no error there could ever show.");
        }

        if (findings.BarelyCheckedCount > 0)
        {
            verdict.Facts.Add($"{Count(findings.BarelyCheckedCount, "meter is", "meters are")} barely checked: "
                + $"an error of {ScanFindings.HiddenSigmas} sigmas there could pass.");
        }

        if (result.UsedExtendedPrecision)
        {
            verdict.Facts.Add("Extended precision was needed: the equations are ill-conditioned.");
        }

        AddMethod(verdict, options);

        // Those that tie with a model error are named with it.
        HashSet<int?> modelGroups = [.. findings.ModelErrors.Select(error => error.Group)];
        string[] names = [.. findings.Accused.Where(meter => !meter.IsBad && !modelGroups.Contains(meter.Estimate.Group))
            .Select(meter => findings.Meters.Name(meter.Meter))];
        if (names.Length > 0)
        {
            verdict.Warnings.Add(
                $"Suspect: {List(names)}. An error there cannot be pinned on one meter, or its meter cannot be spared. Check them all.");
        }

        AddBlindSpots(verdict, findings);
        return verdict;
    }

    /// <summary>Says what areas, or a method other than plain least squares, mean for the result.</summary>
    public static void AddMethod(Verdict verdict, EstimatorOptions options)
    {
        if (options.Method is EstimationMethod.Huber or EstimationMethod.LeastAbsoluteValue)
        {
            verdict.Facts.Add($"The state is that of --method {options.Method.Word()}; "
                + "verdicts on meters and uncertainties are those of weighted least squares.");
        }
        else if (options.Method == EstimationMethod.TwoNode)
        {
            verdict.Facts.Add("The two-node estimate is not the joint optimum, and has no stated uncertainties; "
                + "verdicts on meters are those of weighted least squares.");
        }
        else if (options.Method == EstimationMethod.Dc)
        {
            verdict.Facts.Add("The DC method estimates only angles, and takes every magnitude as 1 p.u. and the network as true. "
                + "It leaves out losses, so good meters are accused unless their sigmas allow for that.");
        }
        else if (options.Method == EstimationMethod.Linear)
        {
            verdict.Facts.Add("The linear method uses only whole phasors and exact zero injections, and takes the network as true.");
        }

        if (options.Areas is not null)
        {
            verdict.Facts.Add($"Solved in {Count(options.Areas.Distinct().Count(), "area")}, which gives the same result as in one piece.");
        }
    }

    public static string ModelFate(EstimatorOptions options) =>
        options.ModelChecks() == ModelErrorMode.Correct ? "and corrected" : "but not corrected";

    public static bool FailsChiSquare(in EstimationResult result, EstimatorOptions options) =>
        options.Method.IsLeastSquares() && result.DegreesOfFreedom > 0 && result.Objective > result.ChiSquareLimit;

    private static void AddTightLimits(Verdict verdict, in EstimationResult result, EstimatorOptions options)
    {
        var defaults = new EstimatorOptions();
        if (result.Status == EstimationStatus.NotConverged
            && (options.MaxIterations < defaults.MaxIterations || options.Tolerance < defaults.Tolerance))
        {
            verdict.Warnings.Add("The cause may also be that --max-iterations or --tolerance is below its default.");
        }

        if (result.IsBudgetExhausted)
        {
            verdict.Warnings.Add($"The budget ran out after {Count(result.Factorizations, "factorization")}: "
                + "--max-factorizations allows more.");
        }
    }

    private static string Coverage(ScanFindings findings) => findings.EstimatedCount == findings.Network.Buses.Length
        ? $"Estimated all {Count(findings.EstimatedCount, "bus", "buses")}."
        : $"Estimated {findings.EstimatedCount:N0} of {findings.Network.Buses.Length:N0} buses.";

    private static string BadData(ScanFindings findings)
    {
        (int bad, int suspect) = (findings.Result.BadCount, findings.Result.SuspectCount);
        string fate = findings.Estimator.Options.BadData == BadDataMode.Remove ? "and left out" : "but still used";
        string suspects = $"{Count(suspect, "meter is", "meters are")} suspect.";
        return (bad, suspect) switch
        {
            _ when findings.Estimator.Options.BadData == BadDataMode.Off => "The meters were not tested.",
            (0, 0) when findings.Result.DegreesOfFreedom == 0 => "No meter can be tested.",
            (0, 0) when findings.Result.ModelErrorCount > 0 => "No bad meter was found.",
            (0, 0) when FailsChiSquare(findings.Result, findings.Estimator.Options) => "The readings fit poorly, but no meter stands out.",
            (0, 0) => "No bad meter was found.",
            (0, _) => suspects,
            _ => $"{Count(bad, "bad meter was", "bad meters were")} found, {fate}.{(suspect > 0 ? " " + suspects : "")}",
        };
    }

    private static void AddChiSquare(Verdict verdict, ScanFindings findings)
    {
        (EstimationResult result, EstimatorOptions options) = (findings.Result, findings.Estimator.Options);
        string fit = $"J = {Value(result.Objective, 1)} on {Count(result.DegreesOfFreedom, "degree")} of freedom";
        bool fails = FailsChiSquare(result, options);
        verdict.Facts.Add(
            result.DegreesOfFreedom == 0 ? "No chi-square test is possible: there is no meter to spare."
            : !options.Method.IsLeastSquares() ? $"{fit}; the chi-square test is for least squares only."
            : $"The chi-square test {(fails ? "fails" : "passes")}: {fit}, against a limit of {Value(result.ChiSquareLimit, 1)}.");
        if (fails)
        {
            verdict.Warnings.Add("The readings fit the state worse than their sigmas allow. " + options.BadData switch
            {
                _ when result.ModelErrorCount > 0 && options.ModelChecks() == ModelErrorMode.Detect =>
                    "Run with --model-errors correct to estimate with the network corrected.",
                BadDataMode.Off => "Run without --bad-data off to find the cause.",
                BadDataMode.Detect when findings.Accused.Count > 0 => "Run without --bad-data detect to leave the bad meters out.",
                _ => "Check the sigmas, the switch positions and the branch data; "
                    + $"chance alone does this to {options.FalseAlarmRate * 100:G3}% of scans.",
            });
        }
    }

    private static string Effort(ScanFindings findings)
    {
        MeterCatalog meters = findings.Meters;
        List<string> parts = [Count(meters.CountInFile, "meter")];
        AddIfAny(findings.MissingCount, "missing");
        AddIfAny(findings.IgnoredCount, "ignored");
        AddIfAny(meters.Count - meters.CountInFile, "zero-injection constraints");
        AddIfAny(findings.Result.IslandCount > 1 ? findings.Result.IslandCount : 0, "observable islands");
        parts.Add(Count(findings.Result.Iterations, "iteration"));
        string threshold = findings.Result.Threshold > 0 ? $" The threshold is {findings.Result.Threshold:0.##} sigmas." : "";
        return $"{string.Join(", ", parts)}.{threshold}";

        void AddIfAny(int count, string what) => parts.AddRange(count > 0 ? [$"{count:N0} {what}"] : Array.Empty<string>());
    }

    private static void AddBlindSpots(Verdict verdict, ScanFindings findings)
    {
        string Buses(List<int> buses) =>
            (buses.Count == 1 ? "bus " : "buses ") + List(buses.ConvertAll(bus => findings.Network.Buses[bus].Number));
        if (findings.Unobservable.Count > 0)
        {
            verdict.Warnings.Add($"Unobservable: {Buses(findings.Unobservable)}.");
        }

        if (findings.Suggested.Length > 0)
        {
            string[] places = Array.ConvertAll(findings.Suggested, meter => Place(findings.Network, meter));
            verdict.Warnings.Add($"To observe the whole network, add {Count(places.Length, "meter")}: {List(places, separator: "; ")}.");
        }

        if (findings.Dead.Count > 0)
        {
            verdict.Warnings.Add($"Dead, with no closed path to a source: {Buses(findings.Dead)}. Meters there are ignored.");
        }
    }
}
