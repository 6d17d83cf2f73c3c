namespace GridKernel.IO;

/// <summary>Reads a JSON network, and tells by its members which tool wrote it.</summary>
internal static class JsonReader
{
    public static NetworkContent Read(TextSource source, DiagnosticLog log, NetworkFileOptions options) => JsonText.Read(source, log) switch
    {
        var root when root["network"].Kind == JsonKind.Object => RawxRecords.Read(root["network"], log, options),
        var root when root["_class"].String == "pandapowerNet" || root["bus"].Kind == JsonKind.Object =>
            PandapowerReader.Read(root, options),
        var root when !root["data"].IsAbsent || root["node"].Kind == JsonKind.Array => PgmReader.Read(root, options),
        var root when root["format"].String == "gridkernel-save-case" =>
            throw root.Fault("this is a save case, not a network: give it to 'gridkernel replay', or to SaveCase.Read"),
        var root => throw root.Fault(
            "this JSON is no network: power-grid-model's has \"data\", pandapower's \"pandapowerNet\", and RAWX \"network\""),
    };
}
