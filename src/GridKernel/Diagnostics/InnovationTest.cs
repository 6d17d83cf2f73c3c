namespace GridKernel.Diagnostics;

/// <summary>
/// Predicts a tracked scan's optimum and its bad meters on the last scan's factor and variances, before a new factor is paid for.
/// That is then of nearly the final state, and without the bad meters, so it serves the iteration and the tests alike.
/// Nothing here is a verdict: the search tests each prediction, and all other meters, on the new factor.
/// </summary>
internal sealed class InnovationTest(MeasurementModel model, GainMatrix gain, ResidualAnalysis analysis, MeterHypotheses meters)
{
    /// <summary>Below this, a normalized residual magnifies the error of the prediction over tenfold.</summary>
    private const double LeastSensitivity = 0.01;

    private readonly MeterLayout layout = model.Compiled.Slots;
    private readonly double[] gradient = GC.AllocateUninitializedArray<double>(2 * model.State.Layout.NodeCount);
    private readonly double[] step = GC.AllocateUninitializedArray<double>(2 * model.State.Layout.NodeCount);
    private readonly (int Meter, double Reading, double Size, double Variance)[] corrections =
        GC.AllocateUninitializedArray<(int, double, double, double)>(model.State.Layout.NodeCount);

    /// <summary>Whether the model, which has loaded the scan but not updated, still has the last factor, and will need a new one.</summary>
    public bool IsWorthwhile => !model.Readings.Changed.IsEmpty && gain.IsCurrent && !gain.IsExtended && !model.Functions.HasStages;

    /// <summary>
    /// Moves the state, and lists the meters to leave out. Returns false, with the state as it was, if the scan is too far off.
    /// </summary>
    /// <param name="last">The last scan's findings.</param>
    /// <param name="threshold">Its limit on normalized residuals.</param>
    /// <param name="predicted">Receives the list.</param>
    public bool Run(Findings last, double threshold, List<Finding> predicted)
    {
        if (model.Angles.HasAngleMeters)
        {
            model.Angles.Align();
        }

        FillDropouts();
        if (!Step())
        {
            return false;
        }

        FindSpikes(threshold, predicted);

        // Meters that the factor lacks are tested against the prediction: those that were bad, and those that have come back.
        foreach (Finding finding in last.All)
        {
            if (finding.Prior == double.PositiveInfinity)
            {
                AddIfOff(finding, threshold, predicted);
            }
        }

        foreach (int meter in model.Readings.Changed)
        {
            int slot = layout.Slot[meter];
            double variance =
                slot < analysis.SlotVariances.Length ? 1 + (model.Weights.Full(meter) * analysis.SlotVariances[slot]) : double.NaN;
            if (model.Observability.IsDetermined(meter))
            {
                AddIfOff(new Finding(slot, 0, variance), threshold, predicted);
            }
        }

        return true;
    }

    // The factor has the spikes in, and the dropouts with their guessed values. A second step takes their errors out again.
    private void FindSpikes(double threshold, List<Finding> spikes)
    {
        analysis.UpdateResiduals();
        int count = 0;
        foreach (int slot in meters.FindAlarms(threshold))
        {
            (int meter, (double score, double information)) = (layout.MeterOfSlot[slot], meters.Test(slot));
            if (model.Weights[meter] > 0 && model.Weights.Noise(meter) == 1 && information > LeastSensitivity)
            {
                corrections[count++] = (meter, model.Readings.Target(meter), score / information, 1 / information);
            }
        }

        FillDropouts();
        foreach ((int meter, double reading, double size, _) in corrections.AsSpan(0, count))
        {
            model.Readings.SetTarget(meter, reading - (size / Math.Sqrt(model.Weights[meter])));
        }

        // What the first step's own error looked like is gone after the second.
        Step();
        foreach ((int meter, double reading, double size, double variance) in corrections.AsSpan(0, count))
        {
            double score = meters.Scale(meter) * model.Functions.Residual(meter);
            var spike = new Finding(layout.Slot[meter], size + (score * variance), variance);
            if (model.Readings.IsPresent[meter] && Math.Abs(spike.Significance) > threshold)
            {
                spikes.Add(spike);
            }

            model.Readings.SetTarget(meter, reading);
        }
    }

    // With its present estimate for a reading, a meter adds nothing to the gradient.
    private void FillDropouts()
    {
        foreach (int meter in model.Readings.Changed)
        {
            if (!model.Readings.IsPresent[meter])
            {
                model.Readings.SetTarget(meter, model.Functions.Quantity(meter).Value);
            }
        }
    }

    private bool Step()
    {
        gain.Budget.CountIteration();
        gain.Equations.Gradient(gradient);
        gain.Solver.Step(gradient, step);
        bool isShort = gain.Equations.SizeOf(step) < DivergenceTest.LongStep;
        if (isShort)
        {
            gain.Equations.TakeMultipliers(step);
            model.State.Advance(step, 1);
        }

        return isShort;
    }

    private void AddIfOff(Finding finding, double threshold, List<Finding> predicted)
    {
        int meter = layout.MeterOfSlot[finding.Hypothesis];
        (finding.Size, finding.TiedSigma) = (model.Functions.Residual(meter) * Math.Sqrt(model.Weights.Full(meter)), 0);
        if (model.Readings.IsPresent[meter] && model.Weights.Noise(meter) == 1 && Math.Abs(finding.Significance) > threshold)
        {
            predicted.Add(finding);
        }
    }
}
