using System.Collections.Concurrent;

namespace GridKernel.Native;

/// <summary>A <c>gk_network</c>.</summary>
internal sealed record NetworkHandle(Network Network, string Warnings);

/// <summary>A <c>gk_scan</c>.</summary>
internal sealed record ScanHandle(Network Network, ScanFile File);

/// <summary>A <c>gk_estimator</c>.</summary>
internal sealed class EstimatorHandle(Estimator estimator, IReadOnlyList<string>? ids)
{
    public Estimator Estimator => estimator;

    public IReadOnlyList<string>? Ids => ids;

    public EstimationResult Result { get; set; }

    public int BusCount => estimator.Model.Network.Buses.Length;

    public int BranchCount => estimator.Model.Network.Branches.Length;

    public int MeterCount => estimator.Model.Meters.Length;
}

/// <summary>A handle is a serial number and no address, so one that is freed, or of another kind, is an error and not a crash.</summary>
internal static class Handles
{
    // Handles look like aligned addresses, for callers that keep flags in the low bits.
    private const int Step = 16;

    private static readonly ConcurrentDictionary<nint, object> Live = [];
    private static long last;

    public static NetworkHandle Network(nint handle) => Find<NetworkHandle>(handle, "network");

    public static ScanHandle Scan(nint handle) => Find<ScanHandle>(handle, "scan");

    public static EstimatorHandle Estimator(nint handle) => Find<EstimatorHandle>(handle, "estimator");

    /// <summary>Makes an object, and gives the caller its handle; or null, if that fails.</summary>
    public static Status Create<T>(nint target, string name, T arguments, Func<T, object> make) =>
        Calls.Guard((target, name, arguments, make), static call =>
        {
            ref nint handle = ref Pointers.One<nint>(call.target, call.name);
            handle = 0;
            nint serial = (nint)Interlocked.Add(ref last, Step);
            Live[serial] = call.make(call.arguments);
            handle = serial;
        });

    public static Status Free<T>(nint handle, string name)
        where T : class => handle == 0 ? Status.Ok : Calls.Guard((handle, name), static call =>
        {
            Find<T>(call.handle, call.name);
            Live.TryRemove(call.handle, out _);
        });

    private static T Find<T>(nint handle, string name)
        where T : class => Live.TryGetValue(handle, out object? found) && found is T typed ? typed
        : throw (handle == 0 ? Pointers.Null(name) : new ArgumentException($"{name}: the handle is freed, or is no {name}."));
}
