using System.Text.Json;
using GridKernel.IO;

namespace GridKernel.Cli.Tests;

/// <summary>The repair list, over consecutive seeds. It is to name the cause, and only that, in nine series of ten.</summary>
public sealed class RepairTests
{
    private const int Seeds = 30, Scans = 40, Needed = Seeds * 9 / 10;
    private static readonly Network Grid = NetworkFile.Read(TestFiles.Repository("samples/grid.m")).Network;
    private static readonly Meter[] Meters = Simulator.PlaceMeters(Grid);
    private static readonly double[][] Exact = Day(Grid);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Right_meters_are_not_called_biased_or_frozen(bool isFiltered) => AssertAll(
        seed => Repairs(seed, (_, _) => { }, isFiltered: isFiltered).All(row => row.Scans < 10));

    [Fact]
    public void Lasting_errors_within_the_meters_class_are_not_biases() => AssertMost(seed =>
    {
        double[] offsets = new double[Meters.Length];
        Simulator.AddNoise(Meters, offsets, new Random(-1 - seed));
        return Repairs(seed, (_, readings) => Add(readings, offsets, 0.5)).All(row => row.Scans < 10);
    });

    [Fact]
    public void Readings_held_within_a_dead_band_are_not_frozen() => AssertMost(seed =>
    {
        double[] held = new double[Meters.Length];
        return Repairs(seed, (scan, readings) =>
        {
            for (int meter = 0; meter < held.Length; meter++)
            {
                // The dead band is most of such a meter's error.
                double now = double.Lerp(Exact[scan][meter], readings[meter], 0.3);
                readings[meter] = held[meter] = scan == 0 || Math.Abs(now - held[meter]) > Meters[meter].Sigma ? now : held[meter];
            }
        }).Length == 0;
    });

    [Theory]
    [InlineData(3.5, false)]
    [InlineData(3.5, true)]
    [InlineData(25, false)]
    public void A_biased_meter_is_named_and_sized_and_its_neighbours_are_not(double sigmas, bool isFiltered) => AssertMost(seed =>
    {
        int meter = new Random(seed).Next(Meters.Length);
        Repair[] rows = Lasting(Repairs(seed, (_, readings) => readings[meter] += sigmas * Meters[meter].Sigma, isFiltered: isFiltered));
        return rows is [{ Kind: "biased" or "suspect" or "model" } row] && row.Meters.Contains($"#{meter + 1}")
            && (row.Kind != "biased" || Math.Abs((SizeIn(row.Message) / Meters[meter].Sigma) - sigmas) < 1);
    });

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_meter_that_freezes_is_named_from_the_scan_in_which_it_froze(bool isFiltered) => AssertMost(seed =>
    {
        int[] moving = [.. Enumerable.Range(0, Meters.Length)
            .Where(meter => Math.Abs(Exact[^1][meter] - Exact[10][meter]) > 6 * Meters[meter].Sigma)];
        (int meter, double stuck) = (moving[seed % moving.Length], 0);
        Repair[] rows = Repairs(
            seed, (scan, readings) => readings[meter] = stuck = scan > 10 ? stuck : readings[meter], isFiltered: isFiltered);
        return Lasting(rows) is [{ Kind: "frozen", First: "10", Scans: 30, Meters: [string id] }] && id == $"#{meter + 1}";
    });

    [Fact]
    public void A_slightly_wrong_branch_is_one_row_and_no_meter_is_called_biased()
    {
        double[][] day = DayWith(19, branch => branch with { Ratio = branch.Ratio + 0.004 });
        AssertMost(seed => Lasting(Repairs(seed, (_, _) => { }, day)) is [{ Kind: "model" } row] && row.Parameters.Contains("ratio 19"));
    }

    [Fact]
    public void Causes_are_ranked_by_how_long_and_how_far_they_were_wrong()
    {
        double[][] day = DayWith(32, branch => branch with { State = BranchState.Open });
        AssertMost(seed => Repairs(seed, (scan, readings) =>
        {
            readings[0] += scan % 4 == 0 ? (scan % 8 == 0 ? 30 : -30) * Meters[0].Sigma : 0;
            readings[4] += scan is 7 or 9 ? 30 * Meters[4].Sigma : 0;
        }, day) is
            [{ Parameters: ["status 32"], Scans: Scans }, { Kind: "bad", Meters: ["#1"], Scans: 10 }, { Meters: ["#5"], Scans: 2 }]);
    }

    [Fact]
    public void Two_meters_that_cannot_be_told_apart_are_one_row() => AssertMost(seed =>
    {
        // Only two meters are left to see the angle of the last bus.
        int lost = Array.FindIndex(Meters, meter => meter is { Type: MeterType.ActivePower, Bus: 29, Branch: null });
        int wrong = Array.FindIndex(Meters, meter => meter is { Type: MeterType.ActivePower, Bus: 30, Branch: null });
        return Repairs(seed, (_, readings) => (readings[lost], readings[wrong]) = (double.NaN, readings[wrong] + 30)) is
            [{ Kind: "suspect", Scans: Scans, Meters.Length: > 1 } row] && row.Meters.Contains($"#{wrong + 1}");
    });

    private static void AssertAll(Func<int, bool> holds) => Assert.DoesNotContain(Enumerable.Range(1, Seeds), seed => !holds(seed));

    private static void AssertMost(Func<int, bool> holds) => Assert.InRange(Enumerable.Range(1, Seeds).Count(holds), Needed, Seeds);

    // Chance accuses some meter in one scan of a hundred, and now and then one twice.
    private static Repair[] Lasting(Repair[] rows) => [.. rows.Where(row => row.Scans > 2)];

    private static double SizeIn(string message) =>
        double.Parse(message.Split(" reads ")[1].Split(' ')[0], System.Globalization.CultureInfo.InvariantCulture);

    private static void Add(double[] readings, double[] offsets, double share)
    {
        for (int meter = 0; meter < readings.Length; meter++)
        {
            readings[meter] += share * offsets[meter];
        }
    }

    private static double[][] DayWith(int branch, Func<Branch, Branch> change) =>
        Day(new Network(Grid.BaseMva, Grid.Buses, Grid.Branches.SetItem(branch - 1, change(Grid.Branches[branch - 1])), Grid.Generators));

    // The loads rise by a fifth.
    private static double[][] Day(Network network) => [.. Enumerable.Range(0, Scans).Select(scan =>
    {
        double level = 0.85 + (0.2 * scan / Scans);
        IEnumerable<Bus> buses =
            network.Buses.Select(bus => bus with { ActiveLoad = level * bus.ActiveLoad, ReactiveLoad = level * bus.ReactiveLoad });
        var now = new Network(network.BaseMva, buses, network.Branches, network.Generators);
        PowerFlowResult flow = PowerFlow.Solve(now);
        return Simulator.Read(now, Meters, [.. flow.Magnitudes], [.. flow.Angles]);
    })];

    private static Repair[] Repairs(int seed, Action<int, double[]> spoil, double[][] day = null, bool isFiltered = false)
    {
        Estimator estimator = EstimationModel.Compile(Grid, Meters).CreateEstimator();
        AdaptivePrefilter filter = isFiltered ? new AdaptivePrefilter(Grid, Meters) : null;
        (var report, var random) = (new SeriesReport(estimator, prefilter: filter), new Random(seed));
        (double[] magnitudes, double[] angles) = (new double[Grid.Buses.Length], new double[Grid.Buses.Length]);
        foreach ((int scan, double[] exact) in (day ?? Exact).Index())
        {
            double[] readings = [.. exact], sigmas = [.. Meters.Select(meter => meter.Sigma)];
            Simulator.AddNoise(Meters, readings, random);
            spoil(scan, readings);
            double[] filtered = [.. readings];
            filter?.Filter(readings, sigmas, filtered, sigmas);
            estimator.SetSigmas(sigmas);
            report.Add($"{scan}", estimator.Estimate(filtered, magnitudes, angles, StartFrom.Previous), readings);
        }

        JsonElement rows = JsonElement.Parse(report.ToSummaryJson()).GetProperty("repairs");
        TestContext.Current.TestOutputHelper.WriteLine($"Seed {seed}: {string.Join(" | ", rows.EnumerateArray().Select(Describe))}");
        return [.. rows.EnumerateArray().Select(row => new Repair(
            $"{row.GetProperty("kind")}",
            [.. row.GetProperty("meters").EnumerateArray().Select(id => id.GetString())],
            [.. row.GetProperty("parameters").EnumerateArray().Select(item => $"{item.GetProperty("kind")} {item.GetProperty("subject")}")],
            row.GetProperty("scans").GetInt32(),
            $"{row.GetProperty("first")}",
            $"{row.GetProperty("message")}"))];

        static string Describe(JsonElement row) => $"{row.GetProperty("kind")} x{row.GetProperty("scans")} {row.GetProperty("message")}";
    }

    private sealed record Repair(string Kind, string[] Meters, string[] Parameters, int Scans, string First, string Message);
}
