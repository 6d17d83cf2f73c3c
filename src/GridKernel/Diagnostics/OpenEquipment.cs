namespace GridKernel.Diagnostics;

/// <summary>The meters on open branch ends and dead buses. No estimate uses them, but they should read zero, and so are evidence.</summary>
internal sealed class OpenEquipment(MeasurementModel model)
{
    /// <summary>Noise takes no reading so many sigmas from zero, among a million.</summary>
    public const double LiveSigmas = 6;

    /// <summary>What a live reading adds to the cost of a model: just too little for one meter alone to overrule a status.</summary>
    public const double LiveCost = ModelPrices.Decisive - 1;

    /// <summary>The next meter, from this one on, that reads as live; −1 if there is none.</summary>
    public int NextLive(int meter)
    {
        for (meter = NextUnused(meter); meter >= 0 && Sigmas(meter) <= LiveSigmas;)
        {
            meter = NextUnused(meter + 1);
        }

        return meter;
    }

    /// <summary>What they would add to J, and how many read as live.</summary>
    public (double Cost, int Live) Misfit()
    {
        (double sum, int live) = (0, 0);
        for (int meter = NextUnused(0); meter >= 0; meter = NextUnused(meter + 1))
        {
            double sigmas = Sigmas(meter);
            (sum, live) = (sum + Math.Min(sigmas * sigmas, LiveCost), live + (sigmas > LiveSigmas ? 1 : 0));
        }

        return (sum, live);
    }

    private int NextUnused(int meter) =>
        model.Observability.IsUsed.AsSpan(meter).IndexOf(false) is >= 0 and int skipped ? meter + skipped : -1;

    // A voltmeter on a line may be live from the far end.
    private double Sigmas(int meter)
    {
        if (!model.Readings.IsPresent[meter])
        {
            return 0;
        }

        (Meter placed, double reading) = (model.Compiled.Meters[meter], model.Readings.Values[meter]);
        bool isDead = model.Observability.Status[model.Compiled.MeterBus[meter]] == BusStatus.Dead;
        bool readsZero = !placed.IsPseudo && reading != 0 && placed.Type switch
        {
            MeterType.ActivePower or MeterType.ReactivePower or MeterType.CurrentMagnitude => isDead || model.Parameters.IsOpenAt(meter),
            MeterType.VoltageMagnitude => isDead && placed.Branch is null && Math.Abs(reading) > Plausibility.LowestNormal,
            _ => false,
        };
        return readsZero ? Math.Abs(reading) / model.Weights.Sigmas[meter] : 0;
    }
}
