using System.Runtime.InteropServices;
using static GridKernel.Native.Calls;
using static GridKernel.Native.Pointers;

namespace GridKernel.Native;

/// <summary>The functions that read the last estimate.</summary>
internal static class ResultExports
{
    private delegate void Fill<T>(Estimator estimator, Span<T> target);

    [UnmanagedCallersOnly(EntryPoint = "gk_describe")]
    public static Status Describe(nint estimator, nint text) =>
        Guard((estimator, text), static call => Give(Handles.Estimator(call.estimator).Result.ToString(), call.text));

    [UnmanagedCallersOnly(EntryPoint = "gk_get_buses")]
    public static Status Buses(nint estimator, nint buses, nuint count) =>
        Get<BusValues>(estimator, buses, count, nameof(buses), found => found.BusCount, (from, to) => from.GetAllBuses(to));

    [UnmanagedCallersOnly(EntryPoint = "gk_get_bus_sigmas")]
    public static Status BusSigmas(nint estimator, nint buses, nuint count) =>
        Get<BusValues>(estimator, buses, count, nameof(buses), found => found.BusCount, (from, to) => from.GetAllBusSigmas(to));

    [UnmanagedCallersOnly(EntryPoint = "gk_get_branches")]
    public static Status Branches(nint estimator, nint branches, nuint count) =>
        Get<BranchValues>(estimator, branches, count, nameof(branches), found => found.BranchCount, (from, to) => from.GetAllBranches(to));

    [UnmanagedCallersOnly(EntryPoint = "gk_get_branch_sigmas")]
    public static Status BranchSigmas(nint estimator, nint branches, nuint count) => Get<BranchValues>(
        estimator, branches, count, nameof(branches), found => found.BranchCount, (from, to) => from.GetAllBranchSigmas(to));

    [UnmanagedCallersOnly(EntryPoint = "gk_get_loadings")]
    public static Status Loadings(nint estimator, nint loadings, nuint count) =>
        Get<double>(estimator, loadings, count, nameof(loadings), found => found.BranchCount, (from, to) => from.GetAllLoadings(to));

    [UnmanagedCallersOnly(EntryPoint = "gk_get_meters")]
    public static Status Meters(nint estimator, nint meters, nuint count) =>
        Get<CMeterValues>(estimator, meters, count, nameof(meters), found => found.MeterCount, (from, to) =>
        {
            for (int meter = 0; meter < to.Length; meter++)
            {
                to[meter] = CMeterValues.Of(from.GetMeter(meter));
            }
        });

    [UnmanagedCallersOnly(EntryPoint = "gk_get_model_errors")]
    public static Status ModelErrors(nint estimator, nint errors, nuint count) =>
        Get<CModelError>(estimator, errors, count, nameof(errors), found => found.Estimator.GetModelErrors().Length, (from, to) =>
        {
            for (int error = 0; error < to.Length; error++)
            {
                to[error] = CModelError.Of(from.GetModelErrors()[error]);
            }
        });

    private static Status Get<T>(nint estimator, nint target, nuint count, string name, Func<EstimatorHandle, int> expected, Fill<T> fill)
        where T : unmanaged => Guard((estimator, target, count, name, expected, fill), static call =>
        {
            EstimatorHandle found = Handles.Estimator(call.estimator);
            call.fill(found.Estimator, Exactly<T>(call.target, call.count, call.expected(found), call.name));
        });
}
