using System.Runtime.InteropServices;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Hierarchy;

/// <summary>Separate areas and their coordinator, with nothing between them but copies of bytes.</summary>
internal sealed class Federation
{
    public Federation(Study study, int[] areas, CoordinatorOptions options = null)
    {
        Parts = AreaPartition.Split(study.Network, study.Meters, areas);
        Areas = [.. Parts.Select(part => new AreaEstimator(part.Network, part.Area, part.Meters))];
        Coordinator = new AreaCoordinator(Areas.Reverse().Select(area => Unpack(Pack(area.Description))), options);
    }

    public AreaPart[] Parts { get; }

    public AreaEstimator[] Areas { get; }

    public AreaCoordinator Coordinator { get; }

    /// <summary>The index in the whole of the meter that an area names as the worst of all.</summary>
    public int? WorstMeter => Areas.Zip(Parts, (area, part) => area.WorstMeter is int meter ? part.MeterIndexes[meter] : (int?)null)
        .SingleOrDefault(meter => meter is not null);

    public static byte[] Pack(ReadOnlySpan<double> message) => MemoryMarshal.AsBytes(message).ToArray();

    public static double[] Unpack(byte[] bytes) => MemoryMarshal.Cast<byte, double>(bytes).ToArray();

    public double[] Begin(int area, double[] readings) =>
        Unpack(Pack(Areas[area].Begin([.. Parts[area].MeterIndexes.Select(meter => readings[meter])])));

    public double[] Continue(int area) => Unpack(Pack(Areas[area].Continue(Unpack(Pack(Coordinator.GetReply(Areas[area].Area))))));

    public EstimationResult Estimate(double[] readings)
    {
        double[][] reports = [.. Areas.Select((_, area) => Begin(area, readings))];
        for (bool goesOn = true; goesOn;)
        {
            foreach (double[] report in reports)
            {
                Coordinator.Receive(report);
                Array.Fill(report, double.NaN);
            }

            goesOn = Coordinator.Combine();
            reports = [.. Areas.Select((_, area) => Continue(area))];
            Assert.All(reports, report => Assert.Equal(goesOn, report.Length > 0));
        }

        Assert.All(Areas, area => Assert.Equal(Coordinator.Result, area.Result));
        return Coordinator.Result;
    }

    public void SetBranchState(int branch, BranchState state)
    {
        foreach ((AreaEstimator area, AreaPart part) in Areas.Zip(Parts).Where(area => area.Second.BranchIndexes.Contains(branch)))
        {
            area.SetBranchState(part.BranchIndexes.IndexOf(branch), state);
        }
    }

    /// <summary>Compares every voltage, flow, uncertainty and residual with those of a central estimate that accused no meter.</summary>
    public void AssertSameAs(Answer central)
    {
        (EstimationResult expected, EstimationResult actual) = (central.Result, Coordinator.Result);
        Assert.True(expected.Status == actual.Status, actual.ToString());
        Assert.Equal((expected.DegreesOfFreedom, expected.IslandCount), (actual.DegreesOfFreedom, actual.IslandCount));
        Assert.Equal((expected.Threshold, expected.ChiSquareLimit), (actual.Threshold, actual.ChiSquareLimit));
        Assert.Equal(expected.Objective, actual.Objective, 1e-6 * (1 + expected.Objective));
        (double[] magnitudes, double[] angles) = (new double[central.Angles.Length], new double[central.Angles.Length]);

        // Areas state the sigmas of the covariance, which the central estimator widens where ammeters curve the model.
        CompiledModel model = central.Estimator.Model.Compiled;
        double[] variances = [.. central.Estimator.Iterative.FreshStatistics().SlotVariances];
        double Sigma(double stated, int slot, double unit) =>
            double.IsNaN(stated) ? stated : Math.Sqrt(Math.Max(variances[slot], 0)) * unit;
        foreach ((AreaEstimator area, AreaPart part) in Areas.Zip(Parts))
        {
            foreach ((int own, int bus) in part.BusIndexes.Index().Where(bus => part.Network.Buses[bus.Index].Area == part.Area))
            {
                (magnitudes[bus], angles[bus], double active, _) = area.GetBus(own);
                Assert.Equal(central.Estimator.GetBus(bus).ActivePower, active, 1e-2);
                BusValues stated = central.Estimator.GetBusSigmas(bus);
                int slot = 2 * (model.Grid.FirstVoltage + model.Ordering.NodeOfBus[bus]);
                Assert.Equal(Sigma(stated.Magnitude, slot, 1), area.GetBusSigmas(own).Magnitude, 1e-7);
                Assert.Equal(Sigma(stated.Angle, slot + 1, 180 / Math.PI), area.GetBusSigmas(own).Angle, 1e-5);
            }

            foreach ((int own, int branch) in part.BranchIndexes.Index().Where(branch => IsClosed(part, branch.Index)))
            {
                Assert.Equal(central.Estimator.GetBranch(branch).ReactiveTo, area.GetBranch(own).ReactiveTo, 1e-2);
                double stated = central.Estimator.GetBranchSigmas(branch).ActiveFrom;
                Assert.Equal(
                    Sigma(stated, 2 * model.Grid.FromTerminal(branch), model.Network.BaseMva), area.GetBranchSigmas(own).ActiveFrom, 1e-3);
            }

            foreach ((int own, int meter) in part.MeterIndexes.Index())
            {
                Scenes.AssertSameVerdict(central.Estimator.GetMeter(meter), area.GetMeter(own));
            }
        }

        central.AssertState(magnitudes, angles, 1e-7);
    }

    private static bool IsClosed(AreaPart part, int branch) => part.Network.Branches[branch].State == BranchState.Closed;
}
