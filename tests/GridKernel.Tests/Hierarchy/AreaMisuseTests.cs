using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Hierarchy;

public class AreaMisuseTests
{
    private static readonly Study Grid = Study.Solved(GridGenerator.Generate(30));
    private static readonly int[] Areas = AreaPartition.Balanced(Grid.Network, 2);
    private static readonly double[] Readings = Grid.Noisy(new Random(1));

    private readonly Federation federation = new(Grid, Areas);

    [Fact]
    public void An_area_holds_nothing_of_the_others()
    {
        AreaPart part = federation.Parts[0];
        Bus far = part.Network.Buses[^1];
        AreaEstimator Make(Network network, params Meter[] meters) => new(network, part.Area, meters);

        Assert.Equal(new Bus(far.Number) { Area = 2 }, far);
        Assert.Equal(Grid.Meters.Length, federation.Parts.Sum(each => each.Meters.Length));
        Refused("has no end in the area", () => new AreaEstimator(part.Network, 9, []));
        Refused("another area's", () => Make(part.Network, new Meter(MeterType.VoltageMagnitude, far.Number, 0.01)));
        Refused("pseudo-measurement", () => Make(part.Network, part.Meters[0] with { IsPseudo = true }));
        Refused(
            "bus -1 is neither", () => Make(new Network(100, [.. part.Network.Buses, new Bus(-1) { Area = 2 }], part.Network.Branches)));
        Refused("areas for 2 buses", () => AreaPartition.Split(Grid.Network, Grid.Meters, [1, 2]));
    }

    [Fact]
    public void Descriptions_that_do_not_fit_together_are_refused()
    {
        (double[] first, double[] second) = ([.. federation.Areas[0].Description], [.. federation.Areas[1].Description]);

        Refused("At least one", () => new AreaCoordinator([]));
        Refused("described twice", () => new AreaCoordinator([first, second, first]));
        Refused("tie line", () => new AreaCoordinator([first]));
        Refused("both have bus", () => new AreaCoordinator([first, second, [first[0], 7, .. first[2..]]]));
        Refused("tolerance", () => new AreaCoordinator([first, second], new() { Tolerance = 0 }));
        Refused("index 1 is damaged", () => new AreaCoordinator([first, [.. second[..^1], double.NaN]]));
        for (int length = 0; length < second.Length; length++)
        {
            Refused("index 1 is damaged", () => new AreaCoordinator([first, second[..length]]));
        }
    }

    [Fact]
    public void Late_misdirected_and_cut_messages_are_refused_and_change_nothing()
    {
        (AreaCoordinator coordinator, AreaEstimator area) = (federation.Coordinator, federation.Areas[0]);
        Assert.Throws<InvalidOperationException>(() => area.Continue([]));
        Assert.Throws<InvalidOperationException>(() => coordinator.GetReply(1));
        double[][] reports = [federation.Begin(0, Readings), federation.Begin(1, Readings)];
        for (bool goesOn = true; goesOn;)
        {
            Refused("values where", () => coordinator.Receive(reports[0].AsSpan(..^1)));
            Refused("not described", () => coordinator.Receive([reports[0][0], 9, .. reports[0][2..]]));
            coordinator.Receive(reports[0]);
            Assert.Equal("Area 2 has not reported.", Assert.Throws<InvalidOperationException>(() => coordinator.Combine()).Message);
            coordinator.Receive(reports[1]);
            goesOn = coordinator.Combine();
            (double[] reply, double[] answered) = ([.. coordinator.GetReply(1)], reports[0]);
            Refused("no report", () => coordinator.Receive(reply));
            Refused("no reply", () => area.Continue(answered));
            Refused("is for area 2", () => area.Continue(coordinator.GetReply(2)));
            Refused("values where", () => area.Continue(reply.AsSpan(..^1)));
            reports = [federation.Continue(0), federation.Continue(1)];
            if (goesOn)
            {
                Refused("not to its last report", () => area.Continue(reply));
            }

            if (answered[0] != (int)MessageKind.SurveyReport)
            {
                Refused("does not answer", () => coordinator.Receive(answered));
            }
        }

        federation.AssertSameAs(Grid.Estimate(Readings));
    }

    [Fact]
    public void An_estimate_that_one_area_abandons_must_be_begun_again_by_all()
    {
        federation.Coordinator.Receive(federation.Begin(0, Readings));
        federation.Coordinator.Receive(federation.Begin(1, Readings));
        federation.Coordinator.Combine();

        federation.Coordinator.Receive(federation.Continue(0));
        federation.Coordinator.Receive(federation.Begin(1, Readings));

        Assert.StartsWith("Area 2 has begun", Assert.Throws<InvalidOperationException>(() => federation.Coordinator.Combine()).Message);
        federation.Estimate(Readings);
        federation.AssertSameAs(Grid.Estimate(Readings));
    }

    [Fact]
    public void Areas_that_differ_on_a_tie_line_are_told_so()
    {
        int tie = Grid.Meters[Scenes.TieMeter(Grid, Areas)].Branch.Value;

        federation.Areas[0].SetBranchState(federation.Parts[0].BranchIndexes.IndexOf(tie), BranchState.Open);

        Assert.Contains(
            "tie lines are closed at bus", Assert.Throws<InvalidOperationException>(() => federation.Estimate(Readings)).Message);
        federation.SetBranchState(tie, BranchState.Closed);
        Assert.True(federation.Estimate(Readings).HasEstimate);
    }

    private static void Refused(string cause, Action action) => Assert.Contains(cause, Assert.Throws<ArgumentException>(action).Message);

    private static void Refused(string cause, Func<object> make) => Assert.Contains(cause, Assert.Throws<ArgumentException>(make).Message);
}
