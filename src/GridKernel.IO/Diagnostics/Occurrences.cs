using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Counts something that a file may hold many times, for one warning at its first place that names a few examples.</summary>
internal sealed class Occurrences
{
    private const int MostNamed = 20;

    private readonly List<string> names = [];
    private CellPlace first;
    private bool hasMoreNames;

    public long Count { get; private set; }

    /// <summary>Such as <c>'a', 'b' and others</c>.</summary>
    public string Names => string.Join(", ", names.Select(name => DiagnosticLog.Quote(name))) + (hasMoreNames ? " and others" : "");

    public void Add(CellPlace place, ReadOnlySpan<char> name = default)
    {
        first = Count++ == 0 ? place : first;
        if (name.IsEmpty || hasMoreNames)
        {
            return;
        }

        foreach (string known in names)
        {
            if (name.SequenceEqual(known))
            {
                return;
            }
        }

        hasMoreNames = names.Count == MostNamed;
        if (!hasMoreNames)
        {
            names.Add(name.ToString());
        }
    }

    /// <summary>Warns, unless there was none: the count, then <paramref name="one"/> or <paramref name="many"/>, then the rest.</summary>
    public void Warn(string one, string many, string rest)
    {
        if (Count > 0)
        {
            first.Log.Warn(first.Line, first.Column, Invariant($"{Count} {(Count == 1 ? one : many)} {rest}"));
        }
    }
}
