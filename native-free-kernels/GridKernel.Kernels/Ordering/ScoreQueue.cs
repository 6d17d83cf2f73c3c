using System.Numerics;
using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>Nodes by a score, lowest first, and the latest first among nearly equal ones. Every operation takes constant time.</summary>
internal sealed class ScoreQueue
{
    /// <summary>Scores share a bucket if they agree in the six leading bits of their fractions. Estimates of fill are no finer.</summary>
    private const int DroppedBits = 17;

    /// <summary>64 octaves of 64 buckets: any square of an int fits, and two words find the lowest bucket in use.</summary>
    private const int BucketCount = 64 * 64;

    // Each bucket is a ring through its head. The heads are numbered after the nodes.
    private readonly (int Next, int Previous)[] links;
    private readonly ulong[] mayBeFilled = new ulong[BucketCount / 64];
    private readonly int firstHead;
    private ulong octaves;

    public ScoreQueue(int nodeCount)
    {
        (links, firstHead) = (new (int, int)[nodeCount + BucketCount], nodeCount);
        for (int i = 0; i < links.Length; i++)
        {
            links[i] = (i, i);
        }
    }

    /// <summary>Adds a node that is not in the queue. A score below 0 counts as 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int node, float score)
    {
        int bits = BitConverter.SingleToInt32Bits(1 + score) - BitConverter.SingleToInt32Bits(1);
        int bucket = score > 0 ? Math.Min(bits >> DroppedBits, BucketCount - 1) : 0, head = firstHead + bucket, next = links[head].Next;
        (links[node], links[next].Previous, links[head].Next) = ((next, head), node, node);
        mayBeFilled[bucket >> 6] |= 1UL << bucket;
        octaves |= 1UL << (bucket >> 6);
    }

    /// <summary>Takes a node out, if it is in the queue.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Remove(int node)
    {
        (int next, int previous) = links[node];
        (links[previous].Next, links[next].Previous, links[node]) = (next, previous, (node, node));
    }

    /// <summary>The node of the lowest score, which stays in the queue; −1 if that is empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Lowest()
    {
        while (octaves != 0)
        {
            int octave = BitOperations.TrailingZeroCount(octaves);
            ref ulong filled = ref mayBeFilled[octave];
            int node = links[firstHead + (64 * octave) + BitOperations.TrailingZeroCount(filled)].Next;
            if (node < firstHead)
            {
                return node;
            }

            filled &= filled - 1;
            octaves &= filled == 0 ? octaves - 1 : octaves;
        }

        return -1;
    }
}
