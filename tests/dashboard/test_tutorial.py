"""The tutorial quotes what the pages show. When a figure moves, `benchmarks.pictures` renews its pictures."""

from pathlib import Path

import globalcomb as gc
from globalcomb.data.files.templates import template
from tests.dashboard.harness import cards, figures, headline, open_app, tables

TASK = "synthetic-sales"


def test_the_tutorials_figures_are_those_on_the_pages(tmp_path):
    template().to_csv(file := tmp_path / "synthetic.csv", index=False)
    panel = gc.read_panel(file)
    prose = " ".join((Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8").split())
    outlook = open_app("forecast", panel)
    card = cards(outlook)[TASK]
    forecast, change = figures([card["forecast"], card["change"]])
    worst = tables(open_app("forecasters", panel, task=TASK))["forecasters"].iloc[-1]
    assert f"for 2025Q4 is about {forecast:.0f}." in prose and f"about {change:.0f} higher" in prose
    assert f"`{worst.Forecaster}` have been {worst['Loss against the plain average']} times" in prose
    assert "cannot be told apart" in prose and "cannot be told apart" in headline(outlook)
