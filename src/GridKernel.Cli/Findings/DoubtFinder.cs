using static GridKernel.Cli.Wording;

namespace GridKernel.Cli;

/// <summary>
/// Looks for signs that a state is wrong although it fits its meters. Bad-data analysis takes errors to be few and the switching to
/// be right. Given a wrong unit or switch position, it leaves meters out until the rest agree, and the chi-square test then passes.
/// </summary>
internal sealed class DoubtFinder(Estimator estimator, MeterCatalog meters)
{
    private const int FewestAccused = 4;
    private const double AccusedShare = 0.25, LowestVoltage = 0.5, HighestVoltage = 1.5, LiveSigmas = 6;

    private readonly Network network = meters.Network;

    /// <summary>Fills <see cref="Scan.Doubts"/> for the scan that the estimator has just estimated.</summary>
    public void Find(Scan scan)
    {
        scan.Doubts.Clear();
        if (scan.Result.HasEstimate)
        {
            foreach (string? doubt in (ReadOnlySpan<string?>)[ManyAccused(scan), OddVoltage(scan), LiveThoughSwitchedOff(scan)])
            {
                if (doubt is not null)
                {
                    scan.Doubts.Add(doubt);
                }
            }
        }
    }

    private string? ManyAccused(Scan scan)
    {
        if (scan.Result.BadCount < FewestAccused)
        {
            return null;
        }

        MeterType[] types = Enum.GetValues<MeterType>();
        (int[] tested, int[] accused) = (new int[types.Length], new int[types.Length]);
        for (int meter = 0; meter < meters.CountInFile; meter++)
        {
            (MeterStatus status, int type) = (estimator.GetMeter(meter).Status, (int)meters.Meters[meter].Type);
            tested[type] += status is MeterStatus.Missing or MeterStatus.Ignored ? 0 : 1;
            accused[type] += status is MeterStatus.Bad or MeterStatus.Suspect ? 1 : 0;
        }

        string[] shares = [.. types
            .Where(type => accused[(int)type] >= Math.Max(FewestAccused, AccusedShare * tested[(int)type]))
            .Select(type => $"{accused[(int)type]:N0} of {tested[(int)type]:N0} {Names(type).Symbol} meters")];
        return shares.Length == 0 ? null
            : $"{List(shares)} are bad or suspect. So many have a common cause, which may lie in other meters: "
                + "check all units and signs, the sigmas, and that this is the right network.";
    }

    private string? OddVoltage(Scan scan)
    {
        for (int bus = 0; bus < scan.Magnitudes.Length; bus++)
        {
            if (scan.Magnitudes[bus] is < LowestVoltage or > HighestVoltage)
            {
                return $"Bus {network.Buses[bus].Number} is estimated at {Value(scan.Magnitudes[bus], 0.01)} p.u., "
                    + "far from any working voltage. Check the units, and the meters and branches there.";
            }
        }

        return null;
    }

    private string? LiveThoughSwitchedOff(Scan scan)
    {
        bool hasUnknownBus = Array.Exists(scan.Magnitudes, double.IsNaN);
        if (!hasUnknownBus && Array.TrueForAll(scan.BranchStates, state => state == BranchState.Closed))
        {
            return null;
        }

        (int count, int first) = (0, 0);
        for (int index = 0; index < meters.CountInFile; index++)
        {
            Meter meter = meters.Meters[index];
            bool isFlow = meter.Type is MeterType.ActivePower or MeterType.ReactivePower or MeterType.CurrentMagnitude;
            bool isOff = (isFlow && meter.Branch is int branch && IsOpenAt(meter.Bus, branch, scan.BranchStates[branch]))
                || (hasUnknownBus && estimator.GetObservability(network.IndexOf(meter.Bus)).Status == BusStatus.Dead);

            // A voltmeter on a line may be live from the far end.
            bool isLive = isFlow
                ? Math.Abs(scan.Readings[index]) > LiveSigmas * scan.Sigmas[index]
                : meter is { Type: MeterType.VoltageMagnitude, Branch: null } && scan.Readings[index] > LowestVoltage;
            if (isOff && isLive && !meter.IsPseudo && count++ == 0)
            {
                first = index;
            }
        }

        return count == 0 ? null
            : $"{Count(count, "meter", "meters")} on open branches or dead buses {(count == 1 ? "reads" : "read")} as if live, such as "
                + $"{meters.Describe(first)}. Check the switch positions: a wrong one gets good meters around it accused.";
    }

    private bool IsOpenAt(int bus, int branch, BranchState state) =>
        state == BranchState.Open || state == (network.Branches[branch].FromBus == bus ? BranchState.OpenAtFrom : BranchState.OpenAtTo);
}
