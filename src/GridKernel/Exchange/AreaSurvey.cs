using System.Numerics;
using System.Runtime.InteropServices;

namespace GridKernel.Exchange;

/// <summary>An area's side of finding the electrical islands, and with them the dead buses, the references and the meters in use.</summary>
internal sealed class AreaSurvey
{
    private readonly AreaEquations area;
    private readonly MeasurementModel model;
    private readonly CompiledModel compiled;
    private readonly Topology topology;
    private readonly Islands islands;

    // By boundary node, its bus; −1 for multipliers.
    private readonly int[] busOfShared;

    private readonly bool[] isUsed;

    // By island of the area alone.
    private readonly IslandFacts[] facts;
    private readonly bool[] isLive;
    private readonly int[] firstShared;
    private readonly Complex[] agreements;

    public AreaSurvey(AreaEquations area)
    {
        (this.area, model, compiled, topology) = (area, area.Model, area.Compiled, new Topology(area.Compiled.Network));
        int count = compiled.Network.Buses.Length;
        (islands, facts, isLive) = (topology.Islands, new IslandFacts[count], new bool[count]);
        isUsed = new bool[compiled.Meters.Length];
        (firstShared, agreements) = (new int[count], new Complex[count]);
        busOfShared = [.. area.Boundary.Buses.Zip(
            area.Boundary.Kinds, (bus, kind) => kind == BoundaryKind.Multipliers ? -1 : compiled.Network.IndexOf(bus))];
    }

    /// <summary>Whether the area can tell that a bus is energized. Of the far end of an open tie line it cannot.</summary>
    public bool IsLive(int bus) => isLive[islands.IslandOf[bus]];

    /// <summary>Whether a bus is the area's own, and the reference of a live island.</summary>
    public bool IsReference(int bus) =>
        area.IsOwn[bus] && IsLive(bus) && facts[islands.IslandOf[bus]].Reference == compiled.Network.Buses[bus].Number;

    /// <summary>Whether no open breaker parts a meter from its bus.</summary>
    public bool IsConnected(int meter) => topology.IsConnected(topology.Terminal(compiled.MeterBus[meter], compiled.Meters[meter].Branch));

    public void Report(ref ReportHead head, Span<double> body)
    {
        topology.Switch(model.Parameters.States);
        Array.Fill(facts, IslandFacts.None);
        Array.Fill(firstShared, -1);
        Array.Clear(isLive);
        for (int bus = 0; bus < facts.Length; bus++)
        {
            ref IslandFacts island = ref facts[islands.IslandOf[bus]];
            island = island.Join(new IslandFacts(islands.Claim(bus), compiled.Network.Buses[bus].Number, 0, 0));
            head.Sources = islands.Claim(bus) > 0 ? 1 : head.Sources;
        }

        for (int meter = 0; meter < compiled.MeterBus.Length; meter++)
        {
            if (model.Readings.IsPresent[meter] && IsConnected(meter))
            {
                Note(meter, islands.IslandOf[compiled.MeterBus[meter]]);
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
            model.Observability.IsSolved[bus] = IsLive(bus) || !area.IsOwn[bus];
            model.Observability.IsAngleFixed[bus] = IsReference(bus) && island.Anchor < IslandFacts.ByVoltage;
            head.Islands += IsReference(bus) ? 1 : 0;
            if (IsReference(bus) && island.HasVoltmeter == 0)
            {
                (head.Failure, head.Bus) = ((int)EstimationStatus.Unobservable, island.Reference);
            }
        }

        for (int meter = 0; meter < compiled.MeterBus.Length; meter++)
        {
            int island = islands.IslandOf[compiled.MeterBus[meter]];
            isUsed[meter] = model.Readings.IsPresent[meter] && model.Weights.IsAdmissible[meter] && isLive[island] && IsConnected(meter)
                && (compiled.Slots.Type(meter) != MeterType.CurrentAngle || facts[island].Anchor > 0);
        }

        model.Weights.Apply(isUsed);
        head.UsedMeters = model.Weights.UsedCount;
    }

    /// <summary>Frees the references that were held only while the meters of current angles were inactive.</summary>
    public void ReleaseReferences()
    {
        for (int bus = 0; bus < facts.Length; bus++)
        {
            model.Observability.IsAngleFixed[bus] &= facts[islands.IslandOf[bus]].Anchor == 0;
        }
    }

    /// <summary>Sums, as vectors, the turn that each angle meter asks for.</summary>
    public void MeasureTurns()
    {
        Array.Clear(agreements);
        for (int meter = 0; meter < compiled.MeterBus.Length; meter++)
        {
            if (compiled.Slots.Type(meter) is MeterType.VoltageAngle or MeterType.CurrentAngle && model.Weights[meter] > 0)
            {
                agreements[islands.IslandOf[compiled.MeterBus[meter]]] += model.Angles.Rotation(meter);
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
            model.State.Polar[(2 * compiled.Ordering.NodeOfBus[bus]) + 1] += agreement.Phase;
        }

        model.State.Refresh();
    }

    private void Note(int meter, int island)
    {
        MeterType type = compiled.Slots.Type(meter);
        if (type == MeterType.VoltageMagnitude)
        {
            facts[island] = facts[island] with { HasVoltmeter = 1 };
            isLive[island] |= model.Readings.Target(meter) > ObservabilityAnalysis.LiveVoltage;
        }

        // With no closed branch behind the meter there may be no current to have an angle.
        bool hasCurrent = compiled.Meters[meter].Branch is int branch
            ? model.Parameters.States[branch] == BranchState.Closed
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
            count += isTie && model.Parameters.States[branch] == BranchState.Closed ? 1 : 0;
        }

        return count;
    }
}
