using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GridKernel.Kernels;

namespace GridKernel.Model;

/// <summary>
/// Rotates each observable island as a whole, which changes no power. Iteration is poor at that: it would sooner reverse a current
/// than turn a grid by 180°.
/// </summary>
internal sealed class AngleReference(MeasurementModel model)
{
    /// <summary>A current's angle counts only where an island has no voltage angle.</summary>
    private const double CurrentWeight = 1e-12;

    /// <summary>
    /// A larger current has a surer direction, up to so many times the least that has one: a coupler's is wild in a first state.
    /// </summary>
    private const double LargestCurrent = 10;

    private readonly Complex[] turns = new Complex[model.Compiled.Network.Buses.Length];
    private readonly bool[] isSettled = new bool[model.Compiled.Network.Buses.Length];
    private readonly int[] anchors = new int[model.Compiled.Network.Buses.Length];
    private readonly int[] angleMeters = Find(model.Compiled, MeterType.VoltageAngle);
    private readonly int[] currentMeters = Find(model.Compiled, MeterType.CurrentAngle);
    private readonly List<int> held = new(model.Compiled.Slots.Nonlinear.Length);

    /// <summary>Whether the model has a meter of an absolute angle.</summary>
    public bool HasAngleMeters => angleMeters.Length + currentMeters.Length > 0;

    /// <summary>The buses that <see cref="HoldUnreferencedIslands"/> chose last.</summary>
    public ReadOnlySpan<int> Held => CollectionsMarshal.AsSpan(held);

    /// <summary>The rotation that would make an angle meter fit, as a vector whose length is its weight.</summary>
    public Complex Rotation(int meter)
    {
        double size = model.State.Power(model.Compiled.Slots.Terminal[meter]).Magnitude / model.Functions.WeakPower;
        double weight = model.Compiled.Slots.Type(meter) == MeterType.VoltageAngle ? 1
            : size < 1 ? 0
            : CurrentWeight * Math.Min(size, LargestCurrent);
        return weight > 0 ? Complex.FromPolarCoordinates(weight, model.Readings.Target(meter) - model.Functions.Quantity(meter).Value) : 0;
    }

    /// <summary>
    /// Chooses a bus to hold in each island whose angle meters are all inactive. It is the one that was given its stored angle.
    /// </summary>
    public void HoldUnreferencedIslands()
    {
        held.Clear();
        if (currentMeters.Length > 0)
        {
            Array.Clear(isSettled, 0, model.Observability.IslandCount);
            Settle(angleMeters);
            Settle(currentMeters);
            foreach (int meter in currentMeters)
            {
                if (model.Weights[meter] > 0 && IslandOf(meter) is int island && !isSettled[island])
                {
                    isSettled[island] = true;
                    held.Add(anchors[island]);
                }
            }
        }
    }

    /// <summary>Gives each island's reference its stored angle, or else agrees best with its angle meters. Refreshes the state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Align()
    {
        (ObservabilityAnalysis observability, int[] nodeOfBus) = (model.Observability, model.Compiled.Ordering.NodeOfBus);
        Span<double> polar = model.State.Polar.Span;
        Array.Clear(turns, 0, observability.IslandCount);
        Array.Clear(isSettled, 0, observability.IslandCount);
        SumRotations();

        // Angle meters leave a whole turn open. The stored angle of the first reference bus settles it, or else that of the first bus.
        int open = observability.IslandCount;
        for (int choice = 0; choice < 3 && open > 0; choice++)
        {
            bool[] isChosen = choice == 0 ? observability.IsAngleFixed : choice == 1 ? model.Compiled.IsReference : observability.IsSolved;
            for (int bus = 0; bus < isChosen.Length && open > 0; bus++)
            {
                if (isChosen[bus] && observability.IslandOf[bus] is >= 0 and int island && !isSettled[island])
                {
                    double stored = double.DegreesToRadians(model.Compiled.Network.Buses[bus].Angle) - polar[(2 * nodeOfBus[bus]) + 1];
                    turns[island] = choice == 0 || turns[island] == 0 ? stored : stored + Trigonometry.Wrap(turns[island].Phase - stored);
                    (isSettled[island], anchors[island], open) = (true, bus, open - 1);
                }
            }
        }

        for (int bus = 0; bus < nodeOfBus.Length; bus++)
        {
            // A bus that is not solved follows the main island, so that a later scan can start from it.
            polar[(2 * nodeOfBus[bus]) + 1] += turns[Math.Max(observability.IslandOf[bus], 0)].Real;
        }

        model.State.Refresh();
    }

    private static int[] Find(CompiledModel compiled, MeterType type)
    {
        List<int> found = [];
        for (int meter = 0; meter < compiled.Meters.Length; meter++)
        {
            if (compiled.Slots.Type(meter) == type)
            {
                found.Add(meter);
            }
        }

        return [.. found];
    }

    private int IslandOf(int meter) => model.Observability.IslandOf[model.Compiled.MeterBus[meter]];

    private void Settle(int[] meters)
    {
        foreach (int meter in meters)
        {
            if (model.Functions.ActiveWeight(meter) > 0)
            {
                isSettled[IslandOf(meter)] = true;
            }
        }
    }

    private void SumRotations()
    {
        if (currentMeters.Length > 0)
        {
            model.State.Refresh();
        }

        foreach (int[] meters in (ReadOnlySpan<int[]>)[angleMeters, currentMeters])
        {
            foreach (int meter in meters)
            {
                if (model.Weights[meter] > 0)
                {
                    turns[IslandOf(meter)] += Rotation(meter);
                }
            }
        }
    }
}
