using System.ComponentModel;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using System.Text;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("LIBRARY TOOL [scans]  the native builds of the C library and the tool, against the managed ones")]
internal static unsafe class NativeRun
{
    private const int Rounds = 7;

    public static void Run(string[] arguments)
    {
        if (arguments is not [string given, string tool, .. string[] scans]
            || FastestBuild(Path.GetFullPath(given)) is not string path || !NativeLibrary.TryLoad(path, out nint library))
        {
            throw new BenchmarkException("Give libgridkernel.so and the native tool, as docs/native.md builds them.");
        }

        Machine.Print();
        var table = new Table("The native builds, in ms",
            "scan", "tracked, managed", "through C", "ratio", "portable tool", "native tool", "ratio");
        foreach (Workload workload in Workload.LoadAll(scans, "case14", "case1354pegase", "case9241pegase"))
        {
            using var scratch = new ScratchFolder();
            (string network, string scan) = workload.OnDisk(scratch);
            (Session managed, CEstimator native) = (new(workload, Session.Defaults), new(library, network, scan, workload));
            double[] exact = workload.ExactReadings();
            (ScanFeed first, ScanFeed second) = (new(workload.Meters, [exact]), new(workload.Meters, [exact]));
            Contender[] tracked =
                [new(() => managed.Track(first.Readings), first.Next), new(() => native.Track(second.Readings), second.Next)];
            Race.Run(tracked, 3 * Rounds);
            native.Track(workload.Readings, StartFrom.Cold);
            managed.Cold();
            managed.VerifyObjective(native.Objective);

            string[] estimate = ["estimate", network, scan, "--json"];
            ChildProcess[][] rounds =
                [.. Enumerable.Range(0, Rounds).Select(_ => new[] { ChildProcess.Tool(estimate), ChildProcess.Run(tool, estimate) })];
            Array.ForEach(rounds[0], process => managed.VerifyObjective(ResultCheck.Summary(process, "objective")));
            (double portable, double compiled) =
                (Median(rounds.Select(round => round[0].Milliseconds)), Median(rounds.Select(round => round[1].Milliseconds)));
            table.Add(workload.Name, Time(tracked[0]), Time(tracked[1]), AtMost(tracked[1].Median / tracked[0].Median, 1.1, Times),
                Number(portable), Number(compiled), AtMost(compiled / portable, workload.Case == "case14" ? 0.1 : null, Times));
        }

        table.Print($"Medians, with the default options. Tracking is on one thread; the tool is {Rounds} processes, from start to exit. "
            + $"The library is {Path.GetRelativePath(Path.GetDirectoryName(Path.GetFullPath(given))!, path)}.");
    }

    // As the system's loader chooses for a C program. DOTNET_EnableAVX512=0 takes both contenders back to AVX2.
    private static string FastestBuild(string path) =>
        Avx512F.IsSupported && Path.Combine(Path.GetDirectoryName(path)!, "glibc-hwcaps", "x86-64-v4", Path.GetFileName(path)) is var wide
            && File.Exists(wide) ? wide : path;

    /// <summary>An estimator behind the C header. Its handles last as long as the process.</summary>
    private sealed class CEstimator
    {
        private readonly nint library, handle;
        private readonly delegate* unmanaged<nint, double*, nint, double*, double*, nint, int, double*, int> estimate;
        private readonly double[] magnitudes, angles;

        // A gk_result: ten integers, then J and its limit.
        private readonly double[] result = new double[7];

        public CEstimator(nint library, string networkPath, string scanPath, Workload workload)
        {
            (this.library, int count) = (library, workload.Network.Buses.Length);
            (magnitudes, angles) = (new double[count], new double[count]);
            estimate = (delegate* unmanaged<nint, double*, nint, double*, double*, nint, int, double*, int>)Export("gk_estimate");

            // A gk_options of 56 bytes, for one thread.
            int* options = stackalloc int[] { 56, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0 };
            nint network, scan, estimator;
            fixed (byte* first = Encoding.UTF8.GetBytes(networkPath + '\0'), second = Encoding.UTF8.GetBytes(scanPath + '\0'))
            {
                Check(((delegate* unmanaged<byte*, nint*, int>)Export("gk_network_read"))(first, &network));
                Check(((delegate* unmanaged<byte*, nint, nint*, int>)Export("gk_scan_read"))(second, network, &scan));
            }

            Check(((delegate* unmanaged<nint, int*, nint*, int>)Export("gk_estimator_create_for_scan"))(scan, options, &estimator));
            handle = estimator;
        }

        public double Objective => result[5];

        public void Track(double[] readings, StartFrom start = StartFrom.Previous)
        {
            fixed (double* values = readings, vm = magnitudes, va = angles, summary = result)
            {
                Check(estimate(handle, values, readings.Length, vm, va, angles.Length, (int)start, summary));
            }
        }

        private nint Export(string name) => NativeLibrary.GetExport(library, name);

        private void Check(int status)
        {
            if (status != 0)
            {
                throw new BenchmarkException(Marshal.PtrToStringUTF8(((delegate* unmanaged<nint>)Export("gk_last_error"))())!);
            }
        }
    }
}
