using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Turns the status rows of one scan into branch states.</summary>
internal sealed class StatusRows(Network network)
{
    private readonly List<int> named = [];

    // By branch end (from, then to): 0 without a row, otherwise the row's line, negative if it says open.
    private int[]? ends;

    /// <summary>The branches that have a row.</summary>
    public List<int> Branches => named;

    public void Add(Meter row, double value, CellPlace cell)
    {
        if (double.IsNaN(value))
        {
            return;
        }

        ends ??= new int[2 * network.Branches.Length];
        int branch = row.Branch.GetValueOrDefault();
        if (ends[2 * branch] == 0 && ends[(2 * branch) + 1] == 0)
        {
            named.Add(branch);
        }

        ref int end = ref ends[(2 * branch) + (network.Branches[branch].FromBus == row.Bus ? 0 : 1)];
        if (end != 0 && (end > 0) != (value > 0))
        {
            string place = PlaceNetwork.IsAdded(row.Bus) ? "this equipment" : Invariant($"branch {branch + 1} at bus {row.Bus}");
            cell.Reject(Invariant($"line {Math.Abs(end)} gives the opposite status for {place}"));
        }

        end = value > 0 ? cell.Line : -cell.Line;
    }

    /// <summary>The state of one of <see cref="Branches"/>. One row speaks for both ends.</summary>
    public BranchState StateOf(int branch) => (ends![2 * branch], ends[(2 * branch) + 1]) switch
    {
        ( < 0, > 0) => BranchState.OpenAtFrom,
        ( > 0, < 0) => BranchState.OpenAtTo,
        ( < 0, _) or (_, < 0) => BranchState.Open,
        _ => BranchState.Closed,
    };

    public void Clear()
    {
        foreach (int branch in named)
        {
            ends![2 * branch] = ends[(2 * branch) + 1] = 0;
        }

        named.Clear();
    }
}
