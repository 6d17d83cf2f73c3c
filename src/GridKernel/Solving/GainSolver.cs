using GridKernel.Kernels;

namespace GridKernel;

/// <summary>A way to factor the normal equations, to solve them, and to get covariances from the factor.</summary>
internal abstract class GainSolver(NormalEquations equations)
{
    /// <summary>With a smaller relative pivot than this, too few digits are left.</summary>
    public abstract double SmallestSafePivot { get; }

    /// <summary>How many meters <see cref="Covariances"/> takes at once.</summary>
    public virtual int CovarianceCapacity => SuspectSet.LargestCapacity;

    public abstract IGainMatrix Matrix { get; }

    protected NormalEquations Equations => equations;

    protected Problem Problem => equations.Problem;

    /// <summary>The solution of <see cref="SolveRow"/>. Its memory is taken when it is first needed.</summary>
    protected double[] Column => field ??= new double[2 * Problem.State.Layout.NodeCount];

    /// <summary>Assembles and factors at the current state.</summary>
    /// <param name="forSteps">False for the pure gain matrix, whose inverse is the covariance of the state.</param>
    public abstract PivotReport Factor(bool forSteps);

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    public abstract void Solve(Span<double> vector);

    /// <summary>Turns the gradient at the current state into the Gauss-Newton step.</summary>
    public virtual void Step(ReadOnlySpan<double> gradient, Span<double> step)
    {
        gradient.CopyTo(step);
        Solve(step);
    }

    /// <summary>Computes the selected inverse, and from it the variance of the estimate in each of the grid's own slots.</summary>
    public abstract void Invert(Span<double> slotVariances);

    /// <summary>After <see cref="Invert"/>: 1 − weight·(the variance of a meter's estimate).</summary>
    public abstract double Complement(int meter, double weight, ReadOnlySpan<double> slotVariances);

    /// <summary>
    /// Removes from the residuals, by slot, what a further step would explain. It matters only where sigmas near rounding error.
    /// </summary>
    public virtual void Refine(Span<double> residuals)
    {
    }

    /// <summary>The covariances hᵢ·G⁻¹·hⱼᵀ of some meters' estimates, as a row-major square matrix.</summary>
    public virtual void Covariances(ReadOnlySpan<int> meters, Span<double> matrix)
    {
        for (int j = 0; j < meters.Length; j++)
        {
            SolveRow(meters[j]);
            for (int i = 0; i <= j; i++)
            {
                matrix[(i * meters.Length) + j] = matrix[(j * meters.Length) + i] = Covariance(meters[i]);
            }
        }
    }

    /// <summary>Solves G·x = hᵀ for a meter's row h, for <see cref="Covariance"/>.</summary>
    public virtual void SolveRow(int meter)
    {
        Array.Clear(Column);
        Problem.Functions.Row(meter, out _).AddTo(Column, 1);
        Solve(Column);
    }

    /// <summary>The covariance of a meter's estimate with that of the meter last passed to <see cref="SolveRow"/>.</summary>
    public virtual double Covariance(int meter) => Problem.Functions.Row(meter, out _).Dot(Column);
}
