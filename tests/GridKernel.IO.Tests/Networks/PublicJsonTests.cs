using System.Text.Json.Nodes;
using static GridKernel.IO.Tests.Inputs;
using static GridKernel.IO.Tests.Networks.JsonCases;

namespace GridKernel.IO.Tests.Networks;

public class PublicJsonTests
{
    [Fact]
    public void The_estimates_are_those_that_power_grid_model_publishes()
    {
        (string root, int compared) = (TestFiles.Public("cases/pgm"), 0);
        List<string> different = [], partial = [];
        foreach (string input in Directory.GetFiles(root, "input.json", SearchOption.AllDirectories).Order(StringComparer.Ordinal))
        {
            string folder = Path.GetDirectoryName(input);
            foreach ((int index, (JsonNode dataset, JsonNode output)) in Scenarios(folder).Index())
            {
                NetworkFile file = ReadNetwork(dataset.ToJsonString());
                (EstimationResult result, Dictionary<string, (double Magnitude, double Angle)> state) = Estimate(file);
                (string name, double? turn) = ($"{Path.GetFileName(folder)} {index}", null);
                partial.AddRange(result.Status == EstimationStatus.Complete ? [] : [name]);
                foreach (JsonNode node in (output?["node"]?.AsArray() ?? []).Where(node => (node["u_pu"] ?? node["u"]) is not null))
                {
                    // The publisher compares angles from the first node on.
                    (double magnitude, double angle) = state[node["id"].ToString()];
                    double volts = 1e3 * file.NodeBreaker.Network.Nodes.Single(own => own.Id == node["id"].ToString()).BaseKilovolts;
                    double expected = (double?)node["u_pu"] ?? ((double)node["u"] / volts);
                    double gap = double.DegreesToRadians(angle) - (double?)node["u_angle"] ?? 0;
                    bool isSame = expected == 0 ? double.IsNaN(magnitude)
                        : Math.Abs(magnitude - expected) < 1e-6 && Math.Abs(Math.IEEERemainder(gap - (turn ??= gap), Math.Tau)) < 1e-5;
                    different.AddRange(isSame ? [] : [name]);
                    compared++;
                }
            }
        }

        // A sensor on a shunt is only tested, and two voltage phasors of a node are not averaged as complex numbers.
        Assert.Equal(
            [
                "dummy-test-line-into-itself-minimal 0", "residual-test 0", "sensor-update-initially-empty 0",
                "sensor-update-initially-empty 1",
            ],
            different.Distinct());
        Assert.Equal(["02-unobservable-with-branch-measurement 0", "not-independent-sensor 0"], partial);
        Assert.InRange(compared, 60, int.MaxValue);
    }

    // Where the stored angles ignore the vector groups, they differ by whole hours of the clock.
    [Theory]
    [InlineData("example_2.0.1", 360)]
    [InlineData("example_3.1.2", 360)]
    [InlineData("example_2.3.1", 30)]
    [InlineData("sc_test_meshed_grid", 30)]
    public void The_power_flow_is_the_one_that_pandapower_stored(string name, double period)
    {
        var file = NetworkFile.Read(TestFiles.Public($"cases/pandapower/{name}.json"));

        AssertStored(file, Flow(file), period);
    }

    [Fact]
    public void Exact_measurements_of_an_old_version_give_the_stored_state()
    {
        var file = NetworkFile.Read(TestFiles.Public("cases/pandapower/example_2.3.1.json"));

        AssertStored(file, Estimate(file).State, period: 30);
    }

    [Fact]
    public void The_textbook_case_has_its_published_estimate()
    {
        (EstimationResult result, Dictionary<string, (double Magnitude, double Angle)> state) =
            Estimate(NetworkFile.Read(TestFiles.Public("cases/pandapower/3bus_wls.json")));

        Assert.Equal((EstimationStatus.Complete, 8.638), (result.Status, Math.Round(result.Objective, 3)));
        Assert.Equal([0.999629, 0.974156, 0.943890, double.NaN], state.Values.Select(own => Math.Round(own.Magnitude, 6)));
        Assert.Equal([0, -1.24755, -2.74572, double.NaN], state.Values.Select(own => Math.Round(own.Angle, 5)));
    }

    private static void AssertStored(NetworkFile file, Dictionary<string, (double Magnitude, double Angle)> state, double period)
    {
        StateVariables stored = file.NodeBreaker.StoredState;
        Assert.All(file.NodeBreaker.NamedNodes, node =>
        {
            double gap = state[node.Id].Angle - stored.Angles[node.Node];
            Assert.InRange(state[node.Id].Magnitude - stored.Magnitudes[node.Node], -1e-6, 1e-6);
            Assert.InRange(Math.IEEERemainder(gap, period), -1e-4, 1e-4);
        });
    }

    // A batch case is its input with each update applied.
    private static IEnumerable<(JsonNode Input, JsonNode Output)> Scenarios(string folder)
    {
        JsonNode Load(string name) =>
            File.Exists(Path.Combine(folder, name)) ? JsonNode.Parse(File.ReadAllText(Path.Combine(folder, name))) : null;
        if (Load("update_batch.json") is not { } batch)
        {
            yield return (Load("input.json"), Load("sym_output.json")?["data"]);
            yield break;
        }

        foreach ((JsonNode update, JsonNode output) in batch["data"].AsArray().Zip(Load("sym_output_batch.json")["data"].AsArray()))
        {
            JsonNode input = Load("input.json");
            foreach ((string kind, JsonNode change) in update.AsObject()
                .SelectMany(own => own.Value.AsArray(), (own, item) => (own.Key, item)))
            {
                JsonNode component = input["data"][kind].AsArray().Single(item => (int)item["id"] == (int)change["id"]);
                foreach ((string attribute, JsonNode value) in change.AsObject().Where(entry => entry.Value is not null))
                {
                    component[attribute] = value.DeepClone();
                }
            }

            yield return (input, output);
        }
    }
}
