using System.Runtime.CompilerServices;
using GridKernel.Kernels;

namespace GridKernel.Model;

/// <summary>The readings of the current scan.</summary>
internal sealed class ScanReadings(MeterLayout layout, AlignedBuffer targets)
{
    private readonly double[] values = new double[layout.Slot.Length];
    private readonly bool[] isPresent = new bool[layout.Slot.Length];

    /// <summary>By meter, as the caller gave them.</summary>
    public ReadOnlySpan<double> Values => values;

    public ReadOnlySpan<bool> IsPresent => isPresent;

    /// <summary>In per unit and radians; 0 where there is none.</summary>
    public ReadOnlySpan<double> BySlot => targets.Span;

    /// <inheritdoc cref="BySlot"/>
    public double Target(int meter) => targets[layout.Slot[meter]];

    /// <summary>Takes one reading from a larger model's scan, for a Jacobian row that depends on it.</summary>
    public void SetTarget(int meter, double target) => targets[layout.Slot[meter]] = target;

    /// <summary>Takes a scan's readings. Returns whether other meters are present than before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Load(ReadOnlySpan<double> readings)
    {
        readings.CopyTo(values);
        Span<double> bySlot = targets.Span;
        ReadOnlySpan<int> slots = layout.Slot.AsSpan(0, readings.Length);
        (byte[] types, double[] units) = layout.UnitTable;
        Span<bool> wasPresent = isPresent.AsSpan(0, readings.Length);
        bool hasChanged = false;
        for (int meter = 0; meter < readings.Length; meter++)
        {
            double target = readings[meter] * units[types[meter]];
            bool isFinite = double.IsFinite(target);
            bySlot[slots[meter]] = isFinite ? target : 0;
            if (isFinite != wasPresent[meter])
            {
                (wasPresent[meter], hasChanged) = (isFinite, true);
            }
        }

        return hasChanged;
    }
}
