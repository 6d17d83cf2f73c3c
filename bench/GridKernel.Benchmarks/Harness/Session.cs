using System.Numerics;

namespace GridKernel.Benchmarks;

/// <summary>An estimator with its output buffers. An estimate that fails ends the run, so that no failure is ever timed.</summary>
internal sealed class Session(Workload workload, EstimationModel model, EstimatorOptions options)
{
    /// <summary>Two estimates of one optimum may differ by this much, in p.u.</summary>
    public const double Agreement = 1e-6;

    /// <summary>Least squares alone, which is all that the peers do.</summary>
    public static readonly EstimatorOptions Plain = new() { BadData = BadDataMode.Off, Tolerance = 1e-8, Threads = 1 };

    /// <summary>The default options, on one thread.</summary>
    public static readonly EstimatorOptions Defaults = new() { Threads = 1 };

    private double[] latest = [];

    public Session(Workload workload, EstimatorOptions options)
        : this(workload, workload.Compile(), options)
    {
    }

    public Workload Workload => workload;

    public Estimator Estimator { get; } = model.CreateEstimator(options);

    public double[] Magnitudes { get; } = new double[workload.Network.Buses.Length];

    public double[] Angles { get; } = new double[workload.Network.Buses.Length];

    public EstimationResult Result { get; private set; }

    public Complex[] State =>
        [.. Magnitudes.Zip(Angles, (size, angle) => Complex.FromPolarCoordinates(size, double.DegreesToRadians(angle)))];

    /// <summary>The largest difference of two states; NaN if either has one.</summary>
    public static double Distance(Complex[] first, Complex[] second) => first.Zip(second, (a, b) => (a - b).Magnitude).Aggregate(Math.Max);

    /// <summary>Ends the run unless two states agree. Returns how far apart they are.</summary>
    public static double Verify(string name, Complex[] state, Complex[] expected) =>
        Distance(state, expected) is var distance && distance <= Agreement
            ? distance
            : throw new BenchmarkException($"{name}: the estimate is {distance:0.0e0} p.u. off the optimum.");

    public void Cold() => Estimate(workload.Readings, StartFrom.Cold);

    public void Track(double[] readings) => Estimate(readings, StartFrom.Previous);

    public void Estimate(double[] readings, StartFrom start)
    {
        (Result, latest) = (Estimator.Estimate(readings, Magnitudes, Angles, start), readings);
        if (!Result.HasEstimate)
        {
            throw new BenchmarkException($"{workload.Name}: {Result}");
        }
    }

    /// <summary>Ends the run unless the last estimate is at this state. Returns how far off it is.</summary>
    public double Verify(Complex[] expected) => Verify(workload.Name, State, expected);

    /// <summary>Has the <see cref="Referee"/> check the last estimate, whose readings must not have changed since.</summary>
    public double Verify() => Referee.Check(this, latest);

    /// <summary>Ends the run unless another process, on the same scan, has reached the J of the last estimate.</summary>
    public void VerifyObjective(double objective)
    {
        if (!(Math.Abs(objective - Result.Objective) <= 1e-6 * (1 + Result.Objective)))
        {
            throw new BenchmarkException($"{workload.Name}: another process ends at J = {objective}, not {Result.Objective}.");
        }
    }
}
