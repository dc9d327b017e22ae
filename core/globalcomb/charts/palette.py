"""One colour for one meaning. The hues follow Okabe and Ito, at a lightness that suits white and black."""

from collections.abc import Iterable

COMBINED = "#7A66E0"  # the fitted combination: its forecast, its positive weights, its chosen γ
NEGATIVE = "#D55E00"  # a weight, a pull, a correlation or an eigenvalue below zero
HARD_GLOBAL = "#C9B92E"  # where it stands beside local and soft combination
OUTCOME = "#17A5B8"
BENCHMARK = "#868C98"  # equal weights, or whatever else a chart compares against
INDIVIDUAL = "#A9AEB8"  # single forecasters
GRID = "rgba(134, 140, 152, 0.2)"

GROUPINGS = {"variables": "#E69F00", "horizons": "#009E73", "all": "#2B83D6"}
OTHER_GROUPING = "#CC79A7"  # custom or tuned

LEVEL_LINE = {"color": BENCHMARK, "width": 1.2, "dash": "dot"}
CHOSEN_LINE = {"color": COMBINED, "width": 1.5, "dash": "dash"}


def dash(place: int) -> str:
    """For lines that share a colour."""
    return ("solid", "dash", "dot", "dashdot")[place % 4]


def grouping_colour(grouping: str) -> str:
    return GROUPINGS.get(grouping, OTHER_GROUPING)


def sign_colours(values: Iterable[float], positive: str = COMBINED) -> list[str]:
    return [NEGATIVE if value < 0 else positive for value in values]


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red}, {green}, {blue}, {opacity})"


def _tint(colour: str, strength: float) -> str:
    """The colour mixed with white."""
    mixed = (round(255 - strength * (255 - part)) for part in bytes.fromhex(colour.removeprefix("#")))
    return f"#{bytes(mixed).hex()}"


# A scale for signed values. It jumps at zero, so that even a small negative value shows.
_STOPS = [(0, NEGATIVE, 1), (0.499, NEGATIVE, 0.2), (0.4995, BENCHMARK, 0.1), (0.5005, BENCHMARK, 0.1)]
_STOPS += [(0.501, COMBINED, 0.12), (1, COMBINED, 1)]
# Nearly clear in the middle, so it suits either background.
DIVERGING = [[place, faded(colour, strength)] for place, colour, strength in _STOPS]
# Pale and opaque, so that dark text stands out on each cell, in either theme.
PALE = [[place, _tint(colour, 0.8 * strength)] for place, colour, strength in _STOPS]
