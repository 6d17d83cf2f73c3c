using GridKernel.IO;
using GridKernel.Survey;
using GridKernel.Tests.BadData;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.WrongModels;

public class ModelErrorRateTests
{
    [Fact]
    public void The_public_trials_name_their_causes_and_blame_nothing_else()
    {
        List<ModelVerdict> clear = [];
        Assert.All(Verdicts.Table("model-errors/index.csv").Where(row => row[6] is "clear" or "tied"), row =>
        {
            ModelTrial trial = ReadTrial(row);

            var record = SurveyRecord.Of(trial.Scan);

            clear.AddRange(row[6] == "clear" ? [trial.Judge(trial.Wrong[0], record.ModelErrors)] : []);
            Assert.True(record.Result.HasEstimate);
            Assert.Equal((0, false, false), (record.GoodCalledBad, trial.BlamesRightValue(record.ModelErrors), record.IsWrongWithoutDoubt));
        });

        Assert.InRange(clear.Count(verdict => verdict == ModelVerdict.Named), Math.Max(0.95 * clear.Count, 1), clear.Count);
    }

    [Theory]
    [InlineData(ParameterKind.Status, (double)BranchState.Closed)]
    [InlineData(ParameterKind.Status, (double)BranchState.Open)]
    [InlineData(ParameterKind.Status, (double)BranchState.OpenAtTo)]
    [InlineData(ParameterKind.Ratio, 0.025)]
    [InlineData(ParameterKind.Shift, 2)]
    [InlineData(ParameterKind.Shift, 30)]
    [InlineData(ParameterKind.Reactance, 1.5)]
    [InlineData(ParameterKind.Resistance, 10)]
    [InlineData(ParameterKind.Charging, 10)]
    [InlineData(ParameterKind.Shunt, 0)]
    public void A_fault_that_shows_is_named_or_in_a_group(ParameterKind kind, double size) => Seeds.AssertRate(30, 0.05, (seed, _) =>
        AssertFound(ModelTrial.Draw(PublicScan.Case("case118"), seed, badMeters: 0, new ModelFault(kind, size))));

    [Fact]
    public void An_unmetered_line_that_carries_mostly_its_charging_is_found_when_given_as_open()
    {
        Network network = PublicScan.Case("case300");
        PowerFlowResult flow = PowerFlow.Solve(network);
        NetworkParameter[] lines = [.. Enumerable.Range(0, network.Branches.Length)
            .Where(i => network.Branches[i].Charging * network.BaseMva > Math.Max(Math.Abs(flow.FromFlows[i].Real), 10))
            .Select(i => new NetworkParameter(ParameterKind.Status, i))
            .Where(line => SurveyTrial.IsConnected(ModelTrial.With(network, line, (int)BranchState.Open)))];
        Seeds.AssertRate(3 * lines.Length, 0.05, (seed, random) =>
        {
            NetworkParameter line = lines[seed % lines.Length];
            Meter[] meters = [.. Simulator.PlaceMeters(network, MeterPlan.ControlRoom, seed).Where(meter => meter.Branch != line.Index)];
            SurveyTrial scan = SurveyTrial.Noisy(new MeteredGrid(network, meters, [.. flow.Magnitudes], [.. flow.Angles]), random);

            AssertFound(new(scan with { Given = ModelTrial.With(network, line, (int)BranchState.Open), WrongCount = 1 }, [line]));
        });
        Assert.NotEmpty(lines);
    }

    [Fact]
    public void Several_faults_and_bad_meters_are_found_together() => Seeds.AssertRate(20, 0.05, (seed, _) => AssertFound(ModelTrial.Draw(
        PublicScan.Case("case1354pegase"), seed, badMeters: 3, ModelFault.GivenClosed, ModelFault.GivenOpen, new(ParameterKind.Shift, 2))));

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    public void A_right_model_is_seldom_blamed(int badMeters)
    {
        Network network = GridGenerator.Generate(60);
        Seeds.AssertRate(300, 0.01, (seed, _) =>
        {
            var trial = ModelTrial.Draw(network, seed, badMeters);

            Assert.False(trial.BlamesRightValue(SurveyRecord.Of(trial.Scan).ModelErrors));
        });
    }

    // A fault shows if it alone, with every meter exact to its reading, raises J by 40 and more than noise can take back.
    private static void AssertFound(ModelTrial trial)
    {
        SurveyRecord record = trial.Scan.AssertHonest();
        MeteredGrid truth = trial.Scan.Truth;
        foreach (NetworkParameter wrong in record.IsDoubtful && trial.Wrong.Length > 1 ? [] : trial.Wrong)
        {
            Network alone = ModelTrial.With(truth.Network, wrong, ModelTrial.ValueOf(trial.Scan.Given, wrong));
            double rise = new Study(alone, truth.Meters, [], []).Estimate(truth.Exact(), Study.Plain).Result.Objective;
            ModelVerdict verdict = trial.Judge(wrong, record.ModelErrors);
            Assert.True(verdict <= ModelVerdict.InGroup || Math.Sqrt(rise) < Math.Sqrt(40) + 2,
                $"{wrong}: {verdict}, though J rises by {rise:F0}.");
        }

        Assert.False(trial.BlamesRightValue(record.ModelErrors) && !record.IsDoubtful, string.Join(' ', record.ModelErrors));
    }

    private static ModelTrial ReadTrial(string[] row)
    {
        (Network network, var kind, int subject) =
            (PublicScan.Case(row[1]), Enum.Parse<ParameterKind>(row[2], true), (int)Verdicts.Number(row[3]));
        var wrong = new NetworkParameter(kind, kind == ParameterKind.Shunt ? network.IndexOf(subject) : subject - 1);
        Network With(string value) => ModelTrial.With(network, wrong, kind != ParameterKind.Status ? Verdicts.Number(value)
            : (int)(value == "1" ? BranchState.Closed : BranchState.Open));
        var scan = ScanFile.Read(TestFiles.Public($"model-errors/{row[0]}.csv"), network);
        string[][] state = Verdicts.Table($"model-errors/{row[0]}.truth.csv");
        double[] Column(int column) => [.. state.Select(bus => Verdicts.Number(bus[column]))];
        var truth = new MeteredGrid(With(row[5]), [.. scan.Meters], Column(1), Column(2));
        return new(new SurveyTrial(truth, [.. scan.Readings], []) { Given = With(row[4]), WrongCount = 1 }, [wrong]);
    }
}
