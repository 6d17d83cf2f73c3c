namespace GridKernel.IO;

/// <summary>Enters what files say into their graph. It does so in batches, for the sake of <see cref="CimIndex.Prefetch"/>.</summary>
internal sealed class CimStatements(CimGraph graph)
{
    // A batch stays in the first-level cache.
    private const int BatchSize = 128, BatchCharacters = 4 * CimParser.LongestValue;

    private readonly Statement[] statements = new Statement[BatchSize];
    private readonly int[] hashes = new int[BatchSize];
    private readonly char[] text = new char[BatchCharacters + CimParser.LongestValue];
    private readonly System.Xml.NameTable names = new();
    private int count, idCount, textLength;

    /// <summary>The object that the last statement which has been entered is about.</summary>
    public CimObject? Subject { get; private set; }

    /// <summary>Of <c>#_id</c>, <c>urn:uuid:id</c> and the like, the id.</summary>
    public static ReadOnlySpan<char> Bare(ReadOnlySpan<char> reference) =>
        NodeBreakerModel.Bare(reference[(reference.LastIndexOf('#') + 1)..]);

    /// <summary>Begins the description of an object.</summary>
    /// <param name="className">The name of its element.</param>
    /// <param name="reference">Its rdf:ID or rdf:about.</param>
    /// <param name="isId">Whether that is an rdf:ID.</param>
    /// <param name="place">The file and the line.</param>
    /// <returns>False if the id is empty.</returns>
    public bool Describe(string className, ReadOnlySpan<char> reference, bool isId, in CimValue place) =>
        Add(isId ? Kind.Id : Kind.About, place with { Target = className }, reference) > 0;

    public void Refer(in CimValue value, ReadOnlySpan<char> reference) => Add(Kind.Reference, value, reference);

    public void Set(in CimValue value) => Add(Kind.Value, value, []);

    /// <summary>Enters all that is waiting.</summary>
    public void Flush()
    {
        _ = graph.Index.Prefetch(hashes.AsSpan(0, idCount));
        int next = 0;
        foreach (ref Statement own in statements.AsSpan(0, count))
        {
            CimObject? named = own.Kind == Kind.Value ? null : graph.Index.Find(text.AsSpan(own.IdStart..own.End), hashes[next++]);
            if (own.Kind is Kind.Id or Kind.About)
            {
                Enter(Subject = named!, own);
            }
            else
            {
                own.Value.Target = named ?? own.Value.Target;
                Subject!.Set(own.Value);
            }
        }

        (count, idCount, textLength) = (0, 0, 0);
    }

    // Returns the length of the bare id.
    private int Add(Kind kind, in CimValue value, ReadOnlySpan<char> reference)
    {
        if (count == BatchSize || textLength > BatchCharacters)
        {
            Flush();
        }

        ref Statement own = ref statements[count++];
        (own.Kind, own.Value) = (kind, value);
        if (kind == Kind.Value)
        {
            return 0;
        }

        ReadOnlySpan<char> id = Bare(reference);
        reference.CopyTo(text.AsSpan(textLength));
        (own.Start, own.End) = (textLength, textLength += reference.Length);
        (own.IdStart, hashes[idCount++]) = (own.End - id.Length, CimIndex.Hash(id));
        return id.Length;
    }

    private void Enter(CimObject item, in Statement own)
    {
        (CimFile file, string className, bool isId) = (graph.Files[own.Value.File], (string)own.Value.Target!, own.Kind == Kind.Id);

        // Some exports define their objects by rdf:about, and some repeat rdf:ID where they only add to one.
        bool onlyAdds = !file.Has(Profiles.Equipment) && file.Profiles != Profiles.None
            && (file.Profiles == Profiles.SteadyState || className is "Terminal" or "ConnectivityNode" or "DCTerminal" or "DCNode"
                or "ACDCConverterDCTerminal" or "CsConverter" or "VsConverter");
        bool defines = className is not ("Description" or "Equipment") && !onlyAdds
            && (isId || file.Profiles != Profiles.None || !item.IsDefined);
        if (defines && (ReadOnlySpan<char>)text.AsSpan(own.Start..own.IdStart) is not ("_" or "#_") and var prefix)
        {
            graph.Prefixes[item.Id] = names.Add(isId ? $"#{prefix}" : prefix.ToString());
        }

        item.Describe(className, defines, own.Value.File, own.Value.Line);
    }

    private enum Kind : byte
    {
        Value, Reference, Id, About,
    }

    private struct Statement
    {
        public CimValue Value;
        public Kind Kind;

        // Where a reference is in the text, and where its bare id starts.
        public int Start, IdStart, End;
    }
}
