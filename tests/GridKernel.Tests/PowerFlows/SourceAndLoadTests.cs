using System.Numerics;

namespace GridKernel.Tests.PowerFlows;

public class SourceAndLoadTests
{
    private static readonly Branch[] Line = [new(-1, 2, 0.02, 0.1)];

    [Fact]
    public void A_wandering_load_still_follows_its_voltage()
    {
        // The load takes 80 MW at this voltage, and one scan moves it by a few tenths of a per cent.
        var network = new Network(
            100,
            [new Bus(1) { Type = BusType.Reference }, new Bus(2) { ActiveLoad = 100, ConstantImpedanceLoad = 100 }],
            [new Branch(1, 2, 0, 0.5)]);
        var grid = new GridKernel.Simulation.WanderingGrid(network, new(), new Random(0));
        PowerFlowResult before = grid.State;
        grid.MoveLoads(1);
        Assert.NotSame(before, grid.State);
        Assert.Equal(-80, grid.State.Injections[1].Real, 1.0);
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(0, 1)]
    [InlineData(0.3, 0.5)]
    public void A_load_follows_the_voltage_and_costs_newton_no_more_steps(double current, double impedance)
    {
        var load = new Complex(150, 80);
        Bus[] constant = [new(-1) { Type = BusType.Reference }, new(2) { ActiveLoad = load.Real, ReactiveLoad = load.Imaginary }];
        Bus varying = constant[1] with { ConstantCurrentLoad = current * load, ConstantImpedanceLoad = impedance * load };

        PowerFlowResult result = PowerFlow.Solve(new Network(100, [constant[0], varying], Line));

        double voltage = result.Magnitudes[1];
        Complex drawn = load * (1 - current - impedance + (current * voltage) + (impedance * voltage * voltage));
        Assert.Equal(0, (result.ToFlows[0] + drawn).Magnitude, 1e-6);
        Assert.InRange(result.Iterations, 1, PowerFlow.Solve(new Network(100, constant, Line)).Iterations);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(-5.0)]
    public void A_source_behind_an_impedance_acts_as_one_at_a_further_bus(double? angle)
    {
        (Bus slack, Bus load) = (new(-1) { Type = BusType.Reference }, new(2) { ActiveLoad = 90, ReactiveLoad = 30 });
        var generator = new Generator(3) { ActivePower = 20, VoltageSetpoint = 1.04 };
        var further = new Bus(3) { Type = angle is null ? BusType.VoltageControlled : BusType.Reference, Angle = angle ?? 0 };
        PowerFlowResult expected = PowerFlow.Solve(new Network(100, [slack, load, further], [.. Line, new(2, 3, 0.01, 0.2)], [generator]));

        var flow = new PowerFlow(new Network(
            100,
            [slack, load with { Type = further.Type }],
            Line,
            [generator with { Bus = 2, InternalSource = new(0.01, 0.2) { Angle = angle } }]));
        PowerFlowResult result = flow.Run();

        Assert.Equal(expected.Magnitudes[..2], result.Magnitudes, (first, second) => Math.Abs(first - second) < 1e-9);
        Assert.Equal(0, (result.Injections[1] - Assert.Single(result.ToFlows)).Magnitude, 1e-6);
        Assert.Equal(angle is null ? [-1] : [-1, 2], result.SlackBuses.ToArray());
        Assert.ThrowsAny<ArgumentException>(() => flow.SetBranchState(1, BranchState.Open));
    }
}
