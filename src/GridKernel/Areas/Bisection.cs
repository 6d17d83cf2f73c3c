using System.Numerics.Tensors;
using CSparse;
using CSparse.Double;
using CSparse.Double.Factorization;
using CSparse.Storage;

namespace GridKernel.Areas;

/// <summary>
/// Cuts a connected graph into two connected sides. The two smoothest eigenvectors of its Laplacian lay it out in a plane, with its
/// bottlenecks stretched. Straight cuts through that plane are tried in several directions and places.
/// </summary>
internal sealed class Bisection(int count, (int From, int To)[] edges)
{
    private const int Directions = 12, Places = 13, InverseIterations = 20;

    /// <summary>Areas 10% too large must halve the tie lines to be worth it.</summary>
    private const double BalanceExponent = 7;

    private readonly DisjointSets sets = new(count);

    /// <summary>The side of each node, and how many areas the first side is to be divided into.</summary>
    /// <param name="areas">From 2 to the number of nodes.</param>
    /// <param name="idealSize">The nodes in an area, if all were equal.</param>
    public (bool[] IsFirst, int FirstAreas) Split(int areas, double idealSize)
    {
        (double[] x, double[] y) = LayOut();
        (bool[] best, int bestAreas, double bestCost) = ([], 0, double.PositiveInfinity);
        bool[] isFirst = new bool[count];
        for (int direction = 0; direction < Directions; direction++)
        {
            (double sine, double cosine) = double.SinCosPi((double)direction / Directions);
            int[] order = [.. Enumerable.Range(0, count)];
            Array.Sort([.. x.Zip(y, (along, across) => (cosine * along) + (sine * across))], order);
            for (int place = 0; place < Places; place++)
            {
                double share = ((areas + (place & 1)) / 2 / (double)areas) + (0.015 * (place - (Places / 2)));
                Array.Clear(isFirst);
                foreach (int node in order.AsSpan(0, Math.Clamp((int)(share * count), 1, count - 1)))
                {
                    isFirst[node] = true;
                }

                KeepLargestPiece(isFirst, true);
                KeepLargestPiece(isFirst, false);
                int size = isFirst.AsSpan().Count(true), cut = edges.Count(edge => isFirst[edge.From] != isFirst[edge.To]);
                int firstAreas = Math.Clamp(
                    (int)Math.Round((double)areas * size / count), Math.Max(1, areas - (count - size)), Math.Min(areas - 1, size));
                (double first, double second) = (size / (firstAreas * idealSize), (count - size) / ((areas - firstAreas) * idealSize));
                double imbalance = Math.Max(Math.Max(first, second), 1 / Math.Min(first, second));

                // Cutting off a sliver is cheap, but leaves all the work to later cuts.
                double cost = (cut + 1) * Math.Pow(imbalance, BalanceExponent) / Math.Min(size, count - size);
                if (cost < bestCost)
                {
                    (best, bestAreas, bestCost) = ([.. isFirst], firstAreas, cost);
                }
            }
        }

        return (best, bestAreas);
    }

    // Gives all but the largest connected piece of one side to the other.
    private void KeepLargestPiece(bool[] isFirst, bool side)
    {
        sets.Reset();
        foreach ((int from, int to) in edges)
        {
            _ = isFirst[from] == side && isFirst[to] == side && sets.Union(from, to);
        }

        int largest = -1;
        for (int node = 0; node < count; node++)
        {
            largest = isFirst[node] == side && (largest < 0 || sets.SizeOf(node) > sets.SizeOf(largest)) ? sets.Find(node) : largest;
        }

        for (int node = 0; node < count; node++)
        {
            isFirst[node] = sets.Find(node) == largest ? side : !side;
        }
    }

    // Inverse iteration. Grounding one node makes the Laplacian regular, and changes solutions only by the constant that is taken out.
    private (double[] X, double[] Y) LayOut()
    {
        var entries = new CoordinateStorage<double>(count, count, (3 * edges.Length) + 1);
        entries.At(0, 0, 1);
        foreach ((int from, int to) in edges)
        {
            entries.At(from, from, 1);
            entries.At(to, to, 1);
            entries.At(Math.Min(from, to), Math.Max(from, to), -1);
        }

        var laplacian = SparseCholesky.Create(
            SparseMatrix.OfIndexed(entries), count < 3 ? ColumnOrdering.Natural : ColumnOrdering.MinimumDegreeAtPlusA);
        double[] x = [.. Enumerable.Range(0, count).Select(node => (double)node)];
        double[] y = Array.ConvertAll(x, Math.Cos), previous = new double[count];
        for (int iteration = 0; iteration <= InverseIterations; iteration++)
        {
            foreach (double[] vector in (ReadOnlySpan<double[]>)(iteration == 0 ? [] : [x, y]))
            {
                vector.CopyTo(previous, 0);
                laplacian.Solve(previous, vector);
            }

            Normalize(x);
            TensorPrimitives.MultiplyAdd<double>(x, -TensorPrimitives.Dot<double>(x, y), y, y);
            Normalize(y);
        }

        return (x, y);
    }

    private static void Normalize(double[] vector)
    {
        TensorPrimitives.Subtract<double>(vector, vector.Average(), vector);
        TensorPrimitives.Divide<double>(vector, Math.Max(TensorPrimitives.Norm<double>(vector), 1e-100), vector);
    }
}
