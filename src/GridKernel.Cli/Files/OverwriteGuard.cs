namespace GridKernel.Cli;

/// <summary>Keeps a result from replacing an input, under whatever name. Hard links are safe anyway: a result is a new file.</summary>
internal static class OverwriteGuard
{
    private const int MostLinks = 40;

    private static readonly StringComparer PathComparer =
        OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    public static void Check(IReadOnlyList<string> outputs, IEnumerable<string> inputs)
    {
        var taken = new Dictionary<string, string>(PathComparer);
        foreach (string input in inputs)
        {
            if (File.Exists(input))
            {
                taken[Resolve(input)] = $"the input {input}";
            }
            else if (Directory.Exists(input))
            {
                foreach (string output in outputs.Where(output => IsModelFile(output, input)))
                {
                    taken[Resolve(output)] = $"a file of the input {input}";
                }
            }
        }

        foreach (string output in outputs)
        {
            if (Directory.Exists(output))
            {
                throw new UsageException($"{output}: this is a folder, not a file");
            }

            string place = Resolve(output);
            if (!taken.TryAdd(place, $"the result {output}"))
            {
                throw new UsageException($"{output}: writing it would overwrite {taken[place]}; choose another place for it");
            }
        }

        foreach (string output in outputs)
        {
            for (string? folder = Path.GetDirectoryName(output); folder is { Length: > 0 }; folder = Path.GetDirectoryName(folder))
            {
                if (File.Exists(folder) || taken.ContainsKey(Resolve(folder)))
                {
                    throw new UsageException($"{output}: the file cannot be written, since {folder} cannot be both a file and a folder");
                }
            }
        }
    }

    /// <summary>A model in a folder is all the XML files and archives in it.</summary>
    private static bool IsModelFile(string path, string folder) => File.Exists(path)
        && Path.GetExtension(path).ToUpperInvariant() is ".XML" or ".RDF" or ".ZIP"
        && Path.GetRelativePath(Resolve(folder), Resolve(path)) is var relative
        && !Path.IsPathRooted(relative) && !relative.StartsWith($"..{Path.DirectorySeparatorChar}", StringComparison.Ordinal);

    /// <summary>The full path, with every symbolic link along it followed.</summary>
    private static string Resolve(string path, int links = 0)
    {
        path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(path) is not { } parent || links == MostLinks)
        {
            return path;
        }

        parent = Resolve(parent, links);
        path = Path.Combine(parent, Path.GetFileName(path));
        return Path.Exists(path) && new FileInfo(path).LinkTarget is { } target ? Resolve(Path.Combine(parent, target), links + 1) : path;
    }
}
