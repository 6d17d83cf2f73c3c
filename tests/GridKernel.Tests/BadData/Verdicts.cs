using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.BadData;

/// <summary>Plants errors in scans, and reads what an estimate says of the meters.</summary>
internal static class Verdicts
{
    public static Study Generated(int busCount, MeterPlan plan = MeterPlan.Full, int seed = 1) =>
        Study.Solved(GridGenerator.Generate(busCount), plan, seed);

    /// <summary>A chain of buses numbered from 1, with a voltmeter at each, and P and Q into each line.</summary>
    public static Study Chain(int busCount)
    {
        int[] all = [.. Enumerable.Range(0, busCount)];
        var network = new Network(
            100,
            all.Select(i => new Bus(i + 1) { Type = i == 0 ? BusType.Reference : BusType.Load }),
            all.Skip(1).Select(i => new Branch(i, i + 1, 0.02, 0.1)),
            []);
        var study = new Study(network, [], [.. all.Select(i => 1.03 - (0.01 * i))], [.. all.Select(i => -2.0 * i)]);
        return study.With(study.AtBuses(MeterType.VoltageMagnitude)).With(study.AtFromEnds(Study.Power));
    }

    public static int Find(this Study study, MeterType type, int bus, int? branch = null) =>
        Array.FindIndex(study.Meters, meter => (meter.Type, meter.Bus, meter.Branch) == (type, bus, branch));

    /// <summary>A copy of the readings, with errors in sigmas.</summary>
    public static double[] Spoil(this Study study, double[] readings, params (int Meter, double Sigmas)[] errors)
    {
        double[] spoilt = [.. readings];
        Array.ForEach(errors, error => spoilt[error.Meter] += error.Sigmas * study.Meters[error.Meter].Sigma);
        return spoilt;
    }

    public static MeterEstimate[] Meters(this Answer answer)
    {
        Assert.True(answer.Result.HasEstimate, answer.Result.ToString());
        return [.. Enumerable.Range(0, answer.Estimator.Model.Meters.Length).Select(answer.Estimator.GetMeter)];
    }

    public static int[] Having(this Answer answer, params MeterStatus[] statuses) =>
        [.. answer.Meters().Index().Where(meter => statuses.Contains(meter.Item.Status)).Select(meter => meter.Index)];

    public static int[] Accused(this Answer answer) => answer.Having(MeterStatus.Bad, MeterStatus.Suspect);

    /// <summary>The bad meters, and those that tie with a value of the model and with no other meter, as a shunt's Q meter does.</summary>
    public static int[] Named(this Answer answer) =>
    [
        .. answer.Having(MeterStatus.Bad),
        .. answer.Having(MeterStatus.Suspect).GroupBy(meter => answer.Estimator.GetMeter(meter).Group)
            .Where(group => answer.Estimator.GetModelErrors().ToArray().Any(error => error.Group == group.Key && error.Group is not null))
            .Where(group => group.Count() == 1).Select(group => group.Single()),
    ];

    /// <summary>Asserts that the errors are named and sized, and that the state is the optimum without the accused.</summary>
    public static Answer AssertFound(
        this Study study, double[] readings, (int Meter, double Sigmas)[] errors, int falseAlarms = 0, EstimatorOptions options = null)
    {
        Answer answer = study.Estimate(readings, options);
        (MeterEstimate[] meters, int[] named) = (answer.Meters(), answer.Named());
        foreach ((int meter, double sigmas) in errors)
        {
            Assert.True(named.Contains(meter), $"{study.Meters[meter]}, off by {sigmas} sigmas: {meters[meter]}");
            Assert.Equal(sigmas * study.Meters[meter].Sigma, meters[meter].ErrorEstimate, 5 * meters[meter].ErrorSigma);
        }

        Assert.InRange(answer.Accused().Length, errors.Length, errors.Length + falseAlarms);
        Answer without = study.Estimate(Without(readings, answer.Accused()), Study.Plain);
        answer.AssertState(without.Magnitudes, without.Angles, 1e-6);
        return answer;
    }

    public static double[] Without(double[] readings, params int[] meters)
    {
        double[] rest = [.. readings];
        Array.ForEach(meters, meter => rest[meter] = double.NaN);
        return rest;
    }

    public static double[] Column(this Answer answer, int meter)
    {
        double[] column = new double[answer.Estimator.Model.Meters.Length];
        answer.Estimator.GetSensitivityColumn(meter, column);
        return column;
    }

    /// <summary>The rows of a public table, without its header.</summary>
    public static string[][] Table(string path) => [.. File.ReadLines(TestFiles.Public(path)).Skip(1).Select(line => line.Split(','))];

    public static double Number(string cell) => double.Parse(cell, System.Globalization.CultureInfo.InvariantCulture);

    /// <summary>The index of the meter that the public scans call m1, m2, and so on.</summary>
    public static int IndexOf(string id) => (int)Number(id[1..]) - 1;
}
