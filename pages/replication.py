"""Replication: the paper's results on the survey, beside the published figures."""

from typing import Any

import streamlit as st

from globalcomb.charts.replication_charts import agreement_chart, chosen_gamma_chart, paths_chart
from globalcomb.settings import SCHEMES
from globalcomb.studies.replication.catalogue import TITLES
from globalcomb.studies.replication.parts import caveats, check_survey, replicate
from globalcomb.studies.schemes import FITTED_SCHEMES
from pages.shared.controls import widgets
from pages.shared.display import frame, glossary, show, slide_buttons
from pages.shared.state import work

view = frame.open_page("Replication", "The paper's results on the ECB survey, recomputed beside its own.")
with st.sidebar:
    name = widgets.one("Part", "part", list(TITLES), widget=st.radio, format_func=TITLES.get)
    schemes = FITTED_SCHEMES
    named: dict[str, Any] = {"format_func": SCHEMES.get, "help": glossary.HELP["schemes"]}
    if name in ("paths", "chosen-gamma"):
        schemes = (widgets.one("Scheme", "part_scheme", FITTED_SCHEMES, **named),)
    elif name != "breaks":
        schemes = tuple(widgets.several("Schemes", "part_schemes", FITTED_SCHEMES, FITTED_SCHEMES, **named))
with show.plain_errors():
    check_survey(view.panel)

st.subheader(TITLES[name], anchor=False)
at_once = name in ("breaks", "paths") and schemes != ("optimal-equal",)
part = work.compute(
    ("replication", view.panel.digest, view.panel.provenance, name, schemes),
    lambda runner: replicate(view.panel, name, runner, schemes),
    button="" if at_once else "Compute",
)
slide_buttons.describe(view.panel, "the paper's, under its own rules", TITLES[name])
st.markdown("\n".join(f"- {show.escape(remark)}" for remark in part.remarks))
slide_buttons.describe(view.panel, f"the paper's design, with {', '.join(schemes)} weights", TITLES[name])
if len(part.table):
    if name == "paths":
        show.chart(paths_chart(part.table), "replication-paths", view.synthetic)
    elif name == "chosen-gamma":
        show.chart(chosen_gamma_chart(part.table), "replication-chosen-gamma", view.synthetic)
    elif name.startswith("tuned") and part.table.difference.notna().any():
        show.chart(agreement_chart(part.table), f"replication-{name}")
    st.caption(show.escape(part.caption))
    brief = part.brief_view
    if name not in ("paths", "chosen-gamma", "breaks") and widgets.toggle(
        "Show every statistic", "part_detail"
    ):
        brief = part.view
    show.table(part.table, f"replication-{name}", view.synthetic, brief)
show.notes(dict.fromkeys([*caveats(view.panel), *view.panel.provenance.notes]))
