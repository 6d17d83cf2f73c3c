using System.Numerics;

namespace GridKernel.Benchmarks;

/// <summary>One of power-grid-model's methods on one scan: where it ends, and its calls to time.</summary>
internal sealed class PeerEntry : IDisposable
{
    private readonly PowerGridModel peer;
    private readonly Complex[] optimum;
    private readonly string? failure;

    public PeerEntry(Workload workload, Complex[] optimum, bool isLinear)
    {
        (peer, this.optimum) = (new PowerGridModel(workload, isLinear), optimum);
        try
        {
            CreateAndEstimate();
            Repeated = new Contender(peer.Estimate);
            Setup = new Contender(CreateAndEstimate, peer.DestroyModel);
        }
        catch (BenchmarkException error)
        {
            failure = error.Message;
        }
    }

    /// <summary>An estimate on a model that is kept. Null if the method fails.</summary>
    public Contender? Repeated { get; }

    /// <summary>Model creation and the first estimate. Null if the method fails.</summary>
    public Contender? Setup { get; }

    /// <summary>Of the latest estimate from the optimum, in p.u.</summary>
    public double Distance => failure is null ? Session.Distance(peer.State(optimum), optimum) : double.NaN;

    public bool IsRight => Distance <= Session.Agreement;

    /// <summary>How far the latest estimate is from the optimum, or why there is none.</summary>
    public string Answer => failure is null ? $"{Distance:0.0e0}" : $"fails: {failure}";

    public void Dispose() => peer.Dispose();

    private void CreateAndEstimate()
    {
        peer.CreateModel();
        peer.Estimate();
    }
}
