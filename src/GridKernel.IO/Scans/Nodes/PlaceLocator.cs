namespace GridKernel.IO;

/// <summary>
/// Finds the place that a row names by <c>node</c>, <c>terminal</c> or <c>equipment</c>, and leaves buses to the
/// <see cref="MeterLocator"/>.
/// </summary>
internal sealed class PlaceLocator
{
    private readonly ScanTable table;
    private readonly MeterLocator buses;
    private readonly NodeLocator? nodes;
    private readonly bool hasIdColumns;

    public PlaceLocator(ScanTable table, CellNumbers numbers, Network network, ScanFileOptions options)
    {
        if (options is { Places: null, NetworkFile: { } file } && file.Network != network)
        {
            throw new ArgumentException("The options name the file of another network.", nameof(options));
        }

        (this.table, buses) = (table, new MeterLocator(table, numbers, options.Places?.Model.Topology.Network ?? network));
        nodes = (options.Places?.Model ?? options.NetworkFile?.NodeBreaker ?? NodeBreakerModel.Of(network)) is { } model
            ? new(table, buses, model, options.Places)
            : null;
        hasIdColumns = table.Header[ScanColumn.Terminal] >= 0 || table.Header[ScanColumn.Equipment] >= 0;
    }

    /// <summary>The row's <c>bus</c>, unless another column only stands in for that.</summary>
    public static ReadOnlySpan<char> BusCell(ScanTable table) => table.Header[ScanColumn.Bus] is int position
        && (position == table.Header[ScanColumn.Node] || position == table.Header[ScanColumn.Terminal]
            || position == table.Header[ScanColumn.Equipment])
        ? default
        : Cell(table, ScanColumn.Bus);

    public static ReadOnlySpan<char> Cell(ScanTable table, ScanColumn column) =>
        table[column] is var cell && cell is "NaN" or "nan" ? default : cell;

    /// <summary>As <see cref="MeterLocator.TryLocate"/>.</summary>
    public bool TryLocate(MeterType type, out int bus, out int branch)
    {
        (bus, branch) = (0, -1);
        return nodes is not null ? nodes.TryLocate(type, out bus, out branch)
            : type == MeterVocabulary.TapPosition ? table.Reject(ScanColumn.Type,
                "a tap changer's position cannot be read, since the network has no table of its steps: give a ratio or a shift row")
            : (!hasIdColumns || NeedsNoId()) && buses.TryLocate(out bus, out branch);
    }

    // Where the network has no ids, these columns may hold a user's notes, and count only in a row that has no bus.
    private bool NeedsNoId()
    {
        ScanColumn column = Cell(table, ScanColumn.Terminal).IsEmpty ? ScanColumn.Equipment : ScanColumn.Terminal;
        return !BusCell(table).IsEmpty || !Cell(table, ScanColumn.Node).IsEmpty || Cell(table, column).IsEmpty
            || table.Reject(column, "the network has no ids of terminals or equipment: give a bus, and a branch for a flow");
    }
}
