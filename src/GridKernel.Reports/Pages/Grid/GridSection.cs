using System.Numerics;

namespace GridKernel.Reports;

/// <summary>The view of the whole grid: its controls, its key and its data. The page's script draws it.</summary>
internal static class GridSection
{
    private const int MostPlain = 150;

    private static readonly (string Style, string Text)[] Layers =
    [
        ("failure", "where the estimate fails"), ("doubt", "in doubt"), ("model", "model error"), ("bad", "bad meter"),
        ("frozen", "frozen meter"), ("biased", "biased meter"), ("suspect", "suspect meter"), ("spike", "spike"),
        ("abnormal", "abnormal bus"), ("low", "low voltage"), ("high", "high voltage"), ("overloaded", "overloaded branch"),
        ("suggested", "meter to add"),
    ];

    public static Html Render(GridContent content)
    {
        var shown = new GridSelection(content);
        var layout = GridLayout.Of(shown.Graph, Array.ConvertAll(shown.Buses, bus => content.Network.Buses[bus].Position));
        string size = shown.Buses.Length <= 60 ? "small" : "";
        return $"""
            <div class="tools" hidden>
            <div class="finder"><input id="find" type="search" placeholder="Find a bus, branch or tag" autocomplete="off"
            aria-label="Find a bus, branch or tag" aria-controls="found"><ul id="found" hidden></ul></div>
            <button id="zoom-in" aria-label="Zoom in">+</button><button id="zoom-out" aria-label="Zoom out">&minus;</button>
            <button id="zoom-all">Whole grid</button>
            <span class="note">Drag to pan, scroll to zoom, and select a bus or branch for its values.</span>
            </div>
            {Key(content, shown)}
            <div class="view {size}">{Plain(content, shown, layout.Points)}<aside id="details" aria-live="polite" hidden></aside></div>
            <noscript>{Page.Note("Zoom and search need JavaScript, and so does the drawing of a large grid.")}</noscript>
            {Page.Note($"{layout.Note}{shown.Note} {content.Note}")}{GridJson.Render(content, shown, layout.Points)}
            """;
    }

    private static Html Key(GridContent content, GridSelection shown)
    {
        Dictionary<string, int> counts = new(shown.Marks.CountBy(mark => mark.Style));
        Html layers = Html.Each(Layers.Where(layer => counts.ContainsKey(layer.Style)), layer => $"""
            <li><label><input type="checkbox" value="{layer.Style}" checked><i class="mark {layer.Style}"></i>{layer.Text}</label></li>
            """);
        (bool IsShown, string Style, string Text)[] entries =
        [
            (content.Statuses.Contains(BusStatus.Unobservable), "bus unobservable", "unobservable bus"),
            (content.Statuses.Contains(BusStatus.Dead), "bus dead", "dead bus"),
            (content.Network.Generators.Any(generator => generator.InService), "source", "generator bus"),
            (shown.Branches.Any(content.Network.IsTransformer), "transformer", "transformer"),
            (content.State.BranchStates.Any(state => state != BranchState.Closed), "open", "open branch"),
        ];
        Html others = Html.Each(entries.Where(entry => entry.IsShown), entry => $"""<li><i class="{entry.Style}"></i>{entry.Text}</li>""");
        return $"""<ul class="key">{layers}{others}</ul>""";
    }

    // What a reader without scripts sees, as in the preview of a mail program. The script draws over it.
    private static Html Plain(GridContent content, GridSelection shown, Vector2[] points)
    {
        (Vector2 low, Vector2 high) = (points.Aggregate(Vector2.Min) - new Vector2(40), points.Aggregate(Vector2.Max) + new Vector2(40));
        Html drawing = Html.Empty;
        if (points.Length <= MostPlain)
        {
            Html At(int node) => $"{points[node].X:F0} {points[node].Y:F0}";
            drawing.Add($"""<path class="branch" d="{Html.Each(shown.Graph.Edges, edge => $"M{At(edge.From)}L{At(edge.To)}")}"/>""");
            drawing.Add(Html.Each(shown.Buses.Index(), bus => $"""
                <g class="bus {(content.Statuses[bus.Item] == BusStatus.Estimated ? "" : "dead")}" transform="translate({At(bus.Index)})">
                <rect x="-17" y="-9" width="34" height="18" rx="9"/><text y="4">{content.Network.Buses[bus.Item].Number}</text></g>
                """));
            foreach (IGrouping<Vector2, Mark> marks in shown.Marks.GroupBy(Centre))
            {
                (Mark mark, Vector2 at) = (marks.First(), marks.Key);
                drawing.Add($"""<g class="mark {mark.Style}"><text x="{at.X:F0}" y="{at.Y - 12:F0}">{mark.Label}</text></g>""");
            }
        }

        return $"""
            <svg class="grid" tabindex="0" role="img" aria-label="The whole grid. Arrow keys pan, and plus and minus zoom."
            viewBox="{low.X:F0} {low.Y:F0} {high.X - low.X:F0} {high.Y - low.Y:F0}">{drawing}</svg>
            """;

        Vector2 Centre(Mark mark)
        {
            Vector2[] ends = [.. mark.Site.Touched(content.Network).Select(bus => points[shown.Nodes[bus]])];
            return ends.Aggregate(Vector2.Add) / ends.Length;
        }
    }
}
