namespace GridKernel.Reports;

/// <summary>Where a finding is.</summary>
/// <param name="Buses">By their numbers.</param>
/// <param name="Branches">By their indexes.</param>
internal sealed record Site(int[] Buses, int[] Branches)
{
    public static Site OfBus(int number) => new([number], []);

    public static Site Of(Meter meter) => new([meter.Bus], meter.Branch is int branch ? [branch] : []);

    public static Site Of(Network network, NetworkParameter parameter) =>
        parameter.Kind == ParameterKind.Shunt ? OfBus(network.Buses[parameter.Index].Number) : new([], [parameter.Index]);

    public static Site Of(IEnumerable<Site> sites) =>
        new([.. sites.SelectMany(site => site.Buses).Distinct()], [.. sites.SelectMany(site => site.Branches).Distinct()]);

    /// <summary>The numbers of its buses, and of those at the ends of its branches.</summary>
    public IEnumerable<int> Touched(Network network) =>
        Buses.Concat(Branches.SelectMany(branch => (int[])[network.Branches[branch].FromBus, network.Branches[branch].ToBus]));
}

/// <summary>A symbol on the drawing of the grid.</summary>
/// <param name="Style">Its class in report.css.</param>
/// <param name="Label">A word or two to stand beside it.</param>
/// <param name="Detail">A sentence.</param>
/// <param name="Site">One bus; one branch; or both, for the branch's end at that bus.</param>
internal sealed record Mark(string Style, string Label, string Detail, Site Site);

/// <summary>One of the estimator's doubts in words, with the number of the bus where it shows most.</summary>
internal sealed record PlacedDoubt(DoubtReason Reason, string Text, int Bus);
