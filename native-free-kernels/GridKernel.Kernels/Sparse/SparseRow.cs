namespace GridKernel.Kernels;

/// <summary>A row of the Jacobian. Its nodes are a clique of the pattern, unless it is an unmetered injection's.</summary>
/// <param name="nodes">Ascending.</param>
/// <param name="values">Two for each node.</param>
/// <param name="positions">The block of each pair of nodes (a, b), for each b in turn and a from b up; empty without a clique.</param>
internal readonly ref struct SparseRow(ReadOnlySpan<int> nodes, ReadOnlySpan<double> values, ReadOnlySpan<int> positions)
{
    public ReadOnlySpan<int> Nodes { get; } = nodes;

    public ReadOnlySpan<double> Values { get; } = values;

    public ReadOnlySpan<int> Positions { get; } = positions;

    public double Dot(ReadOnlySpan<double> vector)
    {
        double sum = 0;
        for (int k = 0; k < Nodes.Length; k++)
        {
            sum += (Values[2 * k] * vector[2 * Nodes[k]]) + (Values[(2 * k) + 1] * vector[(2 * Nodes[k]) + 1]);
        }

        return sum;
    }

    /// <summary>vector += scale·rowᵀ</summary>
    public void AddTo(Span<double> vector, double scale)
    {
        for (int k = 0; k < Nodes.Length; k++)
        {
            vector[2 * Nodes[k]] += scale * Values[2 * k];
            vector[(2 * Nodes[k]) + 1] += scale * Values[(2 * k) + 1];
        }
    }

    /// <summary>matrix += weight·rowᵀ·row</summary>
    public void AddOuterProduct(Span<double> matrix, double weight)
    {
        for (int b = 0, pair = 0; b < Nodes.Length; b++)
        {
            (double b0, double b1) = (weight * Values[2 * b], weight * Values[(2 * b) + 1]);
            for (int a = b; a < Nodes.Length; a++)
            {
                Span<double> block = matrix.Slice(4 * Positions[pair++], 4);
                (double a0, double a1) = (Values[2 * a], Values[(2 * a) + 1]);
                block[0] += a0 * b0;
                block[1] += a0 * b1;
                block[2] += a1 * b0;
                block[3] += a1 * b1;
            }
        }
    }

    /// <summary>row·matrix·rowᵀ, for a symmetric matrix with whole diagonal blocks.</summary>
    public double Quadratic(ReadOnlySpan<double> matrix)
    {
        double sum = 0;
        for (int b = 0, pair = 0; b < Nodes.Length; b++)
        {
            (double b0, double b1) = (Values[2 * b], Values[(2 * b) + 1]);
            for (int a = b; a < Nodes.Length; a++)
            {
                ReadOnlySpan<double> block = matrix.Slice(4 * Positions[pair++], 4);
                double term = (Values[2 * a] * ((block[0] * b0) + (block[1] * b1)))
                    + (Values[(2 * a) + 1] * ((block[2] * b0) + (block[3] * b1)));
                sum += a == b ? term : 2 * term;
            }
        }

        return sum;
    }
}
