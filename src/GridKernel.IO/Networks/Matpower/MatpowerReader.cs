using System.Globalization;
using System.Runtime.InteropServices;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Turns the tables of a MATPOWER case into a network.</summary>
internal sealed class MatpowerReader(MatpowerScript script, DiagnosticLog log)
{
    private readonly NetworkBuilder builder = new(log);

    public static Network Read(TextSource source, DiagnosticLog log)
    {
        var script = new MatpowerScript(source, log);
        script.Follow();
        return new MatpowerReader(script, log).Convert();
    }

    private Network Convert()
    {
        Table baseMva = Find("baseMVA", "baseMVA", 1);
        Table buses = Find("bus", MatpowerColumns.BusNames, 10);
        Table generators = Find("gen", MatpowerColumns.GeneratorNames, 8);
        Table branches = Find("branch", MatpowerColumns.BranchNames, 11);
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
            var generator = new Generator(generators.Whole(1))
            {
                ActivePower = generators.Number(2),
                ReactivePower = generators.Number(3),
                VoltageSetpoint = generators.Number(6),
                InService = generators.Number(8) > 0,
            };
            builder.Add(generator, generators.Line);
        }

        AddBranches(branches);
        LeaveOutDirectCurrent();
        log.ThrowIfFaulty();
        MatpowerDrawing.AddTo(builder, buses.Matrix, script, log);
        return builder.Build(baseMva.Matrix.Numbers[0]);
    }

    private void AddBuses(Table table)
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

    private void AddBranches(Table table)
    {
        var circuits = new Dictionary<long, int>(table.Matrix.Rows);
        while (table.MoveNext())
        {
            int from = table.Whole(1), to = table.Whole(2);
            long pair = BranchFinder.Key(from, to);
            int circuit = ++CollectionsMarshal.GetValueRefOrAddDefault(circuits, pair, out _);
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
                Circuit = circuit.ToString(CultureInfo.InvariantCulture),
            };
            builder.Add(branch, table.Line);
        }
    }

    private void LeaveOutDirectCurrent()
    {
        if (script.Field("dcline", out _) is not null)
        {
            for (Table lines = Find("dcline", "F_BUS T_BUS BR_STATUS", 3); lines.MoveNext();)
            {
                if (lines.Number(3) > 0)
                {
                    builder.LeaveOut("the DC line (dcline)", lines.Line, lines.Whole(1), lines.Whole(2));
                }
            }
        }
    }

    private Table Find(string field, string columnNames, int columnsNeeded)
    {
        MatlabValue? value = script.Field(field, out int line);
        string? fault = value switch
        {
            null => $"the case ends without mpc.{field}: it is cut short, or it is not a MATPOWER case",
            not MatlabMatrix => $"mpc.{field} is text, not numbers",
            MatlabMatrix { Rows: > Limits.Elements } => Invariant($"mpc.{field} has more than the limit of {Limits.Elements} rows"),
            MatlabMatrix { Count: > 0 } matrix when matrix.Columns < columnsNeeded =>
                Invariant($"mpc.{field} has {matrix.Columns} columns, but needs at least {columnsNeeded}"),
            _ => null,
        };
        if (fault is not null)
        {
            log.Fault(value is null ? script.LastLine : line, 1, fault);
        }

        return new Table(fault is null ? (MatlabMatrix)value! : new MatlabMatrix(0, 0, []), columnNames, line, log);
    }

    /// <summary>Walks the rows of a table. Columns count from 1, as in MATPOWER's manual.</summary>
    private sealed class Table(MatlabMatrix matrix, string columnNames, int firstLine, DiagnosticLog log)
    {
        public MatlabMatrix Matrix => matrix;

        public int Row { get; private set; } = -1;

        public int Line => Row >= 0 && matrix.RowLines is { } lines ? lines[Row] : firstLine;

        public bool MoveNext() => ++Row < matrix.Rows && matrix.Columns > 0;

        public double Number(int column) =>
            matrix[Row, column - 1] is var value && double.IsFinite(value) ? value : Reject(column, "a finite number");

        public int Whole(int column) =>
            matrix[Row, column - 1] is var value && Numbers.IsWhole(value) ? (int)value : Reject(column, "a whole number up to 2147483647");

        public int Code(int column, int lowest, int highest) =>
            matrix[Row, column - 1] is var value && Numbers.IsWhole(value) && value >= lowest && value <= highest
                ? (int)value
                : Reject(column, Invariant($"a whole number from {lowest} to {highest}"));

        private int Reject(int column, string expected)
        {
            log.Fault(Line, column, Invariant($"{columnNames.Split(' ')[column - 1]} must be {expected}, not {matrix[Row, column - 1]}"));
            return 1;
        }
    }
}
