using GridKernel.Tests.Solving;
using static GridKernel.MeterType;

namespace GridKernel.Tests.Estimation;

public class ChangeProperties
{
    [Theory]
    [InlineData(MeterPlan.Full, false)]
    [InlineData(MeterPlan.Scada, false)]
    [InlineData(MeterPlan.Scada, true)]
    public void Any_sequence_of_changes_equals_compiling_afresh(MeterPlan plan, bool mixed) => Property.ForSizes(2, 20, (size, random) =>
    {
        var study = Study.Drawn(size, random, plan);
        study = study.With(study.AtToEnds(Study.Power).Where(_ => random.Next(4) == 0));
        study = !mixed ? study : study.WithSome(0.1, random, VoltageAngle, CurrentMagnitude)
            .With(study.AtBuses(Study.Power).Skip(2).Where(_ => random.Next(6) == 0).Select(meter => meter with { Sigma = 0 }));
        (Meter[] meters, Branch[] branches) = ([.. study.Meters], [.. study.Network.Branches]);
        bool[] isMissing = new bool[meters.Length];
        Estimator estimator = study.Estimator();
        for (int scan = 0; scan < 12; scan++)
        {
            for (int change = random.Next(4); change > 0; change--)
            {
                (int meter, int branch) = (random.Next(meters.Length), random.Next(branches.Length));
                switch (random.Next(4))
                {
                    case 0:
                        isMissing[meter] ^= true;
                        break;
                    case 1:
                        double sigma = Simulator.TypicalSigma(meters[meter].Type, 100) * Math.Pow(3, random.Next(-1, 2));
                        meters[meter] = meters[meter] == study.Meters[meter] ? meters[meter] with { Sigma = sigma } : study.Meters[meter];
                        estimator.SetSigma(meter, meters[meter].Sigma);
                        break;
                    case 2:
                        branches[branch] = branches[branch] with { State = (BranchState)Math.Max(random.Next(-3, 4), 0) };
                        estimator.SetBranchState(branch, branches[branch].State);
                        break;
                    default:
                        branches[branch] = branches[branch] with { Ratio = 1 + (0.0125 * random.Next(-6, 7)), Shift = random.Next(-5, 6) };
                        estimator.SetTap(branch, branches[branch].Ratio, branches[branch].Shift);
                        break;
                }
            }

            Study changed = study.WithBranches(branches) with { Meters = meters };
            double[] readings = [.. changed.Noisy(random).Select((reading, i) => isMissing[i] ? double.NaN : reading)];

            // A bus that is cut off has no voltage. Its drawn one would be evidence of a wrong switch.
            Estimator plain = changed.Estimate(readings, Study.Plain).Estimator;
            readings = [.. readings.Select((reading, i) =>
                plain.GetObservability(changed.Network.IndexOf(meters[i].Bus)).Status == BusStatus.Dead ? 0 * reading : reading)];
            Answer fresh = (changed with { Meters = [.. meters.Where((_, i) => !isMissing[i])] })
                .Estimate([.. readings.Where((_, i) => !isMissing[i])]);

            Answer.Of(estimator, readings, random.Next(3) == 0 ? StartFrom.Cold : StartFrom.Previous).AssertSameAs(fresh, 1e-6);
        }
    }, runs: 40);

    [Fact]
    public void Changes_allocate_nothing_even_the_first_time()
    {
        var random = new Random(1);
        Study study = HardStudies.Stubs(60, random).WithSome(0.05, random, VoltageAngle, CurrentMagnitude, CurrentAngle, PowerFactor);
        study = study.With(Meter.ZeroInjections(study.Network))
            .With(study.AtBuses(ActivePower).Select(meter => meter with { IsPseudo = true }));
        int last = study.Network.Branches.Length - 1;
        Study opened =
            study.WithBranches(study.Network.Branches.SetItem(last, study.Network.Branches[last] with { State = BranchState.Open }));
        (double[] readings, double[] magnitudes, double[] angles) = (study.Noisy(random), [.. study.Magnitudes], [.. study.Angles]);
        double[] thinned = [.. readings.Select(reading => random.Next(2) == 0 ? double.NaN : reading)];
        var unused = new Queue<Estimator>([opened.Estimator(), opened.Estimator()]);
        var statuses = new List<EstimationStatus>(10);

        long allocated = Allocation.Of(() =>
        {
            Estimator estimator = unused.Dequeue();
            void Estimate(double[] scan) => statuses.Add(estimator.Estimate(scan, magnitudes, angles, StartFrom.Previous).Status);
            estimator.SetBranchState(last, BranchState.Closed);
            Estimate(readings);
            Estimate(thinned);
            estimator.SetSigma(0, 0.02);
            Estimate(readings);
            estimator.SetTap(0, 1.0125, 1);
            Estimate(readings);
            estimator.SetBranchState(last - 1, BranchState.OpenAtTo);
            Estimate(readings);
        });

        Assert.Equal(0, allocated);
        Assert.Equal([EstimationStatus.Complete, EstimationStatus.Partial], statuses.Distinct());
    }
}
