using System.ComponentModel;
using System.Diagnostics;
using GridKernel.Survey;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[scans]  a case spread into substations against its bus-branch form: a scan, and one that splits a bus")]
internal static class SubstationsRun
{
    /// <summary>
    /// A set-up and a split both allocate an estimator, and a full collection follows about every other one. Timed singly and in turns,
    /// either may get all of those, and its median then has one that the other's lacks. In a row of calls, each pays for its own.
    /// </summary>
    private const int CallsInRow = 6;

    public static void Run(string[] arguments)
    {
        Machine.Print();
        Race.Rehearse(new Pair(Workload.Small(), calls: 1).Contenders);
        foreach (Workload workload in Workload.LoadAll(arguments, Workload.Standard))
        {
            var pair = new Pair(workload, CallsInRow);
            Race.Run(pair.Contenders);
            pair.Verify();
            var table = new Table(
                $"{workload.Name} as {pair.Network.Nodes.Length:N0} nodes and {pair.Network.Switches.Length:N0} switches",
                "what", "bus-branch, ms", "node-breaker, ms", "ratio");
            foreach ((string name, double buses, double nodes, double? limit) in pair.Rows)
            {
                double? ceiling = workload.Name == Workload.Standard ? limit : null;
                table.Add(name, Number(buses), Number(nodes), AtMost(nodes / buses, ceiling, Times));
            }

            table.Print("Default options on one thread. Double busbars, breaker-and-a-half strings and rings take turns. Both forms have "
                + "the same meters, and exact zero injections. A scan includes giving every switch its state, and writing every node's "
                + "voltage. The split opens and closes a coupler in turns, and is the whole scan, against the bus-branch set-up alone. "
                + $"Those are timed {CallsInRow} in a row, with the garbage collections that they cause.");
        }
    }

    /// <summary>Calls in a row, and the median time of one.</summary>
    private sealed class Row
    {
        private readonly List<double> unpaused = [];
        private readonly int calls;

        public Row(int calls, Action call) => (this.calls, Contender) = (calls, new Contender(() =>
        {
            for (int i = 0; i < calls; i++)
            {
                (TimeSpan paused, long began) = (GC.GetTotalPauseDuration(), Stopwatch.GetTimestamp());
                call();
                unpaused.Add((Stopwatch.GetElapsedTime(began) - (GC.GetTotalPauseDuration() - paused)).TotalMilliseconds);
            }
        }));

        public Contender Contender { get; }

        public double Whole => Contender.Median / calls;

        public double WithoutCollections => Median(unpaused);
    }

    private sealed class Pair
    {
        private readonly Session buses;
        private readonly NodeBreakerEstimator nodes;
        private readonly double[] magnitudes, angles;
        private readonly double[] first;
        private readonly bool[] usual;
        private readonly (Contender Buses, Contender Nodes) cold, tracked;
        private readonly Row setUp, splits, nodeSetUp;

        public Pair(Workload source, int calls)
        {
            var random = new Random(1);
            Network = SubstationBuilder.Spread(source.Network, bus => (Arrangement)(bus % 3), detailed: false, random);
            (magnitudes, angles) = (new double[Network.Nodes.Length], new double[Network.Nodes.Length]);
            usual = [.. Network.Switches.Select(own => own.IsClosed)];
            (NodeMeter[] meters, Meter[] same, int[][] parts) = Meters(source.Network);
            SwitchedGrid whole = SwitchedGrid.Solve(Network, usual, lowest: 0) ?? throw new BenchmarkException("There is no power flow.");
            SwitchedGrid split = Split(whole);
            double[][] scans = [.. Enumerable.Range(0, 8).Select(_ => whole.Read(meters, random))];
            double[][] sums = [.. scans.Select(scan => parts.Select(own => own.Sum(i => Sign(meters[i]) * scan[i])).ToArray())];
            double[] ofSplit = split.Read(meters, random);
            var workload = new Workload(source.Name, source.Network, same, sums[0]);
            (buses, nodes, first) = (new Session(workload, Session.Defaults), new(Network, meters, Session.Defaults), scans[0]);
            var splitting = new NodeBreakerEstimator(Network, meters, Session.Defaults);
            Estimate(splitting, usual, first, StartFrom.Cold, recompiles: false);
            (int ofBuses, int ofNodes, bool isSplit) = (0, 0, false);
            cold = (new(buses.Cold), new(() => Estimate(nodes, usual, first, StartFrom.Cold, false)));
            tracked = (new(() => buses.Track(sums[ofBuses++ % sums.Length])),
                new(() => Estimate(nodes, usual, scans[ofNodes++ % scans.Length], StartFrom.Previous, false)));
            setUp = new(calls, () => workload.Compile().CreateEstimator(Session.Defaults));
            nodeSetUp = new(calls, () => _ = new NodeBreakerEstimator(Network, meters, Session.Defaults));
            splits = new(calls, () =>
            {
                isSplit = !isSplit;
                Estimate(splitting, isSplit ? split.Closed : usual, isSplit ? ofSplit : first, StartFrom.Previous, true);
            });
        }

        public NodeBreakerNetwork Network { get; }

        public Contender[] Contenders =>
            [cold.Buses, cold.Nodes, tracked.Buses, tracked.Nodes, setUp.Contender, splits.Contender, nodeSetUp.Contender];

        public (string Name, double Buses, double Nodes, double? Limit)[] Rows =>
        [
            ("cold scan", cold.Buses.Median, cold.Nodes.Median, 1.5),
            ("tracked scan", tracked.Buses.Median, tracked.Nodes.Median, 1.5),
            ("scan that splits or joins a bus", setUp.Whole, splits.Whole, 2),
            ("the same, less the collections", setUp.WithoutCollections, splits.WithoutCollections, 2),
            ("set-up", setUp.Whole, nodeSetUp.Whole, null),
        ];

        public void Verify()
        {
            buses.Cold();
            Estimate(nodes, usual, first, StartFrom.Cold, recompiles: false);
            buses.Verify([.. buses.Angles.Select((_, bus) =>
                System.Numerics.Complex.FromPolarCoordinates(magnitudes[bus], double.DegreesToRadians(angles[bus])))]);
        }

        private static int Sign(NodeMeter meter) => meter.Place.Kind == PlaceKind.Device ? -1 : 1;

        // The first coupler that parts two busbars with two lines each, and leaves a power flow.
        private SwitchedGrid Split(SwitchedGrid whole) => Enumerable.Range(0, usual.Length)
            .Where(i => Network.Switches[i].Name == "coupler")
            .Select(i => (Coupler: i, Closed: usual.Select((state, k) => state && k != i).ToArray()))
            .Where(own => Network.BranchEnds.Count(node => whole.Topology.BusOfNode(node) == Network.SwitchEnds[2 * own.Coupler]) >= 4
                && BusTopology.Of(Network, own.Closed) is var topology && Network.SwitchEnds.Skip(2 * own.Coupler).Take(2)
                    .All(busbar => Network.BranchEnds.Count(node => topology.BusOfNode(node) == topology.BusOfNode(busbar)) >= 2))
            .Select(own => SwitchedGrid.Solve(Network, own.Closed, lowest: 0)).FirstOrDefault(grid => grid is not null)
            ?? throw new BenchmarkException("No bus can be split.");

        // For each bus-branch meter, the node-breaker meters that it is the sum of.
        private (NodeMeter[] Meters, Meter[] Same, int[][] Parts) Meters(Network source)
        {
            NodeMeter[] meters =
                [.. SwitchedGrid.PlaceMeters(Network, 1, new Random(1)).Where(meter => meter.Place.Kind != PlaceKind.BranchTo)];
            int BusOf(NodeMeter meter) =>
                source.Buses[Network.IndexOfSubstation(Network.Nodes[Network.NodeOf(meter.Place)].Substation!)].Number;
            (Meter Meter, int[] Parts)[] same =
            [
                .. from i in Enumerable.Range(0, meters.Length)
                   let own = meters[i]
                   group i by new Meter(own.Type, BusOf(own), own.Sigma, own.Place.Kind == PlaceKind.BranchFrom ? own.Place.Index : null)
                   into parts
                   select (parts.Key with { Sigma = parts.Key.Sigma * Math.Sqrt(parts.Count()) }, parts.ToArray()),
                .. Meter.ZeroInjections(source).Select(meter => (meter, Array.Empty<int>())),
            ];
            return (meters, [.. same.Select(own => own.Meter)], [.. same.Select(own => own.Parts)]);
        }

        private void Estimate(NodeBreakerEstimator estimator, bool[] closed, double[] readings, StartFrom start, bool recompiles)
        {
            estimator.SetSwitches(closed);
            EstimationResult result = estimator.Estimate(readings, magnitudes, angles, start);
            if (result is not { Status: EstimationStatus.Complete, ModelErrorCount: 0 } || result.IsRecompiled != recompiles)
            {
                throw new BenchmarkException($"{result} Recompiled: {result.IsRecompiled}. Model errors: {result.ModelErrorCount}.");
            }
        }
    }
}
