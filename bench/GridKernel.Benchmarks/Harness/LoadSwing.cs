namespace GridKernel.Benchmarks;

/// <summary>One period of a sine in all loads: for each scan, the true state and its exact readings.</summary>
internal sealed class LoadSwing
{
    public LoadSwing(Workload workload, double amplitude, int period)
    {
        IEnumerable<double> factors = Enumerable.Range(0, period).Select(scan => 1 + (amplitude * double.SinPi(2.0 * scan / period)));
        States = [.. LoadCurve.Follow(workload.Network, factors)];
        Readings = [.. States.Select(state => Workload.TrueReadings(workload.Network, workload.Meters, state))];
    }

    public PowerFlowResult[] States { get; }

    public double[][] Readings { get; }
}
