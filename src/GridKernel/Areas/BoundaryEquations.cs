using GridKernel.Kernels;

namespace GridKernel.Areas;

/// <summary>The coordinator's share of the normal equations: the sum of the areas' Schur complements, as one sparse block matrix.</summary>
internal sealed class BoundaryEquations
{
    private readonly FactorPattern pattern;
    private readonly BlockFactor factor;
    private readonly SelectedInverse inverse;
    private readonly double[] diagonal;
    private readonly double[] vector;

    // By area and pair, its block here; the complement of that where it is stored transposed.
    private readonly int[][] positions;

    public BoundaryEquations(Boundary[] boundaries)
    {
        Boundaries = boundaries;
        (List<int> buses, List<bool> isMultiplier, Dictionary<int, int> nodeOfBus) = ([], [], []);
        int Identify(int bus, BoundaryKind kind)
        {
            if (kind != BoundaryKind.Multipliers && !nodeOfBus.TryAdd(bus, buses.Count))
            {
                return nodeOfBus[bus];
            }

            buses.Add(bus);
            isMultiplier.Add(kind == BoundaryKind.Multipliers);
            return buses.Count - 1;
        }

        int[][] found = [.. boundaries.Select(boundary => boundary.Buses.Zip(boundary.Kinds, Identify).ToArray())];
        int[] ends = [.. boundaries.SelectMany((boundary, area) => boundary.Pairs.Select(node => found[area][node]))];
        var pairs = new Cliques(buses.Count, [.. Enumerable.Sequence(0, ends.Length, 2)], ends);
        int[] number = Order(pairs, isMultiplier);
        var tree = new EliminationTree(pairs.Renumber(number), NodeOrdering.MostBlocks);
        pattern = tree.IsComplete ? new FactorPattern(tree) : throw new ArgumentException("The areas' boundary is too large to factor.");
        (BusOfNode, IsMultiplier) = (new int[buses.Count], new bool[buses.Count]);
        for (int node = 0; node < number.Length; node++)
        {
            (BusOfNode[number[node]], IsMultiplier[number[node]]) = (buses[node], isMultiplier[node]);
        }

        Nodes = [.. found.Select(nodes => Array.ConvertAll(nodes, node => number[node]))];
        positions = [.. boundaries.Select((boundary, area) => boundary.Pairs.Select(node => Nodes[area][node]).Chunk(2)
            .Select(pair => pair[0] >= pair[1] ? pattern.Position(pair[0], pair[1]) : ~pattern.Position(pair[1], pair[0])).ToArray())];
        (factor, inverse) = (new BlockFactor(pattern), new SelectedInverse(pattern));
        (diagonal, vector) = (new double[2 * buses.Count], new double[2 * buses.Count]);
    }

    public Boundary[] Boundaries { get; }

    /// <summary>By area and node of its boundary, the node here.</summary>
    public int[][] Nodes { get; }

    /// <summary>By node, the number of its bus.</summary>
    public int[] BusOfNode { get; }

    /// <summary>By node.</summary>
    public bool[] IsMultiplier { get; }

    public bool IsDropped(int unknown) => factor.IsDropped(unknown);

    /// <summary>Sums and factors, always in the order of the areas, so that the result does not depend on which was quickest.</summary>
    /// <param name="reductions">By area, a buffer that begins with its reduction.</param>
    public PivotReport Factor(double[][] reductions)
    {
        Span<double> values = factor.Values;
        values.Clear();
        Array.Clear(diagonal);
        for (int area = 0; area < positions.Length; area++)
        {
            ReadOnlySpan<double> source = reductions[area];
            foreach (int position in positions[area])
            {
                int swap = position >>> 31;
                Span<double> block = values.Slice(4 * (position ^ -swap), 4);
                block[0] += source[0];
                block[1] += source[1 + swap];
                block[2] += source[2 - swap];
                block[3] += source[3];
                source = source[4..];
            }

            Add(area, source, diagonal);
        }

        for (int unknown = 0; unknown < diagonal.Length; unknown++)
        {
            // The kernel knows a multiplier by its negative diagonal, which rounding may have taken from one that repeats others.
            ref double entry = ref values[pattern.DiagonalIndex(unknown)];
            entry = IsMultiplier[unknown >> 1] ? Math.Min(entry, PivotJudge.Multiplier) : entry;
        }

        factor.Factor();
        return JudgePivots();
    }

    /// <param name="reduced">By area, a buffer that begins with its reduced right-hand side.</param>
    public void Solve(double[][] reduced)
    {
        Array.Clear(vector);
        for (int area = 0; area < reduced.Length; area++)
        {
            Add(area, reduced[area], vector);
        }

        if (vector.Length > 0)
        {
            factor.Solve(vector);
        }
    }

    public void WriteSolution(int area, Span<double> solution)
    {
        int[] nodes = Nodes[area];
        for (int i = 0; i < nodes.Length; i++)
        {
            (solution[2 * i], solution[(2 * i) + 1]) = (vector[2 * nodes[i]], vector[(2 * nodes[i]) + 1]);
        }
    }

    public void Invert() => inverse.Compute(factor);

    public void WriteCovariance(int area, Span<double> covariance)
    {
        foreach (int position in positions[area])
        {
            int swap = position >>> 31;
            ReadOnlySpan<double> block = inverse.Values.Slice(4 * (position ^ -swap), 4);
            (covariance[0], covariance[1], covariance[2], covariance[3]) = (block[0], block[1 + swap], block[2 - swap], block[3]);
            covariance = covariance[4..];
        }
    }

    // Minimum degree, with each multiplier moved behind the last of its buses, where its pivot is no longer zero.
    private static int[] Order(Cliques pairs, List<bool> isMultiplier)
    {
        int count = pairs.NodeCount;
        (int Row, int Column)[] edges = [.. pairs.Members.Chunk(2).Select(pair => (pair.Min(), pair.Max())).Distinct()];
        Cliques graph = Cliques.Group(count, count, [.. edges.Select(edge => edge.Column)], [.. edges.Select(edge => edge.Row)]);
        int[] rank = Invert(NodeOrdering.MinimumDegree(graph.Start, graph.Members));
        foreach ((int row, int column) in edges.Where(edge => isMultiplier[edge.Row] != isMultiplier[edge.Column]))
        {
            rank[isMultiplier[row] ? row : column] = Math.Max(rank[row], rank[column]);
        }

        int[] number = Invert([.. Enumerable.Range(0, count).OrderBy(node => (rank[node], isMultiplier[node]))]);
        int[] postorder = new EliminationTree(pairs.Renumber(number)).Postorder();
        return Array.ConvertAll(number, node => postorder[node]);
    }

    private static int[] Invert(int[] order)
    {
        int[] rank = new int[order.Length];
        for (int i = 0; i < order.Length; i++)
        {
            rank[order[i]] = i;
        }

        return rank;
    }

    private void Add(int area, ReadOnlySpan<double> source, double[] sum)
    {
        int[] nodes = Nodes[area];
        for (int i = 0; i < nodes.Length; i++)
        {
            sum[2 * nodes[i]] += source[2 * i];
            sum[(2 * nodes[i]) + 1] += source[(2 * i) + 1];
        }
    }

    // Against the gain matrix's own diagonal: where the interior has cancelled all of an entry, the kernel sees only rounding noise.
    private PivotReport JudgePivots()
    {
        var report = new PivotReport(1, 0);
        for (int unknown = 0; unknown < diagonal.Length; unknown++)
        {
            double ratio = 1 / (factor.Values[pattern.DiagonalIndex(unknown)] * diagonal[unknown]);
            ratio = ratio is > 0 and < double.PositiveInfinity ? ratio : 0;
            report = !IsMultiplier[unknown >> 1] && ratio < report.Smallest ? new PivotReport(ratio, unknown >> 1) : report;
        }

        return report;
    }
}
