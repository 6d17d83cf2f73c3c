using GridKernel.Tests.Estimation;
using MathNet.Numerics.LinearAlgebra;

namespace GridKernel.Tests.BadData;

public class SensitivityTests
{
    // No residual reaches this threshold, so every meter stays in.
    private static readonly EstimatorOptions Lenient = new() { Threshold = 1e3 };

    public static MatrixTheoryData<string, LinearSolver> Scans { get; } =
        new(["five_bus", "case14", "case118", "case300"], Enum.GetValues<LinearSolver>());

    [Theory]
    [MemberData(nameof(Scans))]
    public void Sensitivities_and_residuals_match_the_reference(string name, LinearSolver solver)
    {
        (Study study, double[] readings) = PublicScan.Read(name, "scada");
        MeterEstimate[] meters = study.Estimate(readings, Lenient with { Solver = solver }).Meters();
        string[][] rows = Verdicts.Table($"scans/{name}.scada.sensitivity.csv");

        Assert.Equal(meters.Length, rows.Length);
        Assert.All(rows, row =>
        {
            (int i, double sensitivity, double residual) = (Verdicts.IndexOf(row[0]), Verdicts.Number(row[1]), Verdicts.Number(row[2]));
            Assert.Equal(sensitivity, meters[i].Sensitivity, 1e-5);
            Assert.Equal(residual, meters[i].Residual / study.Meters[i].Sigma, 1e-5);
            if (sensitivity > 1e-3)
            {
                Assert.Equal(residual / Math.Sqrt(sensitivity), meters[i].NormalizedResidual, 1e-3);
            }
        });
    }

    [Theory]
    [InlineData(LinearSolver.Block, false)]
    [InlineData(LinearSolver.Block, true)]
    [InlineData(LinearSolver.CSparse, false)]
    [InlineData(LinearSolver.CSparse, true)]
    public void W_is_a_projection_whose_diagonal_columns_and_blocks_agree(LinearSolver solver, bool hasExactMeters) =>
        Property.ForSizes(2, 12, (size, random) =>
        {
            var study = Study.Drawn(size, random, MeterPlan.Scada);
            Meter[] exact = [.. study.AtBuses(Study.Power).Take(hasExactMeters ? 2 : 0).Select(meter => meter with { Sigma = 0 })];
            study = study.With(exact);
            Answer answer = study.Estimate(study.Noisy(random), Lenient with { Solver = solver });
            int[] all = [.. Enumerable.Range(0, study.Meters.Length)], some = random.GetItems(all, 7);
            Matrix<double> w = Matrix<double>.Build.DenseOfColumnArrays(all.Select(answer.Column));
            double[] block = new double[49];
            answer.Estimator.GetSensitivityBlock(some, block);

            Assert.Equal(0, (w - w.Transpose()).FrobeniusNorm(), 1e-8);
            Assert.Equal(0, ((w * w) - w).FrobeniusNorm(), 1e-8);
            Assert.Equal(all.Length - ((2 * size) - 1), w.Trace(), 1e-8);
            Assert.All(all[..^exact.Length], i => Assert.Equal(w[i, i], answer.Estimator.GetMeter(i).Sensitivity, 2e-6));
            Assert.All(block.Index(), entry => Assert.Equal(w[some[entry.Index / 7], some[entry.Index % 7]], entry.Item, 2e-6));
        }, runs: 20);

    [Fact]
    public void A_column_is_how_the_residuals_follow_a_reading() => Property.ForSizes(2, 20, (size, random) =>
    {
        var study = Study.Drawn(size, random, MeterPlan.Scada);
        int moved = random.Next(study.Meters.Length);
        double[] column = study.Estimate(study.Exact()).Column(moved);

        MeterEstimate[] meters = study.Estimate(study.Spoil(study.Exact(), (moved, 0.01))).Meters();

        Assert.All(column.Index(), entry =>
            Assert.Equal(entry.Item, meters[entry.Index].Residual / study.Meters[entry.Index].Sigma / 0.01, 1e-3));
    }, runs: 20);

    [Fact]
    public void A_block_of_more_meters_than_the_forward_solves_hold_equals_the_columns()
    {
        Study study = Verdicts.Generated(200);
        Answer answer = study.Estimate(study.Exact(), Study.Plain);
        int[] meters = [.. Enumerable.Range(0, GainSolver.LargestBlock + 1)];
        double[] block = new double[meters.Length * meters.Length], column = answer.Column(meters[^1]);

        answer.Estimator.GetSensitivityBlock(meters, block);

        Assert.All(meters, i => Assert.Equal(column[i], block[(i * meters.Length) + meters[^1]], 1e-8));
    }

    [Fact]
    public void The_predicted_correction_equals_a_new_estimate_when_the_problem_is_nearly_linear() =>
        Property.ForSizes(4, 30, (size, random) =>
    {
        // With sigmas this small, an error of 40 of them hardly moves the state.
        var study = Study.Drawn(size, random);
        study = study with { Meters = [.. study.Meters.Select(meter => meter with { Sigma = meter.Sigma / 1000 })] };
        double[] readings = study.Spoil(study.Noisy(random), (random.Next(size), 40), (random.Next(size, study.Meters.Length), -40));
        EstimationDriver driver = study.Estimate(readings, Lenient).Estimator.Iterative;
        (MeasurementModel model, var meters) =
            (driver.Model, new MeterHypotheses(driver.Model, driver.Optimizer, driver.Gain, driver.Analysis));
        (var search, double[] before) = (new CauseSearch(meters), model.State.Polar.Span.ToArray());

        meters.BeginTests();
        search.Step(5, readings.Length);
        meters.EndTests();

        int[] chosen = [.. search.Findings.All.ToArray().Select(finding => model.Compiled.Slots.MeterOfSlot[finding.Hypothesis])];
        double[] after = study.Estimate(Verdicts.Without(readings, chosen), Study.Plain).Estimator.Driver.Model.State.Polar.Span.ToArray();
        double Distance(double[] state) => state.Zip(after, (a, b) => Math.Abs(a - b)).Max();
        Assert.NotEmpty(chosen);
        Assert.InRange(Distance(model.State.Polar.Span.ToArray()), 0, 5e-3 * Distance(before));
    }, runs: 20);
}
