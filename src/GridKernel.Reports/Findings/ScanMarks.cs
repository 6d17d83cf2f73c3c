using static GridKernel.Reports.Wording;

namespace GridKernel.Reports;

/// <summary>What there is to mark on the grid of one scan, the most important first.</summary>
internal static class ScanMarks
{
    public static IEnumerable<Mark> Of(ScanFindings findings)
    {
        Network network = findings.Network;
        IEnumerable<Mark> failure = findings.Result is { HasEstimate: false, Status: not EstimationStatus.Unobservable, Bus: int bus }
            ? [new Mark("failure", "fails here", findings.Verdict.Headline, Site.OfBus(bus))]
            : [];
        return failure
            .Concat(findings.ModelFindings.SelectMany(finding => finding.Errors).Select(error => Of(findings, error)))
            .Concat(findings.SwitchFindings.Select(
                finding => new Mark("model", finding.IsGroup ? "switch?" : "switch", finding.Text, Site.OfBus(finding.Bus))))
            .Concat(findings.Doubts.Select(Of))
            .Concat(findings.Accused.Select(accusation => Of(findings.Meters, accusation)))
            .Concat(findings.Limits.Marks)
            .Concat(findings.Suggested.Select(
                meter => new Mark("suggested", "add", $"Add a meter of {Place(network, meter)}", Site.Of(meter))));
    }

    public static Mark Of(PlacedDoubt doubt) => new("doubt", "in doubt", doubt.Text, Site.OfBus(doubt.Bus));

    private static Mark Of(MeterCatalog meters, Accusation accusation)
    {
        (Meter meter, string name) = (meters.Meters[accusation.Meter], meters.Name(accusation.Meter));
        string fault = $"{(accusation.IsBad ? "reads" : "may read")} {Offset(meter, accusation.Estimate.ErrorEstimate)}";
        return new Mark(accusation.IsBad ? "bad" : "suspect", name, $"{name}, {meters.Place(accusation.Meter)}: {fault}", Site.Of(meter));
    }

    private static Mark Of(ScanFindings findings, ModelError error)
    {
        string label = error.State is null ? ModelErrorRow.NameOf(error.Parameter.Kind) : error.Estimate > 0 ? "closed" : "open";
        return new Mark(
            "model",
            label + (error.Status == ModelErrorStatus.Suspect ? "?" : ""),
            ModelWording.Capital(ModelWording.Clause(findings.Network, error, findings.GivenStates)),
            Site.Of(findings.Network, error.Parameter));
    }
}
