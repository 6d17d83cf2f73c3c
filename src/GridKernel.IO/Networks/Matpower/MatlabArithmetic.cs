using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>The operators and functions of the subset, within a budget that follows the size of the file.</summary>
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
        if (name == "struct")
        {
            return Structure(arguments);
        }

        if (arguments is [MatlabMatrix only] && name is "numel" or "length" or "isempty" or "find" or "sum")
        {
            return Summarize(name, only);
        }

        if (name == "ismember" && arguments is [MatlabMatrix items, MatlabMatrix set])
        {
            Spend(set.Count);
            HashSet<double> members = [.. set.Numbers.Take(set.Count)];
            MatlabMatrix found = New(items.Rows, items.Columns, isLogical: true);
            for (int i = 0; i < found.Count; i++)
            {
                found.Numbers[i] = !double.IsNaN(items.Numbers[i]) && members.Contains(items.Numbers[i]) ? 1 : 0;
            }

            return found;
        }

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

    public MatlabUnknown NotNumbers(MatlabValue left, MatlabValue right) =>
        left as MatlabUnknown ?? right as MatlabUnknown ?? lexer.Unknown("text stands where numbers are needed");

    private static bool IsWhole(MatlabValue value, out int whole)
    {
        double number = value is MatlabMatrix { Count: 1 } scalar ? scalar.Numbers[0] : double.NaN;
        whole = (int)number;
        return Numbers.IsWhole(number);
    }

    public MatlabMatrix New(int rows, double columns, bool isLogical = false)
    {
        Spend(Math.Max(rows * columns, Math.Max(rows, columns)));
        return new MatlabMatrix(rows, (int)columns, new double[rows * (int)columns]) { IsLogical = isLogical };
    }

    // A cell array as a value would make an array of structures, so only one string may stand for text.
    private static MatlabStructure? Structure(List<MatlabValue> arguments) =>
        arguments.Count % 2 == 0 && arguments.Chunk(2).ToArray() is var pairs
        && pairs.All(pair => pair is [MatlabText { Items: [_] }, MatlabMatrix or MatlabUnknown or MatlabText { Items: [_] }])
            ? new([.. pairs.Select(pair => (((MatlabText)pair[0]).Items[0], pair[1]))])
            : null;

    private MatlabMatrix? Summarize(string name, MatlabMatrix matrix)
    {
        if (name is not ("find" or "sum"))
        {
            bool isEmpty = matrix.Count == 0;
            return name == "isempty" ? new(1, 1, [isEmpty ? 1 : 0]) { IsLogical = true }
                : new(name == "numel" || isEmpty ? matrix.Count : Math.Max(matrix.Rows, matrix.Columns));
        }

        if (matrix.Rows > 1 && matrix.Columns > 1)
        {
            return null;
        }

        Spend(matrix.Count);
        if (name == "sum")
        {
            return new(matrix.Numbers.Take(matrix.Count).Sum());
        }

        double[] positions = [.. Enumerable.Range(0, matrix.Count).Where(i => matrix.Numbers[i] != 0).Select(i => i + 1.0)];
        return matrix.Rows == 1 ? new(1, positions.Length, positions) : new(positions.Length, 1, positions);
    }
}
