"""The help texts of controls and columns: each option's own, and plain words for the jargon of results."""

import re
from collections.abc import Mapping
from typing import Any

from globalcomb.data.files.read_options import READ_OPTIONS
from globalcomb.errors import Mention
from globalcomb.options import Choice, Option, Several
from globalcomb.settings import OPTIONS


def _labels(option: Option) -> Mapping[Any, str]:
    kind = option.kind.each if isinstance(option.kind, Several) else option.kind
    return kind.labels if isinstance(kind, Choice) else {}


def _help_on(option: Option) -> str:
    """The option's help, with the labels of its values in place of their names."""
    text = option.help
    for value, label in _labels(option).items():
        text = re.sub(rf"(^|[.,] |, and ){re.escape(str(value))}(?= )", rf"\1**{label}**", text)
    return f"{text} Left alone, it is {option.unset}." if option.unset and not option.word_for_none else text


def as_control(mention: Mention) -> str:
    """An option that a message names, as the visitor sees it: “Preset” set to “Real time”."""
    option, value = _DECLARED.get(mention.name), mention.value
    label = option.label if option else _LABELS.get(mention.name, mention.name.replace("_", " ").capitalize())
    place = ON_YOUR_FILE if mention.name in READ_OPTIONS and mention.name not in OPTIONS else ""
    return f"“{label}”{_value_in_words(option, value)}{place}"


def _value_in_words(option: Option | None, value: Any) -> str:
    if value is None:
        return ""
    labels = _labels(option) if option else {}
    if isinstance(value, bool) and not labels:
        return f" switched {'on' if value else 'off'}"
    items = value.items() if isinstance(value, dict) else value if isinstance(value, list) else [value]
    words = [": ".join(item) if isinstance(item, tuple | list) else labels.get(item, item) for item in items]
    return f" set to “{', '.join(map(str, words))}”"


ON_YOUR_FILE = " under Data, Your file"
_DECLARED = READ_OPTIONS | OPTIONS
_LABELS = {"origin": "As of round", "origins": "Round", "level": "Interval", "actuals": "Outcomes"}

TERMS = {
    "task": "A **task** is one variable at one horizon. A **round** is a date on which forecasts were made.",
    "msfe": "**MSFE** is the mean squared forecast error. Relative to a benchmark's, below 1 is better.",
    "gamma": "**γ** (gamma) sets how much tasks share their weights, from not at all (**local**) to "
    "wholly (**hard global**). **λ** (lambda) pulls the weights towards equal weights.",
    "average": "The **plain average** is the mean of everyone who answered.",
    "equal": "**Equal weights** average those who are combined. The **plain average** takes in everyone who "
    "answered, also those whom the paper's rules leave out.",
    "backtest": "The record is a **backtest**: each past forecast uses only what was known at its round.",
    "p": "A **p-value** under 0.05 means that luck alone would rarely give so large a difference.",
    "interval": "An **interval** is the range that should hold the outcome this often. Its **coverage** is "
    "how often the earlier ones did.",
}
BENCHMARKS = {"local": "Against local", "equal": "Against equal weights"}

HELP = {name: _help_on(option) for name, option in OPTIONS.items()} | {
    "tune_gamma": "Let each task pick its own γ by validation, from what was known at the time.",
    "relative_to_all": "MSFE divided by that of the plain average. Below 1 is better.",
    "reference": "A row for reference, on the same targets. Its verdict is on the page Forecast.",
    "one_task": "A p-value under 0.05 hints at a real difference, but among many tests some do so by luck.",
    "paper_windows": "The paper scores its paths from 2015 to 2019, and its tables from 2017 to 2019.",
    "own": "Set a method of your own in the sidebar. The recommended forecast stays as it is.",
    "interval": "The range that should hold the outcome this often, judging by the method's own past errors.",
    "round": "The round whose forecasters are combined, with weights learnt from what was known then.",
    "rivals": (
        "Simple rules on the same targets: the plain average, the median, a trimmed mean, weights "
        "by inverse MSE or rank, the best forecaster so far, constrained least squares, and the online "
        "rule ML-Poly."
    ),
    "bands": "At each γ, the ratios that a test at the 10% level does not reject.",
}
