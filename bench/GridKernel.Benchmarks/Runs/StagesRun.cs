using System.ComponentModel;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[scans]  the share of each stage, GFLOP/s, and the cost of bad-data analysis and of the observability check")]
internal static class StagesRun
{
    public static void Run(string[] scans)
    {
        Machine.Print();
        Race.Rehearse(new Field(Workload.Small()).Contenders);
        var shares = new Table("Stages of a cold estimate", "scan", "cold, ms", "iterations", "factorizations",
            "readings", "start", "gradients", "assembly", "factorization", "solves", "the rest");
        var rates = new Table("Factorization against the core's peak", "scan", "MFLOP", "ms", "GFLOP/s", "peak GFLOP/s", "share of peak");
        var badData = new Table("Bad-data analysis, in cold estimates",
            "scan", "all normalized residuals", "clean scan, whole job", "with errors", "meters accused", "whole job", "bytes allocated");
        var checks = new Table("Observability check", "scan", "ms", "adds to a cold estimate", "cold, after a change of meters");
        foreach (Workload workload in Workload.LoadAll(scans, "case1354pegase", Workload.Standard, "case13659pegase"))
        {
            var field = new Field(workload);
            Race.Run(field.Contenders);
            field.Verify();

            (EstimationResult result, double cold) = (field.Plain.Result, field.Cold.Median);
            double[] parts =
            [
                field.Load.Median, field.Start.Median, result.Iterations * field.Gradient.Median,
                result.Factorizations * field.Assemble.Median, result.Factorizations * field.Factor.Median,
                result.Iterations * field.Solve.Median,
            ];
            shares.Add([workload.Name, Number(cold), $"{result.Iterations}", $"{result.Factorizations}",
                .. parts.Append(cold - parts.Sum()).Select(part => Percent(part / cold))]);

            (double rate, double peak) = (field.Flops / field.Factor.Median / 1e6, PeakRate.Flops / field.Peak.Median / 1e6);
            rates.Add(workload.Name, Number(field.Flops / 1e6), Time(field.Factor), Number(rate), Number(peak), Percent(rate / peak));

            bool hasTargets = workload.Name == Workload.Standard;
            badData.Add(workload.Name, AtMost(field.Residuals.Median / cold, hasTargets ? 1 : null, Times),
                Times(field.CleanJob.Median / cold), field.Faulty.Workload.Name,
                $"{field.Faulty.Result.BadCount + field.Faulty.Result.SuspectCount}",
                AtMost(field.FaultyJob.Median / cold, hasTargets ? 6 : null, Times), $"{field.FaultyJob.AllocatedBytes:N0}");
            checks.Add(workload.Name, Time(field.Observability),
                AtMost(field.Observability.Median / cold, hasTargets ? 0.1 : null, Percent), Times(field.Changed.Median / cold));
        }

        shares.Print("Each stage is timed alone, with its data in the caches, and counted as often as an estimate runs it. "
            + "The rest is what those leave of the whole: state updates, step control, output and cache misses.");
        rates.Print($"The peak is measured in the same run, by {Machine.VectorBits}-bit multiply-adds in registers. "
            + "Each counts as two operations.");
        badData.Print("Normalized residuals are computed from a given factor. The whole job is a cold estimate with the default options: "
            + "it finds, sizes and removes the errors, and ends at the optimum without them.");
        checks.Print("The check runs only when a switch has moved, or other readings are missing than in the last scan. "
            + "The last column has that happen in every scan, which also renews the weights and the start's own factor.");
    }

    /// <summary>All that is timed on one scan.</summary>
    private sealed class Field
    {
        private readonly Stages stages;
        private readonly Session clean, changing;

        public Field(Workload workload)
        {
            // The start moves the state away from the optimum, so it has an estimator of its own.
            var starting = new Stages(workload);
            stages = new Stages(workload);
            (clean, changing) = (new Session(workload, Session.Defaults), new Session(workload, Session.Plain));
            (Plain, Faulty, Flops) = (new(workload, Session.Plain), new(workload.WithBadData(), Session.Defaults), stages.Flops);
            (Cold, CleanJob, FaultyJob) = (new(Plain.Cold), new(clean.Cold), new(Faulty.Cold));
            (Load, Start, Observability) = (new(starting.LoadReadings), new(starting.Start), new(starting.CheckObservability));
            (Gradient, Assemble, Factor) = (new(stages.Gradient), new(stages.Assemble), new(stages.Factor, stages.Assemble));
            (Solve, Residuals) = (new(stages.Solve), new(stages.Residuals));

            // One voltage reading comes and goes.
            double[] readings = [.. workload.Readings];
            int meter = Math.Max(0, Array.FindLastIndex(workload.Meters, meter => meter.Type == MeterType.VoltageMagnitude));
            Changed = new(
                () => changing.Estimate(readings, StartFrom.Cold),
                () => readings[meter] = double.IsNaN(readings[meter]) ? workload.Readings[meter] : double.NaN);
        }

        public Session Plain { get; }

        public Session Faulty { get; }

        public double Flops { get; }

        public Contender Cold { get; }

        public Contender CleanJob { get; }

        public Contender FaultyJob { get; }

        public Contender Changed { get; }

        public Contender Load { get; }

        public Contender Start { get; }

        public Contender Observability { get; }

        public Contender Gradient { get; }

        public Contender Assemble { get; }

        public Contender Factor { get; }

        public Contender Solve { get; }

        public Contender Residuals { get; }

        public Contender Peak { get; } = new(() => PeakRate.Run());

        // Solve and Residuals follow Factor, since Assemble leaves no factor behind.
        public Contender[] Contenders =>
            [Cold, CleanJob, FaultyJob, Changed, Load, Start, Observability, Gradient, Assemble, Factor, Solve, Residuals, Peak];

        public void Verify()
        {
            stages.Verify();
            Array.ForEach([Plain, Faulty, clean, changing], session => session.Verify());
        }
    }
}
