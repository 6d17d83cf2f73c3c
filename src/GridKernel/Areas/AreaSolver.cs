using GridKernel.Kernels;

namespace GridKernel.Areas;

/// <summary>
/// Solves an estimator's normal equations area by area, on several threads. The iteration, observability and bad-data
/// analysis stay the estimator's own.
/// </summary>
internal sealed class AreaSolver : GainSolver
{
    private readonly AreaView[] areas;
    private readonly BoundaryEquations coordinator;
    private readonly Workers workers;
    private readonly Action<int> reduce, reduceVector, substitute, invert;
    private readonly int[] areaOfBus;

    // By unknown of the whole, the area that owns it and its number there.
    private readonly (int Area, int Unknown)[] owners;

    // By area, what it last sent or received.
    private readonly double[][] messages;
    private readonly PivotReport[] pivots;
    private readonly double[] whole;
    private bool isForSteps;

    public AreaSolver(NormalEquations equations, IReadOnlyList<int> labels, int threads)
        : base(equations)
    {
        CompiledModel compiled = Model.Compiled;

        // Workers start at the last area, so the largest go first, and the small ones even out the end.
        AreaPart[] parts = [.. AreaPartition.Split(compiled.Network, compiled.Meters, labels).OrderBy(part => part.BusIndexes.Length)];
        var areaOfLabel = parts.Index().ToDictionary(part => part.Item.Area, part => part.Index);
        (areaOfBus, areas, workers) = ([.. labels.Select(label => areaOfLabel[label])], new AreaView[parts.Length], new Workers(threads));
        workers.Run(areas.Length, area => areas[area] = new AreaView(equations, parts[area]));
        coordinator = new BoundaryEquations([.. areas.Select(area => area.Equations.Boundary)]);
        messages = [.. coordinator.Boundaries.Select(boundary => new double[boundary.ReductionLength])];
        (pivots, whole) = (new PivotReport[areas.Length], new double[2 * compiled.Grid.NodeCount]);
        owners = new (int, int)[whole.Length];
        for (int area = 0; area < areas.Length; area++)
        {
            foreach ((int own, int unknown) in areas[area].Unknowns)
            {
                owners[unknown] = (area, own);
            }
        }

        (reduce, reduceVector, substitute, invert) = (Reduce, ReduceVector, Substitute, Invert);
        _ = Column;
    }

    public override PivotReport Factor(bool forSteps)
    {
        isForSteps = forSteps;
        Equations.Point.Follow();
        workers.Run(areas.Length, reduce);
        (double smallest, int node) = coordinator.Factor(messages);
        int bus = smallest < 1 ? Model.Compiled.Network.IndexOf(coordinator.BusOfNode[node]) : 0;
        for (int area = 0; area < areas.Length; area++)
        {
            PivotReport own = pivots[area];
            (smallest, bus) = own.Smallest <= smallest ? (own.Smallest, areas[area].BusOf(own.Node)) : (smallest, bus);
        }

        return new PivotReport(smallest, Model.Compiled.Ordering.NodeOfBus[bus]);
    }

    public override void Solve(Span<double> vector)
    {
        vector.CopyTo(whole);
        workers.Run(areas.Length, reduceVector);
        coordinator.Solve(messages);
        workers.Run(areas.Length, substitute);
        whole.CopyTo(vector);
    }

    public override void Invert(Span<double> slotVariances, bool forTests = false)
    {
        coordinator.Invert();
        workers.Run(areas.Length, invert);
        foreach (AreaView area in areas)
        {
            area.GiveVariances(slotVariances);
        }
    }

    public override double Sensitivity(int meter, double weight, ReadOnlySpan<double> slotVariances)
    {
        AreaView area = areas[areaOfBus[Model.Compiled.MeterBus[meter]]];
        return 1 - (weight * area.Equations.Variance(area.IndexOf(meter)));
    }

    public override bool IsDropped(int unknown)
    {
        (int area, int own) = owners[unknown];
        AreaEquations equations = areas[area].Equations;
        return (own >> 1) < equations.FirstShared
            ? equations.Factor.IsDropped(own)
            : coordinator.IsDropped((2 * coordinator.Nodes[area][(own >> 1) - equations.FirstShared]) + (own & 1));
    }

    private void Reduce(int area)
    {
        areas[area].Follow();
        areas[area].Equations.Assemble(isForSteps);
        pivots[area] = areas[area].Equations.Reduce(messages[area]);
    }

    private void ReduceVector(int area)
    {
        areas[area].TakeVector(whole);
        areas[area].Equations.ReduceVector(messages[area]);
    }

    private void Substitute(int area)
    {
        coordinator.WriteSolution(area, messages[area]);
        areas[area].Equations.Substitute(messages[area]);
        areas[area].GiveVector(whole);
    }

    private void Invert(int area)
    {
        coordinator.WriteCovariance(area, messages[area]);
        areas[area].Equations.Invert(messages[area]);
    }
}
