using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

public sealed class ModelErrorTableTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Unknown_numbers_are_empty_and_an_id_stays_text()
    {
        ModelErrorRow status =
            new("status", "3", 1, 0, double.NaN, 9.5, ModelErrorStatus.Suspect) { Group = 2, State = BranchState.OpenAtTo };

        ResultFiles.WriteModelErrors(folder[""], [status, new("bias", "=A1,B1", 0, -1.5, 0.25, -6, ModelErrorStatus.Identified)]);

        Assert.Equal(
            [
                "kind,subject,given,estimate,sigma,statistic,status,group,state",
                "status,3,1,0,,9.5,suspect,2,open_at_to",
                "bias,\"'=A1,B1\",0,-1.5,0.25,-6,identified,,",
            ],
            File.ReadAllLines(folder["model_errors.csv"]));
    }

    [Fact]
    public void A_subject_is_the_position_of_a_branch_or_the_number_of_a_bus()
    {
        Assert.Equal(4, ModelErrorRow.SubjectOf(Grid, new NetworkParameter(ParameterKind.Ratio, 3)));
        Assert.Equal(1234, ModelErrorRow.SubjectOf(Grid, new NetworkParameter(ParameterKind.Shunt, 3)));
        Assert.ThrowsAny<ArgumentException>(() => ModelErrorRow.SubjectOf(Grid, new NetworkParameter(ParameterKind.Shunt, 4)));
    }
}
