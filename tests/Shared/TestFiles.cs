namespace GridKernel.Testing;

/// <summary>Finds the files that tests read.</summary>
internal static class TestFiles
{
    private const string Variable = "GRIDKERNEL_DATA";

    /// <summary>A file of the public data, which is not in the repository. Skips the test where the data is absent.</summary>
    public static string Public(string relativePath)
    {
        string root = Environment.GetEnvironmentVariable(Variable);
        Assert.SkipWhen(string.IsNullOrEmpty(root), $"{Variable} does not name the folder of public cases: see docs/getting-started.md.");
        return Path.Combine(root, relativePath);
    }

    /// <summary>A file of the repository.</summary>
    public static string Repository(string relativePath)
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Kernel.sln")))
        {
            folder = folder.Parent;
        }

        return Path.Combine(folder.FullName, relativePath);
    }
}
