"""One colour for one meaning. The hues follow Okabe and Ito, at a lightness that suits white and black."""

COMBINED = "#7A66E0"  # the fitted combination: its forecast, its positive weights, its chosen γ
NEGATIVE = "#D55E00"  # a weight, a pull, a correlation or an eigenvalue below zero
OUTCOME = "#17A5B8"
BENCHMARK = "#868C98"  # equal weights, or whatever else a chart compares against
INDIVIDUAL = "#A9AEB8"  # single forecasters
GRID = "rgba(134, 140, 152, 0.2)"

GROUPINGS = {"variables": "#E69F00", "horizons": "#009E73", "all": "#2B83D6"}
OTHER_GROUPING = "#CC79A7"  # custom or tuned

LEVEL_LINE = {"color": BENCHMARK, "width": 1.2, "dash": "dot"}
CHOSEN_LINE = {"color": COMBINED, "width": 1.5, "dash": "dash"}
DASHES = ("solid", "dash", "dot", "dashdot")  # for lines that share a colour


def grouping_colour(grouping: str) -> str:
    return GROUPINGS.get(grouping, OTHER_GROUPING)


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red}, {green}, {blue}, {opacity})"


# For signed values centred on zero. The middle is nearly clear, so it suits either background.
DIVERGING = [
    [0.0, faded(NEGATIVE, 1)],
    [0.499, faded(NEGATIVE, 0.16)],
    [0.4995, faded(BENCHMARK, 0.1)],
    [0.5005, faded(BENCHMARK, 0.1)],
    [0.501, faded(COMBINED, 0.1)],
    [1.0, faded(COMBINED, 1)],
]
