using GridKernel.Kernels;

namespace GridKernel;

/// <summary>The factored gain matrix: whether it still belongs to the problem, and which solver holds it.</summary>
internal sealed class Gain
{
    private readonly Problem problem;
    private readonly GainSolver preferred;
    private ExtendedSolver? extended;
    private long factoredVersion = -1;

    public Gain(Problem problem, EstimatorOptions options)
    {
        this.problem = problem;
        Equations = new NormalEquations(problem);
        bool forStatistics = options.BadData != BadDataMode.Off;
        Solver = preferred = options.Areas is not null ? new AreaSolver(Equations, options.Areas, options.Threads)
            : options.Solver == LinearSolver.CSparse ? new CSparseSolver(Equations, forStatistics)
            : new BlockSolver(Equations, forStatistics);
    }

    public NormalEquations Equations { get; }

    /// <summary>The solver in double precision, of an estimator that has no areas.</summary>
    public BlockSolver Standard => (BlockSolver)preferred;

    /// <summary>The solver that holds the factor.</summary>
    public GainSolver Solver { get; private set; }

    public bool IsExtended => Solver != preferred;

    /// <summary>Whether the factor has the problem's present weights and branches, if perhaps at another state.</summary>
    public bool IsCurrent => factoredVersion == problem.Version;

    /// <summary>All factorizations so far.</summary>
    public long Count { get; private set; }

    public PivotReport Pivots { get; private set; }

    /// <summary>The meters in the factor that say something new, less the states.</summary>
    public int DegreesOfFreedom { get; private set; }

    /// <summary>Drops the factor, and goes back to double precision.</summary>
    public void Forget() => (factoredVersion, Solver) = (-1, preferred);

    /// <summary>Moves to extended precision, whose memory is taken when it is first needed.</summary>
    public void Extend() => (factoredVersion, Solver) = (-1, extended ??= new ExtendedSolver(Equations));

    /// <summary>Factors at the current state, in extended precision if need be. Returns false if the matrix is singular even so.</summary>
    /// <param name="forSteps">As for <see cref="GainSolver.Factor"/>.</param>
    /// <param name="leniency">Scales the smallest pivot that is accepted.</param>
    public bool Factor(bool forSteps = true, double leniency = 1)
    {
        Count++;
        problem.Turner.HoldLooseIslands();
        Pivots = Solver.Factor(forSteps);
        if (Pivots.Smallest < leniency * Solver.SmallestSafePivot)
        {
            factoredVersion = -1;
            if (IsExtended)
            {
                return false;
            }

            Extend();
            return Factor(forSteps);
        }

        factoredVersion = problem.Version;
        DegreesOfFreedom = problem.UsedCount - problem.UnknownCount + problem.Turner.Held.Length;
        foreach (int meter in problem.Model.Slots.Listed)
        {
            bool isIdle = problem.Functions.IsResting(meter)
                || (problem.Scan.IsExact(meter) && Solver.Matrix.IsDropped(problem.Model.Ordering.Multiplier[meter]));
            DegreesOfFreedom -= isIdle && problem.Scan.Weight(meter) > 0 ? 1 : 0;
        }

        DegreesOfFreedom = Math.Max(DegreesOfFreedom, 0);
        return true;
    }
}
