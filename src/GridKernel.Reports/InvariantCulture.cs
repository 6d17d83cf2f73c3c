using System.Globalization;

namespace GridKernel.Reports;

/// <summary>Until it is disposed, this thread writes numbers as the report's English needs them, whatever the caller's culture.</summary>
internal readonly ref struct InvariantCulture
{
    private readonly CultureInfo before;

    public InvariantCulture() => (before, CultureInfo.CurrentCulture) = (CultureInfo.CurrentCulture, CultureInfo.InvariantCulture);

    public void Dispose() => CultureInfo.CurrentCulture = before;
}
