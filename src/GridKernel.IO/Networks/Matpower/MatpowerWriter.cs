using System.Numerics;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Writes a network as a MATPOWER case of version 2. Limits that a network does not hold are written wide open.</summary>
internal static class MatpowerWriter
{
    /// <summary>
    /// Throws unless reading the case would give the same estimates. Its power flow may differ: see
    /// <see cref="NetworkFile.WriteMatpower"/>.
    /// </summary>
    public static void Check(Network network)
    {
        foreach (Bus bus in network.Buses)
        {
            string? fault = bus switch
            {
                { Number: <= 0 } => "its number is not positive",
                { HasUnmodelledDevice: true } or { Converters.IsEmpty: false } => "it has a device that is not modelled",
                _ when bus.Name.AsSpan().ContainsAny('\r', '\n', '\0') => "its name is not one line of text",
                _ => null,
            };
            if (fault is not null)
            {
                throw new ArgumentException(Invariant($"A MATPOWER case cannot hold bus {bus.Number}: {fault}."), nameof(network));
            }
        }

        for (int i = 0; i < network.Branches.Length; i++)
        {
            Branch branch = network.Branches[i];
            string? fault = branch switch
            {
                { State: BranchState.OpenAtFrom or BranchState.OpenAtTo } => "it is open at one end only",
                _ when branch.FromShunt != 0 || branch.ToShunt != 0 => "it has a shunt at one end",
                { State: BranchState.Closed } when IsIsolated(branch.FromBus) || IsIsolated(branch.ToBus) =>
                    "it is closed onto an isolated bus",
                _ => null,
            };
            if (fault is not null)
            {
                string name = Invariant($"branch {i + 1}, from bus {branch.FromBus} to bus {branch.ToBus}");
                throw new ArgumentException($"A MATPOWER case cannot hold {name}: {fault}.", nameof(network));
            }
        }

        bool IsIsolated(int bus) => network.Buses[network.IndexOf(bus)].Type == BusType.Isolated;
    }

    public static void Write(Stream stream, Network network, string name)
    {
        var table = new TableWriter(stream, '\t');
        string function = string.Concat(name.Select(c => char.IsAsciiLetterOrDigit(c) ? c : '_'));
        function = function is [char first, ..] && char.IsAsciiLetter(first) ? function : $"case_{function}";
        table.Literal(Invariant($"function mpc = {function}\nmpc.version = '2';\nmpc.baseMVA = {network.BaseMva};\n"));

        table.Literal("\n%\tbus_i\ttype\tPd\tQd\tGs\tBs\tarea\tVm\tVa\tbaseKV\tzone\tVmax\tVmin\nmpc.bus = [\n");
        foreach (Bus bus in network.Buses)
        {
            double voltage = bus.Magnitude > 0 ? bus.Magnitude : 1;
            Complex load = new Complex(bus.ActiveLoad, bus.ReactiveLoad)
                + ((voltage - 1) * (bus.ConstantCurrentLoad + (bus.ConstantImpedanceLoad * (voltage + 1))));
            Row(table, [bus.Number, (int)bus.Type + 1, load.Real, load.Imaginary, bus.ShuntConductance, bus.ShuntSusceptance,
                bus.Area, bus.Magnitude, bus.Angle, bus.BaseKilovolts, 1, bus.MaximumMagnitude, bus.MinimumMagnitude], ";");
        }

        table.Literal("];\n\n%\tbus\tPg\tQg\tQmax\tQmin\tVg\tmBase\tstatus\tPmax\tPmin\nmpc.gen = [\n");
        foreach (Generator generator in network.Generators)
        {
            Row(table, [generator.Bus, generator.ActivePower, generator.ReactivePower,
                double.IsFinite(generator.MaxReactivePower) ? generator.MaxReactivePower : 9999,
                double.IsFinite(generator.MinReactivePower) ? generator.MinReactivePower : -9999, generator.VoltageSetpoint,
                network.BaseMva, generator.InService ? 1 : 0,
                Math.Max(generator.ActivePower, 9999), Math.Min(generator.ActivePower, 0)], ";");
        }

        table.Literal("];\n\n%\tfbus\ttbus\tr\tx\tb\trateA\trateB\trateC\tratio\tangle\tstatus\tangmin\tangmax\nmpc.branch = [\n");
        foreach (Branch branch in network.Branches)
        {
            Row(table, [branch.FromBus, branch.ToBus, branch.Resistance, branch.Reactance, branch.Charging, branch.Rating, 0, 0,
                branch is { Ratio: 1, Shift: 0 } ? 0 : branch.Ratio, branch.Shift,
                branch.State == BranchState.Closed ? 1 : 0], "\t-360\t360;");
        }

        table.Literal("];\n");
        if (network.Buses.Any(bus => bus.Name.Length > 0))
        {
            table.Literal("\nmpc.bus_name = {\n");
            foreach (Bus bus in network.Buses)
            {
                table.Literal($"\t'{bus.Name.Replace("'", "''", StringComparison.Ordinal)}';\n");
            }

            table.Literal("};\n");
        }

        if (network.Buses.Any(bus => bus.Position is not null))
        {
            table.Literal("\n%\tbus_i\tx\ty\nmpc.bus_coord = [\n");
            foreach (Bus bus in network.Buses.Where(bus => bus.Position is not null))
            {
                Row(table, [bus.Number, bus.Position!.X, bus.Position.Y], ";");
            }

            table.Literal("];\n");
        }

        table.Flush();
    }

    private static void Row(TableWriter table, ReadOnlySpan<double> numbers, string end)
    {
        table.Empty();
        foreach (double number in numbers)
        {
            table.Number(number);
        }

        table.Literal(end);
        table.EndRow();
    }
}
