namespace GridKernel.Optimization;

/// <summary>
/// What the meters say by Kirchhoff's laws alone: the covariance of the estimate in a network that carries no current, where neither
/// losses nor lone ammeters tell anything. It depends on which meters count, and on no reading.
/// </summary>
internal sealed class UnloadedCovariance(MeasurementModel model, GainMatrix gain)
{
    private readonly double[] variances = GC.AllocateUninitializedArray<double>(model.State.Layout.SlotCount);
    private readonly double[] state = GC.AllocateUninitializedArray<double>(model.State.Polar.Length);
    private bool wasExtended;

    /// <summary>By slot of the grid.</summary>
    public ReadOnlySpan<double> Variances => variances;

    /// <summary>Unloads the network until <see cref="End"/>, and factors and inverts there. Returns whether it could.</summary>
    public bool Begin()
    {
        Span<double> polar = model.State.Polar.Span;
        polar.CopyTo(state);
        for (int i = 0; i < polar.Length; i++)
        {
            polar[i] = 1 - (i & 1);
        }

        (model.Parameters.AreSeriesOnly, model.Functions.IsFirstStage, wasExtended) = (true, true, gain.IsExtended);
        model.State.Refresh();
        bool isRegular = gain.Factor(forSteps: false).HasConverged;
        if (isRegular)
        {
            gain.Solver.Invert(variances);
        }

        return isRegular;
    }

    public void End()
    {
        (model.Parameters.AreSeriesOnly, model.Functions.IsFirstStage) = (false, false);
        model.MoveTo(state);
        gain.Reset(wasExtended);
    }
}
