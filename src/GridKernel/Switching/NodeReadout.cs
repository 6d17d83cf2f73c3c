using System.Numerics;

namespace GridKernel.Switching;

/// <summary>Turns the estimate of the buses into that of nodes and equipment, with NaN for what is not known.</summary>
internal sealed class NodeReadout(Wiring wiring, BusModel model, DeviceSums sums, SwitchFlows flows)
{
    public void WriteState(Span<double> magnitudes, Span<double> angles)
    {
        (int[] busOfNode, double[] ofBus, double[] angleOfBus) = (model.BusOfNode, model.Magnitudes, model.Angles);
        for (int node = 0; node < busOfNode.Length; node++)
        {
            int bus = busOfNode[node];
            (magnitudes[node], angles[node]) = bus >= 0 ? (ofBus[bus], angleOfBus[bus]) : Voltage(node);
        }
    }

    public (double Magnitude, double Angle) Voltage(int node) => Feed(node) is ( >= 0 and int bus, Complex ratio)
        ? (model.Magnitudes[bus] * ratio.Magnitude, model.Angles[bus] + double.RadiansToDegrees(ratio.Phase))
        : (double.NaN, double.NaN);

    public BusObservability Observability(int node) => Feed(node).Bus is >= 0 and int bus
        ? model.Core.GetObservability(bus) is var own && model.BusOfNode[node] == bus ? own : own with { IsReference = false }
        : new BusObservability { Status = BusStatus.Dead };

    public bool IsDead(int node) => Observability(node).Status == BusStatus.Dead;

    /// <summary>
    /// The standard deviations of a node's voltage, and of its bus's injection where that is one of the model's, or nothing.
    /// </summary>
    public BusValues Sigmas(int node)
    {
        if (Feed(node) is not ( >= 0 and int bus, Complex ratio))
        {
            return new BusValues(double.NaN, double.NaN, double.NaN, double.NaN);
        }

        (BusValues sigmas, int covered, bool isWhole) = (model.Core.GetBusSigmas(bus), 0, true);
        foreach (int terminal in wiring.Map.Terminals[wiring.Map.StationOf[node]])
        {
            bool covers = wiring.Injects(terminal) && wiring.Covers(new(PlaceKind.BusOfNode, node), terminal);
            (covered, isWhole) =
                (covered + (covers ? 1 : 0), isWhole && (!covers || wiring.Top[wiring.Map.NodeOfTerminal[terminal]] == wiring.Top[node]));
        }

        double factor = covered == 0 ? 0 : isWhole && covered == wiring.SectionOf(node).Injections ? 1 : double.NaN;
        return new BusValues(sigmas.Magnitude * ratio.Magnitude, sigmas.Angle, sigmas.ActivePower * factor, sigmas.ReactivePower * factor);
    }

    public Complex Power(MeterPlace place) => new(Power(place, 0), Power(place, 1));

    /// <summary>P or Q at a place, as a meter there counts it.</summary>
    public double Power(MeterPlace place, int part)
    {
        int node = wiring.Network.NodeOf(place);
        switch (place.Kind)
        {
            case PlaceKind.Device or PlaceKind.BranchFrom or PlaceKind.BranchTo:
                return Flow(wiring.Map.TerminalOf(place), part);
            case PlaceKind.SwitchFrom or PlaceKind.SwitchTo:
                return !wiring.States.Closed[place.Index] || IsDead(node) ? 0 : Through(place, node, part);
        }

        double sum = 0;
        foreach (int top in wiring.Forest.Subtree(wiring.Forest.Root[node]))
        {
            sum += wiring.Top[top] == top && model.BusOfNode[top] >= 0 ? sums.Injection(model, model.BusOfNode[top], part, place) : 0;
        }

        return IsDead(node) ? 0 : sum;
    }

    /// <summary>What a meter should read.</summary>
    public double Quantity(int meter)
    {
        (MeterType type, MeterPlace place, _) = wiring.Meters[meter];
        (double magnitude, double angle) = Voltage(wiring.NodeOfMeter[meter]);
        Complex power = type > MeterType.ReactivePower ? Power(place) / wiring.Network.BaseMva : 0;
        return type switch
        {
            MeterType.VoltageMagnitude => magnitude,
            MeterType.VoltageAngle => angle,
            MeterType.ActivePower or MeterType.ReactivePower => Power(place, wiring.PartOf(meter)),
            MeterType.CurrentMagnitude => power == 0 ? 0 : power.Magnitude / magnitude,
            MeterType.CurrentAngle => power == 0 ? double.NaN : angle - double.RadiansToDegrees(power.Phase),
            MeterType.PowerFactorAngle => power == 0 ? double.NaN : double.RadiansToDegrees(power.Phase),
            _ => Math.Abs(power.Real) / power.Magnitude,
        };
    }

    /// <summary>The number of a node's bus in a <see cref="BusTopology"/>.</summary>
    public int BusNumber(int node)
    {
        foreach (int other in wiring.Map.Nodes[wiring.Map.StationOf[node]])
        {
            if (wiring.Forest.Bus[other] == wiring.Forest.Bus[node] && wiring.Network.OwnsBusNumber[other])
            {
                return wiring.Network.Nodes[other].BusNumber.GetValueOrDefault();
            }
        }

        return wiring.Network.HighestBusNumber + wiring.Forest.Bus[node] + 1;
    }

    private double Through(MeterPlace place, int node, int part)
    {
        foreach (ref (int Terminal, double Flow) own in flows.Gather(node))
        {
            own.Flow = Flow(own.Terminal, part);
        }

        flows.AddMeters(model, node, part, MeterChoice.Unblamed);
        flows.Fit.Solve();
        return flows.Express(place) + flows.Fit.Value();
    }

    private double Flow(int terminal, int part)
    {
        (int node, int index) = (wiring.Map.NodeOfTerminal[terminal], terminal - wiring.Map.EndCount);
        if (index < 0)
        {
            BranchValues both = model.Core.GetBranch(terminal >> 1);
            return (terminal & 1) == 0 ? (part == 0 ? both.ActiveFrom : both.ReactiveFrom) : part == 0 ? both.ActiveTo : both.ReactiveTo;
        }

        int bus = model.BusOfNode[node];
        return bus < 0 || !wiring.States.InService[index] || IsDead(node) ? 0
            : !wiring.Map.IsShunt(terminal) ? 0 - sums.Injection(model, bus, part, new(PlaceKind.Device, index))
            : Math.Pow(model.Magnitudes[bus], 2) * (part == 0 ? wiring.Network.Devices[index].Conductance : -Susceptance(index));
    }

    // A correction of the bus's shunts is put down to one of them.
    private double Susceptance(int device)
    {
        (int node, BranchParameters parameters) = (wiring.Network.DeviceNode[device], model.Core.Driver.Model.Parameters);
        var all = new NetworkParameter(ParameterKind.Shunt, model.BusOfNode[node]);
        return wiring.States.Susceptance[device] + (ShuntOf(all.Index) == device ? parameters[all] - parameters.Given(all) : 0);
    }

    /// <summary>The largest shunt in service at a bus, or else any that was there; −1 if it has none.</summary>
    public int ShuntOf(int bus)
    {
        (int best, double largest) = (-1, -1);
        foreach (int terminal in wiring.Map.Terminals[wiring.Map.StationOf[model.NodeOf(bus)]])
        {
            (int node, int device) = (wiring.Map.NodeOfTerminal[terminal], terminal - wiring.Map.EndCount);
            if (wiring.Map.IsShunt(terminal) && (model.BusOfNode[node] == bus || model.Layout.Home[node] == bus))
            {
                double size =
                    model.BusOfNode[node] == bus && wiring.States.InService[device] ? 1 + Math.Abs(wiring.States.Susceptance[device]) : 0;
                (best, largest) = size > largest ? (device, size) : (best, largest);
            }
        }

        return best;
    }

    // The bus that a node has its voltage from, and the ratio of the two. At the open end of a branch, that is the bus at the other end.
    private (int Bus, Complex Ratio) Feed(int node)
    {
        int end = BusModel.Isolated - 1 - model.BusOfNode[node];
        if (end < 0)
        {
            return (model.BusOfNode[node], 1);
        }

        BranchParameters parameters = model.Core.Driver.Model.Parameters;
        BranchState state = parameters.States[end >> 1];
        if (!Wiring.IsOpenAt(state, end) || Wiring.IsOpenAt(state, end ^ 1) || Wiring.IsOpenAt(wiring.States.Connection[end >> 1], end))
        {
            return (Wiring.IsOpenAt(state, end) ? -1 : model.Layout.BusOfEnd[end], 1);
        }

        BranchAdmittance y = parameters.AdmittanceWith(new(ParameterKind.Status, end >> 1), (int)BranchState.Closed);
        return (model.Layout.BusOfEnd[end ^ 1], (end & 1) == 0 ? -y.FromTo / y.FromFrom : -y.ToFrom / y.ToTo);
    }
}
