using System.Numerics;

namespace GridKernel.Reports;

/// <summary>Where each bus is drawn, with y downwards, in units that are legible as pixels. The same grid always looks the same.</summary>
/// <param name="Points">By node.</param>
/// <param name="Note">What the distances mean.</param>
internal sealed record GridLayout(Vector2[] Points, string Note)
{
    private const int MostSmall = 150, MostSmallEdges = 600;

    // The length of a usual branch, which leaves room for the numbers of its buses.
    private const float Edge = 70;

    // On a map, a usual line is this many times as long as the ties within a substation.
    private const double MapEdge = 3;

    // Single precision still tells buses apart in a map of this many ties across.
    private const double WidestMap = 30_000;

    /// <param name="graph">The buses and branches.</param>
    /// <param name="given">By node, its position in the network file, if it has one.</param>
    public static GridLayout Of(Graph graph, MapPoint?[] given)
    {
        // Exports fill an unknown latitude and longitude with zeros.
        given = Array.ConvertAll(given, point => point is { IsGeographic: true, X: 0, Y: 0 } ? null : point);
        int known = given.Count(point => point is not null);
        var random = new Random(1);
        if (2 * known >= graph.Count && given.OfType<MapPoint>().DistinctBy(point => (point.X, point.Y)).Skip(1).Any())
        {
            string rest = known == graph.Count ? "" : $" {Wording.Count(graph.Count - known, "bus has", "buses have")} none, and "
                + $"{(graph.Count - known == 1 ? "is" : "are")} placed by the branches.";
            return new(Scaled(OnMap(graph, given, random)), $"Buses are drawn at the network file's coordinates.{rest}");
        }

        string note = $"The network file has {(known == 0 ? "no" : "too few")} coordinates, so the drawing follows the branches.";
        if (graph.Count <= MostSmall && graph.Edges.Length <= MostSmallEdges)
        {
            var size = new Vector2(900, Math.Clamp(190 + (6 * graph.Count), 200, 620));
            return new(StressLayout.Place(graph.Count, graph.Edges, size, new Vector2(graph.Count > 99 ? 49 : 42, 34)), note);
        }

        var points = new Vector2[graph.Count];
        Pack(graph, [.. Enumerable.Range(0, graph.Count)], points, Vector2.Zero, 0, random);
        return new(Scaled(points), note);
    }

    private static Vector2[] Scaled(Vector2[] points) => Array.ConvertAll(points, point => point * Edge);

    private static double Median(IEnumerable<double> lengths, double ifNone) =>
        lengths.Where(length => length > 0).Order().ToArray() is { Length: > 0 } sorted ? sorted[sorted.Length / 2] : ifNone;

    // Draws each connected part of these nodes by itself, and sets the parts side by side in rows, largest first.
    private static void Pack(Graph graph, int[] nodes, Vector2[] points, Vector2 corner, float leastWidth, Random random)
    {
        const float Gap = 1.5f, Aspect = 1.6f;
        (List<int> Nodes, Vector2[] Points, Vector2 Size)[] parts = Array.ConvertAll(graph.Parts(nodes), part =>
        {
            Graph own = graph.Among(part);
            Vector2[] placed = own.Count == 1 ? [Vector2.Zero] : StressLayout.Level(ForceLayout.Place(own, random));
            float edge = (float)Median(own.Edges.Select(ends => (double)Vector2.Distance(placed[ends.From], placed[ends.To])), 1);
            Vector2 low = placed.Aggregate(Vector2.Min);
            placed = Array.ConvertAll(placed, point => (point - low) / edge);
            return (part, placed, placed.Aggregate(Vector2.Max) + new Vector2(Gap));
        });
        float width = Math.Max(leastWidth, MathF.Sqrt(Aspect * parts.Sum(part => part.Size.X * part.Size.Y))), height = 0;
        Vector2 next = Vector2.Zero;
        foreach ((List<int> members, Vector2[] placed, Vector2 size) in parts)
        {
            (next, height) = next.X > 0 && next.X + size.X > width ? (new Vector2(0, next.Y + height), 0) : (next, height);
            foreach ((int node, Vector2 point) in members.Zip(placed))
            {
                points[node] = corner + next + point;
            }

            (next.X, height) = (next.X + size.X, Math.Max(height, size.Y));
        }
    }

    private static Vector2[] OnMap(Graph graph, MapPoint?[] given, Random random)
    {
        int[] known = [.. Enumerable.Range(0, graph.Count).Where(node => given[node] is not null)];
        Vector2[] points = Project(graph, given, known);

        // The buses of one substation share a point: the first keeps it, and the others go round it on a sunflower's spiral.
        foreach ((int place, int node) in known.GroupBy(node => points[node]).SelectMany(site => site.Index()).ToArray())
        {
            float angle = place * MathF.PI * (3 - MathF.Sqrt(5));
            points[node] += 0.7f * MathF.Sqrt(place) * new Vector2(MathF.Cos(angle), MathF.Sin(angle));
        }

        HashSet<int> left = [.. Enumerable.Range(0, graph.Count)], placed = [.. known];
        int[] free = [.. graph.Spread(known, left).Skip(known.Length)];
        foreach (int node in free)
        {
            Vector2[] around = [.. graph[node].Where(placed.Contains).Select(far => points[far])];
            points[node] = (around.Aggregate(Vector2.Add) / around.Length) + ForceLayout.Jitter(random);
            placed.Add(node);
        }

        (Vector2 low, Vector2 high) = (points.Aggregate(Vector2.Min), points.Aggregate(Vector2.Max));
        Pack(graph, [.. left.Order()], points, new Vector2(low.X, high.Y + (float)MapEdge), high.X - low.X, random);
        ForceLayout.Relax(graph, points, free);
        return points;
    }

    private static Vector2[] Project(Graph graph, MapPoint?[] given, int[] known)
    {
        // Halves, so that the difference of any two finite numbers is finite.
        MapPoint origin = given[known[0]]!;
        bool isGeographic = known.All(node => given[node] is { IsGeographic: true, Y: >= -90 and <= 90 });
        double narrowing = isGeographic ? Math.Cos(double.DegreesToRadians(known.Average(node => given[node]!.Y))) : 1;
        double East(MapPoint point) => ((point.X / 2) - (origin.X / 2)) is var half && isGeographic ? Math.IEEERemainder(half, 180) : half;
        (double X, double Y)[] offsets = Array.ConvertAll(
            given, point => point is null ? (0, 0) : (East(point) * narrowing, (origin.Y / 2) - (point.Y / 2)));
        double extent = Math.Max(offsets.Max(offset => Math.Max(Math.Abs(offset.X), Math.Abs(offset.Y))), 1e-300);
        IEnumerable<double> lengths = graph.Edges.Where(edge => given[edge.From] is not null && given[edge.To] is not null)
            .Select(edge => double.Hypot(offsets[edge.From].X - offsets[edge.To].X, offsets[edge.From].Y - offsets[edge.To].Y));
        double unit = Math.Max(Math.Min(Median(lengths, extent / Math.Sqrt(known.Length)), extent) / MapEdge, extent / WidestMap);
        return Array.ConvertAll(offsets, offset => new Vector2((float)(offset.X / unit), (float)(offset.Y / unit)));
    }
}
