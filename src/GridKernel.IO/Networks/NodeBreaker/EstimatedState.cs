using System.Collections.Immutable;
using System.Numerics;

namespace GridKernel.IO;

/// <summary>Gathers a node-breaker estimate as <see cref="StateVariables"/>.</summary>
internal static class EstimatedState
{
    public static StateVariables Of(NodeBreakerEstimator estimator)
    {
        (NodeBreakerNetwork network, var results) = (estimator.Network, new NodeBreakerResults(estimator, estimator.GetTopology()));
        BusValues[] buses = [.. Enumerable.Range(0, results.Network.Buses.Length)
            .Select(bus => results.GetObservability(bus).Status == BusStatus.Dead ? default : results.GetBus(bus))];
        BusValues[] nodes = [.. Enumerable.Range(0, network.Nodes.Length).Select(node => buses[results.Topology.BusOfNode(node)])];
        int[] positions = [.. Enumerable.Range(0, network.TapChangers.Length).Select(results.PositionOf)];
        BranchState[] states = [.. Enumerable.Range(0, network.Branches.Length).Select(results.GetBranchState)];
        bool corrects = estimator.Options is { ModelErrors: ModelErrorMode.Correct } or { ModelErrors: null, BadData: BadDataMode.Remove };
        foreach (ModelError error in (ModelError[])[.. corrects ? estimator.GetModelErrors() : [], .. estimator.GetEstimatedParameters()])
        {
            if (error is { Status: ModelErrorStatus.Identified, State: { } state })
            {
                states[error.Parameter.Index] = state;
            }
            else if (error.Status != ModelErrorStatus.Suspect && estimator.NearestTapPosition(error) is var (changer, position))
            {
                positions[changer] = position;
            }
        }

        return new StateVariables([.. nodes.Select(node => node.Magnitude)], [.. nodes.Select(node => node.Angle)])
        {
            DevicePowers = Powers(PlaceKind.Device, network.Devices.Length),
            FromFlows = Powers(PlaceKind.BranchFrom, states.Length),
            ToFlows = Powers(PlaceKind.BranchTo, states.Length),
            Closed = [.. Enumerable.Range(0, network.Switches.Length).Select(results.IsClosed)],
            BranchStates = [.. states],
            TapPositions = [.. positions],
        };

        ImmutableArray<Complex> Powers(PlaceKind kind, int count) =>
            [.. Enumerable.Range(0, count).Select(i => estimator.GetPower(new(kind, i)))];
    }
}
