using System.Numerics;
using static GridKernel.IO.PandapowerNet;

namespace GridKernel.IO;

/// <summary>pandapower's transformers: T circuits, whose impedances are those at the tapped voltage of the low side.</summary>
internal sealed class PandapowerTransformers(PandapowerNet net, JsonNetwork network, Func<JsonRow, string, BranchEnd> end)
{
    private static readonly string[] Sides = ["hv", "mv", "lv"];

    private readonly PandapowerCharacteristics characteristics = new(net, network);
    private readonly bool isPi = net.Options.Text("trafo_model") == "pi";

    // Without angles, pandapower leaves out the shifts of vector groups.
    private readonly bool hasShifts = net.Options["calculate_voltage_angles"].Kind != JsonKind.False;

    public void AddTwoWinding(JsonRow row)
    {
        (BranchEnd high, BranchEnd low) = (end(row, "hv"), end(row, "lv"));
        (double rating, double shift) =
            (row.Positive("sn_mva") * row.Positive("parallel", 1), hasShifts ? row.Number("shift_degree", 0) : 0);
        Complex magnetizing = Magnetizing(row, row.Number("sn_mva")) * row.Number("parallel", 1);
        var share = new Complex(row.Number("leakage_resistance_ratio_hv", 0.5), row.Number("leakage_reactance_ratio_hv", 0.5));
        (double highRated, double lowRated) = (Rated(row, "hv", high), Rated(row, "lv", low));
        (Func<double, Complex?> impedanceAt, Func<double, Complex?> tapAt) = (Impedance(row, ""), Tap(row, "tap"));
        Complex second = Tap(row, "tap2")(row.Any("tap2_pos")) ?? 1;
        (string side, string secondSide, double limit) = (row.Text("tap_side"), row.Text("tap2_side"), rating * row.Number("df", 1));
        network.AddTransformer(row, IdOf(row), [("hv", high, limit), ("lv", low, limit)], Range(row), position =>
        {
            if ((impedanceAt(position), tapAt(position)) is not (Complex impedance, Complex tap))
            {
                return null;
            }

            Complex At(string own) => (side == own ? tap : 1) * (secondSide == own ? second : 1);
            return [Wound(Section(impedance / rating, magnetizing, share), highRated * At("hv"), lowRated * At("lv"), shift)];
        });
    }

    // Each leg is a transformer from the star point, which has the rated voltage of the high side. That side's leg runs the other way.
    public void AddThreeWinding(JsonRow row)
    {
        (string Name, BranchEnd End, double Rating)[] windings =
            [.. Sides.Select(side => (side, end(row, side), row.Positive($"sn_{side}_mva")))];
        double[] rated = [.. windings.Select(winding => Rated(row, winding.Name, winding.End))];
        double[] shifts = [.. Sides.Select(side => hasShifts && side != "hv" ? row.Number($"shift_{side}_degree", 0) : 0)];
        Func<double, Complex?>[] impedances = [.. Sides.Select(side => Impedance(row, $"_{side}"))];
        string lossSide = (row.Has("loss_side") ? row.Text("loss_side") : net.Options.Text("trafo3w_losses")).ToUpperInvariant();
        int lossLeg = lossSide switch { "MV" => 1, "LV" => 2, _ => 0 }, tapLeg = Array.IndexOf(Sides, row.Text("tap_side"));
        Complex magnetizing = Magnetizing(row, windings[lossLeg].Rating);
        (Func<double, Complex?> tapAt, bool isAtStar) = (Tap(row, "tap"), row.Flag("tap_at_star_point", absent: false));
        network.AddTransformer(row, IdOf(row), windings, Range(row), position =>
        {
            // Each impedance is that from its side to the next, on the lesser of their ratings.
            Complex?[] pairs = [.. impedances.Select((at, i) => at(position) / Math.Min(windings[i].Rating, windings[(i + 1) % 3].Rating))];
            return (tapAt(position), pairs) is (Complex tap, [{ } first, { } second, { } third])
                ? [Leg(0, tap, Circuit.StarLeg(first, third, second)), Leg(1, tap, Circuit.StarLeg(second, first, third)),
                    Leg(2, tap, Circuit.StarLeg(third, second, first))]
                : null;
        });

        Circuit Leg(int i, Complex tap, Complex impedance)
        {
            Complex own = rated[i] * (i == tapLeg && !isAtStar ? tap : 1), star = rated[0] / (i == tapLeg && isAtStar ? tap : 1);
            Circuit section = Section(impedance, i == lossLeg && lossSide != "STAR" ? magnetizing : 0, new Complex(0.5, 0.5));
            Circuit leg = i == 0 ? Wound(section, own, star, 0) : Wound(section, star, own, shifts[i]).Reversed();
            return i == 0 && lossSide == "STAR" ? leg with { ToShunt = magnetizing / (network.BaseMva * rated[0] * rated[0]) } : leg;
        }
    }

    private static Circuit Wound(Circuit section, Complex from, Complex to, double shift) =>
        section.Wound(from.Magnitude, to.Magnitude, shift + double.RadiansToDegrees(from.Phase - to.Phase));

    private static TapRange Range(JsonRow row) => new(row.Any("tap_min"), row.Any("tap_max"), row.Any("tap_pos"));

    // In MVA at the rated voltage.
    private static Complex Magnetizing(JsonRow row, double rating) =>
        Complex.Conjugate(Circuit.WithRealPart(Math.Abs(row.Number("i0_percent", 0)) / 100 * rating, row.Number("pfe_kw", 0) / 1e3));

    private double Rated(JsonRow row, string side, BranchEnd at) => row.Positive($"vn_{side}_kv") / network.Kilovolts(at.Node);

    // The impedance is on a base of 1 MVA. The share is that of the from side in its resistance and in its reactance.
    private Circuit Section(Complex impedance, Complex magnetizing, Complex share)
    {
        (impedance, magnetizing) = (impedance * network.BaseMva, magnetizing / network.BaseMva);
        var from = new Complex(share.Real * impedance.Real, share.Imaginary * impedance.Imaginary);
        return isPi ? new(impedance, magnetizing / 2, magnetizing / 2) : Circuit.Tee(from, magnetizing, impedance - from);
    }

    /// <summary>By position, the short-circuit impedance on the transformer's own rating.</summary>
    private Func<double, Complex?> Impedance(JsonRow row, string side)
    {
        (Func<double, double?> size, Func<double, double?> real) =
            (characteristics.Of(row, $"vk{side}_percent"), characteristics.Of(row, $"vkr{side}_percent"));
        return position =>
            (size(position), real(position)) is (double whole, double part) ? Circuit.WithRealPart(whole / 100, part / 100) : null;
    }

    /// <summary>By position, what a tap changer multiplies its winding's voltage by.</summary>
    private Func<double, Complex?> Tap(JsonRow row, string tap)
    {
        if (tap == "tap" && characteristics.StepsOf(row) is { } steps)
        {
            return position => steps.TryGetValue(position, out JsonRow? step)
                ? Complex.FromPolarCoordinates(step.Number("voltage_ratio", 1), double.DegreesToRadians(step.Number("angle_deg", 0)))
                : null;
        }

        // Before version 3, a flag told an ideal shifter from the rest.
        string kind = !row[$"{tap}_changer_type"].IsAbsent ? row.Text($"{tap}_changer_type")
            : row.Flag($"{tap}_phase_shifter", absent: false) ? "Ideal" : "Ratio";
        (double size, double angle) =
            (row.Number($"{tap}_step_percent", 0) / 100, double.DegreesToRadians(row.Number($"{tap}_step_degree", 0)));
        double neutral = row.Any($"{tap}_neutral");
        if (kind is not ("Ratio" or "Symmetrical" or "Ideal") && Math.Abs(row.Any($"{tap}_pos") - neutral) > 0 && (size, angle) != (0, 0))
        {
            network.Warn(row, $"{tap}_changer_type is not Ratio, Symmetrical or Ideal, so the tap has no effect, as in pandapower");
        }

        return position => (position - neutral) is var count && double.IsNaN(count) ? Complex.One : kind switch
        {
            "Ideal" => Complex.FromPolarCoordinates(1, angle != 0 ? count * angle : 2 * Math.Asin(count * size / 2)),
            "Ratio" or "Symmetrical" => 1 + Complex.FromPolarCoordinates(count * size, angle),
            _ => Complex.One,
        };
    }
}
