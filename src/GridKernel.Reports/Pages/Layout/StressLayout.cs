using System.Numerics;

namespace GridKernel.Reports;

/// <summary>
/// Places a small graph so that distances on the page follow distances in hops. The stress is
/// lowered pair by pair with a falling step, from several seeded starts, so the same graph always gives the same drawing.
/// </summary>
internal static class StressLayout
{
    private const int Sweeps = 40;

    /// <summary>Positions from the origin to <paramref name="size"/>, about <paramref name="spacing"/> apart or more.</summary>
    public static Vector2[] Place(int count, (int From, int To)[] edges, Vector2 size, Vector2 spacing)
    {
        (int A, int B, float Hops)[] pairs = Pairs(count, edges);
        var random = new Random(1);
        return Enumerable.Range(0, count <= 60 ? 12 : 3)
            .Select(_ => Separate(Fit(Relax(count, pairs, random), size), size, spacing))
            .MinBy(points => Clutter(points, edges, spacing.Y / 2))!;
    }

    /// <summary>Positions in hops, from one start and with no care for what overlaps.</summary>
    public static Vector2[] Sketch(Graph graph, Random random) => Relax(graph.Count, Pairs(graph.Count, graph.Edges), random);

    /// <summary>The points round the origin, turned so that their long axis is level.</summary>
    public static Vector2[] Level(Vector2[] points)
    {
        Vector2 mean = points.Aggregate(Vector2.Add) / points.Length;
        Vector2 moments = points.Select(point => point - mean)
            .Select(p => new Vector2((p.X * p.X) - (p.Y * p.Y), 2 * p.X * p.Y)).Aggregate(Vector2.Add);
        var turn = Matrix3x2.CreateRotation(-MathF.Atan2(moments.Y, moments.X) / 2);
        return Array.ConvertAll(points, point => Vector2.Transform(point - mean, turn));
    }

    private static float DistanceToSegment(Vector2 point, Vector2 from, Vector2 to)
    {
        float along = Vector2.Dot(point - from, to - from) / Math.Max(Vector2.DistanceSquared(from, to), 1e-6f);
        return Vector2.Distance(point, Vector2.Lerp(from, to, Math.Clamp(along, 0, 1)));
    }

    private static (int, int, float)[] Pairs(int count, (int From, int To)[] edges)
    {
        ILookup<int, int> neighbours = edges.Concat(edges.Select(edge => (From: edge.To, To: edge.From)))
            .ToLookup(edge => edge.From, edge => edge.To);
        List<(int A, int B, float Hops)> pairs = [];
        for (int first = 0; first < count; first++)
        {
            var hops = new Dictionary<int, int> { [first] = 0 };
            for (var queue = new Queue<int>([first]); queue.TryDequeue(out int node);)
            {
                foreach (int far in neighbours[node].Where(far => hops.TryAdd(far, hops[node] + 1)))
                {
                    queue.Enqueue(far);
                }
            }

            pairs.AddRange(Enumerable.Range(0, first).Select(second => (first, second, (float)hops.GetValueOrDefault(second))));
        }

        // Parts that no path joins keep about the graph's radius between them.
        float apart = 1.5f + (pairs.Select(pair => pair.Hops).DefaultIfEmpty().Max() / 2);
        return [.. pairs.Select(pair => pair.Hops > 0 ? pair : (pair.A, pair.B, apart))];
    }

    private static Vector2[] Relax(int count, (int A, int B, float Hops)[] pairs, Random random)
    {
        Vector2[] points = [.. Enumerable.Range(0, count).Select(_ => new Vector2(random.NextSingle(), random.NextSingle()))];
        float longest = pairs.Select(pair => pair.Hops).DefaultIfEmpty(1).Max(), firstStep = longest * longest;
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            float step = firstStep * MathF.Pow(0.02f / firstStep, sweep / (Sweeps - 1f));
            random.Shuffle(pairs);
            foreach ((int a, int b, float hops) in pairs)
            {
                Vector2 gap = points[a] - points[b];
                float length = Math.Max(gap.Length(), 1e-4f);
                Vector2 move = gap * (Math.Min(step / (hops * hops), 1) * (length - hops) / (2 * length));
                (points[a], points[b]) = (points[a] - move, points[b] + move);
            }
        }

        return points;
    }

    // Turns the long axis level, and fills the box, stretching one way at most twice as much as the other.
    private static Vector2[] Fit(Vector2[] points, Vector2 size)
    {
        points = Level(points);
        (Vector2 low, Vector2 high) = (points.Aggregate(Vector2.Min), points.Aggregate(Vector2.Max));
        Vector2 scale = size / Vector2.Max(high - low, new Vector2(1.5f));
        scale = Vector2.Min(scale, 2 * new Vector2(scale.Y, scale.X));
        return Array.ConvertAll(points, point => ((point - ((low + high) / 2)) * scale) + (size / 2));
    }

    private static Vector2[] Separate(Vector2[] points, Vector2 size, Vector2 spacing)
    {
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            for (int a = 0; a < points.Length; a++)
            {
                for (int b = 0; b < a; b++)
                {
                    Vector2 gap = points[a] == points[b] ? new Vector2(0.1f) : points[a] - points[b];
                    Vector2 move = gap * (Math.Max((1 / (gap / spacing).Length()) - 1, 0) / 2);
                    points[a] = Vector2.Clamp(points[a] + move, Vector2.Zero, size);
                    points[b] = Vector2.Clamp(points[b] - move, Vector2.Zero, size);
                }
            }
        }

        return points;
    }

    // An edge that passes under a node looks like a connection, which misleads more than a crossing does.
    private static int Clutter(Vector2[] points, (int From, int To)[] edges, float radius)
    {
        bool Straddles((int From, int To) edge, (int From, int To) line) => Side(edge.From, line) * Side(edge.To, line) < 0;
        float Side(int node, (int From, int To) line) => node == line.From || node == line.To ? 0
            : Vector2.Cross(points[line.To] - points[line.From], points[node] - points[line.From]);
        return edges.Sum(edge => edges.Count(other => Straddles(edge, other) && Straddles(other, edge))
            + (6 * Enumerable.Range(0, points.Length).Count(node =>
                node != edge.From && node != edge.To && DistanceToSegment(points[node], points[edge.From], points[edge.To]) < radius)));
    }
}
