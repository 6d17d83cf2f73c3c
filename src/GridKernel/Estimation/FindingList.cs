using System.Runtime.InteropServices;

namespace GridKernel.Estimation;

/// <summary>The bad and suspect meters of the last estimate, in their order, with numbered groups. It is made on request.</summary>
internal sealed class FindingList(MethodDriver driver, Readout readout)
{
    /// <summary>Room for every meter would add a third to a workspace. A list grows past this only in a scan with more findings.</summary>
    public const int UsualCapacity = 256;

    private readonly List<MeterFinding> list = new(UsualCapacity);
    private readonly Dictionary<int, int> groupOfTie = new(UsualCapacity);
    private readonly Comparison<MeterFinding> byMeter = static (one, other) => one.Meter.CompareTo(other.Meter);
    private bool isCurrent;

    public ReadOnlySpan<MeterFinding> All
    {
        get
        {
            if (!isCurrent)
            {
                Gather();
                isCurrent = true;
            }

            return CollectionsMarshal.AsSpan(list);
        }
    }

    public void Invalidate() => isCurrent = false;

    public int? GroupOf(int meter) => All.BinarySearch(new MeterKey(meter)) is >= 0 and int place ? list[place].Group : null;

    private void Gather()
    {
        list.Clear();
        groupOfTie.Clear();
        if (driver.Verdicts is not { } verdicts)
        {
            return;
        }

        (MeterLayout slots, int groups) = (driver.Model.Compiled.Slots, 0);
        foreach (ModelError error in driver.BadData?.Models is { } models ? models.Findings.Errors : [])
        {
            groups = Math.Max(groups, error.Group ?? 0);
        }

        foreach (Finding finding in verdicts.All)
        {
            int meter = slots.MeterOfSlot[finding.Hypothesis];
            MeterEstimate estimate = readout.Meter(meter);
            list.Add(new MeterFinding
            {
                Meter = meter,
                Status = estimate.Status,
                ErrorEstimate = estimate.ErrorEstimate,
                ErrorSigma = estimate.ErrorSigma,
                NormalizedResidual = estimate.NormalizedResidual,
            });

            // What ties with a meter ties with the model errors that the meter ties with.
            groups = Math.Max(groups, finding.ModelGroup);
            if (finding is { Tie: > 0, ModelGroup: > 0 })
            {
                groupOfTie.TryAdd(finding.Tie, finding.ModelGroup);
            }
        }

        list.Sort(byMeter);
        foreach (ref MeterFinding listed in CollectionsMarshal.AsSpan(list))
        {
            if (verdicts[slots.Slot[listed.Meter]] is { IsSuspect: true } finding)
            {
                int group = finding.ModelGroup > 0 ? finding.ModelGroup
                    : finding.Tie == 0 || groupOfTie.TryAdd(finding.Tie, groups + 1) ? ++groups
                    : groupOfTie[finding.Tie];
                listed = listed with { Group = group };
            }
        }
    }

    private readonly record struct MeterKey(int Meter) : IComparable<MeterFinding>
    {
        public int CompareTo(MeterFinding other) => Meter.CompareTo(other.Meter);
    }
}
