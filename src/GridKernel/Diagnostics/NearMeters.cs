using GridKernel.Kernels;

namespace GridKernel.Diagnostics;

/// <summary>Lists the tested flows and injections within one branch of a meter, in its half of the decoupled model.</summary>
internal sealed class NearMeters(MeasurementModel model, ResidualAnalysis analysis)
{
    private readonly int[] slots = new int[SubsetSelection.MostMembers];
    private int count, half;

    /// <summary>Their slots, the nearest first, as far as there is room. The list lasts until the next call.</summary>
    public ReadOnlySpan<int> Find(int meter)
    {
        (count, half) = (0, model.Compiled.Slots.Type(meter) is MeterType.ActivePower or MeterType.VoltageAngle ? 0 : 1);
        int bus = model.Compiled.MeterBus[meter];
        ReadOnlySpan<int> ends = model.Compiled.Meters[meter].Branch is int own ? [bus, model.Observability.OtherEnd(own, bus)] : [bus];
        foreach (int end in ends)
        {
            AddBus(end);
        }

        foreach (int end in ends)
        {
            foreach (int branch in model.Observability.BranchesOf(end))
            {
                AddBus(model.Observability.OtherEnd(branch, end));
            }
        }

        return slots.AsSpan(0, count);
    }

    private void AddBus(int bus)
    {
        GridLayout grid = model.State.Layout;
        Add(model.Compiled.Ordering.NodeOfBus[bus]);
        foreach (int branch in model.Observability.BranchesOf(bus))
        {
            Add(grid.FromTerminal(branch));
            Add(grid.FromTerminal(branch) ^ 1);
        }
    }

    private void Add(int terminal)
    {
        int slot = (2 * terminal) + half;
        if (count < slots.Length && analysis.SlotSensitivities[slot] > 0 && !slots.AsSpan(0, count).Contains(slot)
            && model.Weights.Inflation(model.Compiled.Slots.MeterOfSlot[slot]) == 0)
        {
            slots[count++] = slot;
        }
    }
}
