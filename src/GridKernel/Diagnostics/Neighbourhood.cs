using GridKernel.Kernels;

namespace GridKernel.Diagnostics;

/// <summary>Gathers the branches and buses whose values could be behind a large residual, with their meters.</summary>
internal sealed class Neighbourhood(MeasurementModel model, LocalTests tests, ParameterColumns columns)
{
    /// <summary>A narrow one may follow zero injections to so many branches. A wide one takes in the loops round its centre.</summary>
    private const int NarrowBranches = 12, WideBranches = 64;

    private readonly Network network = model.Compiled.Network;
    private readonly GridLayout grid = model.State.Layout;
    private readonly int[] branches = new int[WideBranches], buses = new int[(2 * WideBranches) + 2];
    private int branchCount, busCount;

    public ReadOnlySpan<int> Branches => branches.AsSpan(0, branchCount);

    public ReadOnlySpan<int> Buses => buses.AsSpan(0, busCount);

    /// <summary>Gathers breadth first from a bus, or from a branch at it.</summary>
    /// <param name="bus">The bus.</param>
    /// <param name="branch">The branch, or null.</param>
    /// <param name="isWide">False for just the values that act on meters there, directly or through a constraint.</param>
    public void Gather(int bus, int? branch, bool isWide)
    {
        (branchCount, busCount, int most) = (0, 0, isWide ? WideBranches : NarrowBranches);
        tests.Clear();
        AddBus(bus);
        bool hasRoom = branch is not int first || AddBranch(first);
        for (int next = 0; next < busCount && hasRoom; next++)
        {
            bool isCentre = next == 0 && branch is null;
            foreach (int other in isWide || isCentre || IsConstrained(buses[next]) ? model.Observability.BranchesOf(buses[next]) : [])
            {
                hasRoom = hasRoom && branchCount < (isCentre ? WideBranches : most) && AddBranch(other);
            }
        }
    }

    private bool IsConstrained(int bus) =>
        model.Compiled.Slots.MeterOfSlot[2 * model.Compiled.Ordering.NodeOfBus[bus]] is >= 0 and int meter
            && model.Weights.IsConstraint(meter);

    private bool AddBranch(int branch)
    {
        if (Branches.Contains(branch))
        {
            return true;
        }

        bool hasRoom = tests.TryAdd(columns.OfThroughFlow(branch, 0), reinstates: true);
        if (hasRoom)
        {
            branches[branchCount++] = branch;
            AddBus(network.FromIndex[branch]);
            AddBus(network.ToIndex[branch]);
        }

        return hasRoom;
    }

    private void AddBus(int bus)
    {
        if (!Buses.Contains(bus))
        {
            buses[busCount++] = bus;
            tests.TryAdd(columns.MetersAt(model.Compiled.Ordering.NodeOfBus[bus]), reinstates: true);

            // No value of the model acts on a voltmeter, so one matters only as a bad meter.
            foreach (ColumnEntry voltmeter in columns.MetersAt(grid.FirstVoltage + model.Compiled.Ordering.NodeOfBus[bus]))
            {
                bool mayBeBad = model.Weights.Inflation(voltmeter.Meter) > 0 || Plausibility.ReadsDead(model, voltmeter.Meter);
                tests.TryAdd(mayBeBad ? [voltmeter] : [], reinstates: true);
            }
        }
    }
}
