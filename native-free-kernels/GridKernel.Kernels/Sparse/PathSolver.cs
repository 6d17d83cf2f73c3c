using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>Rows that are made when they are asked for. Each lasts until the next is.</summary>
internal interface IRowSource
{
    int Count { get; }

    SparseRow this[int index] { get; }
}

/// <summary>
/// Products a·G⁻¹·bᵀ of sparse rows, as (L⁻¹aᵀ)ᵀ·D⁻¹·(L⁻¹bᵀ). The nodes of a row are a clique, so L⁻¹aᵀ is zero off the one path
/// from its first node to the root of the elimination tree. Most of the work is near the root, where paths have joined. So rows are
/// solved in groups, one in each lane of a vector, on the union of their paths.
/// </summary>
internal sealed unsafe class PathSolver
{
    /// <summary>The unions that are kept at once may be so many longest paths. That holds a thousand rows from one place.</summary>
    private const int KeptPaths = 128;

    /// <summary>A chain of a million buses has paths that long. Past this length, fewer of them are kept, rather than gigabytes.</summary>
    private const int LongestKept = 10_000;

    private static readonly int Lanes = FourComplex.IsSupported ? 2 * FourComplex.Count : 2 * TwoComplex.Count;

    private readonly FactorPattern pattern;
    private readonly int largestUnion;

    // Group after group, with ancestors first: the union's nodes, and L⁻¹aᵀ on it. Then D⁻¹L⁻¹aᵀ of the newest group.
    private readonly int[] nodes, starts = new int[KeptPaths + 1];
    private readonly AlignedBuffer solutions, scaled;

    // By node, its place in the newest union. It is stale unless that union has the node there.
    private readonly int[] places;

    public PathSolver(FactorPattern pattern)
    {
        (this.pattern, places, int longest) = (pattern, new int[pattern.NodeCount], 0);
        for (int node = places.Length - 1; node >= 0; node--)
        {
            places[node] = pattern.Parent[node] < 0 ? 1 : places[pattern.Parent[node]] + 1;
            longest = Math.Max(longest, places[node]);
        }

        largestUnion = Math.Min(pattern.NodeCount, Lanes * longest);
        nodes = GC.AllocateUninitializedArray<int>(Math.Max(2 * largestUnion, KeptPaths * Math.Min(longest, LongestKept)));
        solutions = AlignedBuffer.Uninitialized(2 * Lanes * nodes.Length);
        scaled = AlignedBuffer.Uninitialized(2 * Lanes * largestUnion);
    }

    /// <summary>Writes the products of all pairs of rows, as a row-major square matrix. Those not wanted may be 0.</summary>
    public void Products<TRows>(BlockFactor factor, TRows rows, Span<double> matrix, TileMask? wanted = null)
        where TRows : IRowSource, allows ref struct
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(factor.Pattern, pattern);
        matrix = matrix[..(rows.Count * rows.Count)];
        matrix[..(wanted is null ? 0 : matrix.Length)].Clear();

        // Groups that find no room are solved again in a later pass, for their products with one another.
        for (int first = 0, kept = 0; first < rows.Count; first += kept * Lanes, kept = 0)
        {
            for (int row = first; row < rows.Count; row += Lanes)
            {
                int start = starts[kept], count = 0;
                for (int lane = 0; lane < Math.Min(Lanes, rows.Count - row); lane++)
                {
                    count = Load(rows[row + lane], lane, start, count);
                }

                if (row == first + (kept * Lanes) && kept < KeptPaths && start + count + largestUnion <= nodes.Length)
                {
                    starts[++kept] = start + count;
                }

                Solve(factor, start, count);
                for (int group = 0; group < kept; group++)
                {
                    var place = new Place(first + (group * Lanes), row, rows.Count);
                    if (wanted?.Has(place.Row, place.Column) == false)
                    {
                        continue;
                    }

                    if (FourComplex.IsSupported)
                    {
                        Multiply<FourComplex>(group, nodes.AsSpan(start, count), place, matrix);
                    }
                    else
                    {
                        Multiply<TwoComplex>(group, nodes.AsSpan(start, count), place, matrix);
                    }
                }
            }
        }
    }

    // Adds a row's path to the union, and puts the row in its lane. Returns the union's new size.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Load(SparseRow row, int lane, int start, int count)
    {
        Span<int> union = nodes.AsSpan(start);
        Span<double> values = solutions.Span[(2 * Lanes * start)..];
        int end = count;
        for (int node = row.Nodes[0]; node >= 0 && !(places[node] < count && union[places[node]] == node); node = pattern.Parent[node])
        {
            union[end++] = node;
        }

        union[count..end].Reverse();
        values[(2 * Lanes * count)..(2 * Lanes * end)].Clear();
        for (int place = count; place < end; place++)
        {
            places[union[place]] = place;
        }

        for (int k = 0; k < row.Nodes.Length; k++)
        {
            int at = (2 * Lanes * places[row.Nodes[k]]) + lane;
            (values[at], values[at + Lanes]) = (row.Values[2 * k], row.Values[(2 * k) + 1]);
        }

        return end;
    }

    private void Solve(BlockFactor factor, int start, int count)
    {
        if (FourComplex.IsSupported)
        {
            Solve<FourComplex>(factor, start, count);
        }
        else
        {
            Solve<TwoComplex>(factor, start, count);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Solve<T>(BlockFactor factor, int start, int count)
        where T : unmanaged, IComplexVector<T>
    {
        fixed (double* blocks = factor.Values, solutionData = solutions, scaledData = scaled)
        fixed (int* rows = pattern.Rows, columnStart = pattern.ColumnStart, placeOf = places)
        {
            T* x = (T*)solutionData + (2L * start), divided = (T*)scaledData;
            for (nint place = count - 1; place >= 0; place--)
            {
                nint node = nodes[start + place], at = columnStart[node], end = columnStart[node + 1];
                double* block = blocks + (4 * at);
                Finish(block, x + (2 * place), divided + (2 * place), out T first, out T second);
                if (place == 0 || nodes[start + place - 1] != node + 1 || end - at != columnStart[node + 2] - end + 1
                    || rows[at + 1] != node + 1)
                {
                    for (at++, block += 4; at < end; at++, block += 4)
                    {
                        T* below = x + (2L * placeOf[rows[at]]);
                        below[0] = Add(first, second, block, below[0]);
                        below[1] = Add(first, second, block + 2, below[1]);
                    }

                    continue;
                }

                // The next column has the same rows, so the two share each load and store.
                T* own = x + (2 * --place);
                (own[0], own[1]) = (Add(first, second, block + 4, own[0]), Add(first, second, block + 6, own[1]));
                double* next = blocks + (4 * end);
                Finish(next, own, divided + (2 * place), out T third, out T fourth);
                for (at += 2, block += 8, next += 4; at < end; at++, block += 4, next += 4)
                {
                    T* below = x + (2L * placeOf[rows[at]]);
                    below[0] = Add(third, fourth, next, Add(first, second, block, below[0]));
                    below[1] = Add(third, fourth, next + 2, Add(first, second, block + 2, below[1]));
                }
            }
        }
    }

    // Solves for one node, and gives what its column is to be multiplied by.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Finish<T>(double* pivot, T* x, T* divided, out T first, out T second)
        where T : unmanaged, IComplexVector<T>
    {
        x[1] -= T.Repeat(pivot[2]) * x[0];
        divided[0] = T.Repeat(pivot[0]) * x[0];
        divided[1] = T.Repeat(pivot[3]) * x[1];
        first = default(T) - x[0];
        second = default(T) - x[1];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Add<T>(T first, T second, double* row, T sum)
        where T : unmanaged, IComplexVector<T> => T.MultiplyAdd(first, row[0], T.MultiplyAdd(second, row[1], sum));

    // Four rows of a kept group at a time, with all of the newest group.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Multiply<T>(int group, ReadOnlySpan<int> newest, Place place, Span<double> matrix)
        where T : unmanaged, IComplexVector<T>
    {
        int lanes = 2 * T.Count;
        T* sums = stackalloc T[4];
        fixed (double* solutionData = solutions, scaledData = scaled)
        fixed (int* nodeAt = nodes, placeOf = places)
        {
            for (int lane = 0; lane < lanes && place.Row + lane < place.Size; lane += 4)
            {
                T s0 = default, s1 = default, s2 = default, s3 = default, t0 = default, t1 = default, t2 = default, t3 = default;
                for (nint i = starts[group], end = starts[group + 1]; i < end; i++)
                {
                    int at = placeOf[nodeAt[i]];
                    if ((uint)at < (uint)newest.Length && newest[at] == nodeAt[i])
                    {
                        double* a = solutionData + (2 * lanes * i) + lane;
                        T first = ((T*)scaledData)[2L * at], second = ((T*)scaledData)[(2L * at) + 1];
                        s0 = T.MultiplyAdd(first, a[0], s0);
                        s1 = T.MultiplyAdd(first, a[1], s1);
                        s2 = T.MultiplyAdd(first, a[2], s2);
                        s3 = T.MultiplyAdd(first, a[3], s3);
                        t0 = T.MultiplyAdd(second, a[lanes], t0);
                        t1 = T.MultiplyAdd(second, a[lanes + 1], t1);
                        t2 = T.MultiplyAdd(second, a[lanes + 2], t2);
                        t3 = T.MultiplyAdd(second, a[lanes + 3], t3);
                    }
                }

                sums[0] = s0 + t0;
                sums[1] = s1 + t1;
                sums[2] = s2 + t2;
                sums[3] = s3 + t3;
                (place with { Row = place.Row + lane }).Write((double*)sums, lanes, matrix);
            }
        }
    }

    /// <summary>The corner of a tile in a symmetric matrix.</summary>
    private readonly record struct Place(int Row, int Column, int Size)
    {
        /// <summary>Writes four rows of a tile, and their mirror image, as far as the matrix goes.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Write(double* tile, int width, Span<double> matrix)
        {
            (int lastRow, int lastColumn) = (Math.Min(Row + 4, Size), Math.Min(Column + width, Size));
            for (int i = Row; i < lastRow; i++, tile += width)
            {
                for (int j = Column; j < lastColumn; j++)
                {
                    matrix[(i * Size) + j] = matrix[(j * Size) + i] = tile[j - Column];
                }
            }
        }
    }
}
