#nullable enable
namespace GridKernel.Survey;

/// <summary>What is wrong in a <see cref="SwitchTrial"/>.</summary>
internal enum SwitchFault
{
    /// <summary>Nothing.</summary>
    None,

    /// <summary>The state of one switch that splits or joins nodes.</summary>
    State,

    /// <summary>A feeder of a double busbar that is run split is given on the other busbar.</summary>
    Busbar,
}

/// <summary>A scan of generated substations, one of which is switched unusually and may be reported wrongly.</summary>
/// <param name="Truth">The grid as it is.</param>
/// <param name="Meters">Its meters.</param>
/// <param name="Readings">By meter.</param>
/// <param name="Wrong">The switches that are reported wrongly.</param>
internal sealed record SwitchTrial(SwitchedGrid Truth, NodeMeter[] Meters, double[] Readings, int[] Wrong)
{
    /// <summary>A wrong switch that raises J by so much should be found.</summary>
    public const double Visible = 40;

    /// <summary>
    /// The share of the to ends and of the devices that have meters, and that of the substation's switches that are moved.
    /// </summary>
    private const double Metered = 0.7, Moved = 0.15;

    private NodeBreakerNetwork Network => Truth.Topology.Source;

    public static SwitchTrial Draw(Network source, Arrangement arrangement, SwitchFault fault, int seed)
    {
        var random = new Random(seed);
        NodeBreakerNetwork network = SubstationBuilder.Spread(source, _ => arrangement, detailed: true, random);
        NodeMeter[] meters = SwitchedGrid.PlaceMeters(network, Metered, random);
        while (true)
        {
            string substation = network.Substations[random.Next(network.Substations.Length)].Id;
            int[] own = [.. Enumerable.Range(0, network.Switches.Length)
                .Where(i => network.Nodes[network.SwitchEnds[2 * i]].Substation == substation)];
            bool[] closed = [.. network.Switches.Select(item => item.IsClosed)];
            foreach (int i in own)
            {
                closed[i] ^= fault == SwitchFault.Busbar ? network.Switches[i].Name == "coupler" : random.NextDouble() < Moved;
            }

            int[] wrong = fault == SwitchFault.Busbar
                ? random.GetItems(own.Where(i => network.Switches[i].Name == "selector").Chunk(2).ToArray(), 1)[0]
                : random.GetItems(own, fault == SwitchFault.State ? 1 : 0);

            // Either of the two switchings is the true one.
            bool[] other = Flipped(closed, wrong);
            bool matters = fault switch
            {
                SwitchFault.State =>
                    BusTopology.Of(network, closed).Network.Buses.Length != BusTopology.Of(network, other).Network.Buses.Length,

                // To move a feeder to or from an empty busbar is to open or close it.
                SwitchFault.Busbar => own.Except(wrong).Where(i => closed[i] && network.Switches[i].Name == "selector")
                    .DistinctBy(i => network.Switches[i].FromNode).Count() == 2,
                _ => true,
            };
            if (matters && SwitchedGrid.Solve(network, random.Next(2) == 0 ? closed : other) is { } truth)
            {
                return new SwitchTrial(truth, meters, truth.Read(meters, random), wrong);
            }
        }
    }

    /// <summary>A cold estimate, with the switches as they are reported.</summary>
    public (NodeBreakerEstimator Estimator, EstimationResult Result) Estimate(EstimatorOptions? options = null)
    {
        var estimator = new NodeBreakerEstimator(Network, Meters, options ?? new() { Threads = 1 });
        estimator.SetSwitches(Flipped(Truth.Closed, Wrong));
        return (estimator, estimator.Estimate(Readings, new double[Network.Nodes.Length], new double[Network.Nodes.Length]));
    }

    /// <summary>What the wrong switches add to J of plain least squares; infinite if they leave no estimate.</summary>
    public double Rise()
    {
        var plain = new EstimatorOptions { BadData = BadDataMode.Off, Threads = 1 };
        (EstimationResult wrong, EstimationResult right) = (Estimate(plain).Result, (this with { Wrong = [] }).Estimate(plain).Result);
        return (wrong.HasEstimate ? wrong.Objective : double.PositiveInfinity) - right.Objective;
    }

    /// <summary>Whether every wrong switch is among the findings.</summary>
    public bool IsFound(SwitchError[] errors) => Wrong.All(index => errors.Any(error => error.Switch == index));

    /// <summary>Whether a switch that is right is called wrong for certain.</summary>
    public bool BlamesRightSwitch(SwitchError[] errors) =>
        errors.Any(error => error.Status == ModelErrorStatus.Identified && !Wrong.Contains(error.Switch));

    private static bool[] Flipped(bool[] closed, int[] indexes) => [.. closed.Select((state, i) => state != indexes.Contains(i))];
}
