namespace GridKernel.Reports;

/// <summary>How a run went, in sentences that the terminal and the report share.</summary>
/// <param name="Level">How far the result can be trusted.</param>
/// <param name="Headline">The one sentence to read.</param>
internal sealed record Verdict(VerdictLevel Level, string Headline)
{
    /// <summary>What is wrong with the network model, worst first.</summary>
    public List<string> ModelErrors { get; } = [];

    /// <summary>The values that were estimated on request.</summary>
    public List<string> Estimated { get; } = [];

    public List<string> Facts { get; } = [];

    /// <summary>What calls for caution or action.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>Those of the warnings that are about doubts, which the report shows with their places instead.</summary>
    public List<string> DoubtWarnings { get; } = [];
}

internal enum VerdictLevel
{
    Clean,
    Caution,
    Failed,
}

/// <summary>Findings in rows, worst first, for the terminal and the report. Rows are made as they are asked for.</summary>
internal sealed record Table(Column[] Columns, IEnumerable<Cell[]> Rows, int RowCount);

internal sealed record Column(string Title, bool IsNumeric = false)
{
    /// <summary>Whether its text is long enough to need several lines.</summary>
    public bool Wraps { get; init; }
}

/// <summary>A cell's text, and the number that it sorts by if it has one.</summary>
internal sealed record Cell(string Text, double Order = double.NaN)
{
    /// <summary>The place on the grid that the cell links to.</summary>
    public Site? Site { get; init; }

    public static Cell Of(long? number) => new($"{number}", number ?? double.NaN);
}
