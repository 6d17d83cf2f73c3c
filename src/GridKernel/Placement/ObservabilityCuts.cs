using GridKernel.Kernels;

namespace GridKernel.Placement;

/// <summary>
/// States observability as rows of a covering problem. An unknown is a set of buses whose differences the existing meters give, in the
/// angles or in the magnitudes. A unit gives the unknowns of its bus and its neighbours, and an injection is an equation among some.
/// Wherever the equations leave a group of unknowns open, some unit must reach that group. There are too many such groups to list, so
/// they are found as placements leave them open.
/// </summary>
internal sealed class ObservabilityCuts
{
    /// <summary>The exact analysis takes about as long as so many visits to each terminal.</summary>
    private const int AnalysisVisits = 15;

    private readonly Topology topology;
    private readonly SearchWork work;
    private readonly Quantities[] metered;
    private readonly DecoupledModel? model;

    // By bus, itself and its neighbours over closed branches.
    private readonly Cliques reach;
    private readonly bool[] canHoldUnit;
    private readonly List<(DecoupledHalf? Half, int[] Buses)> unknowns = [];
    private readonly List<int[]> equations = [];
    private readonly Cliques equationsOf, unknownsOfUnit;

    /// <param name="network">The network.</param>
    /// <param name="states">By branch, its state.</param>
    /// <param name="existing">The meters that there are.</param>
    /// <param name="work">Is told of the work.</param>
    public ObservabilityCuts(Network network, BranchState[] states, Meter[] existing, SearchWork work)
    {
        (this.work, topology, int[] meterBus) = (work, new Topology(network), [.. existing.Select((meter, i) => meter.Locate(network, i))]);
        topology.Switch(states);
        int[] closed = [.. Enumerable.Range(0, states.Length).Where(branch => states[branch] == BranchState.Closed)];
        reach = GridLayout.FindNeighbourhoods(
            topology.BusCount, [.. closed.Select(branch => topology.From[branch])], [.. closed.Select(branch => topology.To[branch])]);

        // No transformer has a star point next to star points alone. A network that does must still get an answer.
        canHoldUnit = [.. network.Buses.Select((bus, i) =>
            !bus.IsStarPoint || Array.TrueForAll(reach[i].ToArray(), other => network.Buses[other].IsStarPoint))];
        bool[] counts = Array.ConvertAll(existing, meter => !meter.IsPseudo && double.IsFinite(meter.Sigma));
        (metered, var status) = (new Quantities[topology.TerminalCount], new BusStatus[topology.BusCount]);
        Array.Fill(status, BusStatus.Unobservable);
        if (counts.Contains(true))
        {
            var ordering = new NodeOrdering(network, [], [], []);
            FactorPattern pattern = ordering.Pattern;
            var analysis = new ObservabilityAnalysis(network, existing, meterBus, ordering.NodeOfBus, pattern.ColumnStart, pattern.Rows);
            analysis.Analyze(states, counts, [.. existing.Select(_ => 1.0)]);
            (status, metered) = (analysis.Status, analysis.Metered.ToArray());
            model =
                new DecoupledModel(topology, new MeteredForest(topology, metered), ordering.NodeOfBus,
                    new Echelon(pattern.NodeCount, pattern.BlockCount, pattern.LongestColumn));
            Array.Fill(model.Allowed, Quantities.All);
            Analyze(metered);
        }

        // An island that its meters observe needs no unit, though it may have no angle meter.
        Islands islands = topology.Islands;
        HashSet<int> incomplete = [.. Enumerable.Range(0, status.Length).Where(bus => status[bus] != BusStatus.Estimated)
            .Select(bus => islands.IslandOf[bus]).Where(islands.IsEnergized)];
        int[] buses = [.. Enumerable.Range(0, status.Length).Where(bus => incomplete.Contains(islands.IslandOf[bus]))];
        AddHalf(model?.Angles, Quantities.ActivePower, buses);
        if (Array.Exists(metered, own => IsHalf(own, Quantities.Voltage) || IsHalf(own, Quantities.Power)))
        {
            AddHalf(model?.Magnitudes, Quantities.ReactivePower, buses);
        }

        equationsOf = Transpose(equations, unknowns.Count);
        unknownsOfUnit = Transpose([.. Enumerable.Range(0, unknowns.Count).Select(unknown => RowOf([unknown]))], topology.BusCount);
        Rows = [.. Enumerable.Range(0, unknowns.Count).Where(unknown => equationsOf[unknown].IsEmpty).Select(unknown => RowOf([unknown]))];
    }

    /// <summary>The rows that are known so far: sets of buses, of which each needs a unit.</summary>
    public List<int[]> Rows { get; }

    /// <summary>Whether there may be more rows than are known.</summary>
    public bool HasEquations => equations.Count > 0;

    /// <summary>Adds rows that these units leave uncovered, and returns them. There is none only if they observe the network.</summary>
    /// <param name="units">Buses that cover the known rows.</param>
    public List<int[]> FindViolated(List<int> units)
    {
        bool[] isGiven = new bool[unknowns.Count];
        foreach (int unit in units)
        {
            foreach (int unknown in unknownsOfUnit[unit])
            {
                isGiven[unknown] = true;
            }
        }

        // Counting finds small groups, and quickly. Only the rank shows that there is none.
        List<int[]> rows = FindOutnumbered(isGiven);
        rows = rows.Count > 0 ? rows : FindUndetermined(units);
        Rows.AddRange(rows);
        return rows;
    }

    private static bool IsHalf(Quantities metered, Quantities pair) => (metered & pair) != 0 && (metered & pair) != pair;

    private static Cliques Transpose(List<int[]> sets, int memberCount) => Cliques.Group(
        sets.Count, memberCount, [.. sets.SelectMany(set => set)], [.. sets.SelectMany((set, i) => Enumerable.Repeat(i, set.Length))]);

    private void Analyze(Quantities[] meters)
    {
        model!.Prepare(meters);
        model.Angles.Complete();
        model.Magnitudes.Complete();
        work.Add((long)AnalysisVisits * meters.Length);
    }

    private void AddHalf(DecoupledHalf? half, Quantities power, int[] buses)
    {
        int[] unknownOf = [.. Enumerable.Repeat(-1, topology.BusCount)];
        foreach (IGrouping<int, int> set in buses.GroupBy(bus => half?.Sets.Find(bus) ?? bus).Where(set => set.Key != half?.GroundSet))
        {
            unknowns.Add((half, [.. set]));
            Array.ForEach(unknowns[^1].Buses, bus => unknownOf[bus] = unknowns.Count - 1);
        }

        // An injection within one set says nothing new.
        equations.AddRange(buses.Where(bus => (metered[bus] & power) != 0 || (~metered[bus] & Quantities.Current) == 0)
            .Select(bus => reach[bus].ToArray().Select(other => unknownOf[other]).Distinct().ToArray())
            .Where(touched => touched.Length > 1)
            .Select(touched => Array.FindAll(touched, unknown => unknown >= 0)));
    }

    private int[] RowOf(IEnumerable<int> group)
    {
        HashSet<int> row = [];
        foreach (int bus in group.SelectMany(unknown => unknowns[unknown].Buses))
        {
            foreach (int unit in reach[bus])
            {
                _ = canHoldUnit[unit] && row.Add(unit);
            }
        }

        work.Add(20 * row.Count);
        return [.. row.Order()];
    }

    // Matches unknowns to equations. Where no augmenting path is left, the unknowns that were reached outnumber their equations by one.
    private List<int[]> FindOutnumbered(bool[] isGiven)
    {
        (List<int[]> rows, List<int> reached, long visits) = ([], [], 2 * (unknowns.Count + equations.Count));
        (int[] unknownOf, int[] cameFrom, int[] seenBy) = (new int[equations.Count], new int[equations.Count], new int[equations.Count]);
        int[] equationOf = new int[unknowns.Count];
        Array.Fill(unknownOf, -1);
        for (int root = 0; root < isGiven.Length; root++)
        {
            if (isGiven[root])
            {
                continue;
            }

            (int free, equationOf[root]) = (-1, -1);
            reached.Clear();
            reached.Add(root);
            for (int next = 0; next < reached.Count && free < 0; next++, visits += 10)
            {
                foreach (int equation in equationsOf[reached[next]])
                {
                    if (free < 0 && seenBy[equation] != root + 1)
                    {
                        (seenBy[equation], cameFrom[equation], free) = (root + 1, reached[next], unknownOf[equation] < 0 ? equation : -1);
                        reached.Add(unknownOf[equation]);
                    }
                }
            }

            if (free < 0)
            {
                rows.Add(RowOf(reached));
            }

            while (free >= 0)
            {
                int unknown = unknownOf[free] = cameFrom[free];
                (equationOf[unknown], free) = (free, equationOf[unknown]);
            }
        }

        work.Add(visits);
        return rows;
    }

    // The unknowns that stay open, in groups that share no equation.
    private List<int[]> FindUndetermined(List<int> units)
    {
        Quantities[] all = [.. metered];
        foreach (int unit in units)
        {
            foreach (int bus in reach[unit])
            {
                all[bus] |= Quantities.Voltage;
            }
        }

        Analyze(all);
        bool[] isOpen = [.. unknowns.Select(unknown => unknown.Half!.Sets.Find(unknown.Buses[0]) != unknown.Half.GroundSet)];
        if (!isOpen.Contains(true))
        {
            return [];
        }

        var groups = new DisjointSets(unknowns.Count);
        foreach (int[] open in equations.Select(equation => Array.FindAll(equation, unknown => isOpen[unknown])))
        {
            Array.ForEach(open, unknown => groups.Union(open[0], unknown));
        }

        return [.. Enumerable.Range(0, isOpen.Length).Where(unknown => isOpen[unknown]).GroupBy(groups.Find).Select(RowOf)];
    }
}
