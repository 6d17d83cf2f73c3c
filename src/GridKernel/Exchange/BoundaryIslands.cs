using System.Numerics;
using System.Runtime.InteropServices;
using static System.FormattableString;

namespace GridKernel.Exchange;

/// <summary>The coordinator's side of finding the electrical islands: it joins the areas' pieces at the boundary buses.</summary>
internal sealed class BoundaryIslands(BoundaryEquations equations)
{
    private readonly DisjointSets sets = new(equations.BusOfNode.Length);
    private readonly double[] ties = new double[equations.BusOfNode.Length];

    // By the root of an island.
    private readonly IslandFacts[] facts = new IslandFacts[equations.BusOfNode.Length];
    private readonly Complex[] agreements = new Complex[equations.BusOfNode.Length];

    /// <summary>Whether an island that touches the boundary has an angle meter.</summary>
    public bool IsAnyAnchored => Array.Exists(facts, static island => island.Anchor > 0);

    /// <exception cref="InvalidOperationException">Two areas differ on whether a tie line is closed.</exception>
    public void Join(Message<ReportHead>[] reports)
    {
        sets.Reset();
        Array.Clear(ties);
        Array.Fill(facts, IslandFacts.None);
        for (int area = 0; area < reports.Length; area++)
        {
            int[] nodes = equations.Nodes[area];
            ReadOnlySpan<SurveyEntry> entries = MemoryMarshal.Cast<double, SurveyEntry>(reports[area].Body);
            for (int i = 0; i < nodes.Length; i++)
            {
                (int own, int first) = (sets.Find(nodes[i]), sets.Find(nodes[(int)entries[i].First]));
                sets.Union(own, first);
                facts[sets.Find(own)] = facts[own].Join(facts[first]).Join(entries[i].Facts);
                ties[nodes[i]] += entries[i].Ties;
            }
        }

        if (ties.AsSpan().IndexOfAnyExcept(0) is >= 0 and int node)
        {
            throw new InvalidOperationException(Invariant(
                $"The areas differ on which tie lines are closed at bus {equations.BusOfNode[node]}. Set it right, and begin again."));
        }
    }

    public void WriteFacts(int area, Span<double> body) => Write(area, facts, MemoryMarshal.Cast<double, IslandFacts>(body));

    public void SumTurns(Message<ReportHead>[] reports)
    {
        Array.Clear(agreements);
        for (int area = 0; area < reports.Length; area++)
        {
            ReadOnlySpan<Complex> parts = MemoryMarshal.Cast<double, Complex>(reports[area].Body);
            for (int i = 0; i < parts.Length; i++)
            {
                agreements[sets.Find(equations.Nodes[area][i])] += parts[i];
            }
        }
    }

    public void WriteTurns(int area, Span<double> body) => Write(area, agreements, MemoryMarshal.Cast<double, Complex>(body));

    /// <summary>Whether each entry of a survey names a node of the area's boundary.</summary>
    public static bool IsSound(ReadOnlySpan<double> body)
    {
        ReadOnlySpan<SurveyEntry> entries = MemoryMarshal.Cast<double, SurveyEntry>(body);
        foreach (SurveyEntry entry in entries)
        {
            if (!(entry.First >= 0 && entry.First < entries.Length))
            {
                return false;
            }
        }

        return true;
    }

    private void Write<T>(int area, T[] byIsland, Span<T> byNode)
    {
        for (int i = 0; i < byNode.Length; i++)
        {
            byNode[i] = byIsland[sets.Find(equations.Nodes[area][i])];
        }
    }
}
