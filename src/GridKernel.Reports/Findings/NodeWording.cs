using static GridKernel.Reports.Wording;

namespace GridKernel.Reports;

/// <summary>A wrong switch state, or a group of explanations that tie and that switches are among.</summary>
/// <param name="Errors">In the order of the switches.</param>
/// <param name="Bus">The number of the bus at the first.</param>
/// <param name="Text">What is wrong, and what the estimate does about it.</param>
/// <param name="MayBeMeter">As <see cref="ModelFinding.MayBeMeter"/>.</param>
internal sealed record SwitchFinding(SwitchError[] Errors, int Bus, string Text, bool MayBeMeter)
{
    public bool IsGroup => Errors[0].Group is not null;
}

/// <summary>Names the nodes and the equipment of a node-breaker network, and puts its wrong switches into words.</summary>
internal static class NodeWording
{
    private const int MostAlternatives = 6, LongestName = 40;

    /// <summary>Such as "P into 'Line 1' at bus 3".</summary>
    public static string Place(NodeBreakerResults results, int meter)
    {
        (NodeBreakerNetwork network, (MeterType type, (PlaceKind kind, int index), _)) =
            (results.Estimator.Network, results.Estimator.Meters[meter]);
        string where = kind switch
        {
            PlaceKind.Device => $"into {Name(network.Devices[index].Name, network.Devices[index].Id)} at",
            PlaceKind.BranchFrom or PlaceKind.BranchTo => $"into {Name(network.Branches[index].Name, network.Branches[index].Id)} at",
            PlaceKind.SwitchFrom or PlaceKind.SwitchTo => $"into {Name(network.Switches[index].Name, network.Switches[index].Id)} at",
            _ when network.Nodes[index] is { Name: "" } node && node.Id == $"{results.Meters[meter].Bus}" => "at",
            _ => $"at {Name(network.Nodes[index].Name, network.Nodes[index].Id)},",
        };
        bool isVoltage = type is MeterType.VoltageMagnitude or MeterType.VoltageAngle && where.StartsWith("into", StringComparison.Ordinal);
        return $"{Names(type).Symbol} {(isVoltage ? "on" + where[4..] : where)} bus {results.Meters[meter].Bus}";
    }

    /// <summary>The sentences that name the branch of an identified error, and its nearest tap position; empty for any other.</summary>
    public static string Equipment(BusResults any, ModelError error)
    {
        if (any is not NodeBreakerResults { Estimator: var estimator }
            || error is { Group: not null } or { Parameter.Kind: ParameterKind.Shunt })
        {
            return "";
        }

        NodeBranch branch = estimator.Network.Branches[error.Parameter.Index];
        if (estimator.NearestTapPosition(error) is not var (index, position))
        {
            return $" The branch is {Name(branch.Name, branch.Id)}.";
        }

        TapChanger changer = estimator.Network.TapChangers[index];
        return $" The branch is {Name(branch.Name, branch.Id)}, "
            + $"and the nearest position of {Name(changer.Name, changer.Id)} is {position}.";
    }

    /// <summary>The wrong switches of the estimate just made, worst first.</summary>
    public static IEnumerable<SwitchFinding> Switches(NodeBreakerResults results, MeterCatalog meters) =>
        results.Estimator.GetSwitchErrors().ToArray()
        .OrderBy(error => error.Switch).GroupBy(error => error.Group ?? ~error.Switch, (_, errors) => errors.ToArray())
        .OrderByDescending(errors => errors.Max(error => error.Statistic)).Select(errors => Describe(results, meters, errors));

    /// <summary>The number of the bus at a switch's from end.</summary>
    public static int BusOfSwitch(NodeBreakerResults results, int index) =>
        results.Network.Buses[results.Topology.BusOfNode(results.Estimator.Network.NodeOf(new(PlaceKind.SwitchFrom, index)))].Number;

    public static string Subject(SwitchingDevice item) => $"switch {Name(item.Name, item.Id)}";

    private static SwitchFinding Describe(NodeBreakerResults results, MeterCatalog meters, SwitchError[] errors)
    {
        (NodeBreakerNetwork network, int? group) = (results.Estimator.Network, errors[0].Group);
        string[] clauses =
        [
            .. errors.OrderByDescending(error => error.Statistic).Select(error => Clause(network, error)),
            .. Enumerable.Range(0, group is null ? 0 : meters.Count).Where(meter => results.GetMeter(meter).Group == group)
                .Select(meter => $"meter {meters.Describe(meter)} may be bad"),
        ];
        string more = clauses.Length > MostAlternatives ? $"; or one of {clauses.Length - MostAlternatives:N0} more" : "";
        string what = clauses.Length == 1
            ? ModelWording.Capital(clauses[0])
            : $"The readings cannot tell these apart: {string.Join("; or ", clauses.Take(MostAlternatives))}{more}";
        string fate = !errors.Any(error => results.IsClosed(error.Switch) == error.IsClosed) ? "The estimate does not correct this."
            : group is null ? "The estimate corrects this." : "The estimate corrects one of them.";
        return new SwitchFinding(errors, BusOfSwitch(results, errors[0].Switch), $"{what}. {fate}", clauses.Length > errors.Length);
    }

    private static string Clause(NodeBreakerNetwork network, SwitchError error)
    {
        SwitchingDevice item = network.Switches[error.Switch];
        string id = item.Name.Length > 0 ? $" ({Printable(Cut(item.Id))})" : "";
        (string given, string found) = error.IsClosed ? ("open", "closed") : ("closed", "open");
        string verb = error.Status == ModelErrorStatus.Identified ? "is" : "may be";
        return $"{Subject(item)}{id} is given as {given}, but {verb} {found}";
    }

    private static string Name(string name, string id) => $"'{Printable(Cut(name.Length > 0 ? name : id))}'";

    private static string Cut(string text) => text.Length > LongestName ? text[..LongestName] + "..." : text;
}
