using System.Buffers;
using System.Diagnostics.CodeAnalysis;

namespace GridKernel.IO;

/// <summary>Keeps a user's text from becoming a formula in a spreadsheet.</summary>
internal static class CsvText
{
    private static readonly SearchValues<char> TimeCharacters = SearchValues.Create("0123456789-:.+TZ ");

    /// <summary>Whether a cell needs an apostrophe before it. Text that looks guarded gets one too, so that reading can undo it.</summary>
    public static bool NeedsGuard(ReadOnlySpan<char> text)
    {
        ReadOnlySpan<char> bare = text.TrimStart('\'');
        return bare is ['\t' or '\r' or '\n', ..] || bare.TrimStart() is ['=' or '+' or '-' or '@', ..];
    }

    /// <summary>Throws unless a time can stand in a cell as it is.</summary>
    public static void CheckTime([NotNull] string? time)
    {
        ArgumentNullException.ThrowIfNull(time);
        if (!(Numbers.TryParse(time, out _) || (time is [>= '0' and <= '9', ..] && !time.AsSpan().ContainsAnyExcept(TimeCharacters))))
        {
            throw new ArgumentException($"A time must be ISO 8601 or a number, not {DiagnosticLog.Quote(time)}.", nameof(time));
        }
    }
}
