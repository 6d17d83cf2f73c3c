namespace GridKernel.Switching;

/// <summary>
/// Estimates a node-breaker network as it is switched, taking the switch states as true. This is the place to start reading.
/// </summary>
internal sealed class SwitchedEstimator
{
    private readonly EstimatorOptions options;
    private readonly DeviceSums sums;
    private readonly SwitchFlows flows;
    private readonly LoopMeters loops;
    private readonly List<int> changed;
    private readonly bool[] isChanged;
    private bool needsLayout, hasState;

    public SwitchedEstimator(Wiring wiring, EstimatorOptions options)
    {
        (Wiring, this.options, Scan) = (wiring, options, new Scan(wiring, options));
        (sums, flows) = (new DeviceSums(wiring, Scan), new SwitchFlows(wiring, Scan));
        loops = new LoopMeters(wiring, Scan, flows);
        (changed, isChanged) = (new(wiring.Map.Count), new bool[wiring.Map.Count]);
        Compile();
    }

    public Wiring Wiring { get; }

    public Scan Scan { get; }

    public BusModel Model { get; private set; }

    public NodeReadout Readout { get; private set; }

    public MeterChecks Checks { get; private set; }

    /// <summary>The model's own, of the last run.</summary>
    public EstimationResult Result { get; private set; }

    /// <summary>Rises with each new symbolic analysis.</summary>
    public int Compilations { get; private set; }

    /// <summary>Notes that the states of a station's equipment have changed.</summary>
    public void Touch(int station)
    {
        if (!isChanged[station])
        {
            isChanged[station] = true;
            changed.Add(station);
        }
    }

    public void Flip(int index)
    {
        Wiring.States.Closed[index] ^= true;
        Touch(Wiring.Map.StationOfSwitch(index));
    }

    public void SetSigma(int meter, double sigma)
    {
        Wiring.Sigmas[meter] = sigma;
        Model.LoadSigma(meter);
        if (!isChanged[Wiring.Map.StationOf[Wiring.NodeOfMeter[meter]]] && Model.SumOf(meter) is >= 0 and int sum)
        {
            Model.IsSumCurrent[sum] = false;
        }
    }

    /// <summary>Estimates the readings of <see cref="Scan"/>. The voltages, by node, are read only to start from.</summary>
    public EstimationResult Run(StartFrom start, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles,
        CancellationToken cancellation)
    {
        (BusLayout before, double[] lastMagnitudes, double[] lastAngles) = (Model.Layout, Model.Magnitudes, Model.Angles);
        Follow();
        if (start == StartFrom.Given || (start == StartFrom.Previous && Model.Layout != before && hasState))
        {
            for (int bus = 0; bus < Model.Magnitudes.Length; bus++)
            {
                int node = Model.NodeOf(bus), old = before.Home[node];
                (Model.Magnitudes[bus], Model.Angles[bus]) = start == StartFrom.Given ? (magnitudes[node], angles[node])
                    : old >= 0 ? (lastMagnitudes[old], lastAngles[old])
                    : (double.NaN, double.NaN);
            }

            FillFromNeighbours();
            start = StartFrom.Given;
        }

        Scan.Begin();
        Model.Load(Scan.Readings);
        sums.Load(Model);
        loops.Load(Model);
        Result = Model.Core.Estimate(Model.Readings, Model.Magnitudes, Model.Angles, start, cancellation);
        hasState = Result.HasEstimate;
        if (hasState)
        {
            Checks.Run();
        }

        return Result;
    }

    /// <summary>
    /// J, with the readings of open equipment and a price for each error that has been found; infinite without an estimate.
    /// </summary>
    /// <param name="blamesSwitch">Whether a wrong switch has been charged for, which makes any other error a second one.</param>
    public double Cost(bool blamesSwitch)
    {
        if (!Result.HasEstimate)
        {
            return double.PositiveInfinity;
        }

        (double cost, int errors) = (Result.Objective + Scan.Objective + Scan.Misfit, Scan.Errors);
        for (int meter = 0; meter < Scan.Readings.Length; meter++)
        {
            cost += Math.Min(Math.Pow(Checks.SigmasFromDead(meter), 2), SubsetSelection.Penalty(Scan.Threshold));
        }

        foreach (Finding finding in Checks.Findings)
        {
            errors += finding.IsAdopted ? 1 : 0;
        }

        foreach (ModelFinding finding in Model.Core.Driver.BadData?.Models is { } models ? models.Findings.All : [])
        {
            errors += finding is { IsApplied: true, IsRequested: false } ? 1 : 0;
        }

        return cost + ModelPrices.OfMeters(errors, Scan.Threshold, areAlone: !blamesSwitch);
    }

    private void Follow()
    {
        foreach (int station in changed)
        {
            Wiring.Process(station);
        }

        foreach (int station in changed)
        {
            (needsLayout, isChanged[station]) = (needsLayout || !Model.TryFollow(station), false);
        }

        changed.Clear();
        if (needsLayout)
        {
            Compile();
        }
    }

    [System.Diagnostics.CodeAnalysis.MemberNotNull(nameof(Model), nameof(Readout), nameof(Checks))]
    private void Compile()
    {
        var layout = new BusLayout(Wiring, Model?.Layout);

        // The old workspace is let go first, so that the new one can have its memory.
        (Model, Readout, Checks) = (null!, null!, null!);
        Model = new BusModel(Wiring, layout, options);
        Readout = new NodeReadout(Wiring, Model, sums, flows);
        (Checks, needsLayout) = (new MeterChecks(Wiring, Scan, Model, sums, flows, loops, Readout), false);
        Compilations++;
    }

    // A bus that has just come alive would otherwise cost the whole grid its warm start.
    private void FillFromNeighbours()
    {
        (Network network, double[] magnitudes, double[] angles) = (Model.Layout.Model.Network, Model.Magnitudes, Model.Angles);
        for (int end = 0; end < 2 * network.Branches.Length; end++)
        {
            (int from, int to, int sign) = (network.FromIndex[end >> 1], network.ToIndex[end >> 1], 1 - (2 * (end & 1)));
            (int known, int other) = sign > 0 ? (from, to) : (to, from);
            if (double.IsNaN(angles[other]) && double.IsFinite(angles[known])
                && network.Branches[end >> 1] is { State: BranchState.Closed } branch)
            {
                (magnitudes[other], angles[other]) =
                    (magnitudes[known] * Math.Pow(branch.Ratio, -sign), angles[known] - (sign * branch.Shift));
            }
        }
    }
}
