using System.ComponentModel;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

/// <summary>Estimates against power-grid-model's, and the numeric factorization against CHOLMOD's and CSparse's.</summary>
[Description("[scans]  against power-grid-model (PGM_LIB), CHOLMOD and CSparse")]
internal sealed class PeersRun(bool withPeer, bool withCholmod)
{
    private readonly Table estimates =
        new("Estimates, in ms", "scan", "cold", "tracked", "power-grid-model", "cold is faster by", "tracked by");

    private readonly Table setups = new("Set-up and first estimate, in ms", "scan", "GridKernel", "power-grid-model", "faster by");

    private readonly Table factors =
        new("Numeric factorization, in ms", "scan", "GridKernel", "CHOLMOD", "its fastest mode", "faster by", "CSparse", "faster by");

    private readonly Table answers =
        new("Answers", "scan", "iterations", "factorizations", "GridKernel, p.u. off", "power-grid-model, p.u. off", "backward error");

    private readonly Table linear =
        new("power-grid-model's iterative linear method", "scan", "ms", "GridKernel's cold estimate is faster by", "p.u. off");

    public static void Run(string[] scans)
    {
        scans = scans.Length > 0 ? scans : [.. Workload.Names("full"), .. Workload.Names("scada")];
        Machine.Print();
        var run = new PeersRun(IsPresent("power-grid-model", PowerGridModelLibrary.Load()), IsPresent("CHOLMOD", Cholmod.Load()));
        using (var estimation = new EstimationMatch(Workload.Small(), withPeer: false))
        using (var factorization = new FactorizationMatch(Workload.Small(), withCholmod: false))
        {
            Race.Rehearse([.. estimation.Contenders, .. factorization.Contenders]);
        }

        var failures = new Failures();
        failures.Each(scans, scan => run.Measure(Workload.Load(scan)));
        run.Print();
        failures.ThrowIfAny();
    }

    private static bool IsPresent(string peer, string? obstacle)
    {
        Console.Write(obstacle is null ? "" : $"{peer} is left out: {obstacle}.\n\n");
        return obstacle is null;
    }

    private static string Ratio(Contender? peer, Contender ours, double? floor) =>
        peer is null ? Nothing : AtLeast(peer.Median / ours.Median, floor, Times);

    private static Floors FloorsOf(Workload workload) => workload.Name switch
    {
        "case1354pegase.full" or "case2869pegase.full" => new(6, 15, 2, 12, null),
        "case6515rte.full" or "case13659pegase.full" => new(10, 25, 2, 15, null),
        "case9241pegase.full" => new(10, 25, 2, 15, 8),
        _ => workload.Network.Buses.Length >= 14 ? new(1, 1, 1, 1, null) : default,
    };

    private void Measure(Workload workload)
    {
        Console.Error.WriteLine($"Timing {workload.Name}");
        using var match = new EstimationMatch(workload, withPeer);
        using var factor = new FactorizationMatch(workload, withCholmod);
        Race.Run([.. match.Contenders, .. factor.Contenders]);
        (double error, double backwardError) = (match.Verify(), factor.Verify());

        (string name, Floors floors, PeerEntry? rival) = (workload.Name, FloorsOf(workload), match.Rival);
        string absence = match.Newton is null ? Nothing : match.Newton.Repeated is null ? "fails" : "wrong";
        estimates.Add(name, Time(match.Cold), Time(match.Tracked), rival is null ? absence : Time(rival.Repeated),
            Ratio(rival?.Repeated, match.Cold, floors.Cold), Ratio(rival?.Repeated, match.Tracked, floors.Tracked));
        setups.Add(name, Time(match.Setup), rival is null ? absence : Time(rival.Setup), Ratio(rival?.Setup, match.Setup, floors.Setup));

        (string mode, Contender? cholmod) = factor.FastestCholmod;
        factors.Add(name, Time(factor.Ours), Time(cholmod), mode, Ratio(cholmod, factor.Ours, floors.Cholmod),
            Time(factor.CSparse), Ratio(factor.CSparse, factor.Ours, floors.CSparse));
        answers.Add(name, $"{match.Result.Iterations}", $"{match.Result.Factorizations}", $"{error:0.0e0}",
            match.Newton?.Answer ?? (withPeer ? "not run: the scan is not mapped onto it" : Nothing), $"{backwardError:0.0e0}");
        if (match.Linear is { } entry)
        {
            linear.Add(name, Time(entry.Repeated), Ratio(entry.Repeated, match.Cold, null), entry.Answer);
        }
    }

    private void Print()
    {
        estimates.Print("Medians, on one thread, at tolerance 1e-8, without bad-data analysis. "
            + $"A tracked scan has fresh noise of one sigma. {PowerGridModelLibrary.Title} repeats its Newton-Raphson estimate on a "
            + "model that it keeps, and is wrong if it ends over 1e-6 p.u. from the optimum. Targets are in brackets.");
        setups.Print("From network and meters in memory to the first state.");
        factors.Print("All factor the same assembled gain matrix. CSparse's `Create` is given GridKernel's ordering, and repeats its "
            + "symbolic analysis."
            + (withCholmod ? $" CHOLMOD {Cholmod.Version} does not, and runs on one thread with {Cholmod.Blas}." : ""));
        answers.Print("Distances are from the scan's `.state.csv`. Without one, the peer's is from GridKernel's estimate, and "
            + "GridKernel's from an estimate with CSparse's solver. The backward error is the largest of any row and factor.");
        linear.Print("It is the peer's default. It turns powers into currents, and so does not aim at the least-squares optimum.");
    }

    /// <summary>How many times as fast as a peer GridKernel is meant to be.</summary>
    private readonly record struct Floors(double? Cold, double? Tracked, double? Setup, double? Cholmod, double? CSparse);
}
