using System.Collections.Immutable;

namespace GridKernel.IO;

/// <summary>A file's scans in time order, after a first pass has found its meters.</summary>
internal interface IScanSequence : IDisposable
{
    MeterList Meters { get; }

    /// <summary>Those of the scan last read. Its settings list every branch and bus that has one in any scan.</summary>
    NetworkRows Rows { get; }

    int ScanCount { get; }

    ImmutableArray<FileDiagnostic> Warnings { get; }

    /// <summary>Fills in the next scan and returns its time. Returns null, and leaves the spans alone, at the end.</summary>
    string? Read(Span<double> readings, Span<double> sigmas);
}
