using System.IO.Compression;
using System.Numerics;
using System.Text.RegularExpressions;

namespace GridKernel.IO.Tests;

/// <summary>The published models, against the states and the topologies that other programs computed for them.</summary>
public partial class PublicCgmesTests
{
    // Twice the gaps, in relative voltage and degrees, between each SV and a power flow from its own injections. The estimate has no
    // slack bus, so where the injections miss the balance by tenths of a MW over short branches, its angles are held to 0.1°.
    // A gap that is published as 1e-6 stands for anything up to 1.5e-6.
    public static TheoryData<string, double, double> Solved => new()
    {
        { "minigrid-2415-bb", 1.4e-5, 2e-4 }, { "minigrid-2415-nb", 1.4e-5, 2e-4 }, { "microgrid-2415-nb", 4e-4, 0.1 },
        { "smallgrid-2415-bb", 2.8e-4, 1.4e-2 }, { "smallgrid-2415-nb", 2.8e-4, 1.4e-2 }, { "pst-linear-2415", 2e-8, 8e-6 },
        { "microgrid-30-bb", 6e-6, 1.6e-3 }, { "minigrid-30-nb", 8e-7, 3e-6 }, { "espheim-30-nb", 1.6e-4, 1.6e-2 },
        { "simbench-hvmv-2415-nb", 2.6e-4, 0.1 },
    };

    [Theory]
    [MemberData(nameof(Solved))]
    public void Readings_made_from_SV_give_its_state_back(string name, double voltage, double angle)
    {
        NetworkFile file = NetworkFile.Read(PathOf(name));
        Assert.DoesNotContain(file.Warnings, warning => warning.Cause.Contains("SV misses", StringComparison.Ordinal));
        NodeBreakerModel model = file.NodeBreaker;
        (StateVariables stored, int count) = (model.StoredState, model.Network.Nodes.Length);
        int[] live = [.. Enumerable.Range(0, count).Where(node => stored.Magnitudes[node] > 0)];
        List<(NodeMeter Meter, double Value)> rows = [];
        foreach (int node in live.DistinctBy(model.Topology.BusOfNode).Where((_, i) => i % 4 == 0))
        {
            rows.Add((new(MeterType.VoltageMagnitude, new(PlaceKind.Node, node), 1e-4), stored.Magnitudes[node]));
        }

        // A device's power is SV's, or else SSH's.
        foreach ((int i, Device device) in model.Network.Devices.Index().Where(entry => entry.Item.Kind != DeviceKind.Shunt))
        {
            rows.Add((new(MeterType.ActivePower, new(PlaceKind.Device, i), 0.1), device.InService ? device.ActivePower : 0));
            rows.Add((new(MeterType.ReactivePower, new(PlaceKind.Device, i), 0.1), device.InService ? device.ReactivePower : 0));
        }

        (double[] vm, double[] va) = (new double[count], new double[count]);
        EstimationResult result =
            new NodeBreakerEstimator(model.Network, rows.Select(row => row.Meter)).Estimate([.. rows.Select(row => row.Value)], vm, va);
        Assert.Equal((EstimationStatus.Complete, 0, 0), (result.Status, result.BadCount + result.SuspectCount, result.ModelErrorCount));
        Assert.DoesNotContain(live, node => double.IsNaN(va[node]));
        double worstVoltage = live.Max(node => Math.Abs((vm[node] / stored.Magnitudes[node]) - 1));
        double worstAngle = live.Max(node => Math.Abs(Math.IEEERemainder(va[node] - stored.Angles[node], 360)));
        Assert.InRange(worstVoltage, 0, voltage);
        Assert.InRange(worstAngle, 0, angle);
    }

    [Theory]
    [InlineData("minigrid-2415-nb", 13)]
    [InlineData("microgrid-2415-nb", 17)]
    [InlineData("smallgrid-2415-nb", 118)]
    [InlineData("minigrid-30-nb", 13)]
    [InlineData("espheim-30-nb", 175)]
    [InlineData("simbench-hvmv-2415-nb", 164)]
    public void With_TP_removed_the_switches_give_its_buses(string name, int count)
    {
        using var folder = new ScratchFolder();
        ZipFile.ExtractToDirectory(PathOf(name), folder[""]);
        List<(string Node, string Group)> expected = [];
        foreach (string path in folder.Names.Select(file => folder[file]))
        {
            string text = File.ReadAllText(path);
            expected.AddRange(NodeInTopology().Matches(text).Select(match => (match.Groups[1].Value, match.Groups[2].Value)));
            if (SolvedProfile().IsMatch(text))
            {
                File.Delete(path);
            }
        }

        NodeBreakerModel model = NetworkFile.Read(folder[""]).NodeBreaker;
        var pairs = expected.Select(pair => (pair.Group, Bus: model.Topology.BusOfNode(model.FindNode(pair.Node).Value.Index))).ToHashSet();
        Assert.Equal(
            (count, count, count), (pairs.Count, pairs.DistinctBy(pair => pair.Group).Count(), pairs.DistinctBy(pair => pair.Bus).Count()));
    }

    [Theory]
    [InlineData("minigrid-2415-nb", 0.009)]
    [InlineData("microgrid-2415-nb", 0.26)]
    [InlineData("microgrid-30-bb", 0.049)]
    [InlineData("espheim-30-nb", 0.93)]
    [InlineData("simbench-hvmv-2415-nb", 0.41)]
    public void SV_balances_to_within_twice_the_mismatch_of_an_independent_model(string name, double mismatch)
    {
        NetworkFile file = NetworkFile.Read(PathOf(name));
        (NodeBreakerModel model, Network network) = (file.NodeBreaker, file.Network);
        HashSet<int> solved =
            [.. model.NamedNodes.Where(n => model.StoredState.Magnitudes[n.Node] > 0).Select(n => model.Topology.BusOfNode(n.Node))];
        Complex[] voltages =
            [.. network.Buses.Select(bus => Complex.FromPolarCoordinates(bus.Magnitude, double.DegreesToRadians(bus.Angle)))];
        var rows = network.Buses.Select(
            (bus, i) => new List<(int Bus, Complex Y)> { (i, new Complex(bus.ShuntConductance, bus.ShuntSusceptance) / 100) }).ToArray();
        List<(int From, int To)> couplers = [];
        foreach (Branch branch in network.Branches.Where(branch => branch.State == BranchState.Closed))
        {
            (int from, int to) = (network.IndexOf(branch.FromBus), network.IndexOf(branch.ToBus));
            (Complex z, Complex half) = (new(branch.Resistance, branch.Reactance), new(0, branch.Charging / 2));
            (Complex y, Complex tap) =
                (z == 0 ? 0 : 1 / z, Complex.FromPolarCoordinates(branch.Ratio, double.DegreesToRadians(branch.Shift)));
            rows[from].AddRange((from, ((y + half) / (branch.Ratio * branch.Ratio)) + branch.FromShunt), (to, -y / Complex.Conjugate(tap)));
            rows[to].AddRange((to, y + half + branch.ToShunt), (from, -y / tap));
            couplers.AddRange(z == 0 ? [(from, to)] : []);
        }

        Complex Current(int bus) => rows[bus].Aggregate(Complex.Zero, (sum, entry) => sum + (entry.Y * voltages[entry.Bus]));
        foreach (int star in Enumerable.Range(0, voltages.Length).Except(solved))
        {
            voltages[star] -= Current(star) / rows[star].Where(entry => entry.Bus == star)
                .Aggregate(Complex.Zero, (sum, entry) => sum + entry.Y);
        }

        Complex[] balance = [.. network.Buses.Select(
            (bus, i) => (100 * voltages[i] * Complex.Conjugate(Current(i))) + new Complex(bus.ActiveLoad, bus.ReactiveLoad))];
        foreach (Generator generator in network.Generators.Where(generator => generator.InService))
        {
            balance[network.IndexOf(generator.Bus)] -= new Complex(generator.ActivePower, generator.ReactivePower);
        }

        couplers.ForEach(ends => (balance[ends.From], balance[ends.To]) = (balance[ends.From] + balance[ends.To], 0));
        Assert.InRange(solved.Max(bus => Math.Max(Math.Abs(balance[bus].Real), Math.Abs(balance[bus].Imaginary))), 0, 2 * mismatch);
    }

    [Theory]
    [InlineData("fullgrid-2415-nb", 100)]
    [InlineData("fullgrid-30-nb", double.NaN)]
    public void The_model_with_every_class_is_read_and_what_is_left_out_is_told(string name, double reading)
    {
        NetworkFile file = NetworkFile.Read(PathOf(name));
        Assert.Equal((MeterType.ActivePower, reading), (file.NodeBreaker.Meters.Single().Type, file.NodeBreaker.Readings.Single()));
        Assert.Equal(PositionKind.Switch, file.NodeBreaker.Positions.Single().Kind);
        Assert.Contains(file.Warnings, warning => warning.Cause.Contains("the DC grid is left out", StringComparison.Ordinal));
        Assert.Contains(file.Warnings, warning => warning.Cause.Contains("SV misses", StringComparison.Ordinal));
    }

    [Fact]
    public void Each_three_winding_transformer_has_a_star_point() =>
        Assert.Equal(2, NetworkFile.Read(PathOf("minigrid-2415-bb")).Network.Buses.Count(bus => bus.IsStarPoint));

    private static string PathOf(string name) => TestFiles.Public($"cases/cgmes/{name}.zip");

    [GeneratedRegex(
        """<cim:ConnectivityNode\s+rdf:about="([^"]+)">\s*<cim:ConnectivityNode.TopologicalNode\s+rdf:resource="([^"]+)" """,
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex NodeInTopology();

    [GeneratedRegex("Model.profile>[^<]*(Topology[/-]|StateVariables)")]
    private static partial Regex SolvedProfile();
}
