"""The paper's results on the survey, beside the published figures."""

import streamlit as st

from globalcomb.charts.replication_charts import agreement_chart, chosen_gamma_chart, paths_chart
from globalcomb.settings import SCHEMES
from globalcomb.studies.catalogue import FITTED_SCHEMES, TITLES
from globalcomb.studies.replication.parts import caveats, check_survey, replicate
from pages.shared.controls import widgets
from pages.shared.display import glossary, show
from pages.shared.display.frame import View
from pages.shared.state import work

_OF_ONE_SCHEME = {"paths": paths_chart, "chosen-gamma": chosen_gamma_chart}


def draw(view: View) -> None:
    with st.sidebar:
        name = widgets.one("Part", "part", TITLES, widget=st.radio)
        schemes = _schemes(name)
    check_survey(view.panel)
    st.subheader(TITLES[name], anchor=False)
    at_once = name in ("breaks", "paths") and schemes != ("optimal-equal",)
    part = work.compute(
        ("replication", view.panel.digest, view.panel.provenance, name, schemes),
        lambda runner: replicate(view.panel, name, runner, schemes),
        button="" if at_once else "Compute",
    )
    show.describe(view.panel, f"the paper's design, with {', '.join(schemes)} weights", TITLES[name])
    show.findings(part.remarks[:1])
    if len(part.table):
        if name in _OF_ONE_SCHEME:
            show.chart(_OF_ONE_SCHEME[name](part.table), f"replication-{name}")
        elif name.startswith("tuned") and part.table.difference.notna().any():
            show.chart(agreement_chart(part.table), f"replication-{name}")
        has_detail = name not in (*_OF_ONE_SCHEME, "breaks")
        detailed = has_detail and widgets.toggle("Show every statistic", "part_detail")
        show.table(part.table, f"replication-{name}", part.view if detailed else part.brief_view)
    show.notes([*part.remarks[1:], part.caption, *caveats(view.panel), *view.panel.provenance.notes])


def _schemes(part: str) -> tuple[str, ...]:
    labels, tip = {scheme: SCHEMES[scheme] for scheme in FITTED_SCHEMES}, glossary.HELP["schemes"]
    if part in _OF_ONE_SCHEME:
        return (widgets.one("Scheme", "part_scheme", labels, help=tip),)
    if part == "breaks":
        return FITTED_SCHEMES
    return tuple(widgets.several("Schemes", "part_schemes", labels, FITTED_SCHEMES, help=tip))
