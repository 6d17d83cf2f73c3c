using static System.FormattableString;

namespace GridKernel.Exchange;

/// <summary>An area's number and <see cref="Boundary"/> as doubles: format, area, node count, then buses, kinds and pairs.</summary>
internal static class AreaDescription
{
    /// <summary>Changes with the layout of any message, so that areas and coordinators of different layouts refuse each other.</summary>
    private const int Format = 1;

    private const int HeadLength = 3;

    public static double[] Write(int area, Boundary boundary) =>
        [Format, area, boundary.NodeCount, .. boundary.Buses, .. boundary.Kinds.Select(kind => (int)kind), .. boundary.Pairs];

    /// <summary>Reads the descriptions of all areas, and checks that they fit together.</summary>
    public static (int Area, Boundary Boundary)[] ReadAll(IEnumerable<double[]> descriptions)
    {
        // In the order of their numbers, so that no sum depends on which area came first.
        (int Area, Boundary Boundary)[] areas = [.. descriptions.Select(Read).OrderBy(area => area.Area)];
        string? fault = areas.Length == 0
            ? "At least one area is needed."
            : areas.CountBy(area => area.Area).Where(area => area.Value > 1)
                .Select(area => Invariant($"Area {area.Key} is described twice.")).FirstOrDefault();
        var ends = from area in areas
                   from node in area.Boundary.Buses.Zip(area.Boundary.Kinds)
                   where node.Second != BoundaryKind.Multipliers
                   group (area.Area, IsOwn: node.Second == BoundaryKind.Own) by node.First;
        foreach (var bus in ends)
        {
            int[] owners = [.. bus.Where(end => end.IsOwn).Select(end => end.Area)];
            fault ??= owners switch
            {
                [] => Invariant($"Area {bus.First().Area} has a tie line to bus {bus.Key}, but no area has that bus and that line."),
                [int first, int second, ..] => Invariant($"Areas {first} and {second} both have bus {bus.Key} as their own."),
                _ when bus.Count() == 1 => Invariant($"Area {owners[0]} has a tie line at bus {bus.Key} that no other area has."),
                _ => null,
            };
        }

        return fault is null ? areas : throw new ArgumentException(fault, nameof(descriptions));
    }

    private static (int Area, Boundary Boundary) Read(double[]? description, int index)
    {
        int[] values = Array.ConvertAll(description ?? [], value => (int)value);
        if (values is [Format, int area, >= 0 and int count, ..] && count <= (values.Length - HeadLength) / 2
            && values.Select(value => (double)value).SequenceEqual(description!))
        {
            (int kinds, int pairs) = (HeadLength + count, HeadLength + (2 * count));
            var boundary = new Boundary(
                values[HeadLength..kinds], Array.ConvertAll(values[kinds..pairs], kind => (BoundaryKind)kind), values[pairs..]);

            // The last pair is the last node's diagonal, so a description that is cut short fails here.
            if (boundary.Kinds.All(Enum.IsDefined) && boundary.Pairs.All(node => (uint)node < (uint)count) && boundary.Pairs.Length % 2 == 0
                && boundary.Pairs.Chunk(2).Count(pair => pair[0] == pair[1]) == count)
            {
                return (area, boundary);
            }
        }

        throw new ArgumentException(Invariant($"The description at index {index} is damaged, or from another version of GridKernel."));
    }
}
