using System.Numerics;
using static GridKernel.IO.Tests.Inputs;
using static GridKernel.IO.Tests.RawCases;

namespace GridKernel.IO.Tests;

public class RawTests
{
    private const string ThreeWindings =
        "2,3,4,'W',1,1,1,0.001,-0.004,2,'MAIN',1\n0,0.3,100,0,0.5,100,0,0.4,100,1.01,-5\n1.05,0,0\n1,0,0\n0.9,0,30";

    public static TheoryData<int> Versions => [29, 30, 31, 32, 33, 34, 35, 36];

    [Theory]
    [MemberData(nameof(Versions))]
    public void Every_version_gives_the_same_network(int version)
    {
        var expected = new Network(
            100,
            [
                new(1) { Name = "Århus", BaseKilovolts = 230, Type = BusType.Reference, Magnitude = 1.02 },
                new(2)
                {
                    Name = "O'Hare", BaseKilovolts = 230, Area = 2, Magnitude = 0.99, Angle = -4,
                    ActiveLoad = 42, ReactiveLoad = 11, ShuntConductance = 1, ShuntSusceptance = 5,
                },
                new(3) { Name = "C", BaseKilovolts = 110, ShuntSusceptance = 7 },
                new(4) { Name = "D", BaseKilovolts = 20 },
            ],
            [
                new(1, 2, 0.01, 0.05)
                {
                    Circuit = "A", Charging = 0.02, Rating = 150, FromShunt = new(0.001, 0.002), ToShunt = new(0.003, 0.004),
                },
                new(1, 2, 0, 0.1) { Circuit = "B", Rating = 150, State = BranchState.Open },
                new(2, 3, 0.002, 0.08) { Circuit = "T1", Ratio = 1.05, Rating = 80 },
            ],
            [
                new(1) { ActivePower = 130, ReactivePower = 12, VoltageSetpoint = 1.03, MinReactivePower = -99, MaxReactivePower = 99 },
                new(2) { ActivePower = 5, InService = false, MinReactivePower = -99, MaxReactivePower = 99 },
            ]);
        NetworkFile file = ReadNetwork(Build(version));
        AssertSame(expected, file.Network);
        Assert.Empty(file.Warnings);
    }

    [Theory]
    [MemberData(nameof(Encodings), MemberType = typeof(Inputs))]
    public void Any_encoding_and_line_end_gives_the_same_network(string encoding) =>
        Assert.All(["\n", "\r\n", "\r"], end => AssertSame(
            ReadNetwork(Build(33)).Network, NetworkFile.Read(new MemoryStream(Encode(Build(33).With("\n", end), encoding))).Network));

    // One transformer under every code: 200 MVA, 220/115 kV, tapped to 231/112.7 kV, between buses of 230 and 110 kV;
    // 10% impedance, 1.2 MW load loss, 0.12 MW no-load loss, 0.1% exciting current.
    [Fact]
    public void Every_combination_of_codes_gives_the_nameplate_in_ohms_and_siemens()
    {
        double reactance = Math.Sqrt((0.1 * 0.1) - (0.006 * 0.006));
        Complex ohms = new Complex(0.006, reactance) * 112.7 * 112.7 / 200, siemens = new Complex(0.0006, -0.0008) * 200 / (220 * 220);
        Complex magnetizing = siemens * 230 * 230 / 100;
        FormattableString[] windings = [$"{231.0 / 230},220\n{112.7 / 110},115", $"231,220\n112.7,115", $"1.05,220\n0.98,115"];
        FormattableString[] impedances = [$"0.003,{reactance / 2},200", $"0.006,{reactance},200", $"1.2E6,0.1,200"];
        FormattableString[] shunts = [$"{magnetizing.Real},{magnetizing.Imaginary}", $"120000,0.001"];
        for (int codes = 0; codes < 18; codes++)
        {
            (int cw, int cz, int cm) = (codes % 3, codes / 3 % 3, codes / 9);
            string records =
                FormattableString.Invariant($"2,3,0,'1',{cw + 1},{cz + 1},{cm + 1},{shunts[cm]}\n{impedances[cz]}\n{windings[cw]}");
            Branch branch = ReadNetwork(Build(33, records)).Network.Branches[2];
            Assert.Equal(231 / 112.7, branch.Ratio * 230 / 110, 12);
            Assert.Equal(0, (ohms - (new Complex(branch.Resistance, branch.Reactance) * 110 * 110 / 100)).Magnitude, 10);
            Assert.Equal(0, (magnetizing - branch.FromShunt).Magnitude, 12);
        }
    }

    [Theory]
    [InlineData(1, "Closed Closed Closed")]
    [InlineData(0, "Open Open Open")]
    [InlineData(2, "Closed Open Closed")]
    [InlineData(3, "Closed Closed Open")]
    [InlineData(4, "Open Closed Closed")]
    public void Three_windings_meet_at_a_star_bus(int status, string states)
    {
        Network network = ReadNetwork(Build(33, ThreeWindings.With("'MAIN',1", $"'MAIN',{status}"))).Network;
        Assert.Equal(11, network.Buses.Single(bus => bus.IsStarPoint).Number);
        Assert.Equal((11, "MAIN star", 1.01, -5),
            (network.Buses[4].Number, network.Buses[4].Name, network.Buses[4].Magnitude, network.Buses[4].Angle));
        Branch[] legs = [.. network.Branches[2..]];
        Assert.Equal(
            [(2, 11, 0.1, 1.05, 0), (3, 11, 0.2, 1, 0), (4, 11, 0.3, 0.9, 30)],
            legs.Select(leg => (leg.FromBus, leg.ToBus, Math.Round(leg.Reactance, 12), leg.Ratio, (int)leg.Shift)));
        Assert.Equal([new(0.001, -0.004), 0, 0], legs.Select(leg => leg.FromShunt));
        Assert.Equal(states, string.Join(' ', legs.Select(leg => leg.State)));
    }

    [Theory]
    [InlineData(33, "1.05,0,0", "7,0.9,1,1.1,3,0,0", 0, 2.5)]
    [InlineData(33, "1.2,0,0", "7,0.9,1,1.1,3", 0, 3)]
    [InlineData(30, "1.05,0,-5", "7,-10,2,0,1,10,2", 0, 1.5)]
    [InlineData(34, "1.05,0,0", "7,1,1,0,1.1,2,1,0,0,0", -0.5, 1.5)]
    [InlineData(35, "1,0,5", "7,-60,1,0,-50,1,0,-40,1,0,-30,1,0,-20,1,0,-10,1,0\n0,1,0,10,2,0,0,0,0\n8,1,1,0", 0, 1.5)]
    [InlineData(35, "1,0,5", "7,-60,1,0,-50,1,0,-40,1,0,-30,1,0,-20,1,0,-10,4,0\n8,1,1,0", 0, 4)]
    public void A_correction_table_scales_the_impedance(int version, string winding, string table, double resistance, double reactance)
    {
        string commas = new(',', version switch { 35 => 21, 34 => 20, _ => 11 });
        NetworkFile file = ReadNetwork(Build(version, $"2,3,0\n0,1\n{winding}{commas}7\n1", table));
        Assert.Equal(resistance, file.Network.Branches[2].Resistance, 12);
        Assert.Equal(reactance, file.Network.Branches[2].Reactance, 12);
        Assert.Empty(file.Warnings);
    }

    [Theory]
    [InlineData(0, new[] { 0.2, 0.2, 0.3 })]
    [InlineData(1, new[] { 0.25, 0.35, 0.15 })]
    public void ZCOD_chooses_what_a_table_scales(int code, double[] reactances)
    {
        string records = ThreeWindings.With("'MAIN',1", $"'MAIN',1,,,,,,,,,'',{code}").With("1.05,0,0", $"1.05,0,0{new string(',', 21)}7");
        Network network = ReadNetwork(Build(35, records, "7,1,2,0,1.1,2,0")).Network;
        Assert.Equal(reactances, network.Branches[2..].Select(leg => Math.Round(leg.Reactance, 12)));
    }

    [Fact]
    public void A_switching_device_is_a_branch_between_the_lines_and_the_transformers()
    {
        Network network = ReadNetwork(Build(34).With("0\n2,3,0,'T1'", "1,2,'@1',0.0002,300,,,,,,,,,,,,0\n1,2\n0\n2,3,0,'T1'")).Network;
        Assert.Equal(new Branch(1, 2, 0, 0.0002) { Circuit = "@1", Rating = 300, State = BranchState.Open }, network.Branches[2]);
        Assert.Equal(new Branch(1, 2, 0, 0.0001) { Circuit = "1" }, network.Branches[3]);
    }

    [Fact]
    public void A_load_is_its_three_parts_at_the_stored_voltage_less_its_generation()
    {
        NetworkFile file = ReadNetwork(Build(35).With(",,,40,10", ",,,40,10,100,200,1000,-2000,1,1,0,4,3,1"));
        Assert.Equal(42 + 99 + 980.1 - 4, file.Network.Buses[1].ActiveLoad, 9);
        Assert.Equal(11 + 198 + 1960.2 - 3, file.Network.Buses[1].ReactiveLoad, 9);
        Assert.Contains("constant-current", Assert.Single(file.Warnings).Cause, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(33, "1.03,2,100,0,1,0,0,1,1,40,0,0,,,,,,,,,2,0.8")]
    [InlineData(35, "1.03,2,0,100,0,1,0,0,1,1,40,0,0,0,,,,,,,,,2,0.8")]
    public void A_generator_has_its_remote_bus_its_share_and_the_limits_of_its_power_factor(int version, string items)
    {
        NetworkFile file = ReadNetwork(Build(version).With($"1.03,{(version == 35 ? "0,0" : "0")},100,0,1,0,0,1,1", items));
        Generator unit = file.Network.Generators[0];
        Assert.Equal((1.02, new RemoteRegulation(2, 1.03), 0.4), (unit.VoltageSetpoint, unit.Remote, unit.ReactiveShare));
        Assert.Equal(130 * 0.75, unit.MaxReactivePower, 9);
        Assert.Empty(file.Warnings);
    }

    [Theory]
    [InlineData("'JAMES'' BAY',20", "JAMES' BAY")]
    [InlineData("'A''''B' 20", "A''B")]
    [InlineData("'JAMES''',20", "JAMES'")]
    [InlineData("'JAMES'' ,20 / it's", "JAMES'")]
    [InlineData("'' 20 / it's", "")]
    [InlineData("\"4\"\" PIPE\",20", "4\" PIPE")]
    public void A_name_may_hold_its_own_quote(string items, string name)
    {
        Bus bus = ReadNetwork(Build(33).With("'D',20", items)).Network.Buses[3];
        Assert.Equal((name, 20), (bus.Name, bus.BaseKilovolts));
    }

    [Fact]
    public void Version_36_names_its_ratings_and_is_warned_of_droop_and_bypasses()
    {
        NetworkFile file = ReadNetwork(Build(36).With("0\n2,3,0,'T1'", "1,2,'@1',0.0002,'SET',0,1,1,1,''\n0\n2,3,0,'T1'")
            .With("0\n1,'1',130", "'DROOP',1,2\n0\n1,'1',130").With("0.004,1\n", "0.004,1,1,1,0\n"));
        Assert.Equal(new Branch(1, 2, 0, 0.0002) { Circuit = "@1", State = BranchState.Open }, file.Network.Branches[2]);
        Assert.Equal(["voltage droop controls", "lines that are marked as bypassed"], file.Warnings.Select(w => w.Cause.Split(" (")[0]));
    }

    [Fact]
    public void Generic_elements_and_induction_machines_without_a_schedule_are_named_and_marked()
    {
        string text = Build(33, devices: "'SVC','MODEL',1,3,11,1,0\n1,1,3\n0,0,0,0,0,0,0,0,0,0\n0\n0\n'OFF','MODEL',1,1\n0,1,1");
        NetworkFile file = ReadNetwork(text.With("0\nQ", "4,'M',1\n0\nQ"));
        Assert.Equal([false, false, true, true], file.Network.Buses.Select(bus => bus.HasUnmodelledDevice));
        Assert.Equal(["GNE device 'SVC' at bus 3", "induction machine 'M', whose data give no operating point, at bus 4"],
            file.Warnings.Select(warning => warning.Cause.Split(" is ")[0]));
    }

    [Theory]
    [InlineData("130,12,99,-99", "130,12,****,-99", "QT must be a number, not '****', so a power flow takes 9999")]
    [InlineData("0,100,0,1,0,0,1,1\n", "0,100,0,1,0,0,1,1,****\n", "RMPCT must be a number, not '****', so a power flow takes 100")]
    [InlineData("1,'OWNER'\n0 / END\n", "1,'OWNER'\n0\n'S',3,0,1,0,0,1,****\n", "SHMX must be a number, not '****'")]
    public void A_flawed_item_that_no_estimate_needs_is_a_warning(string old, string replacement, string cause)
    {
        NetworkFile file = ReadNetwork(Build(33).With(old, replacement));
        Assert.Contains(cause, file.Warnings.Single().Cause, StringComparison.Ordinal);
        Assert.Equal(ReadNetwork(Build(33)).Network.Branches.ToArray(), file.Network.Branches.ToArray());
    }

    [Theory]
    [InlineData("100.0, 33", "100.0, 28", 1, 3, "version 28")]
    [InlineData("100.0, 33, 0, 0, 50", "100.0", 1, 3, "version of the RAW format is not given")]
    [InlineData("230,3", "230,x", 4, 4, "IDE must be a number, not 'x'")]
    [InlineData("1,'OWNER'\n0 / END\n0\n", "0\n0\n0 / END OF FACTS DATA\n", 39, 1, "a section is missing or extra")]
    [InlineData("'D'", "'D", 7, 2, "not closed")]
    [InlineData("2,'1',1,,,40", "9,'1',1,,,40", 9, 1, "bus 9")]
    [InlineData("1E-2,0.05", "1E-2,", 19, 5, "X is missing")]
    [InlineData("'T1',1,1,1", "'T1',4,1,1", 22, 5, "CW must be a whole number from 1 to 3")]
    [InlineData("'T1',1,1,1,0,0,2,'',1\n0.002", "'T1',1,3,1,0,0,2,'',1\n9E9", 23, 2, "load loss")]
    [InlineData("1.05,0,0,80", "-1,0,0,80", 24, 1, "positive")]
    [InlineData("80\n1,0\n0 / END", "80\n0 / END OF TRANSFORMER DATA", 25, 1, "a line of it is missing")]
    public void A_fault_names_its_place_and_cause(string old, string replacement, int line, int column, string cause) =>
        AssertFault(() => ReadNetwork(Build(33).With(old, replacement)), line, column, cause);

    [Theory]
    [MemberData(nameof(Versions))]
    public void A_file_cut_anywhere_is_refused_unless_nothing_is_lost(int version)
    {
        string text = Build(version);
        Network whole = ReadNetwork(text).Network;
        for (int length = 0; length < text.Length; length++)
        {
            Network read = null;
            Exception error = Record.Exception(() => read = ReadNetwork(text[..length]).Network);
            if (error is not InputFileException)
            {
                AssertSame(whole, read);
            }
        }
    }
}
