namespace GridKernel.Benchmarks;

/// <summary>The stages of an estimate, to be called one by one. It starts at the optimum, with a factor made there.</summary>
internal sealed class Stages
{
    private readonly Session session;
    private readonly EstimationDriver driver;
    private readonly double[] gradient, step;

    public Stages(Workload workload)
    {
        session = new Session(workload, Session.Plain);
        session.Cold();
        driver = session.Estimator.Iterative;
        driver.FreshStatistics();
        int unknowns = 2 * Solver.Blocks.Pattern.NodeCount;
        (gradient, step) = (new double[unknowns], new double[unknowns]);
        Gradient();
        Solve();
    }

    public BlockSolver Solver => (BlockSolver)driver.Gain.Preferred;

    /// <summary>The floating-point operations of one factorization, a multiply-add counting as two.</summary>
    public double Flops => Solver.Blocks.Pattern.Flops;

    public void LoadReadings() => driver.Model.Load(session.Workload.Readings);

    public void CheckObservability() =>
        driver.Model.Observability.Analyze(driver.Model.Parameters.States, driver.Model.Readings.IsPresent, session.Workload.Readings);

    public void Start() => driver.Optimizer.ColdStart.Start(usesReadings: true);

    public void Gradient() => driver.Gain.Equations.Gradient(gradient);

    public void Assemble() => Solver.Assemble(forSteps: false);

    /// <summary>It overwrites the matrix, so each call needs an <see cref="Assemble"/> before it.</summary>
    public void Factor() => Solver.Blocks.Factor();

    public void Solve()
    {
        gradient.CopyTo(step, 0);
        Solver.Solve(step);
    }

    /// <summary>The selected inverse, and from it all normalized residuals.</summary>
    public void Residuals() => driver.Analysis.Compute();

    /// <summary>After <see cref="Solve"/> and <see cref="Residuals"/>, ends the run unless the step is nil and W* has its trace.</summary>
    public void Verify()
    {
        int[] nodes = session.Estimator.Model.Compiled.Ordering.NodeOfBus;
        double largest = nodes.Select(node => Math.Abs(step[2 * node]) + Math.Abs(step[(2 * node) + 1])).Aggregate(Math.Max);
        (double trace, int degrees) = (driver.Analysis.SlotSensitivities.ToArray().Sum(), session.Result.DegreesOfFreedom);
        if (!(largest <= Session.Agreement && Math.Abs(trace - degrees) <= 0.01 + (1e-6 * degrees)))
        {
            throw new BenchmarkException(
                $"{session.Workload.Name}: at the optimum the step is {largest:0.0e0}, and the trace of W* is {trace} against {degrees}.");
        }
    }
}
