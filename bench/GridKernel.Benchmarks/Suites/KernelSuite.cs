using BenchmarkDotNet.Attributes;

namespace GridKernel.Benchmarks;

/// <summary>The stages within an estimate.</summary>
public class KernelSuite : Suite
{
    private Stages stages = null!, starting = null!;

    [Benchmark]
    public void Observability() => starting.CheckObservability();

    [Benchmark]
    public void Start() => starting.Start();

    [Benchmark]
    public void Gradient() => stages.Gradient();

    [Benchmark]
    public void Assemble() => stages.Assemble();

    [Benchmark]
    public void AssembleAndFactor()
    {
        stages.Assemble();
        stages.Factor();
    }

    [Benchmark]
    public void Solve() => stages.Solve();

    [Benchmark]
    public void NormalizedResiduals() => stages.Residuals();

    private protected override void Prepare(Workload workload) => (stages, starting) = (new Stages(workload), new Stages(workload));

    private protected override void Verify() => stages.Verify();
}
