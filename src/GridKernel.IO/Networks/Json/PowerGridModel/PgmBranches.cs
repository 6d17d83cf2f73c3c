using System.Numerics;

namespace GridKernel.IO;

/// <summary>power-grid-model's lines, links and transformers.</summary>
internal sealed class PgmBranches(JsonNetwork network, double frequency)
{
    public void Add(PgmDataset data)
    {
        foreach (JsonRow row in data.Take("line", "asym_line", "link", "generic_branch", "transformer", "three_winding_transformer"))
        {
            if (row.Table == "three_winding_transformer")
            {
                AddThreeWinding(row);
                continue;
            }

            (BranchEnd from, BranchEnd to) = (End(row, "from_node", "from_status"), End(row, "to_node", "to_status"));
            Action<JsonRow, BranchEnd, BranchEnd> add = row.Table switch
            {
                "link" => AddLink,
                "generic_branch" => AddGeneric,
                "transformer" => AddTwoWinding,
                _ => AddLine,
            };
            add(row, from, to);
        }
    }

    private static Complex Pair(JsonRow row, string real, string imaginary) => new(row.Number(real), row.Number(imaginary));

    // A matrix gives its lower triangle.
    private static string Entry(int row, int column) => $"{"abcn"[Math.Max(row, column)]}{"abcn"[Math.Min(row, column)]}";

    // The mean of a symmetric matrix's diagonal, less the mean of the rest.
    private static Complex PositiveSequence(Func<int, int, Complex> entry) =>
        (entry(0, 0) + entry(1, 1) + entry(2, 2) - entry(0, 1) - entry(1, 2) - entry(2, 0)) / 3;

    // The positive sequence is that of the admittance matrix, once a neutral has been eliminated.
    private static Complex PhaseImpedance(JsonRow row)
    {
        bool hasNeutral = row.Has("r_na") || row.Has("x_na");
        Complex Given(int i, int j) => Pair(row, $"r_{Entry(i, j)}", $"x_{Entry(i, j)}");
        Complex Reduced(int i, int j) => Given(i, j) - (hasNeutral ? Given(i, 3) * Given(3, j) / Given(3, 3) : 0);
        Complex[] reduced = [.. Enumerable.Range(0, 9).Select(entry => Reduced(entry / 3, entry % 3))];
        Complex Z(int i, int j) => reduced[(3 * (i % 3)) + (j % 3)];
        Complex Cofactor(int i, int j) => (Z(i + 1, j + 1) * Z(i + 2, j + 2)) - (Z(i + 1, j + 2) * Z(i + 2, j + 1));
        return ((Z(0, 0) * Cofactor(0, 0)) + (Z(0, 1) * Cofactor(0, 1)) + (Z(0, 2) * Cofactor(0, 2))) / PositiveSequence(Cofactor);
    }

    // In p.u. of the transformer's own voltages, on the network's power base.
    private Circuit Section(Complex impedance, Complex magnetizing) =>
        new(impedance * network.BaseMva, magnetizing / (2 * network.BaseMva), magnetizing / (2 * network.BaseMva));

    // In MVA at the rated voltage.
    private static Complex Magnetizing(JsonRow row, double rating) =>
        Complex.Conjugate(Circuit.WithRealPart(Math.Abs(row.Number("i0")) * rating, row.Number("p0") / 1e6));

    private BranchEnd End(JsonRow row, string node, string status) => new(network.Find(row, node), row.Flag(status, absent: true));

    private double Volts(BranchEnd end) => 1e3 * network.Kilovolts(end.Node);

    private void AddLink(JsonRow row, BranchEnd from, BranchEnd to) =>
        network.AddSwitch(row, row.Id, from.Node, to.Node, from.IsConnected && to.IsConnected);

    private void AddLine(JsonRow row, BranchEnd from, BranchEnd to)
    {
        if (Math.Abs((Volts(from) / Volts(to)) - 1) > 1e-9)
        {
            throw row.Fault("to_node", "its nodes have different rated voltages");
        }

        (Complex impedance, Complex capacitance) = row.Table == "line"
            ? (Pair(row, "r1", "x1"), row.Number("c1") * new Complex(row.Number("tan1"), 1))
            : (PhaseImpedance(row), Complex.ImaginaryOne
                * (row.Has("c0") && row.Has("c1") ? row.Number("c1") : PositiveSequence((i, j) => row.Number($"c_{Entry(i, j)}"))));
        double ohms = network.Ohms(to.Node), rating = Math.Sqrt(3) * Volts(to) * Rating(row, "i_n") / 1e6;
        network.AddBranch(row, row.Id, from, to, Circuit.Line(impedance / ohms, Math.Tau * frequency * capacitance * ohms), rating);
    }

    private static double Rating(JsonRow row, string name) => double.IsFinite(row.Any(name)) ? row.Number(name) : 0;

    private void AddGeneric(JsonRow row, BranchEnd from, BranchEnd to)
    {
        double ohms = network.Ohms(to.Node);
        Circuit circuit = Circuit.Line(Pair(row, "r1", "x1") / ohms, Pair(row, "g1", "b1") * ohms) with
        {
            Ratio = row.Positive("k", 1),
            Shift = double.RadiansToDegrees(row.Number("theta", 0)),
        };
        network.AddBranch(row, row.Id, from, to, circuit, Rating(row, "sn") / 1e6);
    }

    private void AddTwoWinding(JsonRow row, BranchEnd from, BranchEnd to)
    {
        (var taps, double rating) = (new Taps(row, windings: 2), row.Positive("sn") / 1e6);
        (Func<double, double> voltage, Func<double, double> loss) = (taps.Curve("uk"), taps.Curve("pk"));
        (Complex magnetizing, double shift) = (Magnetizing(row, rating), Shift(row, "clock"));
        network.AddTransformer(row, row.Id, [("1", from, rating), ("2", to, rating)], taps.Range, position =>
        [
            Section(Circuit.WithRealPart(voltage(position), loss(position) / 1e6 / rating) / rating, magnetizing)
                .Wound(taps.Volts(0, position) / Volts(from), taps.Volts(1, position) / Volts(to), shift),
        ]);
    }

    private static double Shift(JsonRow row, string clock) => Math.IEEERemainder(30.0 * row.Integer(clock), 360) + 0;

    // The sizes of the impedances make a star of their own, as their real parts do, and the magnetizing branch is the first leg's.
    private void AddThreeWinding(JsonRow row)
    {
        (var taps, string[] sides, string[] pairs) = (new Taps(row, windings: 3), ["1", "2", "3"], ["12", "23", "13"]);
        (string Name, BranchEnd End, double Rating)[] windings =
            [.. sides.Select(side => (side, End(row, $"node_{side}", $"status_{side}"), row.Positive($"sn_{side}") / 1e6))];
        (Func<double, double> Voltage, Func<double, double> Loss)[] curves =
            [.. pairs.Select(pair => (taps.Curve($"uk_{pair}"), taps.Curve($"pk_{pair}")))];
        (Complex magnetizing, double star) = (Magnetizing(row, windings[0].Rating), row.Positive("u1") / Volts(windings[0].End));
        double[] shifts = [0, 0 - Shift(row, "clock_12"), 0 - Shift(row, "clock_13")];
        network.AddTransformer(row, row.Id, windings, taps.Range, position => [Leg(0, position), Leg(1, position), Leg(2, position)]);

        Circuit Leg(int i, double position)
        {
            Complex leg = Circuit.StarLeg(Between(i, position), Between((i + 2) % 3, position), Between((i + 1) % 3, position));
            return Section(Circuit.WithRealPart(leg.Imaginary, leg.Real), i == 0 ? magnetizing : 0)
                .Wound(taps.Volts(i, position) / Volts(windings[i].End), star, shifts[i]);
        }

        // The resistance, and the size of the impedance, from a winding to the next, on a base of 1 MVA.
        Complex Between(int i, double position)
        {
            double rating = Math.Min(windings[i].Rating, windings[(i + 1) % 3].Rating);
            return new Complex(curves[i].Loss(position) / 1e6 / rating, curves[i].Voltage(position)) / rating;
        }
    }

    /// <summary>A tap changer. Its minimum is the position of least voltage, and may be the higher number.</summary>
    private sealed class Taps(JsonRow row, int windings)
    {
        private readonly int minimum = row.Integer("tap_min"), maximum = row.Integer("tap_max"), nominal = row.Integer("tap_nom", 0);
        private readonly int side = row.Code("tap_side", windings - 1);
        private readonly double size = row.Number("tap_size");
        private readonly double[] rated = [.. Enumerable.Range(0, windings).Select(i => row.Positive($"u{"123"[i]}"))];

        /// <summary>A position beyond an end counts as that end.</summary>
        public TapRange Range
        {
            get
            {
                (int lowest, int highest) = (Math.Min(minimum, maximum), Math.Max(minimum, maximum));
                return new TapRange(lowest, highest, Math.Clamp(row.Integer("tap_pos", nominal), lowest, highest));
            }
        }

        public double Volts(int winding, double position) =>
            rated[winding] + (winding == side ? (position - nominal) * (maximum > minimum ? size : -size) : 0);

        /// <summary>A value that is linear in the position, from the nominal one to each end.</summary>
        public Func<double, double> Curve(string name)
        {
            double middle = row.Number(name), low = row.Number($"{name}_min", middle), high = row.Number($"{name}_max", middle);
            return position =>
            {
                (double end, double value) = (position - nominal) * (position - maximum) <= 0 ? (maximum, high) : (minimum, low);
                return end == nominal ? middle : middle + ((value - middle) * (position - nominal) / (end - nominal));
            };
        }
    }
}
