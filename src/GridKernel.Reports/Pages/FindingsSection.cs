namespace GridKernel.Reports;

/// <summary>The lists of findings, each of which links to its place on the grid. An empty list is left out.</summary>
internal sealed class FindingsSection
{
    /// <summary>Browsers stay quick, and the file small enough to mail.</summary>
    public const int MostRows = 5000;

    private readonly List<Html> blocks = [];

    public static Html Link(Site site, string text) => $"""
        <a href="#grid" data-buses="{string.Join(' ', site.Buses)}"
        data-branches="{string.Join(' ', site.Branches.Select(branch => branch + 1))}">{text}</a>
        """;

    public void AddModelErrors(List<ModelFinding> values, List<SwitchFinding> switches, Network network)
    {
        List<(string Text, Site Site)> findings =
        [
            .. switches.Select(finding => (finding.Text, Site.OfBus(finding.Bus))),
            .. values.Select(finding => (finding.Text, Site.Of(finding.Errors.Select(error => Site.Of(network, error.Parameter))))),
        ];
        Html Item((string Text, Site Site) finding) => $"<li>{finding.Text} {Link(finding.Site, "Show on the grid.")}</li>";
        if (findings.Count > 0)
        {
            string note = $"The network file is unchanged.{Cut(findings.Count, "model_errors.csv")}";
            Add("model", "Network model", note, $"""<ul class="warnings model">{Html.Each(findings.Take(MostRows), Item)}</ul>""");
        }
    }

    public void AddEstimated(List<string> sentences)
    {
        if (sentences.Count > 0)
        {
            Html items = $"""<ul class="facts">{Html.Each(sentences.Take(MostRows), text => $"<li>{text}</li>")}</ul>""";
            Add("estimated", "Values estimated on request", Cut(sentences.Count, "model_errors.csv"), items);
        }
    }

    public void AddGrid(Table limits, Table blindParts)
    {
        AddTable("limits", "Voltages out of limits, and overloaded branches", limits, null, LimitFindings.Note);
        AddTable("blind", "Without an estimate", blindParts, null);
    }

    /// <param name="id">Unique in the page.</param>
    /// <param name="title">What the rows are.</param>
    /// <param name="table">The findings, worst first.</param>
    /// <param name="resultFile">The result file that has all of them, if one has.</param>
    /// <param name="note">How to read it.</param>
    public void AddTable(string id, string title, Table table, string? resultFile, string note = "")
    {
        if (table.RowCount > 0)
        {
            Html head = Html.Each(table.Columns, column => $"""<th scope="col"{Class(column)}><button>{column.Title}</button></th>""");
            Html body = Html.Each(table.Rows.Take(MostRows), cells => $"<tr>{Html.Each(cells.Zip(table.Columns), Render)}</tr>");
            Add(id, $"{title} ({table.RowCount:N0})", note + Cut(table.RowCount, resultFile),
                $"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>");
        }
    }

    /// <param name="page">The page.</param>
    /// <param name="ifNone">What to say if there is no finding; null to leave the section out, where nothing was tested.</param>
    public void AddTo(Page page, string? ifNone)
    {
        if (blocks.Count > 0 || ifNone is not null)
        {
            page.AddSection("findings", "Findings", blocks.Count > 0 ? Html.Each(blocks, Html.Of) : Page.Note(ifNone!));
        }
    }

    private static string Cut(int count, string? resultFile) => count <= MostRows ? ""
        : $" These are the first {MostRows:N0} of {count:N0}{(resultFile is null ? "" : $"; --out writes all to {resultFile}")}.";

    private static Html Class(Column column) =>
        Html.Trusted(column.IsNumeric ? " class=\"number\"" : column.Wraps ? " class=\"wraps\"" : "");

    private static Html Render((Cell Cell, Column Column) entry)
    {
        (Cell cell, Column column) = entry;
        Html order = double.IsFinite(cell.Order) ? Html.Of($" data-order=\"{cell.Order:G10}\"") : Html.Empty;
        Html content = cell.Site is { } site ? Link(site, cell.Text)
            : column.Title == "verdict" ? Html.Of($"""<span class="badge {cell.Text}">{cell.Text}</span>""")
            : Html.Of($"{cell.Text}");
        return $"<td{Class(column)}{order}>{content}</td>";
    }

    private void Add(string id, string title, string note, Html body) => blocks.Add($"""
        <div id="{id}"><h3>{title}</h3>{(note == "" ? Html.Empty : Page.Note(note))}<div class="scroll rows">{body}</div></div>
        """);
}
