using static GridKernel.Cli.Wording;

namespace GridKernel.Cli;

/// <summary>Chooses what to draw: a small grid whole, and of a large one the neighbourhood of each finding.</summary>
internal static class GridSection
{
    private const int MostBusesWhole = 150, MostBranchesWhole = 600, BusesAround = 14;
    private const int MostMeterPlaces = 120, MostBlindPlaces = 30;

    public static Html Render(GridMap map)
    {
        int count = map.Network.Buses.Length;
        if (count is > 0 and <= MostBusesWhole && map.Network.Branches.Length <= MostBranchesWhole)
        {
            List<int> buses = [.. Enumerable.Range(0, count)];
            var drawing = new GridDrawing(map, buses, 990, Math.Clamp(230 + (6 * count), 260, 1000));
            return $"""{Key(map, buses)}<div class="scroll">{drawing.Render("The whole grid")}</div>""";
        }

        List<Neighbourhood> meters = [.. map.Marks.Where(marks => marks.First().Style != "suggested").Select(marks => AroundMeters(map, marks))];
        List<Neighbourhood> unobservable = AroundParts(map, map.Findings.Unobservable, "unobservable"), dead = AroundParts(map, map.Findings.Dead, "dead");
        List<Neighbourhood> shown = [.. meters.Take(MostMeterPlaces), .. unobservable.Take(MostBlindPlaces), .. dead.Take(MostBlindPlaces)];
        int leftOut = meters.Count + unobservable.Count + dead.Count - shown.Count;
        if (map.FailedBus is int bus)
        {
            shown.Insert(0, new Neighbourhood([bus], "failure", $"Bus {map.Network.Buses[bus].Number}", "The failure shows here"));
        }

        string note = shown.Count == 0
            ? $"With {Count(count, "bus", "buses")}, the grid is drawn only around findings, and there are none."
            : $"The neighbourhood of each finding, among {Count(count, "bus", "buses")}. A pale stub leads on to the rest of the grid."
                + (leftOut > 0 ? $" Not drawn: {Count(leftOut, "lesser place")}." : "");
        List<int>[] drawn = [.. shown.Select(place => map.Spread(place.Seeds, BusesAround))];
        Html figures = Html.Each(shown.Zip(drawn), entry => $"""
            <figure><figcaption class="{entry.First.Style}"><b>{entry.First.Title}</b> {entry.First.Detail}</figcaption>
            {new GridDrawing(map, entry.Second, 340, 270).Render($"The grid around {entry.First.Title}")}</figure>
            """);
        return $"""{Page.Note(note)}{Key(map, [.. drawn.SelectMany(buses => buses)])}<div class="places">{figures}</div>""";
    }

    private static Neighbourhood AroundMeters(GridMap map, IGrouping<int, MeterMark> marks)
    {
        MeterMark[] accused = [.. marks.Where(mark => mark.Style != "suggested")];
        IEnumerable<int> farEnds = accused.Select(mark => mark.Meter.Branch).OfType<int>().Select(branch => map.Across(branch, marks.Key));
        string others = accused.Length > 1 ? $" and {accused.Length - 1:N0} more" : "";
        return new Neighbourhood([marks.Key, .. farEnds], accused[0].Style, accused[0].Label + others, accused[0].Detail);
    }

    // The connected parts, largest first. Each is seen from its border, where a meter or a breaker could mend it.
    private static List<Neighbourhood> AroundParts(GridMap map, List<int> buses, string style)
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

    private static Html Key(GridMap map, List<int> buses)
    {
        int[] branches = [.. buses.SelectMany(bus => map.BranchesAt(bus))];
        HashSet<string> styles = [.. buses.Select(map.Style), .. buses.SelectMany(bus => map.Marks[bus]).Select(mark => mark.Style)];
        (bool IsShown, string Style, string Text)[] entries =
        [
            (styles.Contains("bad"), "meter bad", "bad meter"),
            (styles.Contains("suspect"), "meter suspect", "suspect meter"),
            (styles.Contains("suggested"), "meter suggested", "meter to add"),
            (styles.Contains("failure"), "bus failure", "where the estimate fails"),
            (styles.Contains("unobservable"), "bus unobservable", "unobservable bus"),
            (styles.Contains("dead"), "bus dead", "dead bus"),
            (styles.Contains("source"), "source", "generator bus"),
            (branches.Any(map.IsTransformer), "transformer", "transformer"),
            (branches.Any(map.IsOpen), "open", "open branch"),
        ];
        return Page.Key([.. entries.Where(entry => entry.IsShown).Select(entry => (entry.Style, entry.Text))]);
    }

    private sealed record Neighbourhood(int[] Seeds, string Style, string Title, string Detail);
}
