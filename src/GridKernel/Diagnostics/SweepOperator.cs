using System.Numerics.Tensors;

namespace GridKernel.Diagnostics;

/// <summary>Goodnight's sweep, on a block of tests in the form of <see cref="IHypothesisSet.GetBlock"/>.</summary>
internal static class SweepOperator
{
    /// <summary>Rules an adopted hypothesis out again, which needs no new factor.</summary>
    /// <param name="matrix">Row-major.</param>
    /// <param name="scores">One for each row.</param>
    /// <param name="k">Its row.</param>
    /// <param name="prior">The prior variance that it was adopted with.</param>
    public static void Reverse(Span<double> matrix, Span<double> scores, int k, double prior)
    {
        (int size, double variance) = (scores.Length, -matrix[(k * scores.Length) + k]);
        for (int i = 0; i < size; i++)
        {
            double ratio = i == k ? 0 : matrix[(i * size) + k] / variance;
            scores[i] += ratio * scores[k];
            TensorPrimitives.MultiplyAdd(matrix.Slice(k * size, size), ratio, matrix.Slice(i * size, size), matrix.Slice(i * size, size));
            matrix[(i * size) + k] = ratio;
        }

        for (int j = 0; j < size; j++)
        {
            matrix[(k * size) + j] = matrix[(j * size) + k];
        }

        (matrix[(k * size) + k], scores[k]) = ((1 / variance) - (1 / prior), scores[k] / variance);
    }
}
