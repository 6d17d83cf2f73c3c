using System.Collections;

namespace GridKernel.Cli;

/// <summary>The ids of simulated meters: V3, P3, Q3-7, and Q3-7/2 on a second circuit.</summary>
internal sealed class SimulatedIds : IReadOnlyList<string>
{
    private readonly Network network;
    private readonly IReadOnlyList<Meter> meters;

    // By branch, its place among those between the same two buses, from 1.
    private readonly int[] circuits;

    public SimulatedIds(Network network, IReadOnlyList<Meter> meters)
    {
        (this.network, this.meters, circuits) = (network, meters, new int[network.Branches.Length]);
        var counts = new Dictionary<(int, int), int>();
        foreach ((int index, Branch branch) in network.Branches.Index())
        {
            (int, int) ends = (Math.Min(branch.FromBus, branch.ToBus), Math.Max(branch.FromBus, branch.ToBus));
            circuits[index] = counts[ends] = counts.GetValueOrDefault(ends) + 1;
        }
    }

    public int Count => meters.Count;

    public string this[int index]
    {
        get
        {
            Meter meter = meters[index];
            char letter = meter.Type switch { MeterType.ActivePower => 'P', MeterType.ReactivePower => 'Q', _ => 'V' };
            return meter.Branch is not int branch
                ? $"{letter}{meter.Bus}"
                : $"{letter}{meter.Bus}-{Wording.FarBus(network.Branches[branch], meter.Bus)}"
                    + (circuits[branch] > 1 ? $"/{circuits[branch]}" : "");
        }
    }

    public IEnumerator<string> GetEnumerator() => Enumerable.Range(0, Count).Select(meter => this[meter]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
