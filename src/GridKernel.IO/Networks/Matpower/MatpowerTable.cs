using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Walks the rows of a table. Columns count from 1, as in MATPOWER's manual.</summary>
internal sealed class MatpowerTable(MatlabMatrix matrix, string columnNames, int firstLine, DiagnosticLog log)
{
    public MatlabMatrix Matrix => matrix;

    public int Row { get; private set; } = -1;

    public int Line => Row >= 0 && matrix.RowLines is { } lines ? lines[Row] : firstLine;

    public static MatpowerTable Find(IMatpowerCase source, DiagnosticLog log, string field, string columnNames, int columnsNeeded)
    {
        MatlabValue? value = source.Field(field, out int line);
        value = (value as MatlabUnknown)?.Cells ?? value;
        string? fault = value switch
        {
            null => $"the case ends without mpc.{field}: it is cut short, or it is not a MATPOWER case",
            MatlabUnknown unknown => $"mpc.{field} cannot be read: {unknown.Cause}",
            not MatlabMatrix => $"mpc.{field} is text, not numbers",
            MatlabMatrix { Rows: > Limits.Elements } => Invariant($"mpc.{field} has more than the limit of {Limits.Elements} rows"),
            MatlabMatrix { Count: > 0 } matrix when matrix.Columns < columnsNeeded =>
                Invariant($"mpc.{field} has {matrix.Columns} columns, but needs at least {columnsNeeded}"),
            _ => null,
        };
        if (fault is not null)
        {
            log.Fault(value is null ? source.LastLine : line, 1, fault);
        }

        return new MatpowerTable(fault is null ? (MatlabMatrix)value! : new MatlabMatrix(0, 0, []), columnNames, line, log);
    }

    public bool MoveNext() => ++Row < matrix.Rows && matrix.Columns > 0;

    public double Number(int column) =>
        matrix[Row, column - 1] is var value && double.IsFinite(value) ? value : Reject(column, "a finite number");

    /// <summary>The reactive limits in two columns.</summary>
    public (double Min, double Max) ReactiveLimits(NetworkBuilder builder, int minColumn, int maxColumn) =>
        builder.ReactiveLimits(matrix[Row, minColumn - 1], matrix[Row, maxColumn - 1], Line, maxColumn);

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
