namespace GridKernel.Tests.Estimation;

public class PublicScanTests
{
    public static MatrixTheoryData<string, string> Scans { get; } = new(
        [
            "five_bus", "case14", "case118", "case300", "case1354pegase", "case_ACTIVSg2000", "case2869pegase", "case6515rte",
            "case9241pegase", "case_ACTIVSg10k", "case13659pegase",
        ],
        ["full", "scada"]);

    [Theory]
    [MemberData(nameof(Scans))]
    public void Both_solvers_reach_the_optimum_from_cold_within_eight_factorizations(string name, string plan)
    {
        (Study study, double[] readings) = PublicScan.Read(name, plan);
        var model = EstimationModel.Compile(study.Network, study.Meters);
        foreach (LinearSolver solver in Enum.GetValues<LinearSolver>())
        {
            var answer = Answer.Of(model.CreateEstimator(Study.Plain with { Solver = solver }), readings);

            answer.AssertState(study.Magnitudes, study.Angles, 1e-6);
            Assert.InRange(answer.Result.Factorizations, 1, 8);
            Assert.False(answer.Result.UsedExtendedPrecision);
        }
    }

    [Theory]
    [InlineData("case118", "mixed")]
    [InlineData("case1354pegase", "mixed")]
    [InlineData("case118", "zero")]
    [InlineData("case1354pegase", "zero")]
    [InlineData("case6515rte", "zero")]
    public void Scans_with_phasors_or_constraints_reach_the_optimum_and_the_constraints_hold(string name, string plan)
    {
        (Study study, double[] readings) = PublicScan.Read(name, plan);
        Meter[] exact = [.. study.Meters.Where(meter => meter.Sigma == 0)];
        Assert.Equal(plan == "zero", exact.Length > 0);
        foreach (LinearSolver solver in Enum.GetValues<LinearSolver>())
        {
            Answer answer = study.Estimate(readings, Study.Plain with { Solver = solver });

            answer.AssertState(study.Magnitudes, study.Angles, 1e-6);
            Assert.All(
                Simulator.Read(study.Network, exact, answer.Magnitudes, answer.Angles),
                power => Assert.Equal(0, power / study.Network.BaseMva, 1e-7));
        }
    }

    [Theory]
    [InlineData(BadDataMode.Off)]
    [InlineData(BadDataMode.Remove)]
    public void An_estimate_of_case9241pegase_allocates_nothing(BadDataMode mode)
    {
        (Study study, double[] readings) = PublicScan.Read("case9241pegase", "full");
        Answer answer = study.Estimate(readings, new() { BadData = mode });

        Assert.Equal(0, Allocation.Of(() => answer.Estimator.Estimate(readings, answer.Magnitudes, answer.Angles)));
        Assert.Equal(EstimationStatus.Complete, answer.Result.Status);
    }
}
