namespace GridKernel.Switching;

/// <summary>Tells an estimate's outcome, doubts and model errors in the terms of the node-breaker network.</summary>
internal sealed class ScanReport(SwitchedEstimator estimator, SwitchSearch search, EstimatorOptions options)
{
    private const int UsualCount = 64;

    private readonly ChiSquareCache chiSquare = new(options.FalseAlarmRate);
    private int lastGroup, unsettledGroup;

    public List<Doubt> Doubts { get; } = new(UsualCount);

    public List<ModelError> Errors { get; } = new(UsualCount);

    public List<ModelError> Requested { get; } = new(options.EstimatedParameters.Count);

    public List<SwitchError> Switches { get; } = new(UsualCount);

    public EstimationResult Describe()
    {
        (EstimationResult result, BusModel model, Scan scan) = (estimator.Result, estimator.Model, estimator.Scan);
        result = result with
        {
            Bus = result.Bus is int bus ? estimator.Readout.BusNumber(model.NodeOf(bus)) : null,
            Meter = model.SourceOf(result.Meter),
            Iterations = result.Iterations + search.Work.Iterations,
            Factorizations = result.Factorizations + search.Work.Factorizations,
        };
        if (!result.HasEstimate)
        {
            return result;
        }

        (int bad, int suspect) = GatherDoubts();
        Switches.Clear();
        lastGroup = Translate(model.Core.GetModelErrors(), Errors);
        foreach (Finding finding in estimator.Checks.Findings)
        {
            lastGroup = Math.Max(lastGroup, model.Core.GetMeter(estimator.Checks.SlotOf(finding)).Group ?? 0);
        }

        lastGroup = search.Publish(Switches, lastGroup);
        WeakenUnsettled();
        Translate(model.Core.GetEstimatedParameters(), Requested);
        int degrees = result.DegreesOfFreedom + scan.DegreesOfFreedom;
        return result with
        {
            Doubt = Doubts.Count > 0 ? Doubts[0] : null,
            Objective = result.Objective + scan.Objective,
            DegreesOfFreedom = degrees,
            ChiSquareLimit = scan.DegreesOfFreedom > 0 ? chiSquare.Limit(degrees) : result.ChiSquareLimit,
            BadCount = bad,
            SuspectCount = suspect,
            ModelErrorCount = Errors.Count + Switches.Count,
        };
    }

    /// <summary>
    /// A suspect has the group of the sum that it is in, or else shares one with the others that closed switches join it to.
    /// </summary>
    public MeterEstimate Describe(int meter)
    {
        (MeterEstimate own, BusModel model, Wiring wiring) = (estimator.Checks.Describe(meter), estimator.Model, estimator.Wiring);
        if (own.Status == MeterStatus.Bad && IsUnsettled(meter))
        {
            return own with { Status = MeterStatus.Suspect, Group = unsettledGroup };
        }

        if (own is not { Status: MeterStatus.Suspect, Group: null })
        {
            return own;
        }

        (int Root, int Part) Key(int index) => (wiring.Forest.Root[wiring.NodeOfMeter[index]], wiring.PartOf(index));
        int first = 0;
        while (Key(estimator.Scan.Blamed[first]) != Key(meter))
        {
            first++;
        }

        int? ofSum = model.SumOf(meter) is >= 0 and int sum ? model.Core.GetMeter(model.Layout.SumSlot[sum]).Group : null;
        return own with { Group = ofSum ?? lastGroup + 1 + first };
    }

    private bool IsUnsettled(int meter) => search.IsUnsettled(estimator.Wiring.NodeOfMeter[meter]);

    // What is found on a topology that is left wrong is no more than a suspicion.
    private void WeakenUnsettled()
    {
        NodeBreakerNetwork network = estimator.Wiring.Network;
        unsettledGroup = Switches.Count > 0 ? ++lastGroup : 0;
        for (int i = 0; i < Errors.Count; i++)
        {
            (ParameterKind kind, int index) = Errors[i].Parameter;
            bool isNear = kind == ParameterKind.Shunt ? search.IsUnsettled(network.DeviceNode[index])
                : search.IsUnsettled(network.BranchEnds[2 * index]) || search.IsUnsettled(network.BranchEnds[(2 * index) + 1]);
            if (isNear && Errors[i].Status == ModelErrorStatus.Identified)
            {
                Errors[i] = Errors[i] with { Status = ModelErrorStatus.Suspect, Group = unsettledGroup };
            }
        }
    }

    // Returns the counts of the meters that are blamed. A constraint that is blamed is no meter of the caller's, and makes a doubt.
    private (int Bad, int Suspect) GatherDoubts()
    {
        (BusModel model, Scan scan, int bad, int all) = (estimator.Model, estimator.Scan, 0, estimator.Scan.Blamed.Count);
        Doubts.Clear();
        foreach (Doubt doubt in model.Core.GetDoubts())
        {
            Add(doubt.Reason, model.NodeOf(doubt.Bus), model.SourceOf(doubt.Meter), doubt.Count);
        }

        foreach (Finding finding in estimator.Checks.Findings)
        {
            int slot = estimator.Checks.SlotOf(finding), bus = model.Layout.Model.Meters[slot].Bus;
            if (model.SourceOf(slot) is int source)
            {
                (bad, all) = (bad + (finding.IsSuspect || IsUnsettled(source) ? 0 : 1), all + 1);
            }
            else if (finding.IsAdopted && !model.Layout.IsDerived(slot))
            {
                Add(DoubtReason.ModelError, model.NodeOf(bus), null, 0);
            }
        }

        foreach (int meter in scan.Blamed)
        {
            bad += scan.BlameOf(meter)?.Status == MeterStatus.Bad && !IsUnsettled(meter) ? 1 : 0;
        }

        if (scan.Live.Count > 0)
        {
            Add(DoubtReason.LiveThoughOpen, estimator.Wiring.NodeOfMeter[scan.Live[0]], scan.Live[0], scan.Live.Count);
        }

        if (search.DoubtfulNode is int node)
        {
            Add(DoubtReason.ModelError, node, null, 0);
        }

        return (bad, all - bad);
    }

    private void Add(DoubtReason reason, int node, int? meter, int count)
    {
        foreach (Doubt doubt in Doubts)
        {
            if (doubt.Reason == reason)
            {
                return;
            }
        }

        Doubts.Add(new Doubt { Reason = reason, Bus = estimator.Readout.BusNumber(node), Meter = meter, Count = count });
    }

    // Returns the highest group.
    private int Translate(ReadOnlySpan<ModelError> errors, List<ModelError> target)
    {
        int highest = 0;
        target.Clear();
        foreach (ModelError error in errors)
        {
            highest = Math.Max(highest, error.Group ?? 0);
            if (error.Parameter.Kind != ParameterKind.Shunt)
            {
                target.Add(error);
            }
            else if (estimator.Readout.ShuntOf(error.Parameter.Index) is >= 0 and int device)
            {
                bool isIn = estimator.Wiring.States.InService[device]
                    && estimator.Model.BusOfNode[estimator.Wiring.Network.DeviceNode[device]] == error.Parameter.Index;
                double given = isIn ? estimator.Wiring.States.Susceptance[device] : 0;
                double estimate = given + error.Estimate - error.Given;
                target.Add(error with { Parameter = new(ParameterKind.Shunt, device), Given = given, Estimate = estimate });
            }
        }

        return highest;
    }
}
