using GridKernel.IO;
using GridKernel.Survey;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Calibrating;

public class CalibratorTests
{
    private const int ShortDay = 30;
    private const ParameterKind Reactance = ParameterKind.Reactance;

    private static readonly Network Grid = NetworkFile.Read(TestFiles.Repository("samples/grid.m")).Network;

    private static Network Case118 => NetworkFile.Read(TestFiles.Public("cases/case118.m")).Network;

    [Fact]
    public void Three_reactances_that_are_3_percent_off_are_sized_to_1_percent() => Seeds.AssertRate(6, 0.01, (seed, random) =>
    {
        var day = new CalibrationDay(Case118, seed);
        int[] lines = [.. day.WellMeteredLines(random).Take(3)];
        Array.ForEach(lines, line => day.ScaleReactance(line, random.Next(2) == 0 ? 0.97 : 1.03));
        Assert.Equal(3, lines.Length);
        CalibrationResult result = day.Calibrate();
        Assert.Equal((true, false), (result.IsSettled, result.IsDoubtful));
        Assert.Empty(day.Blamed(result));
        foreach (int line in lines)
        {
            ModelError error = Assert.Single(result.ModelErrors, error => error.Parameter == new NetworkParameter(Reactance, line));
            Assert.InRange(error.Estimate / day.Day.Network.Branches[line].Reactance, 0.99, 1.01);
            Assert.Equal(error.Group is null ? error.Estimate : error.Given, result.Network.Branches[line].Reactance);
        }
    });

    [Fact]
    public void Parallel_circuits_that_are_wrong_alike_do_not_put_the_blame_on_their_loop() => Seeds.AssertRate(6, 0.01, (seed, _) =>
    {
        var day = new CalibrationDay(Case118, seed, ShortDay);
        int[] circuits = [.. Enumerable.Range(0, day.Branches.Length).Where(line => day.Branches[line] is { FromBus: 89, ToBus: 92 })];
        Array.ForEach(circuits, line => day.ScaleReactance(line, 1.03));
        CalibrationResult result = day.Calibrate();
        Assert.Empty(day.Blamed(result));
        Assert.Equal(2, result.ModelErrors.Count(error => circuits.Contains(error.Parameter.Index)));
    });

    [Fact]
    public void A_model_that_is_wrong_throughout_leaves_the_findings_in_doubt() => Seeds.AssertAll(2, (seed, random) =>
    {
        var day = new CalibrationDay(Case118, seed, ShortDay);
        Array.ForEach([.. day.AnyLines(random).Take(60)], line => day.ScaleReactance(line, random.Next(2) == 0 ? 0.97 : 1.03));
        Assert.True(day.Calibrate().IsDoubtful);
    });

    [Fact]
    public void A_right_model_is_blamed_on_one_day_in_a_hundred() => Seeds.AssertRate(100, 0.01, (seed, _) =>
    {
        CalibrationResult result = new CalibrationDay(Grid, seed, ShortDay, faultyMeterCount: 0).Calibrate();
        Assert.Equal((0, 0, true), (result.ModelErrors.Length, result.Biases.Length, result.IsSettled));
    });

    [Fact]
    public void Slight_biases_are_found_beside_gross_ones_with_honest_sigmas()
    {
        List<double> deviations = [];
        Seeds.AssertRate(40, 0.01, (seed, random) =>
        {
            var day = new CalibrationDay(Grid, seed, ShortDay);
            int meter = random.GetItems(day.CheckedMeters(), 1)[0];
            day.Biases[meter] = 3 * day.Day.Meters[meter].Sigma;
            CalibrationResult result = day.Calibrate();
            deviations.AddRange(
                day.Outcomes(result).Where(found => found is { Truth: not 0, Group: null }).Select(found => found.Deviation));
            Assert.Empty(day.Blamed(result));
            Assert.Contains(result.Biases, bias => bias.Meter == meter);
        });
        Assert.InRange(
            deviations.Sum(deviation => deviation * deviation),
            MathNet.Numerics.Distributions.ChiSquared.InvCDF(deviations.Count, 0.0005),
            MathNet.Numerics.Distributions.ChiSquared.InvCDF(deviations.Count, 0.9995));
    }

    [Fact]
    public void Gross_errors_and_a_wrong_switch_do_not_hide_a_slight_error() => Seeds.AssertRate(4, 0.05, (seed, random) =>
    {
        var day = new CalibrationDay(Case118, seed, ShortDay, faultyMeterCount: 3);
        int[] lines = [.. day.WellMeteredLines(random).Take(3)];
        day.ScaleReactance(lines[0], 1.03);
        day.ScaleReactance(lines[1], 2);
        day.BeforeScan = (_, _, estimator) => estimator.SetBranchState(lines[2], BranchState.Open);
        CalibrationResult result = day.Calibrate();
        Assert.Empty(day.Blamed(result));
        Assert.Contains(result.ModelErrors, error => error.Parameter == new NetworkParameter(ParameterKind.Status, lines[2]));
        Assert.All(lines[..2], line => Assert.InRange(
            Assert.Single(day.Outcomes(result), found => found.Name == $"Reactance {line}").Deviation, -4, 4));
    });

    [Theory]
    [InlineData(1)]
    [InlineData(30)]
    public void A_shunt_and_its_bus_meter_are_one_group_and_stay_as_given(double sigmas) => Seeds.AssertRate(5, 0.01, (seed, _) =>
    {
        Network truth = new(Grid.BaseMva, Grid.Buses.Select(bus => bus with { ShuntSusceptance = 1 }), Grid.Branches, Grid.Generators);
        var day = new CalibrationDay(truth, seed, 200, faultyMeterCount: 0);

        // The injection that its branches' meters check best.
        (int meter, Meter own) = day.Day.Meters.Index()
            .Where(entry => entry.Item is { Type: MeterType.ReactivePower, Branch: null, Sigma: > 0 })
            .MaxBy(entry => entry.Item.Sigma);
        int bus = truth.IndexOf(own.Bus);
        day.Buses[bus] = day.Buses[bus] with { ShuntSusceptance = 1 + (sigmas * own.Sigma) };
        CalibrationResult result = day.Calibrate();
        ModelError shunt = Assert.Single(result.ModelErrors, error => error.Parameter == new NetworkParameter(ParameterKind.Shunt, bus));
        MeterBias bias = Assert.Single(result.Biases, bias => bias.Meter == meter);
        Assert.Equal((ModelErrorStatus.Suspect, ModelErrorStatus.Suspect, 1, 1), (shunt.Status, bias.Status, shunt.Group, bias.Group));
        Assert.Equal(1, shunt.Estimate, 4 * shunt.Sigma);
        Assert.Equal(day.Buses, result.Network.Buses);
    });

    [Fact]
    public void Trusted_values_and_those_that_are_free_in_every_scan_are_never_blamed()
    {
        var day = new CalibrationDay(Grid, 0, ShortDay);
        NetworkParameter[] wrong = [.. day.BestLines().Take(2).Select(line => new NetworkParameter(Reactance, line))];
        Array.ForEach(wrong, parameter => day.ScaleReactance(parameter.Index, 1.1));
        Assert.Equal(2, day.Calibrate().ModelErrors.Count(error => wrong.Contains(error.Parameter)));

        day.Options = new EstimatorOptions { TrustedParameters = wrong[..1], EstimatedParameters = wrong[1..] };
        Assert.DoesNotContain(day.Calibrate().ModelErrors, error => wrong.Contains(error.Parameter));
    }

    [Fact]
    public void A_meter_that_no_constant_mends_is_erratic_and_harms_no_other() => Seeds.AssertRate(20, 0.01, (seed, random) =>
    {
        var day = new CalibrationDay(Grid, seed, ShortDay, faultyMeterCount: 0);
        int meter = random.GetItems(day.CheckedMeters(), 1)[0];
        day.BeforeScan = (scan, readings, _) => readings[meter] += 2 * scan < ShortDay ? 0 : 40 * day.Day.Meters[meter].Sigma;
        CalibrationResult result = day.Calibrate();
        Assert.Contains(meter, result.ErraticMeters);
        Assert.Empty(day.Blamed(result));
    });

    [Fact]
    public void A_value_or_a_switch_that_is_wrong_for_part_of_the_day_is_erratic() => Seeds.AssertRate(10, 0.05, (seed, _) =>
    {
        var day = new CalibrationDay(Grid, seed, ShortDay, faultyMeterCount: 0);
        int line = day.BestLines().First();
        (Branch own, ParameterKind kind) = (day.Branches[line], seed % 2 == 0 ? ParameterKind.Reactance : ParameterKind.Status);
        day.BeforeScan = (scan, _, estimator) =>
        {
            bool isWrong = scan < 0.4 * ShortDay;
            estimator.SetImpedance(line, own.Resistance, own.Reactance * (isWrong && kind == Reactance ? 2 : 1), own.Charging);
            if (isWrong && kind == ParameterKind.Status)
            {
                estimator.SetBranchState(line, BranchState.Open);
            }
        };
        CalibrationResult result = day.Calibrate();
        Assert.Contains(new NetworkParameter(kind, line), result.ErraticParameters);
        Assert.Empty(day.Outcomes(result));
    });

    [Fact]
    public void Sigmas_that_are_too_small_blame_nothing() => Seeds.AssertRate(20, 0.01, (seed, _) =>
    {
        var day = new CalibrationDay(Grid, seed, ShortDay, faultyMeterCount: 0);
        day.BeforeScan = (_, _, estimator) => estimator.SetSigmas([.. day.Day.Meters.Select(meter => meter.Sigma / 1.3)]);
        CalibrationResult result = day.Calibrate();
        Assert.Empty(day.Outcomes(result));
        Assert.Equal(1.69, result.VarianceFactor, 0.2);
    });

    [Fact]
    public void The_reference_solver_gives_the_same_findings()
    {
        var day = new CalibrationDay(Grid, 0, ShortDay);
        day.ScaleReactance(day.BestLines().First(), 1.05);
        CalibrationDay.Outcome[] own = day.Outcomes(day.Calibrate());
        day.Options = new EstimatorOptions { Solver = LinearSolver.CSparse };
        CalibrationDay.Outcome[] other = day.Outcomes(day.Calibrate());
        Assert.NotEmpty(own);
        Assert.Equal(own.Select(found => found.Name), other.Select(found => found.Name));
        Assert.All(own.Zip(other), pair => Assert.Equal(pair.First.Size, pair.Second.Size, 0.05 * pair.First.Sigma));
    }

    [Fact]
    public void A_series_with_no_estimate_ends_after_one_pass()
    {
        var day = new CalibrationDay(Grid, 0, 3) { BeforeScan = (_, readings, _) => Array.Fill(readings, double.NaN) };
        CalibrationResult result = day.Calibrate();
        Assert.Equal((false, 1, 0, 3), (result.IsSettled, result.PassCount, result.ScanCount, result.SkippedScanCount));
    }

    [Fact]
    public void Misuse_throws_and_a_canceled_scan_is_not_counted()
    {
        var day = new CalibrationDay(Grid, 0, 1, faultyMeterCount: 0);
        (Estimator estimator, double[] readings) = (day.CreateEstimator(), [.. day.Scans[0].Readings]);
        Assert.Throws<ArgumentException>(() => new Calibrator(estimator.Model.CreateEstimator(new() { BadData = BadDataMode.Detect })));
        var calibrator = new Calibrator(estimator);
        Assert.Throws<ArgumentException>(() => calibrator.Add([1], TestContext.Current.CancellationToken));
        Assert.Throws<InvalidOperationException>(() => calibrator.Result);
        while (calibrator.NeedsPass)
        {
            Assert.Throws<OperationCanceledException>(() => calibrator.Add(readings, new CancellationToken(canceled: true)));
            calibrator.Add(readings, TestContext.Current.CancellationToken);
            calibrator.EndPass();
        }

        Assert.Equal((1, 0), (calibrator.Result.ScanCount, calibrator.Result.SkippedScanCount));
        Assert.Throws<InvalidOperationException>(calibrator.EndPass);
        Assert.Throws<InvalidOperationException>(() => estimator.GetBus(0));
    }

    [Fact]
    public void Further_scans_take_no_memory()
    {
        var day = new CalibrationDay(Grid, 0, 9);
        day.ScaleReactance(day.BestLines().First(), 1.05);
        var calibrator = new Calibrator(day.CreateEstimator());
        CancellationToken cancellation = TestContext.Current.CancellationToken;
        long AddAll()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            foreach (SimulatedScan scan in day.Scans)
            {
                calibrator.Add(scan.Readings.AsSpan(), cancellation);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        AddAll();
        calibrator.EndPass();
        AddAll();
        AddAll();
        Assert.Equal(0, AddAll());
    }
}
