namespace GridKernel.IO;

/// <summary>
/// Reads the DC lines of a PSS/E case, and solves each one's DC side for its schedule. Values are in kV, kA, ohms and MW.
/// </summary>
internal sealed class RawDirectCurrent(RawRecords records, int version, NetworkBuilder builder, RawDevices devices)
{
    // Losses are a few per cent of the power, so each round of a fixed-point iteration gains more than a digit.
    private const int Rounds = 15;

    public void TwoTerminalLine()
    {
        (string device, int line, int mode) = (devices.Name("DC line"), records.Line, records.Whole(2, "MDC", 0, 0, 2));
        (double resistance, double order) = (records.Number(3, "RDC", 0), records.Number(4, "SETVL", 0));
        (double scheduled, double compounding) = (records.Number(5, "VSCHD", 0), records.Number(7, "RCOMP", 0));
        (double switchVoltage, double margin) = (records.Number(6, "VCMOD", 0), records.Number(8, "DELTI", 0));
        (LineCommutatedConverter rectifier, LineCommutatedConverter inverter) = (NextConverter(device), NextConverter(device));
        if (mode == 0)
        {
            return;
        }

        // The inverter holds VSCHD − RCOMP·I, as far as both ends can. If the rectifier cannot, the current falls by the margin.
        (double voltage, double current, bool isRectifierLimited, bool isLow) = (scheduled, 0, false, false);
        for (int round = 0; round < Rounds; round++)
        {
            // A positive power is ordered at the rectifier, and a negative one at the inverter. Below VCMOD it becomes a current.
            double divisor = mode == 2 ? 1000 : isLow ? scheduled : voltage + (order > 0 ? resistance * current : 0);
            current = Math.Abs(order) / divisor * (isRectifierLimited ? 1 - margin : 1);
            double wanted = Math.Min(scheduled - (compounding * current), inverter.HighestVoltage(-current));
            voltage = Math.Min(wanted, rectifier.HighestVoltage(current) - (resistance * current));
            (isRectifierLimited, isLow) = (isRectifierLimited || voltage < wanted, isLow || voltage < switchVoltage);
        }

        PowerConverter sending = rectifier.At(voltage + (resistance * current), current);
        builder.Add(device, line, (rectifier.Bus, sending), (inverter.Bus, inverter.At(voltage, -current)));
    }

    public void VoltageSourceLine()
    {
        (string device, int line) = (devices.Name("VSC DC line"), records.Line);
        (bool isInService, double resistance) = (records.Whole(2, "MDC", 1, 0, 2) != 0, records.Number(3, "RDC", 0));
        VoltageSourceConverter[] ends = [NextVoltageSource(device), NextVoltageSource(device)];
        if (!isInService || ends.Any(end => end.Type == 0))
        {
            return;
        }

        // One end holds the DC voltage, and gives what the other's power needs. Without one, both give their own.
        double[] powers = [ends[0].Order, ends[1].Order];
        if (Array.FindIndex(ends, end => end.Type == 1) is >= 0 and int holder)
        {
            (VoltageSourceConverter other, double voltage, double current) = (ends[1 - holder], ends[holder].Order, 0);
            for (int round = 0; round < Rounds; round++)
            {
                current = (other.Order + other.Loss(current)) / (voltage - (resistance * current));
            }

            bool isSound = other.Type == 2 && voltage > 2 * resistance * Math.Abs(current);
            powers[holder] = isSound ? -(voltage * current) - ends[holder].Loss(current) : double.NaN;
        }

        builder.Add(device, line, [.. ends.Zip(powers, (end, power) => (end.Bus, end.At(power)))]);
    }

    public void MultiTerminalLine()
    {
        (string device, int line) = (devices.Name("multi-terminal DC line"), records.Line);
        var converters = new (LineCommutatedConverter Unit, double Order)[records.Whole(2, "NCONV", double.NaN, 0, RawDevices.MostParts)];
        var nodes = new (int Number, int Bus, bool IsGrounded)[records.Whole(3, "NDCBS", double.NaN, 0, RawDevices.MostParts)];
        var links = new Branch[records.Whole(4, "NDCLN", double.NaN, 0, RawDevices.MostParts)];
        (int mode, int holder) = (records.Whole(5, "MDC", 0), records.Bus(6, "VCONV", 0));
        for (int i = 0; i < converters.Length; i++)
        {
            converters[i] = (NextConverter(device), records.Number(13, "SETVL", 0));
        }

        for (int i = 0; i < nodes.Length; i++)
        {
            records.Continue(device);
            bool isGrounded = records.Whole(6, "IDC2", 0) == 0 && records.Number(7, "RGRND", 0) == 0;
            nodes[i] = (records.Bus(1, "IDC"), records.Bus(2, "IB", 0), isGrounded);
        }

        for (int i = 0; i < links.Length; i++)
        {
            records.Continue(device);
            links[i] = new Branch(records.Bus(1, "IDC"), records.Bus(2, "JDC"), records.Number(version > 30 ? 5 : 4, "RDC", 0), 0);
        }

        if (mode == 0)
        {
            return;
        }

        // Only one pole against a solid ground is modelled.
        int[] nodeOf = Array.ConvertAll(converters, converter => Array.FindIndex(nodes, node => node.Bus == converter.Unit.Bus));
        int held = Array.FindIndex(converters, converter => converter.Unit.Bus == holder);
        (int, double)[] orders = [.. nodeOf.Zip(converters.Select(converter => converter.Order))];
        if (held < 0 || nodeOf.Distinct().Count() < nodeOf.Length || nodeOf.Any(node => node < 0 || !nodes[node].IsGrounded)
            || SolvePole([.. nodes.Select(node => node.Number)], links, orders, held, mode == 2) is not { } points)
        {
            builder.LeaveOut(device, line, [.. converters.Select(converter => converter.Unit.Bus)]);
            return;
        }

        builder.Add(device, line, [.. converters.Zip(points, (c, point) => (c.Unit.Bus, c.Unit.At(point.Voltage, point.Current)))]);
    }

    /// <summary>A DC grid is a network of resistances with no reactive power, so the AC power flow solves it.</summary>
    /// <returns>By converter, its voltage and the current that it feeds in; null if there is no solution.</returns>
    private static (double Voltage, double Current)[]? SolvePole(
        int[] nodes, Branch[] links, (int Node, double Order)[] converters, int held, bool ordersCurrents)
    {
        (int reference, double kilovolts) = converters[held];
        double[] voltages = [.. nodes.Select(_ => kilovolts)];
        PowerFlowResult? flow = null;
        for (int round = 0; round < (ordersCurrents ? Rounds : 1) && flow is not { Converged: false }; round++)
        {
            Bus[] buses = [.. nodes.Select((number, i) => new Bus(number) { Type = i == reference ? BusType.Reference : BusType.Load })];
            foreach ((int node, double order) in converters.Where(converter => converter.Node != reference))
            {
                buses[node] = buses[node] with { ActiveLoad = ordersCurrents ? -order / 1000 * voltages[node] : -order };
            }

            try
            {
                // On a base of kV² MVA an ohm is 1 p.u.
                flow = PowerFlow.Solve(new Network(kilovolts * kilovolts, buses, links), new() { Tolerance = 1e-12 });
            }
            catch (ArgumentException)
            {
                // A link to an unknown DC bus, or the like. The caller names the line as left out.
                return null;
            }

            voltages = [.. flow.Magnitudes.Select(magnitude => magnitude * kilovolts)];
        }

        return flow is { Converged: true }
            ? [.. converters.Select(unit => (voltages[unit.Node], flow.Injections[unit.Node].Real / voltages[unit.Node]))]
            : null;
    }

    private LineCommutatedConverter NextConverter(string device)
    {
        records.Continue(device);
        return new LineCommutatedConverter(records, builder, hasCapacitors: records.Number(version >= 35 ? 18 : 17, "XCAP", 0) > 0);
    }

    private VoltageSourceConverter NextVoltageSource(string device)
    {
        records.Continue(device);
        int bus = records.Bus(1, "IBUS");
        (double min, double max) = (records.Number(13, "MINQ", -9999), records.Number(12, "MAXQ", 9999));
        (bool holdsVoltage, double setting) = (records.Whole(3, "MODE", 1, 1, 2) == 1, records.Number(5, "ACSET", 1));
        (double fixedLoss, double lossPerAmpere) = (records.Number(6, "ALOSS", 0), records.Number(7, "BLOSS", 0));
        double leastLoss = records.Number(8, "MINLOSS", 0);
        PowerConverter? regulating = holdsVoltage ? devices.Regulating(new(), bus, setting, 14, version >= 35 ? 16 : 15, min, max) : null;
        return new(
            bus,
            records.Whole(2, "TYPE", 0, 0, 2),
            records.Number(4, "DCSET", 0),
            current => Math.Max(fixedLoss + (lossPerAmpere * 1000 * Math.Abs(current)), leastLoss) / 1000,
            active => (regulating ?? new() { ReactivePower = Math.Max(min, Math.Min(max, RawDevices.ReactiveAt(active, setting) ?? 0)) })
                with
            { ActivePower = active });
    }

    /// <summary>Its order is the DC voltage (type 1), or the power that it gives to its bus (type 2). Type 0 is out of service.</summary>
    private sealed record VoltageSourceConverter(
        int Bus, int Type, double Order, Func<double, double> Loss, Func<double, PowerConverter> At);
}
