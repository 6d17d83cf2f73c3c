namespace GridKernel.Linear;

/// <summary>Finds the pairs of meters that are linear in the complex voltages.</summary>
internal static class PhasorChannels
{
    /// <summary>
    /// A magnitude and an angle at one place, and the exact P and Q of a bus. Where a place has more of one than of the other, the most
    /// precise are paired, since the rest will be SCADA meters.
    /// </summary>
    public static IEnumerable<Channel> Find(CompiledModel compiled)
    {
        Meter[] meters = compiled.Meters;
        ILookup<(MeterType Type, int Bus, int? Branch), int> places = Enumerable.Range(0, meters.Length)
            .Where(meter => !meters[meter].IsPseudo && (!IsPower(meters[meter].Type) || meters[meter] is { Sigma: 0, Branch: null }))
            .OrderBy(meter => meters[meter].Sigma)
            .ToLookup(meter => (meters[meter].Type, meters[meter].Bus, meters[meter].Branch));
        return places.Where(place => place.Key.Type is MeterType.VoltageMagnitude or MeterType.CurrentMagnitude or MeterType.ActivePower)
            .SelectMany(place => place.Zip(
                places[place.Key with { Type = place.Key.Type + 1 }],
                (first, second) => new Channel(compiled.Slots.Terminal[first], first, second)));
    }

    private static bool IsPower(MeterType type) => type is MeterType.ActivePower or MeterType.ReactivePower;
}
