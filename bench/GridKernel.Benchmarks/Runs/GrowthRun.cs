using System.ComponentModel;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[buses]  time and memory on generated grids of this size (10,000) and of ten times as many")]
internal static class GrowthRun
{
    private const int StandardSize = 10_000;

    public static void Run(string[] arguments)
    {
        int size = Workload.OnlyCount(arguments, StandardSize, least: 200);
        Machine.Print();
        Race.Rehearse(new Grid(Workload.Small()).Times.Select(row => row.Contender));
        Grid small = new(Workload.Generate(size)), large = new(Workload.Generate(checked(10 * size)));
        Race.Run(small.Times.Zip(large.Times).SelectMany(pair => new[] { pair.First.Contender, pair.Second.Contender }));
        Array.ForEach([small, large], grid => grid.Verify());

        bool hasTargets = size == StandardSize;
        var table = new Table("Growth", "what", $"{size:N0} buses", $"{10 * size:N0} buses", "ratio");
        foreach (((string name, Contender first), (_, Contender second)) in small.Times.Zip(large.Times))
        {
            table.Add($"{name}, ms", Time(first), Time(second), AtMost(second.Median / first.Median, hasTargets ? 15 : null, Times));
        }

        foreach (((string name, long first), (_, long second)) in small.Memory.Zip(large.Memory))
        {
            table.Add($"{name}, MiB", Mebibytes(first), Mebibytes(second), AtMost((double)second / first, hasTargets ? 12 : null, Times));
        }

        void Add(string name, Func<Grid, double> figure) =>
            table.Add(name, $"{figure(small):N0}", $"{figure(large):N0}", Times(figure(large) / figure(small)));

        Add("entries of the factor", grid => grid.Plain.Estimator.Model.FactorNonzeros);
        Add("operations of a factorization", grid => grid.Flops);
        Add("iterations", grid => grid.Plain.Result.Iterations);
        Add("factorizations", grid => grid.Plain.Result.Factorizations);
        Add("meters accused", grid => grid.Faulty.Result.BadCount + grid.Faulty.Result.SuspectCount);
        table.Print("Full scans. Set-up makes the model and an estimator with bad-data analysis. The whole job is a cold estimate "
            + "that finds and removes up to 10 gross errors. Memory is what stays in use, unless it says allocated.");
    }

    private sealed class Grid
    {
        private readonly Stages stages;

        public Grid(Workload workload)
        {
            Workload faulty = workload.WithBadData();
            (EstimationModel model, long modelBytes) = Kept(workload.Compile);
            (Plain, long plainBytes) = Kept(() => Used(new Session(workload, model, Session.Plain)));
            (Faulty, long faultyBytes) = Kept(() => Used(new Session(faulty, model, Session.Defaults)));
            void SetUp() => workload.Compile().CreateEstimator();

            long before = GC.GetAllocatedBytesForCurrentThread();
            SetUp();
            Memory =
            [
                ("allocated by set-up", GC.GetAllocatedBytesForCurrentThread() - before), ("model", modelBytes), ("estimator", plainBytes),
                ("estimator with bad-data analysis", faultyBytes),
            ];

            stages = new Stages(workload);
            Flops = stages.Flops;
            Times =
            [
                ("set-up", new(SetUp)), ("cold estimate", new(Plain.Cold)), ("all normalized residuals", new(stages.Residuals)),
                ("whole job with bad data", new(Faulty.Cold)),
            ];
        }

        public Session Plain { get; }

        public Session Faulty { get; }

        public double Flops { get; }

        public (string Name, Contender Contender)[] Times { get; }

        public (string Name, long Bytes)[] Memory { get; }

        public void Verify()
        {
            stages.Verify();
            Plain.Verify();
            Faulty.Verify();
        }

        private static Session Used(Session session)
        {
            session.Cold();
            return session;
        }

        private static (T Made, long Bytes) Kept<T>(Func<T> make)
        {
            long before = GC.GetTotalMemory(forceFullCollection: true);
            T made = make();
            return (made, GC.GetTotalMemory(forceFullCollection: true) - before);
        }
    }
}
