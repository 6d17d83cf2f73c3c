namespace GridKernel;

/// <summary>One value of the network model.</summary>
/// <param name="Kind">Which value.</param>
/// <param name="Index">The index of its branch; for <see cref="ParameterKind.Shunt"/>, of its bus.</param>
public readonly record struct NetworkParameter(ParameterKind Kind, int Index);

/// <summary>The values of a network model that can be tested. Later versions may add kinds.</summary>
public enum ParameterKind
{
    /// <summary>A branch's <see cref="Branch.State"/>. As a number, it is 1 if the branch is closed, and else 0.</summary>
    Status,

    /// <summary>A transformer's <see cref="Branch.Ratio"/>.</summary>
    Ratio,

    /// <summary>A transformer's <see cref="Branch.Shift"/>, in degrees.</summary>
    Shift,

    /// <summary>A branch's <see cref="Branch.Reactance"/>, in p.u.</summary>
    Reactance,

    /// <summary>A branch's <see cref="Branch.Resistance"/>, in p.u.</summary>
    Resistance,

    /// <summary>A branch's <see cref="Branch.Charging"/>, in p.u.</summary>
    Charging,

    /// <summary>A bus's <see cref="Bus.ShuntSusceptance"/>, in MVAr at 1 p.u.</summary>
    Shunt,
}
