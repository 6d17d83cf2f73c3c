using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GridKernel.Kernels;

/// <summary>
/// The entries of a factored matrix's inverse Z that lie on the factor's pattern, by Takahashi's recurrence. From the last column to
/// the first, Z[below, j] = Z[below, below]·M and Z[j, j] = D⁻¹ + Mᵀ·Z[below, j], for the negated block multipliers M.
/// </summary>
internal sealed unsafe class SelectedInverse(FactorPattern pattern)
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>With AVX-512, so many columns of a supernode share one pass over Z.</summary>
    private const int WidestGroup = 4;

    private readonly AlignedBuffer values = new(4 * pattern.BlockCount);
    private readonly StarVariance<double> stars = new(pattern, value => value);

    // By piece.
    private readonly AlignedBuffer[] scratch =
        [.. pattern.Parts.Nodes[1..].Select(_ => new AlignedBuffer(4 * ((2 * WidestGroup) + 1) * pattern.LongestColumn))];

    /// <summary>Laid out as the factor, with whole diagonal blocks. Those of kept nodes are the caller's to fill, beforehand.</summary>
    public Span<double> Values => values.Span;

    /// <summary>Computes it on the factor's threads: a column needs only those of its ancestors.</summary>
    public void Compute(BlockFactor factor)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(factor.Pattern, pattern);
        Compute(factor, pattern.Parts.Count);
        factor.Workers.Run(pattern.Parts.Count, new Job(this, factor), downward: true);
    }

    /// <summary>row·Z·rowᵀ, for a row whose nodes are a clique, or are all coupled to the centre.</summary>
    public double Variance(BlockFactor factor, SparseRow row, int centre) =>
        row.Positions.IsEmpty ? stars.Of(row, centre, factor.Values, Values) : row.Quadratic(Values);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Compute(BlockFactor factor, int piece)
    {
        (int[] supernodeStart, FactorParts parts) = (pattern.SupernodeStart, pattern.Parts);
        fixed (double* factorData = factor.Values, inverseData = values, scratchData = scratch[piece])
        fixed (int* columnStart = pattern.ColumnStart)
        fixed (ushort* offsets = pattern.Offsets)
        fixed (UpdateTarget* targets = pattern.Targets)
        {
            var pass = new Pass
            {
                Factor = (Quad*)factorData,
                Inverse = (Quad*)inverseData,
                Scratch = (Quad*)scratchData,
                ColumnStart = columnStart,
                Offsets = offsets,
                Targets = targets + parts.Targets[piece + 1],
            };
            ReadAhead factorAhead = new(pass.Factor, pattern, piece), inverseAhead = new(pass.Inverse, pattern, piece);
            for (int supernode = parts.Supernodes[piece + 1], end = parts.Supernodes[piece]; supernode > end; supernode--)
            {
                int first = supernodeStart[supernode - 1], node = pass.Last = supernodeStart[supernode] - 1;
                pass.Targets -= pass.Below(node);
                ReadAhead.Line(pass.Targets - 128);
                ReadAhead.Line(offsets + (pass.Below(node) > 0 ? pass.Targets->FirstOffset : 0) - 512);
                factorAhead.Down(columnStart[first]);
                inverseAhead.Down(columnStart[first]);
                while (Avx512F.IsSupported && node > first)
                {
                    int count = Math.Min(node - first + 1, WidestGroup);
                    pass.Group(node, count);
                    node -= count;
                }

                for (; node >= first; node--)
                {
                    pass.Single(node);
                }
            }
        }
    }

    private readonly struct Job(SelectedInverse owner, BlockFactor factor) : IJob
    {
        public void Run(int index) => owner.Compute(factor, index);
    }

    /// <summary>The pinned arrays, and the supernode that is being worked on.</summary>
    private struct Pass
    {
        public Quad* Factor, Inverse, Scratch;
        public int* ColumnStart;
        public ushort* Offsets;
        public UpdateTarget* Targets;
        public int Last;

        public readonly nint Below(int node) => ColumnStart[node + 1] - ColumnStart[node] - 1;

        [MethodImpl(Inline)]
        public readonly void Single(int node)
        {
            Quad* l = Factor + ColumnStart[node], z = Inverse + ColumnStart[node], m = Scratch;
            nint below = Below(node);
            Quad couplings = Couplings(l);
            for (nint i = 0; i < below; i++)
            {
                m[i] = Multiplier(l[i + 1], couplings);
                z[i + 1] = Quad.Zero;
            }

            Finish(node, below, m);
        }

        // The part of Z below the whole group is applied to all its columns at once, and the small rest to each in turn.
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void Group(int last, int count)
        {
            nint below = Below(last), width = count == 2 ? 2 : WidestGroup;
            Quad* m = Scratch, products = m + (width * below), single = products + (width * below);
            for (int c = 0; c < width; c++)
            {
                // A group of three repeats a column.
                int inside = Math.Min(c, count - 1);
                Quad* l = Factor + ColumnStart[last - inside];
                Quad couplings = Couplings(l);
                l += inside + 1;
                for (nint i = 0, at = c; i < below; i++, at += width)
                {
                    m[at] = Multiplier(l[i], couplings);
                    products[at] = Quad.Zero;
                }
            }

            for (nint t = 0; t < below; t++)
            {
                UpdateTarget target = Target(last, t);
                Vector512<double>* from = (Vector512<double>*)(m + (t * width)), to = (Vector512<double>*)(products + (t * width));
                if (width == 2)
                {
                    SymmetricProduct.AddTwo(Inverse + target.Origin, Offsets + target.FirstOffset, below - t, from, to);
                }
                else if (t + 1 < below && Target(last, t + 1) is var next)
                {
                    SymmetricProduct.AddFourTwice(
                        new(Inverse + target.Origin, Offsets + target.FirstOffset), new(Inverse + next.Origin, Offsets + next.FirstOffset),
                        below - t++, from, to);
                }
                else
                {
                    SymmetricProduct.AddFour(Inverse + target.Origin, Offsets + target.FirstOffset, below - t, from, to);
                }
            }

            for (int c = 0; c < count; c++)
            {
                Quad* l = Factor + ColumnStart[last - c], z = Inverse + ColumnStart[last - c];
                Quad couplings = Couplings(l);
                for (nint i = 0; i < c; i++)
                {
                    single[i] = Multiplier(l[i + 1], couplings);
                    z[i + 1] = Quad.Zero;
                }

                for (nint i = c, at = c; i < below + c; i++, at += width)
                {
                    single[i] = m[at];
                    z[i + 1] = products[at];
                }

                Finish(last - c, c, single);
            }
        }

        [MethodImpl(Inline)]
        private static Quad Couplings(Quad* pivot) => Vector256.Create(Vector128.CreateScalar(((double*)pivot)[2]));

        [MethodImpl(Inline)]
        private static Quad Multiplier(Quad l, Quad couplings) => Block.MultiplyAdd(Block.Odds(l), couplings, -l);

        // Where the column of Z is that has the number of a node's t-th row below the diagonal.
        [MethodImpl(Inline)]
        private readonly UpdateTarget Target(int node, nint t) =>
            t < Last - node ? new UpdateTarget(ColumnStart[node + t + 1], 0) : Targets[t - (Last - node)];

        // Applies the first columns of Z[below, below], which are those still missing, and then makes the diagonal block.
        [MethodImpl(Inline)]
        private readonly void Finish(int node, nint missing, Quad* m)
        {
            Quad* z = Inverse + ColumnStart[node] + 1;
            nint below = Below(node);
            for (nint t = 0; t < missing; t++)
            {
                UpdateTarget target = Target(node, t);
                SymmetricProduct.AddOne(Inverse + target.Origin, Offsets + target.FirstOffset, below - t, m + t, z + t);
            }

            Quad straight = Quad.Zero, crossed = Quad.Zero;
            for (nint i = 0; i < below; i++)
            {
                straight = Block.MultiplyAdd(z[i], m[i], straight);
                crossed = Block.MultiplyAdd(Block.Swap(z[i]), m[i], crossed);
            }

            double* pivot = (double*)(Factor + ColumnStart[node]);
            (double first, double coupling, double second) = (pivot[0], pivot[2], pivot[3]);
            Pair own = Block.ColumnSums(straight);
            double shared = (0.5 * Vector256.Sum(crossed)) - (coupling * second);
            z[-1] = Vector256.Create(own[0] + first + (coupling * coupling * second), shared, shared, own[1] + second);
        }
    }
}
