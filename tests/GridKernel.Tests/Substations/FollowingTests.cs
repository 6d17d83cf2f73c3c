using GridKernel.Survey;

namespace GridKernel.Tests.Substations;

/// <summary>Changes that keep the buses must give, without allocating, what an estimator that is made after them gives.</summary>
public class FollowingTests
{
    // Two islands. That of C and D has no reference, so its stronger generator holds its angle.
    private static readonly NodeBreakerNetwork Grid = new(
        100, [new("A") { IsReference = true }, new("B"), new("C"), new("D")], [],
        [
            new("transformer", "A", "B", 0.002, 0.05)
            {
                FromShunt = 0.02, ToShunt = 0.02,
                TapChangers = [new("tap", 0, [new(1, 0), new(1.1, 0) { FromShuntFactor = 1 / 1.21, ToShuntFactor = 1.3 }], 0)],
            },
            new("line", "C", "D", 0.01, 0.1),
        ],
        [
            new("filter", DeviceKind.Shunt, "B") { Conductance = 3, Susceptance = 10 },
            new("strong", DeviceKind.Generator, "C") { ActivePower = -50 }, new("weak", DeviceKind.Generator, "D") { ActivePower = -10 },
            .. "ABCD".Select(node => new Device($"load {node}", DeviceKind.Load, $"{node}")),
        ]);

    private static readonly NodeMeter[] Meters =
    [
        .. Enumerable.Range(0, 4).Select(node => new NodeMeter(MeterType.VoltageMagnitude, new(PlaceKind.Node, node), 0.1)),
        .. SwitchedGrid.Powers(PlaceKind.BranchFrom, 0), .. SwitchedGrid.Powers(PlaceKind.BranchFrom, 1),
        .. SwitchedGrid.Powers(PlaceKind.BusOfNode, 1),
    ];

    private static readonly double[] Readings = [1, 1, 1, 1, 40, 5, 20, 2, -34, -13];

    [Theory]
    [InlineData(EstimationMethod.WeightedLeastSquares, false)]
    [InlineData(EstimationMethod.WeightedLeastSquares, true)]
    [InlineData(EstimationMethod.Dc, false)]
    [InlineData(EstimationMethod.TwoNode, false)]
    public void Taps_with_iron_losses_lossy_shunts_and_generators_are_followed(EstimationMethod method, bool hasAreas)
    {
        var options = new EstimatorOptions
        {
            Method = method,
            BadData = BadDataMode.Off,
            Threads = 1,
            Areas = hasAreas ? [1, 2, 1, 2] : null,
        };
        var estimator = new NodeBreakerEstimator(Grid, Meters, options);
        (double[] magnitudes, double[] angles, double[] expectedMagnitudes, double[] expectedAngles) =
            (new double[4], new double[4], new double[4], new double[4]);
        EstimationResult Estimate(int bits)
        {
            estimator.SetTapPosition(0, bits & 1);
            for (int device = 0; device < 3; device++)
            {
                estimator.SetInService(device, (bits & (2 << device)) == 0);
            }

            return estimator.Estimate(Readings, magnitudes, angles, StartFrom.Previous);
        }

        for (int bits = 0; bits < 16; bits++)
        {
            var changed = new NodeBreakerNetwork(
                100, Grid.Nodes, [],
                Grid.Branches.Select(own =>
                    own with { TapChangers = [.. own.TapChangers.Select(tap => tap with { Position = bits & 1 })] }),
                Grid.Devices.Select((own, device) => own with { InService = (bits & (2 << device)) == 0 }));
            EstimationResult expected =
                new NodeBreakerEstimator(changed, Meters, options).Estimate(Readings, expectedMagnitudes, expectedAngles);
            EstimationResult result = Estimate(bits);
            Assert.True(expected.HasEstimate);
            Assert.Equal(expected.Objective, result.Objective, 1e-5);
            Assert.Equal(
                [.. expectedMagnitudes, .. expectedAngles], [.. magnitudes, .. angles],
                (double a, double b) => a.Equals(b) || Math.Abs(a - b) < 1e-5);
            Assert.True(method == EstimationMethod.TwoNode || Allocation.Of(() => _ = (Estimate(0), Estimate(bits))) == 0);
        }
    }
}
