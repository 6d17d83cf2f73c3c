using System.Numerics;

namespace GridKernel.Reports;

/// <summary>Draws some buses, the branches among them and their marked meters and model errors, as SVG.</summary>
internal sealed class GridDrawing
{
    private const int MostParallel = 4, LongestLabel = 18, NotDrawn = -1;
    private const float HalfHeight = 9;

    private readonly GridMap map;
    private readonly Vector2 size;
    private readonly Dictionary<int, Vector2> positions;

    // By branch, the control point of its curve: parallel branches bow apart.
    private readonly Dictionary<int, Vector2> bends = [];
    private readonly List<(Vector2 Centre, float HalfWidth)> occupied = [];

    public GridDrawing(GridMap map, List<int> buses, float width, float height)
    {
        (this.map, size) = (map, new Vector2(width, height));
        Dictionary<int, int> nodes = buses.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        HashSet<int?> marked = [.. buses.SelectMany(bus => map.Marks[bus]).Select(mark => mark.Meter.Branch)];
        IGrouping<(int From, int To), int>[] corridors =
        [
            .. buses.SelectMany(bus => map.BranchesAt(bus).Where(branch => map.Across(branch, bus) > bus))
                .Where(branch => nodes.ContainsKey(map.Ends[branch].From) && nodes.ContainsKey(map.Ends[branch].To))
                .GroupBy(branch => map.Ends[branch] is var (from, to) && from < to ? (from, to) : (to, from)),
        ];
        float halfWidth = buses.Max(HalfWidth);
        var margin = new Vector2(halfWidth + 16, HalfHeight + 23);
        Vector2[] points = StressLayout.Place(
            buses.Count,
            Array.ConvertAll(corridors, corridor => (nodes[corridor.Key.From], nodes[corridor.Key.To])),
            size - (2 * margin),
            new Vector2((2 * halfWidth) + 18, (2 * HalfHeight) + 16));
        positions = buses.ToDictionary(bus => bus, bus => points[nodes[bus]] + margin);
        occupied.AddRange(buses.Select(bus => (positions[bus], HalfWidth(bus))));
        foreach (IGrouping<(int From, int To), int> corridor in corridors)
        {
            (Vector2 from, Vector2 to) = (positions[corridor.Key.From], positions[corridor.Key.To]);
            Vector2 normal = Direction(new Vector2(from.Y - to.Y, to.X - from.X));
            int[] shown = [.. corridor.OrderByDescending(map.HasModelError).ThenByDescending(branch => marked.Contains(branch))
                .ThenBy(map.IsOpen).Take(MostParallel)];
            foreach ((int place, int branch) in shown.Index())
            {
                bends[branch] = ((from + to) / 2) + (normal * 16 * (place - ((shown.Length - 1) / 2f)));
            }
        }
    }

    public Html Render(string description)
    {
        Html wires = Html.Each(bends.Keys.OrderBy(branch => StyleOf(branch) is not null), Wire);
        Html marks = Html.Each(
            positions.Keys, bus => Html.Each(map.Marks[bus].GroupBy(Branch), group => Mark(bus, group.Key, [.. group])));
        marks.Add(Html.Each(map.ModelMarks.Where(at => (at.Key.IsBus ? positions : bends).ContainsKey(at.Key.Index)), Mark));
        return $"""
            <svg class="grid" viewBox="0 0 {size.X:F0} {size.Y:F0}" role="img" aria-label="{description}">
            {Html.Each(positions.Keys, Onward)}{wires}{Html.Each(positions.Keys, Bus)}{marks}</svg>
            """;
    }

    private static Vector2 Direction(Vector2 vector) => vector.Length() > 1e-3f ? Vector2.Normalize(vector) : Vector2.UnitY;

    private static Html At(Vector2 point) => $"{point.X:0.#} {point.Y:0.#}";

    private static Html Pill(float halfWidth, float halfHeight) =>
        $"""<rect x="{-halfWidth}" y="{-halfHeight}" width="{2 * halfWidth}" height="{2 * halfHeight}" rx="{halfHeight}"/>""";

    private float HalfWidth(int bus) => 5 + (3.5f * Math.Max($"{map.Network.Buses[bus].Number}".Length, 2));

    private int? Branch(MeterMark mark) => mark.Meter.Branch is int branch && !bends.ContainsKey(branch) ? NotDrawn : mark.Meter.Branch;

    private Vector2 Stub(int bus) => Direction(positions[bus] - (size / 2)) * new Vector2(HalfWidth(bus) + 14, 24);

    private Vector2 Along(int branch, int bus, float share) => Vector2.Lerp(
        Vector2.Lerp(positions[bus], bends[branch], share), Vector2.Lerp(bends[branch], positions[map.Across(branch, bus)], share), share);

    private Vector2 JustOutside(int branch, int bus, Vector2 reach)
    {
        float reaches = ((positions[map.Across(branch, bus)] - positions[bus]) / reach).Length();
        return Along(branch, bus, 1 / Math.Clamp(reaches, 2, 4));
    }

    // A stub shows that the grid goes on beyond the drawing.
    private Html Onward(int bus) => map.BranchesAt(bus).All(branch => positions.ContainsKey(map.Across(branch, bus)))
        ? Html.Empty
        : Html.Of($"""<path class="onward" d="M{At(positions[bus])}l{At(Stub(bus))}"/>""");

    private string? StyleOf(int branch) => map.HasModelError(branch) ? "model"
        : map.Marks[map.Ends[branch].From].Concat(map.Marks[map.Ends[branch].To])
            .FirstOrDefault(mark => mark.Meter.Branch == branch)?.Style;

    private Html Wire(int branch)
    {
        (int from, int to) = map.Ends[branch];
        string style = StyleOf(branch) + (map.IsOpen(branch) ? " open" : "");
        Vector2 middle = Along(branch, from, 0.5f);
        Html curve = $"M{At(positions[from])}Q{At(bends[branch])} {At(positions[to])}";
        Html wire = map.HasModelError(branch) ? Html.Of($"""<path class="halo model" d="{curve}"/>""") : Html.Empty;
        wire.Add($"""
            <path class="branch {style}" d="{curve}">
            <title>Branch {branch + 1}</title></path>
            """);
        if (map.IsTransformer(branch))
        {
            wire.Add($"""<circle class="transformer" cx="{middle.X:0.#}" cy="{middle.Y:0.#}" r="4"/>""");
        }

        return wire;
    }

    private Html Bus(int bus)
    {
        Bus data = map.Network.Buses[bus];
        string state = map.Findings.Estimator.GetObservability(bus).Status switch
        {
            BusStatus.Unobservable => "unobservable",
            BusStatus.Dead => "dead",
            _ when !map.Findings.Result.HasEstimate => "no estimate",
            _ => $"{map.Findings.Estimator.GetBus(bus).Magnitude:F4} p.u. at {map.Findings.Estimator.GetBus(bus).Angle:F2} deg",
        };
        return $"""
            <g class="bus {map.Style(bus)}" transform="translate({At(positions[bus])})">
            <title>{$"Bus {data.Number} {data.Name}".TrimEnd()}: {state}</title>
            {Pill(HalfWidth(bus), HalfHeight)}<text y="4">{data.Number}</text></g>
            """;
    }

    // One symbol for all the marked meters at a terminal: a ring round the bus, or a diamond on the branch or its stub.
    private Html Mark(int bus, int? branch, MeterMark[] marks)
    {
        Vector2 centre = positions[bus], reach = new(HalfWidth(bus) + 4, HalfHeight + 4);
        Html symbol = Pill(reach.X, reach.Y);
        if (branch is int index)
        {
            centre = index == NotDrawn ? centre + (0.8f * Stub(bus)) : JustOutside(index, bus, reach + new Vector2(7));
            (symbol, reach) = (Html.Trusted("""<path d="M0 -8L8 0L0 8L-8 0Z"/>"""), new Vector2(7));
            occupied.Add((centre, 7));
        }

        string label = marks[0].Label.Length > LongestLabel ? marks[0].Label[..LongestLabel] + "..." : marks[0].Label;
        label += marks.Length > 1 ? $" +{marks.Length - 1}" : "";
        Vector2 offset = PlaceLabel(centre, reach, 4.2f * label.Length) - centre;
        string details = Wording.List(
            Array.ConvertAll(marks, mark => mark.Style == "suggested" ? mark.Detail : $"{mark.Label}, {mark.Detail}"), separator: "; ");
        return $"""
            <g class="meter {marks[0].Style}" transform="translate({At(centre)})"><title>{details}</title>
            {symbol}<text x="{offset.X:0.#}" y="{offset.Y + 4.5:0.#}">{label}</text></g>
            """;
    }

    // A ring round a bus, or only a label on a branch, whose wire stands out already.
    private Html Mark(IGrouping<(bool IsBus, int Index), ModelMark> marks)
    {
        (bool isBus, int index) = marks.Key;
        Vector2 centre = isBus ? positions[index] : Along(index, map.Ends[index].From, 0.5f);
        Vector2 reach = isBus ? new(HalfWidth(index) + 7, HalfHeight + 7) : new(4);
        string label = marks.First().Label + (marks.Count() > 1 ? $" +{marks.Count() - 1}" : "");
        Vector2 offset = PlaceLabel(centre, reach, 4.2f * label.Length) - centre;
        return $"""
            <g class="meter model" transform="translate({At(centre)})"><title>{string.Join("; ", marks.Select(mark => mark.Detail))}</title>
            {(isBus ? Pill(reach.X, reach.Y) : Html.Empty)}<text x="{offset.X:0.#}" y="{offset.Y + 4.5:0.#}">{label}</text></g>
            """;
    }

    // Of the places round a symbol, the one that covers least: buses and other labels first, and then wires.
    private Vector2 PlaceLabel(Vector2 centre, Vector2 reach, float halfWidth)
    {
        var half = new Vector2(halfWidth, HalfHeight);
        Vector2 best = Enumerable.Range(0, 32)
            .Select(step => new Vector2(MathF.Sin(step * MathF.Tau / 16), -MathF.Cos(step * MathF.Tau / 16)) * (step < 16 ? 1.1f : 1.6f))
            .Select(way => Vector2.Clamp(centre + (way * (reach + half)), half, size - half))
            .MinBy(place => (Vector2.Distance(place, centre) / 4) + occupied.Sum(other => Overlap(place, other))
                + bends.Keys.Sum(branch => Nearness(place, map.Ends[branch])));
        occupied.Add((best, halfWidth));
        return best;

        float Nearness(Vector2 place, (int From, int To) wire) =>
            Math.Max(0, 14 - StressLayout.DistanceToSegment(place, positions[wire.From], positions[wire.To]));

        float Overlap(Vector2 place, (Vector2 Centre, float HalfWidth) other)
        {
            Vector2 depth = Vector2.Max(half + new Vector2(other.HalfWidth, HalfHeight) - Vector2.Abs(place - other.Centre), Vector2.Zero);
            return depth.X * depth.Y;
        }
    }
}
