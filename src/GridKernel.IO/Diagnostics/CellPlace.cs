namespace GridKernel.IO;

/// <summary>Where a cell stands in its file. Line and column count from 1; column 0 is the whole line.</summary>
internal readonly record struct CellPlace(DiagnosticLog Log, int Line, int Column)
{
    /// <summary>Notes a fault here. Returns false, for the caller to pass on.</summary>
    public bool Reject(string cause)
    {
        Log.Fault(Line, Column, cause);
        return false;
    }
}
