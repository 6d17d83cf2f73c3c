namespace GridKernel.Cli;

/// <summary>Keeps the monitor's network the same as the estimator's: the scan's switching, taps and shunts, and its corrections.</summary>
internal sealed class MonitorModel(Network network, PowerFlowMonitor monitor, bool corrects)
{
    private readonly BranchState[] states = new BranchState[network.Branches.Length];

    // The values that take the place of the network's, in this scan and in the one before.
    private Dictionary<NetworkParameter, double> values = [], before = [];
    private HashSet<NetworkParameter> chosen = [], chosenBefore = [];

    public void Follow(Scan scan)
    {
        (values, before, chosen, chosenBefore) = (before, values, chosenBefore, chosen);
        values.Clear();
        chosen.Clear();
        scan.BranchStates.CopyTo(states, 0);
        foreach ((int branch, double ratio, double shift) in scan.Taps)
        {
            (values[new(ParameterKind.Ratio, branch)], values[new(ParameterKind.Shift, branch)]) = (ratio, shift);
        }

        foreach ((int bus, double susceptance) in scan.Shunts)
        {
            values[new(ParameterKind.Shunt, bus)] = susceptance;
        }

        foreach (ModelError error in scan.ModelErrors.Where(error => error.Status == ModelErrorStatus.Estimated))
        {
            Take(error);
        }

        // Any member of a group explains the readings. Keeping to one spares the history, which a change of status restarts.
        foreach (ModelFinding finding in corrects ? scan.ModelFindings : [])
        {
            Take(finding.Errors.MaxBy(error => (chosenBefore.Contains(error.Parameter), error.Evidence())));
        }

        for (int branch = 0; branch < states.Length; branch++)
        {
            monitor.SetBranchState(branch, states[branch]);
        }

        foreach (NetworkParameter parameter in values.Keys.Concat(before.Keys))
        {
            Set(parameter);
        }
    }

    private void Take(ModelError error)
    {
        chosen.Add(error.Parameter);
        if (error.State is { } state)
        {
            states[error.Parameter.Index] = state;
        }
        else if (double.IsFinite(error.Estimate) && (error.Estimate > 0 || error.Parameter.Kind != ParameterKind.Ratio))
        {
            values[error.Parameter] = error.Estimate;
        }
    }

    private void Set(NetworkParameter parameter)
    {
        int index = parameter.Index;
        double Of(ParameterKind kind, double stored) => values.GetValueOrDefault(new NetworkParameter(kind, index), stored);
        if (parameter.Kind == ParameterKind.Shunt)
        {
            monitor.SetShunt(index, Of(ParameterKind.Shunt, network.Buses[index].ShuntSusceptance));
            return;
        }

        Branch branch = network.Branches[index];
        monitor.SetTap(index, Of(ParameterKind.Ratio, branch.Ratio), Of(ParameterKind.Shift, branch.Shift));
        monitor.SetImpedance(
            index,
            Of(ParameterKind.Resistance, branch.Resistance),
            Of(ParameterKind.Reactance, branch.Reactance),
            Of(ParameterKind.Charging, branch.Charging));
    }
}
