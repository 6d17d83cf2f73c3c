namespace GridKernel.Reports;

/// <summary>The network as a graph, with what there is to mark on it. Buses and branches are given by their indexes.</summary>
internal sealed class GridMap
{
    private readonly int[] starts, touching;
    private readonly BranchState[] states;
    private readonly HashSet<int> sources;

    public GridMap(ScanFindings findings)
    {
        Findings = findings;
        Ends = [.. Network.Branches.Select(branch => (Network.IndexOf(branch.FromBus), Network.IndexOf(branch.ToBus)))];
        sources = [.. Network.Generators.Where(generator => generator.InService).Select(generator => Network.IndexOf(generator.Bus))];
        ModelMarks = findings.ModelFindings.SelectMany(finding => finding.Errors).Select(Describe)
            .ToLookup(mark => (mark.Parameter.Kind == ParameterKind.Shunt, mark.Parameter.Index));
        states = [.. findings.GivenStates];
        foreach (ModelError error in findings.Estimator.Options.ModelChecks() == ModelErrorMode.Correct ? findings.ModelErrors : [])
        {
            if (error is { Status: ModelErrorStatus.Identified, State: { } state })
            {
                states[error.Parameter.Index] = state;
            }
        }

        starts = new int[Network.Buses.Length + 1];
        foreach ((int from, int to) in Ends)
        {
            starts[from]++;
            starts[to]++;
        }

        for (int bus = 1; bus < starts.Length; bus++)
        {
            starts[bus] += starts[bus - 1];
        }

        touching = new int[2 * Ends.Length];
        for (int branch = Ends.Length - 1; branch >= 0; branch--)
        {
            touching[--starts[Ends[branch].From]] = touching[--starts[Ends[branch].To]] = branch;
        }

        Marks = findings.Accused.Select(Describe).Concat(findings.Suggested.Select(Suggest))
            .ToLookup(mark => Network.IndexOf(mark.Meter.Bus));
    }

    public ScanFindings Findings { get; }

    public Network Network => Findings.Network;

    public (int From, int To)[] Ends { get; }

    /// <summary>By bus, the meters to mark there, worst first; the buses too are in that order.</summary>
    public ILookup<int, MeterMark> Marks { get; }

    /// <summary>By bus or branch, the model errors to mark there.</summary>
    public ILookup<(bool IsBus, int Index), ModelMark> ModelMarks { get; }

    /// <summary>The bus at which the iteration failed, if it did.</summary>
    public int? FailedBus =>
        Findings.Result is { HasEstimate: false, Status: not EstimationStatus.Unobservable, Bus: int bus } ? Network.IndexOf(bus) : null;

    public ArraySegment<int> BranchesAt(int bus) => new(touching, starts[bus], starts[bus + 1] - starts[bus]);

    public int Across(int branch, int bus) => Ends[branch].From == bus ? Ends[branch].To : Ends[branch].From;

    /// <summary>As the estimate has it. A status that is only suspect stays as given.</summary>
    public bool IsOpen(int branch) => states[branch] != BranchState.Closed;

    public bool HasModelError(int branch) => ModelMarks.Contains((false, branch));

    public bool IsTransformer(int branch) => Network.IsTransformer(branch);

    /// <summary>A bus's class in report.css.</summary>
    public string Style(int bus) => Findings.Estimator.GetObservability(bus).Status switch
    {
        _ when bus == FailedBus => "failure",
        BusStatus.Unobservable => "unobservable",
        BusStatus.Dead => "dead",
        _ => sources.Contains(bus) ? "source" : "",
    };

    /// <summary>The seeds, and then the buses that can be reached from them through admitted ones, nearest first.</summary>
    public List<int> Spread(IEnumerable<int> seeds, int most, Func<int, bool>? admits = null)
    {
        List<int> found = [.. seeds.Distinct().Take(most)];
        HashSet<int> seen = [.. found];
        for (int next = 0; next < found.Count; next++)
        {
            foreach (int branch in BranchesAt(found[next]))
            {
                int far = Across(branch, found[next]);
                if (found.Count < most && admits?.Invoke(far) != false && seen.Add(far))
                {
                    found.Add(far);
                }
            }
        }

        return found;
    }

    /// <summary>As <see cref="Spread"/>, but with few enough ties among the buses that a dense mesh stays legible.</summary>
    public List<int> Around(int[] seeds, int mostBuses, int mostTies)
    {
        HashSet<int> taken = [.. seeds];
        int ties = taken.Count - 1;
        return Spread(seeds, mostBuses, bus =>
        {
            int more = taken.Contains(bus) ? 0 : BranchesAt(bus).Select(branch => Across(branch, bus)).Intersect(taken).Count();
            if (ties + more > mostTies)
            {
                return false;
            }

            ties += more;
            return taken.Add(bus);
        });
    }

    private MeterMark Describe(Accusation accusation)
    {
        Meter meter = Findings.Meters.Meters[accusation.Meter];
        double error = accusation.Estimate.ErrorEstimate;
        string size = $"{Wording.Value(Math.Abs(error), meter.Sigma)} {Wording.Names(meter.Type).Unit}".TrimEnd();
        string fault = double.IsFinite(error) ? $"{size} too {(error > 0 ? "high" : "low")}" : "wrongly";
        return new MeterMark(
            meter,
            accusation.IsBad ? "bad" : "suspect",
            Findings.Meters.Name(accusation.Meter),
            $"{Wording.Place(Network, meter)}: {(accusation.IsBad ? "reads" : "may read")} {fault}");
    }

    private ModelMark Describe(ModelError error)
    {
        string label = error.State is null ? ModelErrorRow.NameOf(error.Parameter.Kind) : error.Estimate > 0 ? "closed" : "open";
        return new ModelMark(
            error.Parameter,
            label + (error.Status == ModelErrorStatus.Suspect ? "?" : ""),
            ModelWording.Capital(ModelWording.Clause(Network, error, Findings.GivenStates)));
    }

    private MeterMark Suggest(Meter meter) => new(meter, "suggested", "add", $"Add a meter of {Wording.Place(Network, meter)}");
}

/// <summary>A model error to show on the grid, with a short label and a sentence.</summary>
internal sealed record ModelMark(NetworkParameter Parameter, string Label, string Detail);

/// <summary>A meter to show on the grid, with its class in report.css, a short label and a sentence.</summary>
internal sealed record MeterMark(Meter Meter, string Style, string Label, string Detail);
