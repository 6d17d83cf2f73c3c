using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using GridKernel.Kernels;

namespace GridKernel.LinearAlgebra;

/// <summary>
/// Forms the Gauss-Newton system at the current state. Constraints C have a typical weight in G, and in its sigmas the system is
/// [G Cᵀ; C −ε]·[Δx; Δλ] = [Hᵀ·W·r − Cᵀ·λ; r_C + ε·λ]. Its first block is positive definite, so it needs no pivoting. The compliance ε
/// is 0 for an exact meter, and makes up the rest of the weight of one that is nearly so: Hachtel's form, which squares no small sigma.
/// </summary>
internal sealed class NormalEquations
{
    /// <summary>The square of a larger multiplier would cost J its eighth decimal.</summary>
    private const double LargestShift = 1e4;

    private static readonly double[] Units = [0, 1, 0];

    private readonly MeterLayout layout;
    private readonly NodeOrdering ordering;
    private readonly MeterFunctions functions;
    private readonly WeightSet weights;
    private readonly Constraint[] constraints;

    // For each constraint in turn, where the entries of its row are in the matrix.
    private readonly int[] entries;
    private readonly int[] unknowns, generalConstraints;
    private readonly bool[] untested;
    private long version = -1;

    public NormalEquations(MeasurementModel model)
    {
        (Model, layout, ordering, functions, weights) =
            (model, model.Compiled.Slots, model.Compiled.Ordering, model.Functions, model.Weights);
        Point = new LinearizationPoint(model.State);
        (Products, Curvature) = (new JacobianProducts(Point.State), new BranchCurvature(model));
        (constraints, Multipliers) = (new Constraint[layout.Constraints.Length], new double[layout.Constraints.Length]);
        List<int> found = [];
        for (int k = 0; k < constraints.Length; k++)
        {
            int meter = layout.Constraints[k], unknown = ordering.Multiplier[meter];
            constraints[k] = new Constraint { Meter = meter, Slot = layout.Slot[meter], Unknown = unknown, FirstEntry = found.Count };
            foreach (int node in model.State.Layout.Nodes(layout.Terminal[meter]))
            {
                int at = ordering.Pattern.EntryIndex(unknown, 2 * node);
                found.AddRange(at, at + (unknown > 2 * node ? 1 : 2));
            }
        }

        untested = new bool[model.State.Layout.NodeCount];
        for (int node = 0; node < untested.Length; node++)
        {
            untested[node] = layout.MeterOfSlot[2 * node] < 0 && layout.MeterOfSlot[(2 * node) + 1] < 0;
        }

        unknowns = Array.ConvertAll(constraints, constraint => constraint.Unknown);
        generalConstraints = [.. Enumerable.Range(0, constraints.Length).Where(k => constraints[k].Slot >= model.State.Layout.SlotCount)];
        (entries, Vectors) = ([.. found], new NodeVectors(ordering.Pattern.Parts, model.State.Workers, ordering.MultiplierNodes));
    }

    public MeasurementModel Model { get; }

    public LinearizationPoint Point { get; }

    /// <summary>At <see cref="Point"/>.</summary>
    public JacobianProducts Products { get; }

    public BranchCurvature Curvature { get; }

    public NodeVectors Vectors { get; }

    /// <summary>λ, in the order of <see cref="MeterLayout.Constraints"/>, each in sigmas of its meter's typical weight.</summary>
    public double[] Multipliers { get; }

    /// <summary>In the same order, as the weights now stand.</summary>
    public ReadOnlySpan<Constraint> Constraints
    {
        get
        {
            for (int k = 0; version != ConstraintVersion && k < constraints.Length; k++)
            {
                ref Constraint constraint = ref constraints[k];
                double noise = weights.Noise(constraint.Meter);
                (constraint.Scale, constraint.Compliance) = weights.IsConstraint(constraint.Meter)
                    ? (Math.Sqrt(functions.ActiveWeight(constraint.Meter)), noise / (1 - noise))
                    : (0, 0);
                if (constraint.Slot < 2 * untested.Length)
                {
                    untested[constraint.Slot >> 1] = !IsTested(constraint.Slot) && !IsTested(constraint.Slot ^ 1);
                }
            }

            version = ConstraintVersion;
            return constraints;
        }
    }

    /// <summary>By node, whether its injection has no meter but those that are tested by their multipliers.</summary>
    public ReadOnlySpan<bool> UntestedInjections
    {
        get
        {
            _ = Constraints;
            return untested;
        }
    }

    private long ConstraintVersion => weights.ConstraintVersion + functions.Version;

    /// <summary>Writes the right-hand side, and says how well the state fits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Merit Gradient(Span<double> gradient)
    {
        bool shiftsCancel = Multipliers.Length > 0 && Math.Abs(TensorPrimitives.MaxMagnitude<double>(Multipliers)) > LargestShift;
        double unshifted = shiftsCancel ? Model.Slots.Gradient(gradient) : 0;
        ShiftTargets();
        double objective = Model.Slots.Gradient(gradient);
        foreach (int k in generalConstraints)
        {
            if (constraints[k].Scale is > 0 and double scale)
            {
                SparseRow row = functions.Row(constraints[k].Meter, out double residual);
                row.AddTo(gradient, scale * ((constraints[k].Residual = scale * residual) - Multipliers[k]));
            }
        }

        (double added, double violation, double largest, double work) = AddConstraints(gradient, shiftsCancel);
        objective = (shiftsCancel ? unshifted : objective) + added;
        foreach (int meter in layout.General)
        {
            if (!weights.IsConstraint(meter) && functions.ActiveWeight(meter) is > 0 and double weight)
            {
                SparseRow row = functions.Row(meter, out double residual);
                row.AddTo(gradient, weight * residual);
                objective += weight * residual * residual;
            }
        }

        return new Merit(Math.Max(objective, 0), violation, largest) { Lagrangian = objective - (2 * work) };
    }

    public double MultiplierOf(int meter) => Multipliers[unknowns.AsSpan().BinarySearch(ordering.Multiplier[meter])];

    /// <summary>Moves Δλ out of a solved step, into the multipliers, and leaves the states' part.</summary>
    public void TakeMultipliers(Span<double> step)
    {
        ReadOnlySpan<Constraint> all = Constraints;
        for (int k = 0; k < all.Length; k++)
        {
            (Multipliers[k], step[all[k].Unknown]) = (all[k].Scale > 0 ? Multipliers[k] + step[all[k].Unknown] : 0, 0);
        }
    }

    /// <summary>The largest change of a state in a solved step.</summary>
    public double SizeOf(ReadOnlySpan<double> step) => Vectors.Measure(step, step).Largest;

    /// <summary>Leaves the states' part of a solution.</summary>
    public void ClearMultipliers(Span<double> solution)
    {
        foreach (int node in ordering.MultiplierNodes)
        {
            solution[2 * node] = solution[(2 * node) + 1] = 0;
        }
    }

    /// <summary>
    /// The row by which a meter is tested: its own at <see cref="Point"/>, or for a constraint the unit row of its multiplier.
    /// That stands for the residual, whose own digits are lost.
    /// </summary>
    public SparseRow TestRow(int meter, CouplerVariables? couplers = null)
    {
        if (!weights.IsConstraint(meter))
        {
            GridState estimate = functions.EvaluateAt(Point.State);
            SparseRow row = functions.Row(meter, out _);
            functions.EvaluateAt(estimate);
            return Transform(row, meter, couplers);
        }

        (GridLayout grid, int unknown) = (Model.State.Layout, ordering.Multiplier[meter]);
        int terminal = grid.FirstVoltage + (unknown >> 1);
        return new SparseRow(grid.Nodes(terminal), Units.AsSpan(1 - (unknown & 1), 2), grid.Positions(terminal));
    }

    /// <summary>Adds all but the grid's own slots to the matrix: general rows, constraints and held angles.</summary>
    /// <param name="matrix">Where to add.</param>
    /// <param name="forSteps">Whether to add terms that speed convergence, but have no place in a covariance.</param>
    /// <param name="couplers">The variables of the matrix; null for the plain ones.</param>
    public void AddGeneralRows(IGainMatrix matrix, bool forSteps, CouplerVariables? couplers = null)
    {
        GridState estimate = functions.EvaluateAt(Point.State);
        foreach (int meter in layout.General)
        {
            if (functions.ActiveWeight(meter) is > 0 and double weight)
            {
                matrix.AddOuterProduct(Transform(functions.Row(meter, out _), meter, couplers), weight);
                if (forSteps && !weights.IsConstraint(meter) && functions.CurvatureRow(meter, out weight) is var across && weight > 0)
                {
                    matrix.AddOuterProduct(Transform(across, meter, couplers), weight);
                }
            }
        }

        AddConstraints(matrix, couplers);
        functions.EvaluateAt(estimate);
        if (forSteps)
        {
            Curvature.AddTo(matrix, couplers);
        }

        foreach (int bus in Model.Angles.Held)
        {
            AddToDiagonal(matrix, (2 * ordering.NodeOfBus[bus]) + 1, PivotJudge.Pin);
        }

        foreach (int node in ordering.MultiplierNodes)
        {
            AddToDiagonal(matrix, 2 * node, PivotJudge.Multiplier);
            AddToDiagonal(matrix, (2 * node) + 1, PivotJudge.Multiplier);
        }

        (bool[] isSolved, bool[] isAngleFixed) = (Model.Observability.IsSolved, Model.Observability.IsAngleFixed);
        for (int bus = 0; bus < isSolved.Length; bus++)
        {
            if (!isSolved[bus] || isAngleFixed[bus])
            {
                AddToDiagonal(matrix, 2 * ordering.NodeOfBus[bus], isSolved[bus] ? 0 : PivotJudge.Pin);
                AddToDiagonal(matrix, (2 * ordering.NodeOfBus[bus]) + 1, PivotJudge.Pin);
            }
        }
    }

    // In the grid's own slots, a multiplier acts as a shift of the reading.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ShiftTargets()
    {
        Span<double> targets = Model.Slots.Targets.Span[..Model.State.Layout.SlotCount];
        for (int k = 0, count = Constraints.Length; k < count; k++)
        {
            ref Constraint constraint = ref constraints[k];
            if (constraint.Scale > 0 && constraint.Slot < targets.Length)
            {
                constraint.Target = targets[constraint.Slot];
                targets[constraint.Slot] -= Multipliers[k] / constraint.Scale;
            }
        }
    }

    // Takes the shifts back, and writes the multipliers' rows. Returns what they add to J. No call in it spills the sums from registers.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private (double Objective, double Violation, double Largest, double Work) AddConstraints(Span<double> gradient, bool isUnshifted)
    {
        Span<double> targets = Model.Slots.Targets.Span[..Model.State.Layout.SlotCount];
        ReadOnlySpan<double> voltages = Model.State.Voltages.Span, currents = Model.State.Currents.Span;
        (Constraint[] all, double[] multipliers) = (constraints, Multipliers);
        (double objective, double violation, double largest, double work) = (0, 0, 0, 0);
        for (int k = 0; k < all.Length; k++)
        {
            ref readonly Constraint constraint = ref all[k];
            (int slot, double multiplier, double residual) = (constraint.Slot, multipliers[k], constraint.Residual);
            if (constraint.Scale == 0)
            {
                continue;
            }

            if (slot < targets.Length)
            {
                // P = Re(V)·Re(I) + Im(V)·Im(I), and Q = Im(V)·Re(I) − Re(V)·Im(I).
                double power = (voltages[slot] * currents[slot & ~1]) + ((1 - (2 * (slot & 1))) * voltages[slot ^ 1] * currents[slot | 1]);
                residual = constraint.Scale * ((targets[slot] = constraint.Target) - power);
                double shifted = isUnshifted ? residual : residual - multiplier;
                objective -= shifted * shifted;
            }

            double give = constraint.Compliance * multiplier;
            gradient[constraint.Unknown] = residual + give;
            (objective, violation) = (objective + (give * (multiplier + give)), violation + Math.Abs(residual + give));
            (largest, work) = (double.MaxNative(largest, Math.Abs(multiplier)), work + ((multiplier + give) * (residual + give)));
        }

        return (objective, violation, largest, work);
    }

    // The P and the Q of a bus follow each other, and share their derivatives.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddConstraints(IGainMatrix matrix, CouplerVariables? couplers)
    {
        ReadOnlySpan<double> pair = default;
        (int node, int gridSlots) = (-1, Model.State.Layout.SlotCount);
        foreach (ref readonly Constraint constraint in Constraints)
        {
            if (constraint.Scale > 0 && constraint.Slot < gridSlots && couplers?.Touches(constraint.Slot >> 1) != true)
            {
                pair = node == constraint.Slot >> 1 ? pair : Products.InjectionRows(node = constraint.Slot >> 1);
                matrix.Add(entries.AsSpan(constraint.FirstEntry, pair.Length / 2), pair[(constraint.Slot & 1)..], 2, constraint.Scale);
            }
            else if (constraint.Scale > 0)
            {
                ReadOnlySpan<double> values = Transform(functions.Row(constraint.Meter, out _), constraint.Meter, couplers).Values;
                matrix.Add(entries.AsSpan(constraint.FirstEntry, values.Length), values, 1, constraint.Scale);
            }

            if (constraint.Compliance > 0)
            {
                AddToDiagonal(matrix, constraint.Unknown, -constraint.Compliance);
            }
        }
    }

    private bool IsTested(int slot) => layout.MeterOfSlot[slot] is >= 0 and int meter && !weights.IsConstraint(meter);

    private SparseRow Transform(SparseRow row, int meter, CouplerVariables? couplers) =>
        couplers is null ? row : couplers.Transform(layout.Terminal[meter], row);

    private void AddToDiagonal(IGainMatrix matrix, int unknown, double value) =>
        matrix.Add(ordering.Pattern.DiagonalIndex(unknown), value, 1);
}

/// <summary>A meter that has a multiplier.</summary>
internal struct Constraint
{
    public int Meter, Slot, Unknown, FirstEntry;

    /// <summary>The root of its typical weight; 0 while its multiplier is not in use.</summary>
    public double Scale;

    public double Compliance, Target, Residual;

    /// <summary>With this factor, its test row counts by its weight as any meter's does. An exact meter is not tested.</summary>
    public readonly double RowScale => Compliance == 0 ? 0 : (1 + Compliance) / Scale;
}
