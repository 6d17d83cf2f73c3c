namespace GridKernel.IO;

/// <summary>What a table must hold.</summary>
/// <param name="Required">The columns that its header must name.</param>
/// <param name="Tags">For readings by tag, the meter list's tags, which may head columns in place of the required ones.</param>
internal sealed record TableLayout(ScanColumn[] Required, TagIndex? Tags = null)
{
    public static TableLayout Measurements { get; } = new([ScanColumn.Type, ScanColumn.Bus, ScanColumn.Value]);

    public static TableLayout MeterList { get; } = new([ScanColumn.Id, ScanColumn.Type, ScanColumn.Bus]);

    public static TableLayout ByTag(TagIndex tags) => new([ScanColumn.Id, ScanColumn.Value], tags);

    public int LineLimit => Tags is null ? Limits.LineLength : Limits.WideLineLength;

    /// <summary>The cause to give where no line looks like the header.</summary>
    public string NoHeader => Tags is not null
        ? "no header names the columns id and value, or any tag of the meter list"
        : this == MeterList
            ? "no header names the columns id, type and bus of a meter list, separated by commas, semicolons or tabs"
            : "no header names the columns type, bus and value, separated by commas, semicolons or tabs; "
                + "for readings by tag, give their meter list with --meters";
}

/// <summary>A table as text, which any number of <see cref="ScanTable"/>s can read. A workbook's sheet is turned into text first.</summary>
internal sealed class TableSource(TextSource text, TableLayout layout) : IDisposable
{
    public TextSource Text => text;

    public TableLayout Layout => layout;

    public string Name => text.Name;

    /// <summary>Whether the text comes from a workbook, and so has a decimal point in every cell that held a number.</summary>
    public bool IsWorkbook { get; init; }

    /// <summary>A warning about the file as a whole.</summary>
    public string? Remark { get; set; }

    /// <summary>Takes the file over, and closes it even if it throws.</summary>
    public static TableSource Of(TextSource file, TableLayout layout, CancellationToken cancellationToken)
    {
        TableSource? table = null;
        try
        {
            return table = Workbook.Recognizes(file) ? Workbook.Read(file, layout, cancellationToken) : new TableSource(file, layout);
        }
        finally
        {
            if (table?.Text != file)
            {
                file.Dispose();
            }
        }
    }

    public void Dispose() => text.Dispose();
}
