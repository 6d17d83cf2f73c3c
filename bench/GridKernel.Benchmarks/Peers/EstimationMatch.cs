using System.Numerics;

namespace GridKernel.Benchmarks;

/// <summary>GridKernel and power-grid-model on one scan.</summary>
internal sealed class EstimationMatch : IDisposable
{
    private readonly Session cold, tracked;
    private Session? fresh;

    public EstimationMatch(Workload workload, bool withPeer)
    {
        var feed = new ScanFeed(workload);
        (cold, tracked) = (new Session(workload, Session.Plain), new Session(workload, Session.Plain));
        Cold = new Contender(cold.Cold);
        Tracked = new Contender(() => tracked.Track(feed.Readings), feed.Next);
        Setup = new Contender(() => (fresh = new Session(workload, Session.Plain)).Cold());
        cold.Cold();
        if (withPeer && PowerGridModel.CanTake(workload))
        {
            // A published optimum leaves the gross errors out, and nobody in this match does.
            Complex[] optimum = workload is { Optimum: { } published, Errors: [] } ? published : cold.State;
            (Newton, Linear) = (new PeerEntry(workload, optimum, isLinear: false), new PeerEntry(workload, optimum, isLinear: true));
        }
    }

    public Contender Cold { get; }

    public Contender Tracked { get; }

    public Contender Setup { get; }

    /// <summary>Null if the peer is absent, or the scan has meters that are not mapped onto it.</summary>
    public PeerEntry? Newton { get; }

    public PeerEntry? Linear { get; }

    /// <summary>The peer's Newton method if it is at the optimum. The time to a wrong answer is no measure for ours.</summary>
    public PeerEntry? Rival => Newton is { IsRight: true } ? Newton : null;

    public IEnumerable<Contender?> Contenders => [Cold, Rival?.Repeated, Tracked, Linear?.Repeated, Setup, Rival?.Setup];

    /// <summary>Of the cold estimate.</summary>
    public EstimationResult Result => cold.Result;

    /// <summary>After the race, ends the run unless all three of our estimates are right. Returns the largest error in p.u.</summary>
    public double Verify() => new[] { cold, fresh!, tracked }.Max(session => session.Verify());

    public void Dispose()
    {
        Newton?.Dispose();
        Linear?.Dispose();
    }
}
