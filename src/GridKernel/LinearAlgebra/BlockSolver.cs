using GridKernel.Kernels;

namespace GridKernel.LinearAlgebra;

/// <summary>The default solver: the vectorized block kernels, in double precision.</summary>
internal class BlockSolver : GainSolver
{
    /// <summary>A factor that has served so many steps is being kept from scan to scan, and a rounded copy will pay for itself.</summary>
    private const int StepsBeforeRounding = 12;

    /// <summary>A smaller factor is read from the caches as fast as it can be used.</summary>
    private const int BlocksWorthRounding = 60_000;

    /// <summary>Above this, rounding changes a step by far less than the factor's age does.</summary>
    private const double SmallestPivotToRound = 1e-7;

    private readonly RoundedFactor? rounded;
    private readonly CouplerVariables? couplers;
    private readonly int firstRoundedStep;
    private SelectedInverse? inverse;
    private PathSolver? paths;
    private long steps;
    private bool isFitToRound;

    /// <param name="equations">The system to solve.</param>
    /// <param name="forStatistics">Whether to take the memory for covariances now, rather than when they are first asked for.</param>
    public BlockSolver(NormalEquations equations, bool forStatistics)
        : base(equations)
    {
        Blocks = new BlockFactor(Model.State.Layout.Pattern, Model.State.Workers);
        bool hasMultipliers = Model.Compiled.Slots.Constraints.Length > 0;
        couplers = Model.Compiled.CouplerRoots.Length == 0 ? null : new CouplerVariables(Model, equations.Point.State);
        rounded = Blocks.Pattern.BlockCount >= BlocksWorthRounding && !hasMultipliers && couplers is null ? new(Blocks) : null;

        // Two solves from main memory repay the copy. Beside a selected inverse they are a small share, and not worth its memory.
        firstRoundedStep = Blocks.Pattern.OutgrowsCache && !forStatistics ? 1 : StepsBeforeRounding;
        if (forStatistics)
        {
            _ = (Inverse, Paths, Product, Column, Updater);
        }
    }

    public BlockFactor Blocks { get; }

    /// <summary>Whether solves may bypass <see cref="Substitute"/>, and read <see cref="Blocks"/> in ways of their own.</summary>
    protected virtual bool ReadsBlocks => true;

    private SelectedInverse Inverse => inverse ??= new SelectedInverse(Blocks.Pattern);

    private FactorUpdate Updater => field ??= new FactorUpdate(Blocks.Pattern);

    private StepProduct Product => field ??= new StepProduct(Equations.Point.State);

    private PathSolver Paths => paths ??= new PathSolver(Blocks.Pattern);

    public void Assemble(bool forSteps)
    {
        Equations.Point.Follow();
        ReadOnlySpan<double> weights = Model.Weights.BySlot[..Model.State.Layout.SlotCount];
        if (couplers is null)
        {
            Equations.Products.AssembleGain(weights, Blocks.Values);
        }
        else
        {
            couplers.Choose();
            couplers.AssembleGain(Equations.Products, weights, Blocks.Values);
        }

        Equations.AddGeneralRows(Blocks, forSteps, couplers);
    }

    public override PivotReport Factor(bool forSteps)
    {
        Assemble(forSteps);
        PivotReport pivots = Blocks.Factor();
        (steps, isFitToRound) = (0, pivots.Smallest > SmallestPivotToRound);
        return pivots;
    }

    public override double Update(int meter, double increase)
    {
        steps = 0;
        return ReadsBlocks ? Updater.Apply(Blocks, Equations.TestRow(meter, couplers), increase) : 0;
    }

    public override bool IsDropped(int unknown) => Blocks.IsDropped(unknown);

    public override void Solve(Span<double> vector)
    {
        couplers?.Convert(vector, isSolution: false);
        Substitute(vector);
        couplers?.Convert(vector, isSolution: true);
    }

    public override void Step(ReadOnlySpan<double> gradient, Span<double> step)
    {
        if (couplers is not null || !ReadsBlocks)
        {
            base.Step(gradient, step);
            return;
        }

        if (rounded is null || !isFitToRound || ++steps < firstRoundedStep)
        {
            Blocks.Forward(gradient, step);
            Blocks.Backward(step);
            return;
        }

        if (steps == firstRoundedStep)
        {
            rounded.Update();
        }

        rounded.Solve(gradient, step);
    }

    public override void Invert(Span<double> slotVariances, bool forTests = false)
    {
        Inverse.Compute(Blocks);
        Equations.Products.Variances(Inverse.Values, slotVariances, forTests ? Equations.UntestedInjections : []);
        couplers?.CorrectVariances(Inverse.Values, slotVariances);
    }

    public override double Variance(int slot, ReadOnlySpan<double> slotVariances) => Model.State.Layout.IsStar(slot >> 1)
        ? Inverse.Variance(Blocks, Equations.Point.State.SlotRow(slot), slot >> 1)
        : slotVariances[slot];

    public override double Sensitivity(int meter, double weight, ReadOnlySpan<double> slotVariances)
    {
        int slot = Model.Compiled.Slots.Slot[meter];
        bool isGeneral = slot >= slotVariances.Length || Model.Weights.IsConstraint(meter);
        return 1 - (weight * (isGeneral ? Equations.TestRow(meter, couplers).Quadratic(Inverse.Values) : slotVariances[slot]));
    }

    public override void Covariances(ReadOnlySpan<int> meters, Span<double> matrix, TileMask? wanted = null)
    {
        if (ReadsBlocks)
        {
            Paths.Products(Blocks, new TestRows(Equations, couplers, meters), matrix, wanted);
        }
        else
        {
            base.Covariances(meters, matrix);
        }
    }

    public override void CovarianceColumn(Span<double> bySlot)
    {
        Product.Apply(Column, bySlot[..Model.State.Layout.SlotCount]);
        foreach (int meter in Model.Compiled.Slots.General)
        {
            bySlot[Model.Compiled.Slots.Slot[meter]] = Covariance(meter);
        }

        foreach (ref readonly Constraint constraint in Equations.Constraints)
        {
            if (constraint.Scale > 0)
            {
                bySlot[constraint.Slot] = constraint.Compliance == 0 ? 0 : Column[constraint.Unknown] * constraint.RowScale;
            }
        }
    }

    public override void SolveRows(ReadOnlySpan<int> meters, ReadOnlySpan<double> coefficients)
    {
        if (!ReadsBlocks)
        {
            base.SolveRows(meters, coefficients);
            return;
        }

        Array.Clear(Column);
        for (int i = 0; i < meters.Length; i++)
        {
            Equations.TestRow(meters[i], couplers).AddTo(Column, coefficients[i]);
        }

        Blocks.Solve(Column, isSparse: true);
        couplers?.Convert(Column, isSolution: true);
    }

    /// <summary>Solves in the variables of the factor.</summary>
    protected virtual void Substitute(Span<double> vector) => Blocks.Solve(vector);

    private readonly ref struct TestRows(NormalEquations equations, CouplerVariables? couplers, ReadOnlySpan<int> meters) : IRowSource
    {
        private readonly ReadOnlySpan<int> meters = meters;

        public int Count => meters.Length;

        public SparseRow this[int index] => equations.TestRow(meters[index], couplers);
    }
}
