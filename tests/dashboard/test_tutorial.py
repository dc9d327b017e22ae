"""The tutorial quotes what the pages show. When a figure moves, `benchmarks.pictures` renews its pictures."""

from pathlib import Path

import globalcomb as gc
from globalcomb.data.files.templates import template
from tests.dashboard.harness import cards, open_app, tables, words

TASK = "synthetic-sales"


def test_the_tutorials_figures_are_those_on_the_pages(tmp_path):
    template().to_csv(file := tmp_path / "synthetic.csv", index=False)
    panel = gc.read_panel(file)
    prose = " ".join((Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8").split())
    outlook = open_app("forecast", panel)
    card = cards(outlook)[TASK]
    record = tables(open_app("forecast", panel, forecast_tab="track-record"))["evidence"].set_index("Task")
    worst = tables(open_app("forecasters", panel, task=TASK))["forecasters"].iloc[-1]
    for phrase in (
        f"sales of {card['forecast']} in",
        f"from {card['80% interval']}.",
        f"up by {card['change'].lstrip('+')},",
        f"held {record.loc[TASK, 'Intervals held']} of",
        f"`{worst.Forecaster}` have been {worst['MSFE against the average']} times",
    ):
        assert phrase in prose
    for figure in ("p = 0.72", "is 0.975"):
        assert figure in prose and figure in words(outlook)
