namespace GridKernel.Reports;

/// <summary>What a report needs to know beyond the estimate. All of its text is shown as text, never as markup.</summary>
public sealed record ReportOptions
{
    /// <summary>What was estimated, for the head of the page.</summary>
    public string Title { get; init; } = "State estimate";

    /// <summary>By meter, its id or tag. Without them, meters are called <c>#1</c>, <c>#2</c> and so on.</summary>
    public IReadOnlyList<string>? MeterIds { get; init; }

    /// <summary>The caller's own warnings, such as those on the input files. They follow those on the estimate.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    internal MeterCatalog Catalog(BusResults model)
    {
        ArgumentNullException.ThrowIfNull(Warnings);
        string[] ids = [.. MeterIds ?? Enumerable.Range(1, model.Meters.Length).Select(number => $"#{number}")];
        return ids.Length == model.Meters.Length && !ids.Contains(null)
            ? MeterCatalog.Of(model, ids, [])
            : throw new ArgumentException($"MeterIds must hold one id for each of the {model.Meters.Length} meters.");
    }
}
