using System.Runtime.InteropServices;
using static GridKernel.Native.Calls;
using static GridKernel.Native.Pointers;

namespace GridKernel.Native;

/// <summary>The functions that make, change and run a <c>gk_estimator</c>.</summary>
internal static class EstimatorExports
{
    [UnmanagedCallersOnly(EntryPoint = "gk_estimator_create")]
    public static Status Create(nint network, nint meters, nuint count, nint options, nint estimator) =>
        Handles.Create(estimator, nameof(estimator), (network, meters, count, options), static call =>
        {
            IEnumerable<Meter> all = Many<CMeter>(call.meters, call.count, "meters").ToArray().Select((meter, at) => meter.ToMeter(at));
            var model = EstimationModel.Compile(Handles.Network(call.network).Network, all);
            return new EstimatorHandle(model.CreateEstimator(COptions.Read(call.options)), null);
        });

    [UnmanagedCallersOnly(EntryPoint = "gk_estimator_create_for_scan")]
    public static Status CreateForScan(nint scan, nint options, nint estimator) =>
        Handles.Create(estimator, nameof(estimator), (scan, options), static call =>
        {
            (Network network, ScanFile file) = Handles.Scan(call.scan);
            return new EstimatorHandle(file.CreateEstimator(network, COptions.Read(call.options)), file.Ids);
        });

    [UnmanagedCallersOnly(EntryPoint = "gk_estimator_free")]
    public static Status Free(nint estimator) => Handles.Free<EstimatorHandle>(estimator, nameof(estimator));

    [UnmanagedCallersOnly(EntryPoint = "gk_set_sigmas")]
    public static Status SetSigmas(nint estimator, nint sigmas, nuint count) => Guard((estimator, sigmas, count), static call =>
    {
        EstimatorHandle found = Handles.Estimator(call.estimator);
        found.Estimator.SetSigmas(Exactly<double>(call.sigmas, call.count, found.MeterCount, "sigmas"));
    });

    [UnmanagedCallersOnly(EntryPoint = "gk_set_branch_state")]
    public static Status SetBranchState(nint estimator, int branch, BranchState state) =>
        Guard((estimator, branch, state), static call => Of(call.estimator).SetBranchState(call.branch, call.state));

    [UnmanagedCallersOnly(EntryPoint = "gk_set_tap")]
    public static Status SetTap(nint estimator, int branch, double ratio, double shift) =>
        Guard((estimator, branch, ratio, shift), static call => Of(call.estimator).SetTap(call.branch, call.ratio, call.shift));

    [UnmanagedCallersOnly(EntryPoint = "gk_set_impedance")]
    public static Status SetImpedance(nint estimator, int branch, double r, double x, double b) =>
        Guard((estimator, branch, r, x, b), static call => Of(call.estimator).SetImpedance(call.branch, call.r, call.x, call.b));

    [UnmanagedCallersOnly(EntryPoint = "gk_set_shunt")]
    public static Status SetShunt(nint estimator, int bus, double susceptance) =>
        Guard((estimator, bus, susceptance), static call => Of(call.estimator).SetShunt(call.bus, call.susceptance));

    [UnmanagedCallersOnly(EntryPoint = "gk_estimate")]
    public static Status Estimate(
        nint estimator, nint readings, nuint meterCount, nint vm, nint va, nuint busCount, StartFrom start, nint result)
    {
        try
        {
            EstimatorHandle found = Handles.Estimator(estimator);
            Span<double> magnitudes = Exactly<double>(vm, busCount, found.BusCount, nameof(vm));
            Span<double> angles = Exactly<double>(va, busCount, found.BusCount, nameof(va));
            ref CResult target = ref One<CResult>(result, nameof(result));
            Span<double> values = Exactly<double>(readings, meterCount, found.MeterCount, nameof(readings));
            found.Result = found.Estimator.Estimate(values, magnitudes, angles, start);
            target = CResult.Of(found.Result);
            if (found.Result.HasEstimate)
            {
                return Status.Ok;
            }

            // C lets a caller drop the status, who would then publish the last scan's state.
            magnitudes.Fill(double.NaN);
            angles.Fill(double.NaN);
            return Fail(Status.NoEstimate, found.Result.ToString());
        }
        catch (Exception error)
        {
            return Fail(error);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gk_save_case")]
    public static Status Save(nint estimator, nint path, nint readings, nuint count) =>
        Guard((estimator, path, readings, count), static call =>
        {
            EstimatorHandle found = Handles.Estimator(call.estimator);
            Span<double> values = Exactly<double>(call.readings, call.count, found.MeterCount, "readings");
            SaveCase.Write(Text(call.path, "path"), found.Estimator, found.Result, values, found.Ids);
        });

    private static Estimator Of(nint estimator) => Handles.Estimator(estimator).Estimator;
}
