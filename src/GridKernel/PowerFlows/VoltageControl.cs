namespace GridKernel.PowerFlows;

/// <summary>A regulator that should go to a limit, or leave one, and how far it is from where it should be.</summary>
internal readonly record struct LimitChange(Regulator Regulator, int From, int To, double Size);

/// <summary>Decides which voltages are held and by whom, and moves regulators to their reactive limits and back.</summary>
internal sealed class VoltageControl(PowerFlowProblem problem, bool enforcesLimits)
{
    // In p.u. Just above the rounding of a bus's balance next to a coupler, so that no noise moves a regulator.
    private const double Margin = 1e-6;

    // Where raising its output lowers the voltage, a regulator would leave its limit and return for ever. It then stays there.
    private const int MostReleases = 3;

    // No machine runs this far, as a share, from its own voltage. One that is driven there is too weak for the bus that it should hold.
    private const double LargestExcursion = 0.3;

    private readonly Network network = problem.Network;
    private readonly NewtonSolver solver = problem.Solver;

    // By leader of coupled buses: its voltage, if that is held; and whether a remote regulator is among those that hold it.
    private readonly double[] setpoints = new double[problem.Roles.Length];
    private readonly bool[] isRemote = new bool[problem.Roles.Length];
    private Regulator[] regulators = [];

    /// <summary>Whether any regulator holds another bus's voltage.</summary>
    public bool HasRemote => isRemote.Contains(true);

    /// <summary>Whether the present solution holds a remote voltage only by an absurd one at a regulator's own bus.</summary>
    public bool IsRemoteStrained => regulators.Any(regulator => regulator.Side == 0 && isRemote[regulator.Held]
        && Math.Abs((solver.Magnitudes[regulator.Bus] / regulator.Setpoint) - 1) > LargestExcursion);

    /// <summary>Finds the regulators under roles that were just assigned. One that was at a limit stays there.</summary>
    public void Group(bool usesRemote)
    {
        (BusType[] roles, Couplers couplers) = (problem.Roles, problem.Couplers);
        Regulator?[] byBus = Regulator.FindAll(network, roles);
        foreach (Regulator old in regulators)
        {
            byBus[old.Bus]?.Side = old.Side;
        }

        regulators = [.. byBus.OfType<Regulator>()];
        couplers.ChooseLeaders(roles);
        foreach (Regulator regulator in regulators)
        {
            int target = usesRemote && regulator.Remote is { } remote ? network.IndexOf(remote.Bus) : -1;
            bool canReach = target >= 0 && problem.Islands.IslandOf[target] == problem.Islands.IslandOf[regulator.Bus]
                && roles[couplers.LeaderOf(target)] != BusType.Reference && roles[couplers.LeaderOf(regulator.Bus)] != BusType.Reference;
            regulator.Held = canReach ? target : -1;
            regulator.IsEnforced = roles[regulator.Bus] != BusType.Reference && (enforcesLimits || !regulator.HasGenerator);
            regulator.Side = !regulator.IsEnforced || !double.IsFinite(regulator.Limit) ? 0 : regulator.Side;
            if (roles[regulator.Bus] != BusType.Reference)
            {
                roles[regulator.Bus] = canReach ? BusType.Load : BusType.VoltageControlled;
            }
        }

        couplers.ChooseLeaders(roles);
        Array.Clear(isRemote);
        foreach (Regulator regulator in regulators)
        {
            // A local regulator leads its coupled buses, and its setpoint goes first.
            int leader = couplers.LeaderOf(regulator.Held < 0 ? regulator.Bus : regulator.Held);
            if (regulator.Held >= 0 && roles[leader] == BusType.Load)
            {
                setpoints[leader] = regulator.Remote!.VoltageSetpoint / couplers.RatioOf(regulator.Held);
            }
            else if (leader == regulator.Bus && regulator.Held < 0)
            {
                setpoints[leader] = regulator.Setpoint;
            }

            isRemote[leader] |= regulator.Held >= 0;
            regulator.Held = leader;
        }

        Apply();
    }

    /// <summary>
    /// Starts a regulator at the limit where the network stores it, if the stored voltage shows that it could do no more.
    /// </summary>
    public void TakeStoredSides()
    {
        foreach (Regulator regulator in regulators)
        {
            double excess = network.Buses[regulator.Held].Magnitude - setpoints[regulator.Held];
            regulator.Side = !regulator.IsEnforced ? 0
                : regulator.Min == regulator.Max || (excess < -Margin && regulator.Stored >= regulator.Max - Margin) ? 1
                : excess > Margin && regulator.Stored <= regulator.Min + Margin ? -1
                : 0;
        }

        Array.Clear(solver.Regulation);
        Apply();
    }

    /// <summary>Puts the held voltages at their setpoints. Unless <paramref name="isStart"/>, those within the margin are left.</summary>
    public void HoldVoltages(bool isStart)
    {
        bool hasMoved = isStart;
        foreach (Regulator regulator in regulators)
        {
            if (regulator.Side == 0 && (isStart || !(Math.Abs(VoltageExcess(regulator)) <= Margin)))
            {
                (solver.Magnitudes[regulator.Held], hasMoved) = (setpoints[regulator.Held], true);
            }
        }

        if (hasMoved)
        {
            problem.LevelCouplers();
        }
    }

    public void ForgetReleases() => Array.ForEach(regulators, regulator => regulator.Releases = 0);

    /// <summary>What the present solution calls for, the largest first.</summary>
    public List<LimitChange> FindChanges()
    {
        List<LimitChange> changes = [];
        Dictionary<int, double> effort = Efforts();
        foreach (Regulator regulator in regulators)
        {
            if (regulator is { IsEnforced: true, Side: 0 } && Overrun(regulator) is (not 0 and int side, double size))
            {
                changes.Add(new LimitChange(regulator, 0, side, size));
            }
            else if (regulator is { Side: not 0, Releases: < MostReleases } && regulator.Min < regulator.Max)
            {
                // While others hold the voltage it tells nothing, but their outputs do.
                double slack = regulator.Side * (effort.TryGetValue(regulator.Held, out double common)
                    ? regulator.Limit - regulator.Stored - (regulator.Share * common)
                    : VoltageExcess(regulator));
                if (slack > Margin)
                {
                    changes.Add(new LimitChange(regulator, regulator.Side, 0, slack));
                }
            }
        }

        return changes.Count < 2 ? changes : [.. changes.OrderByDescending(change => change.Size)];
    }

    /// <summary>Makes the first changes of a list, and takes back the rest.</summary>
    public void Switch(List<LimitChange> changes, int count)
    {
        foreach ((int index, LimitChange change) in changes.Index())
        {
            int side = index < count ? change.To : change.From;
            change.Regulator.Releases += change.To == 0 && side != change.Regulator.Side ? (side == 0 ? 1 : -1) : 0;
            change.Regulator.Side = side;
        }

        Apply();
        HoldVoltages(isStart: false);
    }

    /// <summary>The regulators that are at a limit or past one in the present solution.</summary>
    public IEnumerable<ReactiveLimit> Limits()
    {
        foreach (Regulator regulator in regulators)
        {
            if ((regulator.Side != 0 ? regulator.Side : Overrun(regulator).Side) is not 0 and int side)
            {
                double limit = (side > 0 ? regulator.Max : regulator.Min) * network.BaseMva;
                yield return new ReactiveLimit(
                    network.Buses[regulator.Bus].Number, Output(regulator) * network.BaseMva, limit, IsEnforced: regulator.Side != 0);
            }
        }
    }

    private double Output(Regulator regulator) =>
        regulator.Stored + solver.Powers[regulator.Bus].Imaginary - solver.ScheduledNow(regulator.Bus).Imaginary;

    private double VoltageExcess(Regulator regulator) => solver.Magnitudes[regulator.Held] - setpoints[regulator.Held];

    private (int Side, double Size) Overrun(Regulator regulator) => Output(regulator) switch
    {
        double output when output > regulator.Max + Margin => (1, output - regulator.Max),
        double output when output < regulator.Min - Margin => (-1, regulator.Min - output),
        _ => default,
    };

    /// <summary>By remotely held bus, the change of output for each unit of share, which its free regulators have in common.</summary>
    private Dictionary<int, double> Efforts()
    {
        Dictionary<int, double> effort = [];
        foreach (Regulator regulator in regulators)
        {
            if (regulator.Side == 0 && isRemote[regulator.Held])
            {
                effort.TryAdd(regulator.Held, solver.Regulation[regulator.Bus] / regulator.Share);
            }
        }

        return effort;
    }

    /// <summary>Gives the solver the roles, outputs and shares that the regulators' sides call for.</summary>
    private void Apply()
    {
        Dictionary<int, double> effort = Efforts();
        Array.Clear(solver.Regulation);
        solver.ClearShares();
        foreach (Regulator regulator in regulators)
        {
            if (problem.Roles[regulator.Bus] == BusType.Reference)
            {
                continue;
            }

            bool isShared = regulator.Side == 0 && isRemote[regulator.Held];
            problem.Roles[regulator.Bus] = regulator.Side == 0 && !isShared ? BusType.VoltageControlled : BusType.Load;
            if (isShared)
            {
                solver.Regulation[regulator.Bus] = double.IsFinite(effort[regulator.Held]) ? regulator.Share * effort[regulator.Held] : 0;
                solver.AddShare(regulator.Held, regulator.Bus, regulator.Share);
            }
            else if (regulator.Side != 0)
            {
                solver.Regulation[regulator.Bus] = regulator.Limit - regulator.Stored;
            }
        }

        solver.Prepare(problem.Roles);
    }
}
