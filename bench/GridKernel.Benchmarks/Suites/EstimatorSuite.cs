using BenchmarkDotNet.Attributes;

namespace GridKernel.Benchmarks;

/// <summary>Set-up, and whole estimates from a cold start.</summary>
public class EstimatorSuite : Suite
{
    private Session plain = null!, reference = null!, clean = null!, faulty = null!;

    [Benchmark]
    public EstimationModel Compile() => plain.Workload.Compile();

    [Benchmark]
    public Estimator CreateEstimator() => plain.Estimator.Model.CreateEstimator();

    [Benchmark(Baseline = true)]
    public void Cold() => plain.Cold();

    [Benchmark]
    public void ColdWithCSparse() => reference.Cold();

    [Benchmark]
    public void BadDataOnCleanScan() => clean.Cold();

    [Benchmark]
    public void BadDataWithErrors() => faulty.Cold();

    [Benchmark]
    public PowerFlowResult SolvePowerFlow() => PowerFlow.Solve(plain.Workload.Network);

    private protected override void Prepare(Workload workload)
    {
        (plain, reference) = (new(workload, Session.Plain), new(workload, Session.Plain with { Solver = LinearSolver.CSparse }));
        (clean, faulty) = (new(workload, Session.Defaults), new(workload.WithBadData(), Session.Defaults));
    }

    private protected override void Verify()
    {
        foreach (Session session in new[] { plain, reference, clean, faulty }.Where(session => session.Result.HasEstimate))
        {
            session.Verify();
        }
    }
}
