using System.Collections.Immutable;

namespace GridKernel.IO;

/// <summary>A file cannot be opened, or what it holds is invalid. The message has one line for each fault.</summary>
public sealed class InputFileException : Exception
{
    internal InputFileException(ImmutableArray<FileDiagnostic> faults, Exception? cause = null)
        : base(string.Join('\n', faults), cause) => Faults = faults;

    /// <summary>The faults in the order found: at least one.</summary>
    public ImmutableArray<FileDiagnostic> Faults { get; }
}
