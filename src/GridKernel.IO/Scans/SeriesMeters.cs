using System.Runtime.InteropServices;

namespace GridKernel.IO;

/// <summary>
/// Tells which meter a row of a series belongs to: the one with the same id, type and place.
/// Rows without an id that agree in these are told apart by their order in the scan.
/// </summary>
/// <param name="allowsRepeats">Whether an id may come twice at one time, for the caller to judge.</param>
internal sealed class SeriesMeters(bool allowsRepeats = false)
{
    private const int PlaceLength = 6;

    // By key, the first meter that has it.
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> lookup =
        new Dictionary<string, int>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly List<Entry> entries = [];
    private char[] key = new char[64];
    private long scan;

    // Scans mostly repeat their order, so the meter after the last one found is tried before the dictionary.
    private int expected;

    public MeterList List { get; } = new();

    public void StartScan() => (scan, expected) = (scan + 1, 0);

    /// <summary>In the first pass: the row's meter, which is added if it is new. -1 after a fault.</summary>
    public int Learn(ScanRowParser row, ScanTable table)
    {
        ReadOnlySpan<char> id = row.Id;
        int index = Find(row.Meter, id, out int first);
        index = index < 0 && allowsRepeats && !id.IsEmpty ? first : index;
        if (index < 0 && first >= 0 && !id.IsEmpty)
        {
            table.Reject(ScanColumn.Id, $"meter {DiagnosticLog.Quote(id)} has a second row in this scan"
                + (table[ScanColumn.Time].Contains(':') ? LocalTimes.Hint : ""));
            return -1;
        }

        if (index < 0)
        {
            index = List.Count;
            List.Add(row.Meter, id, table.Line, table.Log);
            entries.Add(new Entry { Scan = scan, Latest = index, Next = -1, IsFirst = first < 0 });
            if (first < 0)
            {
                lookup[Key(row.Meter, id)] = index;
            }
            else
            {
                ref Entry head = ref CollectionsMarshal.AsSpan(entries)[first];
                CollectionsMarshal.AsSpan(entries)[head.Latest].Next = index;
                head.Latest = index;
            }
        }

        ref bool hasSigma = ref CollectionsMarshal.AsSpan(entries)[index].HasSigma;
        if (row.HasSigma && (!hasSigma || row.Meter.Sigma == 0))
        {
            (List.Meters[index], hasSigma) = (row.Meter, true);
        }

        return index;
    }

    /// <summary>The row's meter, or -1 if it is new. <paramref name="first"/> is the first meter that the row agrees with, or -1.</summary>
    public int Find(Meter meter, ReadOnlySpan<char> id, out int first)
    {
        first = expected;
        if (!IsFirstWithKey(first, meter, id) && !lookup.TryGetValue(Key(meter, id), out first))
        {
            return first = -1;
        }

        ref Entry head = ref CollectionsMarshal.AsSpan(entries)[first];
        int index = head.Scan == scan ? entries[head.Latest].Next : first;
        if (index >= 0)
        {
            (head.Scan, head.Latest, expected) = (scan, index, index + 1);
        }

        return index;
    }

    private bool IsFirstWithKey(int index, Meter meter, ReadOnlySpan<char> id) => index < entries.Count && entries[index].IsFirst
        && List.Meters[index] with { Sigma = meter.Sigma } == meter && id.SequenceEqual(List.IdOf(index));

    private ReadOnlySpan<char> Key(Meter meter, ReadOnlySpan<char> id)
    {
        if (key.Length < PlaceLength + id.Length)
        {
            key = new char[2 * (PlaceLength + id.Length)];
        }

        Span<int> place = MemoryMarshal.Cast<char, int>(key.AsSpan(0, PlaceLength));
        (place[0], place[1], place[2]) = ((2 * (int)meter.Type) + (meter.IsPseudo ? 1 : 0), meter.Bus, meter.Branch ?? -1);
        id.CopyTo(key.AsSpan(PlaceLength));
        return key.AsSpan(0, PlaceLength + id.Length);
    }

    private struct Entry
    {
        /// <summary>The next meter with the same key, or -1.</summary>
        public int Next;

        /// <summary>
        /// For the first meter with its key: the last scan that had the key, and the last meter that a row of it was given.
        /// </summary>
        public long Scan;
        public int Latest;

        public bool IsFirst;
        public bool HasSigma;
    }
}
