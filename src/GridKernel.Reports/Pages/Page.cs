using System.Security.Cryptography;
using System.Text;

namespace GridKernel.Reports;

/// <summary>A report's frame: the verdict, and then sections. Style and script are inside it, so that it needs no other file.</summary>
internal sealed class Page(ReportOptions options, Verdict verdict)
{
    // Browsers stay quick, and the file small enough to mail.
    private const int MostRows = 5000;

    private readonly Html links = Html.Empty, tiles = Html.Empty, sections = Html.Empty;

    public static Html Note(string text) => $"""<p class="note">{text}</p>""";

    /// <summary>A key to a drawing or a chart. Each style is a class of report.css.</summary>
    public static Html Key(params (string Style, string Text)[] entries) =>
        $"""<ul class="key">{Html.Each(entries, entry => $"""<li><i class="{entry.Style}"></i>{entry.Text}</li>""")}</ul>""";

    /// <summary>Adds a headline figure. One that has a style stands out unless it is 0.</summary>
    public void AddFigure(string label, long count, string style = "") =>
        tiles.Add($"""<div class="{(count > 0 ? style : "")}"><dt>{label}</dt><dd>{count:N0}</dd></div>""");

    public void AddSection(string id, string title, Html body)
    {
        links.Add($"""<a href="#{id}">{title}</a>""");
        sections.Add($"""<section id="{id}"><h2>{title}</h2>{body}</section>{Html.Trusted("\n")}""");
    }

    /// <param name="table">The findings, worst first.</param>
    /// <param name="resultFile">The result file that has all of them.</param>
    /// <param name="drawings">By row, the id of the drawing that shows it, if there is one.</param>
    public void AddFindings(Table table, string resultFile, IReadOnlyList<string?> drawings)
    {
        if (table.RowCount == 0)
        {
            AddSection("findings", "Findings", Note("No meter is accused."));
            return;
        }

        string cut = table.RowCount > MostRows
            ? $" These are the first {MostRows:N0} of {table.RowCount:N0}; --out writes all to {resultFile}."
            : "";
        Html head = Html.Each(table.Columns, column => $"""<th scope="col"{Alignment(column)}><button>{column.Title}</button></th>""");
        Html body = Html.Each(
            table.Rows.Take(MostRows).Index(), row => Row(row.Item, table.Columns, drawings.ElementAtOrDefault(row.Index)));
        AddSection("findings", "Findings", $"""
            {Note($"Worst first. Select a column's title to sort by it.{cut}")}
            <div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>
            """);
    }

    /// <summary>Adds the verdict's model errors and estimated values, if it has any.</summary>
    /// <param name="resultFile">The result file that has all of them.</param>
    /// <param name="drawings">By model error, the id of the drawing that shows it, if there is one.</param>
    public void AddModelErrors(string resultFile, IReadOnlyList<string?> drawings)
    {
        if (verdict.ModelErrors.Count + verdict.Estimated.Count == 0)
        {
            return;
        }

        Html Link(int index) =>
            drawings.ElementAtOrDefault(index) is { } id ? Html.Of($""" <a href="#{id}">See the drawing.</a>""") : Html.Empty;
        Html errors = Html.Each(verdict.ModelErrors.Take(MostRows).Index(), error => $"<li>{error.Item}{Link(error.Index)}</li>");
        Html estimated = Html.Each(verdict.Estimated.Take(MostRows), text => $"<li>{text}</li>");
        AddSection("model", "Network model", $"""
            {Note($"A correction holds for the estimate only: the network file is unchanged. --out writes all values to {resultFile}.")}
            <ul class="warnings model">{errors}</ul><ul class="facts">{estimated}</ul>
            """);
    }

    public string Render()
    {
        string script = Resource("report.js"), hash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(script)));
        (string style, string word) = verdict.Level switch
        {
            VerdictLevel.Clean => ("clean", "Nothing found"),
            VerdictLevel.Caution => ("caution", "Needs attention"),
            _ => ("failed", "No estimate"),
        };
        string policy = $"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{hash}'";
        IEnumerable<string> warnings = verdict.Warnings.Concat(options.Warnings);
        Html page = $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="{policy}">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{options.Title} - GridKernel</title>
            <style>{Html.Trusted(Resource("report.css"))}</style>
            </head>
            <body>
            <header><p><b>GridKernel</b> {options.Title}</p><nav>{links}</nav></header>
            <main>
            <section id="verdict" class="{style}">
            <p class="level">{word}</p>
            <h1>{verdict.Headline}</h1>
            <dl>{tiles}</dl>
            <ul class="warnings">{Html.Each(warnings, warning => $"<li>{warning}</li>")}</ul>
            <ul class="facts">{Html.Each(verdict.Facts, fact => $"<li>{fact}</li>")}</ul>
            </section>
            {sections}</main>
            <script>{Html.Trusted(script)}</script>
            </body>
            </html>

            """;
        return page.ToString();
    }

    private static Html Alignment(Column column) => Html.Trusted(column.IsNumeric ? " class=\"number\"" : "");

    private static Html Row(Cell[] cells, Column[] columns, string? drawing)
    {
        Html subject = drawing is null ? Html.Of($"{cells[0].Text}") : Html.Of($"""<a href="#{drawing}">{cells[0].Text}</a>""");
        return $"<tr><td>{subject}</td>{Html.Each(cells.Zip(columns).Skip(1), Render)}</tr>";
    }

    private static Html Render((Cell Cell, Column Column) entry)
    {
        (Cell cell, Column column) = entry;
        Html order = double.IsFinite(cell.Order) ? Html.Of($" data-order=\"{cell.Order:G10}\"") : Html.Empty;
        return column.Title == "verdict"
            ? Html.Of($"""<td><span class="badge {cell.Text}">{cell.Text}</span></td>""")
            : Html.Of($"<td{Alignment(column)}{order}>{cell.Text}</td>");
    }

    private static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(Page).Assembly.GetManifestResourceStream(name)!);

        // Browsers hash a script after they have normalized its line ends.
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }
}
