using System.Runtime.InteropServices;
using System.Text;

namespace GridKernel.IO;

/// <summary>A row of a file as a record of the <see cref="RecordSorter"/>: its time, and the readings of consecutive points.</summary>
internal readonly ref struct StoredRow
{
    /// <summary>In place of a value: the row says nothing of this point. NaN says that its reading is missing.</summary>
    public const double NoReport = double.PositiveInfinity;

    private const int HeadLength = 2;

    private readonly ReadOnlySpan<byte> time;

    public StoredRow(ReadOnlySpan<long> words)
    {
        ReadOnlySpan<int> head = MemoryMarshal.Cast<long, int>(words[..HeadLength]);
        (Line, FirstPoint) = (head[0], head[1]);
        time = MemoryMarshal.AsBytes(words[HeadLength..])[..head[3]];
        ReadOnlySpan<double> numbers = MemoryMarshal.Cast<long, double>(words[(HeadLength + WordsOf(head[3]))..]);
        Values = numbers[..head[2]];
        Sigmas = numbers[head[2]..];
    }

    public int Line { get; }

    public int FirstPoint { get; }

    public string Time => Encoding.Latin1.GetString(time);

    public ReadOnlySpan<double> Values { get; }

    /// <summary>NaN where the meter's own sigma holds; empty if it does for all.</summary>
    public ReadOnlySpan<double> Sigmas { get; }

    /// <summary>Adds a row. Returns the room for its values, followed by that for its sigmas if it has any.</summary>
    public static Span<double> Add(RecordSorter sorter, ScanTime time, int line, int firstPoint, int count, bool hasSigmas)
    {
        int start = HeadLength + WordsOf(time.Text.Length);
        Span<long> words = sorter.Add(time.Key, start + (hasSigmas ? 2 * count : count));
        Span<int> head = MemoryMarshal.Cast<long, int>(words[..HeadLength]);
        (head[0], head[1], head[2], head[3]) = (line, firstPoint, count, time.Text.Length);
        Encoding.Latin1.GetBytes(time.Text, MemoryMarshal.AsBytes(words[HeadLength..]));
        return MemoryMarshal.Cast<long, double>(words[start..]);
    }

    /// <summary>Adds a row with one reading.</summary>
    public static void Add(RecordSorter sorter, ScanTime time, int line, int point, double value, double sigma)
    {
        Span<double> numbers = Add(sorter, time, line, point, 1, hasSigmas: true);
        (numbers[0], numbers[1]) = (value, sigma);
    }

    private static int WordsOf(int bytes) => (bytes + sizeof(long) - 1) / sizeof(long);
}
