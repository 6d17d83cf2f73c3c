using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// Turns each observable island as a whole, which changes no power. Iteration is poor at that: it would sooner reverse a current
/// than turn a grid by 180°.
/// </summary>
internal sealed class IslandTurner(Problem problem)
{
    // Any voltage angle outvotes all current angles.
    private const double CurrentVote = 1e-12;

    private readonly Complex[] turns = new Complex[problem.Model.Network.Buses.Length];
    private readonly bool[] isSettled = new bool[problem.Model.Network.Buses.Length];
    private readonly int[] anchors = new int[problem.Model.Network.Buses.Length];
    private readonly int[] angleMeters = Find(problem.Model, MeterType.VoltageAngle);
    private readonly int[] currentMeters = Find(problem.Model, MeterType.CurrentAngle);
    private readonly List<int> held = new(problem.Model.Slots.Nonlinear.Length);

    /// <summary>Whether the model has a meter of an absolute angle.</summary>
    public bool HasAngleMeters => angleMeters.Length + currentMeters.Length > 0;

    /// <summary>The buses that <see cref="HoldLooseIslands"/> chose last.</summary>
    public ReadOnlySpan<int> Held => CollectionsMarshal.AsSpan(held);

    /// <summary>
    /// Chooses a bus to hold in each island whose angle meters are all resting. It is the one that was given its stored angle.
    /// </summary>
    public void HoldLooseIslands()
    {
        held.Clear();
        if (currentMeters.Length > 0)
        {
            Array.Clear(isSettled, 0, problem.Observability.IslandCount);
            Settle(angleMeters);
            Settle(currentMeters);
            foreach (int meter in currentMeters)
            {
                if (problem.Scan.Weight(meter) > 0 && IslandOf(meter) is int island && !isSettled[island])
                {
                    isSettled[island] = true;
                    held.Add(anchors[island]);
                }
            }
        }
    }

    /// <summary>Gives each island's reference its stored angle, or else agrees best with its angle meters. Refreshes the state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Turn()
    {
        (ObservabilityAnalysis observability, int[] nodeOfBus) = (problem.Observability, problem.Model.Ordering.NodeOfBus);
        Span<double> polar = problem.State.Polar.Span;
        Array.Clear(turns, 0, observability.IslandCount);
        Array.Clear(isSettled, 0, observability.IslandCount);
        Vote();

        // Angle meters leave a whole turn open. The stored angle of the first reference bus settles it, or else that of the first bus.
        int open = observability.IslandCount;
        for (int choice = 0; choice < 3 && open > 0; choice++)
        {
            bool[] isChosen = choice == 0 ? observability.IsAngleFixed : choice == 1 ? problem.Model.IsReference : observability.IsSolved;
            for (int bus = 0; bus < isChosen.Length && open > 0; bus++)
            {
                if (isChosen[bus] && observability.IslandOf[bus] is >= 0 and int island && !isSettled[island])
                {
                    double stored = double.DegreesToRadians(problem.Model.Network.Buses[bus].Angle) - polar[(2 * nodeOfBus[bus]) + 1];
                    turns[island] = choice == 0 || turns[island] == 0 ? stored : stored + Trigonometry.Wrap(turns[island].Phase - stored);
                    (isSettled[island], anchors[island], open) = (true, bus, open - 1);
                }
            }
        }

        for (int bus = 0; bus < nodeOfBus.Length; bus++)
        {
            polar[(2 * nodeOfBus[bus]) + 1] += observability.IslandOf[bus] is >= 0 and int island ? turns[island].Real : 0;
        }

        problem.State.Refresh();
    }

    private static int[] Find(EstimationModel model, MeterType type)
    {
        List<int> found = [];
        for (int meter = 0; meter < model.MeterArray.Length; meter++)
        {
            if (model.Slots.Type(meter) == type)
            {
                found.Add(meter);
            }
        }

        return [.. found];
    }

    private int IslandOf(int meter) => problem.Observability.IslandOf[problem.Model.MeterBus[meter]];

    private void Settle(int[] meters)
    {
        foreach (int meter in meters)
        {
            if (problem.Functions.ActiveWeight(meter) > 0)
            {
                isSettled[IslandOf(meter)] = true;
            }
        }
    }

    // Sums, by island, the turn that each angle meter asks for.
    private void Vote()
    {
        foreach (int meter in angleMeters)
        {
            Vote(meter, 1);
        }

        if (currentMeters.Length > 0)
        {
            problem.State.Refresh();
        }

        foreach (int meter in currentMeters)
        {
            // The stronger a current, the surer its direction, up to a point: a coupler's is wild in a first state.
            double strength = problem.State.Power(problem.Model.Slots.Terminal[meter]).Magnitude / problem.Functions.WeakPower;
            Vote(meter, strength < 1 ? 0 : CurrentVote * Math.Min(strength, 10));
        }
    }

    private void Vote(int meter, double size)
    {
        if (size > 0 && problem.Scan.Weight(meter) > 0)
        {
            double turn = problem.Scan.Target(meter) - problem.Functions.Quantity(meter).Value;
            turns[IslandOf(meter)] += Complex.FromPolarCoordinates(size, turn);
        }
    }
}
