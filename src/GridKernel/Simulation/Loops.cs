namespace GridKernel.Simulation;

/// <summary>Finds the branches that can be opened without splitting an island.</summary>
internal static class Loops
{
    /// <summary>The indexes of the closed branches that lie on a loop, ascending.</summary>
    public static int[] BranchesOf(Network network)
    {
        int[] closed = [.. Enumerable.Range(0, network.Branches.Length).Where(i => network.Branches[i].State == BranchState.Closed)];
        ILookup<int, int> branchesAt = closed
            .SelectMany(branch => new[] { (Bus: network.FromIndex[branch], branch), (Bus: network.ToIndex[branch], branch) })
            .ToLookup(end => end.Bus, end => end.branch);
        int Across(int branch, int bus) => network.FromIndex[branch] == bus ? network.ToIndex[branch] : network.FromIndex[branch];

        // A breadth-first forest. A depth of 0 is a bus not yet reached.
        (int[] depth, int[] feeder) = (new int[network.Buses.Length], new int[network.Buses.Length]);
        (bool[] inTree, bool[] onLoop) = (new bool[network.Branches.Length], new bool[network.Branches.Length]);
        var queue = new Queue<int>();
        foreach (int root in Enumerable.Range(0, depth.Length).Where(bus => depth[bus] == 0))
        {
            depth[root] = 1;
            for (queue.Enqueue(root); queue.TryDequeue(out int bus);)
            {
                foreach (int branch in branchesAt[bus])
                {
                    if (Across(branch, bus) is int next && depth[next] == 0)
                    {
                        (depth[next], feeder[next], inTree[branch]) = (depth[bus] + 1, branch, true);
                        queue.Enqueue(next);
                    }
                }
            }
        }

        // Each other branch closes a loop with the tree's path between its ends.
        foreach (int link in closed.Where(branch => !inTree[branch]))
        {
            onLoop[link] = true;
            for ((int first, int second) = (network.FromIndex[link], network.ToIndex[link]); first != second;)
            {
                ref int deeper = ref depth[first] >= depth[second] ? ref first : ref second;
                onLoop[feeder[deeper]] = true;
                deeper = Across(feeder[deeper], deeper);
            }
        }

        return [.. closed.Where(branch => onLoop[branch])];
    }
}
