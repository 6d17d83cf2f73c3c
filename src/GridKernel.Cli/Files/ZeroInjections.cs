using System.Collections.Immutable;

namespace GridKernel.Cli;

/// <summary>
/// The constraints of <c>--zero-injection</c>. The file has the last word: its own exact meter takes a constraint's place,
/// and one that is not 0 shows that its bus is no zero injection at all.
/// </summary>
internal sealed class ZeroInjections
{
    private readonly ImmutableArray<Meter> fileMeters;

    // The file's exact meters of a constrained quantity, each with that constraint. A bus's two constraints stand side by side.
    private readonly List<(int Meter, int Constraint)> rivals = [];

    public ZeroInjections(Network network, ImmutableArray<Meter> fileMeters, bool isWanted)
    {
        (this.fileMeters, Meters) = (fileMeters, isWanted ? Meter.ZeroInjections(network) : []);
        if (Meters.Length == 0)
        {
            return;
        }

        var positions = Meters.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        for (int meter = 0; meter < fileMeters.Length; meter++)
        {
            if (fileMeters[meter].Sigma == 0 && positions.TryGetValue(fileMeters[meter], out int constraint))
            {
                rivals.Add((meter, constraint));
            }
        }
    }

    public Meter[] Meters { get; }

    /// <summary>The constraints that a single scan needs.</summary>
    /// <param name="readings">By meter of the file.</param>
    /// <param name="contrary">The first exact meter that gainsays a constraint, or -1.</param>
    public Meter[] NeededIn(ReadOnlySpan<double> readings, out int contrary)
    {
        double[] values = new double[Meters.Length];
        contrary = Fill(readings, [], values);
        return Meters.Length == 0 ? [] : [.. Meters.Where((_, constraint) => values[constraint] == 0)];
    }

    /// <summary>Gives each constraint its reading: 0, or missing where it yields. Returns the first contrary meter, or -1.</summary>
    /// <param name="readings">By meter of the file.</param>
    /// <param name="sigmas">By meter of the file; or empty, for the meters' own.</param>
    /// <param name="values">Receives the readings of <see cref="Meters"/>.</param>
    public int Fill(ReadOnlySpan<double> readings, ReadOnlySpan<double> sigmas, Span<double> values)
    {
        int contrary = -1;
        values.Clear();
        foreach ((int meter, int constraint) in rivals)
        {
            if (double.IsFinite(readings[meter]) && (sigmas.IsEmpty ? fileMeters[meter].Sigma : sigmas[meter]) == 0)
            {
                values[constraint] = double.NaN;
                if (readings[meter] != 0)
                {
                    values[constraint ^ 1] = double.NaN;
                    contrary = contrary < 0 ? meter : contrary;
                }
            }
        }

        return contrary;
    }
}
