using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Selects, assigns, appends and deletes parts of a matrix.</summary>
internal sealed class MatlabIndexing(MatlabLexer lexer, MatlabArithmetic arithmetic)
{
    /// <summary>Evaluates <c>value(indices)</c>.</summary>
    public MatlabValue Select(MatlabValue value, List<MatlabValue> indices)
    {
        if (Locate(value, indices, mayGrow: false, out int[] rows, out int[] columns) is { } unknown)
        {
            return unknown;
        }

        var matrix = (MatlabMatrix)value;
        var result = arithmetic.New(rows.Length, columns.Length, matrix.IsLogical);
        for (int i = 0; i < result.Count; i++)
        {
            result.Numbers[i] = matrix[rows[i / columns.Length], columns[i % columns.Length]];
        }

        return result;
    }

    /// <summary>Evaluates <c>target(indices) = value</c>, and returns the variable's new value.</summary>
    public MatlabValue Assign(MatlabValue target, List<MatlabValue> indices, MatlabValue value)
    {
        bool isDeletion = value is MatlabMatrix { Rows: 0, Columns: 0 };
        if (Locate(target, indices, mayGrow: !isDeletion, out int[] rows, out int[] columns) is { } unknown)
        {
            return unknown;
        }

        if (value is not MatlabMatrix source)
        {
            return arithmetic.NotNumbers(value, value);
        }

        var matrix = (MatlabMatrix)target;
        if (isDeletion)
        {
            return Delete(matrix, rows, columns);
        }

        // In an empty matrix, ':' takes its extent from what is assigned.
        columns = matrix.Columns == 0 && columns.Length == 0 ? [.. Enumerable.Range(0, source.Columns)] : columns;
        long count = (long)rows.Length * columns.Length;
        bool areVectors = (rows.Length == 1 || columns.Length == 1) && (source.Rows == 1 || source.Columns == 1);
        if (source.Count != 1 && !(source.Count == count && (areVectors || source.Rows == rows.Length)))
        {
            return lexer.Unknown(
                Invariant($"a {source.Rows}x{source.Columns} matrix is assigned to a part of {rows.Length}x{columns.Length}"));
        }

        arithmetic.Spend(count);
        if (count == 0)
        {
            return matrix;
        }

        // MATLAB would fill a gap with rows of zeros, which no table can mean.
        (int height, int width) = (Math.Max(matrix.Rows, rows.Max() + 1), Math.Max(matrix.Columns, columns.Max() + 1));
        if (rows.Where(row => row >= matrix.Rows).Distinct().Count() < height - matrix.Rows)
        {
            return lexer.Unknown(Invariant($"the index {height} leaves a gap after row {matrix.Rows}"));
        }

        matrix = Resized(matrix, height, width, source);
        for (int i = 0; i < count; i++)
        {
            matrix.Numbers[(rows[i / columns.Length] * matrix.Columns) + columns[i % columns.Length]] =
                source.Numbers[source.Count == 1 ? 0 : i];
        }

        return matrix;
    }

    /// <summary>A matrix of this size that may be written to, with the old numbers and zeros beyond them.</summary>
    private MatlabMatrix Resized(MatlabMatrix old, int height, int width, MatlabMatrix source)
    {
        bool isOwn = !old.IsShared && old != source && width == old.Columns;
        if (isOwn && height == old.Rows && (!old.IsLogical || source.IsLogical))
        {
            return old;
        }

        double[] numbers = old.Numbers;
        long count = (long)height * width;
        if (isOwn && count <= numbers.Length)
        {
            numbers.AsSpan(old.Count..(int)count).Clear();
        }
        else
        {
            // Room to spare keeps row after row from copying the whole table each time.
            long room = height > old.Rows ? count + (count / 2) : count;
            arithmetic.Spend(room);
            numbers = new double[room];
            for (int row = 0; row < old.Rows; row++)
            {
                old.Numbers.AsSpan(row * old.Columns, old.Columns).CopyTo(numbers.AsSpan(row * width));
            }
        }

        List<int>? lines = old.RowLines;
        if (height > old.Rows)
        {
            lines = numbers == old.Numbers && lines?.Count == old.Rows ? lines : lines?[..old.Rows] ?? [];
            lines.AddRange(Enumerable.Repeat(lexer.Line, height - lines.Count));
        }

        return new MatlabMatrix(height, width, numbers) { RowLines = lines, IsLogical = old.IsLogical && source.IsLogical };
    }

    private MatlabValue Delete(MatlabMatrix matrix, int[] rows, int[] columns)
    {
        arithmetic.Spend(matrix.Rows + (double)matrix.Columns);
        int[] keptRows = [.. Enumerable.Range(0, matrix.Rows).Except(rows)];
        int[] keptColumns = [.. Enumerable.Range(0, matrix.Columns).Except(columns)];
        if (keptRows.Length > 0 && keptColumns.Length > 0)
        {
            return lexer.Unknown("only whole rows or whole columns can be deleted");
        }

        if (keptColumns.Length == 0)
        {
            keptColumns = [.. Enumerable.Range(0, matrix.Columns)];
        }
        else
        {
            keptRows = [.. Enumerable.Range(0, matrix.Rows)];
        }

        arithmetic.Spend((double)keptRows.Length * keptColumns.Length);
        double[] numbers = [.. keptRows.SelectMany(row => keptColumns.Select(column => matrix[row, column]))];
        return new MatlabMatrix(keptRows.Length, keptColumns.Length, numbers)
        {
            RowLines = matrix.RowLines is { } lines ? [.. keptRows.Select(row => lines[row])] : null,
            IsLogical = matrix.IsLogical,
        };
    }

    private MatlabUnknown? Locate(MatlabValue value, List<MatlabValue> indices, bool mayGrow, out int[] rows, out int[] columns)
    {
        rows = columns = [0];
        int Most(int extent) => mayGrow ? int.MaxValue - 1 : extent;
        return (value, indices.Count) switch
        {
            (MatlabMatrix matrix, 2) =>
                Positions(indices[0], Most(matrix.Rows), out rows) ?? Positions(indices[1], Most(matrix.Columns), out columns),
            (MatlabMatrix { Columns: 1, Rows: not 1 } column, 1) => Positions(indices[0], Most(column.Rows), out rows),
            (MatlabMatrix { Rows: <= 1 } row, 1) => Positions(indices[0], Most(row.Columns), out columns),
            (MatlabMatrix, _) => lexer.Unknown("a matrix must be indexed by row and column"),
            _ => arithmetic.NotNumbers(value, value),
        };
    }

    private MatlabUnknown? Positions(MatlabValue index, int extent, out int[] positions)
    {
        positions = [];
        if (index is not MatlabMatrix vector || (vector.Rows > 1 && vector.Columns > 1))
        {
            return index as MatlabUnknown ?? lexer.Unknown("an index must be a number or a vector");
        }

        arithmetic.Spend(vector.Count);
        var found = new List<int>();
        for (int i = 0; i < vector.Count; i++)
        {
            double position = vector.IsLogical ? i + 1 : vector.Numbers[i];
            if (vector.IsLogical && vector.Numbers[i] == 0)
            {
                continue;
            }

            if (!Numbers.IsWhole(position) || position < 1 || position > extent)
            {
                return lexer.Unknown(Invariant($"the index {position} is not a whole number from 1 to {extent}"));
            }

            found.Add((int)position - 1);
        }

        positions = [.. found];
        return null;
    }
}
