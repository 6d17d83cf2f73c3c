using System.Runtime.CompilerServices;
using GridKernel.Kernels;

namespace GridKernel;

/// <summary>The readings of the current scan and the weight given to each, in per unit and radians, held in the kernels' slots.</summary>
internal sealed class ScanData
{
    private readonly MeterLayout layout;
    private readonly GridLayout grid;
    private (double OnBranch, double Anywhere)? tightest;

    public ScanData(EstimationModel model, GridState state)
    {
        (layout, grid) = (model.Slots, model.Grid);
        int count = model.MeterArray.Length;
        Slots = new SlotMeasurements(state, layout.Listed.Length);
        (Readings, Sigmas, IsPresent) = (new double[count], new double[count], new bool[count]);
        for (int meter = 0; meter < count; meter++)
        {
            Sigmas[meter] = model.MeterArray[meter].Sigma;
        }
    }

    public SlotMeasurements Slots { get; }

    /// <summary>By meter, as the caller gave them.</summary>
    public double[] Readings { get; }

    /// <summary>By meter, in the unit of its readings.</summary>
    public double[] Sigmas { get; }

    public bool[] IsPresent { get; }

    /// <summary>While above 0, no meter is exact, and none counts as more precise than this many typical sigmas of its type.</summary>
    public double SigmaFloor { get; set; }

    /// <summary>The smallest sigma of a meter of a branch's flow, and of any meter, each in typical sigmas of its type.</summary>
    public (double OnBranch, double Anywhere) Tightest => tightest ??= FindTightest();

    public void SetSigma(int meter, double sigma) => (Sigmas[meter], tightest) = (sigma, null);

    public double Target(int meter) => Slots.Targets[layout.Slot[meter]];

    /// <summary>The weight in use: 0 for a meter that is left out.</summary>
    public ref double Weight(int meter) => ref Slots.Weights[layout.Slot[meter]];

    public bool IsExact(int meter) => Sigmas[meter] == 0 && SigmaFloor == 0;

    /// <summary>
    /// 1/σ². An exact meter gets an ordinary weight, which only keeps the states' part of the matrix positive definite:
    /// its multiplier is what enforces it.
    /// </summary>
    public double FullWeight(int meter)
    {
        double sigma = IsExact(meter) ? layout.TypicalSigma(layout.Type(meter)) : Sigmas[meter] * layout.Unit(meter);
        if (SigmaFloor > 0)
        {
            sigma = Math.Max(sigma, SigmaFloor * layout.TypicalSigma(layout.Type(meter)));
        }

        // Past these bounds a weight would overflow, or rival the pins that hold reference angles.
        sigma = Math.Clamp(sigma, 1e-30, 1e30);
        return 1 / (sigma * sigma);
    }

    /// <summary>Takes a scan's readings. Returns whether other meters are present than before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Load(ReadOnlySpan<double> readings)
    {
        readings.CopyTo(Readings);
        Span<double> targets = Slots.Targets.Span;
        ReadOnlySpan<int> slots = layout.Slot.AsSpan(0, readings.Length);
        (byte[] types, double[] units) = layout.UnitTable;
        Span<bool> wasPresent = IsPresent.AsSpan(0, readings.Length);
        bool hasChanged = false;
        for (int meter = 0; meter < readings.Length; meter++)
        {
            double target = readings[meter] * units[types[meter]];
            bool isPresent = double.IsFinite(target);
            targets[slots[meter]] = isPresent ? target : 0;
            if (isPresent != wasPresent[meter])
            {
                (wasPresent[meter], hasChanged) = (isPresent, true);
            }
        }

        return hasChanged;
    }

    private (double OnBranch, double Anywhere) FindTightest()
    {
        (double onBranch, double anywhere) = (1, 1);
        for (int meter = 0; meter < Sigmas.Length; meter++)
        {
            double share = Sigmas[meter] * layout.Unit(meter) / layout.TypicalSigma(layout.Type(meter));
            bool isFlow = layout.Terminal[meter] >= grid.FirstEnd && layout.Terminal[meter] < grid.FirstVoltage;
            (onBranch, anywhere) = (isFlow ? Math.Min(onBranch, share) : onBranch, Math.Min(anywhere, share));
        }

        return (onBranch, anywhere);
    }
}
