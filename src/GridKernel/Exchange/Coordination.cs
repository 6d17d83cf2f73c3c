using GridKernel.Kernels;

namespace GridKernel.Exchange;

/// <summary>The coordinator's decisions: from one report of every area to the reply that they all get.</summary>
internal sealed class Coordination(BoundaryEquations equations, Message<ReportHead>[] reports, CoordinatorOptions options)
{
    /// <summary>With a smaller relative pivot than this, the meters leave something open, or too few digits are left.</summary>
    private const double SmallestSafePivot = 1e-12;

    private readonly Watchdog watchdog = new();
    private readonly BoundaryIslands islands = new(equations);
    private readonly double[][] reductions = [.. equations.Boundaries.Select(boundary => new double[boundary.ReductionLength])];
    private readonly double[][] vectors = [.. equations.Boundaries.Select(boundary => new double[boundary.VectorLength])];
    private ReplyHead head;
    private (double Ratio, int Bus) pivot;
    private double usedMeters, objective;
    private int worstArea, repeats, earlierIterations;
    private bool isFirstStage;

    /// <summary>The head of the last reply.</summary>
    public ReplyHead Head => head;

    /// <summary>Takes the reports, which are all of this kind, and returns the kind of the reply.</summary>
    public MessageKind Decide(MessageKind kind)
    {
        ReportHead total = Total();
        if (kind == MessageKind.SurveyReport)
        {
            islands.Join(reports);
            double typical = Math.Pow(2, total.AdmittanceExponents / Math.Max(total.ClosedBranches, 1));
            repeats = (int)reports[0].Head.Repeats;
            earlierIterations = repeats > 0 ? (int)head.Iterations : 0;
            head = new ReplyHead { Sources = total.Sources, TypicalAdmittance = typical, Tolerance = options.Tolerance };
            (head.Iterations, worstArea) = (earlierIterations, -1);
            watchdog.Begin(SquaredLoss.UphillSteps, SquaredLoss.Rounding);
            return MessageKind.SurveyReply;
        }

        if (kind == MessageKind.TurnReport)
        {
            islands.SumTurns(reports);
            return MessageKind.TurnReply;
        }

        return total.Failure != 0 ? Fail((EstimationStatus)(int)total.Failure, (int)total.Bus)
            : kind == MessageKind.StartReport ? Start(total)
            : kind == MessageKind.IterationReport ? Iterate(total)
            : Conclude(total);
    }

    /// <summary>Fills in one area's part of the reply that was decided on.</summary>
    public void Write(int area, Message<ReplyHead> reply)
    {
        reply.Head.HasWorstMeter = area == worstArea ? 1 : 0;
        switch (reply.Address.AsKind)
        {
            case MessageKind.SurveyReply:
                islands.WriteFacts(area, reply.Body);
                break;
            case MessageKind.TurnReply:
                islands.WriteTurns(area, reply.Body);
                break;
            case MessageKind.StartReply or MessageKind.StepReply:
                equations.WriteSolution(area, reply.Body);
                break;
            case MessageKind.TestReply:
                equations.WriteCovariance(area, reply.Body);
                Span<double> isDropped = reply.Body[equations.Boundaries[area].MatrixLength..];
                for (int i = 0; i < isDropped.Length; i++)
                {
                    isDropped[i] = equations.IsDropped((2 * equations.Nodes[area][i >> 1]) + (i & 1)) ? 1 : 0;
                }

                break;
        }
    }

    private ReportHead Total()
    {
        var total = new ReportHead { SmallestPivot = double.PositiveInfinity };
        foreach (Message<ReportHead> report in reports)
        {
            ref readonly ReportHead part = ref report.Head;
            if (total.Failure == 0 && (part.Failure != 0 || part.SmallestPivot < total.SmallestPivot))
            {
                (total.Failure, total.Bus, total.SmallestPivot) = (part.Failure, part.Bus, part.SmallestPivot);
            }

            total.Sources += part.Sources;
            total.AdmittanceExponents += part.AdmittanceExponents;
            total.ClosedBranches += part.ClosedBranches;
            total.Islands += part.Islands;
            total.UsedMeters += part.UsedMeters;
            total.HasStages += part.HasStages;
            total.Objective += part.Objective;
            total.Violation += part.Violation;
            total.DegreesOfFreedom += part.DegreesOfFreedom;
            total.Trace += part.Trace;
            total.Alarms += part.Alarms;
            total.LargestMultiplier = Math.Max(total.LargestMultiplier, part.LargestMultiplier);
            total.LastStepBus = part.LastStep <= total.LastStep ? total.LastStepBus : part.LastStepBus;
            total.LastStep = Math.Max(total.LastStep, part.LastStep);
            total.LargestResidual = Math.Max(total.LargestResidual, part.LargestResidual);
        }

        return total;
    }

    private MessageKind Start(in ReportHead total)
    {
        (head.Islands, head.NeedsTurn) = (total.Islands, islands.IsAnyAnchored ? 1 : 0);
        (usedMeters, isFirstStage) = (total.UsedMeters, total.HasStages > 0);
        if (total.Islands == 0)
        {
            return Fail(EstimationStatus.Unobservable, null);
        }

        Factor();
        equations.Solve(vectors);
        return MessageKind.StartReply;
    }

    private MessageKind Iterate(in ReportHead total)
    {
        PivotReport shared = Factor();
        pivot = shared.Smallest < total.SmallestPivot
            ? (shared.Smallest, equations.BusOfNode[shared.Node])
            : (total.SmallestPivot, (int)total.Bus);
        bool isRegular = pivot.Ratio >= SmallestSafePivot;
        StepVerdict verdict =
            watchdog.Judge(new Merit(total.Objective, total.Violation, total.LargestMultiplier), total.LastStep, isRegular);
        bool isBest = verdict == StepVerdict.Best;
        (head.Iterations, head.Share) = (head.Iterations + 1, watchdog.Share);
        if (isBest && !isRegular)
        {
            return Fail(EstimationStatus.Singular, pivot.Bus);
        }

        if (isBest && !isFirstStage && total.LastStep < options.Tolerance)
        {
            equations.Invert();
            objective = total.Objective;
            head.Threshold = options.Threshold ?? ChiSquare.NormalLimit(options.FalseAlarmRate, (int)usedMeters);
            head.SensitivityFloor = ResidualAnalysis.ResolutionOf(pivot.Ratio, isExtended: false);
            return MessageKind.TestReply;
        }

        if (head.Iterations - earlierIterations >= options.MaxIterations || verdict == StepVerdict.Stuck)
        {
            return Fail(EstimationStatus.NotConverged, (int)total.LastStepBus);
        }

        if (isBest && isFirstStage && total.LastStep < Optimizer.Near)
        {
            isFirstStage = false;
            watchdog.Begin(SquaredLoss.UphillSteps, SquaredLoss.Rounding);
            return MessageKind.RefineReply;
        }

        if (verdict == StepVerdict.Backtrack)
        {
            return MessageKind.RetreatReply;
        }

        head.IsBest = isBest ? 1 : 0;
        equations.Solve(vectors);
        return MessageKind.StepReply;
    }

    private MessageKind Conclude(in ReportHead total)
    {
        // The sensitivities sum to the degrees of freedom. They miss that if rounding has hidden a singular matrix, or spoilt its inverse.
        if (!(Math.Abs(total.Trace - total.DegreesOfFreedom) < 1e-2 + (1e-6 * total.DegreesOfFreedom)))
        {
            return Fail(EstimationStatus.Singular, pivot.Bus);
        }

        for (int area = 0; area < reports.Length && total.Alarms > 0 && worstArea < 0; area++)
        {
            worstArea = reports[area].Head.LargestResidual == total.LargestResidual ? area : -1;
        }

        bool removes = options.RemovesBadData && worstArea >= 0, revises = total.Ties + total.Cleared > 0;
        if (revises || (removes && repeats < options.MaxRepeats))
        {
            (head.Ties, head.LargestResidual, worstArea) = revises ? (total.Ties, 0.0, -1) : (0.0, total.LargestResidual, worstArea);
            return MessageKind.RemovalReply;
        }

        (head.Removed, head.IsUnfinished, head.Bus) = (total.Removed, removes ? 1 : 0, removes ? reports[worstArea].Head.WorstBus : 0);
        (head.Status, head.Objective, head.Alarms) = ((int)EstimationStatus.Complete, objective, total.Alarms + total.Widened);
        head.DegreesOfFreedom = total.DegreesOfFreedom;
        head.ChiSquareLimit = ChiSquare.Limit(options.FalseAlarmRate, (int)total.DegreesOfFreedom);
        return MessageKind.FinalReply;
    }

    private MessageKind Fail(EstimationStatus status, int? bus)
    {
        (head.Status, head.HasBus, head.Bus) = ((int)status, bus is null ? 0 : 1, bus ?? 0);
        head.Objective = head.ChiSquareLimit = head.Threshold = double.NaN;
        return MessageKind.FinalReply;
    }

    private PivotReport Factor()
    {
        for (int area = 0; area < reports.Length; area++)
        {
            reports[area].Body[..reductions[area].Length].CopyTo(reductions[area]);
            reports[area].Body[reductions[area].Length..].CopyTo(vectors[area]);
        }

        return equations.Factor(reductions);
    }
}
