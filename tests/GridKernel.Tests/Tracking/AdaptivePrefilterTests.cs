using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace GridKernel.Tests.Tracking;

public class AdaptivePrefilterTests
{
    [Theory]
    [InlineData(new[] { 0.8 })]
    [InlineData(new[] { 1.5, -0.7 })]
    [InlineData(new[] { 1.2, -0.8, 0.3 })]
    public void The_recursive_least_squares_matches_a_batch_fit_of_a_known_signal(double[] coefficients)
    {
        int order = coefficients.Length;
        var bench = new Bench(1, new() { Order = order, Forgetting = 1 });
        var drive = new Normal(0, 50, new Random(0));
        List<double> signal = [0, 0, 0], readings = [];
        for (int scan = 0; scan < 12_000; scan++)
        {
            signal.Add(coefficients.Select((value, lag) => value * signal[^(lag + 1)]).Sum() + drive.Sample());
            bench.Scan(_ => 700 + signal[^1]);
            readings.Add(bench.Readings[0] - 700);
        }

        var regressors = Matrix<double>.Build.Dense(readings.Count - order, order, (row, lag) => readings[row + order - 1 - lag]);
        Vector<double> batch = regressors.QR().Solve(Vector<double>.Build.DenseOfEnumerable(readings.Skip(order)));
        (double first, double second, double third) = bench.Filter.Bank.Coefficients(0);
        Assert.Equal(batch, new[] { first, second, third }[..order], (expected, actual) => Math.Abs(expected - actual) < 0.005);
        Assert.Equal(coefficients, new[] { first, second, third }[..order], (expected, actual) => Math.Abs(expected - actual) < 0.03);
    }

    [Theory]
    [InlineData(1, 2.0)]
    [InlineData(2, 40.0)]
    [InlineData(3, 40.0)]
    public void A_slow_swing_is_smoothed_and_the_sigmas_are_honest_and_seldom_change(int order, double amplitude)
    {
        var bench = new Bench(101, new() { Order = order });

        (double error, double normalized, int changes) =
            bench.Run(1500, meter => amplitude * meter / 100 * Math.Sin(meter + (bench.Time / 150.0)));

        Assert.InRange(error, 0.3, 0.42);
        Assert.InRange(normalized, 0.96, 1.04);
        Assert.InRange(changes, 1, 1500 / 32);
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.3)]
    [InlineData(1.0)]
    [InlineData(30.0)]
    public void A_rough_signal_is_never_made_worse_and_its_sigmas_stay_honest(double stride)
    {
        var bench = new Bench(50);
        var walk = new Normal(0, stride, new Random(0));
        double[] truth = new double[50];

        (double error, double normalized, _) = bench.Run(2000, meter => truth[meter] += walk.Sample());

        Assert.InRange(error, 0.3, 1.02);
        Assert.InRange(normalized, 0.9, 1.1);
    }

    [Fact]
    public void A_lone_spike_is_replaced_and_a_lasting_jump_is_passed_on()
    {
        Bench bench = Settled();

        PrefilterResult spike = bench.Scan(meter => meter == 7 ? 40 : 0);
        ReplacedReading replaced = Assert.Single(bench.Filter.Replaced.ToArray());
        Assert.Equal(new PrefilterResult(false, false, 1), spike);
        Assert.Equal((7, bench.Readings[7], bench.Values[7]), (replaced.Meter, replaced.Reading, replaced.Prediction));
        Assert.InRange(replaced.Prediction, -1.5, 1.5);
        Assert.InRange(replaced.Limit, 5.5, 6.5);

        Assert.Equal(new PrefilterResult(true, false, 0), bench.Scan(meter => meter == 7 ? 40 : 0));
        Assert.Equal((bench.Readings[7], 1), (bench.Values[7], bench.Sigmas[7]));
        Assert.InRange(bench.Sigmas[8], 0.3, 0.5);
    }

    [Fact]
    public void A_short_gap_is_bridged_and_a_long_one_is_missing()
    {
        Bench bench = Settled();

        foreach (double gap in new[] { double.NaN, double.PositiveInfinity, double.NaN })
        {
            Assert.Equal(1, bench.Scan(meter => meter == 3 ? gap : 0).ReplacedCount);
            Assert.InRange(bench.Values[3], -2, 2);
        }

        for (int scan = 0; scan < 500; scan++)
        {
            bench.Scan(meter => meter == 3 ? double.NaN : 0);
            Assert.True(double.IsNaN(bench.Values[3]));
        }

        bench.Scan(_ => 0);
        Assert.Equal((bench.Readings[3], 1), (bench.Values[3], bench.Sigmas[3]));
        bench.Run(200, _ => 0);
        Assert.InRange(bench.Sigmas[3], 0.3, 0.5);
    }

    [Theory]
    [InlineData(1, 1000, 1.5, true)]
    [InlineData(50, 1000, 20, true)]
    [InlineData(1, 3, 20, true)]
    [InlineData(50, 150, 20, false)]
    public void A_step_at_many_meters_or_at_neighbours_is_followed_at_once(int spacing, int end, double size, bool isStep)
    {
        Bench bench = Settled(1000);

        PrefilterResult result = bench.Scan(meter => meter % spacing == 0 && meter < end ? size : 0);

        Assert.Equal(isStep, result.Restarted);
        Assert.Equal(isStep, bench.Readings.SequenceEqual(bench.Values) && bench.Sigmas.All(sigma => sigma == 1));
    }

    [Fact]
    public void After_a_switch_the_scan_passes_through()
    {
        Bench bench = Settled();

        bench.Filter.Restart();

        Assert.Equal(new PrefilterResult(true, true, 0), bench.Scan(meter => meter == 0 ? double.NaN : 0));
        Assert.Equal(bench.Readings, bench.Values);
    }

    [Fact]
    public void An_angle_is_filtered_across_its_wrap()
    {
        var bench = new Bench([new(MeterType.VoltageAngle, 1, 0.05)]);
        for (int scan = 0; scan < 400; scan++)
        {
            double truth = 179 + (0.005 * scan);
            PrefilterResult result = bench.Scan(_ => truth, wrap: true);

            Assert.Equal((scan == 0, 0), (result.Restarted, result.ReplacedCount));
            Assert.InRange(Math.IEEERemainder(bench.Values[0] - truth, 360), -4 * bench.Sigmas[0], 4 * bench.Sigmas[0]);
        }

        Assert.InRange(bench.Sigmas[0], 0.015, 0.025);
    }

    [Fact]
    public void Exact_and_pseudo_meters_pass_through_even_in_place()
    {
        var bench = new Bench([new(MeterType.ActivePower, 1, 0), new(MeterType.ActivePower, 1, 2) { IsPseudo = true }]);
        for (int scan = 0; scan < 70; scan++)
        {
            double[] values = [scan % 7, scan % 50 == 49 ? 500 : scan % 3], expected = [.. values];

            bench.Filter.Filter(values, [], values, bench.Sigmas);

            Assert.Equal(expected, values);
            Assert.Equal([0, 2], bench.Sigmas);
        }
    }

    [Fact]
    public void A_new_sigma_restarts_its_meter_and_a_bad_one_changes_nothing()
    {
        Bench bench = Settled();
        double[] sigmas = [.. Enumerable.Repeat(1.0, 20)];

        sigmas[4] = -1;
        var error = Assert.Throws<ArgumentException>(() => bench.Filter.Filter(bench.Readings, sigmas, bench.Values, bench.Sigmas));
        Assert.Contains("index 4", error.Message);
        Assert.False(bench.Scan(_ => 0).SigmasChanged);
        sigmas[4] = 3;
        Assert.True(bench.Filter.Filter(bench.Readings, sigmas, bench.Values, bench.Sigmas).SigmasChanged);
        Assert.Equal((bench.Readings[4], 3), (bench.Values[4], bench.Sigmas[4]));
        Assert.InRange(bench.Sigmas[5], 0.3, 0.5);
        bench.Scan(_ => 0);
        Assert.Equal(1, bench.Sigmas[4]);
        Assert.Throws<ArgumentException>(() => new Bench(1, new() { Forgetting = double.NaN }));
        Assert.Throws<ArgumentException>(() => new Bench(1, new() { Order = 4 }));
    }

    [Fact]
    public void Whatever_comes_in_a_reading_gives_a_finite_value_and_sigma() => Property.ForSizes(1, 3, (order, random) =>
    {
        var bench = new Bench(11, new() { Order = order, Forgetting = 0.9 + (0.1 * random.Next(2)), LongestGap = random.Next(101) });
        double size = Math.Pow(10, random.Next(-1, 6)), trouble = 0.2 * Math.Pow(random.NextDouble(), 3);
        double[] oddities = [double.NaN, double.NaN, double.NegativeInfinity, 1e300, -1e12, 0];
        for (int scan = 0; scan < 1500; scan++)
        {
            bench.Scan(meter => meter == 0 && scan % 300 > 200 ? double.NaN
                : random.NextDouble() < trouble ? oddities[random.Next(oddities.Length)] : size * Math.Sin(scan * meter * 0.3));

            Assert.True(bench.Sigmas.All(sigma => sigma > 0 && double.IsFinite(sigma)));
            Assert.True(bench.Values.Zip(bench.Readings).All(pair => double.IsFinite(pair.First) || !double.IsFinite(pair.Second)));
        }
    });

    private static Bench Settled(int meterCount = 20)
    {
        var bench = new Bench(meterCount);
        bench.Run(130, _ => 0);
        return bench;
    }

    /// <summary>A filter on meters that stand three to a bus, fed with given true values plus seeded noise.</summary>
    private sealed class Bench(Meter[] meters, PrefilterOptions options = null)
    {
        private readonly Random random = new(1);

        public Bench(int count, PrefilterOptions options = null)
            : this([.. Enumerable.Range(0, count).Select(meter => new Meter(MeterType.ActivePower, 1 + (meter / 3), 1))], options)
        {
        }

        public AdaptivePrefilter Filter { get; } =
            new(new Network(100, Enumerable.Range(1, meters.Length).Select(number => new Bus(number)), []), meters, options);

        public double[] Truth { get; private set; }

        public double[] Readings { get; private set; }

        public double[] Values { get; } = new double[meters.Length];

        public double[] Sigmas { get; } = new double[meters.Length];

        public int Time { get; private set; }

        public PrefilterResult Scan(Func<int, double> truth, bool wrap = false)
        {
            Time++;
            Truth = [.. Enumerable.Range(0, meters.Length).Select(truth)];
            Readings = [.. Truth];
            Simulator.AddNoise(meters, Readings, random);
            Readings = wrap ? [.. Readings.Select(value => Math.IEEERemainder(value, 360))] : Readings;
            return Filter.Filter(Readings, [], Values, Sigmas);
        }

        /// <summary>After a run's first quarter: the RMS error, the same in the filter's sigmas, and how often those changed.</summary>
        public (double Error, double Normalized, int Changes) Run(int scans, Func<int, double> truth)
        {
            (double error, double normalized, int changes, int count) = (0, 0, 0, 0);
            for (int scan = 0; scan < scans; scan++)
            {
                changes += Scan(truth).SigmasChanged && scan >= scans / 4 ? 1 : 0;
                for (int meter = 0; meter < meters.Length && scan >= scans / 4; meter++, count++)
                {
                    error += Math.Pow(Values[meter] - Truth[meter], 2);
                    normalized += Math.Pow((Values[meter] - Truth[meter]) / Sigmas[meter], 2);
                }
            }

            (error, normalized) = (Math.Sqrt(error / count), Math.Sqrt(normalized / count));
            TestContext.Current.TestOutputHelper.WriteLine($"RMS error {error:F3} σ, or {normalized:F3} of the filter's sigmas");
            return (error, normalized, changes);
        }
    }
}
