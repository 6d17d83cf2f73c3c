namespace GridKernel.IO;

/// <summary>
/// The switch states, tap positions and shunts of one scan of a node-breaker network. What no row gives is the network's own.
/// </summary>
public sealed class EquipmentSettings
{
    internal EquipmentSettings(NodeBreakerNetwork network)
    {
        (Closed, InService) =
            ([.. network.Switches.Select(item => item.IsClosed)], [.. network.Devices.Select(device => device.InService)]);
        BranchStates = [.. network.Branches.Select(branch => branch.State)];
        TapPositions = [.. network.TapChangers.Select(changer => changer.Position)];
        Susceptances = [.. network.Devices.Select(device => device.Susceptance)];
        (Ratios, Shifts) = ([.. network.Branches.Select(_ => double.NaN)], [.. network.Branches.Select(_ => double.NaN)]);
    }

    internal bool[] Closed { get; }

    internal bool[] InService { get; }

    internal BranchState[] BranchStates { get; }

    internal int[] TapPositions { get; }

    internal double[] Susceptances { get; }

    /// <summary>By branch; NaN where its tap changers decide.</summary>
    internal double[] Ratios { get; }

    /// <inheritdoc cref="Ratios"/>
    internal double[] Shifts { get; }

    /// <summary>Whether a switch is given as closed.</summary>
    /// <param name="index">Its index in <see cref="NodeBreakerNetwork.Switches"/>.</param>
    public bool IsClosed(int index) => Closed[index];

    /// <summary>The position that a tap changer is given.</summary>
    /// <param name="tapChanger">Its index in <see cref="NodeBreakerNetwork.TapChangers"/>.</param>
    public int PositionOf(int tapChanger) => TapPositions[tapChanger];
}
