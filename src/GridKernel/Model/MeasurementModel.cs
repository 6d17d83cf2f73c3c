using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using GridKernel.Kernels;

namespace GridKernel.Model;

/// <summary>
/// One estimator's z = h(x) + e: the state, and the parts that each own one kind of input. After a change to any of them,
/// <see cref="Update"/> settles what is observable, and so which meters have a weight.
/// </summary>
internal sealed class MeasurementModel
{
    /// <summary>A weakly observable bus may take so many with it: a spur of three, and 1% of the grid.</summary>
    private const int FewBuses = 3, FewInHundred = 100;

    private readonly bool[] isOffered, wouldOffer, wasSolved, wasFixed;
    private long analyzedVersion = -1, admissionVersion, unknownsVersion, readingsVersion;

    public MeasurementModel(CompiledModel compiled, Workers? workers = null)
    {
        (Compiled, State, FactorPattern pattern) = (compiled, new GridState(compiled.Grid, workers), compiled.Grid.Pattern);
        Slots = new SlotMeasurements(State, compiled.Slots.General.Length);
        Parameters = new BranchParameters(compiled, State.Admittances);
        Readings = new ScanReadings(compiled.Slots, Slots.Targets);
        Weights = new WeightSet(compiled, Slots.Weights);
        Functions = new MeterFunctions(compiled, State, Readings, Weights);
        Observability = new ObservabilityAnalysis(
            compiled.Network, compiled.Meters, compiled.MeterBus, compiled.Ordering.NodeOfBus, pattern.ColumnStart, pattern.Rows);
        Angles = new AngleReference(this);
        int busCount = compiled.Network.Buses.Length;
        (isOffered, wasSolved, wasFixed) = (new bool[compiled.Meters.Length], new bool[busCount], new bool[busCount]);
        wouldOffer = GC.AllocateUninitializedArray<bool>(isOffered.Length);
    }

    public CompiledModel Compiled { get; }

    public GridState State { get; }

    /// <summary>The readings and weights, as the kernels take them.</summary>
    public SlotMeasurements Slots { get; }

    public BranchParameters Parameters { get; }

    public ScanReadings Readings { get; }

    public WeightSet Weights { get; }

    public MeterFunctions Functions { get; }

    public ObservabilityAnalysis Observability { get; }

    public AngleReference Angles { get; }

    /// <summary>Rises whenever a branch, an observable island or a reference changes.</summary>
    public long TopologyVersion => Parameters.Version + unknownsVersion;

    /// <summary>Rises whenever the gain matrix changes for another reason than the state.</summary>
    public long Version => TopologyVersion + Weights.Version + Functions.Version;

    /// <summary>The states solved for.</summary>
    public int UnknownCount { get; private set; }

    private long InputVersion => readingsVersion + Parameters.Version + Observability.InputVersion;

    /// <summary>Takes a new scan, in which every bus has its chance again.</summary>
    public void Load(ReadOnlySpan<double> readings)
    {
        readingsVersion += Readings.Load(readings) || Observability.DependsOnReadings ? 1 : 0;
        Observability.RestoreWeakBuses(0);
    }

    /// <summary>
    /// Counts a bus as unobservable in this scan, and updates. The meters that touch it go too. If many buses would go with them,
    /// as where injections alone are metered, it keeps the bus unless it must go, and returns false.
    /// </summary>
    public bool TryMarkUnobservable(int bus, bool mustGo)
    {
        int before = Observability.EstimatedCount;
        Observability.MarkWeak(bus);
        Update();
        if (mustGo || IsFew(before - Observability.EstimatedCount, before))
        {
            return true;
        }

        Observability.RestoreWeakBuses(Observability.WeakCount - 1);
        Update();
        return false;
    }

    /// <summary>Whether so many buses may be lost to save the estimate of the rest.</summary>
    public static bool IsFew(int count, int among) => count <= Math.Min(FewBuses + (among / FewInHundred), among / 2);

    public void Update()
    {
        if (analyzedVersion != InputVersion || (admissionVersion != Weights.AdmissionVersion && !TryReadmit()))
        {
            analyzedVersion = InputVersion;
            TensorPrimitives.BitwiseAnd(Bytes(Readings.IsPresent), Bytes(Weights.IsAdmissible), Bytes(isOffered));
            Observability.Analyze(Parameters.States, isOffered, Readings.Values);
            if (!wasSolved.AsSpan().SequenceEqual(Observability.IsSolved) || !wasFixed.AsSpan().SequenceEqual(Observability.IsAngleFixed))
            {
                Observability.IsSolved.CopyTo(wasSolved, 0);
                Observability.IsAngleFixed.CopyTo(wasFixed, 0);
                UnknownCount = (2 * Observability.SolvedCount) - wasFixed.AsSpan().Count(true);
                unknownsVersion++;
            }
        }

        admissionVersion = Weights.AdmissionVersion;
        Weights.Apply(Observability.IsUsed);
    }

    /// <summary>What turns a meter's test row and residual into sigmas; 0 for a meter that is exact or not used.</summary>
    public double RootWeight(int meter) => Functions.ActiveWeight(meter) is var weight && Weights.IsConstraint(meter) && weight > 0
        ? Math.Sqrt(Weights.Noise(meter)) / (1 - Weights.Noise(meter))
        : Math.Sqrt(weight);

    /// <summary>Moves to a state that was copied from <see cref="GridState.Polar"/>.</summary>
    public void MoveTo(ReadOnlySpan<double> polar)
    {
        polar.CopyTo(State.Polar.Span);
        State.Refresh();
    }

    // Whether all that has changed is that meters have come back whose quantities were determined without them.
    private bool TryReadmit()
    {
        TensorPrimitives.BitwiseAnd(Bytes(Readings.IsPresent), Bytes(Weights.IsAdmissible), Bytes(wouldOffer));
        for (int meter = 0; (meter += isOffered.AsSpan(meter).CommonPrefixLength(wouldOffer.AsSpan(meter))) < isOffered.Length;)
        {
            if (isOffered[meter] || !Observability.TryAdd(meter))
            {
                return false;
            }

            isOffered[meter] = true;
        }

        return true;
    }

    private static ReadOnlySpan<byte> Bytes(ReadOnlySpan<bool> flags) => MemoryMarshal.AsBytes(flags);

    private static Span<byte> Bytes(bool[] flags) => MemoryMarshal.AsBytes(flags.AsSpan());
}
