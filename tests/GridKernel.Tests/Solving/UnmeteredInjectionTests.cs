using GridKernel.Kernels;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Solving;

/// <summary>An injection that has no meter has no place in the factor, so its sigma takes another way than a metered one's.</summary>
public class UnmeteredInjectionTests
{
    [Theory]
    [InlineData("plain")]
    [InlineData("exact")]
    [InlineData("csparse")]
    [InlineData("extended")]
    [InlineData("couplers")]
    [InlineData("phasors")]
    public void Its_sigma_is_that_of_a_meter_which_has_dropped_out(string kind) => Property.ForSizes(60, 200, (size, random) =>
    {
        Study study = Study.Solved(GridGenerator.Generate(size, random.Next()), kind == "exact" ? MeterPlan.ControlRoom : MeterPlan.Scada);
        study = kind switch
        {
            "couplers" => Study.Solved(study.WithBranches(study.Network.Branches.Select((branch, i) =>
                i % 40 == 39 ? new Branch(branch.FromBus, branch.ToBus, 0, 1e-7) : branch)).Network, MeterPlan.Scada),
            "phasors" => study with
            {
                Meters =
                [
                    .. study.AtBuses(MeterType.VoltageMagnitude, MeterType.VoltageAngle),
                    .. study.AtFromEnds(MeterType.CurrentMagnitude, MeterType.CurrentAngle),
                ],
            },
            _ => study,
        };
        EstimatorOptions options = Study.Plain with
        {
            Solver = kind == "csparse" ? LinearSolver.CSparse : Study.Plain.Solver,
            Method = kind == "phasors" ? EstimationMethod.Linear : EstimationMethod.WeightedLeastSquares,
        };
        double[] readings = study.Noisy(random);
        Estimator unmetered = study.Estimate(readings, options).Estimator;
        Estimator metered = study.With(study.AtBuses(MeterType.ActivePower))
            .Estimate([.. readings, .. Enumerable.Repeat(double.NaN, size)], options).Estimator;
        if (kind == "extended")
        {
            unmetered.Iterative.Gain.Reset(extends: true);
        }

        GridLayout grid = unmetered.Model.Compiled.Grid;
        Assert.Contains(Enumerable.Range(0, grid.NodeCount), grid.IsStar);
        Assert.InRange(unmetered.Model.FactorNonzeros, 0, metered.Model.FactorNonzeros - 1);
        for (int bus = 0; bus < size; bus++)
        {
            (BusValues expected, BusValues actual) = (metered.GetBusSigmas(bus), unmetered.GetBusSigmas(bus));
            Assert.Equal(expected.ActivePower, actual.ActivePower, 1e-4 * (1 + expected.ActivePower));
            Assert.Equal(expected.ReactivePower, actual.ReactivePower, 1e-4 * (1 + expected.ReactivePower));
        }

        var sigmas = new BusValues[size];
        Assert.Equal(0, Allocation.Of(() => unmetered.GetAllBusSigmas(sigmas)));
    }, runs: 5);
}
