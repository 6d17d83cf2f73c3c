using GridKernel.Benchmarks;
using GridKernel.IO;

NamedRun[] runs = NamedRun.Discover();
if (args.Length == 0 || Array.Find(runs, run => run.Name == args[0]) is not { } chosen)
{
    Console.Error.WriteLine("Usage: dotnet run -c Release --project bench/GridKernel.Benchmarks -- RUN [arguments]\n");
    Array.ForEach(runs, run => Console.Error.WriteLine($"  {run.Name,-11}{run.Description}"));
    Console.Error.WriteLine("\nA scan is CASE or CASE.KIND in the folder that GRIDKERNEL_DATA names, or a bus count to generate a grid.");
    return args is [] or ["--help" or "-h"] ? 0 : 2;
}

try
{
    chosen.Run(args[1..]);
    return 0;
}
catch (Exception error) when (error is BenchmarkException or InputFileException or IOException)
{
    Console.Error.WriteLine($"error: {error.Message}");
    return 1;
}
