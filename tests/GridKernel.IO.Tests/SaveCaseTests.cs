using System.Collections;
using System.Numerics;
using System.Reflection;
using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

public sealed class SaveCaseTests : IDisposable
{
    /// <summary>A file of version 1. It must open for good.</summary>
    private const string Stored = """
        {
        "format":"gridkernel-save-case",
        "version":1,
        "outcome":{"status":"complete","objective":0,"bad_count":0,"suspect_count":0,"model_error_count":0},
        "options":{"bad_data":"remove","method":"weighted_least_squares","solver":"block","tolerance":1E-08,"max_iterations":100,
        "false_alarm_rate":0.01,"huber_limit":1.5,"two_node_rounds":5,"two_node_rho":0.01,"two_node_shift":70},
        "base_mva":100,
        "buses":[{"number":7,"type":"reference"},{"number":3}],
        "branches":[{"from_bus":7,"to_bus":3,"r":0,"x":0.1,"state":"open"}],
        "branch_changes":[{"branch_index":0,"state":"closed","ratio":1.25,"shift":0,"r":0,"x":0.1,"b":0}],
        "meters":[
        {"id":"V","type":"voltage_magnitude","bus":7,"sigma":0.01,"scan_sigma":0.02,"reading":1.125},
        {"id":"P","type":"active_power","bus":7,"sigma":1,"branch_index":0,"reading":0},
        {"id":"Q","type":"reactive_power","bus":7,"sigma":1,"branch_index":0,"reading":0},
        {"id":"gone","type":"voltage_magnitude","bus":3,"sigma":"Infinity"}]
        }
        """;

    private readonly ScratchFolder folder = new();

    private string Saved => folder["case.json"];

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_file_of_version_1_opens()
    {
        File.WriteAllText(Saved, Stored.ReplaceLineEndings("\r\n"), System.Text.Encoding.Unicode);
        var saved = SaveCase.Read(Saved);
        Estimator estimator = saved.CreateEstimator();

        Assert.Null(saved.Compare(estimator.Estimate(saved.Readings.AsSpan(), new double[2], new double[2])));
        Assert.Equal(1.125 / 1.25, estimator.GetBusByNumber(3).Magnitude, 1e-9);
        Assert.Equal((0.02, MeterStatus.Missing, "gone"), (estimator.GetSigma(0), estimator.GetMeter(3).Status, saved.Ids[3]));
        Assert.Contains("now it ends as None", saved.Compare(default));
    }

    [Fact]
    public void A_changed_estimator_is_reproduced_to_the_bit()
    {
        Network network = GridGenerator.Generate(30);
        Meter[] meters = [.. Simulator.PlaceMeters(network), new(MeterType.ActivePower, 4, 30) { IsPseudo = true }];
        PowerFlowResult flow = PowerFlow.Solve(network);
        double[] readings = Simulator.Read(network, meters, flow.Magnitudes.AsSpan(), flow.Angles.AsSpan());
        Simulator.AddNoise(meters, readings, new Random(1));
        (readings[9], readings[60]) = (double.NaN, readings[60] + 50);
        Estimator estimator = EstimationModel.Compile(network, meters).CreateEstimator();
        estimator.SetBranchState(11, BranchState.OpenAtTo);
        estimator.SetTap(3, 1.001, 0.01);
        estimator.SetImpedance(5, 0.011, 0.04, 0.02);
        estimator.SetShunt(8, 1.0 / 3);
        estimator.SetSigma(2, 7);
        (double[] first, double[] second) = (new double[60], new double[60]);
        EstimationResult result = estimator.Estimate(readings, first.AsSpan(0, 30), first.AsSpan(30));
        string[] ids = [.. meters.Select((_, meter) => $"\"Å\\\n{meter}")];

        SaveCase.Write(Saved, estimator, result, readings, ids);

        var saved = SaveCase.Read(Saved);
        Estimator replay = saved.CreateEstimator();
        Assert.Equal(result, replay.Estimate(saved.Readings.AsSpan(), second.AsSpan(0, 30), second.AsSpan(30)));
        Assert.True(result.HasEstimate);
        Assert.Equal(first, second);
        Assert.Equal(ids, saved.Ids);
        Assert.Equal(meters, replay.Model.Meters);
        Assert.Equal(estimator.GetNetwork().Branches.AsSpan(), replay.GetNetwork().Branches.AsSpan());
    }

    [Fact]
    public void Every_property_of_the_network_and_the_options_is_kept()
    {
        var remote = new RemoteRegulation(2, 1.01);
        PowerConverter converter = Unusual(new PowerConverter { Remote = remote });
        Bus bus = Unusual(new Bus(1) { Position = Unusual(new MapPoint(3, -4)), Converters = [converter] });
        Branch branch = Unusual(new Branch(1, 2, 0.01, 0.1)) with { FromBus = 1, ToBus = 2 };
        InternalSource source = Unusual(new InternalSource(0.01, 0.1));
        Generator generator = Unusual(new Generator(1) { Remote = remote, InternalSource = source }) with { Bus = 1 };
        EstimatorOptions options = Unusual(new EstimatorOptions
        {
            TwoNode = Unusual(new TwoNodeOptions()),
            EstimatedParameters = [new(ParameterKind.Ratio, 0)],
            TrustedParameters = [new(ParameterKind.Shunt, 1)],
            Areas = [4, 5],
        });
        var network = new Network(50, [bus = bus with { Number = 1 }, new Bus(2)], [branch], [generator]);
        var model = EstimationModel.Compile(network, [new(MeterType.VoltageMagnitude, 1, 1)]);
        foreach (EstimatorOptions each in (EstimatorOptions[])[options with { Solver = LinearSolver.Block }, options with { Areas = null }])
        {
            SaveCase.Write(Saved, model.CreateEstimator(each), default, [1]);

            Estimator read = SaveCase.Read(Saved).CreateEstimator();
            Network kept = read.Model.Network;
            Assert.Equal((bus, branch, generator), (kept.Buses[0], kept.Branches[0], kept.Generators[0]));
            Assert.Equivalent(each, read.Options with { Threads = each.Threads }, strict: true);
        }
    }

    [Theory]
    [InlineData("\"version\":1", "\"version\":2,\"new\":1", "of version 2")]
    [InlineData("gridkernel-save-case", "other", "no save case")]
    [InlineData("\"Infinity\"}]", "", "line 16")]
    [InlineData("\"scan_sigma\"", "\"scan_sgima\"", "meters[0].'scan_sgima': there is no such field")]
    [InlineData("\"x\":0.1,\"state\"", "\"state\"", "branches[0].x: it is missing")]
    [InlineData("\"open\"", "\"ajar\"", "branches[0].state: 'ajar' is none of closed, open,")]
    [InlineData("\"number\":3", "\"number\":3.5", "buses[1].number: a whole number")]
    [InlineData("\"number\":3", "\"number\":7", "used twice")]
    [InlineData("\"ratio\":1.25", "\"ratio\":0", "is no tap")]
    [InlineData("\"reading\":1.125", "\"reading\":\"1,125\"", "meters[0].reading: a number")]
    [InlineData("\"gone\"", "\"\\ud800\"", "meters[3]")]
    public void A_fault_is_named_with_its_place(string right, string wrong, string message)
    {
        File.WriteAllText(Saved, Stored.Replace(right, wrong, StringComparison.Ordinal));

        Assert.Contains(message, Assert.Throws<InputFileException>(() => SaveCase.Read(Saved)).Message);
    }

    // Gives every plain property another value, so that one which is added to a type but not to the format fails the test.
    private static T Unusual<T>(T record)
    {
        foreach (PropertyInfo property in typeof(T).GetProperties().Where(property => property.SetMethod is { IsPublic: true }))
        {
            Type type = Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType;
            property.SetValue(record, property.GetValue(record) switch
            {
                null when type.IsEnum => Enum.ToObject(type, 1),
                null when type == typeof(double) || type == typeof(int) => Convert.ChangeType(2, type, null),
                double value => !double.IsFinite(value) ? Math.Sign(value) * 9.0 : value == 0 ? 1.0 / 3 : value * 1.01,
                int value => value + 1,
                bool value => !value,
                string => "é \"",
                Complex => new Complex(0.001, 0.002),
                Enum value => Enum.ToObject(type, Convert.ToInt32(value, null) == 1 ? 0 : 1),
                null or ICollection { Count: 0 } => throw new InvalidOperationException($"The test needs a value for {property.Name}."),
                var value => value,
            });
        }

        return record;
    }
}
