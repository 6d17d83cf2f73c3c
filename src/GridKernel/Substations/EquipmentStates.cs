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

    public Span<int> PositionsOf(int branch) => Position.AsSpan(network.FirstTapChanger[branch]..network.FirstTapChanger[branch + 1]);
}
