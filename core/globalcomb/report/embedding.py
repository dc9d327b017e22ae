"""A chart inside the HTML report: drawn for a wide and a narrow window, with its slides."""

import json
from html import escape

from plotly.graph_objects import Figure

from globalcomb.charts.canvas import for_phone, mark_synthetic
from globalcomb.charts.slide_words import Scene, title_of
from globalcomb.charts.slides import file_stem, on_slide, part_label, script_json, variables_in
from globalcomb.report.markup import tag


def embedded(chart: Figure, scene: Scene, name: str) -> str:
    """A figure element that report_page.js draws."""
    desk, narrow = (mark_synthetic(own) if scene.synthetic else own for own in (chart, for_phone(chart)))
    charts = _attribute({"desk": _spec(desk), "narrow": _spec(narrow)})
    stem = f"globalcomb-{'synthetic-' if scene.synthetic else ''}{name}"
    slides = _attribute([_slide(chart, scene, stem, part) for part in ("", *variables_in(chart, scene))])
    caption = tag("figcaption", title_of(chart))
    return f"<figure data-charts={charts} data-slides={slides}>{caption}<div class='chart'></div></figure>"


def _slide(chart: Figure, scene: Scene, stem: str, variable: str) -> dict[str, object]:
    slide = _spec(on_slide(chart, scene, variable))
    return {"label": part_label(variable), "name": file_stem(stem, variable), "slide": slide}


def _spec(chart: Figure) -> object:
    return json.loads(script_json(chart))


def _attribute(value: object) -> str:
    """In single quotes, which spares JSON's many double ones."""
    return "'" + escape(json.dumps(value, separators=(",", ":")), quote=False).replace("'", "&#39;") + "'"
