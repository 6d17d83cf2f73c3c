namespace GridKernel.Switching;

/// <summary>Other switchings of one station that no meter tells apart: each flips one switch, or two to move a feeder.</summary>
/// <param name="buses">A hash of which terminals they join, and so of the estimate that they lead to.</param>
internal sealed class SwitchHypothesis(long buses)
{
    public long Buses => buses;

    public List<int[]> Flips { get; } = [];

    /// <summary>J with every meter in use.</summary>
    public double Objective { get; set; }

    /// <summary>The least J with the prices of its errors.</summary>
    public double Cost { get; set; }
}

/// <summary>
/// Estimates a <see cref="TrialRegion"/> under each other switching of the stations near its centres, and compares their costs.
/// </summary>
internal sealed class SwitchTrials
{
    /// <summary>A wrong switch need not be at the meters that it gets blamed, but is this near them.</summary>
    private const int Reach = 2, MostStations = 16;

    /// <summary>So many are tried with bad meters beside them, where none fits without.</summary>
    private const int Finalists = 3;

    private readonly SwitchedEstimator plain;
    private readonly Dictionary<long, SwitchHypothesis> hypotheses = [];

    /// <param name="region">The region.</param>
    /// <param name="options">Those of the whole network.</param>
    /// <param name="isCorrected">Whether a switch of the whole network has been corrected, so that to flip it saves a price.</param>
    /// <param name="cancellation">Ends the trials, with none left.</param>
    public SwitchTrials(TrialRegion region, EstimatorOptions options, Predicate<int> isCorrected, CancellationToken cancellation)
    {
        plain = region.CreateEstimator(options, findsErrors: false);
        double threshold = plain.Scan.Threshold, price = ModelPrices.OfFirst(threshold) - ModelPrices.OfSize;
        double Price(SwitchHypothesis own) => own.Flips[0].All(index => isCorrected(region.Switches[index])) ? -price : price;
        Objective = Try(plain, [], cancellation);
        int unobservable = plain.Result.UnobservableCount;
        foreach ((int station, _) in region.Stations.Where(entry => entry.Distance <= Reach).Take(MostStations))
        {
            Enumerate(region.Own(station));
        }

        foreach (SwitchHypothesis own in hypotheses.Values)
        {
            // Buses that become unobservable take their residuals with them.
            own.Objective = Try(plain, own.Flips[0], cancellation);
            own.Cost = own.Objective + Price(own) + (plain.Result.UnobservableCount > unobservable ? ModelPrices.MostOfRarity : 0);
        }

        Ranked = [.. hypotheses.Values.Where(own => own.Objective < Objective - (threshold * threshold)).OrderBy(own => own.Cost)];
        if (Ranked.Count > 0)
        {
            SwitchedEstimator full = region.CreateEstimator(options, findsErrors: true);
            Cost = Math.Min(Objective, Try(full, [], cancellation));
            for (int i = 0; i < Math.Min(Finalists, Ranked.Count); i++)
            {
                double cost = Try(full, Ranked[i].Flips[0], cancellation);
                Ranked[i].Cost += Math.Min(cost - Ranked[i].Objective, 0);
                i = i == 0 && cost > Ranked[0].Objective - 1 ? Finalists : i;
            }
        }

        Ranked = cancellation.IsCancellationRequested ? [] : [.. Ranked.OrderBy(own => own.Cost)];
        foreach (int[] flip in Ranked.SelectMany(own => own.Flips))
        {
            Array.ConvertAll(flip, index => region.Switches[index]).CopyTo(flip, 0);
        }
    }

    /// <summary>Those that take a significant part off J, the cheapest first, with the switches of the whole network.</summary>
    public List<SwitchHypothesis> Ranked { get; }

    /// <summary>J of the switching as it stands, with every meter in use.</summary>
    public double Objective { get; }

    /// <summary>The cost of the switching as it stands, with the best explanation by other errors.</summary>
    public double Cost { get; }

    private static double Try(SwitchedEstimator estimator, int[] flips, CancellationToken cancellation)
    {
        if (cancellation.IsCancellationRequested)
        {
            return double.PositiveInfinity;
        }

        Array.ForEach(flips, estimator.Flip);
        estimator.Run(StartFrom.Cold, [], [], cancellation);
        double cost = estimator.Cost(blamesSwitch: flips.Length > 0);
        Array.ForEach(flips, estimator.Flip);
        return cost;
    }

    private void Enumerate(int station)
    {
        (Wiring wiring, long present) = (plain.Wiring, Signature(station, []).All);
        foreach (int node in wiring.Map.Nodes[station])
        {
            int[] ends = wiring.Map.SwitchEndsAt[node].ToArray();
            int[] doubtful = [.. ends.Select(end => end >> 1).Where(index => !wiring.Network.Switches[index].IsTrusted)];

            // The node of a feeder's selector disconnectors has few switches. A busbar's many make no pairs.
            IEnumerable<int[]> moves =
                from closed in ends.Length <= 4 ? doubtful : []
                from open in doubtful
                where wiring.States.Closed[closed] && !wiring.States.Closed[open]
                select new[] { closed, open };
            foreach (int[] flip in doubtful.Where(index => ends.Contains(2 * index)).Select(index => new[] { index }))
            {
                Add(station, flip, present);
            }

            // A pair that does no more than one of its switches is not a hypothesis of its own.
            foreach (int[] flip in moves.Where(pair => pair.All(one => Signature(station, [one]) != Signature(station, pair))))
            {
                Add(station, flip, present);
            }
        }

        wiring.Process(station);
    }

    private void Add(int station, int[] flip, long present)
    {
        (long buses, long all) = Signature(station, flip);
        if (all != present)
        {
            hypotheses.TryAdd(all, new SwitchHypothesis(buses));
            hypotheses[all].Flips.Add(flip);
        }
    }

    private (long Buses, long All) Signature(int station, int[] flip)
    {
        Wiring wiring = plain.Wiring;
        Array.ForEach(flip, index => wiring.States.Closed[index] ^= true);
        wiring.Process(station);
        Array.ForEach(flip, index => wiring.States.Closed[index] ^= true);
        Dictionary<int, long> joined = [];
        foreach (int terminal in wiring.Map.Terminals[station])
        {
            int root = wiring.Forest.Root[wiring.Map.NodeOfTerminal[terminal]];
            joined[root] = joined.GetValueOrDefault(root) + SwitchForest.Label(terminal);
        }

        long buses = joined.Values.Aggregate(SwitchForest.Label(~station), (sum, set) => sum + SwitchForest.Label(set)), all = buses;
        foreach (int meter in wiring.MetersOf[station])
        {
            Placement own = wiring.Placements[meter];
            long set = own.Role == MeterRole.Open ? 0 : joined.GetValueOrDefault(wiring.Forest.Root[wiring.NodeOfMeter[meter]]);
            all = SwitchForest.Label(all + set + ((int)own.Role * own.Sign) + (32L * own.Index));
        }

        return (buses, all);
    }
}
