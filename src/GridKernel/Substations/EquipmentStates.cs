namespace GridKernel.Substations;

/// <summary>All that a scan can change in a node-breaker network.</summary>
internal sealed class EquipmentStates(NodeBreakerNetwork network)
{
    /// <summary>By switch.</summary>
    public bool[] Closed { get; } = [.. network.Switches.Select(item => item.IsClosed)];

    /// <summary>By device.</summary>
    public bool[] InService { get; } = [.. network.Devices.Select(device => device.InService)];

    /// <summary>By device.</summary>
    public double[] Susceptance { get; } = [.. network.Devices.Select(device => device.Susceptance)];

    /// <summary>By branch.</summary>
    public BranchState[] Connection { get; } = [.. network.Branches.Select(branch => branch.State)];

    /// <summary>By tap changer.</summary>
    public int[] Position { get; } = [.. network.TapChangers.Select(changer => changer.Position)];

    /// <summary>By branch, its whole ratio and shift: those of its positions, unless the caller has given others since.</summary>
    public (double Ratio, double Shift)[] Taps { get; } =
        [.. network.Branches.Select(branch => branch.TapAt([.. branch.TapChangers.Select(own => own.Position)]))];

    /// <summary>A branch as it is now, between two buses.</summary>
    public Branch BranchBetween(int branch, int fromBus, int toBus, BranchState state) =>
        network.Branches[branch].Between(fromBus, toBus, state, PositionsOf(branch), Taps[branch]);

    public Span<int> PositionsOf(int branch) => Position.AsSpan(network.FirstTapChanger[branch]..network.FirstTapChanger[branch + 1]);
}
