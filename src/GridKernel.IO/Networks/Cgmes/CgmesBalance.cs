using System.Numerics;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// Warns where SV is no solution of the network that has been read. Its solver then had other equipment, or understood it otherwise,
/// and nothing else in the files shows that.
/// </summary>
internal static class CgmesBalance
{
    /// <summary>
    /// A mismatch counts from so many MVA, if its bus would also have to move by so many p.u. to take it up. Beside a short line, the
    /// rounding of a voltage alone makes tens of MVA.
    /// </summary>
    private const double LeastPower = 1, LeastVoltage = 1e-3;

    public static void Check(NodeBreakerModel model, StateVariables state, CgmesNodes nodes)
    {
        if (state.DevicePowers.IsEmpty)
        {
            return;
        }

        (BusTopology topology, Network network, int count) = (model.Topology, model.Topology.Network, model.Topology.Network.Buses.Length);
        (CimObject?[] groups, double[] magnitudes, double[] angles) = (new CimObject?[count], new double[count], new double[count]);
        for (int node = 0; node < nodes.Groups.Count; node++)
        {
            if (state.Magnitudes[node] > 0 && topology.BusOfNode(node) is int bus)
            {
                (groups[bus], magnitudes[bus], angles[bus]) = (nodes.Groups[node], state.Magnitudes[node], state.Angles[node]);
            }
        }

        var drawn = new Complex[count];
        foreach ((int i, Device device) in model.Network.Devices.Index())
        {
            drawn[topology.BusOfDevice(i)] += device is { InService: true, Kind: not DeviceKind.Shunt } ? state.DevicePowers[i] : 0;
        }

        double[] admittances = Admittances(network, magnitudes);
        int[] buses = [.. Enumerable.Range(0, count)
            .Where(bus => magnitudes[bus] > 0 && double.IsFinite(admittances[bus]) && Complex.IsFinite(drawn[bus]))];
        var meters = new Meter[2 * buses.Length];
        for (int i = 0; i < meters.Length; i++)
        {
            meters[i] = new Meter(MeterType.ActivePower + (i & 1), network.Buses[buses[i >> 1]].Number, 1);
        }

        double[] injected = Simulator.Read(network, meters, magnitudes, angles);
        (int Bus, double Size)[] missed =
        [
            .. buses.Select((bus, i) => (Bus: bus, Size: (drawn[bus] + new Complex(injected[2 * i], injected[(2 * i) + 1])).Magnitude))
                .Where(own => own.Size > Math.Max(LeastPower, LeastVoltage * admittances[own.Bus] * network.BaseMva))
                .OrderByDescending(own => own.Size),
        ];
        CimGraph.Warn(
            missed.Select(own => groups[own.Bus]!),
            Invariant($"SV misses the balance of power here by {missed.FirstOrDefault().Size:F1} MVA, ")
                + "so its solver had other equipment than the files describe, or modelled it otherwise");
    }

    // By bus, the sum over its branches, in p.u. It is infinite where SV leaves a flow open: beside a star point or a retained switch.
    private static double[] Admittances(Network network, double[] magnitudes)
    {
        double[] sums = new double[magnitudes.Length];
        foreach (Branch branch in network.Branches.Where(branch => branch.State == BranchState.Closed))
        {
            (int from, int to) = (network.IndexOf(branch.FromBus), network.IndexOf(branch.ToBus));
            double size = Math.Min(magnitudes[from], magnitudes[to]) > 0 ? 1 / double.Hypot(branch.Resistance, branch.Reactance)
                : double.PositiveInfinity;
            (sums[from], sums[to]) = (sums[from] + size, sums[to] + size);
        }

        return sums;
    }
}
