using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// The residuals and their variances. In sigmas, a used meter's residual has the variance W*ᵢᵢ = 1 − hᵢ·G⁻¹·hᵢᵀ/σ². That of a meter left out
/// is a prediction error, with the variance 1 + hᵢ·G⁻¹·hᵢᵀ/σ², which is the inverse of the W*ᵢᵢ that it would have if it were used.
/// </summary>
internal sealed class ResidualAnalysis(Problem problem, Gain gain)
{
    private readonly MeterLayout layout = problem.Model.Slots;
    private readonly ScanData scan = problem.Scan;
    private readonly int gridSlots = problem.State.Layout.SlotCount;

    // By slot. The scale turns a residual into a normalized one, and is 0 where there is no test.
    private readonly double[] residuals = new double[problem.Model.Slots.MeterOfSlot.Length];
    private readonly double[] scales = new double[problem.Model.Slots.MeterOfSlot.Length];
    private readonly double[] slotVariances = new double[problem.State.Layout.SlotCount];
    private readonly double[] sensitivities = new double[problem.Model.MeterArray.Length];
    private long factorSeen = -1;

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
        GainSolver solver = gain.Solver;
        solver.Invert(slotVariances);
        factorSeen = gain.Count;
        Floor = gain.IsExtended ? Math.Max(1e-20, 1e-28 / gain.Pivots.Smallest) : Math.Max(1e-6, 1e-14 / gain.Pivots.Smallest);
        ReadOnlySpan<double> weights = scan.Slots.Weights.Span;
        (int[] slots, double floor, bool isPlain) = (layout.Slot, Floor, !gain.IsExtended);
        (double trace, bool hidesErrors) = (0, false);
        for (int meter = 0; meter < slots.Length; meter++)
        {
            int slot = slots[meter];
            double weight = slot < gridSlots ? weights[slot] : scan.IsExact(meter) ? 0 : problem.Functions.ActiveWeight(meter);
            double sensitivity = weight == 0 ? 0
                : slot < gridSlots && isPlain ? 1 - (weight * slotVariances[slot])
                : solver.Complement(meter, weight, slotVariances);
            trace += sensitivity;
            if (sensitivity > floor)
            {
                (sensitivities[meter], scales[slot]) = (sensitivity, Math.Sqrt(weight / sensitivity));
                continue;
            }

            // A meter far more precise than the rest has a tiny sensitivity without being critical. Its errors would be blamed on others.
            double typical = layout.TypicalSigma(layout.Type[meter]);
            hidesErrors |= weight * typical * typical > 1e4;
            (sensitivities[meter], scales[slot]) = (0, 0);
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
        for (int slot = (2 * problem.State.Layout.FirstVoltage) + 1; slot < gridSlots; slot += 2)
        {
            own[slot] = Trigonometry.Wrap(own[slot]);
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
}
