using System.Collections.Immutable;
using System.Globalization;
using System.Text;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Collects one file's faults, so that several are reported at once, and its warnings.</summary>
internal sealed class DiagnosticLog(string file)
{
    private const int LongestQuote = 40;

    private readonly List<FileDiagnostic> faults = [];
    private readonly List<FileDiagnostic> warnings = [];
    private int warningsLeftOut;

    public bool HasFaults => faults.Count > 0;

    public ImmutableArray<FileDiagnostic> Warnings => warningsLeftOut == 0
        ? [.. warnings]
        : [.. warnings, new FileDiagnostic(file, 0, 0, Invariant($"{warningsLeftOut} more warnings are not shown"))];

    /// <summary>A user's text for a message: quoted, short, and unable to steer a terminal.</summary>
    public static string Quote(ReadOnlySpan<char> text) => $"'{Printable(text, LongestQuote)}'";

    /// <summary>As <see cref="Quote"/>, without the quotes.</summary>
    public static string Printable(ReadOnlySpan<char> text, int longest)
    {
        var quoted = new StringBuilder();
        foreach (char c in text[..Math.Min(text.Length, longest)])
        {
            bool hidden = char.GetUnicodeCategory(c) is UnicodeCategory.Control or UnicodeCategory.Format
                or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator;
            _ = hidden ? quoted.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}") : quoted.Append(c);
        }

        return quoted.Append(text.Length > longest ? "..." : "").ToString();
    }

    /// <summary>Notes a fault that reading can go on after. Throws once there are too many.</summary>
    public void Fault(int line, int column, string cause) => Fault(new FileDiagnostic(file, line, column, cause));

    public void Fault(FileDiagnostic fault)
    {
        if (faults.Count == Limits.Faults)
        {
            throw Fatal(fault with { Column = 0, Cause = Invariant($"more faults follow; reading stopped after {Limits.Faults}") });
        }

        faults.Add(fault);
    }

    /// <summary>The exception for a fault that ends the reading. It holds the earlier faults too.</summary>
    public InputFileException Fatal(int line, int column, string cause) => Fatal(new FileDiagnostic(file, line, column, cause));

    public InputFileException Fatal(FileDiagnostic fault) => new([.. faults, fault]);

    /// <summary>For a reader that gives up the part of the file that the faults are in.</summary>
    public void ClearFaults() => faults.Clear();

    public void ThrowIfFaulty()
    {
        if (HasFaults)
        {
            throw new InputFileException([.. faults]);
        }
    }

    public void Warn(int line, int column, string cause) => Warn(new FileDiagnostic(file, line, column, cause));

    public void Warn(FileDiagnostic warning)
    {
        if (warnings.Count < Limits.Warnings)
        {
            warnings.Add(warning);
        }
        else
        {
            warningsLeftOut++;
        }
    }
}
