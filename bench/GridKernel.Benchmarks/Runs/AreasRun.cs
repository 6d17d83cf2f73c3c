using System.ComponentModel;
using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.Benchmarks;

/// <summary>What estimation by areas sends and what it costs. Every contender is checked against the central state first.</summary>
[Description("[scans]  bytes that areas exchange, and their time against the central estimator on one thread and on two")]
internal static class AreasRun
{
    /// <summary>Areas must reach the central state within this, in p.u.</summary>
    private const double Agreement = 1e-7;

    private static readonly int[] Counts = [2, 4, 16];

    public static void Run(string[] scans)
    {
        Machine.Print();
        var traffic = new Table(
            "Bytes exchanged",
            "scan", "areas", "tie lines", "to the coordinator, per iteration", "back, per iteration", "iterations", "exchanges",
            "whole estimate", "off the central state, p.u.");
        var times = new Table(
            "Time of an estimate with its residual tests, ms",
            "scan", "areas", "central", "`Areas`, 1 thread", "`Areas`, 2 threads", "separate, 1 thread", "separate, 2 threads");
        foreach (Workload workload in Workload.LoadAll(scans, "case118", "case_ACTIVSg2000", "case9241pegase"))
        {
            (Network network, EstimationModel model) = (workload.Network, workload.Compile());
            var central = new Session(workload, model, Session.Defaults);
            central.Cold();
            int[] own = AreaPartition.FromNetwork(network);
            foreach (int[] areas in own.Distinct().Count() > 1 ? [own] : Counts.Select(count => AreaPartition.Balanced(network, count)))
            {
                string count = $"{areas.Distinct().Count()}{(areas == own ? ", the file's" : "")}";
                Session[] sessions = [.. Enumerable.Range(1, 2).Select(threads =>
                    new Session(workload, model, new EstimatorOptions { Areas = areas, Threads = threads }))];
                Federation[] federations = [new(workload, areas, threads: 1), new(workload, areas, threads: 2)];
                Array.ForEach(sessions, session => session.Cold());
                Array.ForEach(federations, federation => federation.Estimate());
                double distance = sessions.Select(session => session.State).Concat(federations.Select(federation => federation.State()))
                    .Select(state => Session.Distance(state, central.State)).Aggregate(Math.Max);
                if (!(distance <= Agreement))
                {
                    throw new BenchmarkException($"{workload.Name}: {count} areas end {distance:0.0e0} p.u. off the central state.");
                }

                int ties = network.Branches.Count(branch => areas[network.IndexOf(branch.FromBus)] != areas[network.IndexOf(branch.ToBus)]);
                traffic.Add([workload.Name, count, $"{ties}", .. federations[0].Traffic(), $"{distance:0e0}"]);
                Contender[] field =
                [
                    new(central.Cold),
                    .. sessions.Select(session => new Contender(session.Cold)),
                    .. federations.Select(federation => new Contender(federation.Estimate)),
                ];
                Race.Run(field);
                times.Add([workload.Name, count, .. field.Select(Table.Time)]);
            }
        }

        traffic.Print("Summed over all areas.");
        times.Print("Medians, from a cold start. Separate areas and their coordinator are in one process, with no transport between them.");
    }

    private sealed class Federation
    {
        private readonly int busCount;
        private readonly AreaPart[] parts;
        private readonly AreaEstimator[] areas;
        private readonly AreaCoordinator coordinator;
        private readonly double[][] readings;
        private readonly Workers workers;
        private readonly Action<int> begin, proceed;

        // By area, the length of its last report; and by exchange, the bytes of all reports and of all replies.
        private readonly int[] lengths;
        private readonly List<(MessageKind Reply, int Up, int Down)> log = [];

        public Federation(Workload workload, int[] partition, int threads)
        {
            (busCount, workers) = (partition.Length, new Workers(threads));
            parts = [.. AreaPartition.Split(workload.Network, workload.Meters, partition).OrderBy(part => part.BusIndexes.Length)];
            areas = [.. parts.Select(part => new AreaEstimator(part.Network, part.Area, part.Meters))];
            readings = [.. parts.Select(part => part.MeterIndexes.Select(meter => workload.Readings[meter]).ToArray())];
            (coordinator, lengths) = (new AreaCoordinator(areas.Select(area => area.Description.ToArray())), new int[areas.Length]);
            begin = area => Send(area, areas[area].Begin(readings[area]));
            proceed = area => Send(area, areas[area].Continue(coordinator.GetReply(areas[area].Area)));
        }

        public void Estimate()
        {
            log.Clear();
            workers.Run(areas.Length, begin);
            for (bool goesOn = true; goesOn; workers.Run(areas.Length, proceed))
            {
                goesOn = coordinator.Combine();
                int down = areas.Sum(area => coordinator.GetReply(area.Area).Length);
                log.Add((Address.Of(coordinator.GetReply(areas[0].Area)).AsKind, sizeof(double) * lengths.Sum(), sizeof(double) * down));
            }

            if (!coordinator.Result.HasEstimate)
            {
                throw new BenchmarkException($"{areas.Length} separate areas: {coordinator.Result}");
            }
        }

        public string[] Traffic()
        {
            (_, int up, int down) = log.Find(exchange => exchange.Reply == MessageKind.StepReply);
            int whole = log.Sum(exchange => exchange.Up + exchange.Down);
            return [$"{up:N0}", $"{down:N0}", $"{coordinator.Result.Iterations}", $"{log.Count}", $"{whole:N0}"];
        }

        public Complex[] State()
        {
            var state = new Complex[busCount];
            foreach ((AreaEstimator area, AreaPart part) in areas.Zip(parts))
            {
                foreach ((int own, int bus) in part.BusIndexes.Index().Where(bus => part.Network.Buses[bus.Index].Area == part.Area))
                {
                    state[bus] = Complex.FromPolarCoordinates(area.GetBus(own).Magnitude, double.DegreesToRadians(area.GetBus(own).Angle));
                }
            }

            return state;
        }

        private void Send(int area, ReadOnlySpan<double> report)
        {
            lengths[area] = report.Length;
            if (!report.IsEmpty)
            {
                coordinator.Receive(report);
            }
        }
    }
}
