namespace GridKernel;

/// <summary>A few meters' block of W* and residuals as they would be with the removed among them in use, with no new factor.</summary>
internal sealed class Reinstatement(Problem problem, Gain gain, ResidualAnalysis analysis, Findings findings)
{
    /// <summary>Of a residual as it is now, in sigmas.</summary>
    public double Variance(int meter) => findings.Contains(meter) ? findings.Of(meter).Variance : analysis.Sensitivities[meter];

    /// <summary>
    /// Fills in diag(+1 for used, −1 for removed) − H*·G⁻¹·H*ᵀ, and puts the removed back by sweeping on their pivots, which leaves W*.
    /// </summary>
    public void Load(ReadOnlySpan<int> meters, SuspectSet block)
    {
        int size = meters.Length;
        block.Resize(size);
        Span<double> matrix = block.Sensitivities, residuals = block.Residuals, scales = stackalloc double[size];
        gain.Solver.Covariances(meters, matrix);
        for (int i = 0; i < size; i++)
        {
            scales[i] = Math.Sqrt(problem.Scan.FullWeight(meters[i]));
            residuals[i] = scales[i] * analysis.Residual(meters[i]);
        }

        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
            {
                matrix[(i * size) + j] *= -scales[i] * scales[j];
            }

            matrix[(i * size) + i] = findings.Contains(meters[i]) ? -Variance(meters[i]) : Variance(meters[i]);
        }

        for (int k = 0; k < size; k++)
        {
            if (findings.Contains(meters[k]))
            {
                Sweep(matrix, residuals, k);
            }
        }
    }

    private static void Sweep(Span<double> matrix, Span<double> residuals, int k)
    {
        int size = residuals.Length;
        double variance = -matrix[(k * size) + k];
        for (int i = 0; i < size; i++)
        {
            double ratio = i == k ? 0 : matrix[(i * size) + k] / variance;
            residuals[i] += ratio * residuals[k];
            for (int j = 0; j < size; j++)
            {
                matrix[(i * size) + j] += ratio * matrix[(k * size) + j];
            }

            matrix[(i * size) + k] = ratio;
        }

        for (int j = 0; j < size; j++)
        {
            matrix[(k * size) + j] = matrix[(j * size) + k];
        }

        (matrix[(k * size) + k], residuals[k]) = (1 / variance, residuals[k] / variance);
    }
}
