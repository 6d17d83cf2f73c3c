namespace GridKernel.Switching;

/// <summary>
/// Looks for wrong switch states where an estimate has findings that one bad meter does not account for, and keeps those that it has
/// corrected from scan to scan. Nothing is allocated until such a place is examined.
/// </summary>
internal sealed class SwitchSearch(SwitchedEstimator estimator, EstimatorOptions options)
{
    /// <summary>The places that are examined in one scan. Those that are left have their turn in the next.</summary>
    private const int MostPlaces = 4;

    /// <summary>
    /// The stations around the strongest sign whose signs are taken to have the same cause, and those that a trial starts from.
    /// </summary>
    private const int Nearby = 16, MostCentres = 4;

    private readonly Wiring wiring = estimator.Wiring;
    private readonly List<Group> groups = [];
    private readonly SwitchSigns signs = new(estimator);

    // By station, the last scan in which its signs were found to be no switch's.
    private readonly long[] cleared = new long[estimator.Wiring.Map.Count];

    // The stations of suspects that are not in force. They are not carried, so the next scan must examine them again.
    private readonly List<int> unsettled = [];
    private long scan = 1;

    /// <summary>By switch, as the caller has it.</summary>
    public bool[] Given { get; } = [.. estimator.Wiring.States.Closed];

    /// <summary>A node at a switch that may be wrong in a way that the estimate does not cover; null if there is none.</summary>
    public int? DoubtfulNode { get; private set; }

    /// <summary>The iterations and the factorizations of the whole network's estimates before the last.</summary>
    public (int Iterations, int Factorizations) Work { get; private set; }

    /// <summary>Whether a node is near a wrong switch that the estimate has not corrected, and which may be all that shows there.</summary>
    public bool IsUnsettled(int node) => unsettled.Contains(wiring.Map.StationOf[node]);

    /// <summary>Takes the caller's word. News of a station ends what was found there.</summary>
    public void Give(int index, bool isClosed)
    {
        if (Given[index] != isClosed)
        {
            int station = wiring.Map.StationOfSwitch(index);
            for (int i = groups.Count - 1; i >= 0; i--)
            {
                Remove(i, groups[i].Stations.Contains(station));
            }

            (Given[index], cleared[station]) = (isClosed, 0);
            estimator.Flip(index);
        }
    }

    public void Begin(bool carries)
    {
        (scan, DoubtfulNode, Work) = (scan + (carries ? 1 : 2), null, default);
        foreach (int station in unsettled)
        {
            cleared[station] = 0;
        }

        unsettled.Clear();
        for (int i = groups.Count - 1; i >= 0; i--)
        {
            Remove(i, !carries || groups[i].Applied is null);
        }
    }

    /// <summary>After an estimate. It estimates anew after each correction.</summary>
    public void Run(CancellationToken cancellation)
    {
        int places = 0;
        while (options.ModelMode != ModelErrorMode.Off && !cancellation.IsCancellationRequested && NextStation() is >= 0 and int station
            && places++ < MostPlaces)
        {
            Examine(station, cancellation);
        }

        foreach (Group group in groups)
        {
            DoubtfulNode ??= group.Applied is null || group.IsAmbiguous ? wiring.Network.SwitchEnds[2 * group.Errors[0].Switch] : null;
        }
    }

    /// <summary>Lists the findings, with their groups numbered from above a number. Returns the highest.</summary>
    public int Publish(List<SwitchError> errors, int lastGroup)
    {
        foreach (Group group in groups)
        {
            lastGroup += group.Errors[0].Status == ModelErrorStatus.Suspect ? 1 : 0;
            foreach (SwitchError error in group.Errors)
            {
                errors.Add(error with { Group = error.Status == ModelErrorStatus.Suspect ? lastGroup : null });
            }
        }

        return lastGroup;
    }

    private void Remove(int index, bool isDue)
    {
        if (isDue)
        {
            foreach (int applied in groups[index].Applied ?? [])
            {
                estimator.Flip(applied);
            }

            groups.RemoveAt(index);
        }
    }

    private int NextStation()
    {
        signs.Gather();
        int best = -1;
        foreach (int station in signs.Marked)
        {
            cleared[station] = cleared[station] >= scan - 1 && cleared[station] > 0 ? scan : 0;
            bool isDue = cleared[station] == 0 && !signs.IsLoneMeter(station);
            best = isDue && (best < 0 || signs[station] > signs[best]) ? station : best;
        }

        return best;
    }

    private void Examine(int centre, CancellationToken cancellation)
    {
        int[] near =
            [.. TrialRegion.Around(wiring.Map, [centre], Nearby).Select(entry => entry.Station).Where(station => signs[station] > 0)];
        var region = new TrialRegion(estimator, near.OrderByDescending(station => signs[station]).Take(MostCentres));
        var trials = new SwitchTrials(region, options, index => Given[index] != wiring.States.Closed[index], cancellation);
        double limit = Math.Min(trials.Ranked.Count > 0 ? trials.Ranked[0].Cost : 0, trials.Cost) + ModelPrices.Decisive;
        SwitchHypothesis[] tied = [.. trials.Ranked.Where(own => own.Cost < limit)];
        bool leads = tied.Length > 0 && tied[0].Cost < trials.Cost - ModelPrices.Decisive;
        int[]? applied = leads && options.ModelMode == ModelErrorMode.Correct ? tied[0].Flips[0] : null;
        if (applied is not null && !TryApply(applied, cancellation))
        {
            (tied, applied) = ([], null);
        }

        foreach (int station in applied is null ? near : [])
        {
            cleared[station] = scan;
        }

        if (tied.Length > 0)
        {
            Enter(tied, trials.Objective, applied, isIdentified: leads && tied is [{ Flips.Count: 1 }], near);
        }
    }

    // The region knows nothing of the grid beyond it, so the whole must fit no worse.
    private bool TryApply(int[] flips, CancellationToken cancellation)
    {
        double before = estimator.Cost(blamesSwitch: false);
        Rerun(flips, cancellation);
        if (estimator.Cost(blamesSwitch: false) < before + ModelPrices.Decisive)
        {
            return true;
        }

        Rerun(flips, cancellation);
        return false;
    }

    private void Rerun(int[] flips, CancellationToken cancellation)
    {
        Work = (Work.Iterations + estimator.Result.Iterations, Work.Factorizations + estimator.Result.Factorizations);
        Array.ForEach(flips, estimator.Flip);
        estimator.Run(StartFrom.Cold, [], [], cancellation);
    }

    private void Enter(SwitchHypothesis[] tied, double objective, int[]? applied, bool isIdentified, int[] near)
    {
        // A correction that touches an earlier one takes its place, and is told against the caller's states.
        Group[] earlier = [.. groups.Where(group => applied is not null && group.Applied?.Intersect(applied).Any() == true)];
        groups.RemoveAll(earlier.Contains);
        int[] kept = [.. earlier.SelectMany(group => group.Applied!).Except(applied ?? [])];
        bool IsWrong(int index) => wiring.States.Closed[index] == Given[index] != (applied?.Contains(index) == true);
        SwitchError[] errors =
        [
            .. tied.SelectMany(own => own.Flips.SelectMany(flip => flip).Where(IsWrong).Concat(kept).Select(index => new SwitchError
            {
                Switch = index,
                IsClosed = !Given[index],
                Statistic = Math.Sqrt(double.IsFinite(objective) ? objective - own.Objective : ModelScreen.Gross),
                Status = isIdentified ? ModelErrorStatus.Identified : ModelErrorStatus.Suspect,
            })).DistinctBy(error => error.Switch),
        ];
        int[]? inForce = applied is null ? null : [.. applied.Where(IsWrong), .. kept];
        if (errors.Length > 0 && inForce is not [])
        {
            Add(errors, inForce, tied.Any(own => own.Buses != tied[0].Buses));
            unsettled.AddRange(applied is null ? near : []);
        }
    }

    // The searches from two places may reach one switch, which belongs in one group.
    private void Add(SwitchError[] errors, int[]? applied, bool isAmbiguous)
    {
        foreach (
            Group other in groups.FindAll(group => group.Errors.IntersectBy(errors.Select(own => own.Switch), own => own.Switch).Any()))
        {
            groups.Remove(other);
            errors = [.. other.Errors.Concat(errors).DistinctBy(own => own.Switch)];
            isAmbiguous |= other.IsAmbiguous || (other.Applied is null) != (applied is null);
            applied = other.Applied is null ? applied : [.. other.Applied, .. applied ?? []];
            errors = errors.Length > 1 ? Array.ConvertAll(errors, own => own with { Status = ModelErrorStatus.Suspect }) : errors;
        }

        int[] stations = [.. errors.Select(error => wiring.Map.StationOfSwitch(error.Switch)).Distinct()];
        groups.Add(new Group(errors, applied, stations, isAmbiguous));
    }

    /// <param name="Errors">The switches that may be wrong.</param>
    /// <param name="Applied">Those that have been flipped; null if none has.</param>
    /// <param name="Stations">Where they are.</param>
    /// <param name="IsAmbiguous">Whether they lead to different buses.</param>
    private sealed record Group(SwitchError[] Errors, int[]? Applied, int[] Stations, bool IsAmbiguous);
}
