namespace GridKernel.PowerFlows;

/// <summary>Takes the balance away from reference buses whose generators are all out of service.</summary>
internal static class SlackChoice
{
    /// <summary>
    /// Makes each such bus a load. An island that is then without a reference takes its first voltage-controlled bus, as MATPOWER
    /// does; failing that, the bus with the most generation. With no generator at all it keeps its reference, as an estimate does.
    /// </summary>
    /// <returns>By island, the bus that keeps its stored angle: still the reference, so that the angles are those of an estimate.</returns>
    public static int[] Apply(PowerFlowProblem problem)
    {
        (Network network, Islands islands, BusType[] roles) = (problem.Network, problem.Islands, problem.Roles);
        foreach (Generator generator in network.Generators)
        {
            // Another device there may be the island's supply.
            int bus = network.IndexOf(generator.Bus);
            if (roles[bus] == BusType.Reference && !network.HasGenerator[bus]
                && network.Buses[bus] is { HasUnmodelledDevice: false, Converters.IsEmpty: true })
            {
                roles[bus] = BusType.Load;
            }
        }

        int[] slack = new int[islands.Count], anchor = new int[islands.Count];
        Array.Fill(slack, -1);
        for (int bus = 0; bus < roles.Length; bus++)
        {
            ref int best = ref slack[islands.IslandOf[bus]];
            bool isCandidate = roles[bus] == BusType.Reference || (network.HasGenerator[bus] && network.IsSource(bus));
            if (isCandidate && (best < 0 || roles[bus] > roles[best]
                || (roles[best] == BusType.Load && islands.Claim(bus) > islands.Claim(best))))
            {
                best = bus;
            }
        }

        for (int island = 0; island < anchor.Length; island++)
        {
            int bus = slack[island] < 0 ? islands.Reference(island) : slack[island];
            anchor[island] = roles[bus] == BusType.Reference ? bus : islands.Reference(island);
            roles[bus] = islands.IsEnergized(island) ? BusType.Reference : BusType.Isolated;
        }

        return anchor;
    }
}
