using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel.Diagnostics;

/// <summary>
/// The hypotheses that one meter has a gross error, numbered by the meters' slots. A size is in the meter's sigmas. To adopt one is to
/// inflate the meter's variance by the prior, which for a free size leaves the meter out.
/// </summary>
internal sealed class MeterHypotheses(
    MeasurementModel model, Optimizer optimizer, GainMatrix gain, ResidualAnalysis analysis) : IHypothesisSet
{
    /// <summary>Alarms this many times smaller than the largest may be its nonlinear smear. They wait for the next step.</summary>
    private const double Range = 100;

    /// <summary>A refit is no part of the estimate, so it gets few factorizations, and none of the last third of the budget.</summary>
    private const int RefitFactorizations = 4;

    /// <summary>
    /// A guess that stands in for a dropout is surely wrong, so its alarm outranks those that are up to this much larger.
    /// </summary>
    private const double DropoutPrecedence = 1.25;

    private readonly MeterLayout layout = model.Compiled.Slots;
    private readonly int[] meterOf = model.Compiled.Slots.MeterOfSlot;
    private readonly double[] peaks = new double[model.State.Layout.NodeCount];
    private readonly int[] meters = GC.AllocateUninitializedArray<int>(model.Compiled.Meters.Length);
    private readonly int[] alarms = GC.AllocateUninitializedArray<int>(model.State.Layout.NodeCount);
    private readonly double[] values = GC.AllocateUninitializedArray<double>(model.Compiled.Meters.Length + model.State.Layout.NodeCount);
    private readonly CoupledMeters coupled = new(model, gain, analysis);
    private readonly double[] correction = GC.AllocateUninitializedArray<double>(2 * model.State.Layout.NodeCount);
    private readonly Optimum optimum = new(gain.Equations);
    private readonly NearMeters near = new(model, analysis);
    private bool hasCorrection, hasRefitted;

    public Plausibility Plausibility { get; } = new(model);

    public CouplingCache Recalled { get; } = new();

    public int Count => meterOf.Length;

    public int BlockCapacity { get; } = Math.Max(gain.Solver.CovarianceCapacity, 2);

    public double Resolution => analysis.Resolution;

    /// <summary>Begins a step of the search, at an optimum.</summary>
    public void BeginTests()
    {
        optimizer.CopyTo(optimum);
        hasCorrection = false;
    }

    /// <summary>Moves on by the change that leaving the new bad meters out will bring, to first order.</summary>
    public void EndTests()
    {
        if (hasCorrection)
        {
            model.State.Advance(correction, GaussNewton.StepLength(correction));
        }
    }

    public (double Score, double Information) Test(int hypothesis)
    {
        int meter = meterOf[hypothesis];
        if (!IsAdopted(meter))
        {
            return analysis.Sensitivity(meter) is > 0 and double sensitivity
                ? (Scale(meter) * analysis.Residual(meter), sensitivity)
                : (0, 0);
        }

        // The share of the residual that is the error, and the variance of the meter's estimate in its own.
        double share = Share(meter), variance = 1 - gain.Solver.Sensitivity(meter, model.Weights.Full(meter), analysis.SlotVariances);
        return model.Observability.IsDetermined(meter)
            ? (Scale(meter) * analysis.Residual(meter), -share * (model.Weights.Noise(meter) + (share * variance)))
            : (0, 0);
    }

    public ReadOnlySpan<int> FindAlarms(double limit)
    {
        ReadOnlySpan<int> large = analysis.HasAlarm(limit) ? analysis.FindLarge(limit) : [];
        (double largest, int count) = (0, 0);
        Array.Clear(peaks, 0, large.IsEmpty ? 0 : peaks.Length);
        foreach (int slot in large)
        {
            (double size, int near, int far) = Place(slot, limit);
            (peaks[near], peaks[far], largest) = (Math.Max(peaks[near], size), Math.Max(peaks[far], size), Math.Max(largest, size));
        }

        foreach (int slot in large)
        {
            (double size, int near, int far) = Place(slot, limit);
            if (size > largest / Range && size == peaks[near] && size == peaks[far])
            {
                (alarms[count], values[count++]) = (slot, -size);
                peaks[near] = peaks[far] = 0;
            }
        }

        values.AsSpan(0, count).Sort(alarms.AsSpan(0, count));
        return alarms.AsSpan(0, count);
    }

    public void GetBlock(ReadOnlySpan<int> hypotheses, Span<double> matrix)
    {
        for (int i = 0; i < hypotheses.Length; i++)
        {
            meters[i] = meterOf[hypotheses[i]];
        }

        GetCrossTerms(meters.AsSpan(0, hypotheses.Length), matrix, null);
        for (int i = 0; i < hypotheses.Length; i++)
        {
            matrix[(i * hypotheses.Length) + i] = Test(hypotheses[i]).Information;
        }
    }

    /// <summary>Whether a meter has a row in <see cref="GetTests"/>.</summary>
    public bool IsTestable(int meter) => IsAdopted(meter) ? model.Observability.IsDetermined(meter) && !model.Functions.IsInactive(meter)
        : model.Functions.ActiveWeight(meter) > 0
            && !(model.Weights.IsConstraint(meter) && gain.Solver.IsDropped(model.Compiled.Ordering.Multiplier[meter]));

    /// <summary>
    /// As <see cref="GetBlock"/>, with the scores; by meter, exact ones included, and with no need of the selected inverse.
    /// </summary>
    public void GetTests(ReadOnlySpan<int> tested, Span<double> matrix, Span<double> scores, TileMask? wanted)
    {
        GetCrossTerms(tested, matrix, wanted);
        for (int i = 0; i < tested.Length; i++)
        {
            (int meter, bool isConstraint) = (tested[i], model.Weights.IsConstraint(tested[i]));
            matrix[(i * tested.Length) + i] +=
                isConstraint ? -values[i] : IsAdopted(meter) ? -Share(meter) * model.Weights.Noise(meter) : 1;
            scores[i] = values[i] * (isConstraint ? -gain.Equations.MultiplierOf(meter) : model.Functions.Residual(meter));
        }
    }

    /// <summary>What turns a meter's test row and residual into the units of its size.</summary>
    public double Scale(int meter) =>
        model.Weights.IsConstraint(meter) ? 1 / (1 - model.Weights.Noise(meter)) : Share(meter) * Math.Sqrt(model.Weights.Full(meter));

    public ReadOnlySpan<Coupling> FindCoupled(ReadOnlySpan<int> hypotheses, double limit)
    {
        for (int i = 0; i < hypotheses.Length; i++)
        {
            values[i] =
                Scale(meters[i] = meterOf[hypotheses[i]]) / Math.Sqrt(Math.Max(Math.Abs(Test(hypotheses[i]).Information), Resolution));
        }

        return coupled.Find(meters.AsSpan(0, hypotheses.Length), values.AsSpan(0, hypotheses.Length), limit);
    }

    public ReadOnlySpan<Coupling> RecallCoupled(ReadOnlySpan<int> hypotheses, double limit)
    {
        if (hypotheses is not [int slot] || !gain.TakesNearFactor)
        {
            return FindCoupled(hypotheses, limit);
        }

        if (Recalled.TryGet(slot, limit, Test(slot).Information, out ReadOnlySpan<Coupling> column))
        {
            return coupled.StillTested(column);
        }

        Recalled.Put(slot, limit, Test(slot).Information, column = FindCoupled(hypotheses, limit));
        return column;
    }

    public ReadOnlySpan<int> FindNear(int hypothesis) => near.Find(meterOf[hypothesis]);

    public bool IsPossible(int hypothesis, double size) => Plausibility.CanErrBy(meterOf[hypothesis], size);

    // The state moves by −G⁻¹·H*ₛᵀ·b.
    public void Predict(ReadOnlySpan<Finding> findings)
    {
        hasCorrection = !findings.IsEmpty;
        if (hasCorrection)
        {
            for (int i = 0; i < findings.Length; i++)
            {
                values[i] = -findings[i].Size * Scale(meters[i] = meterOf[findings[i].Hypothesis]);
            }

            gain.Solver.SolveRows(meters.AsSpan(0, findings.Length), values.AsSpan(0, findings.Length));
            gain.Solver.GetStep(correction);
        }
    }

    public void SetPrior(int hypothesis, double variance) => model.Weights.Inflate(meterOf[hypothesis], variance);

    // A meter can have a sensitivity above zero, through losses or line charging, and still be the only one of its kind.
    public bool IsDetermined(int hypothesis)
    {
        model.Update();
        int meter = meterOf[hypothesis];
        return model.Readings.IsPresent[meter] && !model.Weights.IsExact(meter) && model.Observability.IsDetermined(meter);
    }

    public double Refit()
    {
        (int solved, int unknowns) = (model.Observability.SolvedCount, model.UnknownCount);
        if (3 * gain.Budget.Left < gain.Budget.Limit)
        {
            return double.NaN;
        }

        model.Update();
        optimizer.ReturnTo(optimum);
        hasRefitted = true;
        bool isFitted = (model.Observability.SolvedCount, model.UnknownCount) == (solved, unknowns)
            && optimizer.Refit(RefitFactorizations).HasConverged;
        return isFitted ? optimizer.Objective - optimum.Objective : double.NaN;
    }

    public bool Restore()
    {
        model.Update();
        if (!hasRefitted)
        {
            return true;
        }

        hasRefitted = false;
        optimizer.ReturnTo(optimum);
        return analysis.Refresh().HasConverged;
    }

    // Minus the covariances, in the units of the sizes. It leaves the meters' scales in the values.
    private void GetCrossTerms(ReadOnlySpan<int> tested, Span<double> matrix, TileMask? wanted)
    {
        gain.Solver.Covariances(tested, matrix, wanted);
        for (int i = 0; i < tested.Length; i++)
        {
            values[i] = Scale(tested[i]);
        }

        for (int i = 0; i < tested.Length; i++)
        {
            Span<double> row = matrix.Slice(i * tested.Length, tested.Length);
            TensorPrimitives.Multiply(row, values.AsSpan(0, row.Length), row);
            TensorPrimitives.Multiply(row, -values[i], row);
        }
    }

    private bool IsAdopted(int meter) => model.Weights.Inflation(meter) > 0;

    private double Share(int meter) => IsAdopted(meter) ? 1 / (1 + (model.Weights.Noise(meter) / model.Weights.Inflation(meter))) : 1;

    private (double Size, int Near, int Far) Place(int slot, double limit)
    {
        (GridLayout grid, int meter) = (model.State.Layout, meterOf[slot]);
        int terminal = layout.Terminal[meter], far = terminal >= grid.FirstEnd && terminal < grid.FirstVoltage ? terminal ^ 1 : terminal;

        // Of two equal alarms, the one that needs the smaller error is the likelier.
        double size = Math.Abs(analysis.Normalized(meter)), mildness = Math.Log(Math.Min(analysis.Sensitivity(meter), 1));
        size = model.Readings.IsPresent[meter] ? Math.Max(size + (mildness / (2 * size)), size / 2) : DropoutPrecedence * size;
        return (IsAdopted(meter) || !analysis.IsBeyond(slot, limit) ? 0 : size, grid.NodeOf(terminal), grid.NodeOf(far));
    }
}
