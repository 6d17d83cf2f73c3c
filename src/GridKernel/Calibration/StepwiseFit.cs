using System.Numerics.Tensors;

namespace GridKernel.Calibration;

/// <summary>A hypothesis with its size, if it is a cause.</summary>
/// <param name="Hypothesis">As in <see cref="ScanColumns"/>.</param>
/// <param name="Size">From the given value, or from the reading as it is.</param>
/// <param name="Sigma">The standard deviation of the size.</param>
/// <param name="IsSelected">Whether it is part of the best explanation.</param>
/// <param name="Group">A label that it shares with those that tie with it; null if none does.</param>
internal readonly record struct Cause(int Hypothesis, double Size, double Sigma, bool IsSelected, int? Group);

/// <summary>
/// Selects among a pass's candidates, by additions, removals and exchanges that lower J plus the prices. It starts from no correction
/// at all, so those in force must win their places again.
/// </summary>
internal sealed class StepwiseFit
{
    /// <summary>A correction in force is this much cheaper, so that equal explanations do not take turns from pass to pass.</summary>
    private const double Hysteresis = 1;

    /// <summary>Fewer of its sigmas than this do not put a size past a limit.</summary>
    private const double NoiseSigmas = 4;

    /// <summary>Errors can mask one another, as on parallel circuits. From this squared correlation on, two may enter together.</summary>
    private const double Coupled = 0.25;

    /// <summary>A smaller fall in cost may be rounding.</summary>
    private const double LeastGain = 1e-3;

    private readonly ScanColumns columns;
    private readonly PassSums sums;
    private readonly int count;
    private readonly int[] candidates;

    // The matrix has the scores as a last row and column, and is swept on the selected.
    private readonly double[] matrix, prices, floors, corrections;
    private readonly bool[] isSelected;

    // Other explanations that cost about as little: the selected that each does without, and what it has in their place.
    private readonly List<(int[] Left, (int Index, Test Test)[] Entered)> rivals = [];

    public StepwiseFit(ScanColumns columns, PassSums sums, double[] allCorrections, double threshold)
    {
        (this.columns, this.sums, candidates, count) = (columns, sums, sums.Candidates, sums.Candidates.Length);
        (matrix, isSelected) = (new double[(count + 1) * (count + 1)], new bool[count]);
        (prices, floors) = (new double[count], new double[count]);
        corrections = Array.ConvertAll(candidates, hypothesis => allCorrections[hypothesis]);
        double weight = 1 / Math.Max(sums.VarianceFactor, 1);
        for (int i = 0; i < count; i++)
        {
            ReadOnlySpan<double> row = sums.Information.AsSpan(i * count, count);
            TensorPrimitives.Multiply(row, weight, matrix.AsSpan(i * (count + 1), count));
            At(i, count) = At(count, i) = weight * (sums.Score(candidates[i]) + TensorPrimitives.Dot(row, corrections));
            floors[i] = PassSums.Unseen * Math.Max(At(i, i), weight * sums.Length(candidates[i]));
            bool isRare = columns.ParameterOf(candidates[i])?.Kind is ParameterKind.Resistance or ParameterKind.Charging;
            prices[i] = (threshold * threshold) + (isRare ? ModelPrices.OfSize : 0) - (corrections[i] != 0 ? Hysteresis : 0);
        }

        int round = 0;
        do
        {
            Descend(barred: -1);
        }
        while (TryWithoutEach() && ++round < count);
    }

    /// <summary>How far the selected sizes are from the corrections in force, as the change in J between them.</summary>
    public double Distance
    {
        get
        {
            double[] change = [.. corrections.Select((correction, i) => (isSelected[i] ? At(i, count) : 0) - correction)];
            return change.Select((own, i) => own * TensorPrimitives.Dot<double>(sums.Information.AsSpan(i * count, count), change)).Sum();
        }
    }

    private IEnumerable<int> Selected => Enumerable.Range(0, count).Where(i => isSelected[i]);

    private double Cost => At(count, count) + Selected.Sum(i => prices[i]);

    /// <summary>Goodnight's sweep of a symmetric row-major matrix, which reverses itself on a row that has been swept.</summary>
    public static void Sweep(Span<double> matrix, int size, int k)
    {
        Span<double> own = matrix.Slice(k * size, size);
        double pivot = own[k];
        for (int i = 0; i < size; i++)
        {
            if (i != k)
            {
                Span<double> row = matrix.Slice(i * size, size);
                TensorPrimitives.MultiplyAdd(own, -own[i] / pivot, row, row);
                row[k] = own[i] / Math.Abs(pivot);
            }
        }

        TensorPrimitives.Divide(own, Math.Abs(pivot), own);
        own[k] = -1 / pivot;
    }

    /// <summary>The selected, and those that could take the place of one. The strongest evidence comes first.</summary>
    public List<Cause> Causes()
    {
        (var groups, var alternatives, var tied) = (new DisjointSets(count), new Dictionary<int, Test>(), new HashSet<int>());
        groups.Reset();
        void Tie(int selected, int other, Test test)
        {
            groups.Union(selected, other);
            tied.UnionWith([selected, other]);
            alternatives[other] = alternatives.GetValueOrDefault(other).Fall > test.Fall ? alternatives[other] : test;
        }

        foreach ((int[] left, (int Index, Test Test)[] entered) in rivals)
        {
            Array.ForEach(left, i => Array.ForEach(entered, other => Tie(i, other.Index, other.Test)));
        }

        foreach (int i in Selected)
        {
            for (int j = 0; j < count; j++)
            {
                // It must cost about as little, and leave little for the selected one to explain beside it.
                Test other = isSelected[j] ? default : After(j, i);
                double lead = Own(i).Fall - other.Fall;
                if (IsPossible(j, other) && lead + Math.Max(prices[j] - prices[i], Own(j).Fall) < ModelPrices.Decisive)
                {
                    Tie(i, j, other);
                }
            }
        }

        return [.. from i in Enumerable.Range(0, count)
                   where isSelected[i] || tied.Contains(i)
                   let test = isSelected[i] ? Own(i) : alternatives[i]
                   orderby test.Fall descending
                   select new Cause(candidates[i], test.Size, test.Sigma, isSelected[i], tied.Contains(i) ? groups.Find(i) : null)];
    }

    private ref double At(int row, int column) => ref matrix[(row * (count + 1)) + column];

    // Beside all the others that are selected.
    private Test Own(int i) => isSelected[i] ? new Test(At(i, count), Math.Sqrt(-At(i, i))) : Added(i, At(i, count), At(i, i));

    // The test of one that is not selected, once another has been toggled.
    private Test After(int entering, int toggled)
    {
        double ratio = At(toggled, entering) / -At(toggled, toggled);
        return Added(
            entering, At(count, entering) + (ratio * At(toggled, count)), At(entering, entering) + (ratio * At(toggled, entering)));
    }

    private Test Added(int i, double score, double information) =>
        information > floors[i] ? new Test(score / information, 1 / Math.Sqrt(information)) : default;

    private bool IsPossible(int i, Test test) => test.Sigma > 0 && (columns.ParameterOf(candidates[i]) is not { } parameter
        || columns.Prices.IsPossible(parameter, columns.Given(parameter) + test.Size, NoiseSigmas * test.Sigma));

    // Steps from one explanation to the next can stop at a wrong one, so each cause in turn is barred and the rest sought again.
    // Returns whether that has found a better explanation. Those that are nearly as good are kept as rivals.
    private bool TryWithoutEach()
    {
        (double[] bestMatrix, bool[] best, double cost, bool isBetter) = ([.. matrix], [.. isSelected], Cost, false);
        rivals.Clear();
        foreach (int barred in Selected.ToArray().Where(i => best[i]))
        {
            Toggle(barred);
            Descend(barred);
            if (Cost < cost + ModelPrices.Decisive && Selected.Where(i => !best[i]).ToArray() is { Length: > 0 } entered)
            {
                // One that still has much to explain beside the rival is not in doubt.
                int[] left = [.. Enumerable.Range(0, count).Where(i => best[i] && !isSelected[i] && Own(i).Fall < ModelPrices.Decisive)];
                rivals.Add((left, Array.ConvertAll(entered, i => (i, Own(i)))));
            }

            if (Cost < cost - LeastGain)
            {
                (cost, isBetter) = (Cost, true);
                matrix.CopyTo(bestMatrix, 0);
                isSelected.CopyTo(best, 0);
            }

            bestMatrix.CopyTo(matrix, 0);
            best.CopyTo(isSelected, 0);
        }

        return isBetter;
    }

    private void Descend(int barred)
    {
        // Each step lowers the cost, so only rounding could reach the bound.
        for (int step = 0; step < 8 * count && BestStep(barred) is (int first, int second, > LeastGain); step++)
        {
            Toggle(first);
            Toggle(second);
        }
    }

    // Those to toggle; the second may be −1. Exchanges are tried only when nothing else helps.
    private (int First, int Second, double Gain) BestStep(int barred)
    {
        (int, int, double Gain) best = (-1, -1, LeastGain);
        for (int i = 0; i < count; i++)
        {
            double gain = (isSelected[i] ? -1 : 1) * (Own(i).Fall - prices[i]);
            best = gain > best.Gain && i != barred && (isSelected[i] || IsPossible(i, Own(i))) ? (i, -1, gain) : best;
            for (int j = 0; j < i && !isSelected[i] && i != barred && At(i, i) > floors[i]; j++)
            {
                if (At(i, j) * At(i, j) > Coupled * At(i, i) * At(j, j) && !isSelected[j] && j != barred && At(j, j) > floors[j])
                {
                    (Test own, Test other) = (After(i, j), After(j, i));
                    gain = Own(j).Fall + own.Fall - prices[i] - prices[j];
                    best = gain > best.Gain && IsPossible(i, own) && IsPossible(j, other) ? (i, j, gain) : best;
                }
            }
        }

        for (int i = best.Gain > LeastGain ? count : 0; i < count; i++)
        {
            for (int j = 0; j < count && isSelected[i]; j++)
            {
                Test other = isSelected[j] || j == barred ? default : After(j, i);
                double gain = other.Fall - prices[j] - (Own(i).Fall - prices[i]);
                best = gain > best.Gain && IsPossible(j, other) ? (i, j, gain) : best;
            }
        }

        return best;
    }

    private void Toggle(int i)
    {
        if (i >= 0)
        {
            Sweep(matrix, count + 1, i);
            isSelected[i] = !isSelected[i];
        }
    }

    private readonly record struct Test(double Size, double Sigma)
    {
        public double Fall => Sigma > 0 ? Size * Size / (Sigma * Sigma) : 0;
    }
}
