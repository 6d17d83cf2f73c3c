using System.Collections;

namespace GridKernel.Cli;

/// <summary>The meters of <c>simulate</c>, some with a lasting gross error. As a list, it gives their ids: V3, P3, Q3-7.</summary>
internal sealed class SimulatedMeters : IReadOnlyList<string>
{
    private readonly Random random;

    // By branch, its place among those between the same two buses, from 1.
    private readonly int[] circuits;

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
        circuits = new int[network.Branches.Length];
        var counts = new Dictionary<(int, int), int>();
        foreach ((int index, Branch branch) in network.Branches.Index())
        {
            (int, int) ends = (Math.Min(branch.FromBus, branch.ToBus), Math.Max(branch.FromBus, branch.ToBus));
            circuits[index] = counts[ends] = counts.GetValueOrDefault(ends) + 1;
        }
    }

    public Network Network { get; }

    public Meter[] Meters { get; }

    public PlantedError[] Errors { get; }

    public int Count => Meters.Length;

    public string this[int index]
    {
        get
        {
            Meter meter = Meters[index];
            char letter = meter.Type switch { MeterType.ActivePower => 'P', MeterType.ReactivePower => 'Q', _ => 'V' };
            return meter.Branch is not int branch
                ? $"{letter}{meter.Bus}"
                : $"{letter}{meter.Bus}-{Wording.FarBus(Network.Branches[branch], meter.Bus)}"
                    + (circuits[branch] > 1 ? $"/{circuits[branch]}" : "");
        }
    }

    /// <summary>The next scan, rounded to a ten-thousandth of a sigma or finer.</summary>
    public double[] Read(PowerFlowResult state)
    {
        double[] readings = Simulator.Read(Network, Meters, state.Magnitudes.AsSpan(), state.Angles.AsSpan());
        Simulator.AddNoise(Meters, readings, random);
        foreach ((int meter, double sigmas) in Errors)
        {
            readings[meter] += sigmas * Meters[meter].Sigma;
        }

        for (int meter = 0; meter < readings.Length; meter++)
        {
            readings[meter] = Math.Round(readings[meter], (int)Math.Clamp(4 - Math.Floor(Math.Log10(Meters[meter].Sigma)), 0, 15));
        }

        return readings;
    }

    public IEnumerator<string> GetEnumerator() => Enumerable.Range(0, Count).Select(meter => this[meter]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
