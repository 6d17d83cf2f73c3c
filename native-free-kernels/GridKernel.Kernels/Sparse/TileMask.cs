namespace GridKernel.Kernels;

/// <summary>The tiles of 8×8 entries that are wanted of a symmetric matrix of up to 512 rows.</summary>
internal sealed class TileMask
{
    private const int Width = 8;

    // By row of tiles, a bit for each column.
    private readonly ulong[] rows = new ulong[64];

    /// <summary>The bit of a row or a column of the matrix.</summary>
    public static ulong BitOf(int index) => 1UL << (index / Width);

    public void Clear() => Array.Clear(rows);

    /// <summary>Wants every entry whose row and column both have their bits in a set.</summary>
    public void AddBlock(ulong set)
    {
        for (ulong rest = set; rest != 0; rest &= rest - 1)
        {
            rows[ulong.TrailingZeroCount(rest)] |= set;
        }
    }

    /// <summary>Wants a whole row, and its column.</summary>
    public void AddRow(int row) => rows[row / Width] = ulong.MaxValue;

    public bool HasRow(int row) => rows[row / Width] == ulong.MaxValue;

    public bool Has(int row, int column) => (rows[row / Width] & BitOf(column)) != 0 || HasRow(column);
}
