using System.Collections.Immutable;
using System.Numerics;

namespace GridKernel;

/// <summary>
/// A line or a transformer between two nodes, with the circuit and the units of a <see cref="Branch"/>. A three-winding transformer is
/// three of them, with a node at the star point. The values are those before the steps of its tap changers are applied.
/// </summary>
/// <param name="Id">Any text, but unique among switches, branches and devices.</param>
/// <param name="FromNode">The id of the node at the tap side.</param>
/// <param name="ToNode">The id of the node at the impedance side.</param>
/// <param name="Resistance">As <see cref="Branch.Resistance"/>.</param>
/// <param name="Reactance">As <see cref="Branch.Reactance"/>.</param>
public sealed record NodeBranch(string Id, string FromNode, string ToNode, double Resistance, double Reactance)
{
    /// <summary>A name for people. It may be empty.</summary>
    public string Name { get; init; } = "";

    /// <summary>The id of its terminal at <see cref="FromNode"/>, if that has one.</summary>
    public string? FromTerminal { get; init; }

    /// <summary>The id of its terminal at <see cref="ToNode"/>, if that has one.</summary>
    public string? ToTerminal { get; init; }

    /// <summary>As <see cref="Branch.Charging"/>.</summary>
    public double Charging { get; init; }

    /// <summary>As <see cref="Branch.Ratio"/>.</summary>
    public double Ratio { get; init; } = 1;

    /// <summary>As <see cref="Branch.Shift"/>, in degrees.</summary>
    public double Shift { get; init; }

    /// <summary>As <see cref="Branch.FromShunt"/>.</summary>
    public Complex FromShunt { get; init; }

    /// <summary>As <see cref="Branch.ToShunt"/>.</summary>
    public Complex ToShunt { get; init; }

    /// <summary>As <see cref="Branch.Rating"/>.</summary>
    public double Rating { get; init; }

    /// <summary>As <see cref="Branch.Circuit"/>.</summary>
    public string Circuit { get; init; } = "";

    /// <summary>Which of its ends are connected to their nodes, whatever the switches beyond them do.</summary>
    public BranchState State { get; init; }

    /// <summary>Its tap changers. Each applies the step of its position.</summary>
    public ImmutableArray<TapChanger> TapChangers { get; init; } = [];

    /// <summary>A bus-branch network's branch, between two nodes.</summary>
    internal static NodeBranch Of(Branch own, string id, string from, string to) => new(id, from, to, own.Resistance, own.Reactance)
    {
        Charging = own.Charging,
        Ratio = own.Ratio,
        Shift = own.Shift,
        FromShunt = own.FromShunt,
        ToShunt = own.ToShunt,
        State = own.State,
    };

    /// <summary>The branch between two buses, with its tap changers at these positions.</summary>
    internal Branch Between(int fromBus, int toBus, BranchState state, ReadOnlySpan<int> positions, (double Ratio, double Shift) tap)
    {
        TapStep step = StepAt(positions);
        return new Branch(fromBus, toBus, Resistance * step.ResistanceFactor, Reactance * step.ReactanceFactor)
        {
            Charging = Charging * step.ChargingFactor,
            Ratio = tap.Ratio,
            Shift = tap.Shift,
            FromShunt = FromShunt * step.FromShuntFactor,
            ToShunt = ToShunt * step.ToShuntFactor,
            Rating = Rating,
            Circuit = Circuit,
            State = state,
        };
    }

    /// <summary>Its whole ratio and shift, with its tap changers at these positions.</summary>
    internal (double Ratio, double Shift) TapAt(ReadOnlySpan<int> positions)
    {
        TapStep step = StepAt(positions);
        return (Ratio * step.Ratio, Shift + step.Shift);
    }

    /// <summary>The steps of all its tap changers, as one.</summary>
    internal TapStep StepAt(ReadOnlySpan<int> positions)
    {
        var all = new TapStep(1, 0);
        for (int i = 0; i < TapChangers.Length; i++)
        {
            TapStep step = TapChangers[i].Steps[positions[i] - TapChangers[i].LowestPosition];
            all = new TapStep(all.Ratio * step.Ratio, all.Shift + step.Shift)
            {
                ResistanceFactor = all.ResistanceFactor * step.ResistanceFactor,
                ReactanceFactor = all.ReactanceFactor * step.ReactanceFactor,
                ChargingFactor = all.ChargingFactor * step.ChargingFactor,
                FromShuntFactor = all.FromShuntFactor * step.FromShuntFactor,
                ToShuntFactor = all.ToShuntFactor * step.ToShuntFactor,
            };
        }

        return all;
    }
}
