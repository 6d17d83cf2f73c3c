using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel.LinearAlgebra;

/// <summary>A way to factor the normal equations, to solve them, and to get covariances from the factor.</summary>
internal abstract class GainSolver(NormalEquations equations)
{
    /// <summary>The most rows in a block of covariances. It holds the errors of most scans, in a dense matrix of 8 MB.</summary>
    public const int LargestBlock = 1024;

    private readonly StepProduct changeOfSlots = new(equations.Model.State);
    private readonly double[] changes = GC.AllocateUninitializedArray<double>(equations.Model.State.Layout.SlotCount);

    /// <summary>With a smaller relative pivot than this, fewer than six digits are left.</summary>
    public virtual double SmallestSafePivot => 1e-10;

    /// <summary>How many meters a block of <see cref="Covariances"/> should have at most.</summary>
    public int CovarianceCapacity => Math.Clamp(Model.Compiled.Meters.Length, 2, LargestBlock);

    protected NormalEquations Equations => equations;

    protected MeasurementModel Model => equations.Model;

    /// <summary>The solution of <see cref="SolveRows"/>. Its memory is taken when it is first needed.</summary>
    protected double[] Column => field ??= new double[2 * Model.State.Layout.NodeCount];

    /// <summary>Assembles and factors at the current state.</summary>
    /// <param name="forSteps">False for the pure gain matrix, whose inverse is the covariance of the state.</param>
    public abstract PivotReport Factor(bool forSteps);

    /// <summary>Adds to a meter's weight in the factor. Returns as <see cref="FactorUpdate.Apply"/>; 0 if this solver cannot.</summary>
    public virtual double Update(int meter, double increase) => 0;

    /// <inheritdoc cref="IGainMatrix.IsDropped"/>
    public abstract bool IsDropped(int unknown);

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    public abstract void Solve(Span<double> vector);

    /// <summary>Turns the gradient at the current state into the Gauss-Newton step.</summary>
    public virtual void Step(ReadOnlySpan<double> gradient, Span<double> step)
    {
        gradient.CopyTo(step);
        Solve(step);
    }

    /// <summary>Computes the selected inverse, and from it the variance of the estimate in each of the grid's own slots.</summary>
    /// <param name="slotVariances">Receives those, but 0 for the unmetered injections that are left to <see cref="Variance"/>.</param>
    /// <param name="forTests">Whether it may give 0 for the injections that no test of a meter needs.</param>
    public abstract void Invert(Span<double> slotVariances, bool forTests = false);

    /// <summary>After <see cref="Invert"/>, the variance of the estimate in any of the grid's own slots.</summary>
    public virtual double Variance(int slot, ReadOnlySpan<double> slotVariances) => slotVariances[slot];

    /// <summary>After <see cref="Invert"/>: 1 − weight·(the variance of a meter's estimate).</summary>
    public abstract double Sensitivity(int meter, double weight, ReadOnlySpan<double> slotVariances);

    /// <summary>By slot, the residuals that the step at the current state leaves on the linear model.</summary>
    public virtual void LinearResiduals(ReadOnlySpan<double> step, Span<double> residuals)
    {
        Model.Functions.GetResiduals(residuals);
        changeOfSlots.Apply(step, changes);
        TensorPrimitives.Subtract(residuals[..changes.Length], changes, residuals);
        foreach (int meter in Model.Compiled.Slots.General)
        {
            residuals[Model.Compiled.Slots.Slot[meter]] -= Model.Functions.Row(meter, out _).Dot(step);
        }
    }

    /// <summary>The covariances hᵢ·G⁻¹·hⱼᵀ of some meters' estimates, as a row-major square matrix. Those not wanted may be 0.</summary>
    public virtual void Covariances(ReadOnlySpan<int> meters, Span<double> matrix, TileMask? wanted = null)
    {
        for (int j = 0; j < meters.Length; j++)
        {
            SolveRows(meters.Slice(j, 1), [1]);
            for (int i = 0; i <= j; i++)
            {
                matrix[(i * meters.Length) + j] = matrix[(j * meters.Length) + i] = Covariance(meters[i]);
            }
        }
    }

    /// <summary>Solves G·x = Σ cᵢ·hᵢᵀ for some meters' <see cref="NormalEquations.TestRow"/>s hᵢ.</summary>
    public virtual void SolveRows(ReadOnlySpan<int> meters, ReadOnlySpan<double> coefficients)
    {
        Array.Clear(Column);
        for (int i = 0; i < meters.Length; i++)
        {
            Equations.TestRow(meters[i]).AddTo(Column, coefficients[i]);
        }

        Solve(Column);
    }

    /// <summary>The states' part of the x of <see cref="SolveRows"/>, as a step.</summary>
    public virtual void GetStep(Span<double> step)
    {
        Column.CopyTo(step);
        Equations.ClearMultipliers(step);
    }

    /// <summary>h·x for a meter's row h and the x of <see cref="SolveRows"/>: the covariance of its estimate with theirs.</summary>
    public virtual double Covariance(int meter) => Equations.TestRow(meter).Dot(Column);

    /// <summary><see cref="Covariance"/> of every meter, by slot. A constraint's has its <see cref="Constraint.RowScale"/>.</summary>
    public virtual void CovarianceColumn(Span<double> bySlot)
    {
        int[] slots = Model.Compiled.Slots.Slot;
        for (int meter = 0; meter < slots.Length; meter++)
        {
            bySlot[slots[meter]] = Covariance(meter);
        }

        foreach (ref readonly Constraint constraint in Equations.Constraints)
        {
            bySlot[constraint.Slot] *= constraint.Scale > 0 ? constraint.RowScale : 1;
        }
    }
}
