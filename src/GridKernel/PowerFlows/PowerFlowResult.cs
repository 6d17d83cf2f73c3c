using System.Collections.Immutable;
using System.Numerics;
using static System.Runtime.InteropServices.ImmutableCollectionsMarshal;

namespace GridKernel;

/// <summary>
/// A power flow's solution, in the order of the network's lists. Powers are MW + j MVAr.
/// A dead bus's values are NaN, and no power flows in its branches. Without convergence, all values are NaN.
/// </summary>
public sealed class PowerFlowResult
{
    internal PowerFlowResult(PowerFlowProblem problem, NewtonOutcome outcome)
    {
        Network network = problem.Network;
        (Converged, Iterations, LargestMismatch) = (outcome.Converged, outcome.Iterations, outcome.Mismatch * network.BaseMva);
        WorstBus = Converged ? null : network.Buses[outcome.WorstBus].Number;
        IsCollapsed = outcome.IsCollapsed;
        SlackBuses = [.. network.Buses.Where((_, bus) => problem.Roles[bus] == BusType.Reference).Select(bus => bus.Number)];
        var unknown = new Complex(double.NaN, double.NaN);
        NewtonSolver solver = problem.Solver;
        int count = network.Buses.Length;
        (double[] magnitudes, double[] angles) = (new double[count], new double[count]);
        (Complex[] voltages, Complex[] injections) = (new Complex[count], new Complex[count]);
        for (int bus = 0; bus < count; bus++)
        {
            bool known = Converged && problem.Roles[bus] != BusType.Isolated;
            magnitudes[bus] = known ? solver.Magnitudes[bus] : double.NaN;
            angles[bus] = known ? double.RadiansToDegrees(solver.Angles[bus]) : double.NaN;
            injections[bus] = known ? solver.Powers[bus] * network.BaseMva : unknown;
            voltages[bus] = known ? Complex.FromPolarCoordinates(solver.Magnitudes[bus], solver.Angles[bus]) : Converged ? 0 : unknown;
        }

        (Complex[] fromFlows, Complex[] toFlows) = (new Complex[network.Branches.Length], new Complex[network.Branches.Length]);
        for (int branch = 0; branch < fromFlows.Length; branch++)
        {
            BranchAdmittance admittance = problem.Admittance.Of(branch);
            (Complex from, Complex to) = (voltages[network.FromIndex[branch]], voltages[network.ToIndex[branch]]);
            fromFlows[branch] = from * Complex.Conjugate((admittance.FromFrom * from) + (admittance.FromTo * to)) * network.BaseMva;
            toFlows[branch] = to * Complex.Conjugate((admittance.ToFrom * from) + (admittance.ToTo * to)) * network.BaseMva;
        }

        (Magnitudes, Angles, Injections) = (AsImmutableArray(magnitudes), AsImmutableArray(angles), AsImmutableArray(injections));
        (FromFlows, ToFlows) = (AsImmutableArray(fromFlows), AsImmutableArray(toFlows));
    }

    /// <summary>A result without the buses and branches of internal sources, whose power goes to their terminals.</summary>
    internal PowerFlowResult(PowerFlowResult whole, InternalSources sources)
    {
        (int buses, int branches) = (sources.Original.Buses.Length, sources.Original.Branches.Length);
        (Converged, Iterations, LargestMismatch, IsCollapsed) =
            (whole.Converged, whole.Iterations, whole.LargestMismatch, whole.IsCollapsed);
        (WorstBus, RemoteRegulationFailed) = (whole.WorstBus is int worst ? sources.TerminalOf(worst) : null, whole.RemoteRegulationFailed);
        SlackBuses = [.. whole.SlackBuses.Select(sources.TerminalOf).Distinct()];
        ReactiveLimits = [.. whole.ReactiveLimits.Select(limit => limit with { Bus = sources.TerminalOf(limit.Bus) })];
        Complex[] injections = [.. whole.Injections[..buses]];
        for (int branch = branches; branch < whole.FromFlows.Length; branch++)
        {
            injections[sources.Expanded.FromIndex[branch]] -= whole.FromFlows[branch];
        }

        (Magnitudes, Angles, Injections) = (whole.Magnitudes[..buses], whole.Angles[..buses], AsImmutableArray(injections));
        (FromFlows, ToFlows) = (whole.FromFlows[..branches], whole.ToFlows[..branches]);
    }

    /// <summary>Whether every energized island was solved.</summary>
    public bool Converged { get; }

    /// <summary>The number of Newton steps taken from the start that counted.</summary>
    public int Iterations { get; }

    /// <summary>The largest mismatch left at a bus beyond rounding, in MW or MVAr. Infinite if the iteration overflowed.</summary>
    public double LargestMismatch { get; }

    /// <summary>Without convergence, the number of the bus with the largest mismatch, or of one that collapsed; otherwise null.</summary>
    public int? WorstBus { get; }

    /// <summary>Whether it failed because it found only a root past the nose of a power curve, at which no grid can be run.</summary>
    public bool IsCollapsed { get; }

    /// <summary>The numbers of the buses that take up the balance.</summary>
    public ImmutableArray<int> SlackBuses { get; }

    /// <summary>The buses whose generators and converters are held at a reactive limit, or pass one.</summary>
    public ImmutableArray<ReactiveLimit> ReactiveLimits { get; internal init; }

    /// <summary>
    /// Whether all regulators hold their own buses, since remote regulation had no solution, or only one that moves a regulator's own
    /// voltage by over 30%.
    /// </summary>
    public bool RemoteRegulationFailed { get; internal init; }

    /// <summary>By bus, the voltage magnitude in p.u.</summary>
    public ImmutableArray<double> Magnitudes { get; }

    /// <summary>By bus, the voltage angle in degrees.</summary>
    public ImmutableArray<double> Angles { get; }

    /// <summary>By bus, generation minus load. Shunts are no part of it.</summary>
    public ImmutableArray<Complex> Injections { get; }

    /// <summary>By branch, the power into it at its from end.</summary>
    public ImmutableArray<Complex> FromFlows { get; }

    /// <summary>By branch, the power into it at its to end.</summary>
    public ImmutableArray<Complex> ToFlows { get; }
}

/// <summary>A reactive limit that a power flow reaches.</summary>
/// <param name="Bus">The number of the bus.</param>
/// <param name="ReactivePower">The MVAr that the units which regulate from there give together.</param>
/// <param name="Limit">Their limit on that side, in MVAr.</param>
/// <param name="IsEnforced">True if they stay at the limit and give up the voltage; false if they pass it.</param>
public readonly record struct ReactiveLimit(int Bus, double ReactivePower, double Limit, bool IsEnforced);
