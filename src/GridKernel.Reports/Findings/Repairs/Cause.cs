namespace GridKernel.Reports;

/// <summary>What can be wrong: a meter, by its index, or else a value of the network.</summary>
internal readonly record struct Culprit(int Meter, NetworkParameter? Parameter = null)
{
    /// <summary>The index of a node-breaker network's switch, whose <see cref="Parameter"/> is then a status of no branch.</summary>
    public int? Switch { get; private init; }

    public static Culprit Of(SwitchError error) => new(-1, new(ParameterKind.Status, -1)) { Switch = error.Switch };

    public static Culprit Of(NetworkParameter parameter) => new(-1, parameter);

    public Site SiteIn(MeterCatalog meters) => Switch is int index ? Site.OfBus(NodeWording.BusOfSwitch(meters.Nodes!, index))
        : Parameter is { } value ? Site.Of(meters.Network, value) : Site.Of(meters.Meters[Meter]);
}

/// <summary>One fault as the scans have shown it: a culprit, or a group of them that the readings cannot tell apart.</summary>
internal sealed class Cause(bool isGroup)
{
    // Beyond this many sigmas, a larger error is no more urgent: the estimate leaves it out all the same.
    private const double MostWeight = 20;

    private (int Number, string Time) first = (int.MaxValue, ""), last = (-1, "");
    private double errorSquares;

    public bool IsGroup => isGroup;

    /// <summary>Each with the number of scans that named it.</summary>
    public Dictionary<Culprit, int> Members { get; } = [];

    /// <summary>Those that at least half of its scans named.</summary>
    public IEnumerable<Culprit> Usual => Members.Where(member => 2 * member.Value >= Members.Values.Max()).Select(member => member.Key);

    public int Scans { get; private set; }

    public string First => first.Time;

    public string Last => last.Time;

    /// <summary>What causes are ranked by: the size in sigmas, summed over the scans.</summary>
    public double Weight { get; private set; }

    /// <summary>For a model error, its words in its last scan.</summary>
    public string? Text { get; set; }

    /// <summary>Whether a meter was bad in a scan that had a model error beside it, and so is no echo of that.</summary>
    public bool StandsAlone { get; set; }

    /// <summary>For a meter, the number of scans that sized its error.</summary>
    public int ErrorCount { get; private set; }

    public double MeanError { get; private set; }

    public double LargestError { get; private set; }

    public double ErrorDeviation => Math.Sqrt(errorSquares / Math.Max(ErrorCount - 1, 1));

    public void Add(int number, string time, double sigmas, IEnumerable<Culprit> members)
    {
        if (number == last.Number)
        {
            return;
        }

        (first, last) = (Scans++ == 0 ? (number, time) : first, (number, time));
        Weight += double.MinNumber(Math.Abs(sigmas), MostWeight);
        foreach (Culprit member in members)
        {
            Members[member] = Members.GetValueOrDefault(member) + 1;
        }
    }

    public void AddError(double error)
    {
        if (double.IsFinite(error))
        {
            double step = error - MeanError;
            MeanError += step / ++ErrorCount;
            errorSquares += step * (error - MeanError);
            LargestError = double.MaxMagnitude(LargestError, error);
        }
    }

    /// <summary>Whether the times from first to last scan overlap.</summary>
    public bool Overlaps(Cause other) => first.Number <= other.last.Number && other.first.Number <= last.Number;

    /// <summary>A copy that counts the scans of another cause too, which is the same fault under another name.</summary>
    public Cause With(Cause other, int mostScans)
    {
        var both = (Cause)MemberwiseClone();
        (both.Scans, both.Weight) = (Math.Min(Scans + other.Scans, mostScans), Weight + other.Weight);
        both.first = other.first.Number < first.Number ? other.first : first;
        both.last = other.last.Number > last.Number ? other.last : last;
        return both;
    }
}
