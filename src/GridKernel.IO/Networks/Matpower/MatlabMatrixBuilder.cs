using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Joins the elements between <c>[</c> and <c>]</c> into a matrix.</summary>
internal sealed class MatlabMatrixBuilder(MatlabLexer lexer, MatlabArithmetic arithmetic, SizeCheck sizes, DiagnosticLog log)
{
    private readonly List<MatlabMatrix> blocks = [];
    private readonly List<int> rowLines = [];
    private double[] numbers = [];
    private int columns;
    private int blockLine;
    private bool isLogical = true;
    private MatlabUnknown? unknown;

    public bool IsAtRowStart => blocks.Count == 0;

    public void AddRow(ReadOnlySpan<double> row, int line)
    {
        arithmetic.CountWritten(row.Length);
        isLogical = false;
        if (Fits(row.Length, line))
        {
            row.CopyTo(NewRow(line));
        }
    }

    public void Add(MatlabValue element, int line)
    {
        if (element is not MatlabMatrix block)
        {
            unknown ??= arithmetic.NotNumbers(element, element);
        }
        else if (block.Count > 0)
        {
            arithmetic.CountWritten(1);
            arithmetic.Spend(block.Count);
            blockLine = IsAtRowStart ? line : blockLine;
            isLogical &= block.IsLogical;
            blocks.Add(block);
        }
    }

    public void EndRow()
    {
        if (IsAtRowStart)
        {
            return;
        }

        long width = 0;
        foreach (MatlabMatrix block in blocks)
        {
            width += block.Columns;
            unknown ??= block.Rows == blocks[0].Rows ? null : lexer.Unknown("matrices of different heights stand side by side");
        }

        for (int row = 0; row < blocks[0].Rows && Fits((int)Math.Min(width, int.MaxValue), blockLine); row++)
        {
            Span<double> target = NewRow(blocks[0].RowLines?[row] ?? blockLine);
            foreach (MatlabMatrix block in blocks)
            {
                block.Numbers.AsSpan(row * block.Columns, block.Columns).CopyTo(target);
                target = target[block.Columns..];
            }
        }

        blocks.Clear();
    }

    public MatlabValue Build() =>
        unknown ?? (MatlabValue)new MatlabMatrix(rowLines.Count, columns, numbers) { RowLines = rowLines, IsLogical = isLogical };

    private bool Fits(int width, int line)
    {
        columns = rowLines.Count == 0 ? width : columns;
        if (width != columns)
        {
            unknown ??= new MatlabUnknown(
                line,
                Math.Min(width, columns) + 1,
                Invariant($"this row has {width} numbers, but the one on line {rowLines[^1]} has {columns}"));
        }

        return unknown is null;
    }

    private Span<double> NewRow(int line)
    {
        if (rowLines.Count == Limits.LongTable)
        {
            sizes.CheckTableAt(line);
        }

        int start = rowLines.Count * columns;
        if ((long)start + columns > Limits.MatrixNumbers)
        {
            throw log.Fatal(line, 0, Invariant($"the matrix has more than the limit of {Limits.MatrixNumbers} numbers"));
        }

        if (start + columns > numbers.Length)
        {
            // Memory that is never written costs nothing, so few large steps are cheapest.
            double[] larger = GC.AllocateUninitializedArray<double>(Math.Min((4 * start) + columns, Limits.MatrixNumbers));
            Array.Copy(numbers, larger, start);
            numbers = larger;
        }

        rowLines.Add(line);
        return numbers.AsSpan(start, columns);
    }
}
