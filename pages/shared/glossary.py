"""Plain words for the jargon: names of options, and the help text of controls and columns."""

SCHEMES = {
    "equal": "Equal",
    "optimal": "Optimal",
    "optimal-convex": "Optimal convex",
    "optimal-equal": "Optimal equal",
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
    "recommended": "A cautious method chosen on several real panels. The page **Method** describes it.",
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
    "bands": "The middle 90% of a block bootstrap of the test window, point by point.",
    "effective": "1 / Σw². It is the number of forecasters when their weights are equal, and falls as a few "
    "dominate or weights turn negative.",
}
