using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// Forms the Gauss-Newton system at the current state. With exact meters C, weighted like ordinary ones in G, it is
/// [G Cᵀ; C 0]·[Δx; Δλ] = [Hᵀ·W·r − Cᵀ·λ; r_C], whose first block is positive definite, so it needs no pivoting.
/// </summary>
internal sealed class NormalEquations(Problem problem)
{
    private readonly MeterLayout layout = problem.Model.Slots;
    private readonly NodeOrdering ordering = problem.Model.Ordering;
    private readonly MeterFunctions functions = problem.Functions;
    private readonly ScanData scan = problem.Scan;

    public Problem Problem => problem;

    public JacobianProducts Products { get; } = new(problem.State);

    /// <summary>λ, in the order of <see cref="MeterLayout.Exact"/>, each in sigmas of its meter's stand-in weight.</summary>
    public double[] Multipliers { get; } = new double[problem.Model.Slots.Exact.Length];

    /// <summary>Writes the right-hand side, and says how well the state fits.</summary>
    public Misfit Gradient(Span<double> gradient)
    {
        double objective = scan.Slots.Gradient(gradient);
        foreach (int meter in layout.Listed)
        {
            if (!scan.IsExact(meter) && functions.ActiveWeight(meter) is > 0 and double weight)
            {
                SparseRow row = functions.Row(meter, out double residual);
                row.AddTo(gradient, weight * residual);
                objective += weight * residual * residual;
            }
        }

        return AddConstraints(gradient) with { Objective = objective };
    }

    /// <summary>Adds the exact meters' part of the right-hand side.</summary>
    public Misfit AddConstraints(Span<double> gradient)
    {
        double violation = 0, largestMultiplier = 0;
        for (int k = 0; k < Multipliers.Length; k++)
        {
            int meter = layout.Exact[k];
            if (ConstraintScale(meter) is > 0 and double scale)
            {
                SparseRow row = functions.Row(meter, out double residual);
                row.AddTo(gradient, scale * ((scale * residual) - Multipliers[k]));
                gradient[ordering.Multiplier[meter]] = scale * residual;
                violation += Math.Abs(scale * residual);
                largestMultiplier = Math.Max(largestMultiplier, Math.Abs(Multipliers[k]));
            }
        }

        return new Misfit(0, violation, largestMultiplier);
    }

    /// <summary>Moves Δλ out of a solved step, into the multipliers, and leaves the states' part.</summary>
    public void TakeMultipliers(Span<double> step)
    {
        for (int k = 0; k < Multipliers.Length; k++)
        {
            ref double change = ref step[ordering.Multiplier[layout.Exact[k]]];
            Multipliers[k] += change;
            change = 0;
        }
    }

    /// <summary>The root of the weight of a meter that is exact and in use; otherwise 0.</summary>
    public double ConstraintScale(int meter) => scan.IsExact(meter) ? Math.Sqrt(functions.ActiveWeight(meter)) : 0;

    /// <summary>Adds all but the grid's own slots to the matrix: listed meters, constraints and pins.</summary>
    /// <param name="matrix">Where to add.</param>
    /// <param name="forSteps">Whether to add terms that speed convergence, but have no place in a covariance.</param>
    public void AddListedMeters(IGainMatrix matrix, bool forSteps)
    {
        foreach (int meter in layout.Listed)
        {
            if (functions.ActiveWeight(meter) is > 0 and double weight)
            {
                SparseRow row = functions.Row(meter, out _);
                matrix.AddOuterProduct(row, weight);
                if (scan.IsExact(meter))
                {
                    AddConstraintRow(matrix, row, ordering.Multiplier[meter], Math.Sqrt(weight));
                }
                else if (forSteps && functions.CurvatureRow(meter, out weight) is var across && weight > 0)
                {
                    matrix.AddOuterProduct(across, weight);
                }
            }
        }

        foreach (int bus in problem.Turner.Held)
        {
            AddToDiagonal(matrix, (2 * ordering.NodeOfBus[bus]) + 1, PivotJudge.Pin);
        }

        foreach (int node in ordering.MultiplierNodes)
        {
            AddToDiagonal(matrix, 2 * node, PivotJudge.Multiplier);
            AddToDiagonal(matrix, (2 * node) + 1, PivotJudge.Multiplier);
        }

        (bool[] isSolved, bool[] isAngleFixed) = (problem.Observability.IsSolved, problem.Observability.IsAngleFixed);
        for (int bus = 0; bus < isSolved.Length; bus++)
        {
            if (!isSolved[bus] || isAngleFixed[bus])
            {
                AddToDiagonal(matrix, 2 * ordering.NodeOfBus[bus], isSolved[bus] ? 0 : PivotJudge.Pin);
                AddToDiagonal(matrix, (2 * ordering.NodeOfBus[bus]) + 1, PivotJudge.Pin);
            }
        }
    }

    private void AddToDiagonal(IGainMatrix matrix, int unknown, double value) =>
        matrix.Add(ordering.Pattern.DiagonalIndex(unknown), value, 1);

    private void AddConstraintRow(IGainMatrix matrix, SparseRow row, int unknown, double scale)
    {
        for (int k = 0; k < row.Nodes.Length; k++)
        {
            int at = ordering.Pattern.EntryIndex(unknown, 2 * row.Nodes[k]);
            matrix.Add(at, scale, row.Values[2 * k]);
            matrix.Add(at + (unknown > 2 * row.Nodes[k] ? 1 : 2), scale, row.Values[(2 * k) + 1]);
        }
    }
}

/// <summary>How well a state fits.</summary>
/// <param name="Objective">J, of the meters that are not exact.</param>
/// <param name="Violation">The sum of the exact meters' absolute residuals, scaled as their multipliers are.</param>
/// <param name="LargestMultiplier">The largest |λ|.</param>
internal readonly record struct Misfit(double Objective, double Violation, double LargestMultiplier)
{
    public static Misfit Worst => new(double.PositiveInfinity, 0, 0);

    public bool IsFinite => double.IsFinite(Objective + Violation);

    /// <summary>Compares by an exact penalty function, with room for rounding.</summary>
    public bool IsNoWorseThan(Misfit other, double slack = 1e-7)
    {
        double price = 4 * (1 + LargestMultiplier);
        return Objective + (price * Violation) <= ((other.Objective + (price * other.Violation)) * (1 + slack)) + slack;
    }
}
