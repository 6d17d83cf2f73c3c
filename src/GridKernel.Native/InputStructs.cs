using System.Runtime.CompilerServices;

namespace GridKernel.Native;

// Each struct here has the fields of its namesake in gridkernel.h, in their order.

/// <summary><c>gk_bus</c>.</summary>
internal readonly record struct CBus(int Number, BusType Type, double ShuntConductance, double ShuntSusceptance, double Angle)
{
    public Bus ToBus() =>
        new(Number) { Type = Type, ShuntConductance = ShuntConductance, ShuntSusceptance = ShuntSusceptance, Angle = Angle };
}

/// <summary><c>gk_branch</c>.</summary>
internal readonly record struct CBranch(
    int From, int To, double Resistance, double Reactance, double Charging, double Ratio, double Shift, double Rating, BranchState State)
{
    public Branch ToBranch() => new(From, To, Resistance, Reactance)
    {
        Charging = Charging,
        Ratio = Ratio == 0 ? 1 : Ratio,
        Shift = Shift,
        Rating = Rating,
        State = State,
    };
}

/// <summary><c>gk_meter</c>.</summary>
internal readonly record struct CMeter(MeterType Type, int Bus, int Branch, int Flags, double Sigma)
{
    private const int AtBus = -1, Exact = 1, Pseudo = 2;

    public static CMeter Of(Meter meter) =>
        new(meter.Type, meter.Bus, meter.Branch ?? AtBus, (meter.Sigma == 0 ? Exact : 0) | (meter.IsPseudo ? Pseudo : 0), meter.Sigma);

    // A sigma that was left at 0 must not make a meter exact.
    public Meter ToMeter(int index) =>
        (Flags & ~(Exact | Pseudo)) != 0 ? throw new ArgumentException($"The meter at index {index}: a flag is unknown.")
        : Sigma == 0 != ((Flags & Exact) != 0)
            ? throw new ArgumentException($"The meter at index {index}: a sigma of 0 and GK_METER_EXACT go together.")
        : new Meter(Type, Bus, Sigma, Branch == AtBus ? null : Branch) { IsPseudo = (Flags & Pseudo) != 0 };
}

/// <summary><c>gk_options</c>. Its size tells the versions of the header apart, so that fields can be added.</summary>
internal readonly record struct COptions(
    nuint Size, int BadData, int ModelErrors, EstimationMethod Method, int Threads, int MaxIterations, int MaxFactorizations,
    double Tolerance, double Threshold, double FalseAlarmRate)
{
    public static EstimatorOptions Read(nint pointer)
    {
        var defaults = new EstimatorOptions();
        if (pointer == 0)
        {
            return defaults;
        }

        if (Pointers.One<nuint>(pointer, "options") is var size && size != (nuint)Unsafe.SizeOf<COptions>())
        {
            throw new ArgumentException($"options: its size is {size}, and must be sizeof(gk_options), {Unsafe.SizeOf<COptions>()}.");
        }

        COptions given = Pointers.One<COptions>(pointer, "options");
        return new EstimatorOptions
        {
            BadData = given.BadData == 0 ? defaults.BadData : (BadDataMode)(given.BadData - 1),
            ModelErrors = given.ModelErrors == 0 ? null : (ModelErrorMode)(given.ModelErrors - 1),
            Method = given.Method,
            Threads = given.Threads == 0 ? defaults.Threads : given.Threads,
            MaxIterations = given.MaxIterations == 0 ? defaults.MaxIterations : given.MaxIterations,
            MaxFactorizations = given.MaxFactorizations == 0 ? null : given.MaxFactorizations,
            Tolerance = given.Tolerance == 0 ? defaults.Tolerance : given.Tolerance,
            Threshold = given.Threshold == 0 ? null : given.Threshold,
            FalseAlarmRate = given.FalseAlarmRate == 0 ? defaults.FalseAlarmRate : given.FalseAlarmRate,
        };
    }
}
