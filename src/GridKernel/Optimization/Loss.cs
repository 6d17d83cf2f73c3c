namespace GridKernel.Optimization;

/// <summary>What an iteration minimizes. Each of its steps is weighted least squares on the gain matrix's pattern.</summary>
internal abstract class Loss
{
    /// <summary>Whether the weights stay as they are, so that a factor serves many steps.</summary>
    public abstract bool HasFixedWeights { get; }

    /// <summary>Readies it, and its line search, for an iteration from the current state.</summary>
    public abstract void Begin(Watchdog watchdog);

    /// <summary>Writes the direction of steepest descent at the current state.</summary>
    public abstract Merit Evaluate(Span<double> gradient);

    /// <summary>Factors the matrix of its steps, at the state that was last evaluated.</summary>
    /// <param name="lastShare">The share that the line search took of the last step.</param>
    public abstract Outcome Factor(double lastShare);

    public abstract void Solve(ReadOnlySpan<double> gradient, Span<double> step);

    /// <summary>The share to take of a step that ends the iteration; null if it does not.</summary>
    public abstract double? LastShare(in Step step, double tolerance);

    /// <summary>
    /// Follows a step that was taken. Returns whether the objective has changed, so that earlier merits no longer compare.
    /// </summary>
    public abstract bool Follow(in Step step);
}

/// <summary>A step that has been solved for.</summary>
/// <param name="Size">Its largest change of a state.</param>
/// <param name="Decrement">The fall of the objective that the linear model predicts.</param>
/// <param name="Objective">The objective before it.</param>
internal readonly record struct Step(double Size, double Decrement, double Objective);
