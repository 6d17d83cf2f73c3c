using System.Numerics;
using CSparse.Double;

namespace GridKernel.PowerFlows;

/// <summary>
/// A start that needs no stored voltages. Each branch says from its tap what ln(V_to/V_from) should be, and least squares over
/// those, weighted by admittance, is two graph Laplacians. That of the angles also carries the active power, as a DC power flow does.
/// </summary>
internal static class LinearStart
{
    /// <summary>Sets the solver's voltages around those that are given. Returns false if the branches do not determine them.</summary>
    public static bool TrySet(PowerFlowProblem problem)
    {
        (Network network, NewtonSolver solver, BusType[] roles) = (problem.Network, problem.Solver, problem.Roles);
        var unwrapper = new ShiftUnwrapper(roles.Length);
        unwrapper.Reset();
        var rises = new Complex[network.Branches.Length];
        for (int i = 0; i < rises.Length; i++)
        {
            Complex rise = -Complex.Log(problem.Admittance.Taps[i]);
            double turn = problem.IsLive(i) ? unwrapper.Add(network.FromIndex[i], network.ToIndex[i], rise.Imaginary) : 0;
            rises[i] = new Complex(rise.Real, turn);
        }

        double[] logarithms = Array.ConvertAll(solver.Magnitudes, Math.Log), angles = [.. solver.Angles];
        if (!TrySolve(problem, i => rises[i].Real, bus => !solver.IsMagnitudeFree(bus), new double[roles.Length], logarithms)
            || !TrySolve(problem, i => rises[i].Imaginary, bus => roles[bus] >= BusType.Reference, BalancedSchedule(problem), angles))
        {
            return false;
        }

        for (int bus = 0; bus < roles.Length; bus++)
        {
            solver.Magnitudes[bus] = solver.IsMagnitudeFree(bus) ? Math.Exp(logarithms[bus]) : solver.Magnitudes[bus];
            solver.Angles[bus] = roles[bus] < BusType.Reference ? angles[bus] : solver.Angles[bus];
        }

        return true;
    }

    /// <summary>The active schedule, with each island's surplus taken for losses and spread: the slack may hang on a weak line.</summary>
    private static double[] BalancedSchedule(PowerFlowProblem problem)
    {
        int[] islandOf = problem.Islands.IslandOf;
        double[] powers = Array.ConvertAll(problem.Solver.Scheduled, power => power.Real);
        var totals = new (double Surplus, double Load)[problem.Islands.Count];
        foreach ((int bus, double power) in powers.Index())
        {
            totals[islandOf[bus]] = (totals[islandOf[bus]].Surplus + power, totals[islandOf[bus]].Load + Math.Min(power, 0));
        }

        return [.. powers.Select((power, bus) =>
            power < 0 && totals[islandOf[bus]] is ( > 0 and double surplus, double load) ? power - (surplus * power / load) : power)];
    }

    private static bool TrySolve(PowerFlowProblem problem, Func<int, double> rise, Func<int, bool> isGiven, double[] sums, double[] values)
    {
        (Network network, AdmittanceMatrix admittance) = (problem.Network, problem.Admittance);
        var laplacian = new SparseMatrix(
            values.Length, values.Length, new double[admittance.Columns.Length], admittance.Columns, admittance.RowStart);
        for (int i = 0; i < network.Branches.Length; i++)
        {
            if (problem.IsLive(i))
            {
                double weight = admittance.Of(i).FromTo.Magnitude;
                Add(network.ToIndex[i], network.FromIndex[i], weight, rise(i));
                Add(network.FromIndex[i], network.ToIndex[i], weight, -rise(i));
            }
        }

        foreach (int bus in Enumerable.Range(0, values.Length).Where(isGiven))
        {
            (laplacian.Values[admittance.Find(bus, bus)], sums[bus]) = (1, values[bus]);
        }

        var factor = NewtonSolver.TryFactor(laplacian, problem.Solver.Order);
        factor?.Solve(sums, values);
        return factor is not null && Array.TrueForAll(values, double.IsFinite);

        void Add(int bus, int other, double weight, double overOther)
        {
            if (!isGiven(bus))
            {
                laplacian.Values[admittance.Find(bus, bus)] += weight;
                laplacian.Values[admittance.Find(bus, other)] -= isGiven(other) ? 0 : weight;
                sums[bus] += weight * (overOther + (isGiven(other) ? values[other] : 0));
            }
        }
    }
}
