using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>What a save case holds.</summary>
internal sealed record CaseContent(
    CaseOutcome Outcome,
    EstimatorOptions Options,
    double BaseMva,
    IReadOnlyList<Bus> Buses,
    IReadOnlyList<Branch> Branches,
    IReadOnlyList<Generator> Generators,
    IReadOnlyList<BranchRow> BranchChanges,
    IReadOnlyList<ShuntSetting> ShuntChanges,
    IReadOnlyList<MeterRow> Meters)
{
    public static CaseContent Blank => new(CaseOutcome.Of(default), new EstimatorOptions(), 0, [], [], [], [], [], []);
}

/// <summary>A meter as it was compiled, with its sigma and its reading in the scan.</summary>
internal readonly record struct MeterRow(string Id, Meter Meter, double Sigma, double Reading);

/// <summary>A branch as it was set for the scan.</summary>
internal readonly record struct BranchRow(
    int Branch, BranchState State, double Ratio, double Shift, double Resistance, double Reactance, double Charging);

/// <summary>Enough of a result to tell whether a replay has reproduced it.</summary>
internal sealed record CaseOutcome(EstimationStatus Status, double Objective, int Bad, int Suspect, int ModelErrors, bool IsDoubtful)
{
    /// <summary>A tracked state equals the cold one within 1e-6 p.u., which leaves J this close.</summary>
    private const double Agreement = 1e-3;

    public static CaseOutcome Of(in EstimationResult result) =>
        new(result.Status, result.Objective, result.BadCount, result.SuspectCount, result.ModelErrorCount, result.IsDoubtful);

    public bool Agrees(CaseOutcome other) =>
        this with { Objective = other.Objective } == other && !(Math.Abs(Objective - other.Objective) > Agreement * (1 + Objective));

    public override string ToString() => double.IsNaN(Objective) ? $"{Status}" : Invariant(
        $"{Status}{(IsDoubtful ? " but in doubt" : "")} (J = {Objective:G6}, {Bad} bad, {Suspect} suspect, {ModelErrors} model errors)");
}
