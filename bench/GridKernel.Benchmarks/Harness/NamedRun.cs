using System.ComponentModel;
using System.Reflection;
using System.Text.RegularExpressions;

namespace GridKernel.Benchmarks;

/// <summary>
/// A run that the command line can name. A class FirstCallRun with a method <c>public static void Run(string[])</c> is the run
/// first-call, and its <see cref="DescriptionAttribute"/> is its line in the usage.
/// </summary>
internal sealed partial record NamedRun(string Name, string Description, Action<string[]> Run)
{
    public static NamedRun[] Discover() =>
    [
        .. from type in typeof(NamedRun).Assembly.GetTypes()
           where type.Name.EndsWith("Run", StringComparison.Ordinal)
           let method = type.GetMethod("Run", BindingFlags.Public | BindingFlags.Static, [typeof(string[])])
           where method is not null
           orderby type.Name
           select new NamedRun(
               WordBreak().Replace(type.Name[..^3], "-").ToLowerInvariant(),
               type.GetCustomAttribute<DescriptionAttribute>()?.Description ?? "",
               method.CreateDelegate<Action<string[]>>()),
    ];

    [GeneratedRegex("(?<=.)(?=[A-Z])")]
    private static partial Regex WordBreak();
}
