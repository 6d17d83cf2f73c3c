using System.Globalization;
using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

/// <summary>Buses by name, and sigmas that are a percentage or are left out.</summary>
public class MeterColumnTests
{
    [Fact]
    public void A_bus_and_a_far_bus_may_be_named_in_any_case() => Assert.Equal(
        [new(MeterType.ActivePower, 1, 1, 0), new(MeterType.ActivePower, 12, 1, 3)],
        ReadScan("type,bus,to_bus,value,sigma\np,ÅRHUS,Zoë's  100%,1,1\np,12,d,1,1").Meters.ToArray());

    [Fact]
    public void A_name_that_is_unknown_or_shared_is_an_error_and_a_number_is_never_a_name()
    {
        Network network = ReadNetwork(Case.With("'C€'", "'D'").With("'Århus'", "'2'")).Network;
        ScanFile Read(string bus) => ScanFile.Read(Bytes($"type,bus,value,sigma\nvm,{bus},1,1"), network);
        AssertFault(() => Read("D"), 2, 2, "buses 12, 1234 share the name 'D'");
        AssertFault(() => Read("E"), 2, 2, "nor the name of a bus");
        Assert.Equal(2, Read("2").Meters[0].Bus);
    }

    [Theory]
    [InlineData("p;-50;1%;;", 0.5)]
    [InlineData("p;-50;0,5 %;;", 0.25)]
    [InlineData("p;0;2%;;", 0.2)]
    [InlineData("p;-50000;1%;kW;", 0.5)]
    [InlineData("p;-3;1%;kW;2", 0.002)]
    [InlineData("vm;234,6;1%;kV;", 0.0102)]
    [InlineData("p;-50;0%;;", 0)]
    public void A_percentage_is_of_the_reading_and_has_a_floor(string cells, double sigma) =>
        Assert.Equal(sigma, ReadScan($"bus;type;value;sigma;unit;sigma_floor\n2;{cells}").Meters[0].Sigma, 12);

    [Fact]
    public void Without_a_sigma_a_typical_one_is_taken_whatever_the_unit()
    {
        ScanFile scan = ReadScan("type,bus,value,unit\nvm,1,230,kV\np,2,-40000,kW\nq,2,,");
        Assert.Equal([0.004, 1, 1], scan.Meters.Select(meter => meter.Sigma));
        Assert.Equal(
            "scan, line 2: 2 rows have no sigma, so a typical one is taken: 0.004 for vm, 1 for p, in the default units",
            Assert.Single(scan.Warnings).ToString());
    }

    [Theory]
    [InlineData(".")]
    [InlineData(",")]
    public void Numbers_of_any_length_are_rounded_as_the_runtime_rounds_them(string mark)
    {
        var random = new Random(0);
        string Digits(int count) => string.Concat(Enumerable.Range(0, count).Select(_ => random.Next(10)));
        string[] numbers = [.. Enumerable.Range(0, 20_000)
            .Select(i => $"{(i % 2 == 0 ? "-" : "")}{Digits(random.Next(6))}.{Digits(random.Next(1, 22))}")];
        ScanFile scan = ReadScan("type;bus;value;sigma\n" + string.Concat(numbers.Select(number => $"p;1;{number.With(".", mark)};1\n")));
        Assert.Equal(numbers.Select(number => double.Parse(number, CultureInfo.InvariantCulture)), scan.Readings);
    }
}
