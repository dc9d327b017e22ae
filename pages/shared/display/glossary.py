"""The help texts of controls and columns: each option's own, and plain words for the jargon of results."""

import re

from globalcomb.errors import Mention
from globalcomb.options import Choice, Option, Several
from globalcomb.settings import OPTIONS


def _help_on(option: Option) -> str:
    """The option's help, with the labels of its values in place of their names."""
    kind = option.kind.each if isinstance(option.kind, Several) else option.kind
    text = option.help
    for value, label in kind.labels.items() if isinstance(kind, Choice) else ():
        text = re.sub(rf"(^|[.,] |, and ){re.escape(str(value))}(?= )", rf"\1**{label}**", text)
    return text + f" Left alone, it is {option.unset}." * bool(option.unset and not option.word_for_none)


def as_control(mention: Mention) -> str:
    """An option that a message names, as the visitor sees it: “Preset” set to “Real time”."""
    option, value = _DECLARED.get(mention.name), mention.value
    label = option.label if option else _LABELS.get(mention.name, mention.name.replace("_", " ").capitalize())
    if value is None:
        return f"“{label}”"
    kind = option and (option.kind.each if isinstance(option.kind, Several) else option.kind)
    labels = kind.labels if isinstance(kind, Choice) else {}
    if isinstance(value, bool) and not labels:
        return f"“{label}” switched {'on' if value else 'off'}"
    items = value.items() if isinstance(value, dict) else value if isinstance(value, list) else [value]
    words = [": ".join(item) if isinstance(item, tuple | list) else labels.get(item, item) for item in items]
    return f"“{label}” set to “{', '.join(map(str, words))}”"


_DECLARED = OPTIONS
_LABELS = {"origin": "Round", "origins": "Round", "level": "Interval", "actuals": "Outcomes"}

BENCHMARKS = {"local": "Against local", "equal": "Against equal weights"}

HELP = {name: _help_on(option) for name, option in OPTIONS.items()} | {
    "tune_gamma": "Let each task pick its own γ by validation, from what was known at the time.",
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
