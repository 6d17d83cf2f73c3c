namespace GridKernel.IO;

/// <summary>
/// The switch states, tap positions and shunts of one scan of a node-breaker network. What no row gives is the network's own.
/// </summary>
public sealed class EquipmentSettings
{
    private readonly NodeBreakerNetwork network;

    internal EquipmentSettings(NodeBreakerNetwork network)
    {
        this.network = network;
        (Closed, InService) =
            ([.. network.Switches.Select(item => item.IsClosed)], [.. network.Devices.Select(device => device.InService)]);
        BranchStates = [.. network.Branches.Select(branch => branch.State)];
        TapPositions = [.. network.TapChangers.Select(changer => changer.Position)];
        Susceptances = [.. network.Devices.Select(device => device.Susceptance)];
    }

    internal bool[] Closed { get; }

    internal bool[] InService { get; }

    internal BranchState[] BranchStates { get; }

    internal int[] TapPositions { get; }

    internal double[] Susceptances { get; }

    /// <summary>The branches that have a ratio or a shift row in any scan. A value is NaN where the tap changers decide it.</summary>
    internal Dictionary<int, (double Ratio, double Shift)> Taps { get; } = [];

    /// <summary>Whether a switch is given as closed.</summary>
    /// <param name="index">Its index in <see cref="NodeBreakerNetwork.Switches"/>.</param>
    public bool IsClosed(int index) => Closed[index];

    /// <summary>The position that a tap changer is given.</summary>
    /// <param name="tapChanger">Its index in <see cref="NodeBreakerNetwork.TapChangers"/>.</param>
    public int PositionOf(int tapChanger) => TapPositions[tapChanger];

    /// <summary>Gives an estimator all of them, and so also undoes those of the scan before.</summary>
    /// <param name="estimator">An estimator of the network that the file was read for.</param>
    /// <exception cref="ArgumentException">The estimator is that of another network.</exception>
    public void ApplyTo(NodeBreakerEstimator estimator)
    {
        NodeBreakerModel.CheckSame(network, estimator);
        estimator.SetSwitches(Closed);
        estimator.SetTapPositions(TapPositions);
        for (int branch = 0; branch < BranchStates.Length; branch++)
        {
            estimator.SetBranchState(branch, BranchStates[branch]);
        }

        for (int device = 0; device < InService.Length; device++)
        {
            estimator.SetInService(device, InService[device]);
            if (network.Devices[device].Kind == DeviceKind.Shunt)
            {
                estimator.SetShunt(device, Susceptances[device]);
            }
        }

        foreach ((int index, (double ratio, double shift)) in Taps)
        {
            (double ownRatio, double ownShift) = (network.Branches[index].Ratio, network.Branches[index].Shift);
            foreach (TapChanger changer in network.Branches[index].TapChangers)
            {
                TapStep step = changer.Steps[TapPositions[network.IndexOfTapChanger(changer.Id)] - changer.LowestPosition];
                (ownRatio, ownShift) = (ownRatio * step.Ratio, ownShift + step.Shift);
            }

            estimator.SetTap(index, double.IsNaN(ratio) ? ownRatio : ratio, double.IsNaN(shift) ? ownShift : shift);
        }
    }
}
