using System.Numerics;
using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

/// <summary>DC lines, FACTS devices and induction machines, at buses 1 and 2 of 230 kV at 1 p.u.</summary>
public class RawDeviceTests
{
    public const string TwoTerminal = "'DC',1,10,200,400,0,0,0.1\n1,2,20,15,0,8,230,0.7\n2,2,20,20,0,8,230,0.7";
    public const string VoltageSource = "'VSC',1,5\n1,1,1,200,1.02,100,2,0,0,0,1,50,-40,3\n2,2,2,99,-0.8,200,1,800";
    public const string MultiTerminal = "'MT',3,4,3,1,2\n1,2,15,15,0,0,230,1,1,1.5,0.5,0,204\n2,2,20,20,0,0,230,1,1,1.5,0.5,0,400\n"
        + "3,2,20,20,0,0,230,1,1,1.5,0.5,0,-40\n1,1\n2,2\n3,3\n4,0\n1,4,'1',1,8\n2,4,'1',1,10\n3,4,'1',1,40";

    public const string Facts = "'UPFC',1,2,1,30,10,1.01,50";

    public static string Case(string twoTerminal = "", string voltageSource = "", string multiTerminal = "", string facts = "")
    {
        string[] sections =
        [
            "1,'A',230,3\n2,'B',230,1,1,1,1,1,-10\n3,'C',230", "", "", "1", "1,2,'1',0,0.1\n2,3,'1',0,0.1", "", "",
            twoTerminal, voltageSource, "", multiTerminal, "", "", "", "", facts,
        ];
        return "0,100,33\n\n\n" + string.Concat(sections.Select(section => $"{section}\n0\n")) + "Q\n";
    }

    [Theory]
    [InlineData("1,10,202.5,400,0,0", 202.5, 200)]
    [InlineData("1,10,-200,400,0,0", 202.5, 200)]
    [InlineData("2,10,500,400,0,0", 202.5, 200)]
    [InlineData("1,10,200,400,0,10", 200, 197.5)]
    public void A_two_terminal_line_carries_its_order_less_the_loss(string schedule, double sent, double received)
    {
        Network network = ReadNetwork(Case(TwoTerminal.With("1,10,200,400,0,0", schedule))).Network;
        Assert.Equal(-sent, Converter(network, 0).ActivePower, 1e-9);
        Assert.Equal(received, Converter(network, 1).ActivePower, 1e-9);
    }

    [Fact]
    public void A_thyristor_converter_draws_the_reactive_power_of_its_currents_fundamental()
    {
        // 0.5 kA at 400 kV through two bridges of 8 Ω at 20°. During the overlap the current rises as cos γ − cos ωt.
        (double angle, double drop) = (double.DegreesToRadians(20), 2 * 3 / Math.PI * 8 * 0.5);
        double end = Math.Acos(Math.Cos(angle) * (400 - drop) / (400 + drop)), step = (end - angle) / 10_000;
        Complex fundamental = Enumerable.Range(0, 10_000).Select(i => angle + ((i + 0.5) * step))
            .Aggregate(Complex.Zero, (sum, time) => sum + Complex.FromPolarCoordinates(Math.Sin(time), time));

        PowerConverter inverter = Converter(ReadNetwork(Case(TwoTerminal.With("1,10,200", "2,10,500"))).Network, 1);

        Assert.Equal(-200 * Math.Tan(fundamental.Phase), inverter.ReactivePower, 1e-5);
    }

    [Fact]
    public void A_rectifier_that_cannot_reach_the_voltage_lowers_it_and_the_current_falls_by_the_margin()
    {
        string line = TwoTerminal.With("1,10,200", "2,10,500").With("20,15,0,8,230,0.7", "20,15,0,0,230,0.5,1,1,1");

        PowerConverter rectifier = Converter(ReadNetwork(Case(line)).Network, 0);

        Assert.Equal(-0.45 * 2 * 3 * Math.Sqrt(2) / Math.PI * 115 * Math.Cos(Math.PI / 12), rectifier.ActivePower, 1e-9);
    }

    [Fact]
    public void A_VSC_line_gives_the_ordered_power_and_draws_it_with_all_losses()
    {
        // 99 MW and the least loss of 0.8 MW take a current I with (200 − 5 I) I = 99.8.
        double current = (200 - Math.Sqrt((200 * 200) - (4 * 5 * 99.8))) / 10;

        Network network = ReadNetwork(Case(voltageSource: VoltageSource)).Network;

        (PowerConverter first, PowerConverter second) = (Converter(network, 0), Converter(network, 1));
        Assert.Equal(-(200 * current) - 0.1 - (2 * current), first.ActivePower, 1e-9);
        Assert.Equal((-40, 50, new RemoteRegulation(3, 1.02)), (first.MinReactivePower, first.MaxReactivePower, first.Remote));
        Assert.Equal((99, -74.25, null), (second.ActivePower, Math.Round(second.ReactivePower, 9), second.VoltageSetpoint));
    }

    [Theory]
    [InlineData("3,4,3,1,2", "204", "-40")]
    [InlineData("3,4,3,2,2", "500", "-100")]
    public void A_multi_terminal_line_is_solved_on_its_DC_side(string counts, string rectifier, string inverter)
    {
        // 0.5 kA splits at 404 kV into 0.4 and 0.1 kA.
        string line = MultiTerminal.With("3,4,3,1,2", counts).With(",204", $",{rectifier}").With(",-40", $",{inverter}");

        Network network = ReadNetwork(Case(multiTerminal: line)).Network;

        Assert.Equal([-204, 160, 40], network.Buses.Select(bus => Math.Round(bus.Converters[0].ActivePower, 5)));
    }

    [Fact]
    public void A_series_FACTS_device_moves_its_schedule_or_is_a_branch()
    {
        Network network = ReadNetwork(Case(facts: Facts)).Network;
        Assert.Equal(new PowerConverter { ActivePower = 30, ReactivePower = 10 }, Converter(network, 1));
        Assert.Equal((-30, 1.01), (Converter(network, 0).ActivePower, Converter(network, 0).VoltageSetpoint));
        Assert.Equal(-(new Complex(30, 10) * Complex.FromPolarCoordinates(1, Math.PI / 18)).Imaginary,
            Converter(network, 0).ReactivePower, 1e-9);
        Assert.Equal(
            new Branch(1, 2, 0.01, -0.02) { Circuit = "TCSC" },
            ReadNetwork(Case(facts: "'TCSC',1,2,3,,,,0,,,,,,,,,0.01,-0.02")).Network.Branches[2]);
    }

    [Theory]
    [InlineData("1,10,200,400", "1,10,200,0")]
    [InlineData("1,1,1,200,1.02", "1,1,1,2,1.02")]
    [InlineData("2,2\n3,3", "2,2,,,,4\n3,3")]
    [InlineData("3,4,'1',1,40", "3,9,'1',1,40")]
    [InlineData("'UPFC',1,2,1", "'UPFC',1,2,4")]
    public void A_device_without_an_operating_point_is_named_and_left_out(string old, string replacement)
    {
        string text = Case(TwoTerminal, VoltageSource, MultiTerminal, Facts);
        Assert.Empty(ReadNetwork(text).Warnings);
        Assert.Contains(
            "is not modelled", Assert.Single(ReadNetwork(text.With(old, replacement)).Warnings).Cause, StringComparison.Ordinal);
    }

    // The schedule is that of a chosen slip, in a double cage of 10 MVA that is rated at 220 kV.
    [Theory]
    [InlineData(0.01, 1)]
    [InlineData(0.01, 2)]
    [InlineData(-0.01, 1)]
    [InlineData(-0.01, 2)]
    public void An_induction_machine_draws_the_power_of_its_circuit_at_the_scheduled_slip(double slip, int code)
    {
        Complex stator = new(0.02, 0.08), rotor = new Complex(0, 0.03) + Parallel(new(0.012 / slip, 0.1), new(0.07 / slip, 0.05));
        Complex current = 230.0 / 220 / (stator + Parallel(rotor, new(0, 3.5))), drawn = 10 * 230.0 / 220 * Complex.Conjugate(current);
        double shaft = (drawn.Real - (10 * 0.02 * current.Magnitude * current.Magnitude)) * (1 - slip);
        string schedule = FormattableString.Invariant($"{code},{(code == 1 ? shaft : drawn.Real)}");

        NetworkFile file = ReadMachine($"2,'M',1,1,0,,,,,2,10,220,{schedule},,,,,,0.02,0.08,3.5,0.012,0.1,0.07,0.05,0.03");

        Assert.Equal(-drawn.Real, Converter(file.Network, 1).ActivePower, 1e-9);
        Assert.Equal(-drawn.Imaginary, Converter(file.Network, 1).ReactivePower, 1e-9);
        Assert.Empty(file.Warnings);

        static Complex Parallel(Complex first, Complex second) => first * second / (first + second);
    }

    [Fact]
    public void A_standard_induction_machine_is_a_typical_one_and_a_stalled_one_is_left_out()
    {
        NetworkFile file = ReadMachine("2,'M',1,1,2,,,,,1,8.35,,1,8.35");
        PowerConverter motor = Converter(file.Network, 1);
        Assert.Equal(10, double.Hypot(motor.ActivePower, motor.ReactivePower), 0.1);
        Assert.Equal(-8.35 / 0.95, motor.ActivePower, 0.05);
        Assert.Contains("typical", Assert.Single(file.Warnings).Cause, StringComparison.Ordinal);
        Assert.Contains("not modelled", ReadMachine("2,'M',1,1,2,,,,,1,8.35,,1,50").Warnings.Single().Cause, StringComparison.Ordinal);
        Assert.Empty(ReadMachine("2,'M',0,1,2,,,,,1,8.35,,1,8.35").Network.Buses[1].Converters);
    }

    private static NetworkFile ReadMachine(string record) => ReadNetwork(Case().With("Q\n", $"0\n0\n{record}\n0\nQ\n"));

    private static PowerConverter Converter(Network network, int bus) => Assert.Single(network.Buses[bus].Converters);
}
