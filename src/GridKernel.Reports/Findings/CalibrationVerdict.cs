using static GridKernel.Reports.Wording;

namespace GridKernel.Reports;

/// <summary>Puts the findings of a calibration into an operator's words.</summary>
internal static class CalibrationVerdict
{
    private const int MostAlternatives = 6;

    /// <summary>From here on the residuals are over 1.4 times what the sigmas say, which chance does not give a series.</summary>
    private const double PoorFit = 2;

    public static Verdict Of(CalibrationFindings findings)
    {
        CalibrationResult result = findings.Result;
        if (result.ScanCount == 0)
        {
            return new(VerdictLevel.Failed, "No scan has an estimate to calibrate from.") { Warnings = { WhySkipped(findings) } };
        }

        int values = result.ModelErrors.Count(error => error.Group is null), biases = result.Biases.Count(bias => bias.Group is null);
        string[] sentences = [.. Sentences(findings)];
        (int Number, string One, string Many)[] counts =
        [
            (values, "error in the network model", "errors in the network model"),
            (biases, "biased meter", "biased meters"),
            (sentences.Length - values - biases, "error with several possible causes", "errors with several possible causes"),
        ];
        string found = sentences.Length == 0 ? "No constant error was found in the network model or the meters."
            : $"Found {List([.. counts.Where(count => count.Number > 0).Select(count => Count(count.Number, count.One, count.Many))])}.";
        string[] warnings = [.. Warnings(findings)];
        var verdict = new Verdict(
            sentences.Length + warnings.Length == 0 ? VerdictLevel.Clean : VerdictLevel.Caution,
            $"Calibrated from {Count(result.ScanCount, "scan")}, in {Count(result.PassCount, "pass", "passes")}. {found}");
        verdict.ModelErrors.AddRange(sentences);
        verdict.Facts.Add($"J is {result.VarianceFactor:F2} for each degree of freedom; a right model and right sigmas give 1.");
        verdict.Warnings.AddRange(warnings);
        return verdict;
    }

    // One for each cause or group: the model's first, the strongest evidence first.
    private static IEnumerable<string> Sentences(CalibrationFindings findings) => findings.Result.ModelErrors
        .Select(error => (error.Group, Clause: Clause(findings.Meters.Network, error)))
        .Concat(findings.Result.Biases.Select(bias => (bias.Group, Clause: Clause(findings.Meters, bias))))
        .Index()
        .GroupBy(entry => entry.Item.Group ?? (-1 - entry.Index), entry => entry.Item.Clause, (_, clauses) => Sentence([.. clauses]));

    private static string Sentence(string[] clauses)
    {
        string more = clauses.Length > MostAlternatives ? $"; or one of {clauses.Length - MostAlternatives:N0} more" : "";
        string text = clauses is [string only] ? ModelWording.Capital(only)
            : $"The readings cannot tell these apart: {string.Join("; or ", clauses.Take(MostAlternatives))}{more}";
        return text.EndsWith('.') ? text : text + ".";
    }

    private static string Clause(Network network, ModelError error)
    {
        if (error.State is null)
        {
            bool hasShare = error.Given != 0 && error.Parameter.Kind is not (ParameterKind.Shift or ParameterKind.Shunt);
            return ModelWording.Clause(network, error, [])
                + (hasShare ? $" ({100 * ((error.Estimate / error.Given) - 1):+0.0;-0.0}%)" : "");
        }

        // The scans' own status rows may have given it, and not the network.
        BranchState[] given = [.. network.Branches.Select(
            branch => error.Given == 1 ? BranchState.Closed : branch.State == BranchState.Closed ? BranchState.Open : branch.State)];
        return $"{ModelWording.Clause(network, error, given)} in most scans";
    }

    private static string Clause(MeterCatalog meters, MeterBias bias)
    {
        string size = $"{Value(Math.Abs(bias.Estimate), bias.Sigma)} +/- {Value(bias.Sigma, bias.Sigma)}";
        return $"meter {meters.Describe(bias.Meter)} {(bias.Group is null ? "reads" : "may read")} "
            + $"{$"{size} {Names(meters.Meters[bias.Meter].Type).Unit}".TrimEnd()} too {(bias.Estimate > 0 ? "high" : "low")}";
    }

    private static IEnumerable<string> Warnings(CalibrationFindings findings)
    {
        (CalibrationResult result, MeterCatalog meters) = (findings.Result, findings.Meters);
        if (!result.IsSettled)
        {
            yield return "The findings have not settled: they may be incomplete, and their sigmas too small.";
        }

        if (result.SkippedScanCount > 0)
        {
            yield return $"{Count(result.SkippedScanCount, "scan is", "scans are")} left out. {WhySkipped(findings)}";
        }

        // A part that most scans observe is tested all the same.
        if (2 * findings.Partial.Count > result.ScanCount)
        {
            yield return $"{Count(findings.Partial.Count, "scan has", "scans have")} unobservable buses, where no error can be found. "
                + $"The first such scan: {findings.Partial.First.Result}";
        }

        if (result.IsDoubtful)
        {
            yield return "So many values are wrong that a right one may be standing in for several wrong ones. Check each finding.";
        }

        if (findings.AreMostScansDoubtful)
        {
            yield return $"{Count(findings.DoubtfulCount, "scan has", "scans have")} a state in doubt even with the corrections, "
                + "so the findings are in doubt too. 'gridkernel track' says why.";
        }

        if (result.VarianceFactor > PoorFit)
        {
            yield return $"The residuals are {Math.Sqrt(result.VarianceFactor):F1} times what the meters' sigmas say. "
                + "The findings' sigmas are widened by as much.";
        }

        string[] erratic =
        [
            .. result.ErraticParameters.Select(
                parameter => $"the {ModelErrorRow.NameOf(parameter.Kind)} of {ModelWording.Subject(meters.Network, parameter)}"),
            .. result.ErraticMeters.Select(meter => $"meter {meters.Describe(meter)}"),
        ];
        if (erratic.Length > 0)
        {
            yield return $"Wrong or suspect in a quarter of the scans or more, but not by a constant: {List(erratic)}. "
                + "'gridkernel track' says when.";
        }
    }

    private static string WhySkipped(CalibrationFindings findings) => findings.Failure switch
    {
        { IsBudgetExhausted: true } => "The first such scan ran out of factorizations: --max-factorizations allows more.",
        { } failure => $"The first such scan: {Failure(failure, findings.Meters)}",
        _ => "The search for gross errors did not end.",
    };
}
