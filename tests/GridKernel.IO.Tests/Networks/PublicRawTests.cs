using System.Numerics;

namespace GridKernel.IO.Tests;

public class PublicRawTests
{
    [Fact]
    public void Every_file_is_read()
    {
        string[] paths = Directory.GetFiles(TestFiles.Public("cases/psse"), "*.raw*");
        Assert.NotEmpty(paths);
        Assert.All(paths, path => Assert.NotEmpty(NetworkFile.Read(path).Network.Branches));
    }

    // The twin's DC lines hold voltages within the reactive range of their angles. They draw the least of it here.
    [Fact]
    public void Case9_has_the_network_and_the_DC_schedule_of_its_MATPOWER_twin()
    {
        (Network raw, Network twin) = (Read("t_case9_save2psse.raw"), Read("t_case9_save2psse.m"));
        PowerFlowResult flow = PowerFlow.Solve(WithoutConverters(raw)), twinFlow = PowerFlow.Solve(WithoutConverters(twin));
        Assert.True(flow.Converged);
        Assert.Equal(twinFlow.Magnitudes.ToArray(), flow.Magnitudes.ToArray());
        Assert.Equal(twinFlow.Angles.ToArray(), flow.Angles.ToArray());
        Assert.Equal(
            twin.Buses.SelectMany(bus => bus.Converters).Select(unit => (unit.ActivePower, unit.MinReactivePower)),
            raw.Buses.SelectMany(bus => bus.Converters)
                .Select(unit => (Math.Round(unit.ActivePower, 4), Math.Round(-unit.ReactivePower, 4))));

        static Network WithoutConverters(Network network) =>
            new(network.BaseMva, network.Buses.Select(bus => bus with { Converters = [] }), network.Branches, network.Generators);
    }

    // MATPOWER's converter drops magnetizing admittances and correction tables, moves the shunts at a line's ends to the buses,
    // and adds a load's YQ with the wrong sign. The test of the balance shows that the file's own solution has them as read here.
    [Fact]
    public void Case3_has_the_admittances_of_its_MATPOWER_twin_but_for_what_that_drops()
    {
        Network raw = Read("t_psse_case3.raw"), twin = Read("t_psse_case3.m");
        var corrections =
            new Dictionary<(int, int), double> { [(152, 3021)] = 0.98, [(203, 202)] = 1 + (0.03 * 0.143 / 6), [(3008, 3018)] = 1.01 };
        Assert.Equal(twin.Buses.Select(bus => bus.Number), raw.Buses.Select(bus => bus.Number));
        Assert.Equal(twin.Branches.Length, raw.Branches.Length);
        foreach (Branch[] pair in raw.Branches.GroupJoin(twin.Branches, Key, Key, (branch, twins) => new[] { branch, twins.Single() }))
        {
            double factor = corrections.GetValueOrDefault((pair[0].FromBus, pair[0].ToBus), 1);
            Assert.Equal(pair[1].Resistance * factor, pair[0].Resistance, 12);
            Assert.Equal(pair[1].Reactance * factor, pair[0].Reactance, 12);
            Assert.Equal((pair[1].Ratio, pair[1].Shift, pair[1].Rating, pair[1].State),
                (pair[0].Ratio, pair[0].Shift, pair[0].Rating, pair[0].State));
        }

        foreach ((Bus bus, Bus other) in raw.Buses.Zip(twin.Buses))
        {
            Complex shunt = new(bus.ShuntConductance, bus.ShuntSusceptance);
            foreach (Branch line in raw.Branches[..30])
            {
                shunt += 100 * (line.FromBus == bus.Number ? line.FromShunt : line.ToBus == bus.Number ? line.ToShunt : 0);
            }

            Assert.Equal(0, (shunt - new Complex(other.ShuntConductance, other.ShuntSusceptance)).Magnitude, 9);
            Assert.Equal(other.ActiveLoad, bus.ActiveLoad, 4);
        }

        // Parallel lines that are equal in everything are told apart by the digit of their circuit.
        static (int, int, double, string) Key(Branch branch) =>
            (branch.FromBus, branch.ToBus, branch.Charging, branch is { FromBus: 3003, ToBus: 3005 } ? branch.Circuit : "");
    }

    [Fact]
    public void Case3_has_a_converter_at_each_terminal_of_its_DC_lines_and_FACTS_devices()
    {
        NetworkFile file = NetworkFile.Read(TestFiles.Public("cases/psse/t_psse_case3.raw"));
        Assert.DoesNotContain(file.Warnings, warning => warning.Cause.Contains("is not modelled", StringComparison.Ordinal));
        Assert.Equal(
            [153, 155, 203, 205, 212, 213, 301, 401, 402, 3005, 3008, 3021, 3022],
            file.Network.Buses.Where(bus => bus is { HasUnmodelledDevice: true, Converters.IsEmpty: false }).Select(bus => bus.Number));
    }

    // Case3 has two-terminal, VSC and multi-terminal lines, a STATCOM and a UPFC. The others have limits and remote regulation.
    [Theory]
    [InlineData("case_ACTIVSg200.m", 1e-4)]
    [InlineData("psse/t_psse_case3.raw", 0.002)]
    [InlineData("psse/activsg2000_v34.raw", 0.002)]
    [InlineData("psse/IEEE_14_bus_rev35.rawx", 0.002)]
    public void With_reactive_limits_the_power_flow_is_the_stored_one(string name, double tolerance)
    {
        Network network = NetworkFile.Read(TestFiles.Public($"cases/{name}")).Network;
        PowerFlowResult flow = PowerFlow.Solve(network, new() { EnforceReactiveLimits = true });
        int[] live = [.. Enumerable.Range(0, network.Buses.Length).Where(bus => network.Buses[bus].Type != BusType.Isolated)];
        Assert.All(live, bus => Assert.Equal(network.Buses[bus].Magnitude, flow.Magnitudes[bus], tolerance));
        Assert.All(live, bus => Assert.Equal(network.Buses[bus].Angle, flow.Angles[bus], 0.1));
    }

    // Bus 3006 ends a line that PSS/E solves as a short circuit, so the voltages say nothing of its flow.
    // The program that wrote the microgrid gave a ratio, which the file lacks, to five lines between different base voltages.
    [Theory]
    [InlineData("activsg2000_v34.raw")]
    [InlineData("ieee118_v32.raw")]
    [InlineData("ieee14_v33.raw")]
    [InlineData("ieee14_variant_v35.raw")]
    [InlineData("t_psse_case3.raw", 3006)]
    [InlineData("microgrid_v33.raw", 1, 5, 7, 8, 10, 11, 12)]
    public void Stored_voltages_balance_loads_and_generation(string name, params int[] exceptions)
    {
        const double SolverTolerance = 0.1;
        Network network = Read(name);
        Complex[] voltages =
            [.. network.Buses.Select(bus => Complex.FromPolarCoordinates(bus.Magnitude, double.DegreesToRadians(bus.Angle)))];
        Complex[] mismatches = [.. network.Buses.Select(bus =>
            new Complex(bus.ActiveLoad, bus.ReactiveLoad)
            + (new Complex(bus.ShuntConductance, -bus.ShuntSusceptance) * bus.Magnitude * bus.Magnitude))];
        double[] rounding = new double[voltages.Length];
        foreach (Generator generator in network.Generators.Where(generator => generator.InService))
        {
            mismatches[network.IndexOf(generator.Bus)] -= new Complex(generator.ActivePower, generator.ReactivePower);
        }

        foreach (Branch branch in network.Branches.Where(branch => branch.State == BranchState.Closed))
        {
            (int from, int to) = (network.IndexOf(branch.FromBus), network.IndexOf(branch.ToBus));
            Complex inner = voltages[from] / Complex.FromPolarCoordinates(branch.Ratio, double.DegreesToRadians(branch.Shift));
            Complex impedance = new(branch.Resistance, branch.Reactance), half = new(0, branch.Charging / 2);
            Complex current = (inner - voltages[to]) / impedance;
            mismatches[from] += network.BaseMva
                * (Power(inner, current + (inner * half)) + Power(voltages[from], voltages[from] * branch.FromShunt));
            mismatches[to] += network.BaseMva * Power(voltages[to], (voltages[to] * (half + branch.ToShunt)) - current);

            // Voltages have five decimals, and in old files so do impedances.
            double error = network.BaseMva * 1e-5 * (1 + current.Magnitude) / impedance.Magnitude;
            (rounding[from], rounding[to]) = (rounding[from] + error, rounding[to] + error);
        }

        IEnumerable<int> unbalanced = network.Buses
            .Where((bus, i) => !bus.HasUnmodelledDevice && mismatches[i].Magnitude > Math.Max(rounding[i], SolverTolerance))
            .Select(bus => bus.Number);
        Assert.Equal(exceptions, unbalanced);

        static Complex Power(Complex voltage, Complex current) => voltage * Complex.Conjugate(current);
    }

    private static Network Read(string name) => NetworkFile.Read(TestFiles.Public($"cases/psse/{name}")).Network;
}
