namespace GridKernel.IO;

/// <summary>The fields of a MATPOWER case, from a script or from a MAT-file.</summary>
internal interface IMatpowerCase
{
    /// <summary>Where a field that is missing is reported.</summary>
    int LastLine { get; }

    IEnumerable<string> FieldNames { get; }

    /// <summary>A field of the case, such as <c>bus</c>, and the line that first set it; null if none did.</summary>
    MatlabValue? Field(string name, out int line);
}
