using static GridKernel.Reports.Wording;

namespace GridKernel.Reports;

/// <summary>The voltages that were out of limits and the branches that were overloaded, in one scan or in any of a series.</summary>
internal sealed class LimitFindings(Network network)
{
    public const string Note = "The limits are the network file's. Where it has no voltage limit within 15% of nominal, 10% applies.";
    private const double LowestLimit = 0.85, HighestLimit = 1.15;
    private static readonly Bus Usual = new(0);

    // Flat copies, since a series reads them all in every scan.
    private readonly (double Low, double High)[] bands = [.. network.Buses.Select(BandOf)];
    private readonly double[] ratings = [.. network.Branches.Select(branch => branch.Rating > 0 ? branch.Rating : double.PositiveInfinity)];
    private readonly Dictionary<(Kind Kind, int Index), Violation> violations = [];

    private enum Kind
    {
        Low,
        High,
        Overloaded,
    }

    public int BusCount => violations.Keys.Where(key => key.Kind != Kind.Overloaded).DistinctBy(key => key.Index).Count();

    public int BranchCount => violations.Keys.Count(key => key.Kind == Kind.Overloaded);

    public bool IsEmpty => violations.Count == 0;

    public IEnumerable<Mark> Marks => Ranked.Select(entry => new Mark(
        Word(entry.Key.Kind),
        entry.Key.Kind == Kind.Overloaded ? $"{entry.Value.Worst / entry.Value.Limit * 100:F0}%" : $"{entry.Value.Worst:F3} p.u.",
        $"{Amount(entry.Key.Kind, entry.Value.Worst)} is {(entry.Key.Kind == Kind.Low ? "below" : "above")} the limit of "
            + Amount(entry.Key.Kind, entry.Value.Limit) + (entry.Value.Time == "" ? "" : $", at time {entry.Value.Time}"),
        SiteOf(entry.Key.Kind, entry.Key.Index)));

    // Voltages and flows take turns, since a share of the one limit is no match for a share of the other.
    private IEnumerable<KeyValuePair<(Kind Kind, int Index), Violation>> Ranked => violations
        .OrderByDescending(entry => entry.Value.Excess).ThenBy(entry => entry.Key).GroupBy(entry => entry.Key.Kind == Kind.Overloaded)
        .OrderBy(kind => kind.Key).SelectMany(kind => kind.Index()).OrderBy(entry => entry.Index).Select(entry => entry.Item);

    /// <summary>Such as " 2 buses are outside normal voltage limits."; empty if all is within them.</summary>
    public string Sentence(bool isSeries)
    {
        (string one, string many) = isSeries ? ("was", "were") : ("is", "are");
        string buses = $"{Count(BusCount, $"bus {one}", $"buses {many}")} outside normal voltage limits";
        string branches = $"{Count(BranchCount, $"branch {one}", $"branches {many}")} overloaded";
        return IsEmpty ? "" : $" {(BranchCount == 0 ? buses : BusCount == 0 ? branches : $"{buses}, and {branches}")}.";
    }

    public Table ToTable(bool isSeries) => new(
        [
            new("where"), new("verdict"), new(isSeries ? "worst" : "estimate", true), new("limit", true), new("beyond by", true),
            .. isSeries ? (Column[])[new("worst at"), new("scans", true)] : [],
        ],
        Ranked.Select(entry => Row(entry.Key.Kind, entry.Key.Index, entry.Value)[..(isSeries ? 7 : 5)]),
        violations.Count);

    public void Add(GridState state)
    {
        for (int bus = 0; bus < bands.Length; bus++)
        {
            (double magnitude, (double low, double high)) = (state.Magnitudes[bus], bands[bus]);
            if ((magnitude < low || magnitude > high) && state.Statuses[bus] != BusStatus.Dead)
            {
                Record(magnitude < low ? Kind.Low : Kind.High, bus, new Violation(magnitude, magnitude < low ? low : high, state.Time, 1));
            }
        }

        for (int branch = 0; branch < ratings.Length; branch++)
        {
            if (state.Powers[branch] > ratings[branch])
            {
                Record(Kind.Overloaded, branch, new Violation(state.Powers[branch], ratings[branch], state.Time, 1));
            }
        }
    }

    // To free a bus in an optimal power flow, cases give it limits that no equipment bears; to hold one, one value twice.
    private static (double Low, double High) BandOf(Bus bus)
    {
        double low = bus.MinimumMagnitude < LowestLimit ? Usual.MinimumMagnitude : bus.MinimumMagnitude;
        double high = bus.MaximumMagnitude > HighestLimit ? Usual.MaximumMagnitude : bus.MaximumMagnitude;
        return high > low ? (low, high) : (Usual.MinimumMagnitude, Usual.MaximumMagnitude);
    }

    private static string Word(Kind kind) => kind.ToString().ToLowerInvariant();

    private static string Amount(Kind kind, double value) =>
        kind == Kind.Overloaded ? $"{Value(value, Math.Min(value / 100, 1))} MVA" : $"{value:F4} p.u.";

    private void Record(Kind kind, int index, Violation now) => violations[(kind, index)] =
        violations.TryGetValue((kind, index), out Violation before)
            ? (now.Excess > before.Excess ? now : before) with { Scans = before.Scans + 1 }
            : now;

    private Site SiteOf(Kind kind, int index) => kind == Kind.Overloaded ? new([], [index]) : Site.OfBus(network.Buses[index].Number);

    private Cell[] Row(Kind kind, int index, Violation violation)
    {
        string where = kind == Kind.Overloaded
            ? $"branch {index + 1}, bus {network.Branches[index].FromBus} to {network.Branches[index].ToBus}"
            : $"bus {network.Buses[index].Number} {network.Buses[index].Name}".TrimEnd();
        return
        [
            new(where) { Site = SiteOf(kind, index) }, new(Word(kind)), new(Amount(kind, violation.Worst), violation.Worst),
            new(Amount(kind, violation.Limit), violation.Limit), new($"{100 * violation.Excess:F2}%", violation.Excess),
            new(violation.Time), Cell.Of(violation.Scans),
        ];
    }

    private readonly record struct Violation(double Worst, double Limit, string Time, int Scans)
    {
        public double Excess => Math.Abs((Worst / Limit) - 1);
    }
}
