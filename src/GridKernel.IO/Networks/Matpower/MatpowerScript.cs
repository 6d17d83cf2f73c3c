using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Follows the statements of a MATPOWER case. It runs nothing: a statement is evaluated, provably harmless, or refused.</summary>
internal sealed class MatpowerScript : IMatpowerCase
{
    private readonly Dictionary<string, MatlabValue> variables = new(StringComparer.Ordinal);
    private readonly Dictionary<string, int> assignedOnLine = new(StringComparer.Ordinal);
    private readonly DiagnosticLog log;
    private readonly MatlabLexer lexer;
    private readonly MatlabArithmetic arithmetic;
    private readonly MatlabIndexing indexing;
    private readonly MatlabExpressions expressions;

    // Version 1 of the format returns its tables as separate variables, so it has no prefix.
    private string prefix = "mpc.";
    private bool hasReturned;

    public MatpowerScript(TextSource source, DiagnosticLog log)
    {
        this.log = log;
        lexer = new MatlabLexer(new LineReader(source, log), log);
        arithmetic = new MatlabArithmetic(lexer, log);
        indexing = new MatlabIndexing(lexer, arithmetic);
        expressions = new MatlabExpressions(lexer, arithmetic, indexing, variables, SizeCheck.OfMatrices(source, log), log);
    }

    public int LastLine => lexer.Line;

    public IEnumerable<string> FieldNames =>
        variables.Keys.Where(name => prefix.Length > 0 && name.StartsWith(prefix, StringComparison.Ordinal))
            .Select(name => name[prefix.Length..]);

    /// <summary>Whether a statement that starts with this word sets up MATLAB's session, and takes the rest as its text.</summary>
    public static bool IsCommand(ReadOnlySpan<char> word) => word is "clear" or "clearvars" or "clc" or "clf" or "close" or "format"
        or "more" or "echo" or "diary" or "tic" or "toc" or "warning" or "addpath" or "pkg";

    public MatlabValue? Field(string name, out int line)
    {
        line = assignedOnLine.GetValueOrDefault(prefix + name);
        return variables.GetValueOrDefault(prefix + name);
    }

    public void Follow()
    {
        SkipStatementEnds();
        bool isFunction = IsWord("function");
        if (isFunction)
        {
            Signature();
        }

        Block(0);
        if (isFunction && !hasReturned && (IsWord("end") || IsWord("endfunction")))
        {
            lexer.Advance();
            SkipStatementEnds();
        }

        // Local functions may follow. A call of one was refused, or does not reach the network.
        if (!hasReturned && lexer.Kind != MatlabToken.EndOfFile && !(isFunction && IsWord("function")))
        {
            throw lexer.Unexpected("an assignment");
        }
    }

    private bool IsWord(string word) => lexer.Kind == MatlabToken.Name && lexer.Text == word;

    private bool IsAtBlockEnd() => lexer.Kind == MatlabToken.EndOfFile
        || (lexer.Kind == MatlabToken.Name && lexer.Text is "end" or "endif" or "else" or "elseif" or "endfunction" or "function");

    private void SkipStatementEnds()
    {
        while (lexer.IsAtStatementEnd && lexer.Kind != MatlabToken.EndOfFile)
        {
            lexer.Advance();
        }
    }

    private void Signature()
    {
        lexer.Advance();
        List<string> outputs = lexer.Is("[") ? Outputs() : lexer.Kind == MatlabToken.Name ? [lexer.Text] : [];
        prefix = outputs is [string only] ? only + "." : "";
        lexer.SkipSignature();
    }

    private List<string> Outputs()
    {
        var names = new List<string>();
        for (lexer.Advance(); !lexer.Take("]"); lexer.Take(","))
        {
            names.Add(lexer.Kind == MatlabToken.Name || lexer.Is("~") ? lexer.Text : throw lexer.Unexpected("a variable's name"));
            lexer.Advance();
        }

        return names;
    }

    private void Block(int depth)
    {
        for (SkipStatementEnds(); !hasReturned && !IsAtBlockEnd(); SkipStatementEnds())
        {
            if (IsWord("if"))
            {
                Conditional(depth + 1);
            }
            else if (IsWord("return"))
            {
                hasReturned = true;
            }
            else
            {
                Statement();
                if (!lexer.IsAtStatementEnd)
                {
                    throw lexer.Unexpected("the end of the statement");
                }
            }
        }
    }

    private void Conditional(int depth)
    {
        int line = lexer.Line;
        if (depth > Limits.Nesting)
        {
            throw log.Fatal(line, lexer.Column, Invariant($"'if' is nested deeper than the limit of {Limits.Nesting} levels"));
        }

        bool isSettled = false;
        do
        {
            bool isElse = IsWord("else");
            lexer.Advance();
            if (!isSettled && (isElse || Condition()))
            {
                isSettled = true;
                Block(depth);
            }
            else
            {
                SkipBlock();
            }
        }
        while (!hasReturned && (IsWord("else") || IsWord("elseif")));

        if (!hasReturned && !IsWord("end") && !IsWord("endif"))
        {
            throw lexer.Unexpected(Invariant($"the 'end' of the 'if' on line {line}"));
        }

        lexer.Advance();
    }

    private bool Condition()
    {
        (int line, int column) = (lexer.Line, lexer.Column);
        MatlabValue value = expressions.Evaluate();
        return value is MatlabMatrix { Count: 1 } scalar && !double.IsNaN(scalar.Numbers[0])
            ? scalar.Numbers[0] != 0
            : throw Refusal(line, value as MatlabUnknown ?? new MatlabUnknown(line, column, "the condition is not one number"));
    }

    private void SkipBlock()
    {
        // Inside brackets, 'end' is an index.
        for (int blocks = 0, brackets = 0; lexer.Kind != MatlabToken.EndOfFile; lexer.Advance())
        {
            if (lexer.Kind == MatlabToken.Symbol)
            {
                brackets += lexer.Text switch { "(" or "[" or "{" => 1, ")" or "]" or "}" => -1, _ => 0 };
            }
            else if (lexer.Kind == MatlabToken.Name && brackets == 0)
            {
                if (blocks == 0 && IsAtBlockEnd())
                {
                    return;
                }

                blocks += lexer.Text switch
                {
                    "if" or "for" or "parfor" or "while" or "switch" or "try" => 1,
                    "end" or "endif" or "endfor" or "endparfor" or "endwhile" or "endswitch" or "end_try_catch" => -1,
                    _ => 0,
                };
            }
        }
    }

    private void Statement()
    {
        (string name, int line, int column) = (lexer.Text, lexer.Line, lexer.Column);
        if (lexer.Is("["))
        {
            Unpack(line);
            return;
        }

        if (lexer.Kind != MatlabToken.Name)
        {
            throw lexer.Unexpected("an assignment");
        }

        if (IsCommand(name) && !variables.ContainsKey(name) && lexer.TakeCommandText() is { } text)
        {
            Clear(name is "clear" or "clearvars" ? text.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries) : null, line);
            return;
        }

        lexer.Advance();
        if (name == "define_constants")
        {
            MatpowerColumns.Define(variables);
            return;
        }

        // An assignment to a part of what does not exist yet makes it.
        MatlabValue target = variables.GetValueOrDefault(name) ?? new MatlabMatrix(0, 0, []);
        List<MatlabValue>? indices = lexer.Is("(") || lexer.Is("{") ? expressions.Arguments(target) : null;
        MatlabUnknown? nested = expressions.SkipSelectors();
        if (lexer.Take("="))
        {
            MatlabValue value = expressions.Evaluate();
            Set(name, nested ?? (indices is null ? value : indexing.Assign(target, indices, value)), line);
        }
        else if (name is not ("disp" or "fprintf" or "warning" or "addpath" or "clc" or "close" or "format" or "tic" or "toc"
            or "runpf" or "rundcpf" or "runopf" or "rundcopf" or "printpf" or "savecase"))
        {
            throw lexer.Kind == MatlabToken.EndOfFile || (lexer.IsAtStatementEnd && name.StartsWith(prefix, StringComparison.Ordinal))
                ? lexer.Unexpected("'='")
                : Refusal(line, new MatlabUnknown(line, column, $"{DiagnosticLog.Quote(name)} starts neither an assignment nor an 'if'"));
        }
    }

    private void Clear(string[]? names, int line)
    {
        if (names is null || variables.Count == 0)
        {
            return;
        }

        if (names.Any(name => !name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_')))
        {
            throw Refusal(line, new MatlabUnknown(line, 1, "'clear' is given a pattern or an option"));
        }

        HashSet<string> cleared = [.. names];
        bool clearsAll = names is [] or ["all" or "variables"];
        arithmetic.Spend(assignedOnLine.Count + variables.Count);
        string[] known = [.. assignedOnLine.Keys.Union(variables.Keys)];
        foreach (string name in known.Where(name => clearsAll || cleared.Contains(name.Split('.')[0])))
        {
            variables.Remove(name);
            assignedOnLine.Remove(name);
        }
    }

    private void Unpack(int line)
    {
        List<string> names = Outputs();
        lexer.Expect("=");
        int[] constants = (lexer.Kind == MatlabToken.Name ? MatpowerColumns.Outputs(lexer.Text) : null) ?? [];
        MatlabUnknown unknown = lexer.Unknown("several values at once can come only from idx_bus, idx_brch, idx_gen and idx_cost");
        expressions.Evaluate();
        for (int i = 0; i < names.Count; i++)
        {
            Set(names[i], i < constants.Length ? new MatlabMatrix(constants[i]) : unknown, line);
        }
    }

    private void Set(string name, MatlabValue value, int line)
    {
        bool isCase = name + "." == prefix;
        if (!name.Contains('.', StringComparison.Ordinal) && !assignedOnLine.ContainsKey(name + ".")
            && (value is MatlabStructure || (isCase && value is MatlabMatrix { Count: 0 })))
        {
            variables.Remove(name);
            (value as MatlabStructure)?.Fields.ForEach(member => Set($"{name}.{member.Name}", member.Value, line));
            return;
        }

        string field = name.StartsWith(prefix, StringComparison.Ordinal) ? name[prefix.Length..] : "";
        if (isCase || (value is MatlabUnknown && field is "baseMVA" or "bus" or "gen" or "branch" or "dcline"))
        {
            throw Refusal(line, value as MatlabUnknown ?? new MatlabUnknown(line, 1, "the whole case is replaced"));
        }

        // A structure's fields are kept as variables of their own, so a new value for the structure ends them.
        int dot = name.IndexOf('.', StringComparison.Ordinal);
        if (dot < 0 && assignedOnLine.ContainsKey(name + "."))
        {
            throw Refusal(line, new MatlabUnknown(line, 1, $"the structure {DiagnosticLog.Quote(name)} is replaced"));
        }

        assignedOnLine.TryAdd(name[..(dot + 1)], line);
        assignedOnLine.TryAdd(name, line);
        variables[name] = value;
        if (value is MatlabMatrix matrix)
        {
            matrix.IsShared |= (matrix.Owner ??= name) != name;
        }
    }

    private InputFileException Refusal(int line, MatlabUnknown unknown) => log.Fatal(
        unknown.Line,
        unknown.Column,
        Invariant($"{unknown.Cause}; the statement on line {line} could change the network, and cannot be evaluated"));
}
