using static GridKernel.Estimation.ArgumentChecks;

namespace GridKernel;

// The last estimate, a whole list at a time.
public sealed partial class Estimator
{
    /// <summary>The bad and suspect meters, in the order of the meters. They last until the next estimate.</summary>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public ReadOnlySpan<MeterFinding> GetFindings()
    {
        _ = Results;
        return findings.All;
    }

    /// <summary>As <see cref="GetBus"/>, by the bus's number in place of its index.</summary>
    /// <param name="busNumber">A <see cref="Bus.Number"/>.</param>
    /// <exception cref="ArgumentException">The network has no such bus.</exception>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public BusValues GetBusByNumber(int busNumber) => GetBus(Model.Network.BusIndex(busNumber));

    /// <summary><see cref="GetBus"/> of every bus.</summary>
    /// <param name="buses">By bus, receives the values.</param>
    /// <exception cref="ArgumentException">The span has the wrong length.</exception>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public void GetAllBuses(Span<BusValues> buses) => Fill(buses, BusCount, static (self, bus) => self.GetBus(bus), nameof(buses));

    /// <summary><see cref="GetBusSigmas"/> of every bus.</summary>
    /// <inheritdoc cref="GetAllBuses"/>
    public void GetAllBusSigmas(Span<BusValues> buses) =>
        Fill(buses, BusCount, static (self, bus) => self.GetBusSigmas(bus), nameof(buses));

    /// <summary><see cref="GetBranch"/> of every branch.</summary>
    /// <param name="branches">By branch, receives the values.</param>
    /// <exception cref="ArgumentException">The span has the wrong length.</exception>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public void GetAllBranches(Span<BranchValues> branches) =>
        Fill(branches, BranchCount, static (self, branch) => self.GetBranch(branch), nameof(branches));

    /// <summary><see cref="GetBranchSigmas"/> of every branch.</summary>
    /// <inheritdoc cref="GetAllBranches"/>
    public void GetAllBranchSigmas(Span<BranchValues> branches) =>
        Fill(branches, BranchCount, static (self, branch) => self.GetBranchSigmas(branch), nameof(branches));

    /// <summary>Every branch's apparent power at its more loaded end, over its <see cref="Branch.Rating"/>; NaN if it has none.</summary>
    /// <inheritdoc cref="GetAllBranches"/>
    public void GetAllLoadings(Span<double> branches) =>
        Fill(branches, BranchCount, static (self, branch) => self.Loading(branch), nameof(branches));

    /// <summary><see cref="GetMeter"/> of every meter.</summary>
    /// <param name="meters">By meter, receives the values.</param>
    /// <exception cref="ArgumentException">The span has the wrong length.</exception>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public void GetAllMeters(Span<MeterEstimate> meters) =>
        Fill(meters, MeterCount, static (self, meter) => self.GetMeter(meter), nameof(meters));

    private void Fill<T>(Span<T> values, int count, Func<Estimator, int, T> get, string name)
    {
        CheckLength(values.Length, count, name);
        _ = Results;
        for (int index = 0; index < values.Length; index++)
        {
            values[index] = get(this, index);
        }
    }

    private double Loading(int branch)
    {
        (BranchValues flows, double rating) = (GetBranch(branch), Model.Network.Branches[branch].Rating);

        // The DC method has no reactive power.
        double largest = double.IsNaN(flows.ReactiveFrom) && double.IsNaN(flows.ReactiveTo) ? Math.Abs(flows.ActiveFrom)
            : Math.Max(double.Hypot(flows.ActiveFrom, flows.ReactiveFrom), double.Hypot(flows.ActiveTo, flows.ReactiveTo));
        return rating > 0 ? largest / rating : double.NaN;
    }
}
