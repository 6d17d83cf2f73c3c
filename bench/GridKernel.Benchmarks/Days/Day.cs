using System.Numerics;

namespace GridKernel.Benchmarks;

/// <summary>A simulated control-room day, held in memory so that making it is off the clock.</summary>
internal sealed record Day(string Name, Network Network, Meter[] Meters, SimulatedScan[] Scans)
{
    public static Day Simulate(string name, Network network, int scanCount, int seed)
    {
        try
        {
            var day = new ControlRoomDay(network, seed);
            return new Day(name, network, [.. day.Meters], [.. day.Scans(scanCount)]);
        }
        catch (ArgumentException error)
        {
            throw new BenchmarkException($"{name}: {error.Message}");
        }
    }

    /// <summary>The same scans, with this sigma in MW in place of 0.</summary>
    public Day WithZeroSigma(double sigma) => this with
    {
        Name = $"{Name}, zero injections at {sigma:0e0} MW",
        Meters = [.. Meters.Select(meter => meter.Sigma == 0 ? meter with { Sigma = sigma } : meter)],
    };

    /// <summary>A day of the network in which some lines, a tenth at most, have no impedance. Its truth is that network's own.</summary>
    public Day WithZeroImpedances(int most, int seed)
    {
        Branch[] branches = [.. Network.Branches];
        int[] lines = [.. Enumerable.Range(0, branches.Length)
            .Where(i => branches[i] is { Ratio: 1, Shift: 0, State: BranchState.Closed })];
        int count = Math.Min(most, lines.Length / 10);

        // Shorting a line with much voltage across it can leave the network without a power flow.
        lines = [.. lines.OrderBy(line => (Voltage(branches[line].FromBus) - Voltage(branches[line].ToBus)).Magnitude)
            .Take(lines.Length / 2)];
        new Random(seed).Shuffle(lines);
        Array.ForEach(lines[..count], line => branches[line] = branches[line] with { Resistance = 0, Reactance = 0 });
        var network = new Network(Network.BaseMva, Network.Buses, branches, Network.Generators);
        return Simulate($"{Name}, {count} zero impedances", network, Scans.Length, seed);
    }

    /// <summary>The branches whose state in a scan differs from that before it.</summary>
    public int[] Switched(int scan) =>
    [
        .. Enumerable.Range(0, Network.Branches.Length).Where(branch =>
            Scans[scan].BranchStates[branch] != (scan == 0 ? Network.Branches[branch].State : Scans[scan - 1].BranchStates[branch])),
    ];

    private Complex Voltage(int number) => Complex.FromPolarCoordinates(
        Scans[0].Magnitudes[Network.IndexOf(number)], double.DegreesToRadians(Scans[0].Angles[Network.IndexOf(number)]));
}
