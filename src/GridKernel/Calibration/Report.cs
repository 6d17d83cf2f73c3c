namespace GridKernel.Calibration;

/// <summary>Writes the causes in the caller's terms.</summary>
internal static class Report
{
    /// <summary>Two neighbouring loops have about ten branches. With errors closer than twice that, many a loop holds several.</summary>
    private const int BranchesPerError = 20;

    /// <summary>So few are not taken for a model that is wrong throughout, however small the network.</summary>
    private const int FewErrors = 3;

    public static CalibrationResult Of(
        Network network, ScanColumns columns, List<Cause> causes, GrossErrors gross,
        (PassSums Sums, int Number, int Skipped, bool IsSettled) pass)
    {
        (Bus[] buses, Branch[] branches) = ([.. network.Buses], [.. network.Branches]);
        (List<ModelError> errors, List<MeterBias> biases, Dictionary<(bool, int), int> groups) = ([], [], []);
        int? Number(int? label, bool ofStatus) => label is not int key ? null
            : groups.TryAdd((ofStatus, key), groups.Count + 1) ? groups.Count : groups[(ofStatus, key)];

        foreach ((int hypothesis, double size, double sigma, _, int? label) in causes)
        {
            var bias = new MeterBias
            {
                Meter = hypothesis,
                Estimate = size,
                Sigma = sigma,
                Statistic = size / sigma,
                Status = label is null ? ModelErrorStatus.Identified : ModelErrorStatus.Suspect,
                Group = Number(label, ofStatus: false),
            };
            if (columns.ParameterOf(hypothesis) is not { } parameter)
            {
                biases.Add(bias);
                continue;
            }

            double given = ValueOf(network, parameter);
            errors.Add(new ModelError
            {
                Parameter = parameter,
                Given = given,
                Estimate = given + size,
                Sigma = sigma,
                Statistic = bias.Statistic,
                Status = bias.Status,
                Group = bias.Group,
            });
            if (label is null)
            {
                Correct(buses, branches, parameter, given + size);
            }
        }

        return new CalibrationResult(new Network(network.BaseMva, buses, branches, network.Generators))
        {
            ModelErrors = [.. errors, .. gross.Statuses.Select(error => error with { Group = Number(error.Group, ofStatus: true) })],
            Biases = [.. biases],
            ErraticMeters = [.. gross.Frequent.Select(error => error.Hypothesis).Where(hypothesis => hypothesis < columns.MeterCount)],
            ErraticParameters = [.. gross.ErraticParameters],
            IsSettled = pass.IsSettled && pass.Sums.ScanCount > 0,
            IsDoubtful = causes.Count(cause => cause.IsSelected && cause.Hypothesis >= columns.MeterCount)
                > Math.Max(FewErrors, branches.Length / BranchesPerError),
            PassCount = pass.Number,
            ScanCount = pass.Sums.ScanCount,
            SkippedScanCount = pass.Skipped,
            VarianceFactor = pass.Sums.VarianceFactor,
        };
    }

    private static double ValueOf(Network network, NetworkParameter parameter) => parameter.Kind switch
    {
        ParameterKind.Shunt => network.Buses[parameter.Index].ShuntSusceptance,
        ParameterKind.Ratio => network.Branches[parameter.Index].Ratio,
        ParameterKind.Shift => network.Branches[parameter.Index].Shift,
        ParameterKind.Reactance => network.Branches[parameter.Index].Reactance,
        ParameterKind.Resistance => network.Branches[parameter.Index].Resistance,
        _ => network.Branches[parameter.Index].Charging,
    };

    private static void Correct(Bus[] buses, Branch[] branches, NetworkParameter parameter, double value)
    {
        (ParameterKind kind, int index) = parameter;
        if (kind == ParameterKind.Shunt)
        {
            buses[index] = buses[index] with { ShuntSusceptance = value };
            return;
        }

        branches[index] = kind switch
        {
            ParameterKind.Ratio => value > 0 ? branches[index] with { Ratio = value } : branches[index],
            ParameterKind.Shift => branches[index] with { Shift = value },
            ParameterKind.Reactance => branches[index] with { Reactance = value },
            ParameterKind.Resistance => branches[index] with { Resistance = value },
            _ => branches[index] with { Charging = value },
        };
    }
}
