using System.Text.RegularExpressions;
using ArchUnitNET.Domain;
using ArchUnitNET.Loader;

namespace GridKernel.Tests.Architecture;

/// <summary>
/// The folders of the core library are layers. Public types share one namespace, so a type's layer is the folder of its source file.
/// The uses come from the compiled code, where a constant leaves no trace.
/// </summary>
public partial class LayerTests
{
    /// <summary>Each may use only those before it.</summary>
    private static readonly string[] Layers =
    [
        "Networks", "Meters", "Substations",
        "Contracts", "Observability", "Compilation", "Model", "LinearAlgebra", "Optimization", "Diagnostics",
        "Areas", "TwoNode", "Linear", "Placement", "Estimation", "Calibration", "Switching", "Exchange",
        "PowerFlows", "Tracking", "Simulation", "Benchmarking",
    ];

    private static readonly string Root = TestFiles.Repository("src/GridKernel");

    private static readonly (string Folder, string Text)[] Sources =
    [
        .. Directory.EnumerateFiles(Root, "*.cs", SearchOption.AllDirectories)
            .Select(path => (Folder: Path.GetRelativePath(Root, path).Split(Path.DirectorySeparatorChar)[0], Path: path))
            .Where(file => file.Folder is not ("bin" or "obj"))
            .Select(file => (file.Folder, File.ReadAllText(file.Path))),
    ];

    private static readonly Dictionary<string, string> FolderOfType = Sources
        .SelectMany(file => Declaration().Matches(file.Text).Select(type => ($"{NamespaceOf(file.Text)}.{type.Groups[1]}", file.Folder)))
        .Distinct()
        .ToDictionary();

    private static readonly Lazy<IType[]> Types = new(() =>
        [.. new ArchLoader().LoadAssembly(typeof(Estimator).Assembly).Build().Types.Where(type => IsOurs(type.FullName))]);

    [Fact]
    public void Each_layer_uses_only_earlier_ones() => AssertNone(Violations(Layers));

    [Fact]
    public void Every_folder_is_a_layer_and_every_type_is_in_one()
    {
        Assert.Equal(Layers.Order(), Sources.Select(file => file.Folder).Distinct().Order());
        AssertNone(Types.Value.Where(type => FolderOf(type) is null).Select(type => $"{type.FullName} is in no folder."));
        AssertNone(FolderOfType.Keys.Except(Types.Value.Select(OuterName)).Select(name => $"{name} is not checked."));
    }

    [Fact]
    public void A_namespace_is_the_public_one_or_that_of_the_folder() => Assert.All(
        Sources, file => Assert.Contains(NamespaceOf(file.Text), (string[])["GridKernel", $"GridKernel.{file.Folder}"]));

    [Theory]
    [InlineData("Networks", "Meters", "Meters/Meter uses Networks/Network")]
    [InlineData("Model", "Estimation", "Estimation/EstimationDriver uses Model/MeasurementModel")]
    [InlineData("Areas", "Estimation", "Estimation/EstimationDriver uses Areas/AreaSolver")]
    public void A_wrong_order_is_caught_among_public_types_in_signatures_and_in_method_bodies(string one, string other, string violation) =>
        Assert.Contains(violation, Violations([.. Layers.Select(layer => layer == one ? other : layer == other ? one : layer)]));

    [Fact]
    public void A_folder_that_is_no_layer_is_caught() =>
        Assert.Contains("Tracking is no layer", Violations([.. Layers.Where(layer => layer != "Tracking")]));

    private static IEnumerable<string> Violations(string[] order)
    {
        IEnumerable<string> upward =
            from type in Types.Value
            from used in type.Dependencies.SelectMany(use => use.TargetGenericArguments.SelectMany(Flatten).Append(use.Target))
            where FolderOf(used) is not null && Array.IndexOf(order, FolderOf(used)) > Array.IndexOf(order, FolderOf(type))
            select $"{Describe(type)} uses {Describe(used)}";
        return Sources.Select(file => file.Folder).Except(order).Select(folder => $"{folder} is no layer").Concat(upward).Distinct();
    }

    private static IEnumerable<IType> Flatten(GenericArgument argument) =>
        argument.GenericArguments.SelectMany(Flatten).Append(argument.Type);

    private static void AssertNone(IEnumerable<string> faults) => Assert.False(faults.Any(), string.Join('\n', faults.Order()));

    private static bool IsOurs(string name) => name.StartsWith("GridKernel.", StringComparison.Ordinal);

    private static string OuterName(IType type) => type.FullName.Split('+', '/', '`', '[', '&', '*')[0];

    private static string FolderOf(IType type) => FolderOfType.GetValueOrDefault(OuterName(type));

    private static string Describe(IType type) => $"{FolderOf(type)}/{OuterName(type).Split('.')[^1]}";

    private static string NamespaceOf(string source) => NamespaceLine().Match(source).Groups[1].Value;

    [GeneratedRegex(@"^namespace ([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex NamespaceLine();

    [GeneratedRegex(@"^(?:\w+ )+(?:class|struct|interface|enum|record|delegate \S+) (\w+)", RegexOptions.Multiline)]
    private static partial Regex Declaration();
}
