using System.Runtime.InteropServices;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>The objects of all files of a model, each with the properties that its descriptions in several files add up to.</summary>
internal sealed class CimGraph
{
    // A large model's blocks are large objects, which the collector does not copy. A small model's would be mostly empty.
    private const int SmallBlockBits = 10, LargeBlockBits = 14, LargeModelBytes = 10_000_000;

    // Objects take 400 to 900 bytes of XML each. A table that has to grow costs as much again as filling it.
    private const int BytesPerObject = 400, LargestFirstTable = 1 << 21;

    private readonly Dictionary<string, List<CimObject>> byClass = [];
    private readonly List<CimValue[]> blocks = [];
    private readonly int blockBits;
    private int valueCount = 1;

    public CimGraph(IReadOnlyList<CimFile> files, long bytes, DiagnosticLog log)
    {
        Index = new(this, (int)Math.Min(bytes / BytesPerObject, LargestFirstTable));
        blockBits = bytes < LargeModelBytes ? SmallBlockBits : LargeBlockBits;
        (Files, Log) = (files, log);
    }

    public IReadOnlyList<CimFile> Files { get; }

    public DiagnosticLog Log { get; }

    public CimIndex Index { get; }

    /// <summary>The objects that a file adds to before any has defined them.</summary>
    public List<CimObject> Early { get; } = [];

    /// <summary>In the order of the files.</summary>
    public List<CimObject> Defined { get; } = [];

    /// <summary>By bare id, how to refer to an object, where that is not the usual <c>#_</c> and its id.</summary>
    public Dictionary<string, string> Prefixes { get; } = [];

    public ref CimValue this[int index] => ref blocks[index >> blockBits][index & ((1 << blockBits) - 1)];

    /// <summary>The objects that are defined with this class, in the order of the files.</summary>
    public List<CimObject> Of(string className) => byClass.GetValueOrDefault(className) ?? [];

    /// <summary>Whether a file other than the boundary has this profile.</summary>
    public bool Has(Profiles profile) => Files.Any(file => file.Has(profile) && !file.Has(Profiles.Boundary));

    public void Define(CimObject item)
    {
        Defined.Add(item);
        (CollectionsMarshal.GetValueRefOrAddDefault(byClass, item.Class, out _) ??= []).Add(item);
    }

    public int Add(in CimValue value)
    {
        if (valueCount >> blockBits == blocks.Count)
        {
            blocks.Add(new CimValue[1 << blockBits]);
        }

        this[valueCount] = value;
        return valueCount++;
    }

    /// <summary>Makes each object of a class one of the <see cref="CimObject.Parts"/> of the object that it refers to.</summary>
    public void Attach(string className, Cim owner)
    {
        foreach (CimObject item in Of(className))
        {
            item.Needed(owner)?.AddPart(item);
        }
    }

    /// <summary>One warning for all objects of a kind, at the first.</summary>
    public static void Warn(IEnumerable<CimObject> items, string cause)
    {
        CimObject[] all = [.. items];
        all.FirstOrDefault()?.Warn(all.Length > 1 ? Invariant($"{cause} (and so for {all.Length - 1} more)") : cause);
    }
}

/// <summary>One property of an object, and where it stands.</summary>
internal struct CimValue
{
    /// <summary>Text, or the <see cref="CimObject"/> that is referred to; null for a number.</summary>
    public object? Target;
    public double Number;
    public int Line, Next;
    public ushort File;
    public Cim Property;

    /// <summary>Whether an earlier value of this property differs. That is a fault only if the property is used.</summary>
    public bool IsContradicted;
}
