using System.Globalization;
using System.Runtime.InteropServices;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Turns the tables of a MATPOWER case into a network.</summary>
internal sealed class MatpowerReader(IMatpowerCase script, DiagnosticLog log)
{
    private readonly NetworkBuilder builder = new(log);
    private readonly Dictionary<long, int> circuits = [];

    public static Network Read(TextSource source, DiagnosticLog log)
    {
        var script = new MatpowerScript(source, log);
        script.Follow();
        return new MatpowerReader(script, log).Convert();
    }

    public Network Convert()
    {
        MatpowerTable baseMva = MatpowerTable.Find(script, log, "baseMVA", "baseMVA", 1);
        MatpowerTable buses = MatpowerTable.Find(script, log, "bus", MatpowerColumns.BusNames, 10);
        MatpowerTable generators = MatpowerTable.Find(script, log, "gen", MatpowerColumns.GeneratorNames, 8);
        MatpowerTable branches = MatpowerTable.Find(script, log, "branch", MatpowerColumns.BranchNames, 11);
        log.ThrowIfFaulty();
        if (baseMva.Matrix is not { Count: 1, Numbers: [> 0 and < double.PositiveInfinity, ..] })
        {
            log.Fault(baseMva.Line, 1, "baseMVA must be one positive number");
        }

        if (buses.Matrix.Count == 0)
        {
            throw log.Fatal(buses.Line, 1, "the case has no buses");
        }

        builder.Reserve(buses.Matrix.Rows, branches.Matrix.Rows);
        AddBuses(buses);
        while (generators.MoveNext())
        {
            (double min, double max) = generators.ReactiveLimits(builder, 5, 4);
            var generator = new Generator(generators.Whole(1))
            {
                ActivePower = generators.Number(2),
                ReactivePower = generators.Number(3),
                VoltageSetpoint = generators.Number(6),
                InService = generators.Number(8) > 0,
                MinReactivePower = min,
                MaxReactivePower = max,
            };
            builder.Add(generator, generators.Line);
        }

        AddBranches(branches);
        new MatpowerExtensions(script, builder, log).AddAll(NextCircuit);
        foreach (Bus bus in builder.IdleReferences())
        {
            // To MATPOWER it is no slack, and a network can say so only by a generator that is off.
            builder.Add(new Generator(bus.Number) { InService = false }, baseMva.Line);
        }

        log.ThrowIfFaulty();
        MatpowerDrawing.AddTo(builder, buses.Matrix, script, log);
        return builder.Build(baseMva.Matrix.Numbers[0]);
    }

    private string NextCircuit(int from, int to) =>
        (++CollectionsMarshal.GetValueRefOrAddDefault(circuits, BranchFinder.Key(from, to), out _)).ToString(CultureInfo.InvariantCulture);

    private void AddBuses(MatpowerTable table)
    {
        MatlabValue? nameField = script.Field("bus_name", out int nameLine);
        List<string>? names = nameField is MatlabText text && text.Items.Count == table.Matrix.Rows ? text.Items : null;
        if (nameField is not null && names is null)
        {
            log.Warn(nameLine, 0, "bus_name is left out, since it is not a list of one name for each bus");
        }

        while (table.MoveNext())
        {
            var bus = new Bus(table.Whole(1))
            {
                Name = names?[table.Row].Trim() ?? "",
                Type = (BusType)(table.Code(2, 1, 4) - 1),
                ActiveLoad = table.Number(3),
                ReactiveLoad = table.Number(4),
                ShuntConductance = table.Number(5),
                ShuntSusceptance = table.Number(6),
                Area = table.Whole(7),
                Magnitude = table.Number(8),
                Angle = table.Number(9),
                BaseKilovolts = table.Number(10),
            };
            builder.Add(bus, table.Line);
        }
    }

    private void AddBranches(MatpowerTable table)
    {
        // The flexible universal branch model makes converters and DC lines of branches by columns past those of an OPF's results.
        const int KnownColumns = 21;
        if (table.Matrix.Columns > KnownColumns)
        {
            log.Warn(table.Line, 0, Invariant($"the branches' columns past {KnownColumns} are not read, so each is a plain AC branch"));
        }

        circuits.EnsureCapacity(table.Matrix.Rows);
        while (table.MoveNext())
        {
            int from = table.Whole(1), to = table.Whole(2);
            double ratio = table.Number(9);
            if (ratio < 0)
            {
                log.Fault(table.Line, 9, Invariant($"TAP must be positive, or 0 for a line, not {ratio}"));
            }

            var branch = new Branch(from, to, table.Number(3), table.Number(4))
            {
                Charging = table.Number(5),
                Rating = double.IsPositiveInfinity(table.Matrix[table.Row, 5]) ? 0 : table.Number(6),
                Ratio = ratio == 0 ? 1 : ratio,
                Shift = table.Number(10),
                State = table.Code(11, 0, 1) == 1 ? BranchState.Closed : BranchState.Open,
                Circuit = NextCircuit(from, to),
            };
            builder.Add(branch, table.Line);
        }
    }
}
