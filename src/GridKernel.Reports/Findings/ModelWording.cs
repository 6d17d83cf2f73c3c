using static GridKernel.Reports.Wording;

namespace GridKernel.Reports;

/// <summary>One thing that is wrong with the model: an identified error, or a group of explanations that tie.</summary>
/// <param name="Errors">The error, or the group's errors in the network's order.</param>
/// <param name="Text">What is wrong, and what the estimate does about it.</param>
/// <param name="MayBeMeter">Whether a bad meter explains the readings as well, so that the model may be right.</param>
internal sealed record ModelFinding(ModelError[] Errors, string Text, bool MayBeMeter)
{
    public bool IsGroup => Errors[0].Group is not null;
}

/// <summary>Puts the estimator's model errors into an operator's words.</summary>
internal sealed class ModelWording(BusResults estimator, MeterCatalog meters)
{
    private const int MostAlternatives = 6;

    private Network Network => meters.Network;

    /// <summary>Such as "branch 8" or "bus 5".</summary>
    public static string Subject(Network network, NetworkParameter parameter) =>
        $"{(parameter.Kind == ParameterKind.Shunt ? "bus" : "branch")} {ModelErrorRow.SubjectOf(network, parameter)}";

    /// <summary>The given value and the estimated one, each with its unit.</summary>
    public static (string Given, string Found) Values(Network network, in ModelError error, BranchState[] givenStates)
    {
        if (error.State is { } state)
        {
            Branch branch = network.Branches[error.Parameter.Index];
            return (Position(branch, givenStates[error.Parameter.Index]), Position(branch, state));
        }

        string unit = error.Parameter.Kind switch
        {
            ParameterKind.Ratio => "",
            ParameterKind.Shift => " deg",
            ParameterKind.Shunt => " MVAr",
            _ => " p.u.",
        };
        string sigma = double.IsFinite(error.Sigma) ? $" +/- {Value(error.Sigma, error.Sigma)}" : "";
        return ($"{error.Given + 0.0:G6}{unit}", $"{Value(error.Estimate, double.IsFinite(error.Sigma) ? error.Sigma : 0)}{sigma}{unit}");
    }

    /// <summary>Such as "The ratio of branch 8 is estimated at 0.9850 +/- 0.0012; it is given as 1."</summary>
    public static string DescribeEstimated(Network network, ModelError error)
    {
        (string given, string found) = Values(network, error, []);
        string value = $"The {ModelErrorRow.NameOf(error.Parameter.Kind)} of {Subject(network, error.Parameter)}";
        return Sentence(double.IsFinite(error.Sigma + error.Estimate)
            ? $"{value} is estimated at {found}; it is given as {given}"
            : $"{value} is not determined by the readings; it is given as {given}");
    }

    /// <summary>Such as "branch 162, from bus 7 to bus 9, is given as closed, but is open".</summary>
    public static string Clause(Network network, in ModelError error, BranchState[] givenStates)
    {
        (ParameterKind kind, int index) = error.Parameter;
        (string given, string found) = Values(network, error, givenStates);
        bool isSure = error.Status == ModelErrorStatus.Identified;
        string subject = Subject(network, error.Parameter)
            + (kind == ParameterKind.Shunt ? "" : $", from bus {network.Branches[index].FromBus} to bus {network.Branches[index].ToBus},");
        return kind == ParameterKind.Status
            ? $"{subject} is given as {given}, but {(isSure ? "is" : "may be")} {found}"
            : $"{subject} is given a {ModelErrorRow.NameOf(kind)} of {given}, but {(isSure ? "has" : "may have")} {found}";
    }

    public static string Capital(string text) => char.ToUpperInvariant(text[0]) + text[1..];

    /// <summary>Fills <see cref="Scan.ModelErrors"/> and <see cref="Scan.ModelFindings"/> for the scan just estimated.</summary>
    public void Fill(Scan scan)
    {
        scan.ModelErrors.Clear();
        scan.ModelFindings.Clear();
        scan.SwitchFindings.Clear();
        if (!scan.Result.HasEstimate)
        {
            return;
        }

        scan.SwitchFindings.AddRange(estimator is NodeBreakerResults nodes ? NodeWording.Switches(nodes, meters) : []);
        scan.ModelErrors.AddRange(estimator.GetModelErrors());
        if (scan.ModelErrors.Count > 0)
        {
            Describe(scan);
        }

        scan.ModelErrors.AddRange(estimator.GetEstimatedParameters());
    }

    private static string Sentence(string text) => Capital(text) + (text.EndsWith('.') ? "" : ".");

    private static string Position(Branch branch, BranchState state) => state switch
    {
        BranchState.Closed => "closed",
        BranchState.OpenAtFrom => $"open at bus {branch.FromBus}",
        BranchState.OpenAtTo => $"open at bus {branch.ToBus}",
        _ => "open",
    };

    private void Describe(Scan scan)
    {
        bool corrects = estimator.Options.ModelChecks() == ModelErrorMode.Correct;
        ILookup<int?, int> suspects = Enumerable.Range(0, scan.Result.SuspectCount > 0 ? meters.Count : 0)
            .Where(meter => estimator.GetMeter(meter).Group is not null).ToLookup(meter => estimator.GetMeter(meter).Group);
        IEnumerable<ModelError[]> findings = scan.ModelErrors.OrderBy(error => (error.Parameter.Kind, error.Parameter.Index))
            .GroupBy(error => (error.Group, error.Group is null ? error.Parameter : default), (_, errors) => errors.ToArray())
            .OrderByDescending(errors => errors.Max(ModelFacts.Evidence));
        foreach (ModelError[] errors in findings)
        {
            string[] clauses =
            [
                .. errors.OrderByDescending(ModelFacts.Evidence).Select(error => Clause(Network, error, scan.BranchStates)),
                .. suspects[errors[0].Group].Select(meter => $"meter {meters.Describe(meter)} may be bad"),
            ];
            string more = clauses.Length > MostAlternatives ? $"; or one of {clauses.Length - MostAlternatives:N0} more" : "";
            string what = errors[0].Group is null
                ? clauses[0]
                : $"The readings cannot tell these apart: {string.Join("; or ", clauses.Take(MostAlternatives))}{more}";
            string fate = !corrects ? "The estimate does not correct this."
                : errors[0].Group is null ? "The estimate corrects this."
                : "The estimate corrects one of them, and its sigmas cover them all.";
            string text = $"{Sentence(what)}{NodeWording.Equipment(estimator, errors[0])} {fate}";
            scan.ModelFindings.Add(new ModelFinding(errors, text, clauses.Length > errors.Length));
        }
    }
}
