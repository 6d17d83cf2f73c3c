namespace GridKernel.IO;

/// <summary>The tables beyond buses, generators and branches. One that could change the network is modelled, or warned of.</summary>
internal sealed class MatpowerExtensions(IMatpowerCase source, NetworkBuilder builder, DiagnosticLog log)
{
    private const string LineNames = "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1";
    private const string StorageNames = "storage_bus ps qs - - - - - - - - - - - - - status";
    private const string ConverterNames = "busdc_i busac_i - - - - - - - - - - - - - - - - - - - status";

    /// <param name="nextCircuit">Names the next branch between two buses.</param>
    public void AddAll(Func<int, int, string> nextCircuit)
    {
        Each("dcline", LineNames, 3, AddDirectCurrentLine);

        // PowerModels' tables. Its switches follow the branches.
        Each("switch", "f_bus t_bus psw qsw state thermal_rating status", 7, row =>
        {
            var branch = new Branch(row.Whole(1), row.Whole(2), 0, 0)
            {
                Circuit = nextCircuit(row.Whole(1), row.Whole(2)),
                Rating = double.IsPositiveInfinity(row.Matrix[row.Row, 5]) ? 0 : row.Number(6),
                State = row.Code(5, 0, 1) == 1 && row.Code(7, 0, 1) == 1 ? BranchState.Closed : BranchState.Open,
            };
            builder.Add(branch, row.Line);
        });
        Each("storage", StorageNames, 17, statusColumn: 17, row => builder.Add(
            "the storage", row.Line, (row.Whole(1), new() { ActivePower = 0 - row.Number(2), ReactivePower = 0 - row.Number(3) })));
        foreach (string field in (string[])["convdc", "dcconv"])
        {
            Each(field, ConverterNames, 2, statusColumn: 22, row =>
                builder.LeaveOut($"the DC grid's converter ({field})", row.Line, row.Whole(2)));
        }

        Each("buslink", "linkid busid bus3pid status", 2, statusColumn: 4, row =>
            builder.LeaveOut("the three-phase network (buslink)", row.Line, row.Whole(2)));
        foreach (string field in source.FieldNames.Where(field => !IsRead(field) && !IsHarmless(field)))
        {
            if (source.Field(field, out int line) is MatlabMatrix { Rows: > 0, Columns: > 1 } or MatlabUnknown { Cells.Columns: > 1 })
            {
                WarnOfUnread(field, line);
            }
        }
    }

    /// <summary>
    /// The network's own tables; costs, constraints, candidates and results; and the DC side of converters that are warned of.
    /// </summary>
    private static bool IsHarmless(string field) => field.Split('.')[0] is "bus" or "gen" or "branch" or "bus_coord" or "bus_coords"
        or "areas" or "gencost" or "dclinecost" or "reserves" or "if" or "softlims" or "A" or "l" or "u" or "N" or "H" or "Cw" or "fparm"
        or "z0" or "zl" or "zu" or "ne_branch" or "branch_oltc_pst" or "order" or "x" or "mu" or "var" or "lin" or "nln" or "cost" or "raw"
        or "busdc" or "dcbus" or "branchdc" or "dcbranch";

    private static bool IsRead(string field) => field is "dcline" or "switch" or "storage" or "convdc" or "dcconv" or "buslink";

    private void AddDirectCurrentLine(MatpowerTable row)
    {
        const string Device = "the DC line (dcline)";
        if (row.Number(3) <= 0)
        {
            return;
        }

        if (row.Matrix.Columns < 17)
        {
            builder.LeaveOut(Device, row.Line, row.Whole(1), row.Whole(2));
            return;
        }

        // As in MATPOWER, the loss decides what arrives, and PT is a result.
        double sent = row.Number(4);
        builder.Add(Device, row.Line, End(0, 0 - sent), End(1, sent - row.Number(16) - (row.Number(17) * sent)));

        (int, PowerConverter) End(int end, double active)
        {
            (double min, double max) = row.ReactiveLimits(builder, 12 + (2 * end), 13 + (2 * end));
            return (row.Whole(1 + end), new PowerConverter
            {
                ActivePower = active,
                ReactivePower = Math.Clamp(row.Number(6 + end), min, max),
                VoltageSetpoint = min < max && row.Number(8 + end) is > 0 and double setpoint ? setpoint : null,
                MinReactivePower = min,
                MaxReactivePower = max,
            });
        }
    }

    private void WarnOfUnread(string field, int line) =>
        log.Warn(line, 0, $"the table {DiagnosticLog.Quote($"mpc.{field}")} is not read; any equipment in it is left out");

    private void Each(string field, string columnNames, int columnsNeeded, int statusColumn, Action<MatpowerTable> read) =>
        Each(field, columnNames, columnsNeeded, row =>
        {
            if (row.Matrix.Columns < statusColumn || row.Number(statusColumn) > 0)
            {
                read(row);
            }
        });

    private void Each(string field, string columnNames, int columnsNeeded, Action<MatpowerTable> read)
    {
        MatlabValue? value = source.Field(field, out int line);
        if (value is null or MatlabText { Items: [] })
        {
            return;
        }

        // Another program may use one of these names for a table of its own.
        if (field != "dcline" && ((value as MatlabUnknown)?.Cells ?? value) is var numbers
            && !(numbers is MatlabMatrix matrix && (matrix.Count == 0 || matrix.Columns >= columnsNeeded)))
        {
            WarnOfUnread(field, line);
        }
        else
        {
            for (var table = MatpowerTable.Find(source, log, field, columnNames, columnsNeeded); table.MoveNext();)
            {
                read(table);
            }
        }
    }
}
