namespace GridKernel.IO;

/// <summary>Keeps a user's text from becoming a formula in a spreadsheet.</summary>
internal static class CsvText
{
    /// <summary>Whether a cell needs an apostrophe before it. Text that looks guarded gets one too, so that reading can undo it.</summary>
    public static bool NeedsGuard(ReadOnlySpan<char> text)
    {
        ReadOnlySpan<char> bare = text.TrimStart('\'');
        return bare is ['\t' or '\r' or '\n', ..] || bare.TrimStart() is ['=' or '+' or '-' or '@', ..];
    }
}
