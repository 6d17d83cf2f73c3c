namespace GridKernel.IO;

/// <summary>The constants that MATPOWER's <c>idx_</c> functions return, in their order, which is not always that of the columns.</summary>
internal static class MatpowerColumns
{
    public const string BusNames = "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN";

    public const string BranchNames =
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX";

    public const string GeneratorNames = "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX "
        + "RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF MU_PMAX MU_PMIN MU_QMAX MU_QMIN";

    /// <summary>What a function returns; null if it is none of these.</summary>
    public static int[]? Outputs(string function) => function switch
    {
        "idx_bus" => [1, 2, 3, 4, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17],
        "idx_brch" => [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 14, 15, 16, 17, 18, 19, 12, 13, 20, 21],
        "idx_gen" => [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 22, 23, 24, 25, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21],
        "idx_cost" => [1, 2, 1, 2, 3, 4, 5],
        _ => null,
    };

    /// <summary>Does what the script <c>define_constants</c> does for the network's tables.</summary>
    public static void Define(Dictionary<string, MatlabValue> variables)
    {
        foreach (string table in (string[])["PQ PV REF NONE", BusNames, BranchNames, GeneratorNames])
        {
            int column = 0;
            foreach (string name in table.Split(' '))
            {
                variables[name] = new MatlabMatrix(++column) { Owner = name };
            }
        }
    }
}
