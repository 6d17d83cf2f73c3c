using System.Numerics;
using CSparse;
using CSparse.Ordering;
using CSparse.Storage;
using GridKernel.Kernels;
using static System.FormattableString;

namespace GridKernel.PowerFlows;

/// <summary>The bus admittance matrix by rows. Its pattern is symmetric and holds every branch, so switching changes values only.</summary>
internal sealed class AdmittanceMatrix
{
    /// <summary>Blocks of 2×2 in one triangle: about 4 GB of LU factor.</summary>
    private const int MostBlocks = 40_000_000;

    private readonly Network network;

    public AdmittanceMatrix(Network network)
    {
        this.network = network;
        States = [.. network.Branches.Select(branch => branch.State)];
        Taps = [.. network.Branches.Select(branch => BranchAdmittance.Tap(branch.Ratio, branch.Shift))];
        Impedances = [.. network.Branches.Select(branch => (new Complex(branch.Resistance, branch.Reactance), branch.Charging))];
        Susceptances = [.. network.Buses.Select(bus => bus.ShuntSusceptance)];
        (RowStart, Columns) = Pattern(network);
        (Values, Transposed) = (new Complex[Columns.Length], new int[Columns.Length]);

        // Rows are sorted, so a sweep over them meets each row's mirror entries in order.
        int[] next = RowStart[..^1];
        for (int entry = 0; entry < Columns.Length; entry++)
        {
            Transposed[entry] = next[Columns[entry]]++;
        }

        Assemble();
    }

    /// <summary>By branch, the position of its breakers. Call <see cref="Assemble"/> after a change.</summary>
    public BranchState[] States { get; }

    /// <summary>By branch, its complex turns ratio. Call <see cref="Assemble"/> after a change.</summary>
    public Complex[] Taps { get; }

    /// <summary>By branch, its series impedance and its charging. Call <see cref="Assemble"/> after a change.</summary>
    public (Complex Series, double Charging)[] Impedances { get; }

    /// <summary>By bus, its shunt in MVAr at 1 p.u. Call <see cref="Assemble"/> after a change.</summary>
    public double[] Susceptances { get; }

    public int[] RowStart { get; }

    public int[] Columns { get; }

    public Complex[] Values { get; }

    /// <summary>For the entry (i, j), the position of (j, i).</summary>
    public int[] Transposed { get; }

    public BranchAdmittance Of(int branch) =>
        BranchAdmittance.Of(network.Branches[branch], States[branch], Taps[branch], Impedances[branch].Series, Impedances[branch].Charging);

    /// <summary>Checks a caller's value, takes it, and returns whether it is a change. So do the other setters.</summary>
    public bool SetState(int branch, BranchState state)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)state, (uint)BranchState.OpenAtTo, nameof(state));
        return Set(States, branch, state, nameof(branch));
    }

    public bool SetTap(int branch, double ratio, double shift) => double.IsFinite(ratio) && ratio > 0 && double.IsFinite(shift)
        ? Set(Taps, branch, BranchAdmittance.Tap(ratio, shift), nameof(branch))
        : throw new ArgumentException(Invariant($"A tap needs a positive ratio and a finite shift, not {ratio} and {shift}."));

    public bool SetImpedance(int branch, double resistance, double reactance, double charging) =>
        double.IsFinite(resistance) && double.IsFinite(reactance) && double.IsFinite(charging)
            ? Set(Impedances, branch, (new Complex(resistance, reactance), charging), nameof(branch))
            : throw new ArgumentException(Invariant($"An impedance needs finite numbers, not {resistance}, {reactance} and {charging}."));

    public bool SetShunt(int bus, double susceptance) => double.IsFinite(susceptance)
        ? Set(Susceptances, bus, susceptance, nameof(bus))
        : throw new ArgumentException(Invariant($"A shunt needs a finite susceptance, not {susceptance}."));

    /// <summary>The position of an entry.</summary>
    public int Find(int row, int column) => Array.BinarySearch(Columns, RowStart[row], RowStart[row + 1] - RowStart[row], column);

    public void Assemble()
    {
        Array.Clear(Values);
        for (int bus = 0; bus < network.Buses.Length; bus++)
        {
            var shunt = new Complex(network.Buses[bus].ShuntConductance, Susceptances[bus]);
            Values[Find(bus, bus)] = shunt / network.BaseMva;
        }

        for (int branch = 0; branch < States.Length; branch++)
        {
            (int from, int to) = (network.FromIndex[branch], network.ToIndex[branch]);
            BranchAdmittance admittance = Of(branch);
            int across = Find(from, to);
            Values[Find(from, from)] += admittance.FromFrom;
            Values[across] += admittance.FromTo;
            Values[Transposed[across]] += admittance.ToFrom;
            Values[Find(to, to)] += admittance.ToTo;
        }
    }

    /// <summary>The buses in an order of elimination that keeps the fill low.</summary>
    public int[] EliminationOrder()
    {
        int count = network.Buses.Length;
        var pattern = new SymbolicColumnStorage(count, count, Columns.Length, true);
        RowStart.CopyTo(pattern.ColumnPointers, 0);
        Columns.CopyTo(pattern.RowIndices, 0);
        int[] order = count < 3 ? [.. Enumerable.Range(0, count)] : AMD.Generate(pattern, ColumnOrdering.MinimumDegreeAtPlusA)[..count];
        CheckFill(order);
        return order;
    }

    // CSparse's LU grows as it goes, so a hopeless network has to be refused before it starts.
    private void CheckFill(int[] order)
    {
        int[] rank = new int[order.Length], ends = new int[2 * network.Branches.Length];
        for (int i = 0; i < order.Length; i++)
        {
            rank[order[i]] = i;
        }

        for (int branch = 0; branch < network.Branches.Length; branch++)
        {
            (ends[2 * branch], ends[(2 * branch) + 1]) = (rank[network.FromIndex[branch]], rank[network.ToIndex[branch]]);
        }

        if (!new EliminationTree(new Cliques(order.Length, [.. Enumerable.Sequence(0, ends.Length, 2)], ends), MostBlocks).IsComplete)
        {
            throw new ArgumentException(Invariant(
                $"The network is too large or too densely meshed: its power flow's factor would pass the limit of {MostBlocks} blocks."));
        }
    }

    private static (int[] RowStart, int[] Columns) Pattern(Network network)
    {
        int count = network.Buses.Length;
        int[] start = new int[count + 1];
        foreach (int bus in network.FromIndex.Concat(network.ToIndex))
        {
            start[bus + 1]++;
        }

        for (int bus = 0; bus < count; bus++)
        {
            start[bus + 1] += start[bus] + 1;
        }

        int[] columns = new int[start[count]], end = start[..^1];
        for (int branch = 0; branch < network.Branches.Length; branch++)
        {
            (int from, int to) = (network.FromIndex[branch], network.ToIndex[branch]);
            columns[end[from]++] = to;
            columns[end[to]++] = from;
        }

        int kept = 0;
        for (int bus = 0; bus < count; bus++)
        {
            columns[end[bus]] = bus;
            Span<int> row = columns.AsSpan(start[bus]..(end[bus] + 1));
            row.Sort();
            start[bus] = kept;
            foreach (int column in row)
            {
                if (kept == start[bus] || columns[kept - 1] != column)
                {
                    columns[kept++] = column;
                }
            }
        }

        start[count] = kept;
        return (start, columns[..kept]);
    }

    private static bool Set<T>(T[] values, int index, T value, string indexName)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(index, indexName);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(index, values.Length, indexName);
        bool isChange = !EqualityComparer<T>.Default.Equals(values[index], value);
        values[index] = value;
        return isChange;
    }
}
