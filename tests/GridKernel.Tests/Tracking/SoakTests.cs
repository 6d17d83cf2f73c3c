using System.Globalization;
using static GridKernel.Tests.Tracking.TrackingLoop;

namespace GridKernel.Tests.Tracking;

public class SoakTests(ITestOutputHelper output)
{
    /// <summary>GRIDKERNEL_SOAK_SCANS=1000000 gives the long form.</summary>
    [Fact]
    public void A_long_series_with_a_stuck_meter_shows_no_drift_and_allocates_nothing()
    {
        int scans = int.Parse(Environment.GetEnvironmentVariable("GRIDKERNEL_SOAK_SCANS") ?? "50000", CultureInfo.InvariantCulture);
        Network network = GridGenerator.Generate(14);
        Truth[] swing = Swing(network, 0.3, 500);
        var loop = new TrackingLoop(network, filters: true, new());
        int stuck = Enumerable.Range(0, loop.Meters.Length).Where(meter => loop.Meters[meter].Branch is not null)
            .MaxBy(meter => Math.Abs(swing[0].Readings[meter]));
        List<(double Error, double Caught, double Flagged)> fifths = new(5);
        void Fifth()
        {
            (double squares, double caught, double flagged, int count) = (0, 0, 0, scans / 5);
            for (int scan = 0; scan < count; scan++)
            {
                Outcome outcome = loop.Scan(swing[((fifths.Count * count) + scan) % swing.Length], stuck, swing[0].Readings[stuck]);
                squares += outcome.SquaredError;
                caught += loop.Estimator.GetMeter(stuck).Status == MeterStatus.Bad ? 1 : 0;
                flagged += outcome.Verdict == MonitorVerdict.Normal ? 0 : 1;
            }

            fifths.Add((Math.Sqrt(squares / count), caught / count, flagged / count));
        }

        Fifth();
        long allocated = Allocation.Of(() =>
        {
            Fifth();
            Fifth();
        });

        fifths.ForEach(fifth => output.WriteLine($"RMS error {fifth.Error:E2}; caught {fifth.Caught:P1}; flagged {fifth.Flagged:P1}"));
        Assert.Equal(0, allocated);
        Assert.All(fifths, fifth =>
        {
            Assert.InRange(fifth.Error / fifths[0].Error, 0.85, 1.15);
            Assert.InRange(fifth.Caught, 0.8, 1);
            Assert.InRange(fifth.Flagged, 0, 0.02);
        });
    }

    [Fact]
    public void Tracked_scans_allocate_nothing_through_spikes_gaps_bad_data_and_steps()
    {
        Network network = GridGenerator.Generate(300);
        Truth[] levels = Follow(network, [1, 1.1]);
        var loop = new TrackingLoop(network, filters: true);
        (int replaced, int alarms) = (0, 0);

        long allocated = Allocation.Of(() =>
        {
            for (int scan = 0; scan < 100; scan++)
            {
                int faulty = scan % 20 >= 12 ? loop.Meters.Length - 1 : -1;
                alarms += loop.Scan(levels[scan / 50], faulty, scan % 40 < 20 ? 500 : double.NaN).Alarm ? 1 : 0;
                replaced += loop.Filter.Replaced.Length;
            }
        });

        Assert.Equal(0, allocated);
        Assert.InRange(replaced, 10, 30);
        Assert.InRange(alarms, 40, 60);
    }
}
