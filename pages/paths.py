"""Paths: out-of-sample error as γ runs from local to hard global."""

from globalcomb.charts.paths import path_chart
from globalcomb.evaluation.design import PAPER_PATH_TEST
from globalcomb.evaluation.paths import globalisation_path
from pages.shared import frame, show, work
from pages.shared.controls import FILTER, FITTING, SCORING, TRAINING

view = frame.open_page(
    "Paths",
    "Do related forecasting tasks gain from sharing their combination weights?",
    ("groupings", "scheme", "gamma", *FILTER, *TRAINING, *SCORING, *FITTING),
    paper_test=PAPER_PATH_TEST,
)
result = work.analyse(globalisation_path, view.panel, view.settings)
show.findings(result.findings)
show.chart(path_chart(result.table, gamma=view.settings.gamma), "paths", view.synthetic)
show.caveats(result)
