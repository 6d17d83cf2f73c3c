namespace GridKernel.IO;

/// <summary>pandapower's measurements, and the unknown injections that its estimator allows every bus.</summary>
internal sealed class PandapowerMeasurements(PandapowerNet net, JsonNetwork network)
{
    private readonly NodeSets buses = network.Connect(acrossBranches: false);
    private readonly Dictionary<string, Dictionary<string, JsonRow>> elements = [];

    /// <param name="rows">The measurements.</param>
    /// <param name="hasZeroInjections">Whether a bus that has no device and no reading of its power injects nothing.</param>
    public void Add(List<JsonRow> rows, bool hasZeroInjections)
    {
        ILookup<int, int> metered = rows.Where(row => row.Text("element_type") == "bus" && row.Text("measurement_type") is "p" or "q")
            .Select(row => network.Find(row, "element")).Distinct().ToLookup(buses.Find);
        AddUnknownInjections(metered, hasZeroInjections);
        foreach (JsonRow row in rows)
        {
            MeterType type = row.Text("measurement_type") switch
            {
                "v" => MeterType.VoltageMagnitude,
                "va" => MeterType.VoltageAngle,
                "p" => MeterType.ActivePower,
                "q" => MeterType.ReactivePower,
                "i" => MeterType.CurrentMagnitude,
                "ia" => MeterType.CurrentAngle,
                _ => throw row.Invalid("measurement_type", "v, va, p, q, i or ia"),
            };
            if (Locate(row, metered) is not (MeterPlace place, bool isReversed))
            {
                network.Warn(row, "what it measures is not modelled as one element, so it is left out");
                continue;
            }

            double unit = type == MeterType.CurrentMagnitude ? network.Kiloamperes(network.NodeOf(place)) : 1;
            int sign = isReversed && type is MeterType.ActivePower or MeterType.ReactivePower ? -1 : 1;
            network.AddMeter(row, row.Id, type, place, sign * row.Any("value") / unit, row.Any("std_dev") / unit);
        }
    }

    // A net for estimation often has no loads at all, so a bus without any is not known to inject nothing.
    private void AddUnknownInjections(ILookup<int, int> metered, bool hasZeroInjections)
    {
        HashSet<int> injecting =
        [
            .. network.Devices.Index().Where(entry => entry.Item is { InService: true, Kind: not DeviceKind.Shunt })
                .Select(entry => network.NodeOf(new(PlaceKind.Device, entry.Index))),
        ];
        HashSet<int> supplied = [.. injecting.Select(buses.Find)];
        foreach ((int node, JsonRow row) in net["bus"].Index().Where(entry => PandapowerNet.IsInService(entry.Item)))
        {
            int[] own = [.. metered[buses.Find(node)].Take(2)];
            bool isUnknown = own.Length > 1 ? metered[buses.Find(node)].Contains(node) && !injecting.Contains(node)
                : (own.Length == 1 || !hasZeroInjections) && supplied.Add(buses.Find(node));
            if (isUnknown)
            {
                network.AddDevice(row, node, new Device(PandapowerNet.IdOf(row), DeviceKind.Load, row.Id));
            }
        }
    }

    private (MeterPlace Place, bool IsReversed)? Locate(JsonRow row, ILookup<int, int> metered)
    {
        string table = row.Text("element_type"), id = $"{table}:{row.Reference("element")}";
        if (table == "bus")
        {
            // Readings at buses that switches join add up, so a lone one is that of them all. Since 2.4, a load reads positive.
            int node = network.Find(row, "element");
            PlaceKind kind = metered[buses.Find(node)].Count() == 1 ? PlaceKind.BusOfNode : PlaceKind.Node;
            return (new MeterPlace(kind, node), net.Version >= new Version(2, 4));
        }

        if (!elements.TryGetValue(table, out Dictionary<string, JsonRow>? rows))
        {
            rows = elements[table] = net[table].ToDictionary(element => element.Id);
        }

        JsonRow element = rows.GetValueOrDefault(row.Reference("element"))
            ?? throw row.Fault("element", $"there is no element {DiagnosticLog.Quote(id)}");
        MeterPlace[] terminals = network.Terminals(id);
        if (terminals.Length == 0 || network.Terminals($"{id}:shunt").Length + network.Terminals($"{id}:source").Length > 0)
        {
            return null;
        }

        return terminals is [MeterPlace only]
            ? (only, table is "gen" or "sgen" or "asymmetric_sgen" or "ext_grid")
            : (End(row, element, terminals), false);
    }

    // The side is a word, or the index of the bus there.
    private static MeterPlace End(JsonRow row, JsonRow element, MeterPlace[] terminals)
    {
        string[] sides = element.Table switch { "trafo" => ["hv", "lv"], "trafo3w" => ["hv", "mv", "lv"], _ => ["from", "to"] };
        int side = Array.IndexOf(sides, row.Text("side"));
        if (side < 0 && row["side"].Kind == JsonKind.Number)
        {
            side = Array.FindIndex(sides, name => element.Reference($"{name}_bus") == row.Reference("side"));
        }

        return side >= 0 ? terminals[side] : throw row.Invalid("side", $"{string.Join(", ", sides)} or the bus at one of them");
    }
}
