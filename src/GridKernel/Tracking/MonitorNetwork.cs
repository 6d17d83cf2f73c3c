namespace GridKernel.Tracking;

/// <summary>Keeps the monitor's network the same as the estimate's: the scan's settings, and its corrections.</summary>
internal sealed class MonitorNetwork(PowerFlowMonitor monitor, BranchParameters layout)
{
    // In the layout's order: what the monitor has, and what it should have.
    private readonly double[] held = [.. layout.GivenValues], wanted = new double[layout.GivenValues.Length];
    private List<NetworkParameter> chosen = new(FindingList.UsualCapacity), chosenBefore = new(FindingList.UsualCapacity);

    public void Follow(TrackedScan scan)
    {
        (chosen, chosenBefore) = (chosenBefore, chosen);
        chosen.Clear();
        scan.Values.CopyTo(wanted, 0);
        foreach (ModelError error in scan.ModelErrors)
        {
            if (error.Status == ModelErrorStatus.Estimated || (scan.IsCorrected && StandsForGroup(error, scan.ModelErrors)))
            {
                Take(error);
            }
        }

        for (int place = 0; (place += Bits.CommonPrefix(wanted.AsSpan(place), held.AsSpan(place))) < held.Length; place++)
        {
            held[place] = wanted[place];
            Tell(layout.At(place));
        }
    }

    // Any member of a group explains the readings. Keeping to one spares the history, which a change of status restarts.
    private bool StandsForGroup(in ModelError error, ReadOnlySpan<ModelError> errors)
    {
        foreach (ModelError other in error.Group is null ? [] : errors)
        {
            if (other.Group == error.Group && Rank(other).CompareTo(Rank(error)) > 0)
            {
                return false;
            }
        }

        return true;
    }

    private (bool, double, int) Rank(in ModelError error) =>
        (chosenBefore.Contains(error.Parameter), Math.Abs(error.Statistic), -layout.Place(error.Parameter));

    private void Take(in ModelError error)
    {
        chosen.Add(error.Parameter);
        double value = error.State is { } state ? (int)state : error.Estimate;
        if (double.IsFinite(value) && (value > 0 || error.Parameter.Kind != ParameterKind.Ratio))
        {
            wanted[layout.Place(error.Parameter)] = value;
        }
    }

    private void Tell(NetworkParameter parameter)
    {
        int index = parameter.Index;
        double Wanted(ParameterKind kind) => wanted[layout.Place(new NetworkParameter(kind, index))];
        switch (parameter.Kind)
        {
            case ParameterKind.Status:
                monitor.SetBranchState(index, (BranchState)Wanted(ParameterKind.Status));
                break;
            case ParameterKind.Ratio or ParameterKind.Shift:
                monitor.SetTap(index, Wanted(ParameterKind.Ratio), Wanted(ParameterKind.Shift));
                break;
            case ParameterKind.Shunt:
                monitor.SetShunt(index, Wanted(ParameterKind.Shunt));
                break;
            default:
                monitor.SetImpedance(
                    index, Wanted(ParameterKind.Resistance), Wanted(ParameterKind.Reactance), Wanted(ParameterKind.Charging));
                break;
        }
    }
}
