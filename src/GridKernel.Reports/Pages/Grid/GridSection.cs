using static GridKernel.Reports.Wording;

namespace GridKernel.Reports;

/// <summary>Chooses what to draw: a small grid whole, and of a large one the neighbourhood of each finding.</summary>
internal sealed class GridSection
{
    private const int MostBusesWhole = 150, MostBranchesWhole = 600, BusesAround = 12, TiesAround = 16;
    private const int MostMeterPlaces = 120, MostBlindPlaces = 30, MostModelPlaces = 30, MostUnfolded = 6;

    private readonly GridMap map;
    private readonly List<Neighbourhood> places = [];
    private readonly Dictionary<int, string> drawings = [];
    private readonly Dictionary<ModelFinding, string> modelDrawings = [];
    private readonly int leftOut;

    public GridSection(GridMap map)
    {
        this.map = map;
        if (IsWhole)
        {
            return;
        }

        if (map.FailedBus is int bus)
        {
            places.Add(new Neighbourhood([bus], "failure", $"Bus {map.Network.Buses[bus].Number}", "The failure shows here"));
        }

        foreach (ModelFinding finding in map.Findings.ModelFindings.Take(MostModelPlaces))
        {
            modelDrawings[finding] = Id(places.Count);
            places.Add(AroundModelError(finding));
        }

        IGrouping<int, MeterMark>[] accused = [.. map.Marks.Where(marks => marks.First().Style != "suggested")];
        List<Neighbourhood> meters = [.. accused.Take(MostMeterPlaces).Select(AroundMeters)];
        List<Neighbourhood> unobservable = AroundParts(map.Findings.Unobservable, "unobservable");
        List<Neighbourhood> dead = AroundParts(map.Findings.Dead, "dead");
        leftOut = accused.Length - meters.Count + unobservable.Skip(MostBlindPlaces).Count() + dead.Skip(MostBlindPlaces).Count()
            + map.Findings.ModelFindings.Count - modelDrawings.Count;

        // The kinds take turns, so that the worst of each is seen without unfolding.
        places.AddRange(meters.Index().Concat(unobservable.Take(MostBlindPlaces).Index()).Concat(dead.Take(MostBlindPlaces).Index())
            .OrderBy(entry => entry.Index).Select(entry => entry.Item));
        drawings = meters.ToDictionary(place => place.Seeds[0], place => Id(places.IndexOf(place)));
    }

    private int BusCount => map.Network.Buses.Length;

    private bool IsWhole => BusCount is > 0 and <= MostBusesWhole && map.Network.Branches.Length <= MostBranchesWhole;

    /// <summary>The id of the neighbourhood drawn around an accused meter, if there is one.</summary>
    public string? DrawingOf(Meter meter) => drawings.GetValueOrDefault(map.Network.IndexOf(meter.Bus));

    /// <summary>The id of the neighbourhood drawn around a model error, if there is one.</summary>
    public string? DrawingOf(ModelFinding finding) => modelDrawings.GetValueOrDefault(finding);

    public Html Render()
    {
        if (IsWhole)
        {
            List<int> buses = [.. Enumerable.Range(0, BusCount)];
            var drawing = new GridDrawing(map, buses, 990, Math.Clamp(230 + (6 * BusCount), 260, 1000));
            return $"""{Key(buses)}<div class="scroll">{drawing.Render("The whole grid")}</div>""";
        }

        string size = Count(BusCount, "bus", "buses");
        if (places.Count == 0)
        {
            return Page.Note($"With {size}, the grid is drawn only around findings, and there are none.");
        }

        string note = $"The neighbourhood of each finding, among {size}. A pale stub leads on to the rest of the grid."
            + (leftOut > 0 ? $" Not drawn: {Count(leftOut, "lesser place")}." : "");
        List<List<int>> drawn = places.ConvertAll(place => map.Around(place.Seeds, BusesAround, TiesAround));
        Html[] figures = [.. places.Select((place, index) => Html.Of($"""
            <figure id="{Id(index)}"><figcaption class="{place.Style}"><b>{place.Title}</b> {place.Detail}</figcaption>
            {new GridDrawing(map, drawn[index], 340, 270).Render($"The grid around {place.Title}")}</figure>
            """))];
        Html section = $"{Page.Note(note)}{Key([.. drawn.SelectMany(buses => buses)])}{Gallery(figures.Take(MostUnfolded))}";
        if (figures.Length > MostUnfolded)
        {
            string more = Count(figures.Length - MostUnfolded, "more place");
            section.Add($"<details><summary>{more}</summary>{Gallery(figures.Skip(MostUnfolded))}</details>");
        }

        return section;
    }

    private static string Id(int place) => $"place-{place + 1}";

    private static Html Gallery(IEnumerable<Html> figures) => $"""<div class="places">{Html.Each(figures, Html.Of)}</div>""";

    private Neighbourhood AroundMeters(IGrouping<int, MeterMark> marks)
    {
        MeterMark[] accused = [.. marks.Where(mark => mark.Style != "suggested")];
        IEnumerable<int> farEnds = accused.Select(mark => mark.Meter.Branch).OfType<int>()
            .Select(branch => map.Across(branch, marks.Key));
        string others = accused.Length > 1 ? $" and {accused.Length - 1:N0} more" : "";
        return new Neighbourhood([marks.Key, .. farEnds], accused[0].Style, accused[0].Label + others, accused[0].Detail);
    }

    private Neighbourhood AroundModelError(ModelFinding finding)
    {
        NetworkParameter[] parameters = [.. finding.Errors.OrderByDescending(ModelFacts.Evidence).Select(error => error.Parameter)];
        int[] Buses(NetworkParameter at) => at.Kind == ParameterKind.Shunt ? [at.Index] : [map.Ends[at.Index].From, map.Ends[at.Index].To];

        // A drawing is of one connected piece, which the members of a group need not be.
        List<int> near = map.Spread(Buses(parameters[0]), BusesAround, parameters.SelectMany(Buses).Contains);
        string[] subjects = [.. parameters.Select(parameter => ModelWording.Subject(map.Network, parameter)).Distinct()];
        string detail = finding.IsGroup
            ? "One of several causes that the readings cannot tell apart"
            : ModelWording.Capital(ModelWording.Clause(map.Network, finding.Errors[0], map.Findings.GivenStates));
        return new Neighbourhood([.. near], "model", ModelWording.Capital(List(subjects, "or")), detail);
    }

    // The connected parts, largest first. Each is seen from its border, where a meter or a breaker could mend it.
    private List<Neighbourhood> AroundParts(List<int> buses, string style)
    {
        HashSet<int> all = [.. buses], left = [.. buses];
        List<List<int>> parts = [];
        foreach (int bus in buses.Where(left.Contains))
        {
            parts.Add(map.Spread([bus], int.MaxValue, all.Contains));
            left.ExceptWith(parts[^1]);
        }

        return [.. parts.OrderByDescending(part => part.Count).Select(part => new Neighbourhood(
            [part.FirstOrDefault(bus => map.BranchesAt(bus).Any(branch => !all.Contains(map.Across(branch, bus))), part[0])],
            style,
            Count(part.Count, $"{style} bus", $"{style} buses"),
            $"{(part.Count == 1 ? "Bus" : "Buses")} {List(part.ConvertAll(bus => map.Network.Buses[bus].Number))}"))];
    }

    private Html Key(List<int> buses)
    {
        int[] branches = [.. buses.SelectMany(bus => map.BranchesAt(bus))];
        HashSet<string> styles = [.. buses.Select(map.Style)];
        IEnumerable<(string, string)> meters = buses.SelectMany(bus => map.Marks[bus])
            .Select(mark => (mark.Style, IsAtBus: mark.Meter.Branch is null)).Distinct().Order()
            .Select(kind => (
                $"{(kind.IsAtBus ? "ring" : "meter")} {kind.Style}",
                $"{(kind.Style == "suggested" ? "meter to add" : kind.Style + " meter")} {(kind.IsAtBus ? "at a bus" : "on a branch")}"));
        (bool IsShown, string Style, string Text)[] entries =
        [
            (branches.Any(map.HasModelError), "wire model", "model error on a branch"),
            (buses.Any(bus => map.ModelMarks.Contains((true, bus))), "ring model", "model error at a bus"),
            (styles.Contains("failure"), "bus failure", "where the estimate fails"),
            (styles.Contains("unobservable"), "bus unobservable", "unobservable bus"),
            (styles.Contains("dead"), "bus dead", "dead bus"),
            (styles.Contains("source"), "source", "generator bus"),
            (branches.Any(map.IsTransformer), "transformer", "transformer"),
            (branches.Any(map.IsOpen), "open", "open branch"),
        ];
        return Page.Key([.. meters, .. entries.Where(entry => entry.IsShown).Select(entry => (entry.Style, entry.Text))]);
    }

    private sealed record Neighbourhood(int[] Seeds, string Style, string Title, string Detail);
}
