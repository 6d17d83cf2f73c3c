using System.Numerics;
using static System.FormattableString;

namespace GridKernel.Simulation;

/// <summary>Turns a thin placement into that of <see cref="MeterPlan.ControlRoom"/>.</summary>
internal static class ControlRoomMeters
{
    private const double FarEndShare = 0.5, VoltageSigma = 0.003, SmallestFullScaleMva = 20;

    /// <summary>The power flow that sizes the meters, and that a day starts from.</summary>
    public static PowerFlowResult BaseCase(Network network, PowerFlowOptions? options = null) => PowerFlow.Solve(network, options) switch
    {
        { Converged: true } flow => flow,
        var flow => throw new ArgumentException(
            Invariant($"The control-room plan needs the network's power flow, which does not converge, worst at bus {flow.WorstBus}.")),
    };

    /// <summary>Adds far ends and exact zero injections, and gives each meter the sigma of its range.</summary>
    public static Meter[] Complete(Network network, List<Meter> placed, PowerFlowResult flow, Random random)
    {
        Meter[] zeros = [.. Meter.ZeroInjections(network).Where(meter => !double.IsNaN(flow.Magnitudes[network.IndexOf(meter.Bus)]))];
        HashSet<int> passive = [.. zeros.Select(meter => meter.Bus)];
        bool IsReplaced(Meter meter) => meter is { Type: not MeterType.VoltageMagnitude, Branch: null } && passive.Contains(meter.Bus);
        List<Meter> meters = [.. placed.Where(meter => !IsReplaced(meter))];
        foreach (Meter near in placed)
        {
            if (near is { Type: MeterType.ActivePower, Branch: int index } && random.NextDouble() < FarEndShare)
            {
                Branch branch = network.Branches[index];
                Meter far = near with { Bus = branch.FromBus == near.Bus ? branch.ToBus : branch.FromBus };
                meters.AddRange(far, far with { Type = MeterType.ReactivePower });
            }
        }

        return [.. meters.Select(meter => meter with { Sigma = Sigma(network, meter, flow) }), .. zeros];
    }

    private static double Sigma(Network network, Meter meter, PowerFlowResult flow)
    {
        if (meter.Type == MeterType.VoltageMagnitude)
        {
            return VoltageSigma;
        }

        Complex power = meter.Branch is not int branch ? flow.Injections[network.IndexOf(meter.Bus)]
            : network.Branches[branch].FromBus == meter.Bus ? flow.FromFlows[branch] : flow.ToFlows[branch];

        // Three sigmas are 2% of the reading and 0.5% of the full scale. Rounding keeps files short.
        double fullScale = Math.Max(1.5 * power.Magnitude, SmallestFullScaleMva);
        return Math.Round(((0.02 * power.Magnitude) + (0.005 * fullScale)) / 3, 4);
    }
}
