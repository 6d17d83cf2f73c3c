namespace GridKernel.Switching;

/// <summary>Tells an estimated ratio or shift as a position.</summary>
internal static class NearestTap
{
    /// <summary>Tries each position of each of a branch's tap changers that acts on the value, with the others where they are.</summary>
    public static TapPosition? Find(Wiring wiring, int index, ModelError estimate)
    {
        (NodeBranch branch, bool isRatio) = (wiring.Network.Branches[index], estimate.Parameter.Kind == ParameterKind.Ratio);
        (TapPosition? nearest, double least) = (null, double.PositiveInfinity);
        Span<int> positions = wiring.States.PositionsOf(index);
        for (int k = 0; k < positions.Length; k++)
        {
            (TapChanger changer, int given, bool acts) = (branch.TapChangers[k], positions[k], false);
            foreach (TapStep step in changer.Steps)
            {
                acts |= isRatio ? step.Ratio != changer.Steps[0].Ratio : step.Shift != changer.Steps[0].Shift;
            }

            for (positions[k] = changer.LowestPosition; acts && positions[k] <= changer.HighestPosition; positions[k]++)
            {
                (double ratio, double shift) = branch.TapAt(positions);
                double distance = Math.Abs((isRatio ? ratio : shift) - estimate.Estimate);
                (nearest, least) =
                    distance < least ? (new(wiring.Network.FirstTapChanger[index] + k, positions[k]), distance) : (nearest, least);
            }

            positions[k] = given;
        }

        return nearest;
    }
}
