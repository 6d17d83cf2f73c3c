using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>A fault in a file, or a warning about it, with its place.</summary>
/// <param name="File">The path or name that the file was opened by.</param>
/// <param name="Line">The line, from 1; 0 if the whole file is meant.</param>
/// <param name="Column">
/// The column, from 1: of the table where the file holds one, otherwise of the character. 0 if the whole line is meant.
/// </param>
/// <param name="Cause">What is wrong. Text quoted from the file is cut short and holds no control characters.</param>
public sealed record FileDiagnostic(string File, int Line, int Column, string Cause)
{
    /// <summary>The place and the cause on one line: <c>scan.csv, line 3, column 6: sigma is negative</c>.</summary>
    public override string ToString() => (Line, Column) switch
    {
        (0, _) => $"{File}: {Cause}",
        (_, 0) => Invariant($"{File}, line {Line}: {Cause}"),
        _ => Invariant($"{File}, line {Line}, column {Column}: {Cause}"),
    };
}
