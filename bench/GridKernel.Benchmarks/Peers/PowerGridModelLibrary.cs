using System.Runtime.InteropServices;
using System.Text;

namespace GridKernel.Benchmarks;

/// <summary>The part of power-grid-model's C interface that a state estimation needs.</summary>
internal static unsafe partial class PowerGridModelLibrary
{
    private const string Library = "power_grid_model_c";
    private const int BindNow = 2, BindOwnSymbolsFirst = 8;

    /// <summary>The loaded library's name, and its version if it tells.</summary>
    public static string Title { get; private set; } = "power-grid-model";

    /// <summary>Loads the library that PGM_LIB names. Returns why it cannot be used, or null.</summary>
    public static string? Load()
    {
        if (Environment.GetEnvironmentVariable("PGM_LIB") is not { Length: > 0 } path)
        {
            return "PGM_LIB does not name its C library";
        }

        nint library = Open(path);
        if (library == 0 || !NativeLibrary.TryGetExport(library, nameof(PGM_create_model), out _))
        {
            return $"{path} cannot be loaded, or is another library";
        }

        if (NativeLibrary.TryGetExport(library, "PGM_version", out nint version))
        {
            Title += $" {Marshal.PtrToStringUTF8(((delegate* unmanaged<nint>)version)())}";
        }

        NativeLibrary.SetDllImportResolver(typeof(PowerGridModelLibrary).Assembly, (name, _, _) => name == Library ? library : 0);
        return null;
    }

    [LibraryImport(Library)]
    public static partial nint PGM_create_handle();

    [LibraryImport(Library)]
    public static partial void PGM_destroy_handle(nint handle);

    [LibraryImport(Library)]
    public static partial long PGM_error_code(nint handle);

    [LibraryImport(Library)]
    public static partial nint PGM_error_message(nint handle);

    [LibraryImport(Library)]
    public static partial nint PGM_meta_get_component_by_name(nint handle, nint dataset, nint component);

    [LibraryImport(Library)]
    public static partial nint PGM_meta_get_attribute_by_name(nint handle, nint dataset, nint component, nint attribute);

    [LibraryImport(Library)]
    public static partial long PGM_meta_attribute_ctype(nint handle, nint attribute);

    [LibraryImport(Library)]
    public static partial nint PGM_create_buffer(nint handle, nint component, long size);

    [LibraryImport(Library)]
    public static partial void PGM_destroy_buffer(nint buffer);

    [LibraryImport(Library)]
    public static partial void PGM_buffer_set_nan(nint handle, nint component, nint buffer, long offset, long size);

    [LibraryImport(Library)]
    public static partial void PGM_buffer_set_value(
        nint handle, nint attribute, nint buffer, void* from, long offset, long size, long stride);

    [LibraryImport(Library)]
    public static partial void PGM_buffer_get_value(
        nint handle, nint attribute, nint buffer, void* to, long offset, long size, long stride);

    [LibraryImport(Library)]
    public static partial nint PGM_create_dataset_const(nint handle, nint dataset, long isBatch, long batchSize);

    [LibraryImport(Library)]
    public static partial nint PGM_create_dataset_mutable(nint handle, nint dataset, long isBatch, long batchSize);

    [LibraryImport(Library)]
    public static partial void PGM_destroy_dataset_const(nint dataset);

    [LibraryImport(Library)]
    public static partial void PGM_destroy_dataset_mutable(nint dataset);

    [LibraryImport(Library)]
    public static partial void PGM_dataset_const_add_buffer(
        nint handle, nint dataset, nint component, long size, long total, nint starts, nint buffer);

    [LibraryImport(Library)]
    public static partial void PGM_dataset_mutable_add_buffer(
        nint handle, nint dataset, nint component, long size, long total, nint starts, nint buffer);

    [LibraryImport(Library)]
    public static partial nint PGM_create_options(nint handle);

    [LibraryImport(Library)]
    public static partial void PGM_destroy_options(nint options);

    [LibraryImport(Library)]
    public static partial void PGM_set_calculation_type(nint handle, nint options, long type);

    [LibraryImport(Library)]
    public static partial void PGM_set_calculation_method(nint handle, nint options, long method);

    [LibraryImport(Library)]
    public static partial void PGM_set_symmetric(nint handle, nint options, long symmetric);

    [LibraryImport(Library)]
    public static partial void PGM_set_err_tol(nint handle, nint options, double tolerance);

    [LibraryImport(Library)]
    public static partial void PGM_set_max_iter(nint handle, nint options, long iterations);

    [LibraryImport(Library)]
    public static partial nint PGM_create_model(nint handle, double frequency, nint input);

    [LibraryImport(Library)]
    public static partial void PGM_destroy_model(nint model);

    [LibraryImport(Library)]
    public static partial void PGM_calculate(nint handle, nint model, nint options, nint output, nint batch);

    // .NET brings libstdc++. A library built on libc++ that bound to it could not catch its own exceptions, and would abort the process.
    private static nint Open(string path)
    {
        if (!NativeLibrary.TryLoad("libdl.so.2", out nint loader))
        {
            return NativeLibrary.TryLoad(path, out nint library) ? library : 0;
        }

        var open = (delegate* unmanaged<byte*, int, nint>)NativeLibrary.GetExport(loader, "dlopen");
        fixed (byte* name = Encoding.UTF8.GetBytes($"{path}\0"))
        {
            return open(name, BindNow | BindOwnSymbolsFirst);
        }
    }
}
