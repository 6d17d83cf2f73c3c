using System.ComponentModel;
using System.Diagnostics;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[scans]  a frame of the linear estimator against a tracked scan; the placement of phasor units against its bound")]
internal static class LinearRun
{
    /// <summary>At 50 frames a second and 0.05 Hz off the nominal frequency, in degrees.</summary>
    private const double TurnPerFrame = 0.36;

    private static readonly EstimatorOptions Linear = Session.Defaults with { Method = EstimationMethod.Linear };

    public static void Run(string[] scans)
    {
        Machine.Print();
        Workload small = Workload.Small();
        Race.Rehearse([Tracked(small), new Frames(small, EveryBus(small.Network)).Contender]);
        foreach (Workload workload in Workload.LoadAll(scans, Workload.Standard))
        {
            bool hasTargets = workload.Name == Workload.Standard;
            Measure(workload, Place(workload, hasTargets), hasTargets);
        }
    }

    private static Meter[] Place(Workload workload, bool hasTargets)
    {
        var table = new Table($"Phasor units for {workload.Case}", "zero injections", "units", "lower bound", "gap", "seconds");
        Meter[] Add(string name, Meter[] existing, bool isTarget)
        {
            long began = Stopwatch.GetTimestamp();
            PhasorPlacement placement = PhasorPlacement.Find(workload.Network, existing);
            table.Add(name, $"{placement.Buses.Length:N0}", $"{placement.LowerBound:N0}",
                AtMost(((double)placement.Buses.Length / placement.LowerBound) - 1, isTarget ? 0.01 : null, Percent),
                AtMost(Stopwatch.GetElapsedTime(began).TotalSeconds, isTarget ? 10 : null, Number));
            return [.. placement.Meters];
        }

        Meter[] fewest = Add("no", [], hasTargets);
        Add("yes", Meter.ZeroInjections(workload.Network), hasTargets);
        table.Print();
        return fewest;
    }

    private static void Measure(Workload workload, Meter[] fewest, bool hasTargets)
    {
        Meter[] all = EveryBus(workload.Network);
        Contender tracked = Tracked(workload);
        (string Name, Frames Frames, double? Target)[] field =
        [
            ("linear, the fewest units", new(workload, fewest), 0.5),
            ("linear, every bus and from end", new(workload, all), 0.5),
            ("the same, with another phasor missing in each frame", new(workload, all, dropsOut: true), null),
        ];
        Race.Run([tracked, .. field.Select(entry => entry.Frames.Contender)], rounds: 21);
        var table = new Table(
            $"A frame of {workload.Case}", "what", "meters", "median, ms", "mean, ms", "of the tracked scan", "factorizations a frame",
                "bytes");
        table.Add($"tracked {workload.Kind} scan", $"{workload.Meters.Length:N0}", Time(tracked), Number(tracked.Mean), Nothing, Nothing,
            Nothing);
        foreach ((string name, Frames frames, double? target) in field)
        {
            frames.Verify();
            table.Add(name, $"{frames.MeterCount:N0}", Time(frames.Contender), Number(frames.Contender.Mean),
                AtMost(frames.Contender.Median / tracked.Median, hasTargets ? target : null, Percent),
                $"{frames.Factorizations:F3}", AtMost(frames.Contender.AllocatedBytes, 0, Number));
        }

        table.Print("One thread. The frames are tested for bad data, and the tracked scan is not. Each has fresh noise of one sigma, "
            + $"and the phasors turn by {TurnPerFrame}° a frame.");
    }

    private static Contender Tracked(Workload workload)
    {
        (var session, var feed) = (new Session(workload, Session.Plain), new ScanFeed(workload.Meters, [workload.ExactReadings()]));
        return new Contender(() => session.Track(feed.Readings), feed.Next);
    }

    // The phasors that match a full scan's flows and voltages.
    private static Meter[] EveryBus(Network network) =>
    [
        .. network.Buses.SelectMany(bus => Phasor(network, MeterType.VoltageMagnitude, bus.Number, null)),
        .. network.Branches.SelectMany((branch, index) =>
            branch.State == BranchState.Closed ? Phasor(network, MeterType.CurrentMagnitude, branch.FromBus, index) : []),
    ];

    private static IEnumerable<Meter> Phasor(Network network, MeterType magnitude, int bus, int? branch) =>
        new[] { magnitude, magnitude + 1 }.Select(type => new Meter(type, bus, Simulator.TypicalSigma(type, network.BaseMva), branch));

    /// <summary>Frames at a scan's estimated state. Each magnitude is followed by its angle.</summary>
    private sealed class Frames
    {
        private readonly Session truth, session;
        private (int Frames, int Factorizations) count;

        public Frames(Workload workload, Meter[] meters, bool dropsOut = false)
        {
            truth = new Session(workload, Session.Defaults);
            truth.Cold();

            // No current has no angle, but a unit reports one.
            double[] exact =
                [.. Simulator.Read(workload.Network, meters, truth.Magnitudes, truth.Angles)
                    .Select(value => double.IsNaN(value) ? 0 : value)];
            (session, var feed) =
                (new Session(new Workload(workload.Name, workload.Network, meters, exact), Linear), new ScanFeed(meters, [exact]));
            Contender = new Contender(() => session.Track(feed.Readings), () =>
            {
                count = (count.Frames + 1, count.Factorizations + session.Result.Factorizations);
                feed.Next();
                for (int angle = 1; angle < meters.Length; angle += 2)
                {
                    feed.Readings[angle] = Math.IEEERemainder(feed.Readings[angle] + (TurnPerFrame * count.Frames), 360);
                }

                feed.Readings[2 * count.Frames % meters.Length] += dropsOut ? double.NaN : 0;
            });
        }

        public Contender Contender { get; }

        public int MeterCount => session.Workload.Meters.Length;

        public double Factorizations => (double)count.Factorizations / count.Frames;

        /// <summary>Ends the run unless the last frame's state is the true one, to within six of its sigmas.</summary>
        public void Verify()
        {
            for (int bus = 0; bus < truth.Angles.Length; bus++)
            {
                BusValues sigmas = session.Estimator.GetBusSigmas(bus);
                double turned = Math.IEEERemainder(session.Angles[bus] - truth.Angles[bus] - (TurnPerFrame * count.Frames), 360);
                if (double.IsFinite(truth.Angles[bus])
                    && !(Math.Abs(turned) < 6 * sigmas.Angle
                        && Math.Abs(session.Magnitudes[bus] - truth.Magnitudes[bus]) < 6 * sigmas.Magnitude))
                {
                    throw new BenchmarkException($"{truth.Workload.Name}: the linear estimate is wrong at the bus of index {bus}.");
                }
            }
        }
    }
}
