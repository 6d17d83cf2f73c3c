using MathNet.Numerics.LinearAlgebra;

namespace GridKernel.Tests.Estimation;

/// <summary>Checks an answer by finite differences of the simulator and dense algebra. All buses must be estimated.</summary>
internal static class DenseOptimum
{
    /// <summary>Asserts that a further constrained Gauss-Newton step is nil, and that J and the sigmas are right.</summary>
    public static void AssertReached(Study study, double[] readings, Answer answer)
    {
        Assert.True(answer.Result.Status == EstimationStatus.Complete, answer.Result.ToString());
        int count = answer.Magnitudes.Length;
        double[] state = [.. answer.Magnitudes, .. answer.Angles];
        int[] free = [.. Enumerable.Range(0, 2 * count).Where(i => i < count || !answer.Estimator.GetObservability(i - count).IsReference)];
        int[] used = [.. Enumerable.Range(0, readings.Length)
            .Where(i => answer.Estimator.GetMeter(i).Status is MeterStatus.Used or MeterStatus.Critical)];
        double[] Read(Meter[] meters, int unknown, double change)
        {
            double[] moved = [.. state];
            moved[unknown] += change;
            return Simulator.Read(study.Network, meters, moved.AsSpan(0, count), moved.AsSpan(count));
        }

        Vector<double> Injections(int unknown, double change) =>
            Vector<double>.Build.Dense(Read([.. study.AtBuses(Study.Power)], unknown, change));

        Vector<double> Residuals(int unknown, double change)
        {
            double[] values = Read(study.Meters, unknown, change);
            return Vector<double>.Build.DenseOfEnumerable(used.Select(i => Scaled(study.Meters[i], readings[i] - values[i])));
        }

        Vector<double> residuals = Residuals(0, 0);
        Matrix<double> jacobian =
            Matrix<double>.Build.DenseOfColumnVectors(free.Select(i => (Residuals(i, -1e-7) - Residuals(i, 1e-7)) / 2e-7));
        int[] exact = [.. Enumerable.Range(0, used.Length).Where(row => study.Meters[used[row]].Sigma == 0)];
        Matrix<double> system = Matrix<double>.Build.Dense(free.Length + exact.Length, free.Length + exact.Length);
        system.SetSubMatrix(0, 0, jacobian.TransposeThisAndMultiply(jacobian));
        for (int k = 0; k < exact.Length; k++)
        {
            system.SetRow(free.Length + k, 0, free.Length, jacobian.Row(exact[k]));
            system.SetColumn(free.Length + k, 0, free.Length, jacobian.Row(exact[k]));
        }

        Matrix<double> inverse = system.Inverse();
        Vector<double> step = inverse * Vector<double>.Build.Dense([.. residuals * jacobian, .. exact.Select(row => residuals[row])]);
        for (int k = 0; k < free.Length; k++)
        {
            BusValues stated = answer.Estimator.GetBusSigmas(free[k] % count);
            double sigma = Math.Sqrt(Math.Max(inverse[k, k], 0));
            Assert.Equal(0, step[k], (1e-3 * sigma) + 1e-8);
            Assert.Equal(sigma, free[k] < count ? stated.Magnitude : stated.Angle, (1e-3 * sigma) + 1e-8);
        }

        Matrix<double> rows =
            Matrix<double>.Build.DenseOfColumnVectors(free.Select(i => (Injections(i, 1e-7) - Injections(i, -1e-7)) / 2e-7));
        Vector<double> variances = (rows * inverse.SubMatrix(0, free.Length, 0, free.Length)).PointwiseMultiply(rows).RowSums();
        for (int k = 0; k < 2 * count; k++)
        {
            (BusValues stated, double sigma) = (answer.Estimator.GetBusSigmas(k / 2), Math.Sqrt(Math.Max(variances[k], 0)));
            Assert.Equal(sigma, k % 2 == 0 ? stated.ActivePower : stated.ReactivePower, (1e-3 * sigma) + 1e-4);
        }

        Assert.Equal(residuals * residuals, answer.Result.Objective, 1e-5 * (1 + answer.Result.Objective));
        Assert.Equal(used.Length - free.Length, answer.Result.DegreesOfFreedom);
    }

    private static double Scaled(Meter meter, double residual) =>
        (Meter.IsAngle(meter.Type) ? Math.IEEERemainder(residual, 360) : residual)
        / (meter.Sigma > 0 ? meter.Sigma : Simulator.TypicalSigma(meter.Type, 100));
}
