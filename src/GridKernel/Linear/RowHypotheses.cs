using GridKernel.Kernels;

namespace GridKernel.Linear;

/// <summary>
/// The hypotheses that one row of a linear model has a gross error, as <see cref="MeterHypotheses"/> are for the full model.
/// They are numbered by row, and a size is in the row's sigmas.
/// </summary>
internal sealed class RowHypotheses(LinearModel model, LinearFit fit, WorkBudget budget) : IHypothesisSet
{
    /// <summary>Up to so many columns of W* are solved for one by one. Of more, two sums with other signs stand for all.</summary>
    private const int MostColumns = 4;

    private readonly LinearRows rows = model.Rows;
    private readonly WeightSet weights = model.Model.Weights;
    private readonly int[] alarms = new int[model.Rows.Count];
    private readonly double[] values = new double[model.Rows.Count], column = new double[model.Rows.Count];
    private readonly double[] falls = new double[model.Rows.Count];
    private readonly Coupling[] couplings = new Coupling[model.Rows.Count];
    private readonly bool[] hasLargerAlarm = new bool[model.Grid.NodeCount];
    private (double Objective, int Unknowns) optimum;

    public int Count => rows.Count;

    public int BlockCapacity => Math.Clamp(rows.Count, 2, GainSolver.LargestBlock);

    public double Resolution => fit.Resolution;

    /// <summary>Begins a step of the search, at an optimum.</summary>
    public void BeginTests() => optimum = (fit.Objective, fit.UnknownCount);

    public (double Score, double Information) Test(int hypothesis)
    {
        double score = Scale(hypothesis) * rows.Residuals[hypothesis];
        if (Prior(hypothesis) == 0)
        {
            return fit.Sensitivities[hypothesis] > 0 ? (score, fit.Sensitivities[hypothesis]) : (0, 0);
        }

        double share = Share(hypothesis), variance = fit.Gain.Variance(fit.Gain.Row(hypothesis)) / Math.Pow(model.Unit(hypothesis), 2);
        return model.IsDetermined(hypothesis) ? (score, -share * (1 + (share * variance))) : (0, 0);
    }

    public ReadOnlySpan<int> FindAlarms(double limit)
    {
        if (!fit.HasAlarm(limit))
        {
            return [];
        }

        (int count, int kept) = (0, 0);
        for (int row = 0; row < rows.Count; row++)
        {
            // Of two equal alarms, the one that needs the smaller error is the likelier.
            if (Math.Abs(fit.Normalized(row)) is double size && size > limit && Prior(row) == 0)
            {
                (alarms[count], values[count++]) = (row, -Math.Max(size + (Math.Log(fit.Sensitivities[row]) / (2 * size)), size / 2));
            }
        }

        values.AsSpan(0, count).Sort(alarms.AsSpan(0, count));
        Array.Clear(hasLargerAlarm);
        GridLayout grid = model.Grid;
        foreach (int row in alarms.AsSpan(0, count))
        {
            int terminal = rows.Channels[row >> 1].Terminal, near = grid.NodeOf(terminal);
            int far = terminal >= grid.FirstEnd && terminal < grid.FirstVoltage ? grid.NodeOf(terminal ^ 1) : near;
            alarms[kept] = row;
            kept += hasLargerAlarm[near] || hasLargerAlarm[far] ? 0 : 1;
            hasLargerAlarm[near] = hasLargerAlarm[far] = true;
        }

        return alarms.AsSpan(0, kept);
    }

    public void GetBlock(ReadOnlySpan<int> hypotheses, Span<double> matrix)
    {
        fit.Gain.Covariances(hypotheses, matrix);
        for (int i = 0; i < hypotheses.Length; i++)
        {
            values[i] = Scale(hypotheses[i]);
        }

        for (int i = 0, at = 0; i < hypotheses.Length; i++)
        {
            for (int j = 0; j < hypotheses.Length; j++, at++)
            {
                matrix[at] = i == j ? Test(hypotheses[i]).Information : -values[i] * values[j] * matrix[at];
            }
        }
    }

    public ReadOnlySpan<Coupling> FindCoupled(ReadOnlySpan<int> hypotheses, double limit)
    {
        (bool isExact, int count) = (hypotheses.Length <= MostColumns, 0);
        Array.Clear(falls);
        for (int solve = 0; solve < (isExact ? hypotheses.Length : 2); solve++)
        {
            ReadOnlySpan<int> summed = isExact ? hypotheses.Slice(solve, 1) : hypotheses;
            for (int i = 0; i < summed.Length; i++)
            {
                double information = Math.Max(Math.Abs(Test(summed[i]).Information), Resolution);
                values[i] = ((i & solve & 1) == 0 ? 1 : -1) * Scale(summed[i]) / Math.Sqrt(isExact ? information : 2 * information);
            }

            fit.Gain.SolveRows(summed, values.AsSpan(0, summed.Length));
            fit.Gain.CovarianceColumn(column);
            for (int row = 0; row < falls.Length; row++)
            {
                falls[row] += rows.Weights[row] * column[row] * column[row];
            }
        }

        double resolution = Resolution;
        ReadOnlySpan<double> sensitivities = fit.Sensitivities;
        for (int row = 0; row < falls.Length; row++)
        {
            if (falls[row] > limit * sensitivities[row] && falls[row] > resolution && row != hypotheses[0] && !model.IsExact(row)
                && Prior(row) == 0)
            {
                couplings[count++] = new Coupling(row, falls[row] / Math.Max(sensitivities[row], resolution));
            }
        }

        return couplings.AsSpan(0, count);
    }

    public bool IsPossible(int hypothesis, double size) => model.CanErrBy(hypothesis, size);

    // A linear model needs no start.
    public void Predict(ReadOnlySpan<Finding> findings)
    {
    }

    public void SetPrior(int hypothesis, double variance) => weights.Inflate(rows.MeterOf(hypothesis), variance);

    public bool IsDetermined(int hypothesis)
    {
        model.Analyze();
        return !model.IsExact(hypothesis) && model.IsDetermined(hypothesis);
    }

    // It is no part of the estimate, so it gets none of the last third of the budget.
    public double Refit() => 3 * (budget.Left - 2) >= budget.Limit && fit.Solve().HasConverged && fit.UnknownCount == optimum.Unknowns
        ? fit.Objective - optimum.Objective
        : double.NaN;

    public bool Restore() => fit.Solve().HasConverged;

    private double Prior(int row) => weights.Inflation(rows.MeterOf(row));

    // The share of an adopted row's residual that is its error.
    private double Share(int row) => Prior(row) > 0 ? 1 / (1 + (1 / Prior(row))) : 1;

    private double Scale(int row) => Share(row) / model.Unit(row);
}
