using System.Buffers;

namespace GridKernel.IO;

/// <summary>Finds a tag's place in a meter list. Like a historian, it ignores letter case, unless two tags differ only in that.</summary>
internal sealed class TagIndex
{
    private static readonly SearchValues<char> Joints = SearchValues.Create(" ._:/|-");

    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> exact =
        new Dictionary<string, int>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> anyCase =
        new Dictionary<string, int>(StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>();

    /// <summary>Adds the next tag. Returns the place of an earlier one that is the same, or -1.</summary>
    public int Add(string tag)
    {
        int index = exact.Dictionary.Count;
        if (!exact.Dictionary.TryAdd(tag, index))
        {
            return exact[tag];
        }

        anyCase.Dictionary[tag] = anyCase.ContainsKey(tag) ? -1 : index;
        return -1;
    }

    /// <summary>The tag's place, or -1.</summary>
    public int Find(ReadOnlySpan<char> tag) => exact.TryGetValue(tag, out int index) || anyCase.TryGetValue(tag, out index) ? index : -1;

    /// <summary>As <see cref="Find"/>, for a heading, in which a word may follow the tag: <c>V1.Quality</c>, <c>V1 [kV]</c>.</summary>
    public int FindHeading(ReadOnlySpan<char> heading, out ReadOnlySpan<char> suffix)
    {
        suffix = default;
        int index = Find(heading);
        int cut = heading is [.., ']' or ')'] ? heading.LastIndexOfAny('[', '(') : heading.LastIndexOfAny(Joints);
        if (index >= 0 || cut <= 0)
        {
            return index;
        }

        suffix = heading[(cut + 1)..].TrimEnd("])");
        return Find(heading[..cut].TrimEnd());
    }
}
