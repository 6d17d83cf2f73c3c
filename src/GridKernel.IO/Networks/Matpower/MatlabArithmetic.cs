using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>The operators, functions and indexing of the subset, within a budget that follows the size of the file.</summary>
internal sealed class MatlabArithmetic(MatlabLexer lexer, DiagnosticLog log)
{
    private long budget = Limits.ComputedNumbers;

    public void CountWritten(int numbers) => budget += (long)numbers * Limits.ComputedPerWritten;

    /// <summary>Takes numbers from the budget, before they are allocated.</summary>
    public void Spend(double numbers)
    {
        if (!(numbers <= Math.Min(budget, Limits.MatrixNumbers)))
        {
            string limit = Invariant($"{Limits.ComputedNumbers} numbers plus {Limits.ComputedPerWritten} for each one written");
            throw log.Fatal(lexer.Line, lexer.Column, $"the statements compute more than the limit of {limit}");
        }

        budget -= (long)numbers;
    }

    public MatlabValue Apply(string symbol, MatlabValue left, MatlabValue right)
    {
        if (left is not MatlabMatrix a || right is not MatlabMatrix b)
        {
            return NotNumbers(left, right);
        }

        bool isElementwise = symbol switch
        {
            "*" => a.Count == 1 || b.Count == 1,
            "/" => b.Count == 1,
            "^" or "&&" or "||" => a.Count == 1 && b.Count == 1,
            _ => a.Count == 1 || b.Count == 1 || (a.Rows == b.Rows && a.Columns == b.Columns),
        };
        if (!isElementwise)
        {
            return lexer.Unknown(
                Invariant($"'{symbol}' between a {a.Rows}x{a.Columns} and a {b.Rows}x{b.Columns} matrix is not supported"));
        }

        MatlabMatrix shape = a.Count == 1 ? b : a;
        char operation = symbol[0] == '.' ? symbol[1] : symbol[0];
        var result = New(shape.Rows, shape.Columns, isLogical: operation is not ('+' or '-' or '*' or '/' or '^'));
        for (int i = 0; i < result.Count; i++)
        {
            double x = a.Numbers[a.Count == 1 ? 0 : i], y = b.Numbers[b.Count == 1 ? 0 : i];
            result.Numbers[i] = operation switch
            {
                '+' => x + y,
                '-' => x - y,
                '*' => x * y,
                '/' => x / y,
                '^' => Math.Pow(x, y),
                '&' => x != 0 && y != 0 ? 1 : 0,
                '|' => x != 0 || y != 0 ? 1 : 0,
                '<' => x < y || (x == y && symbol.Length == 2) ? 1 : 0,
                '>' => x > y || (x == y && symbol.Length == 2) ? 1 : 0,
                _ => (x == y) == (operation == '=') ? 1 : 0,
            };
        }

        return result;
    }

    public MatlabValue Transpose(MatlabValue value)
    {
        if (value is not MatlabMatrix matrix)
        {
            return value;
        }

        var result = New(matrix.Columns, matrix.Rows, matrix.IsLogical);
        for (int i = 0; i < result.Count; i++)
        {
            result.Numbers[i] = matrix[i % matrix.Rows, i / matrix.Rows];
        }

        return result;
    }

    public MatlabValue Range(MatlabValue first, MatlabValue step, MatlabValue last)
    {
        if (!(IsWhole(first, out int from) && IsWhole(step, out int by) && IsWhole(last, out int to)))
        {
            return lexer.Unknown("a range must be made of whole numbers");
        }

        var result = New(1, by == 0 ? 0 : Math.Max(0, Math.Floor(((double)to - from) / by) + 1));
        for (int i = 0; i < result.Count; i++)
        {
            result.Numbers[i] = from + ((double)i * by);
        }

        return result;
    }

    /// <summary>The function's value, or null if it is not in the subset with these arguments.</summary>
    public MatlabValue? Call(string name, List<MatlabValue> arguments)
    {
        if (arguments.Count == 2 && IsWhole(arguments[1], out int second) && second >= 0)
        {
            if (name is "zeros" or "ones" && IsWhole(arguments[0], out int rows) && rows >= 0)
            {
                var filled = New(rows, second);
                Array.Fill(filled.Numbers, name == "ones" ? 1 : 0);
                return filled;
            }

            if (name == "size" && second is 1 or 2 && arguments[0] is MatlabMatrix sized)
            {
                return new MatlabMatrix(second == 1 ? sized.Rows : sized.Columns);
            }
        }

        Func<double, double>? function = name switch
        {
            "sqrt" => Math.Sqrt,
            "abs" => Math.Abs,
            "exp" => Math.Exp,
            "log" => Math.Log,
            "sin" => Math.Sin,
            "cos" => Math.Cos,
            "tan" => Math.Tan,
            "asin" => Math.Asin,
            "acos" => Math.Acos,
            "atan" => Math.Atan,
            _ => null,
        };
        if (function is null || arguments.Count != 1)
        {
            return null;
        }

        if (arguments[0] is not MatlabMatrix argument)
        {
            return NotNumbers(arguments[0], arguments[0]);
        }

        var result = New(argument.Rows, argument.Columns);
        for (int i = 0; i < result.Count; i++)
        {
            result.Numbers[i] = function(argument.Numbers[i]);
        }

        return result;
    }

    /// <summary>Evaluates <c>value(indices)</c>.</summary>
    public MatlabValue Select(MatlabValue value, List<MatlabValue> indices)
    {
        if (Locate(value, indices, out int[] rows, out int[] columns) is { } unknown)
        {
            return unknown;
        }

        var matrix = (MatlabMatrix)value;
        var result = New(rows.Length, columns.Length, matrix.IsLogical);
        for (int i = 0; i < result.Count; i++)
        {
            result.Numbers[i] = matrix[rows[i / columns.Length], columns[i % columns.Length]];
        }

        return result;
    }

    /// <summary>Evaluates <c>target(indices) = value</c>, and returns the variable's new value.</summary>
    public MatlabValue Assign(MatlabValue target, List<MatlabValue> indices, MatlabValue value)
    {
        if (Locate(target, indices, out int[] rows, out int[] columns) is { } unknown)
        {
            return unknown;
        }

        if (value is not MatlabMatrix source)
        {
            return NotNumbers(value, value);
        }

        long count = (long)rows.Length * columns.Length;
        bool areVectors = (rows.Length == 1 || columns.Length == 1) && (source.Rows == 1 || source.Columns == 1);
        if (source.Count != 1 && !(source.Count == count && (areVectors || source.Rows == rows.Length)))
        {
            return lexer.Unknown(
                Invariant($"a {source.Rows}x{source.Columns} matrix is assigned to a part of {rows.Length}x{columns.Length}"));
        }

        var matrix = (MatlabMatrix)target;
        Spend(count);
        if (matrix.IsShared || matrix == source || (matrix.IsLogical && !source.IsLogical))
        {
            Spend(matrix.Count);
            matrix = new MatlabMatrix(matrix.Rows, matrix.Columns, matrix.Numbers[..matrix.Count])
            {
                RowLines = matrix.RowLines,
                IsLogical = matrix.IsLogical && source.IsLogical,
            };
        }

        for (int i = 0; i < count; i++)
        {
            matrix.Numbers[(rows[i / columns.Length] * matrix.Columns) + columns[i % columns.Length]] =
                source.Numbers[source.Count == 1 ? 0 : i];
        }

        return matrix;
    }

    public MatlabUnknown NotNumbers(MatlabValue left, MatlabValue right) =>
        left as MatlabUnknown ?? right as MatlabUnknown ?? lexer.Unknown("text stands where numbers are needed");

    private static bool IsWhole(MatlabValue value, out int whole)
    {
        double number = value is MatlabMatrix { Count: 1 } scalar ? scalar.Numbers[0] : double.NaN;
        whole = (int)number;
        return Numbers.IsWhole(number);
    }

    private MatlabMatrix New(int rows, double columns, bool isLogical = false)
    {
        Spend(Math.Max(rows * columns, Math.Max(rows, columns)));
        return new MatlabMatrix(rows, (int)columns, new double[rows * (int)columns]) { IsLogical = isLogical };
    }

    private MatlabUnknown? Locate(MatlabValue value, List<MatlabValue> indices, out int[] rows, out int[] columns)
    {
        rows = columns = [0];
        return (value, indices.Count) switch
        {
            (MatlabMatrix matrix, 2) => Positions(indices[0], matrix.Rows, out rows) ?? Positions(indices[1], matrix.Columns, out columns),
            (MatlabMatrix { Columns: 1 } column, 1) => Positions(indices[0], column.Rows, out rows),
            (MatlabMatrix { Rows: 1 } row, 1) => Positions(indices[0], row.Columns, out columns),
            (MatlabMatrix, _) => lexer.Unknown("a matrix must be indexed by row and column"),
            _ => NotNumbers(value, value),
        };
    }

    private MatlabUnknown? Positions(MatlabValue index, int extent, out int[] positions)
    {
        positions = [];
        if (index is not MatlabMatrix vector || (vector.Rows > 1 && vector.Columns > 1))
        {
            return index as MatlabUnknown ?? lexer.Unknown("an index must be a number or a vector");
        }

        Spend(vector.Count);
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
