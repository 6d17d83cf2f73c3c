using System.Buffers;

namespace GridKernel.IO;

/// <summary>The words that historians and spreadsheets write for a reading's quality, and in place of its value.</summary>
internal static class HistorianWords
{
    private const int LongestWord = 64;

    private static readonly SearchValues<char> Fillers = SearchValues.Create("-\u2013\u2014\u2212?*");

    // Sites add states of their own, such as "Calc Failed" and "Intf Shut", so a phrase is known by one telling word.
    private static readonly SearchValues<string> Failures = SearchValues.Create(
        [
            "fail", "timeout", "error", "invalid", "nodata", "nogood", "novalue", "nosample", "noresult", "nocomm", "shut",
            "offline", "scanoff", "offscan", "overrange", "underrange", "outof", "overflow", "notconnect", "disconnect", "ptcreated",
            "configure", "missing", "unavailable", "notavailable", "unknown", "undefined", "ungültig", "fehler", "gestört", "keinedaten",
        ],
        StringComparison.Ordinal);

    /// <summary>Whether the text stands for a reading that could not be taken. A mistyped number never does.</summary>
    public static bool MeansNoValue(ReadOnlySpan<char> text)
    {
        // PI puts an error's number first: "[-11059] No Good Data For Calculation".
        text = text is ['[', '-', ..] ? text[(text.IndexOf(']') + 1)..] : text;
        return text is ['#', (>= 'A' and <= 'Z') or '#', ..] || (!text.IsEmpty && !text.ContainsAnyExcept(Fillers))
            || (!text.ContainsAnyInRange('0', '9') && NamesFailure(text));
    }

    /// <summary>The quality that a word stands for; null for any other text.</summary>
    public static Quality? QualityOf(ReadOnlySpan<char> text)
    {
        // OPC adds a reason to the quality: Good_LocalOverride, "Bad: Comm Failure", UncertainLastUsableValue.
        Span<char> key = stackalloc char[LongestWord];
        return Key(text[..WordLength(text)], key) switch
        {
            "good" => Quality.Good,
            "uncertain" or "questionable" => Quality.Uncertain,
            "bad" or "invalid" => Quality.Bad,
            _ => Key(text, key) switch
            {
                "g" or "ok" or "valid" or "normal" or "gut" or "gültig" => Quality.Good,
                "u" or "suspect" or "doubtful" or "stale" or "old" or "olddata" or "estimated" or "substituted" or "manual" or "unsicher"
                    => Quality.Uncertain,
                "b" or "notgood" or "notvalid" or "schlecht" => Quality.Bad,
                "unknown" or "undefined" or "" => null,
                var phrase when DeniesFailure(phrase) => Quality.Good,
                _ => MeansNoValue(text) ? Quality.Bad : null,
            },
        };
    }

    // "No errors" and "fehlerfrei" hold a telling word too.
    private static bool DeniesFailure(ReadOnlySpan<char> key)
    {
        foreach (string denial in (ReadOnlySpan<string>)["no", "not", "without", "kein", "keine", "ohne", "free", "frei"])
        {
            ReadOnlySpan<char> rest = key.StartsWith(denial) ? key[denial.Length..] : key.EndsWith(denial) ? key[..^denial.Length] : [];
            if (rest.TrimEnd('s') is "error" or "fault" or "faulty" or "failure" or "failed" or "timeout" or "fehler" or "gestört")
            {
                return true;
            }
        }

        return false;
    }

    private static bool NamesFailure(ReadOnlySpan<char> text)
    {
        // These are too short to be sought inside other words: a default is no fault.
        Span<char> key = stackalloc char[LongestWord];
        for (ReadOnlySpan<char> rest = text; !rest.IsEmpty; rest = rest[WordLength(rest)..])
        {
            if (Key(rest[..WordLength(rest)], key) is "bad" or "fault" or "faulty")
            {
                return true;
            }
        }

        return Key(text, key).ContainsAny(Failures);
    }

    /// <summary>Where the first word ends: at what is no letter, or at a capital after a small letter.</summary>
    private static int WordLength(ReadOnlySpan<char> text)
    {
        int end = Math.Min(1, text.Length);
        while (end < text.Length && char.IsLetter(text[end]) && !(char.IsUpper(text[end]) && char.IsLower(text[end - 1])))
        {
            end++;
        }

        return end;
    }

    /// <summary>The letters and digits, in lower case.</summary>
    private static ReadOnlySpan<char> Key(ReadOnlySpan<char> word, Span<char> key)
    {
        int length = 0;
        foreach (char c in word)
        {
            if (length < key.Length && char.IsLetterOrDigit(c))
            {
                key[length++] = char.ToLowerInvariant(c);
            }
        }

        return key[..length];
    }
}
