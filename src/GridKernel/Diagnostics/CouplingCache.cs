namespace GridKernel.Diagnostics;

/// <summary>
/// Keeps columns of couplings from scan to scan, for a cause that is compared in every one. A column holds while its own information
/// does, since that changes by the share of any meter that comes or goes. It only proposes alternatives, which are tested afresh.
/// </summary>
internal sealed class CouplingCache
{
    /// <summary>A comparison takes five columns, each in a few forms as meters come and go. The longest unused makes room.</summary>
    private const int Columns = 48;

    /// <summary>A longer column is that of a voltmeter, which all others check a little.</summary>
    private const int LongestColumn = 512;

    /// <summary>Meters with a smaller share than this seldom rank among the first alternatives.</summary>
    private const double Drift = 0.05;

    private readonly Coupling[] couplings = GC.AllocateUninitializedArray<Coupling>(Columns * LongestColumn);
    private readonly (int Hypothesis, double Limit, double Information, int Length)[] keys = new (int, double, double, int)[Columns];
    private readonly long[] lastUses = new long[Columns];
    private long uses;

    public void Clear()
    {
        Array.Clear(keys);
        Array.Clear(lastUses);
    }

    public bool TryGet(int hypothesis, double limit, double information, out ReadOnlySpan<Coupling> column)
    {
        for (int i = 0; i < Columns; i++)
        {
            if (keys[i].Hypothesis == hypothesis && keys[i].Limit == limit && Math.Abs((information / keys[i].Information) - 1) < Drift)
            {
                lastUses[i] = ++uses;
                column = couplings.AsSpan(i * LongestColumn, keys[i].Length);
                return true;
            }
        }

        column = [];
        return false;
    }

    public void Put(int hypothesis, double limit, double information, ReadOnlySpan<Coupling> column)
    {
        int next = 0;
        for (int i = 1; i < Columns; i++)
        {
            next = lastUses[i] < lastUses[next] ? i : next;
        }

        if (column.TryCopyTo(couplings.AsSpan(next * LongestColumn, LongestColumn)))
        {
            (keys[next], lastUses[next]) = ((hypothesis, limit, information, column.Length), ++uses);
        }
    }
}
