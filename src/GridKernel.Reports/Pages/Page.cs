using System.Security.Cryptography;
using System.Text;

namespace GridKernel.Reports;

/// <summary>A report's frame: the verdict, and then sections. Style and script are inside it, so that it needs no other file.</summary>
internal sealed class Page(ReportOptions options, Verdict verdict)
{
    // More characters would not fit two lines of the large type.
    private const int LongHeadline = 120;

    // They share one scope, in this order.
    private static readonly string[] Scripts = ["tables.js", "grid-data.js", "grid-drawing.js", "grid-details.js", "grid-view.js"];

    private readonly Html links = Html.Empty, tiles = Html.Empty, doubts = Html.Empty, sections = Html.Empty;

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

    /// <summary>Shows the doubts above the other warnings, each with a link to its place.</summary>
    public void AddDoubts(IEnumerable<PlacedDoubt> found)
    {
        foreach (PlacedDoubt doubt in found)
        {
            doubts.Add($"<li>{doubt.Text} {FindingsSection.Link(Site.OfBus(doubt.Bus), "Show on the grid.")}</li>");
        }
    }

    public string Render()
    {
        string script = $"\"use strict\";\n{string.Concat(Scripts.Select(Resource))}";
        string hash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(script)));
        (string style, string word) = verdict.Level switch
        {
            VerdictLevel.Clean => ("clean", "Nothing found"),
            VerdictLevel.Caution when verdict.DoubtWarnings.Count > 0 => ("failed", "State in doubt"),
            VerdictLevel.Caution => ("caution", "Needs attention"),
            _ => ("failed", "No estimate"),
        };
        string policy = $"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{hash}'";
        IEnumerable<string> warnings = verdict.Warnings.Where(text => !verdict.DoubtWarnings.Contains(text)).Concat(options.Warnings);
        Html page = $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="{policy}">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{options.Title} - GridKernel</title>
            <style>{Html.Trusted(Resource("report.css") + Resource("grid.css"))}</style>
            </head>
            <body>
            <header><p><b>GridKernel</b> {options.Title}</p><nav>{links}</nav></header>
            <main>
            <section id="verdict" class="{style}">
            <p class="level">{word}</p>
            <h1 class="{(verdict.Headline.Length > LongHeadline ? "long" : "")}">{verdict.Headline}</h1>
            <dl>{tiles}</dl>
            <ul class="warnings doubts">{doubts}</ul>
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

    private static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(Page).Assembly.GetManifestResourceStream(name)!);

        // Browsers hash a script after they have normalized its line ends.
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }
}
