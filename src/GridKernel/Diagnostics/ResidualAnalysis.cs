using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Diagnostics;

/// <summary>The residuals and their variances. In sigmas, a used meter's residual has the variance W*ᵢᵢ = 1 − hᵢ·G⁻¹·hᵢᵀ/σ².</summary>
internal sealed class ResidualAnalysis(MeasurementModel model, GainMatrix gain)
{
    /// <summary>An error is reliably identified from this many standard deviations of its estimate.</summary>
    public const double Reliable = 6;

    /// <summary>A load curve moves the variances by a few percent in so many scans, and the steps would not show it.</summary>
    private const int MostScansOnKeptVariances = 200;

    /// <summary>A meter whose weight is this many times the typical one has a tiny sensitivity without being critical.</summary>
    private const double Dominant = 1e4;

    /// <summary>The screens ask for limits down to this share of the threshold, so one pass over the residuals serves them all.</summary>
    private const double ListedShare = 0.8;

    private readonly MeterLayout layout = model.Compiled.Slots;
    private readonly WeightSet weights = model.Weights;
    private readonly int gridSlots = model.State.Layout.SlotCount;

    // By slot. The scale turns a residual into a normalized one, and is 0 where there is no test.
    private readonly double[] residuals = new double[model.Compiled.Slots.MeterOfSlot.Length];
    private readonly double[] scales = new double[model.Compiled.Slots.MeterOfSlot.Length];
    private readonly double[] slotSensitivities = new double[model.Compiled.Slots.MeterOfSlot.Length];
    private readonly double[] slotVariances = new double[model.State.Layout.SlotCount];
    private readonly int[] large = GC.AllocateUninitializedArray<int>(model.Compiled.Meters.Length);
    private double listedFrom = double.NaN;
    private long factorSeen = -1;
    private int keptScans, largeCount;
    private bool hidesErrors, isPartial;

    /// <summary>Whether the variances are those of the last factor.</summary>
    public bool IsOfFactor => factorSeen == gain.Serial;

    /// <summary>Whether they are those of the present weights and state too, and none is left out.</summary>
    public bool IsFresh => IsOfFactor && !isPartial && gain.IsCurrent && gain.Equations.Point.Distance == 0;

    /// <summary>Whether the last variances are fit for a verdict, and not only for a screen.</summary>
    public bool IsAccurate { get; private set; }

    /// <summary>Below this, a sensitivity is rounding noise, and the meter is critical.</summary>
    public double Resolution { get; private set; }

    /// <summary>By slot, W*ᵢᵢ, which a constraint has divided by its noise; 0 for a meter that is critical, exact or not used.</summary>
    public ReadOnlySpan<double> SlotSensitivities => slotSensitivities;

    /// <summary>By slot of the grid, the variance of its estimate, if it has a meter.</summary>
    public ReadOnlySpan<double> SlotVariances => slotVariances;

    /// <summary>A hundred times the rounding that the smallest pivot leaves in a variance, and no less than the tolerance leaves.</summary>
    public static double ResolutionOf(double smallestPivot, bool isExtended) =>
        isExtended ? Math.Max(1e-20, 1e-28 / smallestPivot) : Math.Max(1e-6, 1e-14 / smallestPivot);

    /// <summary>The variance of the estimate in any slot of the grid. One that takes a solve is kept, in the place of its 0.</summary>
    public double Variance(int slot) => slotVariances[slot] == 0
        ? slotVariances[slot] = gain.Solver.Variance(slot, slotVariances)
        : slotVariances[slot];

    /// <summary>For a constraint, minus its multiplier.</summary>
    public double Residual(int meter) => residuals[layout.Slot[meter]];

    /// <summary>As <see cref="SlotSensitivities"/>.</summary>
    public double Sensitivity(int meter) => slotSensitivities[layout.Slot[meter]];

    /// <summary>0 for a meter that is not used, or has no test.</summary>
    public double Normalized(int meter) => residuals[layout.Slot[meter]] * scales[layout.Slot[meter]];

    /// <summary>Computes everything, on a new factor unless the last one will do.</summary>
    public Outcome Refresh()
    {
        IsAccurate = true;
        if (gain is { IsCurrent: true, IsNear: true } && Compute())
        {
            return Outcome.Converged;
        }

        Outcome outcome;
        while ((outcome = gain.Factor(forSteps: false)).HasConverged && !Compute() && !gain.IsExtended)
        {
            gain.Reset(extends: true);
        }

        return outcome;
    }

    /// <summary>Takes the residuals of the current state, and keeps the variances, if the factor that they are of has been kept.</summary>
    public bool TryKeep()
    {
        bool keeps = IsOfFactor && gain.IsCurrent && !gain.IsExtended && ++keptScans <= MostScansOnKeptVariances;
        if (keeps)
        {
            IsAccurate = false;
            UpdateResiduals();
        }

        return keeps;
    }

    /// <summary>Computes everything from the factor that there is. Returns false if its precision does not suffice.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Compute()
    {
        gain.Solver.Invert(slotVariances, forTests: isPartial = gain.TakesNearFactor);
        (factorSeen, keptScans, hidesErrors, Resolution) = (gain.Serial, 0, false, ResolutionOf(gain.Pivots.Smallest, gain.IsExtended));
        double trace = gain.IsExtended ? 0 : JudgeGridSlots();
        foreach (ref readonly Constraint constraint in gain.Equations.Constraints)
        {
            // What its typical weight gave it in the pass above is taken back.
            bool isJudged = constraint.Scale > 0 && constraint.Slot < gridSlots && !gain.IsExtended;
            trace -= isJudged ? 1 - (weights.BySlot[constraint.Slot] * slotVariances[constraint.Slot]) : 0;
            trace += constraint.Scale > 0 ? Judge(constraint) : 0;
        }

        for (int slot = 0; gain.IsExtended && slot < gridSlots; slot++)
        {
            trace += layout.MeterOfSlot[slot] is >= 0 and int meter && weights.IsConstraint(meter) ? 0 : Judge(slot, weights.BySlot[slot]);
        }

        foreach (int meter in layout.General)
        {
            trace += weights.IsConstraint(meter) && weights[meter] > 0 ? 0 : Judge(layout.Slot[meter], model.Functions.ActiveWeight(meter));
        }

        // The sensitivities sum to the degrees of freedom, unless rounding has spoilt their third digit.
        UpdateResiduals();
        return !hidesErrors && Math.Abs(trace - gain.DegreesOfFreedom) < 1e-3 + (1e-7 * gain.DegreesOfFreedom);
    }

    /// <summary>Takes the residuals of the current state.</summary>
    public void UpdateResiduals()
    {
        listedFrom = double.NaN;
        if (gain.IsExtended)
        {
            // What a further step would explain is rounding, which matters where sigmas are near it.
            gain.Solver.LinearResiduals([], residuals);
        }
        else
        {
            model.Functions.GetResiduals(residuals);
        }

        ReadOnlySpan<Constraint> constraints = gain.Equations.Constraints;
        for (int k = 0; k < constraints.Length; k++)
        {
            residuals[constraints[k].Slot] = constraints[k].Scale > 0 ? -gain.Equations.Multipliers[k] : residuals[constraints[k].Slot];
        }
    }

    /// <summary>The slots whose normalized residuals are beyond the limit, and a few that are near it.</summary>
    public ReadOnlySpan<int> FindLarge(double limit)
    {
        if (!(limit >= listedFrom))
        {
            ListLarge(listedFrom = ListedShare * limit);
        }

        return large.AsSpan(0, largeCount);
    }

    public bool HasAlarm(double limit)
    {
        foreach (int slot in FindLarge(limit))
        {
            if (IsBeyond(slot, limit))
            {
                return true;
            }
        }

        return false;
    }

    public bool IsBeyond(int slot, double limit) => Math.Abs(residuals[slot] * scales[slot]) > limit;

    /// <summary>A block of W*, for meters in use; rows and columns of other meters are 0.</summary>
    public void SensitivityBlock(ReadOnlySpan<int> meters, Span<double> matrix)
    {
        gain.Solver.Covariances(meters, matrix);
        for (int i = 0; i < meters.Length; i++)
        {
            double scale = model.RootWeight(meters[i]);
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
                entry = meters[i] == meters[j] ? Diagonal(meters[i]) : -entry;
            }
        }
    }

    /// <summary>A column of W*.</summary>
    public void SensitivityColumn(int meter, Span<double> column)
    {
        gain.Solver.SolveRows([meter], [1]);
        double scale = model.RootWeight(meter);
        for (int other = 0; other < column.Length; other++)
        {
            double product = scale * model.RootWeight(other);
            column[other] = product == 0 ? 0 : other == meter && weights.IsConstraint(meter) ? Diagonal(meter)
                : (other == meter ? 1 : 0) - (product * gain.Solver.Covariance(other));
        }
    }

    /// <summary>W*ᵢᵢ.</summary>
    public double Diagonal(int meter) => Sensitivity(meter) * (weights.IsConstraint(meter) ? weights.Noise(meter) : 1);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ListLarge(double limit)
    {
        ReadOnlySpan<double> values = residuals, factors = scales.AsSpan(0, values.Length);
        largeCount = 0;
        for (int first = 0, width = Vector<double>.Count; first < values.Length; first += width)
        {
            if (first + width <= values.Length && !Vector.GreaterThanAny(
                Vector.Abs(Vector.Create(values[first..]) * Vector.Create(factors[first..])), Vector.Create(limit)))
            {
                continue;
            }

            for (int slot = first; slot < Math.Min(first + width, values.Length); slot++)
            {
                if (IsBeyond(slot, limit))
                {
                    large[largeCount++] = slot;
                }
            }
        }
    }

    // The grid's slots come in fours. Returns the sum of their sensitivities.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double JudgeGridSlots()
    {
        ReadOnlySpan<Vector256<double>> slotWeights = MemoryMarshal.Cast<double, Vector256<double>>(weights.BySlot[..gridSlots]);
        ReadOnlySpan<Vector256<double>> variances = Fours(slotVariances);
        Span<Vector256<double>> shares = Fours(slotSensitivities), factors = Fours(scales);
        Vector256<double> trace = default, floor = Vector256.Create(Resolution), one = Vector256<double>.One;
        for (int i = 0; i < variances.Length; i++)
        {
            Vector256<double> weight = slotWeights[i], isUsed = Vector256.GreaterThan(weight, default);
            Vector256<double> sensitivity = (one - (weight * variances[i])) & isUsed, isTested = Vector256.GreaterThan(sensitivity, floor);
            trace += sensitivity;
            shares[i] = sensitivity & isTested;
            factors[i] = Vector256.Sqrt(weight / sensitivity) & isTested;
            if ((isUsed ^ isTested).ExtractMostSignificantBits() != 0)
            {
                for (int slot = 4 * i; slot < 4 * (i + 1); slot++)
                {
                    Judge(slot, weights.BySlot[slot]);
                }
            }
        }

        return Vector256.Sum(trace);
    }

    private Span<Vector256<double>> Fours(Span<double> slots) => MemoryMarshal.Cast<double, Vector256<double>>(slots[..gridSlots]);

    // The test of its multiplier, whose variance is minus its entry of the inverse, less what its own typical weight adds.
    private double Judge(in Constraint constraint)
    {
        double scale = 1 + constraint.Compliance;
        double information =
            constraint.Compliance == 0 ? 0 : gain.Solver.Sensitivity(constraint.Meter, scale * scale, slotVariances) - 1 - scale;
        (slotSensitivities[constraint.Slot], scales[constraint.Slot]) =
            information > Resolution ? (information, scale / Math.Sqrt(information)) : (0, 0);
        return information * weights.Noise(constraint.Meter);
    }

    // Sets a slot's sensitivity and scale, and returns its share of the trace.
    private double Judge(int slot, double weight)
    {
        int meter = layout.MeterOfSlot[slot];
        double sensitivity = weight == 0 ? 0 : gain.Solver.Sensitivity(meter, weight, slotVariances);
        bool isTested = sensitivity > Resolution;
        (slotSensitivities[slot], scales[slot]) = isTested ? (sensitivity, Math.Sqrt(weight / sensitivity)) : (0, 0);
        if (!isTested && weight > 0)
        {
            // The errors of a dominant meter would be blamed on others.
            double typical = weights.Typical(layout.Type(meter));
            hidesErrors |= weight * typical * typical > Dominant;
        }

        return sensitivity;
    }
}
