using GridKernel.IO;

namespace GridKernel.Tests.Tracking;

/// <summary>A control room's loop over simulated scans of the full meter plan. A scan allocates only what the library does.</summary>
internal sealed class TrackingLoop
{
    private readonly Random random = new(1);
    private readonly double[] values, sigmas, magnitudes, angles;

    public TrackingLoop(Network network, bool filters, MonitorOptions monitor = null)
    {
        Meters = Simulator.PlaceMeters(network);
        Estimator = EstimationModel.Compile(network, Meters).CreateEstimator();
        Filter = filters ? new AdaptivePrefilter(network, Meters) : null;
        Monitor = monitor is null ? null : new PowerFlowMonitor(network, Meters, monitor);
        (Readings, values, sigmas) = (new double[Meters.Length], new double[Meters.Length], new double[Meters.Length]);
        (magnitudes, angles) = (new double[network.Buses.Length], new double[network.Buses.Length]);
    }

    public Meter[] Meters { get; }

    public double[] Readings { get; }

    public Estimator Estimator { get; }

    public AdaptivePrefilter Filter { get; }

    public PowerFlowMonitor Monitor { get; }

    public static Network Case(string name) =>
        name == "generated" ? GridGenerator.Generate(118) : NetworkFile.Read(TestFiles.Public($"cases/{name}.m")).Network;

    /// <summary>One period of a sine in all loads.</summary>
    public static Truth[] Swing(Network network, double amplitude, int period) =>
        Follow(network, Enumerable.Range(0, period).Select(scan => 1 + (amplitude * Math.Sin(Math.Tau * scan / period))));

    public static Truth[] Follow(Network network, IEnumerable<double> loadFactors)
    {
        Meter[] meters = Simulator.PlaceMeters(network);
        return [.. LoadCurve.Follow(network, loadFactors)
            .Select(state => new Truth(state, Simulator.Read(network, meters, state.Magnitudes.AsSpan(), state.Angles.AsSpan())))];
    }

    /// <summary>Tracks the truth's readings plus noise; one meter may be given a reading of its own.</summary>
    public Outcome Scan(Truth truth, int faultyMeter = -1, double faultyReading = 0)
    {
        truth.Readings.CopyTo(Readings, 0);
        Simulator.AddNoise(Meters, Readings, random);
        if (faultyMeter >= 0)
        {
            Readings[faultyMeter] = faultyReading;
        }

        if (Filter?.Filter(Readings, [], values, sigmas) is { SigmasChanged: true })
        {
            Estimator.SetSigmas(sigmas);
        }

        EstimationResult result = Estimator.Estimate(Filter is null ? Readings : values, magnitudes, angles, StartFrom.Previous);
        if (result.Status != EstimationStatus.Complete)
        {
            Assert.Fail(result.ToString());
        }

        double squares = 0;
        for (int bus = 0; bus < angles.Length; bus++)
        {
            squares += Math.Pow(magnitudes[bus] - truth.State.Magnitudes[bus], 2);
            squares += Math.Pow(double.DegreesToRadians(angles[bus] - truth.State.Angles[bus]), 2);
        }

        MonitorVerdict verdict = Monitor?.Check(Readings, magnitudes, angles).Verdict ?? MonitorVerdict.Unavailable;
        return new Outcome(squares / (2 * angles.Length), result.BadCount + result.SuspectCount > 0, verdict);
    }

    /// <summary>Goes round a cycle of truths.</summary>
    public Outcome[] Run(Truth[] cycle, int scans) => [.. Enumerable.Range(0, scans).Select(scan => Scan(cycle[scan % cycle.Length]))];
}

internal sealed record Truth(PowerFlowResult State, double[] Readings);

/// <summary>A scan's mean squared state error in p.u. and radians, whether the residual test raised an alarm, and the verdict.</summary>
internal readonly record struct Outcome(double SquaredError, bool Alarm, MonitorVerdict Verdict);
