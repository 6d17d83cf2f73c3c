using System.Collections;
using System.Collections.Immutable;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>A file's meters with their lines. As a list it gives their ids, which share one buffer since there may be millions.</summary>
internal sealed class MeterList : IReadOnlyList<string>
{
    private Meter[] meters = new Meter[64];
    private int[] lines = new int[64];
    private int[] idEnds = new int[64];
    private char[] idText = new char[512];

    public int Count { get; private set; }

    public Span<Meter> Meters => meters.AsSpan(0, Count);

    public ReadOnlySpan<int> Lines => lines.AsSpan(0, Count);

    public string this[int index] => (uint)index >= (uint)Count ? throw new ArgumentOutOfRangeException(nameof(index))
        : IdOf(index) is { IsEmpty: false } id ? id.ToString() : lines[index].ToString(CultureInfo.InvariantCulture);

    /// <summary>The id as the file gives it: empty if it gives none.</summary>
    public ReadOnlySpan<char> IdOf(int index) => idText.AsSpan()[(index == 0 ? 0 : idEnds[index - 1])..idEnds[index]];

    public void Add(Meter meter, ReadOnlySpan<char> id, int line, DiagnosticLog log)
    {
        int start = Count == 0 ? 0 : idEnds[Count - 1];
        if (Count == Limits.Meters || start + id.Length > Limits.IdCharacters)
        {
            throw log.Fatal(
                line, 0, Invariant($"the file passes the limit of {Limits.Meters} meters, or of {Limits.IdCharacters} characters in ids"));
        }

        if (Count == meters.Length)
        {
            Resize(2 * Count);
        }

        if (start + id.Length > idText.Length)
        {
            Array.Resize(ref idText, 2 * (start + id.Length));
        }

        id.CopyTo(idText.AsSpan(start));
        (meters[Count], lines[Count], idEnds[Count]) = (meter, line, start + id.Length);
        Count++;
    }

    /// <summary>Makes room for this many meters in all, with ids a little longer than those so far.</summary>
    public void Reserve(int capacity)
    {
        Resize(Math.Max(capacity, Count));
        double idLength = 1.25 * idEnds[Count - 1] / Count * capacity;
        Array.Resize(ref idText, (int)Math.Clamp(idLength, idEnds[Count - 1], Math.Max(idEnds[Count - 1], Limits.IdCharacters / 8)));
    }

    /// <summary>Ends the list, and gives its arrays away.</summary>
    public (ImmutableArray<Meter> Meters, ImmutableArray<int> Lines) Freeze()
    {
        Resize(Count);
        return (ImmutableCollectionsMarshal.AsImmutableArray(meters), ImmutableCollectionsMarshal.AsImmutableArray(lines));
    }

    /// <summary>Warns of the first id whose letters rest on a guessed code page, and of the first that two meters share.</summary>
    public void WarnOfIds(ScanTable table)
    {
        int column = table.Header[ScanColumn.Id];
        for (int i = 0; i < Count && table.HasLegacyBytes; i++)
        {
            if (!Ascii.IsValid(IdOf(i)))
            {
                string cause = $"the file is not UTF-8, and is read as Windows-1252: if id {DiagnosticLog.Quote(IdOf(i))} looks wrong";
                table.Log.Warn(lines[i], column + 1, $"{cause}, save the file as UTF-8");
                break;
            }
        }

        if (column >= 0)
        {
            WarnOfSharedIds(column, table.Log);
        }
    }

    public IEnumerator<string> GetEnumerator()
    {
        for (int i = 0; i < Count; i++)
        {
            yield return this[i];
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private void WarnOfSharedIds(int column, DiagnosticLog log)
    {
        // An open-addressed table of hashes and indices: a set of strings would double the time and memory of reading.
        long[] slots = new long[(2 * Count) + 1];
        for (int i = 0; i < Count; i++)
        {
            if (IdOf(i) is { IsEmpty: false } id)
            {
                uint hash = (uint)string.GetHashCode(id);
                int slot = (int)(((ulong)hash * (uint)slots.Length) >> 32);
                for (; slots[slot] != 0; slot = slot + 1 == slots.Length ? 0 : slot + 1)
                {
                    int other = (int)slots[slot] - 1;
                    if ((uint)(slots[slot] >> 32) == hash && id.SequenceEqual(IdOf(other)))
                    {
                        log.Warn(lines[i], column + 1,
                            Invariant($"id {DiagnosticLog.Quote(id)} is also on line {lines[other]}; they are taken as two meters"));
                        return;
                    }
                }

                slots[slot] = ((long)hash << 32) | (uint)(i + 1);
            }
        }
    }

    private void Resize(int capacity)
    {
        Array.Resize(ref meters, capacity);
        Array.Resize(ref lines, capacity);
        Array.Resize(ref idEnds, capacity);
    }
}
