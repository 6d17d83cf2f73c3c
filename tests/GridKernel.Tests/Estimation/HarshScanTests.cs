using GridKernel.Survey;

namespace GridKernel.Tests.Estimation;

/// <summary>The short form of the benchmarks' survey: its kinds of scan, and its judge.</summary>
public class HarshScanTests
{
    public static TheoryData<string> Kinds => [.. SurveyTrial.Kinds.Where(kind => !kind.StartsWith("wrongly", StringComparison.Ordinal))];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void No_state_is_six_sigmas_off_without_doubt_unless_no_test_could_see_it(string kind) =>
        Seeds.AssertAll(60, (seed, _) => SurveyTrial.Draw(kind, seed, PublicScan.Case).AssertHonest());

    // A second minimum, an error of second order or a tie of huge errors comes about once in a thousand of these.
    [Theory]
    [InlineData("sigma-spread")]
    [InlineData("exact-40")]
    [InlineData("ammeter-feeder")]
    [InlineData("huge-error")]
    public void Nor_is_one_in_a_thousand_where_the_model_curves_most(string kind) =>
        Seeds.AssertAll(1000, (seed, _) => SurveyTrial.Draw(kind, seed, PublicScan.Case).AssertHonest());

    // The far voltage is 1 − (x·P)²/2. At P = 0 the covariance calls it certain, yet one sigma of P moves it by 5e-5.
    [Fact]
    public void A_voltage_at_the_vertex_of_a_square_gets_a_sigma_of_second_order()
    {
        var network = new Network(100, [new Bus(1) { Type = BusType.Reference }, new Bus(2)], [new Branch(1, 2, 0, 0.1)]);
        Meter[] meters =
            [new(MeterType.VoltageMagnitude, 1, 0), new(MeterType.ReactivePower, 2, 0, 0), new(MeterType.ActivePower, 1, 10, 0)];

        Estimator estimator = Answer.Of(EstimationModel.Compile(network, meters).CreateEstimator(), [1, 0, 0]).Estimator;

        Assert.Equal(5 * 5 * 5e-5 / 6, estimator.GetBusSigmas(1).Magnitude, 1e-6);
        Assert.Equal(10, estimator.GetBranchSigmas(0).ActiveFrom, 1e-6);
    }

    // Ammeters and lost readings leave some flows nearly undetermined, and the squares of those are far beyond what the voltmeters allow.
    [Fact]
    public void A_bus_with_a_voltmeter_gets_no_sigma_far_above_that_meters()
    {
        Network network = PublicScan.Case("case141");
        PowerFlowResult flow = PowerFlow.Solve(network);
        Seeds.AssertAll(100, (seed, random) =>
        {
            Meter[] zeros = Meter.ZeroInjections(network);
            Meter[] meters =
            [
                .. Simulator.PlaceMeters(network, MeterPlan.Scada, seed)
                    .Where(meter => !zeros.Any(zero => (zero.Type, zero.Bus, zero.Branch) == (meter.Type, meter.Bus, meter.Branch))),
                .. zeros,
                .. network.Branches.Index().Where(_ => random.Next(3) == 0)
                    .Select(branch => new Meter(MeterType.CurrentMagnitude, branch.Item.FromBus, 0.01, branch.Index)),
            ];
            double[] readings = Simulator.Read(network, meters, flow.Magnitudes.AsSpan(), flow.Angles.AsSpan());
            Simulator.AddNoise(meters, readings, random);
            readings = [.. readings.Select((reading, i) => meters[i].Sigma > 0 && random.Next(4) == 0 ? double.NaN : reading)];
            Answer answer = Answer.Of(EstimationModel.Compile(network, meters).CreateEstimator(Study.Plain), readings);
            foreach ((int i, Meter meter) in meters.Index().Where(own => answer.Result.HasEstimate && double.IsFinite(readings[own.Index])))
            {
                Assert.False(meter.Type == MeterType.VoltageMagnitude
                    && answer.Estimator.GetBusSigmas(network.IndexOf(meter.Bus)).Magnitude > 3 * meter.Sigma, $"meter {i}");
            }
        });
    }

    [Theory]
    [InlineData("wrongly-open-118")]
    [InlineData("wrongly-closed-118")]
    public void No_wrong_breaker_on_case118_takes_over_sixty_factorizations(string kind)
    {
        (int branches, int trials) = (PublicScan.Case("case118").Branches.Length, 0);

        Seeds.AssertAll(2 * branches, (seed, _) =>
        {
            if (SurveyTrial.Draw(kind, seed, PublicScan.Case) is { } trial)
            {
                trials++;
                Assert.InRange(SurveyRecord.Of(trial).Result.Factorizations, 1, 60);
            }
        });

        // Only the few branches without which there is no power flow have no trial.
        Assert.InRange(trials, 1.8 * branches, 2 * branches);
    }

    // Its long loops have flow meters that a wrong breaker leaves critical.
    [Fact]
    public void No_wrongly_closed_breaker_on_case300_takes_more_or_goes_unnoticed() =>
        Seeds.AssertAll(2 * PublicScan.Case("case300").Branches.Length, (seed, _) =>
        {
            if (SurveyTrial.Draw("wrongly-closed-300", seed, PublicScan.Case) is { } trial)
            {
                Assert.InRange(trial.AssertHonest().Result.Factorizations, 1, 60);
            }
        });
}
