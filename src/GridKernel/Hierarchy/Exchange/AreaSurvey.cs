using System.Numerics;
using System.Runtime.InteropServices;

namespace GridKernel;

/// <summary>An area's side of finding the electrical islands, and with them the dead buses, the references and the meters in use.</summary>
internal sealed class AreaSurvey
{
    /// <summary>The voltage in p.u. above which a source with no closed branch is taken to be running.</summary>
    private const double LiveVoltage = 0.05;

    private readonly AreaEquations area;
    private readonly Problem problem;
    private readonly EstimationModel model;
    private readonly Topology topology;
    private readonly Islands islands;

    // By boundary node, its bus; −1 for multipliers.
    private readonly int[] busOfShared;

    // By island of the area alone.
    private readonly IslandFacts[] facts;
    private readonly bool[] isLive;
    private readonly int[] firstShared;
    private readonly Complex[] agreements;

    public AreaSurvey(AreaEquations area)
    {
        (this.area, problem, model, topology) = (area, area.Problem, area.Model, new Topology(area.Model.Network));
        int count = model.Network.Buses.Length;
        (islands, facts, isLive) = (topology.Islands, new IslandFacts[count], new bool[count]);
        (firstShared, agreements) = (new int[count], new Complex[count]);
        busOfShared = [.. area.Boundary.Buses.Zip(
            area.Boundary.Kinds, (bus, kind) => kind == BoundaryKind.Multipliers ? -1 : model.Network.IndexOf(bus))];
    }

    /// <summary>Whether the area can tell that a bus is energized. Of the far end of an open tie line it cannot.</summary>
    public bool IsLive(int bus) => isLive[islands.IslandOf[bus]];

    /// <summary>Whether a bus is the area's own, and the reference of a live island.</summary>
    public bool IsReference(int bus) =>
        area.IsOwn[bus] && IsLive(bus) && facts[islands.IslandOf[bus]].Reference == model.Network.Buses[bus].Number;

    /// <summary>Whether no open breaker parts a meter from its bus.</summary>
    public bool IsConnected(int meter) => topology.IsConnected(topology.Terminal(model.MeterBus[meter], model.MeterArray[meter].Branch));

    public void Report(ref ReportHead head, Span<double> body)
    {
        topology.Switch(problem.BranchStates);
        Array.Fill(facts, IslandFacts.None);
        Array.Fill(firstShared, -1);
        Array.Clear(isLive);
        for (int bus = 0; bus < facts.Length; bus++)
        {
            ref IslandFacts island = ref facts[islands.IslandOf[bus]];
            island = island.Join(new IslandFacts(islands.Claim(bus), model.Network.Buses[bus].Number, 0, 0));
            head.Sources = islands.Claim(bus) > 0 ? 1 : head.Sources;
        }

        for (int meter = 0; meter < model.MeterBus.Length; meter++)
        {
            if (problem.Scan.IsPresent[meter] && IsConnected(meter))
            {
                Note(meter, islands.IslandOf[model.MeterBus[meter]]);
            }
        }

        Span<SurveyEntry> entries = MemoryMarshal.Cast<double, SurveyEntry>(body);
        for (int node = 0; node < entries.Length; node++)
        {
            entries[node] = new SurveyEntry(node, 0, IslandFacts.None);
            if (busOfShared[node] is >= 0 and int bus)
            {
                int island = islands.IslandOf[bus];
                firstShared[island] = firstShared[island] < 0 ? node : firstShared[island];
                entries[node] = new SurveyEntry(firstShared[island], (area.IsOwn[bus] ? 1 : -1) * ClosedTies(bus), facts[island]);
            }
        }
    }

    /// <summary>Takes what all areas know, and from it sets which states are solved for, and the meters' weights.</summary>
    public void Accept(bool hasSources, ReadOnlySpan<double> body, ref ReportHead head)
    {
        ReadOnlySpan<IslandFacts> joined = MemoryMarshal.Cast<double, IslandFacts>(body);
        for (int island = 0; island < islands.Count; island++)
        {
            facts[island] = firstShared[island] < 0 ? facts[island] : joined[firstShared[island]];
            bool hasBranch = islands.SizeOf(island) > 1;
            isLive[island] = facts[island].Claim > 0 ? isLive[island] || hasBranch : !hasSources && hasBranch;
        }

        for (int bus = 0; bus < facts.Length; bus++)
        {
            // A bus that is not solved is pinned, and only its owner may do that.
            IslandFacts island = facts[islands.IslandOf[bus]];
            problem.Observability.IsSolved[bus] = IsLive(bus) || !area.IsOwn[bus];
            problem.Observability.IsAngleFixed[bus] = IsReference(bus) && island.Anchor < IslandFacts.ByVoltage;
            head.Islands += IsReference(bus) ? 1 : 0;
            if (IsReference(bus) && island.HasVoltmeter == 0)
            {
                (head.Failure, head.Bus) = ((int)EstimationStatus.Unobservable, island.Reference);
            }
        }

        for (int meter = 0; meter < model.MeterBus.Length; meter++)
        {
            int island = islands.IslandOf[model.MeterBus[meter]];
            bool isUsed = problem.Scan.IsPresent[meter] && isLive[island] && IsConnected(meter)
                && (model.Slots.Type(meter) != MeterType.CurrentAngle || facts[island].Anchor > 0);
            problem.Scan.Weight(meter) = isUsed ? problem.Scan.FullWeight(meter) : 0;
            head.UsedMeters += isUsed ? 1 : 0;
        }
    }

    /// <summary>Frees the references that were held only while the meters of current angles rested.</summary>
    public void ReleaseReferences()
    {
        for (int bus = 0; bus < facts.Length; bus++)
        {
            problem.Observability.IsAngleFixed[bus] &= facts[islands.IslandOf[bus]].Anchor == 0;
        }
    }

    /// <summary>Sums, as vectors, the turn that each angle meter asks for. The votes are those of <see cref="IslandTurner"/>.</summary>
    public void MeasureTurns()
    {
        Array.Clear(agreements);
        MeterFunctions functions = problem.Functions;
        for (int meter = 0; meter < model.MeterBus.Length; meter++)
        {
            if (model.Slots.Type(meter) is MeterType.VoltageAngle or MeterType.CurrentAngle && problem.Scan.Weight(meter) > 0)
            {
                double strength = problem.State.Power(model.Slots.Terminal[meter]).Magnitude / functions.WeakPower;
                double size = model.Slots.Type(meter) == MeterType.VoltageAngle ? 1 : strength < 1 ? 0 : 1e-12 * Math.Min(strength, 10);
                double turn = size > 0 ? problem.Scan.Target(meter) - functions.Quantity(meter).Value : 0;
                agreements[islands.IslandOf[model.MeterBus[meter]]] += Complex.FromPolarCoordinates(size, turn);
            }
        }
    }

    public void ReportTurns(Span<double> body)
    {
        body.Clear();
        for (int island = 0; island < islands.Count; island++)
        {
            if (firstShared[island] >= 0)
            {
                MemoryMarshal.Cast<double, Complex>(body)[firstShared[island]] = agreements[island];
            }
        }
    }

    /// <summary>Turns each island to agree with its angle meters.</summary>
    /// <param name="body">The sums over all areas; empty if no island that crosses the boundary has an angle meter.</param>
    public void Turn(ReadOnlySpan<double> body)
    {
        ReadOnlySpan<Complex> sums = MemoryMarshal.Cast<double, Complex>(body);
        for (int bus = 0; bus < facts.Length; bus++)
        {
            int island = islands.IslandOf[bus];
            Complex agreement = firstShared[island] < 0 || sums.IsEmpty ? agreements[island] : sums[firstShared[island]];
            problem.State.Polar[(2 * model.Ordering.NodeOfBus[bus]) + 1] += agreement.Phase;
        }

        problem.State.Refresh();
    }

    private void Note(int meter, int island)
    {
        MeterType type = model.Slots.Type(meter);
        if (type == MeterType.VoltageMagnitude)
        {
            facts[island] = facts[island] with { HasVoltmeter = 1 };
            isLive[island] |= problem.Scan.Target(meter) > LiveVoltage;
        }

        // With no closed branch behind the meter there may be no current to have an angle.
        bool hasCurrent = model.MeterArray[meter].Branch is int branch
            ? problem.BranchStates[branch] == BranchState.Closed
            : islands.SizeOf(island) > 1;
        double anchor = type == MeterType.VoltageAngle ? IslandFacts.ByVoltage
            : type == MeterType.CurrentAngle && hasCurrent ? IslandFacts.ByCurrent
            : 0;
        facts[island] = facts[island] with { Anchor = Math.Max(facts[island].Anchor, anchor) };
    }

    private int ClosedTies(int bus)
    {
        int count = 0;
        foreach (int branch in topology.BranchesOf(bus))
        {
            bool isTie = area.IsOwn[topology.OtherEnd(branch, bus)] != area.IsOwn[bus];
            count += isTie && problem.BranchStates[branch] == BranchState.Closed ? 1 : 0;
        }

        return count;
    }
}
