using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using GridKernel.Kernels;

namespace GridKernel.Linear;

/// <summary>A complex linear function of the states at one terminal, and the meters of its real and its imaginary part.</summary>
/// <param name="Terminal">As in <see cref="GridLayout"/>.</param>
/// <param name="First">A magnitude, or the only meter.</param>
/// <param name="Second">The angle that goes with it; −1 if there is none.</param>
internal readonly record struct Channel(int Terminal, int First, int Second = -1);

/// <summary>The H, z and W of a linear model. A node's state is one complex number, and channel c has the rows 2c and 2c + 1.</summary>
internal sealed class LinearRows
{
    private readonly int[] start, nodes;
    private readonly Complex[] coefficients;
    private readonly double[] values;

    public LinearRows(GridLayout grid, IEnumerable<Channel> channels)
    {
        // Channels of one length stand together, so that the loops over their nodes are predicted.
        Channels = [.. channels.OrderBy(channel => (grid.Nodes(channel.Terminal).Length, channel.Terminal))];
        start = new int[Channels.Length + 1];
        List<int> all = [];
        for (int channel = 0; channel < Channels.Length; start[++channel] = all.Count)
        {
            all.AddRange(grid.Nodes(Channels[channel].Terminal));
        }

        (nodes, coefficients, values) = ([.. all], new Complex[all.Count], new double[2 * Math.Max(grid.LongestRow, 2)]);
        int padded = (Count + 7) & ~7;
        (Targets, Weights, Residuals) = (new double[padded], new double[padded], new double[padded]);
    }

    public Channel[] Channels { get; }

    public int Count => 2 * Channels.Length;

    /// <summary>By row, and padded to fours of channels, as the other arrays are. They must be finite.</summary>
    public double[] Targets { get; }

    /// <summary>0 for a row that is not in use.</summary>
    public double[] Weights { get; }

    /// <summary>As of the last <see cref="Evaluate"/>.</summary>
    public double[] Residuals { get; }

    public int MeterOf(int row) => (row & 1) == 0 ? Channels[row >> 1].First : Channels[row >> 1].Second;

    /// <summary>One for each of its terminal's nodes.</summary>
    public Span<Complex> Coefficients(int channel) => coefficients.AsSpan(start[channel]..start[channel + 1]);

    /// <summary>It lasts until the next call.</summary>
    /// <param name="row">Its index.</param>
    /// <param name="positions">Those of its channel in a factor, if it is to be used with one.</param>
    public SparseRow Row(int row, ReadOnlySpan<int> positions = default)
    {
        (int first, int count) = (start[row >> 1], start[(row >> 1) + 1] - start[row >> 1]);
        for (int k = 0; k < count; k++)
        {
            Complex c = coefficients[first + k];
            (values[2 * k], values[(2 * k) + 1]) = (row & 1) == 0 ? (c.Real, -c.Imaginary) : (c.Imaginary, c.Real);
        }

        return new SparseRow(nodes.AsSpan(first, count), values.AsSpan(0, 2 * count), positions);
    }

    /// <summary>By channel, its <see cref="SparseRow.Positions"/> in a pattern that has room for every row.</summary>
    public Cliques MapTo(FactorPattern pattern)
    {
        (int[] first, List<int> positions) = (new int[start.Length], []);
        for (int channel = 0; channel < Channels.Length; first[++channel] = positions.Count)
        {
            for (int b = start[channel]; b < start[channel + 1]; b++)
            {
                for (int a = b; a < start[channel + 1]; a++)
                {
                    positions.Add(pattern.Position(nodes[a], nodes[b]));
                }
            }
        }

        return new Cliques(pattern.BlockCount, first, [.. positions]);
    }

    /// <summary>Writes H·x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(double[] state, double[] byRow)
    {
        ReadOnlySpan<Vector128<double>> x = Pairs(state), factors = MemoryMarshal.Cast<Complex, Vector128<double>>(coefficients);
        Span<Vector128<double>> products = Pairs(byRow);
        for (int channel = 0; channel < Channels.Length; channel++)
        {
            products[channel] = Sum(factors, nodes, x, start[channel], start[channel + 1]);
        }
    }

    /// <summary>Sets the residuals z − H·x, and returns J.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Evaluate(double[] state)
    {
        ReadOnlySpan<Vector128<double>> x = Pairs(state), factors = MemoryMarshal.Cast<Complex, Vector128<double>>(coefficients);
        Span<Vector128<double>> targets = Pairs(Targets), weights = Pairs(Weights), residuals = Pairs(Residuals);
        (int[] start, int[] nodes, Vector128<double> objective) = (this.start, this.nodes, default);
        for (int channel = 0; channel < start.Length - 1; channel++)
        {
            Vector128<double> residual = residuals[channel] = targets[channel] - Sum(factors, nodes, x, start[channel], start[channel + 1]);
            objective += residual * residual * weights[channel];
        }

        return Vector128.Sum(objective);
    }

    /// <summary>Writes Hᵀ·W·(z − H·x).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gradient(double[] state, double[] gradient)
    {
        Array.Clear(gradient);
        ReadOnlySpan<Vector128<double>> x = Pairs(state), factors = MemoryMarshal.Cast<Complex, Vector128<double>>(coefficients);
        Span<Vector128<double>> targets = Pairs(Targets), weights = Pairs(Weights), sums = Pairs(gradient);
        (int[] start, int[] nodes, Vector128<double> conjugate) = (this.start, this.nodes, Vector128.Create(0, -0.0));
        for (int channel = 0; channel < start.Length - 1; channel++)
        {
            (int first, int next) = (start[channel], start[channel + 1]);
            Vector128<double> weighted = (targets[channel] - Sum(factors, nodes, x, first, next)) * weights[channel];
            for (int k = first; k < next; k++)
            {
                sums[nodes[k]] += Block.Product(factors[k] ^ conjugate, weighted);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Span<Vector128<double>> Pairs(double[] values) => MemoryMarshal.Cast<double, Vector128<double>>(values.AsSpan());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<double> Sum(
        ReadOnlySpan<Vector128<double>> factors, int[] nodes, ReadOnlySpan<Vector128<double>> x, int first, int next)
    {
        Vector128<double> sum = Block.Product(factors[first], x[nodes[first]]);
        for (int k = first + 1; k < next; k++)
        {
            sum += Block.Product(factors[k], x[nodes[k]]);
        }

        return sum;
    }
}
