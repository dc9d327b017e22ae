"""Plain words for the jargon: names of options, and the help text of controls and columns."""

SCHEMES = {
    "equal": "Equal",
    "optimal": "Optimal",
    "optimal-convex": "Optimal convex",
    "optimal-equal": "Optimal equal",
}

BENCHMARKS = {"local": "Against local", "equal": "Against equal weights"}

# Setting -> its control's label, and the label of each value.
SWITCHES = {
    "availability": ("Who must have answered", {"complete": "Every task", "ragged": "Each task's own"}),
    "standardise": ("Standardise by", {"outcomes": "Outcomes", "errors": "Errors"}),
    "moments": ("Second moments", {"pairwise": "Pairwise", "relative": "Relative"}),
    "tuning": ("Validation", {"loo": "Leave one out", "forward": "Forward"}),
    "rule": ("Tuning rule", {"best": "Best", "one-se": "One s.e.", "average": "Average"}),
    "q": ("Penalties, q", {"2": "Squared", "1": "Absolute"}),
    "solver": ("Solver", {"auto": "Built in", "gurobi": "Gurobi"}),
}

HELP = {
    "tasks": "A task is one variable at one horizon. Leave this empty to use them all.",
    "grouping": (
        "Which tasks share information.\n"
        "- **variables**: the variables of one horizon share\n"
        "- **horizons**: the horizons of one variable share\n"
        "- **all**: every task shares with every other\n"
        "- **tuned**: each task picks one of these by validation\n\n"
        "Groupings that coincide on the selected tasks are offered once."
    ),
    "scheme": (
        "Which weights are allowed. They always sum to one.\n"
        "- **Equal**: the plain average\n"
        "- **Optimal**: any, negative ones too\n"
        "- **Optimal convex**: none negative\n"
        "- **Optimal equal**: the plain average of the best subset of forecasters"
    ),
    "lam": (
        "How hard the weights are pulled towards equal weights. 0 is no pull. **tuned** picks it for each "
        "task and round by validation, which takes longer. You can type any number."
    ),
    "gamma": (
        "How hard the weights of a group's tasks are pulled towards each other. **local** fits each task "
        "alone; **hard global** gives the whole group one set of weights."
    ),
    "tune_gamma": "Let each task pick its own γ by validation, from what was known at the time.",
    "test": "The target periods on which forecasts are scored. Weights only ever learn from earlier ones.",
    "preset": (
        "- **Paper**: the published design. It picks forecasters by their replies over the whole period, "
        "and on the survey it stops learning at 2019.\n"
        "- **Real time**: each round uses only what was known then."
    ),
    "recommended": "A cautious method, though no sure gain over equal weights. **Method** describes it.",
    "min_responses": "Forecasters with fewer answers than this are left out.",
    "availability": (
        "- **Every task**: combine only those who answered every task in the round, as the paper does.\n"
        "- **Each task's own**: each task uses everyone who answered it."
    ),
    "window": "Learn from this many of the latest periods only.",
    "discount": "An error counts this much less with each period of age. 1 forgets nothing.",
    "skip_training": "Targets not to learn from, as FIRST:LAST. Separate several with commas.",
    "skip_scoring": "Targets not to score, as FIRST:LAST. Separate several with commas.",
    "standardise": "Tasks come in different units, so each one's errors are divided by this spread.",
    "moments": (
        "- **Pairwise**: mean products of errors over the periods that both answered, as in the paper\n"
        "- **Relative**: measured from each period's mean forecast, so that nobody looks skilled for "
        "having missed a hard period"
    ),
    "tuning": (
        "How a value of γ or λ is judged.\n"
        "- **Leave one out**: drop each past round in turn and predict it\n"
        "- **Forward**: by the real forecasts that it made in earlier rounds"
    ),
    "rule": (
        "- **Best**: the value with the lowest validation loss\n"
        "- **One s.e.**: the most cautious value within one standard error of the best\n"
        "- **Average**: every value, weighted by how well it did"
    ),
    "blend": "The share of equal weights mixed into the fitted ones.",
    "gammas": "Values of γ, separated by commas, in place of the standard grid from 0.001 to 1000.",
    "q": "The power of both penalties. Absolute penalties can make weights agree exactly, and are slower.",
    "scale": "Divide each task's loss by the best it can do alone, so that no task dominates its group.",
    "solver": "The built-in solver is faster and needs no licence. Gurobi must be installed.",
    "budget": "For optimal equal weights: the branch-and-bound nodes a fit may use. More can prove more.",
    "time_limit": "The seconds that Gurobi may spend on one fit.",
    "msfe": "Mean squared forecast error, on forecasts made before their outcome was known.",
    "relative_msfe": "MSFE divided by that of equal weights on the same targets. Below 1 is better.",
    "n": "The number of scored forecasts.",
    "mae": "Mean absolute error.",
    "bias": "The mean of forecast minus outcome.",
    "dm": (
        "The verdict of a Diebold-Mariano test at the 5% level, corrected for small samples and "
        "overlapping horizons."
    ),
    "mcs": "Whether the method is in the 90% model confidence set: those that cannot be told from the best.",
    "leading": "Where the tuning rule averages over the grid, this is the value with the largest share.",
    "interval": "The forecast, plus or minus a quantile of the method's own past out-of-sample errors.",
    "round": "The round whose forecasters are combined, with weights learnt from what was known then.",
    "rivals": (
        "Simple rules on the same targets: the mean of all respondents, the median, a trimmed mean, weights "
        "by inverse MSE or rank, the best forecaster so far, constrained least squares, and the online "
        "rule ML-Poly."
    ),
    "bands": "The middle 90% of a block bootstrap of the test window, point by point.",
    "effective": "1 / Σw². It is the number of forecasters when their weights are equal, and falls as a few "
    "dominate. Large negative weights can take it below 1.",
}
