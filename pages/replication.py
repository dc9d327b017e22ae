"""Replication: the paper's results on the survey, beside the published figures."""

import streamlit as st

from globalcomb.charts.replication_charts import agreement_chart, chosen_gamma_chart, paths_chart
from globalcomb.settings import SCHEMES
from globalcomb.studies.replication.catalogue import TITLES
from globalcomb.studies.replication.parts import caveats, check_survey, replicate
from globalcomb.studies.schemes import FITTED_SCHEMES
from pages.shared.controls import widgets
from pages.shared.display import frame, glossary, show
from pages.shared.state import work

view = frame.open_page("Replication", "The paper's results on the ECB survey, recomputed beside its own.")
with st.sidebar:
    name = widgets.one("Part", "part", TITLES, widget=st.radio)
    schemes = FITTED_SCHEMES
    labels, tip = {scheme: SCHEMES[scheme] for scheme in schemes}, glossary.HELP["schemes"]
    if name in ("paths", "chosen-gamma"):
        schemes = (widgets.one("Scheme", "part_scheme", labels, help=tip),)
    elif name != "breaks":
        schemes = tuple(widgets.several("Schemes", "part_schemes", labels, schemes, help=tip))
with show.plain_errors():
    check_survey(view.panel)

st.subheader(TITLES[name], anchor=False)
at_once = name in ("breaks", "paths") and schemes != ("optimal-equal",)
part = work.compute(
    ("replication", view.panel.digest, view.panel.provenance, name, schemes),
    lambda runner: replicate(view.panel, name, runner, schemes),
    button="" if at_once else "Compute",
)
st.markdown("\n".join(f"- {show.escape(remark)}" for remark in part.remarks))
show.describe(view.panel, f"the paper's design, with {', '.join(schemes)} weights", TITLES[name])
if len(part.table):
    if name == "paths":
        show.chart(paths_chart(part.table), "replication-paths")
    elif name == "chosen-gamma":
        show.chart(chosen_gamma_chart(part.table), "replication-chosen-gamma")
    elif name.startswith("tuned") and part.table.difference.notna().any():
        show.chart(agreement_chart(part.table), f"replication-{name}")
    st.caption(show.escape(part.caption))
    has_detail = name not in ("paths", "chosen-gamma", "breaks")
    detailed = has_detail and widgets.toggle("Show every statistic", "part_detail")
    show.table(part.table, f"replication-{name}", part.view if detailed else part.brief_view)
show.notes(dict.fromkeys([*caveats(view.panel), *view.panel.provenance.notes]))
