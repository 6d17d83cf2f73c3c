using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Finds the place in the network that a row names: by its bus, and by its branch or its to_bus and circuit.</summary>
internal sealed class MeterLocator(ScanTable table, CellNumbers numbers, Network network)
{
    private BranchFinder? finder;
    private BusNames? names;

    private ReadOnlySpan<char> Circuit => table[ScanColumn.Circuit].Trim("' ") is var cell && cell is "NaN" or "nan" ? default : cell;

    /// <summary>Gives the bus's number and the branch's index, which is -1 for a meter at the bus. Notes a fault if it cannot.</summary>
    public bool TryLocate(out int bus, out int branch)
    {
        branch = -1;
        return TryReadBus(out bus) && TryLocateAt(bus, out branch);
    }

    public bool TryReadBus(out int bus) => TryReadBus(ScanColumn.Bus, "bus", out bus);

    /// <summary>As <see cref="TryLocate"/>, where the bus is known.</summary>
    public bool TryLocateAt(int bus, out int branch)
    {
        branch = -1;
        bool hasBranch = !MeterVocabulary.IsMissing(table[ScanColumn.Branch]);
        if (hasBranch)
        {
            if (!numbers.TryReadWhole(ScanColumn.Branch, "branch", out int position))
            {
                return false;
            }

            branch = position - 1;
        }

        Branch? named = (uint)branch < (uint)network.Branches.Length ? network.Branches[branch] : null;
        if (named is null || (named.FromBus != bus && named.ToBus != bus))
        {
            if (network.IndexOf(bus) < 0)
            {
                return table.Reject(ScanColumn.Bus, Invariant($"bus {bus} is not in the network"));
            }

            if (hasBranch)
            {
                return table.Reject(ScanColumn.Branch, named is null
                    ? Invariant($"branch {branch + 1} is not in the network, whose branches count from 1 to {network.Branches.Length}")
                    : Invariant($"branch {branch + 1} does not touch bus {bus}: it joins buses {named.FromBus} and {named.ToBus}"));
            }
        }

        // Exports fill the circuit column with 1 in every row; any other circuit shows that a to_bus was forgotten.
        ReadOnlySpan<char> circuit = Circuit;
        if (MeterVocabulary.IsMissing(table[ScanColumn.ToBus]))
        {
            return hasBranch || circuit.IsEmpty || IsSameNumber(circuit, "1") || IsSameNumber(circuit, "0")
                || table.Reject(ScanColumn.Circuit, $"circuit {table.Quote(ScanColumn.Circuit)} needs a to_bus");
        }

        if (!TryReadBus(ScanColumn.ToBus, "to_bus", out int toBus))
        {
            return false;
        }

        if (named is null)
        {
            return TryFindBranch(bus, toBus, ref branch);
        }

        if (toBus != (named.FromBus == bus ? named.ToBus : named.FromBus))
        {
            return table.Reject(ScanColumn.ToBus, Invariant($"branch {branch + 1} does not join buses {bus} and {toBus}"));
        }

        return IsSameText(circuit, named.Circuit) || IsSameNumber(circuit, named.Circuit)
            || table.Reject(ScanColumn.Circuit, Invariant($"branch {branch + 1} is circuit {DiagnosticLog.Quote(named.Circuit)}"));
    }

    private static bool IsSameText(ReadOnlySpan<char> circuit, string other) =>
        circuit.IsEmpty || circuit.Equals(other, StringComparison.OrdinalIgnoreCase);

    /// <summary>A spreadsheet turns circuit 01 into 1, 1.0 or 1,0.</summary>
    private static bool IsSameNumber(ReadOnlySpan<char> circuit, string other) =>
        Numbers.TryParse(circuit.Contains(',') ? circuit.ToString().Replace(',', '.') : circuit, out double number)
        && Numbers.TryParse(other, out double otherNumber) && number == otherNumber;

    /// <summary>Reads a bus's number, or finds it by its name. What reads as a number is one, even if it is a name too.</summary>
    private bool TryReadBus(ScanColumn column, string heading, out int bus)
    {
        ReadOnlySpan<char> cell = table[column];
        if (cell.IsEmpty || Numbers.TryParse(cell, out _))
        {
            return numbers.TryReadWhole(column, heading, out bus);
        }

        List<int>? named = (names ??= new BusNames(network)).Find(cell);
        bus = named?[0] ?? 0;
        return named switch
        {
            [_] => true,
            not null => table.Reject(
                column, $"buses {BusNames.Describe(named)} share the name {table.Quote(column)}: give the number of the one that is meant"),
            _ when !cell.ContainsAnyInRange('A', 'z') && char.IsAsciiDigit(cell[0]) => numbers.TryReadWhole(column, heading, out bus),
            _ => table.Reject(column, $"{heading} {table.Quote(column)} is not a whole number, nor the name of a bus in the network"),
        };
    }

    private bool TryFindBranch(int bus, int toBus, ref int branch)
    {
        finder ??= new BranchFinder(network);
        int first = finder.First(bus, toBus);
        if (first < 0)
        {
            return table.Reject(ScanColumn.ToBus, network.IndexOf(toBus) < 0
                ? Invariant($"bus {toBus} is not in the network")
                : Invariant($"no branch joins buses {bus} and {toBus}"));
        }

        ReadOnlySpan<char> circuit = Circuit;
        int matches = Match(first, circuit, byValue: false, ref branch);
        matches = matches > 0 ? matches : Match(first, circuit, byValue: true, ref branch);
        if (matches == 1)
        {
            return true;
        }

        var choices = new List<string>();
        for (int i = first; i >= 0 && choices.Count < 10; i = finder.Next(i))
        {
            choices.Add(Invariant($"{DiagnosticLog.Quote(network.Branches[i].Circuit)} (branch {i + 1})"));
        }

        string cause = matches == 0
            ? Invariant($"buses {bus} and {toBus} have no circuit {table.Quote(ScanColumn.Circuit)}")
            : Invariant($"{matches} branches run in parallel between buses {bus} and {toBus}, so a circuit or a branch must tell which");
        return table.Reject(
            circuit.IsEmpty ? ScanColumn.ToBus : ScanColumn.Circuit, $"{cause}; the circuits are {string.Join(", ", choices)}");
    }

    private int Match(int first, ReadOnlySpan<char> circuit, bool byValue, ref int branch)
    {
        int matches = 0;
        for (int i = first; i >= 0; i = finder!.Next(i))
        {
            string candidate = network.Branches[i].Circuit;
            if (byValue ? IsSameNumber(circuit, candidate) : IsSameText(circuit, candidate))
            {
                (branch, matches) = (i, matches + 1);
            }
        }

        return matches;
    }
}
