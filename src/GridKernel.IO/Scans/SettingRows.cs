using System.Runtime.InteropServices;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>A transformer's tap in one scan: the arguments of <see cref="Estimator.SetTap"/>.</summary>
/// <param name="Branch">Its index in <see cref="Network.Branches"/>.</param>
/// <param name="Ratio">From its <c>ratio</c> row; the network's if it has none.</param>
/// <param name="Shift">In degrees, from its <c>shift</c> row; the network's if it has none.</param>
public readonly record struct TapSetting(int Branch, double Ratio, double Shift);

/// <summary>A bus's shunt in one scan: the arguments of <see cref="Estimator.SetShunt"/>.</summary>
/// <param name="Bus">Its index in <see cref="Network.Buses"/>.</param>
/// <param name="Susceptance">In MVAr at 1 p.u., from its <c>shunt</c> row; the network's if it has none.</param>
public readonly record struct ShuntSetting(int Bus, double Susceptance);

/// <summary>
/// Turns the ratio, shift and shunt rows of one scan into settings. An element that has ever had a row stays listed, so that
/// whoever applies each scan's settings also undoes those of the scan before.
/// </summary>
internal sealed class SettingRows(Network network)
{
    private readonly List<TapSetting> taps = [];
    private readonly List<ShuntSetting> shunts = [];
    private readonly Dictionary<int, int> placeOfBranch = [], placeOfBus = [];
    private readonly Dictionary<(MeterType Type, int Index), (int Line, double Value)> rows = [];

    public ReadOnlySpan<TapSetting> Taps => CollectionsMarshal.AsSpan(taps);

    public ReadOnlySpan<ShuntSetting> Shunts => CollectionsMarshal.AsSpan(shunts);

    public void Add(Meter row, double value, CellPlace cell)
    {
        if (double.IsNaN(value))
        {
            return;
        }

        int index = row.Branch ?? network.IndexOf(row.Bus);
        if (!rows.TryAdd((row.Type, index), (cell.Line, value)) && rows[(row.Type, index)] is var earlier && earlier.Value != value)
        {
            string place = PlaceNetwork.IsAdded(row.Bus) ? "this equipment"
                : row.Branch is null ? Invariant($"bus {row.Bus}") : Invariant($"branch {index + 1}");
            cell.Reject(Invariant($"line {earlier.Line} gives another {MeterVocabulary.NameOf(row.Type)} for {place}"));
        }
        else if (row.Type == MeterVocabulary.Shunt)
        {
            Entry(shunts, placeOfBus, index, default) = new ShuntSetting(index, value);
        }
        else
        {
            ref TapSetting tap = ref Entry(taps, placeOfBranch, index, StoredTap(index));
            tap = row.Type == MeterVocabulary.Ratio ? tap with { Ratio = value } : tap with { Shift = value };
        }
    }

    /// <summary>Starts a scan, with the network's own values.</summary>
    public void Clear()
    {
        rows.Clear();
        foreach (ref TapSetting tap in CollectionsMarshal.AsSpan(taps))
        {
            tap = StoredTap(tap.Branch);
        }

        foreach (ref ShuntSetting shunt in CollectionsMarshal.AsSpan(shunts))
        {
            shunt = shunt with { Susceptance = network.Buses[shunt.Bus].ShuntSusceptance };
        }
    }

    private static ref T Entry<T>(List<T> list, Dictionary<int, int> places, int index, T first)
    {
        if (places.TryAdd(index, list.Count))
        {
            list.Add(first);
        }

        return ref CollectionsMarshal.AsSpan(list)[places[index]];
    }

    private TapSetting StoredTap(int branch) => new(branch, network.Branches[branch].Ratio, network.Branches[branch].Shift);
}
