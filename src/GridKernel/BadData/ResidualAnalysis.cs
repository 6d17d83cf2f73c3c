using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace GridKernel;

/// <summary>
/// The residuals and their variances. In sigmas, a used meter's residual has the variance W*ᵢᵢ = 1 − hᵢ·G⁻¹·hᵢᵀ/σ². That of a meter left
/// out is a prediction error, with the variance 1 + hᵢ·G⁻¹·hᵢᵀ/σ², which is the inverse of the W*ᵢᵢ that it would have if it were used.
/// </summary>
internal sealed class ResidualAnalysis(Problem problem, Gain gain)
{
    private readonly MeterLayout layout = problem.Model.Slots;
    private readonly ScanData scan = problem.Scan;
    private readonly int gridSlots = problem.State.Layout.SlotCount;

    // By slot. The scale turns a residual into a normalized one, and is 0 where there is no test.
    private readonly double[] residuals = new double[problem.Model.Slots.MeterOfSlot.Length];
    private readonly double[] scales = new double[problem.Model.Slots.MeterOfSlot.Length];
    private readonly double[] slotSensitivities = new double[problem.Model.Slots.MeterOfSlot.Length];
    private readonly double[] slotVariances = new double[problem.State.Layout.SlotCount];
    private readonly double[] sensitivities = new double[problem.Model.MeterArray.Length];
    private long factorSeen = -1;
    private bool hidesErrors;

    /// <summary>Whether the variances belong to the present factor and weights, if perhaps to an earlier state.</summary>
    public bool IsCurrent => gain.IsCurrent && factorSeen == gain.Count;

    /// <summary>Below this, a sensitivity is rounding noise, and the meter is critical.</summary>
    public double Floor { get; private set; }

    /// <summary>By meter, W*ᵢᵢ; 0 for a meter that is exact or not used.</summary>
    public ReadOnlySpan<double> Sensitivities => sensitivities;

    /// <summary>By slot of the grid, the variance of its estimate.</summary>
    public ReadOnlySpan<double> SlotVariances => slotVariances;

    public double Residual(int meter) => residuals[layout.Slot[meter]];

    /// <summary>0 for a meter that is not used, or has no test.</summary>
    public double Normalized(int meter) => residuals[layout.Slot[meter]] * scales[layout.Slot[meter]];

    /// <summary>The variance, in sigmas, of the residual of a meter that is left out.</summary>
    public double PredictionVariance(int meter) => gain.Solver.Complement(meter, -scan.FullWeight(meter), slotVariances);

    /// <summary>Factors at the current state, and computes everything. Returns false if the gain matrix is singular.</summary>
    public bool Refresh()
    {
        while (gain.Factor(forSteps: false))
        {
            if (Compute() || gain.IsExtended)
            {
                return true;
            }

            gain.Extend();
        }

        return false;
    }

    /// <summary>Computes everything from the factor that there is. Returns false if its precision does not suffice.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Compute()
    {
        gain.Solver.Invert(slotVariances);
        factorSeen = gain.Count;
        Floor = gain.IsExtended ? Math.Max(1e-20, 1e-28 / gain.Pivots.Smallest) : Math.Max(1e-6, 1e-14 / gain.Pivots.Smallest);
        hidesErrors = false;
        double trace = 0;
        if (gain.IsExtended)
        {
            for (int slot = 0; slot < gridSlots; slot++)
            {
                trace += Judge(slot, scan.Slots.Weights[slot]);
            }
        }
        else
        {
            trace = JudgeGridSlots();
        }

        foreach (int meter in layout.Listed)
        {
            trace += Judge(layout.Slot[meter], scan.IsExact(meter) ? 0 : problem.Functions.ActiveWeight(meter));
        }

        ReadOnlySpan<int> slots = layout.Slot;
        for (int meter = 0; meter < slots.Length; meter++)
        {
            sensitivities[meter] = slotSensitivities[slots[meter]];
        }

        UpdateResiduals();
        return !hidesErrors && Math.Abs(trace - gain.DegreesOfFreedom) < 1e-3 + (1e-7 * gain.DegreesOfFreedom);
    }

    /// <summary>Takes the residuals of the current state, and keeps the variances.</summary>
    public void UpdateResiduals()
    {
        if (gain.IsExtended)
        {
            gain.Solver.Refine(residuals);
            return;
        }

        Span<double> own = residuals.AsSpan(0, gridSlots);
        problem.State.Evaluate(own);
        TensorPrimitives.Subtract<double>(scan.Slots.Targets.Span[..gridSlots], own, own);
        Span<double> voltages = own[(2 * problem.State.Layout.FirstVoltage)..];
        foreach (ref Vector128<double> voltage in MemoryMarshal.Cast<double, Vector128<double>>(voltages))
        {
            voltage -= Vector128.Round(voltage * Vector128.Create(0, 1 / Math.Tau)) * Math.Tau;
        }

        foreach (int meter in layout.Listed)
        {
            residuals[layout.Slot[meter]] = problem.Functions.Residual(meter);
        }
    }

    /// <summary>The next slot, from this one on, whose normalized residual is beyond the limit; −1 if there is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int NextAlarm(int slot, double limit)
    {
        ReadOnlySpan<double> values = residuals, factors = scales.AsSpan(0, values.Length);
        for (int width = Vector<double>.Count; slot <= values.Length - width; slot += width)
        {
            Vector<double> sizes = Vector.Abs(Vector.Create(values[slot..]) * Vector.Create(factors[slot..]));
            if (Vector.GreaterThanAny(sizes, Vector.Create(limit)))
            {
                break;
            }
        }

        for (; (uint)slot < (uint)values.Length; slot++)
        {
            if (Math.Abs(values[slot] * factors[slot]) > limit)
            {
                return slot;
            }
        }

        return -1;
    }

    /// <summary>A block of W*, for meters in use; rows and columns of other meters are 0.</summary>
    public void SensitivityBlock(ReadOnlySpan<int> meters, Span<double> matrix)
    {
        gain.Solver.Covariances(meters, matrix);
        for (int i = 0; i < meters.Length; i++)
        {
            double scale = RootWeight(meters[i]);
            for (int j = 0; j < meters.Length; j++)
            {
                matrix[(i * meters.Length) + j] *= scale;
                matrix[(j * meters.Length) + i] *= scale;
            }
        }

        for (int i = 0; i < meters.Length; i++)
        {
            for (int j = 0; j < meters.Length; j++)
            {
                ref double entry = ref matrix[(i * meters.Length) + j];
                entry = meters[i] == meters[j] ? sensitivities[meters[i]] : -entry;
            }
        }
    }

    /// <summary>A column of W*.</summary>
    public void SensitivityColumn(int meter, Span<double> column)
    {
        gain.Solver.SolveRow(meter);
        double scale = RootWeight(meter);
        for (int other = 0; other < column.Length; other++)
        {
            double product = scale * RootWeight(other);
            column[other] = product == 0 ? 0 : (other == meter ? 1 : 0) - (product * gain.Solver.Covariance(other));
        }
    }

    /// <summary>1/σ as the estimate uses it; 0 for a meter that is exact or not used.</summary>
    public double RootWeight(int meter) => scan.IsExact(meter) ? 0 : Math.Sqrt(problem.Functions.ActiveWeight(meter));

    // The grid's slots come in fours. Returns the sum of their sensitivities.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double JudgeGridSlots()
    {
        ReadOnlySpan<Vector256<double>> weights = Fours(scan.Slots.Weights.Span), variances = Fours(slotVariances);
        Span<Vector256<double>> shares = Fours(slotSensitivities), factors = Fours(scales);
        Vector256<double> trace = default, floor = Vector256.Create(Floor), one = Vector256<double>.One;
        for (int i = 0; i < variances.Length; i++)
        {
            Vector256<double> weight = weights[i], isUsed = Vector256.GreaterThan(weight, default);
            Vector256<double> sensitivity = (one - (weight * variances[i])) & isUsed, isTested = Vector256.GreaterThan(sensitivity, floor);
            trace += sensitivity;
            shares[i] = sensitivity & isTested;
            factors[i] = Vector256.Sqrt(weight / sensitivity) & isTested;
            if ((isUsed ^ isTested).ExtractMostSignificantBits() != 0)
            {
                for (int slot = 4 * i; slot < 4 * (i + 1); slot++)
                {
                    Judge(slot, scan.Slots.Weights[slot]);
                }
            }
        }

        return Vector256.Sum(trace);
    }

    private Span<Vector256<double>> Fours(Span<double> slots) => MemoryMarshal.Cast<double, Vector256<double>>(slots[..gridSlots]);

    // Sets a slot's sensitivity and scale, and returns its share of the trace.
    private double Judge(int slot, double weight)
    {
        int meter = layout.MeterOfSlot[slot];
        double sensitivity = weight == 0 ? 0 : gain.Solver.Complement(meter, weight, slotVariances);
        bool isTested = sensitivity > Floor;
        (slotSensitivities[slot], scales[slot]) = isTested ? (sensitivity, Math.Sqrt(weight / sensitivity)) : (0, 0);
        if (!isTested && weight > 0)
        {
            // A meter far more precise than the rest has a tiny sensitivity without being critical. Its errors would be blamed on others.
            double typical = layout.TypicalSigma(layout.Type(meter));
            hidesErrors |= weight * typical * typical > 1e4;
        }

        return sensitivity;
    }
}
