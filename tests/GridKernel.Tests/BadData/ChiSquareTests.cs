using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace GridKernel.Tests.BadData;

public class ChiSquareTests
{
    public static MatrixTheoryData<double, int> Small { get; } = new([0.5, 0.05, 0.01, 1e-6, 1e-12], [1, 2, 3, 29, 30, 1000, 41_000]);

    public static MatrixTheoryData<double, int> Large { get; } = new([0.5, 0.01, 1e-12], [1_000_000, 4_500_001, 100_000_000]);

    [Theory]
    [MemberData(nameof(Small))]
    public void The_limit_has_the_stated_tail(double probability, int degrees) =>
        Assert.Equal(probability, SpecialFunctions.GammaUpperRegularized(
            degrees / 2.0, ChiSquare.Limit(probability, degrees) / 2), 1e-7 * probability);

    [Theory]
    [MemberData(nameof(Large))]
    public void At_millions_of_degrees_the_limit_is_that_of_the_Cornish_Fisher_expansion(double probability, int degrees)
    {
        double z = -Normal.InvCDF(0, 1, probability), root = Math.Sqrt(2.0 * degrees);

        Assert.Equal(
            degrees + (z * root) + (2 * ((z * z) - 1) / 3) + (z * ((z * z) - 7) / (9 * root)), ChiSquare.Limit(probability, degrees), 2e-3);
    }

    [Theory]
    [InlineData(0.01, 1)]
    [InlineData(0.01, 60_000)]
    [InlineData(0.5, 7)]
    [InlineData(1e-12, 7_000_000)]
    public void The_threshold_shares_the_false_alarm_rate_among_all_tests(double rate, int tests)
    {
        double each = SpecialFunctions.Erfc(ChiSquare.NormalLimit(rate, tests) / Math.Sqrt(2));

        Assert.Equal(rate, each < 1e-12 ? tests * each : 1 - Math.Pow(1 - each, tests), 1e-3 * rate);
    }
}
