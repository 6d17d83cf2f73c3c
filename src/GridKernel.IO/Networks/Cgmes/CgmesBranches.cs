using System.Numerics;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// Makes the branches, in per unit: lines first, then transformers. A winding runs from its terminal through an ideal ratio, which is
/// its ratedU times its taps, to its impedance.
/// </summary>
internal sealed class CgmesBranches
{
    private const double BaseMva = CgmesReader.BaseMva;

    // One grid goes by several nominal voltages, such as 380 and 420 kV, or 110 and 132. No two levels are this near.
    private const double WidestBaseRatio = 1.25;

    private static readonly Cim[] LimitProperties = [Cim.OperationalLimitType, Cim.OperationalLimitSet, Cim.Value, Cim.NormalValue];

    private readonly CgmesNodes nodes;
    private readonly CgmesState state;
    private readonly CgmesTapChangers changers;
    private readonly Dictionary<CimObject, double> ratings = [];
    private readonly List<CimObject> acrossLevels = [];
    private readonly bool appliesClock;

    public CgmesBranches(CimGraph graph, CgmesEquipment equipment, CgmesNodes nodes, CgmesState state, PhaseClock clock)
    {
        (this.nodes, this.state, changers) = (nodes, state, new CgmesTapChangers(graph));
        FindRatings(graph);
        equipment.Lines.ForEach(AddLine);
        CimGraph.Warn(acrossLevels, "it joins two voltage levels, so it is taken as a transformer at their nominal ratio");
        CimGraph.Warn(
            equipment.Lines.Where(line => (line.Number(Cim.R21) ?? line.Number(Cim.R), line.Number(Cim.X21) ?? line.Number(Cim.X))
                != (line.Number(Cim.R), line.Number(Cim.X))),
            "its r21 and x21 are left out, and r and x hold in both directions");

        graph.Attach("PowerTransformerEnd", Cim.PowerTransformer);
        List<CimObject[]> windings = equipment.Transformers.ConvertAll(EndsOf);
        graph.Log.ThrowIfFaulty();
        appliesClock = clock == PhaseClock.Detect ? DetectClock(windings) : clock == PhaseClock.Apply;
        for (int i = 0; i < windings.Count; i++)
        {
            AddTransformer(equipment.Transformers[i], windings[i]);
        }

        changers.Warn();
    }

    public List<NodeBranch> Branches { get; } = [];

    /// <summary>By branch. There is none at a star point.</summary>
    public List<(CimObject From, CimObject? To)> Terminals { get; } = [];

    private static CimObject TerminalOf(CimObject end) => end.Optional(Cim.Terminal)!;

    private static double Lag(CimObject end) => 30 * (end.Number(Cim.PhaseAngleClock) ?? 0);

    private static Complex Impedance(CimObject end) =>
        new Complex(end.Number(Cim.R) ?? 0, end.Number(Cim.X) ?? 0) * BaseMva / Math.Pow(end.NeededNumber(Cim.RatedU), 2);

    private static Complex Admittance(CimObject end) =>
        new Complex(end.Number(Cim.G) ?? 0, end.Number(Cim.B) ?? 0) * Math.Pow(end.NeededNumber(Cim.RatedU), 2) / BaseMva;

    private static CimObject[] EndsOf(CimObject transformer)
    {
        CimObject[] ends = [.. transformer.Parts.Where(part => part.Class != "Terminal").OrderBy(end => end.Number(Cim.EndNumber) ?? 0)];
        if (!ends.Select(end => end.Needed(Cim.Terminal)).ToHashSet().SetEquals(transformer.Parts.Except(ends))
            || 2 * ends.Length != transformer.Parts.Count)
        {
            transformer.Fault(Invariant($"its {transformer.Parts.Count - ends.Length} terminals need one PowerTransformerEnd each"));
        }

        foreach (CimObject end in ends.Where(end => end.Positive(Cim.RatedU) is null))
        {
            end.Fault("it has no positive ratedU");
        }

        return ends;
    }

    /// <summary>Solvers differ in whether they apply vector groups. SV's angles show what this one did.</summary>
    private bool DetectClock(List<CimObject[]> windings)
    {
        (List<CimObject> clocked, int votes, bool isSeen) = ([], 0, false);
        foreach (CimObject[] ends in windings)
        {
            foreach (CimObject end in ends.Where(end => Math.IEEERemainder(Lag(end) - Lag(ends[0]), 360) != 0))
            {
                clocked.Add(end);
                (var first, var other) = (state.VoltageAt(TerminalOf(ends[0]).Index), state.VoltageAt(TerminalOf(end).Index));
                if (first.Magnitude > 0 && other.Magnitude > 0)
                {
                    double lag = first.Angle - other.Angle, with = Math.IEEERemainder(lag - Lag(end) + Lag(ends[0]), 360);
                    (votes, isSeen) = (votes + (Math.Abs(with) < Math.Abs(Math.IEEERemainder(lag, 360)) ? 1 : -1), true);
                }
            }
        }

        CimGraph.Warn(
            isSeen ? [] : clocked, "its phaseAngleClock is ignored, since no voltage in SV shows it; --phase-clock apply applies it");
        return votes > 0;
    }

    /// <summary>The lowest permanent limit of each terminal, in MVA.</summary>
    private void FindRatings(CimGraph graph)
    {
        ILookup<bool, CimObject> isAmbiguous = graph.Of("CurrentLimit").Concat(graph.Of("ApparentPowerLimit"))
            .ToLookup(limit => limit.IsContradicted(LimitProperties));
        CimGraph.Warn(isAmbiguous[true], "it is given twice, with other values, and is left out of the ratings");
        foreach (CimObject limit in isAmbiguous[false])
        {
            if (limit.Optional(Cim.OperationalLimitType) is { } type && (type.Text(Cim.LimitType) ?? type.Text(Cim.Kind)) == "patl"
                && limit.Optional(Cim.OperationalLimitSet)?.Optional(Cim.Terminal) is { Class: "Terminal", Index: >= 0 } terminal
                && (limit.Positive(Cim.Value) ?? limit.Positive(Cim.NormalValue)) is double value)
            {
                value *= limit.Class == "CurrentLimit" ? Math.Sqrt(3) * NodeAt(terminal).BaseKilovolts / 1000 : 1;
                ratings[terminal] = Math.Min(value, ratings.GetValueOrDefault(terminal, value));
            }
        }
    }

    private Node NodeAt(CimObject terminal) => nodes.Nodes[terminal.Index];

    private void Add(CimObject item, CimObject from, CimObject? to, NodeBranch branch, double rated = 0)
    {
        double limit = Math.Min(ratings.GetValueOrDefault(from, double.MaxValue), ratings.GetValueOrDefault(to ?? from, double.MaxValue));
        bool isToLive = to is null ? CgmesEquipment.IsInService(item) : CgmesEquipment.IsLive(item, to);
        Terminals.Add((from, to));
        Branches.Add(branch with
        {
            Name = item.Name,
            FromTerminal = from.Id,
            ToTerminal = to?.Id,
            Rating = limit < double.MaxValue ? limit : rated,
            State = (CgmesEquipment.IsLive(item, from), isToLive) switch
            {
                (true, true) => BranchState.Closed,
                (true, false) => BranchState.OpenAtTo,
                (false, true) => BranchState.OpenAtFrom,
                _ => BranchState.Open,
            },
        });
    }

    /// <summary>Where the ends differ in base voltage, as at a boundary, a ratio makes up for it.</summary>
    private void AddLine(CimObject line)
    {
        (Node from, Node to) = (NodeAt(line.Parts[0]), NodeAt(line.Parts[1]));
        (double ohms, double ratio) = (to.BaseKilovolts * to.BaseKilovolts / BaseMva, to.BaseKilovolts / from.BaseKilovolts);
        if (ratio is > WidestBaseRatio or < 1 / WidestBaseRatio)
        {
            // Exports of per-unit cases write such a branch in ohms of the line's own base voltage.
            double kilovolts = line.Optional(Cim.BaseVoltage)?.Positive(Cim.NominalVoltage) ?? from.BaseKilovolts;
            (ohms, ratio) = (kilovolts * kilovolts / BaseMva, 1);
            acrossLevels.Add(line);
        }

        double leakage = (line.Number(Cim.Gch) ?? 0) * ohms / 2;
        (double r, double x) = (line.NeededNumber(Cim.R) / ohms, line.NeededNumber(Cim.X) / ohms);
        Add(line, line.Parts[0], line.Parts[1], new NodeBranch(line.Id, from.Id, to.Id, r, x)
        {
            Ratio = ratio,
            Charging = (line.Number(Cim.Bch) ?? 0) * ohms,
            FromShunt = leakage / (ratio * ratio),
            ToShunt = leakage,
        });
    }

    private (double Ratio, double Shift) Turns(CimObject end) =>
        (end.NeededNumber(Cim.RatedU) / NodeAt(TerminalOf(end)).BaseKilovolts, appliesClock ? 0 - Lag(end) : 0);

    private void AddTransformer(CimObject item, CimObject[] ends)
    {
        if (ends is not [CimObject first, CimObject second])
        {
            AddStar(item, ends);
            return;
        }

        ((double from, double fromShift), (double to, double toShift)) = (Turns(first), Turns(second));
        (Complex series, Complex shunt) = (Impedance(first) + Impedance(second), Admittance(first) + Admittance(second));
        (CimObject start, CimObject finish) = (TerminalOf(first), TerminalOf(second));
        var branch = new NodeBranch(item.Id, NodeAt(start).Id, NodeAt(finish).Id, series.Real * to * to, series.Imaginary * to * to)
        {
            Ratio = from / to,
            Shift = Math.IEEERemainder(fromShift - toShift, 360),
            Charging = shunt.Imaginary / (to * to),
            FromShunt = shunt.Real / (2 * from * from),
            ToShunt = shunt.Real / (2 * to * to),
            TapChangers = [.. Changers(first, second, isToEnd: false), .. Changers(second, first, isToEnd: true)],
        };
        Add(item, start, finish, branch, first.Positive(Cim.RatedS) ?? 0);

        // The whole impedance usually stands in one winding, whichever has the shifter.
        List<TapChanger> Changers(CimObject end, CimObject other, bool isToEnd)
        {
            CimObject holder = Impedance(end).Imaginary != 0 ? end : other;
            return changers.Of(
                end, isToEnd, series.Imaginary == 0 ? 0 : holder.Number(Cim.X) ?? 0, Impedance(holder).Imaginary / series.Imaginary, out _);
        }
    }

    /// <summary>A branch from each terminal to a star point, which holds the magnetizing admittance and has the transformer's id.</summary>
    private void AddStar(CimObject item, CimObject[] ends)
    {
        Node star = NodeAt(TerminalOf(ends[0])) with { Id = item.Id, Name = item.Name, BaseKilovolts = ends[0].NeededNumber(Cim.RatedU) };
        foreach (CimObject end in ends)
        {
            ((double ratio, double shift), Complex series, CimObject terminal) = (Turns(end), Impedance(end), TerminalOf(end));
            var branch = new NodeBranch(end.Id, NodeAt(terminal).Id, star.Id, series.Real, series.Imaginary)
            {
                Ratio = ratio,
                Shift = Math.IEEERemainder(shift, 360),
                ToShunt = Admittance(end),
                TapChangers = [.. changers.Of(end, isToEnd: false, end.Number(Cim.X) ?? 0, 1, out Complex taps)],
            };
            Add(item, terminal, null, branch, end.Positive(Cim.RatedS) ?? 0);
            if (end == ends[0] && state.VoltageAt(terminal.Index).Magnitude > 0)
            {
                double angle = star.Angle - shift - double.RadiansToDegrees(taps.Phase);
                star = star with { Magnitude = star.Magnitude / (ratio * taps.Magnitude), Angle = angle };
            }
        }

        nodes.Nodes.Add(star with { IsStarPoint = true });
    }
}
