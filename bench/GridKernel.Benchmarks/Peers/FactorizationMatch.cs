using CSparse.Double;
using CSparse.Double.Factorization;

namespace GridKernel.Benchmarks;

/// <summary>The block kernel, CHOLMOD and CSparse on one gain matrix: that of a scan at its optimum.</summary>
internal sealed class FactorizationMatch : IDisposable
{
    private const double LargestBackwardError = 1e-9;

    private readonly string name;
    private readonly BlockSolver solver;
    private readonly SparseMatrix upper;
    private readonly List<(Cholmod Solver, Contender Contender)> modes = [];
    private SparseCholesky? csparse;

    public FactorizationMatch(Workload workload, bool withCholmod)
    {
        if (workload.Meters.Any(meter => meter.Sigma == 0))
        {
            throw new BenchmarkException($"{workload.Name} has exact meters, whose indefinite matrix the peers cannot factor.");
        }

        var stages = new Stages(workload);
        (name, solver) = (workload.Name, stages.Solver);
        stages.Assemble();

        // The matrix is numbered in elimination order, so the identity gives a peer the same ordering as ours.
        upper = CSparseSolver.UpperTriangle(solver.Blocks);
        int[] identity = [.. Enumerable.Range(0, upper.ColumnCount)];
        Ours = new Contender(stages.Factor, stages.Assemble);
        CSparse = new Contender(() => csparse = SparseCholesky.Create(upper, identity));
        for (int mode = 0; withCholmod && mode < 4; mode++)
        {
            var cholmod = new Cholmod(upper, supernodal: mode >= 2, reorder: mode % 2 == 1);
            modes.Add((cholmod, new Contender(cholmod.Factorize)));
        }
    }

    public Contender Ours { get; }

    public Contender CSparse { get; }

    public IEnumerable<Contender> Contenders => [Ours, CSparse, .. modes.Select(mode => mode.Contender)];

    /// <summary>After the race, the fastest of CHOLMOD's two modes, each in two orderings.</summary>
    public (string Mode, Contender? Contender) FastestCholmod => modes.Count == 0
        ? (Table.Nothing, null)
        : modes.Select(mode => (mode.Solver.Mode, mode.Contender)).MinBy(mode => mode.Contender.Median);

    /// <summary>After the race, ends the run unless every factor solves the same system. Returns the largest backward error.</summary>
    public double Verify() => modes.Select(mode => BackwardError("CHOLMOD", mode.Solver.Solve))
        .Append(BackwardError("the block kernel", vector => solver.Solve(vector)))
        .Append(BackwardError("CSparse", vector => csparse!.Solve(vector.ToArray(), vector)))
        .Max();

    public void Dispose() => modes.ForEach(mode => mode.Solver.Dispose());

    // Row by row, since the weights span many orders of magnitude and a norm would see only the largest.
    private double BackwardError(string who, Action<double[]> solve)
    {
        var random = new Random(1);
        double[] right = Multiply([.. Enumerable.Range(0, upper.ColumnCount).Select(_ => 1 + random.NextDouble())]).Product;
        double[] solution = [.. right];
        solve(solution);
        (double[] product, double[] scale) = Multiply(solution);
        double error = right.Select((value, row) => Math.Abs(value - product[row]) / scale[row]).Aggregate(Math.Max);
        return error <= LargestBackwardError
            ? error
            : throw new BenchmarkException($"{name}: {who} has a backward error of {error:0.0e0}.");
    }

    private (double[] Product, double[] Scale) Multiply(double[] vector)
    {
        (double[] product, double[] scale) = (new double[vector.Length], new double[vector.Length]);
        void Add(int row, double term) => (product[row], scale[row]) = (product[row] + term, scale[row] + Math.Abs(term));
        foreach ((int row, int column, double value) in upper.EnumerateIndexed())
        {
            Add(row, value * vector[column]);
            Add(column, row == column ? 0 : value * vector[row]);
        }

        return (product, scale);
    }
}
