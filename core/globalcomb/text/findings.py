"""Computed sentences. They describe the sample freely, but call a gain real only when a test does."""

import math

import pandas as pd

from globalcomb.evaluation.accuracy import CONFIDENCE, LEVEL, holm_survivors

_VISIBLE = 0.0005  # a smaller change would print as 0.0%
_HANDFUL = 4  # of forecasts
# For each benchmark: its name in a sentence, and a path table's columns of the ratio and its band.
BENCHMARKS = {
    "local": ("local combination", "relative_msfe", "low", "high"),
    "equal": ("equal weights", "relative_to_equal", "equal_low", "equal_high"),
}


def gamma_label(gamma: float) -> str:
    return "local" if gamma == 0 else "hard global" if math.isinf(gamma) else f"γ = {round_to_text(gamma)}"


def round_to_text(value: float) -> str:
    """Three significant digits, without an exponent for ordinary sizes."""
    return f"{float(f'{value:.3g}'):g}"


def method_label(scheme: str, grouping: str, combination: str) -> str:
    if combination == "rival":
        return scheme
    if combination == "recommended":
        return combination
    return f"{scheme}, local" if combination == "local" else f"{scheme}, {combination}, grouped {grouping}"


def path_findings(table: pd.DataFrame, benchmark: str = "local") -> tuple[str, ...]:
    """What a table of `globalisation_path` shows against one of BENCHMARKS."""
    name, value, low, high = BENCHMARKS[benchmark]
    shared, tasks = table[table.gamma > 0], table.task.nunique()
    if tasks == 1:
        return (
            "One task has nothing to share, so γ changes nothing. The MSFE tables show what fitting gains.",
        )
    if (table.relative_msfe - 1).abs().max() < _VISIBLE:
        return (f"γ changes nothing here: no two tasks have different weights to share ({_sizes(table)}).",)
    minima = shared.loc[shared.groupby("task", sort=False)[value].idxmin()]
    gains, best = minima[minima[value] < 1 - _VISIBLE], minima.loc[minima[value].idxmin()]
    if gains.empty:
        return (f"No amount of sharing beats {name} on any task in this window ({_sizes(table)}).",)
    # Against equal weights, a gain may owe nothing to sharing.
    subject = "Some sharing beats" if benchmark == "local" else "At their best γ, fitted weights beat"
    hard = shared[shared.gamma == math.inf]
    banded = gains[gains[low].notna()]
    bands = (
        f"A {CONFIDENCE:.0%} band backs {(banded[high] < 1).sum()} of the {_count(len(banded), 'gain')}"
        if len(banded)
        else "There is too little data for bands"
    )
    return (
        f"{_warning(table)}{subject} {name} on {len(gains)} of {_count(tasks, 'task')} in this window, "
        f"by up to {1 - best[value]:.1%} ({best.task}, grouped {best.grouping}, {gamma_label(best.gamma)}). "
        f"Hard global loses on {(hard[value] > 1 + _VISIBLE).sum()} of "
        f"{_count(len(hard), 'line')}.",
        f"Each minimum is seen in hindsight, as the best of {len(shared) // tasks} settings on "
        f"{_sizes(table)}, so expect less from tuning in advance. {bands}.",
    )


def path_at(table: pd.DataFrame, gamma: float, benchmark: str = "local") -> str:
    """Where each line of a path stands at one of its γ."""
    _, value, _, _ = BENCHMARKS[benchmark]
    means = table[table.gamma == gamma].groupby("grouping", sort=False)[value].mean()
    standings = ", ".join(
        f"{mean:.3f}" + f" grouped {grouping}" * (len(means) > 1) for grouping, mean in means.items()
    )
    return f"At {gamma_label(gamma)}, mean MSFE relative to {benchmark} is {standings}."


def table_findings(table: pd.DataFrame, summary: pd.DataFrame) -> tuple[str, ...]:
    """What a table of `evaluate` shows: its leading method, the recommended one, and the number of tests."""
    labels = ["scheme", "grouping", "combination"]
    summary = summary.assign(method=[method_label(*row) for row in summary[labels].to_numpy()])
    best = summary.loc[summary["mean"].idxmin()]
    lead = (
        "The lowest mean"
        if best["mean"] < 1 - _VISIBLE
        else "Nothing beats equal weights on average. The lowest mean"
    )
    findings = [f"{_warning(table)}{lead} MSFE is that of “{best.method}”: {_standing(best, table)}"]
    for _, row in summary[(summary.combination == "recommended") & (summary.index != best.name)].iterrows():
        findings.append(f"The recommended method's mean MSFE is {_standing(row, table)}")
    # Rows repeat wherever sharing changes nothing, and identical forecasts are no test.
    tests = table[table.p_equal.notna() & (table.versus_equal != "identical")].drop_duplicates(
        ["task", "msfe"]
    )
    if (methods := len(summary.drop_duplicates(["mean", "min", "max"]))) == 1:
        return tuple(findings)
    compared = f"{methods} methods were compared, and the best is picked in hindsight."
    if len(tests) > 1:
        firm = tests[holm_survivors(tests.p_equal.to_numpy())].versus_equal
        compared += (
            f" Of {len(tests)} tests against equal weights, one in {1 / LEVEL:.0f} or more may pass by "
            f"chance. Allowing for their number (Holm) leaves {_count((firm == 'better').sum(), 'gain')} and "
            f"{_count((firm == 'worse').sum(), 'loss', 'losses')}."
        )
    return (*findings, compared)


def _standing(row: pd.Series, table: pd.DataFrame) -> str:
    spread = f", from {row['min']:.3f} to {row['max']:.3f} over tasks" if row.tasks > 1 else ""
    figures = f"{row['mean']:.3f} relative to equal weights{spread} ({_sizes(table)})."
    tested = row.tasks - row.untested
    if not tested:
        return f"{figures} There is too little data to test whether that is more than luck."
    rest = f"; the other {row.untested} have too little data" if row.untested else ""
    if not row.better and not row.worse:
        return f"{figures} No difference is significant on the {_count(tested, 'task')} tested{rest}."
    return (
        f"{figures} At the {LEVEL:.0%} level it is better on {row.better} and worse on {row.worse} "
        f"of the {_count(tested, 'task')} tested{rest}."
    )


def _warning(table: pd.DataFrame) -> str:
    if table.n.max() > _HANDFUL:
        return ""
    return f"With {_sizes(table)}, these ratios are mostly noise: score more origins before you trust them. "


def _sizes(table: pd.DataFrame) -> str:
    fewest, most = table.n.min(), table.n.max()
    return f"{_count(most, 'forecast') if fewest == most else f'{fewest} to {most} forecasts'} a task"


def _count(number: int, noun: str, plural: str = "") -> str:
    return f"{number} {noun if number == 1 else plural or noun + 's'}"
