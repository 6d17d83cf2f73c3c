namespace GridKernel.Diagnostics;

/// <summary>A value of the model that is corrected, or that ties with what is.</summary>
internal record struct ModelFinding(NetworkParameter Parameter, double Value)
{
    /// <summary>The caller's value when it was found. Another one makes the finding stale.</summary>
    public double Given { get; set; }

    public double Sigma { get; set; }

    public double Statistic { get; set; }

    /// <summary>Whether it is in force. Of a group, one at most is.</summary>
    public bool IsApplied { get; set; }

    /// <summary>Whether the caller has asked for it to be estimated always.</summary>
    public bool IsRequested { get; set; }

    /// <summary>0 unless it is a suspect.</summary>
    public int Group { get; set; }

    /// <summary>Whether it is an unknown of the estimate.</summary>
    public readonly bool IsFree => IsApplied && Parameter.Kind != ParameterKind.Status;
}

/// <summary>The model errors of the current scan, which puts them in force, and how far apart the explanations in each group are.</summary>
internal sealed class ModelFindings
{
    /// <summary>Each costs a few factorizations to find, so no scan has more, and a series only if its model is past use.</summary>
    private const int Capacity = 512;

    /// <summary>Groups have this many arrays of spreads between them. Further ones share, which only widens the sigmas.</summary>
    private const int Spreads = 8;

    private readonly Predicate<ModelFinding> isFree = static finding => finding.IsFree;
    private readonly MeasurementModel model;
    private readonly ModelFinding[] list, saved;
    private readonly ModelError[] published;

    // By slot of the grid, the largest squared difference between a group's explanations.
    private readonly float[] spreads;
    private readonly int slotCount;
    private int count, savedCount, usedSpreads, requestedCount, errorCount;

    public ModelFindings(MeasurementModel model, IReadOnlyList<NetworkParameter> requested)
    {
        (this.model, slotCount, int capacity) = (model, model.State.Layout.SlotCount, Capacity + requested.Count);
        (list, saved) = (GC.AllocateUninitializedArray<ModelFinding>(capacity), GC.AllocateUninitializedArray<ModelFinding>(capacity));
        (published, spreads) =
            (GC.AllocateUninitializedArray<ModelError>(capacity), GC.AllocateUninitializedArray<float>(Spreads * slotCount));
        foreach (NetworkParameter parameter in requested.Distinct())
        {
            list[count++] = new ModelFinding(parameter, model.Parameters[parameter]) { IsApplied = true, IsRequested = true };
        }
    }

    public Span<ModelFinding> All => list.AsSpan(0, count);

    public bool HasRoom => count < list.Length - ModelScreen.MostCandidates;

    /// <summary>As of the last <see cref="Publish"/>.</summary>
    public ReadOnlySpan<ModelError> Requested => published.AsSpan(0, requestedCount);

    /// <inheritdoc cref="Requested"/>
    public ReadOnlySpan<ModelError> Errors => published.AsSpan(requestedCount, errorCount);

    public bool HasFree => Array.FindIndex(list, 0, count, isFree) >= 0;

    public int FreeCount
    {
        get
        {
            int free = 0;
            foreach (ModelFinding finding in All)
            {
                free += finding.IsFree && model.Parameters[finding.Parameter] == finding.Value ? 1 : 0;
            }

            return free;
        }
    }

    /// <summary>Starts a scan, with the last one's findings as far as the caller has said nothing new of them, or with none.</summary>
    public void Begin(bool carries)
    {
        foreach (ref ModelFinding finding in All)
        {
            double given = model.Parameters.Given(finding.Parameter);
            if (finding.IsRequested && (!carries || finding.Given != given))
            {
                (finding.Given, finding.Value) = (given, given);
            }
        }

        for (int i = count - 1; i >= 0; i = Math.Min(i, count) - 1)
        {
            if (!list[i].IsRequested && (!carries || list[i].Given != model.Parameters.Given(list[i].Parameter)))
            {
                Remove(i);
            }
        }

        Enforce();
    }

    public int IndexOf(NetworkParameter parameter)
    {
        int index = count - 1;
        while (index >= 0 && list[index].Parameter != parameter)
        {
            index--;
        }

        return index;
    }

    /// <summary>Enters a finding in the place of any on the same value. One that agrees with the caller only ends that one.</summary>
    public void Put(ModelFinding finding)
    {
        int old = IndexOf(finding.Parameter);
        if (old >= 0 && list[old].IsApplied && !finding.IsApplied)
        {
            return;
        }

        if (old >= 0)
        {
            Remove(old);
        }

        if (finding.Value != model.Parameters.Given(finding.Parameter))
        {
            list[count++] = finding with { Given = model.Parameters.Given(finding.Parameter) };
            Enforce();
        }
    }

    /// <summary>Ends a finding, and if that was in force, the rest of its group.</summary>
    public void Remove(int index)
    {
        ModelFinding removed = list[index];
        model.Parameters[removed.Parameter] = model.Parameters.Given(removed.Parameter);
        All[(index + 1)..].CopyTo(All[index..]);
        count--;
        RemoveGroup(removed.IsApplied ? removed.Group : 0);
    }

    /// <summary>Ends the groups whose explanation in force was a meter that is no longer a finding.</summary>
    public void RemoveOrphans(ReadOnlySpan<Finding> meters)
    {
        for (int i = count - 1; i >= 0; i = Math.Min(i, count) - 1)
        {
            RemoveGroup(IsInForce(list[i].Group, meters) ? 0 : list[i].Group);
        }
    }

    /// <summary>The lowest number that no group has, with no spread as yet.</summary>
    public int OpenGroup(ReadOnlySpan<Finding> meters)
    {
        RemoveOrphans(meters);
        (int group, usedSpreads) = (1, 0);
        while (IsInForce(group, meters))
        {
            group++;
        }

        foreach (ModelFinding finding in All)
        {
            usedSpreads |= finding.Group > 0 ? 1 << (finding.Group % Spreads) : 0;
        }

        SpreadOf(group)[..((usedSpreads >> (group % Spreads)) % 2 == 0 ? slotCount : 0)].Clear();
        return group;
    }

    /// <summary>Widens a group's spread to cover two explanations, given by the values of all slots.</summary>
    public void Widen(int group, ReadOnlySpan<double> one, ReadOnlySpan<double> other)
    {
        Span<float> spread = SpreadOf(group);
        for (int slot = 0; slot < spread.Length; slot++)
        {
            spread[slot] = float.MaxNative(spread[slot], (float)((one[slot] - other[slot]) * (one[slot] - other[slot])));
        }
    }

    /// <summary>What the groups add to the variance of a slot's estimate, as of the last <see cref="Publish"/>.</summary>
    public double Spread(int slot)
    {
        double sum = 0;
        for (int k = 0; usedSpreads >> k != 0; k++)
        {
            sum += (usedSpreads >> k) % 2 == 0 ? 0 : spreads[(k * slotCount) + slot];
        }

        return sum;
    }

    public void Save()
    {
        All.CopyTo(saved);
        savedCount = count;
    }

    public void Restore()
    {
        Lift(alsoRequested: true);
        saved.AsSpan(0, count = savedCount).CopyTo(list);
        Enforce();
    }

    /// <summary>Gives the model the caller's values back, and keeps the findings. Returns whether there was a correction.</summary>
    public bool Lift(bool alsoRequested)
    {
        long version = model.Parameters.Version;
        foreach (ModelFinding finding in All)
        {
            model.Parameters[finding.Parameter] =
                finding.IsRequested && !alsoRequested ? finding.Value : model.Parameters.Given(finding.Parameter);
        }

        return version != model.Parameters.Version;
    }

    /// <summary>Puts the findings that are applied in force.</summary>
    public void Enforce()
    {
        foreach (ModelFinding finding in All)
        {
            model.Parameters[finding.Parameter] = finding.IsApplied ? finding.Value : model.Parameters.Given(finding.Parameter);
        }
    }

    /// <summary>Writes the findings in the caller's terms.</summary>
    public void Publish()
    {
        (requestedCount, usedSpreads) = (0, 0);
        for (int i = 0; i < count; i++)
        {
            ModelFinding finding = list[i];
            bool isStatus = finding.Parameter.Kind == ParameterKind.Status;
            published[i] = new ModelError
            {
                Parameter = finding.Parameter,
                Given = !isStatus ? finding.Given : (BranchState)finding.Given == BranchState.Closed ? 1 : 0,
                Estimate = !isStatus ? finding.Value : (BranchState)finding.Value == BranchState.Closed ? 1 : 0,
                Sigma = isStatus ? double.NaN : finding.Sigma,
                Statistic = finding.Statistic,
                State = isStatus ? (BranchState)finding.Value : null,
                Status = finding.IsRequested ? ModelErrorStatus.Estimated : finding.Group > 0
                    ? ModelErrorStatus.Suspect
                    : ModelErrorStatus.Identified,
                Group = finding.Group > 0 ? finding.Group : null,
            };
            requestedCount += finding.IsRequested ? 1 : 0;
            usedSpreads |= finding.Group > 0 ? 1 << (finding.Group % Spreads) : 0;
        }

        errorCount = count - requestedCount;
    }

    private Span<float> SpreadOf(int group) => spreads.AsSpan(group % Spreads * slotCount, slotCount);

    private bool IsInForce(int group, ReadOnlySpan<Finding> meters)
    {
        bool isInForce = group == 0;
        foreach (ModelFinding finding in isInForce ? [] : All)
        {
            isInForce |= finding.Group == group && finding.IsApplied;
        }

        foreach (Finding finding in isInForce ? [] : meters)
        {
            isInForce |= finding.ModelGroup == group;
        }

        return isInForce;
    }

    private void RemoveGroup(int group)
    {
        for (int i = count - 1; i >= 0 && group > 0; i--)
        {
            if (list[i].Group == group)
            {
                list[i].Group = 0;
                Remove(i);
            }
        }
    }
}
