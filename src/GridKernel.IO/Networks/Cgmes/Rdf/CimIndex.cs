using System.IO.Hashing;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// A model's objects by their bare ids, in a hash table with open addressing. In a large model each lookup misses the caches three
/// times over. A dictionary waits for each miss in turn, which takes as long as parsing the XML; here those of many ids overlap.
/// </summary>
internal sealed class CimIndex
{
    // A file cannot then be made of ids that collide.
    private static readonly long Seed = Random.Shared.NextInt64();

    private readonly CimGraph graph;

    // Empty slots refer to the first, which is no object of the model.
    private readonly List<CimObject> objects;

    // At most half are in use.
    private (int Hash, int Index)[] slots;

    public CimIndex(CimGraph graph, int capacity) => (this.graph, objects, slots) =
        (graph, new(capacity + 1) { new(graph, " ") }, new (int, int)[BitOperations.RoundUpToPowerOf2((2 * (uint)capacity) + 4)]);

    public static int Hash(ReadOnlySpan<char> id) => (int)XxHash3.HashToUInt64(MemoryMarshal.AsBytes(id), Seed);

    /// <summary>Brings into the caches what <see cref="Find"/> will need. The result only keeps the reads from being dropped.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public int Prefetch(ReadOnlySpan<int> hashes)
    {
        int sum = 0;
        foreach (int hash in hashes)
        {
            // A product, since a branch that is mispredicted would end the overlap.
            (int found, int index) = slots[hash & (slots.Length - 1)];
            CimObject item = objects[index * (found == hash ? 1 : 0)];
            sum += item.Index + (item.Id is [.., char last] ? last : 0);
        }

        return sum;
    }

    /// <summary>The object with this id. It is made if no file has named it yet.</summary>
    public CimObject Find(ReadOnlySpan<char> id, int hash)
    {
        int slot = hash & (slots.Length - 1);
        for (; slots[slot].Index > 0; slot = (slot + 1) & (slots.Length - 1))
        {
            if (slots[slot].Hash == hash && id.SequenceEqual(objects[slots[slot].Index].Id))
            {
                return objects[slots[slot].Index];
            }
        }

        if (objects.Count > Limits.CimObjects)
        {
            throw graph.Log.Fatal(0, 0, Invariant($"the model has more than the limit of {Limits.CimObjects} objects"));
        }

        slots[slot] = (hash, objects.Count);
        objects.Add(new CimObject(graph, id.ToString()));
        if (2 * objects.Count > slots.Length)
        {
            Grow();
        }

        return objects[^1];
    }

    private void Grow()
    {
        ((int Hash, int Index)[] old, slots) = (slots, new (int, int)[2 * slots.Length]);
        foreach ((int hash, int index) in old)
        {
            int slot = hash & (slots.Length - 1);
            while (index > 0 && slots[slot].Index > 0)
            {
                slot = (slot + 1) & (slots.Length - 1);
            }

            slots[slot] = index > 0 ? (hash, index) : slots[slot];
        }
    }
}
