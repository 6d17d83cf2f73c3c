namespace GridKernel.IO;

/// <summary>The rows of one scan that are no meters, but set the network: statuses, ratios, shifts and shunts.</summary>
internal sealed class NetworkRows(Network network)
{
    public StatusRows Statuses { get; } = new(network);

    public SettingRows Settings { get; } = new(network);

    /// <summary>Whether a row of this type belongs here.</summary>
    public static bool Takes(MeterType type) => type < 0;

    public void Add(Meter row, double value, CellPlace place)
    {
        if (row.Type == MeterVocabulary.Status)
        {
            Statuses.Add(row, value, place);
        }
        else
        {
            Settings.Add(row, value, place);
        }
    }

    /// <summary>Starts a scan, with the network's own values.</summary>
    public void Clear()
    {
        Statuses.Clear();
        Settings.Clear();
    }
}
