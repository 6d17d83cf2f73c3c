namespace GridKernel.PowerFlows;

/// <summary>The generators and converters that hold a voltage from one bus, taken together. Powers are in p.u.</summary>
internal sealed class Regulator(int bus, double storedMagnitude)
{
    public int Bus { get; } = bus;

    /// <summary>The voltage of its own bus, if it holds that.</summary>
    public double Setpoint { get; private set; } = storedMagnitude;

    public RemoteRegulation? Remote { get; private set; }

    public double Share { get; private set; } = 1;

    /// <summary>The reactive output that the network stores, which the bus's schedule includes.</summary>
    public double Stored { get; private set; }

    public double Min { get; private set; }

    public double Max { get; private set; }

    public bool HasGenerator { get; private set; }

    /// <summary>The leader of the coupled buses whose voltage it holds.</summary>
    public int Held { get; set; }

    public bool IsEnforced { get; set; }

    /// <summary>1 at its upper limit, −1 at its lower one, and 0 while it regulates.</summary>
    public int Side { get; set; }

    public int Releases { get; set; }

    public double Limit => Side > 0 ? Max : Min;

    /// <summary>By bus, its regulator under the given roles, or null. Every reference has one.</summary>
    public static Regulator?[] FindAll(Network network, BusType[] roles)
    {
        var regulators = new Regulator?[roles.Length];
        Regulator At(int bus) =>
            regulators[bus] ??= new Regulator(bus, network.Buses[bus].Magnitude is > 0 and double stored ? stored : 1);

        foreach (Generator unit in network.Generators)
        {
            int bus = network.IndexOf(unit.Bus);
            if (unit.InService && roles[bus] is BusType.VoltageControlled or BusType.Reference)
            {
                At(bus).HasGenerator = true;
                At(bus).Add(unit.ReactivePower, unit.MinReactivePower, unit.MaxReactivePower, network.BaseMva);
                At(bus).Follow(unit.VoltageSetpoint, unit.Remote, unit.ReactiveShare);
            }
        }

        for (int bus = 0; bus < roles.Length; bus++)
        {
            if (roles[bus] == BusType.Reference && regulators[bus] is null)
            {
                At(bus).Add(0, double.NegativeInfinity, double.PositiveInfinity, 1);
            }

            foreach (PowerConverter unit in network.Buses[bus].Converters)
            {
                if (unit.VoltageSetpoint is double setpoint && roles[bus] != BusType.Isolated)
                {
                    At(bus).Add(unit.ReactivePower, unit.MinReactivePower, unit.MaxReactivePower, network.BaseMva);
                    if (roles[bus] == BusType.Load)
                    {
                        At(bus).Follow(setpoint, unit.Remote, unit.ReactiveShare);
                    }
                }
            }
        }

        return regulators;
    }

    private void Add(double output, double min, double max, double baseMva) =>
        (Stored, Min, Max) = (Stored + (output / baseMva), Min + (min / baseMva), Max + (max / baseMva));

    // Where the units of a bus disagree the last one counts, as in MATPOWER.
    private void Follow(double setpoint, RemoteRegulation? remote, double share) =>
        (Setpoint, Remote, Share) = (setpoint > 0 ? setpoint : Setpoint, remote, share);
}
