using System.Runtime.InteropServices;
using CSparse.Double;

namespace GridKernel.Benchmarks;

/// <summary>CHOLMOD's numeric factorization of one matrix, on one thread, with the symbolic analysis done beforehand.</summary>
internal sealed unsafe class Cholmod : IDisposable
{
    // Byte offsets in cholmod_common on 64-bit systems. Load checks them against the documented defaults.
    private const int SupernodalSwitch = 40, Supernodal = 48, MethodCount = 168, FirstOrdering = 316, Postorder = 1864;
    private const int CommonSize = 16384, NaturalOrdering = 0, GivenOrdering = 1, Real = 1;

    private static nint library;

    private readonly byte* common = Start();
    private readonly delegate* unmanaged<Sparse*, Factor*, byte*, int> factorize;
    private readonly Sparse* matrix;
    private readonly Factor* factor;

    /// <param name="upper">The upper triangle, in a fill-reducing order.</param>
    /// <param name="supernodal">Whether to use the supernodal mode rather than the simplicial.</param>
    /// <param name="reorder">Whether CHOLMOD chooses an ordering of its own. If not, it is also spared permuting the matrix.</param>
    public Cholmod(SparseMatrix upper, bool supernodal, bool reorder)
    {
        Mode = $"{(supernodal ? "supernodal" : "simplicial")}, {(reorder ? "its own" : "same")} order";
        *(int*)(common + Supernodal) = supernodal ? 2 : 0;
        if (!reorder)
        {
            *(int*)(common + MethodCount) = 1;
            *(int*)(common + FirstOrdering) = NaturalOrdering;
            *(int*)(common + Postorder) = 0;
        }

        // Each mode gets the triangle that saves it a transposition.
        bool takesLower = supernodal != reorder;
        var given = takesLower ? upper.Transpose() : upper;
        (int size, int count) = (given.ColumnCount, given.NonZerosCount);
        matrix = ((delegate* unmanaged<nint, nint, nint, int, int, int, int, byte*, Sparse*>)Export("allocate_sparse"))(
            size, size, count, 1, 1, takesLower ? -1 : 1, Real, common);
        Require(matrix is not null);
        Marshal.Copy(given.ColumnPointers, 0, matrix->Starts, size + 1);
        Marshal.Copy(given.RowIndices, 0, matrix->Rows, count);
        Marshal.Copy(given.Values, 0, matrix->Values, count);
        factor = ((delegate* unmanaged<Sparse*, byte*, Factor*>)Export("analyze"))(matrix, common);
        Require(factor is not null);
        factorize = (delegate* unmanaged<Sparse*, Factor*, byte*, int>)Export("factorize");
    }

    public static string Version
    {
        get
        {
            int* parts = stackalloc int[3];
            ((delegate* unmanaged<int*, int>)Export("version"))(parts);
            return $"{parts[0]}.{parts[1]}.{parts[2]}";
        }
    }

    /// <summary>The dense kernels of the supernodal mode. An old OpenBLAS may take a new processor for a very old one.</summary>
    public static string Blas => NativeLibrary.TryGetExport(library, "openblas_get_corename", out nint core)
        ? $"OpenBLAS's {Marshal.PtrToStringUTF8(((delegate* unmanaged<nint>)core)())} kernels"
        : "the system's BLAS, which is not OpenBLAS";

    public string Mode { get; }

    /// <summary>Loads the system's library. Returns why it cannot be used, or null.</summary>
    public static string? Load()
    {
        if (!NativeLibrary.TryLoad("cholmod", typeof(Cholmod).Assembly, null, out library))
        {
            return "libcholmod is not installed (on Debian, libsuitesparse-dev)";
        }

        // CHOLMOD asks OpenMP for a fixed number of threads, so only forbidding parallel regions keeps it to one.
        foreach ((string setter, int value) in new[] { ("omp_set_max_active_levels", 0), ("openblas_set_num_threads", 1) })
        {
            if (NativeLibrary.TryGetExport(library, setter, out nint address))
            {
                ((delegate* unmanaged<int, void>)address)(value);
            }
        }

        byte* defaults = Start();
        bool isKnown = *(double*)(defaults + SupernodalSwitch) == 40 && *(int*)(defaults + Supernodal) == 1
            && *(int*)(defaults + MethodCount) == 0 && *(int*)(defaults + FirstOrdering) == GivenOrdering
            && *(int*)(defaults + Postorder) == 1;
        Finish(defaults);
        return isKnown ? null : $"version {Version} lays out its settings in a way that this program does not know";
    }

    public void Factorize() => Require(factorize(matrix, factor, common) != 0 && factor->FirstFailedColumn == factor->Size);

    public void Solve(double[] vector)
    {
        Dense* right = ((delegate* unmanaged<nint, nint, int, byte*, Dense*>)Export("zeros"))(vector.Length, 1, Real, common);
        Require(right is not null);
        Marshal.Copy(vector, 0, right->Values, vector.Length);
        Dense* solution = ((delegate* unmanaged<int, Factor*, Dense*, byte*, Dense*>)Export("solve"))(0, factor, right, common);
        Require(solution is not null);
        Marshal.Copy(solution->Values, vector, 0, vector.Length);
        Free("free_dense", right);
        Free("free_dense", solution);
    }

    public void Dispose()
    {
        Free("free_factor", factor);
        Free("free_sparse", matrix);
        Finish(common);
    }

    private static nint Export(string name) => NativeLibrary.GetExport(library, $"cholmod_{name}");

    private static byte* Start()
    {
        byte* settings = (byte*)NativeMemory.AllocZeroed(CommonSize);
        ((delegate* unmanaged<byte*, int>)Export("start"))(settings);
        return settings;
    }

    private static void Finish(byte* settings)
    {
        ((delegate* unmanaged<byte*, int>)Export("finish"))(settings);
        NativeMemory.Free(settings);
    }

    private void Free(string function, void* item) => ((delegate* unmanaged<void**, byte*, int>)Export(function))(&item, common);

    private void Require(bool hasSucceeded)
    {
        if (!hasSucceeded)
        {
            throw new BenchmarkException($"CHOLMOD ({Mode}) ran out of memory, or found the matrix not positive definite.");
        }
    }

    // The leading fields of cholmod_sparse, cholmod_dense and cholmod_factor.
    private readonly record struct Sparse(
        nint RowCount, nint ColumnCount, nint Capacity, nint Starts, nint Rows, nint Lengths, nint Values);

    private readonly record struct Dense(nint RowCount, nint ColumnCount, nint Capacity, nint Stride, nint Values);

    private readonly record struct Factor(nint Size, nint FirstFailedColumn);
}
