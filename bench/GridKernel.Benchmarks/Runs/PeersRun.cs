using System.ComponentModel;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

/// <summary>Estimates against power-grid-model's, and the numeric factorization against CHOLMOD's and CSparse's.</summary>
[Description("[scans]  against power-grid-model (PGM_LIB), CHOLMOD and CSparse")]
internal static class PeersRun
{
    public static void Run(string[] scans)
    {
        scans = scans.Length > 0 ? scans : [.. Workload.Names("full"), .. Workload.Names("scada")];
        Machine.Print();
        bool withPeer = IsPresent("power-grid-model", PowerGridModelLibrary.Load()), withCholmod = IsPresent("CHOLMOD", Cholmod.Load());
        using (var estimation = new EstimationMatch(Workload.Small(), withPeer: false))
        using (var factorization = new FactorizationMatch(Workload.Small(), withCholmod: false))
        {
            Race.Rehearse([.. estimation.Contenders, .. factorization.Contenders]);
        }

        var estimates = new Table("Estimates, in ms", "scan", "cold", "tracked", "power-grid-model", "cold is faster by", "tracked by");
        var setups = new Table("Set-up and first estimate, in ms", "scan", "GridKernel", "power-grid-model", "faster by");
        var factors = new Table(
            "Numeric factorization, in ms", "scan", "GridKernel", "CHOLMOD", "its fastest mode", "faster by", "CSparse", "faster by");
        var answers = new Table(
            "Answers", "scan", "iterations", "factorizations", "GridKernel, p.u. off", "power-grid-model, p.u. off", "backward error");
        foreach (Workload workload in scans.Select(Workload.Load))
        {
            Console.Error.WriteLine($"Timing {workload.Name}");
            using var match = new EstimationMatch(workload, withPeer);
            using var factor = new FactorizationMatch(workload, withCholmod);
            Race.Run([.. match.Contenders, .. factor.Contenders]);

            Floors floors = FloorsOf(workload);
            (string mode, Contender? cholmod) = factor.FastestCholmod;
            string absent = withPeer ? "see Answers" : Nothing;
            estimates.Add(workload.Name, Time(match.Cold), Time(match.Tracked), match.PeerRepeated is null ? absent : Time(match.PeerRepeated),
                Ratio(match.PeerRepeated, match.Cold, floors.Cold), Ratio(match.PeerRepeated, match.Tracked, floors.Tracked));
            setups.Add(workload.Name, Time(match.Setup), match.PeerSetup is null ? absent : Time(match.PeerSetup),
                Ratio(match.PeerSetup, match.Setup, floors.Setup));
            factors.Add(workload.Name, Time(factor.Ours), Time(cholmod), mode, Ratio(cholmod, factor.Ours, floors.Cholmod),
                Time(factor.CSparse), Ratio(factor.CSparse, factor.Ours, floors.CSparse));
            answers.Add(workload.Name, $"{match.Result.Iterations}", $"{match.Result.Factorizations}", $"{match.Verify():0.0e0}",
                match.PeerAnswer, $"{factor.Verify():0.0e0}");
        }

        estimates.Print("Medians, on one thread, at tolerance 1e-8, without bad-data analysis. A tracked scan has fresh noise of one sigma. "
            + "power-grid-model repeats its Newton-Raphson estimate on a model that it keeps. Targets are in brackets.");
        setups.Print("From network and meters in memory to the first state.");
        factors.Print("All factor the same assembled gain matrix. CSparse's `Create` is given GridKernel's ordering, and repeats its "
            + "symbolic analysis." + (withCholmod ? $" CHOLMOD {Cholmod.Version} does not, and runs on one thread with "
            + $"{(Cholmod.HasOpenBlas ? "OpenBLAS" : "the system's BLAS, which is not OpenBLAS")}." : ""));
        answers.Print("Distances are from the scan's `.state.csv`, or without one from GridKernel's cold estimate. "
            + "The backward error is the largest of any row, in a solve with any of the factors.");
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

    /// <summary>How many times as fast as a peer GridKernel is meant to be.</summary>
    private readonly record struct Floors(double? Cold, double? Tracked, double? Setup, double? Cholmod, double? CSparse);
}
