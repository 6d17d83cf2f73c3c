using System.Numerics;

namespace GridKernel.Benchmarks;

/// <summary>GridKernel and power-grid-model on one scan. The peer is timed only if it reaches the optimum.</summary>
internal sealed class EstimationMatch : IDisposable
{
    private readonly Session cold, tracked;
    private readonly ScanFeed feed;
    private readonly Complex[] optimum;
    private readonly PowerGridModel? peer;
    private Session? fresh;

    public EstimationMatch(Workload workload, bool withPeer)
    {
        (cold, tracked, feed) = (new Session(workload, Session.Plain), new Session(workload, Session.Plain), new ScanFeed(workload));
        Cold = new Contender(cold.Cold);
        Tracked = new Contender(() => tracked.Track(feed.Readings), feed.Next);
        Setup = new Contender(() => (fresh = new Session(workload, Session.Plain)).Cold());
        cold.Cold();
        (optimum, Result) = (workload.Optimum ?? cold.State, cold.Result);
        if (!withPeer || !PowerGridModel.CanTake(workload))
        {
            PeerAnswer = withPeer ? "not run: only |V| and pairs of P and Q are mapped" : "not run";
            return;
        }

        try
        {
            peer = new PowerGridModel(workload);
            CreateAndEstimate();
            double distance = Session.Distance(peer.State(optimum), optimum);
            PeerAnswer = distance <= Session.Agreement ? $"{distance:0.0e0}" : $"stops at another point, {distance:0.0e0} away";
            if (distance <= Session.Agreement)
            {
                (PeerRepeated, PeerSetup) = (new Contender(peer.Estimate), new Contender(CreateAndEstimate, peer.DestroyModel));
            }
        }
        catch (BenchmarkException error)
        {
            PeerAnswer = $"fails: {error.Message}";
        }
    }

    public Contender Cold { get; }

    public Contender Tracked { get; }

    public Contender Setup { get; }

    public Contender? PeerRepeated { get; }

    public Contender? PeerSetup { get; }

    public IEnumerable<Contender?> Contenders => [Cold, PeerRepeated, Tracked, Setup, PeerSetup];

    /// <summary>Of the cold estimate.</summary>
    public EstimationResult Result { get; }

    /// <summary>How far the peer is from the optimum, in p.u., or why it has no answer.</summary>
    public string PeerAnswer { get; }

    /// <summary>After the race, ends the run unless all three of our estimates are right. Returns the largest error in p.u.</summary>
    public double Verify()
    {
        double error = Math.Max(cold.Verify(optimum), fresh!.Verify(optimum));
        cold.Estimate(feed.Readings, StartFrom.Cold);
        return Math.Max(error, tracked.Verify(cold.State));
    }

    public void Dispose() => peer?.Dispose();

    private void CreateAndEstimate()
    {
        peer!.CreateModel();
        peer.Estimate();
    }
}
