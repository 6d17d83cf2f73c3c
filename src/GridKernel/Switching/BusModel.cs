namespace GridKernel.Switching;

/// <summary>An estimator on one <see cref="BusLayout"/>, which follows the switching for as long as that fits its pattern.</summary>
internal sealed class BusModel
{
    /// <summary>
    /// In <see cref="BusOfNode"/>, a node that nothing joins to a bus. One at the open end e of a branch has this − 1 − e.
    /// </summary>
    public const int Isolated = -1;

    private readonly Wiring wiring;
    private readonly Meter[] meters;

    // By meter of the model, its reading is sign × that of its source + offset; or else the offset alone.
    private readonly int[] source;
    private readonly double[] sign, offset;

    public BusModel(Wiring wiring, BusLayout layout, EstimatorOptions options)
    {
        (this.wiring, Layout) = (wiring, layout);
        (meters, int buses) = (Layout.Model.Compiled.Meters, Layout.NodeOfBus.Count);
        Core = Layout.Model.CreateEstimator(Translate(options));
        (source, sign, offset, Readings) =
            (new int[meters.Length], new double[meters.Length], new double[meters.Length], new double[meters.Length]);
        (Magnitudes, Angles, TopOfBus, BusOfNode) = (new double[buses], new double[buses], new int[buses], new int[Layout.Home.Length]);
        (FirstPart, NextPart, IsSumCurrent) =
            (new int[Layout.SumSlot.Length], new int[Layout.SlotOf.Length], new bool[Layout.SumSlot.Length]);
        IsDirect = new bool[Layout.SlotOf.Length];
        Array.Fill(source, -1);
        Array.Fill(TopOfBus, -1);
        Array.Fill(FirstPart, -1);
        Array.Fill(Magnitudes, double.NaN);

        // The layout has its branches and couplers as they are. The rest goes by index: station by station, it would miss the caches.
        bool fits = true;
        for (int node = 0; node < BusOfNode.Length; node++)
        {
            fits &= wiring.Top[node] != node || TryFollowSection(node);
        }

        for (int node = 0; node < BusOfNode.Length; node++)
        {
            BusOfNode[node] = BusOfNode[wiring.Top[node]];
        }

        for (int meter = 0; meter < IsDirect.Length; meter++)
        {
            fits &= TryFollowMeter(meter);
            if (wiring.Sigmas[meter] != wiring.Meters[meter].Sigma)
            {
                LoadSigma(meter);
            }
        }

        _ = fits ? 0 : throw new InvalidOperationException("The switching does not fit the layout made for it.");
    }

    public BusLayout Layout { get; }

    public Estimator Core { get; }

    /// <summary>By meter of the model.</summary>
    public double[] Readings { get; }

    /// <summary>By bus, of the last estimate.</summary>
    public double[] Magnitudes { get; }

    /// <inheritdoc cref="Magnitudes"/>
    public double[] Angles { get; }

    /// <summary>By node, its bus, or as told at <see cref="Isolated"/>.</summary>
    public int[] BusOfNode { get; }

    /// <summary>By bus, the top node of its section; −1 if it has none.</summary>
    public int[] TopOfBus { get; }

    /// <summary>By meter, whether the model has it as it is.</summary>
    public bool[] IsDirect { get; }

    /// <summary>Indexed as <see cref="BusLayout.SumSlot"/>, the first meter in the sum; −1 if there is none.</summary>
    public int[] FirstPart { get; }

    /// <summary>By meter, the next in its sum; −1 after the last.</summary>
    public int[] NextPart { get; }

    /// <summary>Indexed as <see cref="BusLayout.SumSlot"/>, false once a sum's meters or their sigmas have changed.</summary>
    public bool[] IsSumCurrent { get; }

    /// <summary>The meter that one of the model's stands for; null for a sum or a constraint.</summary>
    public int? SourceOf(int? slot) => slot is int index && source[index] >= 0 ? source[index] : null;

    /// <summary>A node that is at a bus.</summary>
    public int NodeOf(int bus) => TopOfBus[bus] >= 0 ? TopOfBus[bus] : Layout.NodeOfBus[bus];

    /// <summary>The index in <see cref="BusLayout.SumSlot"/> of the sum that a meter is in; −1 if it is in none.</summary>
    public int SumOf(int meter) => !IsDirect[meter] && wiring.Placements[meter].Role is MeterRole.Part or MeterRole.Bus
        ? (2 * BusOfNode[wiring.NodeOfMeter[meter]]) + wiring.PartOf(meter)
        : -1;

    /// <summary>Turns a value of one of the model's meters into that of its source.</summary>
    public double ToSource(int slot, double value) => (value - offset[slot]) * sign[slot];

    public double SignOf(int slot) => sign[slot];

    /// <summary>What all the other meters make of one of the model's, and the sigma of that; NaN if they say nothing.</summary>
    public (double Value, double Sigma, bool IsBlamed) WithoutMeter(int slot)
    {
        (MeterEstimate own, double reading, double sigma) = (Core.GetMeter(slot), Readings[slot], Core.GetSigma(slot));
        return own.Status switch
        {
            MeterStatus.Bad or MeterStatus.Suspect =>
                (reading - own.ErrorEstimate, Math.Sqrt(Math.Max((own.ErrorSigma * own.ErrorSigma) - (sigma * sigma), 0)), true),
            MeterStatus.Used =>
                (reading - (own.Residual / own.Sensitivity), sigma * Math.Sqrt(Math.Max((1 / own.Sensitivity) - 1, 0)), false),
            _ => (double.NaN, double.NaN, false),
        };
    }

    public void LoadSigma(int meter)
    {
        if (Layout.SlotOf[meter] >= 0)
        {
            Core.SetSigma(Layout.SlotOf[meter], wiring.Sigmas[meter]);
        }
    }

    /// <summary>Passes on the values that a branch has at its taps.</summary>
    public void LoadTap(int index)
    {
        NodeBranch branch = wiring.Network.Branches[index];
        TapStep step = branch.StepAt(wiring.States.PositionsOf(index));
        Core.SetTap(index, wiring.States.Taps[index].Ratio, wiring.States.Taps[index].Shift);
        Core.SetImpedance(
            index, branch.Resistance * step.ResistanceFactor, branch.Reactance * step.ReactanceFactor,
            branch.Charging * step.ChargingFactor);
        Core.Parameters.GiveEndShunts(index, (branch.FromShunt * step.FromShuntFactor, branch.ToShunt * step.ToShuntFactor));
    }

    /// <summary>Writes <see cref="Readings"/>, but for the sums.</summary>
    public void Load(ReadOnlySpan<double> readings)
    {
        (int[] source, double[] sign, double[] offset, double[] target) = (this.source, this.sign, this.offset, Readings);
        for (int slot = 0; slot < source.Length; slot++)
        {
            target[slot] = source[slot] < 0 ? offset[slot] : (sign[slot] * readings[source[slot]]) + offset[slot];
        }

        foreach ((int index, (_, int first)) in Layout.Couplers)
        {
            foreach (int meter in wiring.MetersOf[wiring.Map.StationOfSwitch(index)])
            {
                if (wiring.Placements[meter] is { Role: MeterRole.Coupler } own && own.Index >> 1 == index
                    && Wiring.IsPower(wiring.Meters[meter].Type)
                    && double.IsFinite(readings[meter]) && wiring.Sigmas[meter] < meters[first].Sigma && !wiring.Meters[meter].IsPseudo)
                {
                    target[first + wiring.PartOf(meter)] = double.NaN;
                }
            }
        }
    }

    /// <summary>
    /// Takes up a station's new switching. Returns false if that needs a new layout, and this one is then of no more use.
    /// </summary>
    public bool TryFollow(int station)
    {
        foreach (int node in wiring.Map.Nodes[station])
        {
            if (Layout.Home[node] is >= 0 and int bus)
            {
                (TopOfBus[bus], FirstPart[2 * bus], FirstPart[(2 * bus) + 1]) = (-1, -1, -1);
                IsSumCurrent[2 * bus] = IsSumCurrent[(2 * bus) + 1] = false;
                SetPair(Layout.ZeroSlot[bus], double.NaN);
            }
        }

        foreach (int node in wiring.Forest.Order(station))
        {
            if (wiring.Top[node] != node)
            {
                BusOfNode[node] = BusOfNode[wiring.Top[node]];
            }
            else if (!TryFollowSection(node))
            {
                return false;
            }
        }

        bool fits = TryFollowEnds(station) && TryFollowCouplers(station);
        foreach (int meter in wiring.MetersOf[station])
        {
            fits = fits && TryFollowMeter(meter);
        }

        return fits;
    }

    private bool TryFollowSection(int top)
    {
        ref Section section = ref wiring.Sections[top];
        if (!section.IsBus)
        {
            BusOfNode[top] = Isolated - 1 - section.AnyEnd;
            return true;
        }

        int bus = section.AnyEnd >= 0 ? Layout.BusOfEnd[section.AnyEnd] : Layout.Home[top];
        if ((uint)bus >= Layout.Traits.Count || TopOfBus[bus] >= 0 || Layout.Traits[bus].ReferenceNode != section.Traits.ReferenceNode
            || (section.Injections == 0 && Layout.ZeroSlot[bus] < 0))
        {
            return false;
        }

        (BusOfNode[top], TopOfBus[bus]) = (bus, top);
        SetPair(Layout.ZeroSlot[bus], section.Injections == 0 ? 0 : double.NaN);
        Core.SetShunt(bus, section.Susceptance);
        Core.Parameters.GiveConductance(bus, section.Traits.Conductance);

        // The two-node method has models of its own, which keep the sources that they were made with.
        return Core.Options.Method == EstimationMethod.TwoNode ? section.Traits.Source == Layout.Traits[bus].Source
            : Core.Driver.Model.Observability.TrySetSource(bus, section.Traits.Source);
    }

    private bool TryFollowEnds(int station)
    {
        foreach (int end in wiring.Map.Terminals[station])
        {
            if (end < wiring.Map.EndCount)
            {
                if (BusOfNode[wiring.Map.NodeOfTerminal[end]] is >= 0 and int bus && bus != Layout.BusOfEnd[end])
                {
                    return false;
                }

                Core.SetBranchState(end >> 1, wiring.StateOf(end >> 1));
            }
        }

        return true;
    }

    private bool TryFollowCouplers(int station)
    {
        int[] ends = wiring.Network.SwitchEnds;
        foreach (int node in wiring.Map.Nodes[station])
        {
            if (wiring.HasCoupler(node) && !Layout.Couplers.ContainsKey(wiring.Forest.Link[node] >> 1))
            {
                return false;
            }

            foreach (int end in Layout.Couplers.Count > 0 ? wiring.Map.SwitchEndsAt[node] : [])
            {
                if (Layout.Couplers.TryGetValue(end >> 1, out (int Branch, int Slot) coupler))
                {
                    bool isClosed = wiring.Forest.ChildOf(end >> 1) is >= 0 and int child && wiring.HasCoupler(child);
                    if (isClosed && BusOfNode[node] != Layout.Home[ends[end]])
                    {
                        return false;
                    }

                    Core.SetBranchState(coupler.Branch, isClosed ? BranchState.Closed : BranchState.Open);
                    SetPair(coupler.Slot, isClosed ? 0 : double.NaN);
                }
            }
        }

        return true;
    }

    private bool TryFollowMeter(int meter)
    {
        (int slot, (int Bus, int? Branch)? place) = (Layout.SlotOf[meter], Layout.Locate(meter, BusOfNode));
        (Placement placement, MeterType type) = (wiring.Placements[meter], wiring.Meters[meter].Type);
        IsDirect[meter] = slot >= 0 && place == (meters[slot].Bus, meters[slot].Branch);
        if (slot >= 0)
        {
            (source[slot], sign[slot]) = (IsDirect[meter] ? meter : -1, Wiring.IsPower(type) ? placement.Sign : 1);
            offset[slot] = !IsDirect[meter] ? double.NaN
                : placement.IsReversed && type is MeterType.CurrentAngle or MeterType.PowerFactorAngle ? 180 : 0;
        }

        // The meter of a device that is left alone at its bus stays in the sum.
        if (Wiring.IsPower(type) && SumOf(meter) is >= 0 and int sum && Layout.SumSlot[sum] >= 0)
        {
            (NextPart[meter], FirstPart[sum]) = (FirstPart[sum], meter);
            return true;
        }

        return IsDirect[meter] || (place is null && placement.Role != MeterRole.Part
            && (placement.Role != MeterRole.Local || Layout.LoopSlots.ContainsKey(wiring.Map.StationOf[wiring.NodeOfMeter[meter]])));
    }

    private void SetPair(int slot, double reading)
    {
        if (slot >= 0)
        {
            offset[slot] = offset[slot + 1] = reading;
        }
    }

    // A wrong state of a coupler is for the search over switches. So is that of a branch that was cut off, which has no bus to go back to.
    private EstimatorOptions Translate(EstimatorOptions options)
    {
        IEnumerable<NetworkParameter> AtBuses(IEnumerable<NetworkParameter> parameters) => parameters
            .Select(own => own.Kind == ParameterKind.Shunt ? own with { Index = Layout.Home[wiring.Network.DeviceNode[own.Index]] } : own)
            .Where(own => own.Index >= 0);
        IEnumerable<NetworkParameter> states = Enumerable.Range(0, Layout.Model.Network.Branches.Length)
            .Where(i =>
                2 * i >= wiring.Map.EndCount || Math.Max(Layout.BusOfEnd[2 * i], Layout.BusOfEnd[(2 * i) + 1]) >= Layout.Traits.Count)
            .Select(i => new NetworkParameter(ParameterKind.Status, i));
        NetworkParameter[] estimated = [.. AtBuses(options.EstimatedParameters).Distinct()];
        return options with
        {
            EstimatedParameters = estimated,
            TrustedParameters = [.. AtBuses(options.TrustedParameters).Except(estimated), .. states],
            Areas = options.Areas is { } areas ? Layout.NodeOfBus.ConvertAll(node => areas[node]) : null,
        };
    }
}
