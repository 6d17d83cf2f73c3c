using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// One estimator's least-squares problem as it stands: switches, taps, readings, what is observable, and so which meters count.
/// Changes are noted as they come, and take effect in <see cref="Update"/>.
/// </summary>
internal sealed class Problem
{
    private readonly Network network;
    private readonly bool[] isOffered;
    private readonly bool[] isExcluded;
    private readonly double[] inflation;
    private readonly bool[] wasSolved;
    private readonly bool[] wasFixed;
    private bool isMaskStale = true;
    private bool areWeightsStale;

    public Problem(EstimationModel model, Workers? workers = null)
    {
        Model = model;
        network = model.Network;
        int meterCount = model.MeterArray.Length;
        State = new GridState(model.Grid, workers);
        Scan = new ScanData(model, State);
        Functions = new MeterFunctions(model, State, Scan);
        Turner = new IslandTurner(this);
        FactorPattern pattern = model.Grid.Pattern;
        Observability = new ObservabilityAnalysis(
            network, model.MeterArray, model.MeterBus, model.Ordering.NodeOfBus, pattern.ColumnStart, pattern.Rows);
        (isOffered, isExcluded, inflation) = (new bool[meterCount], new bool[meterCount], new double[meterCount]);
        (wasSolved, wasFixed) = (new bool[network.Buses.Length], new bool[network.Buses.Length]);
        (BranchStates, Taps) = (new BranchState[network.Branches.Length], new Complex[network.Branches.Length]);
        for (int branch = 0; branch < Taps.Length; branch++)
        {
            Branch given = network.Branches[branch];
            (BranchStates[branch], Taps[branch]) = (given.State, BranchAdmittance.Tap(given.Ratio, given.Shift));
            LoadBranch(branch);
        }

        for (int bus = 0; bus < network.Buses.Length; bus++)
        {
            var shunt = new Complex(network.Buses[bus].ShuntConductance, network.Buses[bus].ShuntSusceptance);
            State.Admittances.SetShunt(model.Ordering.NodeOfBus[bus], shunt / network.BaseMva);
        }
    }

    public EstimationModel Model { get; }

    public GridState State { get; }

    public ScanData Scan { get; }

    public MeterFunctions Functions { get; }

    public IslandTurner Turner { get; }

    public ObservabilityAnalysis Observability { get; }

    public BranchState[] BranchStates { get; }

    public Complex[] Taps { get; }

    /// <summary>Changes whenever a factor of the gain matrix goes out of date for another reason than the state.</summary>
    public long Version { get; private set; }

    /// <summary>
    /// Changes whenever the last state stops being a sound start: a branch, an observable island or a reference has changed.
    /// </summary>
    public long Shape { get; private set; }

    /// <summary>The meters that have a weight.</summary>
    public int UsedCount { get; private set; }

    /// <summary>The states solved for.</summary>
    public int UnknownCount { get; private set; }

    /// <summary>How many of so many buses may be lost to save the estimate of the rest.</summary>
    public static int FewBuses(int count) => Math.Min(3 + (count / 100), count / 2);

    public void SetBranch(int branch, BranchState state, Complex tap)
    {
        if (state != BranchStates[branch] || tap != Taps[branch])
        {
            isMaskStale |= state != BranchStates[branch];
            (BranchStates[branch], Taps[branch]) = (state, tap);
            LoadBranch(branch);
            Shape++;
            Version++;
        }
    }

    public void SetSigma(int meter, double sigma)
    {
        areWeightsStale |= sigma != Scan.Sigmas[meter];
        Scan.SetSigma(meter, sigma);
    }

    /// <summary>Sets <see cref="ScanData.SigmaFloor"/>, and updates.</summary>
    public void FloorSigmas(double floor)
    {
        (Scan.SigmaFloor, areWeightsStale) = (floor, true);
        Update();
    }

    public void Load(ReadOnlySpan<double> readings) =>
        isMaskStale |= Scan.Load(readings) | Observability.TakeBack() | Observability.DependsOnReadings;

    /// <summary>
    /// Counts a bus as unobservable in this scan, and updates. The meters that touch it go too. If many buses would go with them,
    /// as where injections alone are metered, it keeps all buses instead, and returns false.
    /// </summary>
    public bool TryGiveUp(int bus)
    {
        int before = Observability.EstimatedCount;
        Observability.GiveUp(bus);
        isMaskStale = true;
        Update();
        if (before - Observability.EstimatedCount <= FewBuses(before))
        {
            return true;
        }

        isMaskStale = Observability.TakeBack();
        Update();
        return false;
    }

    /// <summary>Leaves a meter out although it has a reading, or takes it back.</summary>
    public void Exclude(int meter, bool excluded)
    {
        isMaskStale |= excluded != isExcluded[meter];
        isExcluded[meter] = excluded;
    }

    /// <summary>Adds this many times its variance to a meter's variance.</summary>
    public void Inflate(int meter, double extraVariance)
    {
        areWeightsStale |= extraVariance != inflation[meter];
        inflation[meter] = extraVariance;
    }

    /// <summary>Says that the caller has changed weights or stages by itself.</summary>
    public void Touch() => Version++;

    /// <summary>Ends the first stage: the meters that rested now have their say, first on the absolute angle.</summary>
    public void EndApproach()
    {
        if (Turner.HasAngleMeters)
        {
            Turner.Turn();
        }

        Functions.EndApproach();
        Touch();
    }

    /// <summary>Has the next <see cref="Update"/> undo the caller's own changes to the weights.</summary>
    public void ResetWeights() => areWeightsStale = true;

    /// <summary>Brings observability and weights up to date with the changes.</summary>
    public void Update()
    {
        if (isMaskStale)
        {
            for (int meter = 0; meter < isOffered.Length; meter++)
            {
                isOffered[meter] = Scan.IsPresent[meter] & !isExcluded[meter];
            }

            Observability.Analyze(BranchStates, isOffered, Scan.Readings);
            if (!wasSolved.AsSpan().SequenceEqual(Observability.IsSolved) || !wasFixed.AsSpan().SequenceEqual(Observability.IsAngleFixed))
            {
                Observability.IsSolved.CopyTo(wasSolved, 0);
                Observability.IsAngleFixed.CopyTo(wasFixed, 0);
                UnknownCount = (2 * Observability.SolvedCount) - wasFixed.AsSpan().Count(true);
                Shape++;
                Version++;
            }
        }

        if (isMaskStale || areWeightsStale)
        {
            LoadWeights();
        }

        isMaskStale = areWeightsStale = false;
    }

    private void LoadWeights()
    {
        bool[] isUsed = Observability.IsUsed;
        bool hasChanged = false;
        for (int meter = 0; meter < isUsed.Length; meter++)
        {
            double weight = !isUsed[meter] ? 0
                : inflation[meter] == 0 ? Scan.FullWeight(meter)
                : Scan.FullWeight(meter) / (1 + inflation[meter]);
            ref double current = ref Scan.Weight(meter);
            hasChanged |= weight != current;
            current = weight;
        }

        UsedCount = isUsed.AsSpan().Count(true);

        // A meter that turns exact may keep its weight, yet its multiplier joins the matrix.
        Version += hasChanged || areWeightsStale ? 1 : 0;
    }

    private void LoadBranch(int branch)
    {
        BranchAdmittance y = BranchAdmittance.Of(network.Branches[branch], BranchStates[branch], Taps[branch]);
        int from = Model.Grid.FromTerminal(branch);
        State.Admittances.SetEnd(from, y.FromFrom, y.FromTo);
        State.Admittances.SetEnd(from ^ 1, y.ToTo, y.ToFrom);
    }
}
