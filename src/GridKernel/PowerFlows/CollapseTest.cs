using System.Numerics;

namespace GridKernel.PowerFlows;

/// <summary>
/// Tells an operable solution from the equations' other roots, on the far side of a power curve. There, more reactive power
/// lowers a voltage, or more active power closes an angle. That costs a factorization, so only places under strain are tested.
/// </summary>
internal static class CollapseTest
{
    // At the nose of its curve a load's branch drops as much voltage as it leaves, which is 0.5 to 0.7 p.u. A share of 0.8 is near it.
    private const double LowVoltage = 0.7, StrainedDrop = 0.8;

    // A bus without load also balances at no voltage at all, where the sensitivities are noise.
    private const double ShortCircuitDrop = 10;

    // A smaller angle is short of the peak of any line whose reactance is at least its resistance.
    private const double WideAngle = Math.PI / 4;

    // Each costs a solve, and a collapse shows at the worst places.
    private const int MostPlaces = 20;

    /// <summary>The index of a bus that has collapsed in the solver's solution, or −1.</summary>
    public static int FindCollapsedBus(PowerFlowProblem problem)
    {
        (Network network, NewtonSolver solver) = (problem.Network, problem.Solver);
        List<int> buses = [];
        List<(int Branch, double Angle)> branches = [];
        for (int bus = 0; bus < problem.Roles.Length; bus++)
        {
            if (solver.Magnitudes[bus] < LowVoltage && solver.IsMagnitudeFree(bus))
            {
                buses.Add(bus);
            }
        }

        for (int i = 0; i < network.Branches.Length; i++)
        {
            (Complex from, Complex to) = problem.IsLive(i) ? problem.AcrossImpedance(i) : (Complex.One, Complex.One);
            (double fromSquare, double toSquare) = (BranchAdmittance.SquaredMagnitude(from), BranchAdmittance.SquaredMagnitude(to));
            double drop = Math.Sqrt(BranchAdmittance.SquaredMagnitude(from - to) / Math.Min(fromSquare, toSquare));
            if (drop < StrainedDrop)
            {
                continue;
            }

            int lower = fromSquare < toSquare ? network.FromIndex[i] : network.ToIndex[i];
            if (solver.IsMagnitudeFree(lower))
            {
                if (drop > ShortCircuitDrop)
                {
                    return lower;
                }

                buses.Add(lower);
            }

            // Across a series capacitor the angle falls with the power in any case.
            if (Math.Abs((from / to).Phase) is > WideAngle and double angle && problem.Admittance.Impedances[i].Series.Imaginary > 0)
            {
                branches.Add((i, angle));
            }
        }

        // A singular Jacobian is the nose itself, which is still the end of the operable side.
        if (buses.Count + branches.Count == 0 || !solver.Factorize())
        {
            return -1;
        }

        return buses.Distinct().OrderBy(bus => solver.Magnitudes[bus]).Take(MostPlaces).Where(bus => solver.VoltageSensitivity(bus) < 0)
            .Concat(branches.OrderByDescending(place => place.Angle).Take(MostPlaces)
                .Select(place => (From: network.FromIndex[place.Branch], To: network.ToIndex[place.Branch]))
                .Where(ends => solver.AngleSensitivity(ends.From, ends.To) < 0)
                .Select(ends => problem.Roles[ends.To] == BusType.Reference ? ends.From : ends.To))
            .FirstOrDefault(-1);
    }
}
