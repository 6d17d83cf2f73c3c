using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.Diagnostics;

/// <summary>How far a meter's reading moves, in its sigmas, for each unit of a hypothesis's size.</summary>
internal readonly record struct ColumnEntry(int Meter, double Value);

/// <summary>The column ∂h/∂p of a value of the model, at the current state. Each lasts until the next call.</summary>
internal sealed class ParameterColumns
{
    /// <summary>A central difference over this share of a value's scale has ten good digits.</summary>
    private const double Difference = 1e-5;

    private readonly MeasurementModel model;
    private readonly MeterLayout layout;
    private readonly GridLayout grid;
    private readonly ColumnEntry[] entries;

    // By terminal, the meters that have general rows; null if there are none.
    private readonly Cliques? general;
    private int count;

    public ParameterColumns(MeasurementModel model)
    {
        (this.model, layout, grid) = (model, model.Compiled.Slots, model.State.Layout);
        general = layout.General.Length == 0 ? null
            : Cliques.Group(layout.Slot.Length, grid.SlotCount / 2, Array.ConvertAll(layout.General, meter => layout.Terminal[meter]),
                layout.General);
        entries =
            new ColumnEntry[4 * (2 + (general is null ? 0 : Enumerable.Range(0, general.Count).Max(terminal => general[terminal].Length)))];
    }

    /// <summary>The meters at a terminal of the grid, whether or not they are in use; the values mean nothing.</summary>
    public ReadOnlySpan<ColumnEntry> MetersAt(int terminal)
    {
        count = 0;
        Add(terminal, Complex.Zero);
        return entries.AsSpan(0, count);
    }

    /// <summary>For a value other than a status.</summary>
    public ReadOnlySpan<ColumnEntry> Of(NetworkParameter parameter)
    {
        if (parameter.Kind == ParameterKind.Shunt)
        {
            (int node, count) = (model.Compiled.Ordering.NodeOfBus[parameter.Index], 0);
            Add(node, new Complex(0, -Math.Pow(model.State.Polar[2 * node], 2) / model.Compiled.Network.BaseMva));
            return entries.AsSpan(0, count);
        }

        double value = model.Parameters[parameter];
        double step = Difference * (parameter.Kind is ParameterKind.Reactance or ParameterKind.Resistance
            ? Math.Abs(model.Parameters[parameter with { Kind = ParameterKind.Reactance }]) + BranchAdmittance.SmallestImpedance
            : 1);
        ((Complex from, Complex to), (Complex fromBelow, Complex toBelow)) =
            (Flows(parameter, value + step), Flows(parameter, value - step));
        return OfEnds(parameter.Index, (from - fromBelow) / (2 * step), (to - toBelow) / (2 * step));
    }

    /// <summary>
    /// For a power that enters one end of a branch and leaves the other, whatever their voltages: the sign of a wrong status.
    /// </summary>
    public ReadOnlySpan<ColumnEntry> OfThroughFlow(int branch, Complex power) => OfEnds(branch, power, -power);

    /// <summary>For a power that enters both ends of a branch.</summary>
    public ReadOnlySpan<ColumnEntry> OfLoss(int branch, Complex power) => OfEnds(branch, power, power);

    private ReadOnlySpan<ColumnEntry> OfEnds(int branch, Complex from, Complex to)
    {
        (int terminal, count) = (grid.FromTerminal(branch), 0);
        Add(terminal, from);
        Add(grid.NodeOf(terminal), from);
        Add(terminal ^ 1, to);
        Add(grid.NodeOf(terminal ^ 1), to);
        return entries.AsSpan(0, count);
    }

    private (Complex From, Complex To) Flows(NetworkParameter parameter, double value)
    {
        (BranchAdmittance y, int terminal) = (model.Parameters.AdmittanceWith(parameter, value), grid.FromTerminal(parameter.Index));
        (Complex from, Complex to) = (model.State.Voltage(grid.NodeOf(terminal)), model.State.Voltage(grid.NodeOf(terminal ^ 1)));
        return (from * Complex.Conjugate((y.FromFrom * from) + (y.FromTo * to)), to * Complex.Conjugate((y.ToFrom * from) + (y.ToTo * to)));
    }

    private void Add(int terminal, Complex power)
    {
        AddMeter(layout.MeterOfSlot[2 * terminal], power);
        AddMeter(layout.MeterOfSlot[(2 * terminal) + 1], power);
        foreach (int meter in general is null ? [] : general[terminal])
        {
            AddMeter(meter, power);
        }
    }

    private void AddMeter(int meter, Complex power)
    {
        if (meter >= 0 && model.Readings.IsPresent[meter])
        {
            double change = power == Complex.Zero ? 0 : (Complex.Conjugate(model.Functions.SlopeByPower(meter)) * power).Real;
            entries[count++] = new ColumnEntry(meter, change * Math.Sqrt(model.Weights.Full(meter)));
        }
    }
}
