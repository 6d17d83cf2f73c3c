using System.Runtime.InteropServices;
using static GridKernel.Native.Calls;
using static GridKernel.Native.Pointers;

namespace GridKernel.Native;

/// <summary>The functions of <c>gk_scan</c>.</summary>
internal static class ScanExports
{
    [UnmanagedCallersOnly(EntryPoint = "gk_scan_read")]
    public static Status Read(nint path, nint network, nint scan) => Handles.Create(scan, nameof(scan), (path, network), static call =>
    {
        Network found = Handles.Network(call.network).Network;
        return new ScanHandle(found, ScanFile.Read(Text(call.path, "path"), found));
    });

    [UnmanagedCallersOnly(EntryPoint = "gk_scan_free")]
    public static Status Free(nint scan) => Handles.Free<ScanHandle>(scan, nameof(scan));

    [UnmanagedCallersOnly(EntryPoint = "gk_scan_size")]
    public static Status Size(nint scan, nint count) =>
        Guard((scan, count), static call => One<nint>(call.count, "meter_count") = Handles.Scan(call.scan).File.Meters.Length);

    [UnmanagedCallersOnly(EntryPoint = "gk_scan_meters")]
    public static Status Meters(nint scan, nint meters, nuint count) => Guard((scan, meters, count), static call =>
    {
        ScanFile file = Handles.Scan(call.scan).File;
        Span<CMeter> target = Exactly<CMeter>(call.meters, call.count, file.Meters.Length, "meters");
        for (int meter = 0; meter < target.Length; meter++)
        {
            target[meter] = CMeter.Of(file.Meters[meter]);
        }
    });

    [UnmanagedCallersOnly(EntryPoint = "gk_scan_readings")]
    public static Status Readings(nint scan, nint readings, nuint count) => Guard((scan, readings, count), static call =>
    {
        ScanFile file = Handles.Scan(call.scan).File;
        file.Readings.CopyTo(Exactly<double>(call.readings, call.count, file.Readings.Length, "readings"));
    });

    [UnmanagedCallersOnly(EntryPoint = "gk_scan_meter_id")]
    public static Status MeterId(nint scan, int meter, nint text) => Guard((scan, meter, text), static call =>
    {
        IReadOnlyList<string> ids = Handles.Scan(call.scan).File.Ids;
        if ((uint)call.meter >= (uint)ids.Count)
        {
            throw new ArgumentException($"meter_index: it is {call.meter}, and must be from 0 to {ids.Count - 1}.");
        }

        Give(ids[call.meter], call.text);
    });

    [UnmanagedCallersOnly(EntryPoint = "gk_scan_warnings")]
    public static Status Warnings(nint scan, nint text) =>
        Guard((scan, text), static call => Give(string.Join('\n', Handles.Scan(call.scan).File.Warnings), call.text));
}
