namespace GridKernel.Optimization;

/// <summary>Chooses the pseudo-measurements whose quantities the real meters leave less certain than the forecasts do.</summary>
internal sealed class ForecastSelection(MeasurementModel model, GainMatrix gain, UnloadedCovariance unloaded)
{
    /// <summary>
    /// While the real meters are judged, forecasts have this many times their variance. That keeps the gain matrix regular, and it
    /// takes as many of them together to stand in for one real meter.
    /// </summary>
    private const double Inflation = 1e4;

    private readonly int[] forecasts = model.Compiled.Slots.Forecasts;
    private long selectedVersion = -1;

    /// <summary>Chooses anew, unless the model is as it was. It keeps the state, and costs a factorization.</summary>
    public void Select()
    {
        model.Update();
        if (selectedVersion == model.Version || gain.Budget.IsCanceled)
        {
            return;
        }

        foreach (int meter in forecasts)
        {
            model.Observability.Prefer(meter, true);
            model.Weights.Inflate(meter, model.Weights.Noise(meter) < 1 ? 0 : Inflation);
        }

        model.Update();
        bool isKnown = unloaded.Begin();
        foreach (int meter in forecasts)
        {
            // The sensitivity at full weight is 1 less the ratio of the two variances.
            bool isNeedless = isKnown && model.Weights[meter] > 0 && model.Weights.Noise(meter) == 1
                && gain.Solver.Sensitivity(meter, model.Weights.Full(meter), unloaded.Variances) > 0;
            model.Observability.Prefer(meter, !isNeedless);
            model.Weights.Inflate(meter, 0);
        }

        unloaded.End();
        model.Update();
        selectedVersion = isKnown ? model.Version : -1;
    }
}
