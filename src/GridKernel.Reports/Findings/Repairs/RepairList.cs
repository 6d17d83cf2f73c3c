using static GridKernel.Reports.Wording;

namespace GridKernel.Reports;

/// <summary>One thing to repair.</summary>
/// <param name="Kind">Its word in the summary, and its class in report.css.</param>
/// <param name="Members">The culprit, or the group that holds it.</param>
/// <param name="Text">What is wrong.</param>
/// <param name="Scans">How many scans it was seen in.</param>
/// <param name="First">The time of the first of them.</param>
/// <param name="Last">The time of the last.</param>
/// <param name="Weight">Its size in sigmas, summed over them.</param>
internal sealed record Repair(string Kind, Culprit[] Members, string Text, int Scans, string First, string Last, double Weight)
{
    /// <summary>Whether the mean residuals hold all of the error, and so size it better than the scans that accused it.</summary>
    public bool IsInMean { get; init; }
}

/// <summary>What a series says should be repaired, worst first, with one row for each cause.</summary>
internal sealed class RepairList
{
    // A pre-filter also replaces a right reading that steps with the grid, but seldom three times.
    private const int FewestReplaced = 3;

    // An error is steady if it keeps its sign: its mean is this many of its deviations from 0.
    private const double Steady = 3;

    // What a frozen meter weighs in each scan, in sigmas: its residual has reached that, and may grow without bound.
    private const double FrozenWeight = 3;

    // An ISO date, and the character after it.
    private const int DateLength = 11;

    private readonly MeterCatalog meters;
    private readonly MeterHistory history;
    private readonly Site unexplained;
    private readonly List<Repair> rows = [];

    public RepairList(MeterCatalog meters, CauseLog log, MeterHistory history, GridState state, EstimatorOptions options)
    {
        (this.meters, this.history) = (meters, history);
        unexplained = Site.OfBus(meters.Network.Buses[log.WorstUnexplained.Bus].Number);
        rows.AddRange(log.Joined().Where(cause => cause.Text is not null || cause.ErrorCount > 0 || cause.IsGroup
            || cause.Scans >= FewestReplaced).Select(Describe));

        // The mean scan is made on buses and branches, where meters on devices and switches have no place.
        Scan? mean = history.ScanCount >= MeterHistory.FewestScans && MeanScan.Suits(options) && meters.Nodes is null
            ? MeanScan.Estimate(meters, history, state, options)
            : null;
        if (mean is not null)
        {
            var slight = new CauseLog(meters);
            slight.Add(mean);
            slight.Joined().ForEach(cause => Merge(DescribeSlight(cause)));
        }

        foreach ((int meter, Standstill run) in history.Frozen)
        {
            Merge(Frozen(meter, run));
        }

        if (log.Unexplained is { Scans: > 0 } cause)
        {
            string text = $"Estimate and power flow disagree, most at bus {unexplained.Buses[0]}, though no meter or branch is accused.";
            rows.Add(new Repair("abnormal", [], text, cause.Scans, cause.First, cause.Last, cause.Weight));
        }

        Rows = [.. rows.OrderByDescending(row => row.Weight)];
        Gap = mean is not null ? ""
            : options.BadData == BadDataMode.Off ? "Frozen and biased meters were not looked for."
            : meters.Nodes is not null ? "Slight biases are not looked for in a node-breaker network."
            : !MeanScan.Suits(options) ? "Slight biases cannot be found with this method."
            : history.ScanCount < MeterHistory.FewestScans
                ? $"It takes {MeterHistory.FewestScans} scans with a state beyond doubt to find frozen meters and slight biases."
                : "Slight errors are too many to tell apart here: run gridkernel calibrate.";
    }

    public Repair[] Rows { get; }

    /// <summary>What could not be looked for, in a sentence; empty if all was.</summary>
    public string Gap { get; }

    public Table Table => new(
        [new("repair") { Wraps = true }, new("verdict"), new("scans", true), new("when"), new("what is wrong") { Wraps = true }],
        Rows.Select(row => (Cell[])
        [
            new(Title(row)) { Site = SiteOf(row) }, new(row.Kind), Cell.Of(row.Scans), new(Span(row.First, row.Last)), new(row.Text),
        ]),
        Rows.Length);

    public IEnumerable<Mark> Marks => Rows.SelectMany(row => row.Members.Length == 0
        ? [new Mark("abnormal", "abnormal", row.Text, unexplained)]
        : row.Members.Select(member => new Mark(
            member.Parameter is not null ? "model" : MeterStyle(row),
            member.Parameter is { Kind: var kind } ? ModelErrorRow.NameOf(kind) + (row.Members.Length > 1 ? "?" : "") : Name(member),
            $"{Title(row)}, in {Count(row.Scans, "scan")}. {row.Text}",
            member.SiteIn(meters))));

    /// <summary>The meters of one kind of repair, by name.</summary>
    public string[] Named(string kind) => [.. Rows.Where(row => row.Kind == kind).Select(Title)];

    /// <summary>For the summary: what was seen more than once. The rest is in the events.</summary>
    public Summary[] Summarize() => [.. Rows.Where(row => row.Scans > 1).Select(row => new Summary
    {
        ["kind"] = row.Kind,
        ["meters"] = row.Members.Where(member => member.Parameter is null).Select(member => meters[member.Meter]).ToArray(),
        ["parameters"] = row.Members.Where(member => member.Parameter is not null).Select(member => new Summary
        {
            ["kind"] = ModelErrorRow.NameOf(member.Parameter!.Value.Kind),
            ["subject"] = SwitchOf(member)?.Id ?? $"{ModelErrorRow.SubjectOf(meters.Network, member.Parameter.Value)}",
        }).ToArray(),
        ["scans"] = row.Scans,
        ["first"] = row.First,
        ["last"] = row.Last,
        ["message"] = row.Text,
    })];

    // What was seen once gets a small mark, or a day's spikes would hide its lasting faults.
    private static string MeterStyle(Repair row) =>
        row.Scans == 1 || row.Kind == "replaced" ? "spike" : row.Kind == "model" ? "suspect" : row.Kind;

    // The second time goes without the date if that is the same.
    private static string Span(string first, string last) => first == last ? first
        : first.Length > DateLength && first[DateLength - 1] is 'T' or ' ' && last.StartsWith(first[..DateLength], StringComparison.Ordinal)
            ? $"{first} to {last[DateLength..]}"
            : $"{first} to {last}";

    private SwitchingDevice? SwitchOf(Culprit culprit) =>
        culprit.Switch is int index ? meters.Nodes!.Estimator.Network.Switches[index] : null;

    private string Name(Culprit culprit) => SwitchOf(culprit) is { } item ? NodeWording.Subject(item)
        : culprit.Parameter is { } parameter ? ModelWording.Subject(meters.Network, parameter) : meters.Name(culprit.Meter);

    private string Title(Repair row) =>
        row.Members.Length == 0 ? $"bus {unexplained.Buses[0]}" : List(row.Members.Select(Name).Distinct().ToArray(), "or");

    private Site SiteOf(Repair row) => row.Members.Length == 0 ? unexplained : Site.Of(row.Members.Select(member => member.SiteIn(meters)));

    private string Subject(int meter) => meters.Place(meter);

    private Repair Describe(Cause cause)
    {
        Culprit[] members = [.. cause.Usual];
        int meter = members[0].Meter;
        bool isSteady = cause.ErrorCount > 1 && Math.Abs(cause.MeanError) > Steady * cause.ErrorDeviation;
        (string kind, string text) = cause switch
        {
            { Text: { } words } => ("model", words),
            { IsGroup: true } when members.Length > 1 => ("suspect", "One of these meters is wrong, and the readings cannot tell which."),
            { IsGroup: true } => ("suspect", $"{Subject(meter)} may read {Offset(meters.Meters[meter], cause.MeanError)}."),
            { ErrorCount: 0 } => ("replaced", $"{Subject(meter)} has spikes, which the pre-filter replaced."),
            _ when isSteady || cause.ErrorCount == 1 => (
                cause.Scans == 1 ? "spike" : cause.ErrorCount >= MeterHistory.FewestScans ? "biased" : "bad",
                $"{Subject(meter)} reads {Offset(meters.Meters[meter], cause.MeanError)}."),
            _ => ("bad", $"{Subject(meter)} is erratic, and at worst reads {Offset(meters.Meters[meter], cause.LargestError)}."),
        };
        return new Repair(kind, members, text, cause.Scans, cause.First, cause.Last, cause.Weight)
        {
            IsInMean = cause.Text is null && Math.Abs(cause.LargestError) <= MeterHistory.GrossSigmas * meters.Meters[meter].Sigma,
        };
    }

    private Repair DescribeSlight(Cause cause)
    {
        Culprit[] members = [.. cause.Usual];
        int meter = members[0].Meter;
        if (cause is { Text: null, IsGroup: false })
        {
            string bias = $"{Subject(meter)} reads {Offset(meters.Meters[meter], cause.MeanError)} on average.";
            return Lasting("biased", bias, Math.Abs(cause.MeanError) / history.MeanOf(meter).Sigma);
        }

        string[] names = Array.ConvertAll(members, member =>
            member.Parameter is { Kind: var kind } ? $"the {ModelErrorRow.NameOf(kind)} of {Name(member)}" : $"meter {Name(member)}");
        string text = $"The mean residuals point to {List(names, "or")}. gridkernel calibrate sizes so slight an error.";
        return Lasting(cause.Text is null ? "suspect" : "model", text, 1);

        Repair Lasting(string kind, string words, double sigmas) =>
            new(kind, members, words, history.ScanCount, history.FirstTime, history.LastTime, sigmas * history.ScanCount);
    }

    private Repair Frozen(int index, Standstill run)
    {
        Meter meter = meters.Meters[index];
        string reading = $"{Value(run.Reading, meter.Sigma)} {Names(meter.Type).Unit}".TrimEnd();
        string text = $"{Subject(index)} stays at {reading}, which the other meters contradict.";
        return new Repair("frozen", [new Culprit(index)], text, run.Scans, run.First, run.Last, FrozenWeight * run.Scans);
    }

    // A lasting fault explains the single scans in which its culprit was accused, unless those already say more.
    private void Merge(Repair lasting)
    {
        bool IsEcho(Repair row) => row.Members.Any(lasting.Members.Contains) && (lasting.Kind != "frozen" || row.Members.Length == 1
            || row.Scans <= lasting.Scans);
        Repair[] same = [.. rows.Where(IsEcho)];
        Repair? gross = same.Where(row => row.Weight > lasting.Weight && !row.IsInMean).MaxBy(row => row.Weight);
        bool isSurer = lasting.Kind == "frozen" || gross is null
            || (lasting.Members.Length < gross.Members.Length && lasting.Kind == "biased");
        rows.RemoveAll(IsEcho);
        rows.Add((isSurer ? lasting : gross!) with { Weight = Math.Max(lasting.Weight, same.Sum(row => row.Weight)) });
    }
}
