using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Evaluates MATLAB expressions while it parses them.</summary>
internal sealed class MatlabExpressions(
    MatlabLexer lexer, MatlabArithmetic arithmetic, MatlabIndexing indexing, Dictionary<string, MatlabValue> variables,
    SizeCheck sizes, DiagnosticLog log)
{
    private const int RangePrecedence = 6;
    private const int SignPrecedence = 9;

    private readonly double[] plainRow = new double[64];
    private int depth;

    // Directly inside square brackets or braces, a space separates elements.
    private bool isInMatrix;

    // Inside an index: the matrix, and which of its indices this is. They give 'end' and ':' their meaning.
    private MatlabMatrix? indexed;
    private int indexPosition;
    private bool usedExtent;

    public MatlabValue Evaluate() => Binary(1);

    /// <summary>Evaluates a list in parentheses or braces: arguments, or indices into <paramref name="subject"/>.</summary>
    public List<MatlabValue> Arguments(MatlabValue? subject)
    {
        (bool outerIsInMatrix, MatlabMatrix? outerIndexed, int outerPosition) = (isInMatrix, indexed, indexPosition);
        string closer = lexer.Is("(") ? ")" : "}";
        lexer.Advance();
        isInMatrix = false;
        var arguments = new List<MatlabValue>();
        while (!lexer.Is(closer))
        {
            if (arguments.Count > 0 && !lexer.Take(","))
            {
                throw lexer.Unexpected($"',' or '{closer}'");
            }

            if (subject is not null)
            {
                (indexed, indexPosition) = (subject as MatlabMatrix, arguments.Count);
            }

            arguments.Add(lexer.Take(":") ? arithmetic.Range(new MatlabMatrix(1), new MatlabMatrix(1), Extent()) : Evaluate());
        }

        // One index into a row counts its columns, but that was not known while it was read.
        if (arguments.Count == 1 && subject is MatlabMatrix { Columns: > 1 } && usedExtent)
        {
            arguments[0] = lexer.Unknown("'end' and ':' need a row and a column index");
        }

        (isInMatrix, indexed, indexPosition) = (outerIsInMatrix, outerIndexed, outerPosition);
        usedExtent &= indexed is not null;
        lexer.Advance();
        return arguments;
    }

    /// <summary>Passes fields and indices after an index, as in <c>s(1).name{2}</c>. Returns null if there are none.</summary>
    public MatlabUnknown? SkipSelectors()
    {
        MatlabUnknown? unknown = null;
        while (!lexer.HasSpaceBefore && (lexer.Is(".") || lexer.Is("(") || lexer.Is("{")))
        {
            unknown ??= lexer.Unknown("a part of a part, or a field with a computed name, is not supported");
            if (lexer.Take(".") && lexer.Kind == MatlabToken.Name)
            {
                lexer.Advance();
            }
            else
            {
                _ = lexer.Is("(") || lexer.Is("{") ? Arguments(null) : throw lexer.Unexpected("a field's name");
            }
        }

        return unknown;
    }

    private MatlabValue Extent()
    {
        usedExtent = true;
        return indexed is null
            ? lexer.Unknown("'end' or ':' stands outside the index of a matrix")
            : new MatlabMatrix(indexPosition == 0 ? indexed.Rows : indexed.Columns);
    }

    private int Precedence() => lexer.Kind != MatlabToken.Symbol ? 0 : lexer.Text switch
    {
        "||" => 1,
        "&&" => 2,
        "|" => 3,
        "&" => 4,
        "==" or "~=" or "!=" or "<" or "<=" or ">" or ">=" => 5,
        ":" => RangePrecedence,

        // [1 -2] has two elements; [1 - 2] and [1-2] have one.
        "+" or "-" => isInMatrix && lexer.HasSpaceBefore && !lexer.HasSpaceAfter ? 0 : 7,
        "*" or "/" or ".*" or "./" => 8,
        "^" or ".^" or "'" or ".'" => 10,
        _ => 0,
    };

    private MatlabValue Binary(int weakest)
    {
        if (++depth > Limits.Nesting)
        {
            throw log.Fatal(
                lexer.Line, lexer.Column, Invariant($"the expression is nested deeper than the limit of {Limits.Nesting} levels"));
        }

        // A sign binds less than a power on its right (-2^2), but in an exponent takes only the next operand (2^-1^2).
        int signed = Math.Max(weakest, SignPrecedence);
        MatlabValue left = lexer.Take("-") ? arithmetic.Apply("*", new MatlabMatrix(-1), Binary(signed))
            : lexer.Take("+") ? arithmetic.Apply("*", new MatlabMatrix(1), Binary(signed))
            : lexer.Take("~") || lexer.Take("!") ? arithmetic.Apply("==", new MatlabMatrix(0), Binary(signed))
            : Operand();
        for (int precedence; (precedence = Precedence()) >= weakest;)
        {
            string symbol = lexer.Text;
            lexer.Advance();
            if (symbol is "'" or ".'")
            {
                left = arithmetic.Transpose(left);
                continue;
            }

            MatlabValue right = Binary(precedence + 1);
            left = precedence != RangePrecedence ? arithmetic.Apply(symbol, left, right)
                : lexer.Take(":") ? arithmetic.Range(left, right, Binary(precedence + 1))
                : arithmetic.Range(left, new MatlabMatrix(1), right);
        }

        depth--;
        return left;
    }

    private MatlabValue Operand()
    {
        if (lexer.Kind is MatlabToken.Number or MatlabToken.Text)
        {
            MatlabValue literal = lexer.Kind == MatlabToken.Number ? new MatlabMatrix(lexer.Number) : new MatlabText([lexer.Text]);
            lexer.Advance();
            return literal;
        }

        if (lexer.Kind == MatlabToken.Name)
        {
            MatlabValue referred = Reference();
            return SkipSelectors() ?? referred;
        }

        if (lexer.Is("@"))
        {
            // Its body is still parsed, so that a handle of 'eval' is refused.
            MatlabUnknown handle = lexer.Unknown("a function handle is not supported");
            lexer.Advance();
            _ = lexer.Is("(") ? Arguments(null) : null;
            Binary(1);
            return handle;
        }

        if (!(lexer.Is("(") || lexer.Is("[") || lexer.Is("{")))
        {
            throw lexer.Unexpected("a value");
        }

        bool outerIsInMatrix = isInMatrix;
        isInMatrix = !lexer.Is("(");
        MatlabValue value = lexer.Is("[") ? Matrix() : lexer.Is("{") ? Cells() : Parenthesized();
        isInMatrix = outerIsInMatrix;
        return value;
    }

    private MatlabValue Parenthesized()
    {
        lexer.Advance();
        MatlabValue value = Evaluate();
        lexer.Expect(")");
        return value;
    }

    private MatlabValue Reference()
    {
        (string name, int line, int column) = (lexer.Text, lexer.Line, lexer.Column);
        if (name is "eval" or "evalc" or "evalin" or "assignin" or "feval" or "builtin" or "run" or "source")
        {
            throw log.Fatal(line, column, $"'{name}' runs code that could change the network, and nothing in a case is run");
        }

        lexer.Advance();
        MatlabValue? value = variables.GetValueOrDefault(name) ?? name switch
        {
            "end" => Extent(),
            "Inf" or "inf" => new MatlabMatrix(double.PositiveInfinity),
            "NaN" or "nan" => new MatlabMatrix(double.NaN),
            "struct" when !lexer.Is("(") => new MatlabStructure([]),
            "pi" => new MatlabMatrix(Math.PI),
            "eps" => new MatlabMatrix(Math.BitIncrement(1.0) - 1),
            "true" or "false" => new MatlabMatrix(1, 1, [name == "true" ? 1 : 0]) { IsLogical = true },
            _ => null,
        };
        if ((lexer.Is("(") || lexer.Is("{")) && !(isInMatrix && lexer.HasSpaceBefore))
        {
            List<MatlabValue> arguments = Arguments(value);
            return value is not null ? indexing.Select(value, arguments) : arithmetic.Call(name, arguments)
                ?? new MatlabUnknown(line, column, $"this call of {DiagnosticLog.Quote(name)} is not supported");
        }

        return value ?? new MatlabUnknown(line, column, $"{DiagnosticLog.Quote(name)} is not a number or a known variable");
    }

    private MatlabValue Matrix()
    {
        var matrix = new MatlabMatrixBuilder(lexer, arithmetic, sizes, log);
        int firstLine = lexer.Line;
        for (lexer.Advance(); !lexer.Take("]");)
        {
            int line = lexer.Line;
            if (matrix.IsAtRowStart && lexer.TakePlainRow(plainRow) is > 0 and int count)
            {
                matrix.AddRow(plainRow.AsSpan(0, count), line);
            }
            else if (lexer.Kind == MatlabToken.EndOfLine || lexer.Is(";"))
            {
                matrix.EndRow();
                lexer.Advance();
            }
            else
            {
                matrix.Add(Element("]", firstLine), line);
            }
        }

        matrix.EndRow();
        return matrix.Build();
    }

    private MatlabValue Cells()
    {
        var items = new List<string>();
        var numbers = new MatlabMatrixBuilder(lexer, arithmetic, sizes, log);
        MatlabUnknown? unknown = null;
        int firstLine = lexer.Line;
        for (lexer.Advance(); !lexer.Take("}");)
        {
            if (lexer.Kind == MatlabToken.EndOfLine || lexer.Is(";"))
            {
                numbers.EndRow();
                lexer.Advance();
                continue;
            }

            (int line, MatlabValue element) = (lexer.Line, Element("}", firstLine));
            numbers.Add(element is MatlabMatrix { Count: not 1 } ? lexer.Unknown("a cell holds a matrix") : element, line);
            if (element is MatlabText { Items: [string item] })
            {
                items.Add(item);
            }
            else
            {
                unknown ??= lexer.Unknown("a cell array holds something other than text");
            }
        }

        numbers.EndRow();
        return unknown is null
            ? new MatlabText(items)
            : new MatlabUnknown(unknown.Line, unknown.Column, unknown.Cause) { Cells = numbers.Build() as MatlabMatrix };
    }

    private MatlabValue Element(string closer, int firstLine)
    {
        if (lexer.Kind == MatlabToken.EndOfFile || lexer.Is("="))
        {
            throw lexer.Unexpected(Invariant($"the '{closer}' that closes the list from line {firstLine}"));
        }

        MatlabValue element = Evaluate();
        return lexer.Take(",") || lexer.HasSpaceBefore || lexer.IsAtStatementEnd || lexer.Is(closer)
            ? element
            : throw lexer.Unexpected($"a space, ';' or '{closer}'");
    }
}
