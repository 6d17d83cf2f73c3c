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
    public static IEnumerable<PowerFlowResult> Follow(Network network, IEnumerable<double> loadFactors)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(loadFactors);
        return Iterate(network, loadFactors);
    }

    private static IEnumerable<PowerFlowResult> Iterate(Network network, IEnumerable<double> loadFactors)
    {
        var problem = new PowerFlowProblem(network);
        var options = new PowerFlowOptions();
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
                problem.LoadStoredCase();
                outcome = problem.Solver.Solve(options.Tolerance, options.MaxIterations, keepFactor: false);
                (load, dispatch, firstSlack) = (1, 1, Slack(problem));
            }

            while (outcome.Converged && load != factor)
            {
                // What the slack took up beyond its share goes to all generators: it may hang on a weak line.
                double next = Math.Clamp(factor, load - LargestStep, load + LargestStep);
                double excess = generation > Math.Abs(firstSlack) ? (Slack(problem) - (load * firstSlack)) / generation : 0;
                (load, dispatch) = (next, dispatch + (next - load) + excess);
                problem.Schedule(load, dispatch);
                outcome = problem.Solver.Solve(options.Tolerance, 2 * options.MaxIterations, keepFactor: true);
            }

            yield return new PowerFlowResult(network, problem, outcome);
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
