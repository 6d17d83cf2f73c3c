using System.Numerics;

namespace GridKernel.Tests.Estimation;

/// <summary>All that one call of an estimator gives.</summary>
internal sealed record Answer(Estimator Estimator, EstimationResult Result, double[] Magnitudes, double[] Angles)
{
    public static Answer Of(Estimator estimator, double[] readings, StartFrom start = StartFrom.Cold)
    {
        int count = estimator.Model.Network.Buses.Length;
        (double[] magnitudes, double[] angles) = (new double[count], new double[count]);
        return new(estimator, estimator.Estimate(readings, magnitudes, angles, start), magnitudes, angles);
    }

    /// <summary>Compares complex voltages in p.u. Where the expected one is NaN, the estimate must be too.</summary>
    public void AssertState(double[] magnitudes, double[] angles, double tolerance)
    {
        Assert.True(Result.HasEstimate, Result.ToString());
        for (int bus = 0; bus < magnitudes.Length; bus++)
        {
            (Complex expected, Complex actual) = (Voltage(magnitudes[bus], angles[bus]), Voltage(Magnitudes[bus], Angles[bus]));
            if (!(Complex.IsNaN(expected) ? Complex.IsNaN(actual) : (expected - actual).Magnitude <= tolerance))
            {
                Assert.Fail($"Bus index {bus} is {Magnitudes[bus]}∠{Angles[bus]}, not {magnitudes[bus]}∠{angles[bus]}. {Result}");
            }
        }
    }

    public void AssertSameAs(Answer expected, double tolerance)
    {
        Assert.Equal(expected.Result.Status, Result.Status);
        Assert.Equal(
            (expected.Result.DegreesOfFreedom, expected.Result.BadCount, expected.Result.SuspectCount),
            (Result.DegreesOfFreedom, Result.BadCount, Result.SuspectCount));
        if (Result.HasEstimate)
        {
            AssertState(expected.Magnitudes, expected.Angles, tolerance);
            Assert.Equal(expected.Result.Objective, Result.Objective, 1e-4 * (1 + Result.Objective));
        }
    }

    /// <summary>Asserts that J is no larger than noise makes it. A local minimum fails this.</summary>
    public void AssertObjectiveFits()
    {
        Assert.True(Result.HasEstimate, Result.ToString());
        Assert.InRange(Result.Objective, -1e-6, Result.DegreesOfFreedom + (5 * Math.Sqrt(2 * Result.DegreesOfFreedom)) + 8);
    }

    /// <summary>Asserts that every exact meter in use holds to 1e-7 p.u.</summary>
    public void AssertConstraintsHold()
    {
        foreach ((int index, Meter meter) in Estimator.Model.Meters.Index())
        {
            if (meter.Sigma == 0 && Estimator.GetMeter(index) is { Status: MeterStatus.Used } estimate)
            {
                Assert.Equal(0, estimate.Residual * Meter.ToInternalUnit(meter.Type, Estimator.Model.Network.BaseMva), 1e-7);
            }
        }
    }

    /// <summary>The error of each estimated magnitude and free angle, in its stated standard deviations.</summary>
    public IEnumerable<double> Scores(double[] magnitudes, double[] angles)
    {
        Assert.True(Result.HasEstimate, Result.ToString());
        for (int bus = 0; bus < magnitudes.Length; bus++)
        {
            BusValues sigmas = Estimator.GetBusSigmas(bus);
            if (!double.IsNaN(Magnitudes[bus]))
            {
                yield return (Magnitudes[bus] - magnitudes[bus]) / sigmas.Magnitude;
            }

            if (!double.IsNaN(Angles[bus]) && !Estimator.GetObservability(bus).IsReference)
            {
                yield return Math.IEEERemainder(Angles[bus] - angles[bus], 360) / sigmas.Angle;
            }
        }
    }

    private static Complex Voltage(double magnitude, double angle) =>
        Complex.FromPolarCoordinates(magnitude, double.DegreesToRadians(angle));
}
