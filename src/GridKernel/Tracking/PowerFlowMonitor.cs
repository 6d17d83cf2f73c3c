using System.Numerics;

namespace GridKernel;

/// <summary>
/// Cross-checks each estimate against a power flow from the same scan, and reports the buses where the two differ unusually.
/// The method is that of Japanese patent JP5949232B2, which is listed as active in Japan.
/// </summary>
/// <remarks>
/// It needs a reading of P at every bus but the references, of |V| where the voltage is controlled, and of Q elsewhere.
/// Give it scans in time order, from one thread at a time. Its memory is fixed, and it allocates only when it renews its LU factor.
/// </remarks>
public sealed class PowerFlowMonitor
{
    private const double Tolerance = 1e-6;
    private const int MaxIterations = 40;
    private const int Active = 0, Reactive = 1, Voltage = 2, Quantities = 3;

    private readonly Network network;
    private readonly PowerFlowProblem problem;
    private readonly DifferenceHistory history;
    private readonly StaleStates states;
    private readonly int meterCount;

    // The meters that feed the power flow, each with its place in sums. Several meters of one quantity give their weighted mean.
    private readonly (int Meter, int Slot, double Weight)[] inputs;
    private readonly (double Weighted, double Weight)[] sums;
    private readonly int[] abnormalBuses;
    private int abnormalCount;
    private bool networkChanged;

    /// <summary>Creates a monitor with an empty history.</summary>
    /// <param name="network">The network, switched as it is at first.</param>
    /// <param name="meters">The meters, in the order of the readings. Pseudo-measurements are not used.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    /// <exception cref="ArgumentException">
    /// An option is out of range, a meter does not fit the network, or the network is past the power flow's size limit.
    /// </exception>
    public PowerFlowMonitor(Network network, IEnumerable<Meter> meters, MonitorOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(meters);
        options ??= new MonitorOptions();
        if (options.Fault() is { } fault)
        {
            throw new ArgumentException(fault, nameof(options));
        }

        Meter[] list = [.. meters];
        List<(int, int, double)> used = [];
        for (int i = 0; i < list.Length; i++)
        {
            int bus = list[i].Locate(network, i);
            int quantity = list[i] switch
            {
                { IsPseudo: true } => -1,
                { Type: MeterType.ActivePower, Branch: null } => Active,
                { Type: MeterType.ReactivePower, Branch: null } => Reactive,
                { Type: MeterType.VoltageMagnitude } => Voltage,
                _ => -1,
            };
            if (quantity >= 0)
            {
                used.Add((i, (Quantities * bus) + quantity, Math.Pow(Math.Clamp(list[i].Sigma, 1e-30, 1e30), -2)));
            }
        }

        int count = network.Buses.Length;
        (this.network, meterCount, inputs, problem) = (network, list.Length, [.. used], new PowerFlowProblem(network));
        (sums, abnormalBuses) = (new (double, double)[Quantities * count], new int[count]);
        (history, states) = (new DifferenceHistory(2 * count, options), new StaleStates(count, sums.Length, options.LearningScans));
        history.ClearScan();
    }

    /// <summary>The indices in <see cref="Network.Buses"/> of the last scan's abnormal buses. The next scan overwrites them.</summary>
    public ReadOnlySpan<int> AbnormalBusIndexes => abnormalBuses.AsSpan(0, abnormalCount);

    internal int Factorizations => problem.Solver.Factorizations;

    /// <summary>The last scan's difference in a bus's voltage magnitude, in p.u.</summary>
    /// <param name="bus">An index in <see cref="Network.Buses"/>.</param>
    public StateDifference GetMagnitudeDifference(int bus) => Difference(bus, 0, 1);

    /// <summary>The last scan's difference in a bus's voltage angle, in degrees.</summary>
    /// <param name="bus">An index in <see cref="Network.Buses"/>.</param>
    public StateDifference GetAngleDifference(int bus) => Difference(bus, 1, 180 / Math.PI);

    /// <summary>Empties the history, so that a lasting change can be learnt as normal.</summary>
    public void Restart() => history.Restart();

    /// <summary>Sets a branch's breakers for the scans to come. A change restarts the history.</summary>
    /// <param name="branch">An index in <see cref="Network.Branches"/>.</param>
    /// <param name="state">The new position.</param>
    public void SetBranchState(int branch, BranchState state)
    {
        if (problem.Admittance.SetState(branch, state))
        {
            networkChanged = true;
            history.Restart();
        }
    }

    /// <summary>Sets a branch's turns ratio and phase shift for the scans to come. The history is kept.</summary>
    /// <param name="branch">An index in <see cref="Network.Branches"/>.</param>
    /// <param name="ratio">The off-nominal turns ratio.</param>
    /// <param name="shift">The phase shift in degrees.</param>
    public void SetTap(int branch, double ratio, double shift) => networkChanged |= problem.Admittance.SetTap(branch, ratio, shift);

    /// <summary>Sets a branch's impedance and charging for the scans to come. The history is kept.</summary>
    /// <param name="branch">An index in <see cref="Network.Branches"/>.</param>
    /// <param name="resistance">As <see cref="Branch.Resistance"/>.</param>
    /// <param name="reactance">As <see cref="Branch.Reactance"/>.</param>
    /// <param name="charging">As <see cref="Branch.Charging"/>.</param>
    public void SetImpedance(int branch, double resistance, double reactance, double charging) =>
        networkChanged |= problem.Admittance.SetImpedance(branch, resistance, reactance, charging);

    /// <summary>Sets a bus's shunt for the scans to come. The history is kept.</summary>
    /// <param name="bus">An index in <see cref="Network.Buses"/>.</param>
    /// <param name="susceptance">As <see cref="Bus.ShuntSusceptance"/>, in MVAr at 1 p.u.</param>
    public void SetShunt(int bus, double susceptance) => networkChanged |= problem.Admittance.SetShunt(bus, susceptance);

    /// <summary>Judges the estimate of the next scan. If that failed, there is no verdict, whatever state the spans still hold.</summary>
    /// <param name="result">What the estimator returned.</param>
    /// <param name="readings">By meter, as they came in: before any pre-filter. A value that is not finite is missing.</param>
    /// <param name="magnitudes">By bus, the estimated voltage magnitude in p.u.; NaN where there is none.</param>
    /// <param name="angles">By bus, the estimated voltage angle in degrees.</param>
    public MonitorResult Check(
        in EstimationResult result, ReadOnlySpan<double> readings, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles) =>
        result.HasEstimate ? Check(readings, magnitudes, angles, mayBeStale: false) : WithoutEstimate(result.Bus);

    /// <summary>
    /// Judges a state from any source as that of the next scan. A failed estimate leaves an earlier scan's state in its spans. Where
    /// states have been following the readings, one that stays the same to the last bit is taken for that: it is abnormal, or has no
    /// verdict. The overload that takes the <see cref="EstimationResult"/> needs no such evidence.
    /// </summary>
    /// <param name="readings">By meter, as they came in: before any pre-filter. A value that is not finite is missing.</param>
    /// <param name="magnitudes">By bus, the estimated voltage magnitude in p.u.; NaN where there is none.</param>
    /// <param name="angles">By bus, the estimated voltage angle in degrees.</param>
    public MonitorResult Check(ReadOnlySpan<double> readings, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles) =>
        Check(readings, magnitudes, angles, mayBeStale: true);

    private MonitorResult WithoutEstimate(int? bus)
    {
        abnormalCount = 0;
        history.ClearScan();
        return new MonitorResult(MonitorVerdict.Unavailable, 0, MonitorObstacle.NoEstimate, bus ?? network.Buses[0].Number);
    }

    private MonitorResult Check(
        ReadOnlySpan<double> readings, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, bool mayBeStale)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(readings.Length, meterCount);
        ArgumentOutOfRangeException.ThrowIfNotEqual(magnitudes.Length, network.Buses.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(angles.Length, network.Buses.Length);
        if (networkChanged)
        {
            problem.Rebuild();
            networkChanged = false;
        }

        abnormalCount = 0;
        history.ClearScan();
        Collect(readings);
        bool isStale = states.IsStale(sums, magnitudes, angles) && mayBeStale;

        // The kept factor is tried first. Newton's method proper has the last word on whether there is a solution.
        NewtonOutcome outcome = default;
        for (int attempt = 0; attempt < 2 && !outcome.Converged; attempt++)
        {
            if (Load(magnitudes, angles) is ( > MonitorObstacle.None and var obstacle, int bus))
            {
                return new MonitorResult(MonitorVerdict.Unavailable, 0, obstacle, network.Buses[bus].Number);
            }

            outcome = problem.Solver.Solve(Tolerance, MaxIterations / (1 + attempt), keepFactor: attempt == 0);
        }

        return outcome.Converged
            ? Compare(magnitudes, angles, isStale)
            : new MonitorResult(MonitorVerdict.Unavailable, 0, MonitorObstacle.Diverged, network.Buses[outcome.WorstBus].Number);
    }

    private StateDifference Difference(int bus, int kind, double unit)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(bus);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(bus, network.Buses.Length);
        int state = (2 * bus) + kind;
        (double centre, double halfWidth) = history.Bands[state];
        return new(unit * history.Differences[state], unit * (centre - halfWidth), unit * (centre + halfWidth), history.IsAbnormal(state));
    }

    private void Collect(ReadOnlySpan<double> readings)
    {
        Array.Clear(sums);
        foreach ((int meter, int slot, double weight) in inputs)
        {
            if (double.IsFinite(readings[meter]))
            {
                sums[slot] = (sums[slot].Weighted + (weight * readings[meter]), sums[slot].Weight + weight);
            }
        }
    }

    private double Measured(int bus, int quantity) =>
        sums[(Quantities * bus) + quantity].Weighted / sums[(Quantities * bus) + quantity].Weight;

    /// <summary>Schedules the measured values. The estimate is the start, and gives the references their angles.</summary>
    private (MonitorObstacle Obstacle, int Bus) Load(ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles)
    {
        NewtonSolver solver = problem.Solver;
        for (int bus = 0; bus < magnitudes.Length; bus++)
        {
            BusType role = problem.Roles[bus];
            if (role == BusType.Isolated)
            {
                (solver.Magnitudes[bus], solver.Angles[bus]) = (1, 0);
                continue;
            }

            if (!(magnitudes[bus] > 0 && double.IsFinite(magnitudes[bus] + angles[bus])))
            {
                return (MonitorObstacle.NoEstimate, bus);
            }

            double active = role == BusType.Reference ? 0 : Measured(bus, Active);
            double reactive = role == BusType.Load ? Measured(bus, Reactive) : 0;
            solver.Scheduled[bus] = new Complex(active, reactive) / network.BaseMva;
            solver.Magnitudes[bus] = role == BusType.Load ? magnitudes[bus] : Measured(bus, Voltage);
            solver.Angles[bus] = double.DegreesToRadians(angles[bus]);
            if (double.IsNaN(active + reactive) || !(solver.Magnitudes[bus] > 0))
            {
                return (MonitorObstacle.MissingReading, bus);
            }
        }

        problem.LevelCouplers();
        return default;
    }

    private MonitorResult Compare(ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, bool isStale)
    {
        int tests = 0;
        for (int bus = 0; bus < magnitudes.Length; bus++)
        {
            if (problem.Roles[bus] != BusType.Isolated)
            {
                double angle = double.DegreesToRadians(angles[bus]) - problem.Solver.Angles[bus];
                history.Differences[2 * bus] = magnitudes[bus] - problem.Solver.Magnitudes[bus];
                history.Differences[(2 * bus) + 1] = angle - (Math.Tau * Math.Round(angle / Math.Tau));
                tests += problem.Roles[bus] == BusType.Reference ? 1 : 2;
            }
        }

        MonitorVerdict verdict = history.Judge(tests, keeps: !isStale);
        if (isStale && verdict != MonitorVerdict.Abnormal)
        {
            return WithoutEstimate(null);
        }

        (int? worst, double farthest) = (null, 0);
        for (int bus = 0; bus < magnitudes.Length && verdict == MonitorVerdict.Abnormal; bus++)
        {
            if (history.IsAbnormal(2 * bus) || history.IsAbnormal((2 * bus) + 1))
            {
                abnormalBuses[abnormalCount++] = bus;
                double excursion = Math.Max(history.Excursion(2 * bus), history.Excursion((2 * bus) + 1));
                (worst, farthest) = excursion > farthest ? (network.Buses[bus].Number, excursion) : (worst, farthest);
            }
        }

        return new MonitorResult(verdict, abnormalCount, MonitorObstacle.None, worst);
    }
}
