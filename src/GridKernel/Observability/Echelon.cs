namespace GridKernel.Observability;

/// <summary>
/// A sparse row echelon form over <see cref="PrimeField"/>, built row by row. As in a sparse Givens QR, a row is reduced at its
/// first column until it finds a free one, so the rows that are kept fit in the Cholesky factor of the normal equations.
/// </summary>
internal sealed class Echelon
{
    // By column, the kept row that begins there, less its leading 1. A start of -1 marks a free column.
    private readonly int[] start;
    private readonly int[] length;
    private readonly int[] keptColumns;
    private readonly ulong[] keptValues;
    private readonly ulong[] nullVector;
    private int keptCount;

    // The row in hand, by ascending column, and the space that its next form is written to.
    private int[] columns;
    private ulong[] values;
    private int[] nextColumns;
    private ulong[] nextValues;
    private int count;

    private bool hasNullVector;
    private long wastedWork;

    /// <param name="columnCount">The number of columns.</param>
    /// <param name="capacity">The number of entries in the Cholesky factor.</param>
    /// <param name="longestRow">The most terms that a row is given in, or that a column of the factor has.</param>
    public Echelon(int columnCount, int capacity, int longestRow)
    {
        // Most scans never come here, and memory that is never touched costs next to nothing.
        (start, length) = (GC.AllocateUninitializedArray<int>(columnCount), GC.AllocateUninitializedArray<int>(columnCount));
        (keptColumns, keptValues) = (GC.AllocateUninitializedArray<int>(capacity), GC.AllocateUninitializedArray<ulong>(capacity));
        nullVector = GC.AllocateUninitializedArray<ulong>(columnCount);
        (columns, nextColumns) = (new int[longestRow], new int[longestRow]);
        (values, nextValues) = (new ulong[longestRow], new ulong[longestRow]);
    }

    public void Clear()
    {
        Array.Fill(start, -1);
        (keptCount, count, wastedWork, hasNullVector) = (0, 0, 0, false);
    }

    /// <summary>Whether no kept row begins at a column. A row that does is then independent, and costs nothing to add.</summary>
    public bool IsFree(int column) => start[column] < 0;

    /// <summary>Adds a term to the row in hand.</summary>
    public void AddTerm(int column, ulong value)
    {
        int place = count;
        while (place > 0 && columns[place - 1] > column)
        {
            place--;
        }

        if (place > 0 && columns[place - 1] == column)
        {
            values[place - 1] = PrimeField.Add(values[place - 1], value);
            return;
        }

        for (int i = count++; i > place; i--)
        {
            (columns[i], values[i]) = (columns[i - 1], values[i - 1]);
        }

        (columns[place], values[place]) = (column, value);
    }

    /// <summary>Ends the row in hand. Returns whether it raised the rank.</summary>
    public bool EndRow()
    {
        bool isIndependent = !(hasNullVector && Product(columns.AsSpan(0, count), values) == 0) && Reduce();
        count = 0;

        // A dependent row travels all the way up the elimination tree, whereas a null vector shows it up at once.
        if (wastedWork > keptCount + (long)start.Length)
        {
            FindNullVector();
        }

        return isIndependent;
    }

    /// <summary>A random vector of the null space, by column: a row is orthogonal to it only if it depends on those added.</summary>
    public ReadOnlySpan<ulong> FindNullVector()
    {
        for (int column = start.Length - 1; column >= 0; column--)
        {
            // Negative keys, since the branches' weights have the others.
            nullVector[column] = start[column] < 0
                ? PrimeField.Generic(-2L - column)
                : PrimeField.Negate(Product(keptColumns.AsSpan(start[column], length[column]), keptValues.AsSpan(start[column])));
        }

        (hasNullVector, wastedWork) = (true, 0);
        return nullVector;
    }

    private ulong Product(ReadOnlySpan<int> rowColumns, ReadOnlySpan<ulong> rowValues)
    {
        ulong sum = 0;
        for (int i = 0; i < rowColumns.Length; i++)
        {
            sum = PrimeField.Add(sum, PrimeField.Multiply(rowValues[i], nullVector[rowColumns[i]]));
        }

        return sum;
    }

    private bool Reduce()
    {
        long work = 0;
        while (count > 0)
        {
            if (start[columns[0]] < 0 && values[0] != 0)
            {
                Keep();
                return true;
            }

            work += count;
            EliminateFirst();
        }

        wastedWork += work;
        return false;
    }

    private void Keep()
    {
        (start[columns[0]], length[columns[0]]) = (keptCount, count - 1);
        ulong scale = count > 1 ? PrimeField.Invert(values[0]) : 0;
        for (int i = 1; i < count; i++, keptCount++)
        {
            (keptColumns[keptCount], keptValues[keptCount]) = (columns[i], PrimeField.Multiply(values[i], scale));
        }
    }

    private void EliminateFirst()
    {
        ulong factor = PrimeField.Negate(values[0]);
        (int kept, int end) = factor == 0 ? (0, 0) : (start[columns[0]], start[columns[0]] + length[columns[0]]);
        (int own, int written) = (1, 0);
        while (own < count || kept < end)
        {
            int ownColumn = own < count ? columns[own] : int.MaxValue;
            int keptColumn = kept < end ? keptColumns[kept] : int.MaxValue;
            ulong value = ownColumn <= keptColumn ? values[own++] : 0;
            if (keptColumn <= ownColumn)
            {
                value = PrimeField.Add(value, PrimeField.Multiply(factor, keptValues[kept++]));
            }

            if (value != 0)
            {
                (nextColumns[written], nextValues[written]) = (Math.Min(ownColumn, keptColumn), value);
                written++;
            }
        }

        (columns, nextColumns, values, nextValues, count) = (nextColumns, columns, nextValues, values, written);
    }
}
