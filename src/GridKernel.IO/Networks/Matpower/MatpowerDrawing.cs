namespace GridKernel.IO;

/// <summary>What a MATPOWER case holds for the report alone. A flaw in it never keeps the case from being read.</summary>
internal static class MatpowerDrawing
{
    private const int HighestColumn = 11, LowestColumn = 12;

    /// <summary>Gives each bus its voltage limits, and its position from the customary field <c>bus_coord</c>.</summary>
    public static void AddTo(NetworkBuilder builder, MatlabMatrix table, IMatpowerCase script, DiagnosticLog log)
    {
        List<Bus> buses = builder.Buses;
        for (int row = 0; row < buses.Count && table.Columns > LowestColumn; row++)
        {
            (double lowest, double highest) = (table[row, LowestColumn], table[row, HighestColumn]);
            if (double.IsFinite(lowest + highest) && (lowest, highest) != (buses[row].MinimumMagnitude, buses[row].MaximumMagnitude))
            {
                buses[row] = buses[row] with { MinimumMagnitude = lowest, MaximumMagnitude = highest };
            }
        }

        MatlabValue? field = script.Field("bus_coord", out int line) ?? script.Field("bus_coords", out line);
        if (field is not null && !(field is MatlabMatrix points && TryPlace(builder, points)))
        {
            log.Warn(line, 0, "bus_coord is left out, since it has neither a row 'x y' for each bus, nor rows 'bus x y' of known buses");
        }
    }

    private static bool TryPlace(NetworkBuilder builder, MatlabMatrix points)
    {
        int IndexOf(int row) => points.Columns == 2 ? row : Numbers.IsWhole(points[row, 0]) ? builder.IndexOf((int)points[row, 0]) : -1;
        bool fits = points.Columns == 3 || (points.Columns == 2 && points.Rows == builder.Buses.Count);
        if (!fits || Enumerable.Range(0, points.Rows).Any(row => IndexOf(row) < 0))
        {
            return points.Count == 0;
        }

        for (int row = 0; row < points.Rows; row++)
        {
            // NaN is how a table says that it has no position for a bus.
            (double x, double y) = (points[row, points.Columns - 2], points[row, points.Columns - 1]);
            if (double.IsFinite(x) && double.IsFinite(y))
            {
                builder.Buses[IndexOf(row)] = builder.Buses[IndexOf(row)] with { Position = new MapPoint(x, y) };
            }
        }

        return true;
    }
}
