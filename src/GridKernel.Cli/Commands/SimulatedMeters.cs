namespace GridKernel.Cli;

/// <summary>The meters of <c>simulate</c>, some with a lasting gross error.</summary>
internal sealed class SimulatedMeters
{
    private readonly Random random;

    public SimulatedMeters(Network network, MeterPlan plan, int seed, int badCount)
    {
        // The placement has drawn from the seed itself; the same numbers again would tie the noise to it.
        (Network, Meters, random) = (network, Simulator.PlaceMeters(network, plan, seed), new Random(new Random(seed).Next()));
        if (Meters.Length < Math.Max(1, badCount))
        {
            throw new UsageException(Meters.Length == 0
                ? "The network has no energized bus to meter."
                : $"--bad {badCount} is more than the {Wording.Count(Meters.Length, "meter")} of this plan.");
        }

        Errors = Simulator.PlantErrors(Meters, new double[Meters.Length], badCount, random);
        Ids = new SimulatedIds(network, Meters);
    }

    public Network Network { get; }

    public Meter[] Meters { get; }

    public PlantedError[] Errors { get; }

    public SimulatedIds Ids { get; }

    /// <summary>Rounds readings in place, to a ten-thousandth of a sigma or finer.</summary>
    public static double[] Round(ReadOnlySpan<Meter> meters, double[] readings)
    {
        for (int meter = 0; meter < readings.Length; meter++)
        {
            readings[meter] = Math.Round(readings[meter], (int)Math.Clamp(4 - Math.Floor(Math.Log10(meters[meter].Sigma)), 0, 15));
        }

        return readings;
    }

    /// <summary>The next scan, rounded.</summary>
    public double[] Read(PowerFlowResult state)
    {
        double[] readings = Simulator.Read(Network, Meters, state.Magnitudes.AsSpan(), state.Angles.AsSpan());
        Simulator.AddNoise(Meters, readings, random);
        foreach ((int meter, double sigmas) in Errors)
        {
            readings[meter] += sigmas * Meters[meter].Sigma;
        }

        return Round(Meters, readings);
    }
}
