using static System.FormattableString;

namespace GridKernel;

/// <summary>Makes the true states of a series of scans. <see cref="Simulator.Read"/> turns each into readings.</summary>
public static class LoadCurve
{
    private const int ScansPerCycle = 1440;

    // A larger change of load is taken in parts, to stay on the solution that the series is following.
    private const double LargestStep = 0.02;

    /// <summary>Load factors that start at 1, and swing smoothly down to 0.9 and back once in 1,440 scans.</summary>
    /// <param name="scanCount">The number of factors.</param>
    public static IEnumerable<double> Daily(int scanCount) =>
        Enumerable.Range(0, scanCount).Select(scan => 0.95 + (0.05 * double.CosPi(2.0 * scan / ScansPerCycle)));

    /// <summary>
    /// One power flow for each factor, computed as it is asked for. All loads are multiplied by the factor, and all generators
    /// follow in proportion and share the change in losses. Check each result's <see cref="PowerFlowResult.Converged"/>.
    /// </summary>
    /// <param name="network">The network at a factor of 1.</param>
    /// <param name="loadFactors">For each scan, a factor from 0 to 100.</param>
    /// <exception cref="ArgumentException">While enumerating: a factor is out of range, or the network is past the size limit.</exception>
    public static IEnumerable<PowerFlowResult> Follow(Network network, IEnumerable<double> loadFactors) =>
        Follow(network, loadFactors, null);

    /// <inheritdoc cref="Follow(Network, IEnumerable{double})"/>
    /// <param name="network">The network at a factor of 1.</param>
    /// <param name="loadFactors">For each scan, a factor from 0 to 100.</param>
    /// <param name="options">The settings of the power flows, or null for the defaults.</param>
    public static IEnumerable<PowerFlowResult> Follow(Network network, IEnumerable<double> loadFactors, PowerFlowOptions? options)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(loadFactors);
        return Iterate(network, loadFactors, PowerFlowOptions.Checked(options));
    }

    private static IEnumerable<PowerFlowResult> Iterate(Network network, IEnumerable<double> loadFactors, PowerFlowOptions options)
    {
        var flow = new ScheduledFlow(network, options);
        PowerFlowProblem problem = flow.Problem;
        double generation = network.Generators.Where(unit => unit.InService).Sum(unit => unit.ActivePower) / network.BaseMva;
        (double load, double dispatch, double firstSlack) = (1, 1, 0);
        NewtonOutcome outcome = default;
        foreach (double factor in loadFactors)
        {
            if (factor is not (>= 0 and <= 100))
            {
                throw new ArgumentException(Invariant($"A load factor must be from 0 to 100, not {factor}."), nameof(loadFactors));
            }

            if (!outcome.Converged)
            {
                flow.Schedule(1, 1);
                outcome = flow.Solve();
                (load, dispatch, firstSlack) = (1, 1, Slack(problem));
            }

            while (outcome.Converged && load != factor)
            {
                // What the slack took up beyond its share goes to all generators: it may hang on a weak line.
                double next = Math.Clamp(factor, load - LargestStep, load + LargestStep);
                double excess = generation > Math.Abs(firstSlack) ? (Slack(problem) - (load * firstSlack)) / generation : 0;
                (load, dispatch) = (next, dispatch + (next - load) + excess);
                flow.Schedule(load, dispatch);
                outcome = flow.Continue(int.CreateSaturating(2L * options.MaxIterations), keepFactor: true);
            }

            yield return flow.Result(outcome);
        }
    }

    /// <summary>The active power that the reference buses give beyond their schedule, in p.u.</summary>
    private static double Slack(PowerFlowProblem problem)
    {
        double sum = 0;
        for (int bus = 0; bus < problem.Roles.Length; bus++)
        {
            sum += problem.Roles[bus] == BusType.Reference ? problem.Solver.Powers[bus].Real - problem.Solver.Scheduled[bus].Real : 0;
        }

        return sum;
    }
}
