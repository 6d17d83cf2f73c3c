using System.Collections.Immutable;

namespace GridKernel.Cli;

/// <summary>Carries the estimator's options, which name the network file's buses and branches, over to its nodes and equipment.</summary>
internal static class NodeEstimation
{
    public static NodeBreakerEstimator Create(
        NodeBreakerModel model, ImmutableArray<NodeMeter> meters, Estimation estimation, Terminal terminal)
    {
        (NodeBreakerNetwork network, BusTopology topology) = (model.Network, model.Topology);
        EstimatorOptions options = estimation.For(topology.Network, terminal);
        ILookup<int, int> shunts =
            Enumerable.Range(0, network.Devices.Length).Where(i => network.Devices[i].Kind == DeviceKind.Shunt)
                .ToLookup(topology.BusOfDevice);
        IEnumerable<NetworkParameter> Own(NetworkParameter parameter) => parameter.Kind == ParameterKind.Shunt
            ? shunts[parameter.Index].Select(device => parameter with { Index = device })
            : parameter.Index < network.Branches.Length ? [parameter] : [];

        // One scan shows only the sum of a bus's shunts, so one stands for all.
        NetworkParameter Estimated(NetworkParameter parameter) => Own(parameter)
            .OrderBy(own => own.Kind == ParameterKind.Shunt && !network.Devices[own.Index].InService).ToArray() is [var first, ..]
            ? first
            : throw new UsageException(
                $"--estimate {ModelErrorRow.NameOf(parameter.Kind)}:{ModelErrorRow.SubjectOf(topology.Network, parameter)}: "
                + (parameter.Kind == ParameterKind.Shunt ? "the bus has no shunt." : "this branch is a switch."));

        bool trustsAll = estimation.Parameters.Trusted.Contains(new ParameterChoice(ParameterKind.Status, null));
        HashSet<int> trusted =
            [.. options.TrustedParameters.Where(parameter => parameter.Kind == ParameterKind.Status).Select(parameter => parameter.Index)];
        if (trustsAll || trusted.Any(branch => branch >= network.Branches.Length))
        {
            IEnumerable<SwitchingDevice> switches = network.Switches.Select((item, i) =>
                item with { IsTrusted = item.IsTrusted || trustsAll || trusted.Contains(topology.BranchOfSwitch(i)) });
            network = new NodeBreakerNetwork(
                network.BaseMva, network.Nodes, switches, network.Branches, network.Devices, network.Substations);
        }

        return new NodeBreakerEstimator(network, meters, options with
        {
            Areas = options.Areas is { } areas
                ? [.. Enumerable.Range(0, network.Nodes.Length).Select(node => areas[topology.BusOfNode(node)])] : null,
            EstimatedParameters = [.. options.EstimatedParameters.Select(Estimated)],
            TrustedParameters = [.. options.TrustedParameters.SelectMany(Own)],
        });
    }
}
