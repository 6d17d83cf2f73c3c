using MathNet.Numerics.LinearAlgebra;

namespace GridKernel.Tests.LinearMethods;

/// <summary>Least squares under equality constraints, by dense algebra in the null space of the constraints.</summary>
internal sealed class DenseFit
{
    /// <param name="rows">Each with its reading and its sigma, which is 0 for a constraint.</param>
    public DenseFit(IReadOnlyList<(Vector<double> Row, double Reading, double Sigma)> rows)
    {
        int count = rows[0].Row.Count;
        var exact = rows.Where(row => row.Sigma == 0).Append((Row: Vector<double>.Build.Dense(count), Reading: 0, Sigma: 0)).ToArray();
        var constraints = Matrix<double>.Build.DenseOfRowVectors(exact.Select(row => row.Row));
        var svd = constraints.Svd();
        int rank = svd.S.Count(value => value > 1e-9);
        Matrix<double> free = svd.VT.SubMatrix(rank, count - rank, 0, count).Transpose();
        Vector<double> held = Vector<double>.Build.DenseOfEnumerable(exact.Select(row => row.Reading)) * svd.U;
        Vector<double> start = Vector<double>.Build.Dense(count, k => k < rank ? held[k] / svd.S[k] : 0) * svd.VT;
        var h = Matrix<double>.Build.DenseOfRowVectors(rows.Select(row => row.Row * (row.Sigma == 0 ? 0 : 1 / row.Sigma)));
        var z = Vector<double>.Build.DenseOfEnumerable(rows.Select(row => row.Sigma == 0 ? 0 : row.Reading / row.Sigma));
        Matrix<double> inverse = free * (h * free).QR().Solve(Matrix<double>.Build.DenseIdentity(rows.Count));
        State = start + (inverse * (z - (h * start)));
        (Covariance, Residuals) = (inverse.TransposeAndMultiply(inverse), z - (h * State));
        Sensitivities = Matrix<double>.Build.DenseOfDiagonalArray([.. rows.Select(row => row.Sigma == 0 ? 0.0 : 1)]) - (h * inverse);
        DegreesOfFreedom = rows.Count(row => row.Sigma > 0) - (count - rank);
    }

    public Vector<double> State { get; }

    public Matrix<double> Covariance { get; }

    /// <summary>In sigmas.</summary>
    public Vector<double> Residuals { get; }

    public Matrix<double> Sensitivities { get; }

    public int DegreesOfFreedom { get; }
}
