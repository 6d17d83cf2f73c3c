using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using GridKernel.Kernels;

namespace GridKernel.Model;

/// <summary>The readings of the current scan.</summary>
internal sealed class ScanReadings(MeterLayout layout, AlignedBuffer targets)
{
    private readonly double[] values = new double[layout.Slot.Length];
    private readonly bool[] isPresent = new bool[layout.Slot.Length];
    private readonly int[] changed = GC.AllocateUninitializedArray<int>(layout.Slot.Length);
    private int changedCount;

    /// <summary>The meters that have dropped out or come back with this scan.</summary>
    public ReadOnlySpan<int> Changed => changed.AsSpan(0, changedCount);

    /// <summary>By meter, as the caller gave them.</summary>
    public ReadOnlySpan<double> Values => values;

    public ReadOnlySpan<bool> IsPresent => isPresent;

    /// <summary>In per unit and radians; finite where there is none too.</summary>
    public ReadOnlySpan<double> BySlot => targets.Span;

    /// <inheritdoc cref="BySlot"/>
    public double Target(int meter) => targets[layout.Slot[meter]];

    /// <summary>Puts a value in a reading's place, until the next scan.</summary>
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
        changedCount = 0;
        for (int meter = 0; meter < readings.Length; meter++)
        {
            double target = readings[meter] * units[types[meter]];
            bool isFinite = double.IsFinite(target);
            bySlot[slots[meter]] = isFinite ? target : 0;
            if (isFinite != wasPresent[meter])
            {
                (wasPresent[meter], changed[changedCount++]) = (isFinite, meter);
            }
        }

        return changedCount > 0;
    }

    /// <summary>As <see cref="Load"/>, but the targets are stale until <see cref="Convert"/>. That saves most of its time.</summary>
    public void Note(ReadOnlySpan<double> readings)
    {
        if (isPresent.AsSpan().Contains(false) || !TensorPrimitives.IsFiniteAll(readings))
        {
            Load(readings);
            return;
        }

        readings.CopyTo(values);
        changedCount = 0;
    }

    /// <summary>Brings the targets up to date after <see cref="Note"/>, and forgets what has <see cref="Changed"/>.</summary>
    public void Convert() => Load(values);
}
