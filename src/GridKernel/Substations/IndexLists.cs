namespace GridKernel.Substations;

/// <summary>The indexes of an array, grouped by the keys that it holds, and ascending in each group.</summary>
internal sealed class IndexLists
{
    private readonly int[] start, items;

    public IndexLists(int keyCount, ReadOnlySpan<int> keys)
    {
        (start, items) = (new int[keyCount + 1], new int[keys.Length]);
        foreach (int key in keys)
        {
            start[key]++;
        }

        for (int key = 0; key < keyCount; key++)
        {
            start[key + 1] += start[key];
        }

        for (int i = keys.Length - 1; i >= 0; i--)
        {
            items[--start[keys[i]]] = i;
        }
    }

    /// <summary>The indexes in the order of their keys.</summary>
    public int[] All => items;

    public ReadOnlySpan<int> this[int key] => items.AsSpan(start[key], start[key + 1] - start[key]);

    /// <summary>How many indexes have a lower key.</summary>
    public int Start(int key) => start[key];
}
