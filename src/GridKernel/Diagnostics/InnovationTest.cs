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
    private readonly (int Meter, double Reading, double Error)[] corrections =
        GC.AllocateUninitializedArray<(int, double, double)>(model.State.Layout.NodeCount);

    /// <summary>Whether the model, which has loaded the scan but not updated, still has the last factor, and will need a new one.</summary>
    public bool IsWorthwhile => !model.Readings.Changed.IsEmpty && gain.IsCurrent && !gain.IsExtended && !model.Functions.HasStages;

    /// <summary>
    /// Moves the state, and lists the meters to leave out. Returns −1, with the state as it was, if the scan is too far off.
    /// </summary>
    /// <param name="last">The last scan's findings.</param>
    /// <param name="threshold">Its limit on normalized residuals.</param>
    /// <param name="predicted">Receives the list.</param>
    public int Run(Findings last, double threshold, Span<Finding> predicted)
    {
        if (model.Angles.HasAngleMeters)
        {
            model.Angles.Align();
        }

        FillDropouts();
        if (!Step())
        {
            return -1;
        }

        int count = FindSpikes(threshold, predicted);

        // Meters that the factor lacks are tested against the prediction: those that were bad, and those that have come back.
        foreach (Finding finding in last.All)
        {
            count += finding.Prior == double.PositiveInfinity && IsOff(finding, threshold, out predicted[count]) ? 1 : 0;
        }

        foreach (int meter in model.Readings.Changed)
        {
            int slot = layout.Slot[meter];
            double variance =
                slot < analysis.SlotVariances.Length ? 1 + (model.Weights.Full(meter) * analysis.SlotVariances[slot]) : double.NaN;
            count +=
                model.Observability.IsDetermined(meter) && IsOff(new Finding(slot, 0, variance), threshold, out predicted[count]) ? 1 : 0;
        }

        return count;
    }

    // The factor has the spikes in, and the dropouts with their guessed values. A second step takes their errors out again.
    private int FindSpikes(double threshold, Span<Finding> spikes)
    {
        analysis.UpdateResiduals();
        (int count, int spikeCount) = (0, 0);
        foreach (int slot in meters.FindAlarms(threshold))
        {
            (int meter, (double score, double information)) = (layout.MeterOfSlot[slot], meters.Test(slot));
            if (model.Weights[meter] > 0 && model.Weights.Noise(meter) == 1 && information > LeastSensitivity)
            {
                corrections[count++] = (meter, model.Readings.Target(meter), score / information / Math.Sqrt(model.Weights[meter]));
                spikes[spikeCount] = new Finding(slot, score / information, 1 / information);
                spikeCount += model.Readings.IsPresent[meter] ? 1 : 0;
            }
        }

        FillDropouts();
        foreach ((int meter, double reading, double error) in corrections.AsSpan(0, count))
        {
            model.Readings.SetTarget(meter, reading - error);
        }

        // What the first step's own error looked like is gone after the second.
        Step();
        analysis.UpdateResiduals();
        int confirmed = 0;
        foreach (Finding spike in spikes[..spikeCount])
        {
            spikes[confirmed] = spike with { Size = spike.Size + (meters.Test(spike.Hypothesis).Score * spike.Variance) };
            confirmed += Math.Abs(spikes[confirmed].Significance) > threshold ? 1 : 0;
        }

        foreach ((int meter, double reading, _) in corrections.AsSpan(0, count))
        {
            model.Readings.SetTarget(meter, reading);
        }

        return confirmed;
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

    private bool IsOff(Finding finding, double threshold, out Finding sized)
    {
        int meter = layout.MeterOfSlot[finding.Hypothesis];
        sized = finding with { Size = model.Functions.Residual(meter) * Math.Sqrt(model.Weights.Full(meter)), TiedSigma = 0 };
        return model.Readings.IsPresent[meter] && model.Weights.Noise(meter) == 1 && Math.Abs(sized.Significance) > threshold;
    }
}
