using System.Numerics;
using System.Runtime.CompilerServices;

namespace GridKernel.Reports;

/// <summary>
/// Places a connected graph of any size: edges pull and all nodes push. Neighbours are merged until few nodes are left, and each finer
/// graph starts from the drawing of the coarser one, which keeps the whole from folding over itself.
/// </summary>
internal static class ForceLayout
{
    private const int MostSketched = 60;

    // Each graph gets about this many moves of a node, within the bounds on sweeps: coarse ones are cheap, and settle the outline.
    private const int Moves = 150_000, FewestSweeps = 30, MostSweeps = 150;
    private const float FirstStep = 0.6f, LastStep = 0.03f;

    public static Vector2[] Place(Graph graph, Random random)
    {
        Vector2[] points;
        if (graph.Count <= MostSketched)
        {
            points = StressLayout.Sketch(graph, random);
        }
        else
        {
            (int[] parents, int count) = Merge(graph);
            Vector2[] coarse = Place(new Graph(count, graph.Edges.Select(edge => (parents[edge.From], parents[edge.To]))), random);
            float growth = MathF.Sqrt((float)graph.Count / count);
            points = Array.ConvertAll(parents, parent => (coarse[parent] * growth) + (0.4f * Jitter(random)));
        }

        Relax(graph, points, [.. Enumerable.Range(0, graph.Count)]);
        return points;
    }

    public static Vector2 Jitter(Random random) => new((2 * random.NextSingle()) - 1, (2 * random.NextSingle()) - 1);

    /// <summary>Moves the free nodes towards a balance, at which an edge on its own has the length 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Relax(Graph graph, Vector2[] points, int[] free)
    {
        var repulsion = new Repulsion(points.Length);
        int sweeps = free.Length == 0 ? 0 : Math.Clamp(Moves / points.Length, FewestSweeps, MostSweeps);
        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            float step = FirstStep * MathF.Pow(LastStep / FirstStep, sweep / (sweeps - 1f));
            repulsion.Build(points);
            foreach (int node in free)
            {
                Vector2 force = repulsion.At(points[node]);
                foreach (int far in graph[node])
                {
                    // Edges between hubs pull less, or the cliques of a reduced network would shrink to a blot.
                    Vector2 gap = points[far] - points[node];
                    force += gap * (gap.Length() / Math.Max(1, Math.Min(graph[node].Count, graph[far].Count) / 2f));
                }

                float size = force.Length();
                points[node] += size > 1e-6f ? force * (step / size) : Vector2.Zero;
            }
        }
    }

    // Pairs each node with its least connected free neighbour. One that has none joins a neighbour's pair, so that stars shrink too.
    private static (int[] Parents, int Count) Merge(Graph graph)
    {
        (int[] parents, int count) = ([.. Enumerable.Repeat(-1, graph.Count)], 0);
        foreach (int node in Enumerable.Range(0, graph.Count).OrderBy(node => graph[node].Count).Where(node => parents[node] < 0))
        {
            int mate = graph[node].MinBy(far => (parents[far] >= 0, graph[far].Count));
            parents[node] = parents[mate] = parents[mate] >= 0 ? parents[mate] : count++;
        }

        return (parents, count);
    }
}
