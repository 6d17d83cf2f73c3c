using System.Collections.Immutable;
using System.Numerics;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Turns the five kinds of tap changer into tables of steps.</summary>
internal sealed class CgmesTapChangers
{
    private const int MostSteps = 1000;

    /// <summary>Two values that are written to four digits may differ by this share.</summary>
    private const double Rounding = 1e-3;

    private static readonly string[] Classes =
    [
        "RatioTapChanger", "PhaseTapChangerLinear", "PhaseTapChangerSymmetrical", "PhaseTapChangerAsymmetrical", "PhaseTapChangerTabular",
    ];

    private readonly List<CimObject> moved = [], outside = [], gapped = [];
    private int stepCount;

    public CgmesTapChangers(CimGraph graph)
    {
        Array.ForEach(Classes, name => graph.Attach(name, Cim.TransformerEnd));
        graph.Attach("RatioTapChangerTablePoint", Cim.RatioTapChangerTable);
        graph.Attach("PhaseTapChangerTablePoint", Cim.PhaseTapChangerTable);
    }

    /// <summary>The tap changers of a winding.</summary>
    /// <param name="end">The winding.</param>
    /// <param name="isToEnd">Whether it is at the branch's to end, where the branch has no ratio of its own.</param>
    /// <param name="ohms">The reactance that a phase shifter has at neutral, and that rises to its xMax.</param>
    /// <param name="share">The part of the branch's reactance that this is.</param>
    /// <param name="position">The ratio and shift that the winding's changers have together now.</param>
    public List<TapChanger> Of(CimObject end, bool isToEnd, double ohms, double share, out Complex position)
    {
        (List<TapChanger> changers, position) = ([], Complex.One);
        foreach (CimObject item in end.Parts)
        {
            if (Table(item, ohms, share) is not var (lowest, steps, index))
            {
                continue;
            }

            position *= Complex.FromPolarCoordinates(steps[index].Ratio, double.DegreesToRadians(steps[index].Shift));
            ImmutableArray<TapStep> table = [.. steps.Select(step => OnBranch(step, isToEnd))];
            changers.Add(new TapChanger(item.Id, lowest, table, lowest + index) { Name = item.Name });
        }

        return changers;
    }

    public void Warn()
    {
        CimGraph.Warn(moved, "its position in SV is not that in SSH, and SV's counts");
        CimGraph.Warn(gapped, "its table lacks steps, and the nearest point stands for each of those");
        CimGraph.Warn(outside, "its position is not one of its steps from lowStep to highStep, and is taken as it stands");
    }

    /// <summary>The impedance lies between the two ratios, so moving one of them to the from end scales it.</summary>
    private static TapStep OnBranch(TapStep step, bool isToEnd)
    {
        double squared = step.Ratio * step.Ratio;
        return !isToEnd ? step with { FromShuntFactor = step.FromShuntFactor / squared } : step with
        {
            Ratio = 1 / step.Ratio,
            Shift = 0 - step.Shift,
            ResistanceFactor = step.ResistanceFactor * squared,
            ReactanceFactor = step.ReactanceFactor * squared,
            ChargingFactor = step.ChargingFactor / squared,
            ToShuntFactor = step.ToShuntFactor / squared,
        };
    }

    private static TapStep FromPoint(CimObject point)
    {
        double Factor(Cim percent) => 1 + (point.Number(percent) / 100 ?? 0);
        return new TapStep(point.Number(Cim.Ratio) ?? 1, point.Number(Cim.Angle) ?? 0)
        {
            ResistanceFactor = Factor(Cim.R),
            ReactanceFactor = Factor(Cim.X),
            ChargingFactor = Factor(Cim.B),
            FromShuntFactor = Factor(Cim.G),
            ToShuntFactor = Factor(Cim.G),
        };
    }

    /// <summary>A step as a function of its distance from neutral; null for a changer that has only a table.</summary>
    private static Func<double, TapStep>? Formula(CimObject item) => item.Class switch
    {
        "RatioTapChanger" when item.Number(Cim.StepVoltageIncrement) is double percent => steps => new(1 + (steps * percent / 100), 0),
        "PhaseTapChangerLinear" when item.Number(Cim.StepPhaseShiftIncrement) is double degrees => steps => new(1, steps * degrees),
        "PhaseTapChangerSymmetrical" when item.Number(Cim.VoltageStepIncrement) is double percent =>
            steps => new(1, double.RadiansToDegrees(2 * Math.Atan(steps * percent / 200))),
        "PhaseTapChangerAsymmetrical" when item.Number(Cim.VoltageStepIncrement) is double percent
            && double.DegreesToRadians(item.NeededNumber(Cim.WindingConnectionAngle)) is double angle => steps =>
            {
                Complex ratio = 1 + (Complex.FromPolarCoordinates(1, angle) * (steps * percent / 100));
                return new(ratio.Magnitude, double.RadiansToDegrees(ratio.Phase));
            }
        ,
        _ => null,
    };

    private static void VaryReactance(CimObject item, TapStep[] steps, double ohms, double share)
    {
        // Where xMin and the winding's own reactance disagree, CGMES 3.0 says that the latter counts.
        // An xMax below that is a placeholder or on another base, unless xMin vouches for it by agreeing.
        double? most = item.Positive(Cim.XMax);
        bool isSound = most >= ohms || (most is not null && Math.Abs(item.Number(Cim.XMin) - ohms ?? ohms) < Rounding * ohms);
        double Measure(TapStep step) => Math.Pow(
            item.Class == "PhaseTapChangerAsymmetrical" ? double.TanPi(step.Shift / 180) : double.SinPi(step.Shift / 360), 2);
        if (isSound && ohms > 0 && steps.Max(Measure) is > 0 and double widest)
        {
            for (int i = 0; i < steps.Length; i++)
            {
                double reactance = ohms + ((most!.Value - ohms) * Measure(steps[i]) / widest);
                steps[i] = steps[i] with { ReactanceFactor = 1 + (share * ((reactance / ohms) - 1)) };
            }
        }
    }

    private (int Lowest, TapStep[] Steps, int Index)? Table(CimObject item, double ohms, double share)
    {
        (double low, double high) = (item.NeededNumber(Cim.LowStep), item.NeededNumber(Cim.HighStep));
        double neutral = item.Number(Cim.NeutralStep) ?? 0;
        double given = item.Number(Cim.Step) ?? item.Number(Cim.NormalStep) ?? neutral;
        double position = item.State?.Number(Cim.Position) ?? given;
        if (position != given && item.Has(Cim.Step))
        {
            moved.Add(item);
        }

        (double first, double last) =
            (Math.Floor(Math.Min(Math.Min(low, high), position)), Math.Ceiling(Math.Max(Math.Max(low, high), position)));
        if (last - first >= MostSteps || Math.Abs(first) > 1e6 || (stepCount += (int)(last - first) + 1) > Limits.Elements)
        {
            item.Fault(Invariant($"it has more than the limit of {MostSteps} steps, or the model more than {Limits.Elements}"));
            return null;
        }

        if (position % 1 != 0 || position < Math.Min(low, high) || position > Math.Max(low, high))
        {
            outside.Add(item);
        }

        Dictionary<double, CimObject> points = [];
        (item.Reference(Cim.RatioTapChangerTable) ?? item.Reference(Cim.PhaseTapChangerTable))?.Parts
            .ForEach(point => points[point.NeededNumber(Cim.Step)] = point);
        Func<double, TapStep>? formula = Formula(item);
        var steps = new TapStep[(int)(last - first) + 1];
        if (formula is null && points.Count > 0 && Enumerable.Range((int)first, steps.Length).Any(step => !points.ContainsKey(step)))
        {
            gapped.Add(item);
            formula = distance => FromPoint(points[points.Keys.MinBy(step => Math.Abs(step - neutral - distance))]);
        }

        for (int i = 0; i < steps.Length; i++)
        {
            TapStep? step = points.TryGetValue(first + i, out CimObject? point) ? FromPoint(point) : formula?.Invoke(first + i - neutral);
            if (step is not { Ratio: > 0 })
            {
                string cause = step is null ? "it has no table point, and no increment" : "its ratio is not positive";
                item.Fault(Invariant($"at step {first + i} {cause}"));
                return null;
            }

            steps[i] = step.Value;
        }

        if (points.Count == 0 && item.Class != "RatioTapChanger")
        {
            VaryReactance(item, steps, ohms, share);
        }

        // A solver may leave a changer between two steps. The nearer one then stands for that position.
        int below = (int)Math.Floor(position - first), index = (int)Math.Round(position - first);
        if (position - first - below is > 0 and double part)
        {
            (TapStep a, TapStep b) = (steps[below], steps[below + 1]);
            steps[index] = steps[index] with { Ratio = double.Lerp(a.Ratio, b.Ratio, part), Shift = double.Lerp(a.Shift, b.Shift, part) };
        }

        return ((int)first, steps, index);
    }
}
