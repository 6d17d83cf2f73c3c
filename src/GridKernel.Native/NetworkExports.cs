using System.Runtime.InteropServices;
using static GridKernel.Native.Calls;
using static GridKernel.Native.Pointers;

namespace GridKernel.Native;

/// <summary>The functions of <c>gk_network</c>.</summary>
internal static class NetworkExports
{
    [UnmanagedCallersOnly(EntryPoint = "gk_network_read")]
    public static Status Read(nint path, nint network) => Handles.Create(network, nameof(network), path, static path =>
    {
        var file = NetworkFile.Read(Text(path, nameof(path)));
        return new NetworkHandle(file.Network, string.Join('\n', file.Warnings));
    });

    [UnmanagedCallersOnly(EntryPoint = "gk_network_create")]
    public static Status Create(double baseMva, nint buses, nuint busCount, nint branches, nuint branchCount, nint network) =>
        Handles.Create(network, nameof(network), (baseMva, buses, busCount, branches, branchCount), static call =>
        {
            Bus[] all = Array.ConvertAll(Many<CBus>(call.buses, call.busCount, "buses").ToArray(), bus => bus.ToBus());
            var made = new Network(
                call.baseMva,
                all,
                Array.ConvertAll(Many<CBranch>(call.branches, call.branchCount, "branches").ToArray(), branch => branch.ToBranch()),
                all.Where(bus => bus.Type is BusType.VoltageControlled or BusType.Reference).Select(bus => new Generator(bus.Number)));
            return new NetworkHandle(made, "");
        });

    [UnmanagedCallersOnly(EntryPoint = "gk_network_free")]
    public static Status Free(nint network) => Handles.Free<NetworkHandle>(network, nameof(network));

    [UnmanagedCallersOnly(EntryPoint = "gk_network_size")]
    public static Status Size(nint network, nint buses, nint branches) => Guard((network, buses, branches), static call =>
    {
        Network found = Handles.Network(call.network).Network;
        (One<nint>(call.buses, "bus_count"), One<nint>(call.branches, "branch_count")) = (found.Buses.Length, found.Branches.Length);
    });

    [UnmanagedCallersOnly(EntryPoint = "gk_network_bus_numbers")]
    public static Status BusNumbers(nint network, nint numbers, nuint count) => Guard((network, numbers, count), static call =>
    {
        Network found = Handles.Network(call.network).Network;
        Span<int> target = Exactly<int>(call.numbers, call.count, found.Buses.Length, "numbers");
        for (int bus = 0; bus < target.Length; bus++)
        {
            target[bus] = found.Buses[bus].Number;
        }
    });

    [UnmanagedCallersOnly(EntryPoint = "gk_network_bus_index")]
    public static Status BusIndex(nint network, int number, nint index) => Guard(
        (network, number, index),
        static call => One<int>(call.index, "index") = Handles.Network(call.network).Network.BusIndex(call.number));

    [UnmanagedCallersOnly(EntryPoint = "gk_network_warnings")]
    public static Status Warnings(nint network, nint text) =>
        Guard((network, text), static call => Give(Handles.Network(call.network).Warnings, call.text));
}
