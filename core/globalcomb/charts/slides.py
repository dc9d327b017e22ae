"""A chart dressed for a slide: 16:9, on white, with its title, summary, warnings and sources."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import NamedTuple

import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.analyses.outlook import Forecast
from globalcomb.analyses.result import Result
from globalcomb.charts import canvas
from globalcomb.charts.canvas import MOST_PANELS, Panels, call_of, ems, plain, shortened, stacked_height
from globalcomb.charts.outlook_charts import latest_round
from globalcomb.charts.traces import Spec, dots
from globalcomb.data.panel import Panel, Provenance
from globalcomb.notes import is_warning, kind_of
from globalcomb.text.caveats import overdue
from globalcomb.text.opening import opening, subject

_LONGEST_TEXT, _LONGEST_SUBJECT = 900, 80  # letters
_MOST_WARNINGS, _LONGEST_WARNING = 2, 240
_SYNTHETIC = "SYNTHETIC DATA: these figures say nothing about any real forecaster."
FORMATS = ("png", "svg")
SAVE_SCRIPT = files(__package__).joinpath("save_slide.js").read_text(encoding="utf-8")
# A slide is 960 points wide, so a chart's 12 pixels are 12 points there. Fuller charts get a wider canvas.
_WIDTHS = (960, 1120, 1280)
_EDGE, _AXES, _LEGEND, _LEAST_PANEL = 28, 56, 30, 100  # pixels
_TITLE, _SUBTITLE, _FOOTER, _LEADING = 20, 12, 9, 1.3  # sizes of type, and the spacing of lines
_INK, _PALE_INK, _WARNING = "#1B1E24", "#555B66", "#B34700"
# The source is the title of a legend with this one unseen entry: only a legend keeps room below the axes.
_FOOTER_ENTRY = dots([None], [None], {"color": canvas.CLEAR}, name=" ", legend="legend2", showlegend=True)


@dataclass(frozen=True, eq=False)
class Scene:
    """What a chart cannot know about itself. Without a panel, `source` says where its numbers come from."""

    panel: Panel | None = None
    method: str = ""
    when: str = ""  # such as the targets that were scored; a chart of certain rounds names those itself
    source: str = ""
    synthetic: bool = False
    finding: str = ""  # what the result shows, in a sentence
    warnings: tuple[str, ...] = ()
    forecasts: pd.DataFrame | None = None  # of one method, if the result is a forecast

    @classmethod
    def of(cls, result: Result, method: str = "", past: bool = False) -> "Scene":
        """`method` names one of the result's several. A view of the `past` cannot be out of date."""
        panel, notes = result.panel, (*result.notes, *result.findings)
        warnings = tuple(filter(is_warning, ("" if past else overdue(panel), *notes)))
        finding, synthetic = "".join(result.findings[:1]), panel.provenance.synthetic
        forecasts = result.table if isinstance(result, Forecast) else None
        return cls(panel, method or result.method, result.scope, "", synthetic, finding, warnings, forecasts)


class Caption(NamedTuple):
    title: str
    warnings: list[str]
    summary: str  # under the title
    small_print: str


def title_of(chart: Figure) -> str:
    call = call_of(chart)
    return call.title if call else "Forecast combination"


def _caption(chart: Figure, scene: Scene, variable: str) -> Caption:
    call, title, panel = call_of(chart), title_of(chart), scene.panel
    tasks, rounds = (call.tasks, call.rounds) if call else ([], [])
    if panel:
        shown = set(tasks)
        variables = [variable] if variable else [own.variable for own in panel.tasks if own.name in shown]
        title += f": {shortened(subject(panel, tasks if len(tasks) == 1 else variables), _LONGEST_SUBJECT)}"
    warnings = [shortened(own, _LONGEST_WARNING) for own in scene.warnings[:_MOST_WARNINGS]]
    if scene.synthetic or (panel and panel.provenance.synthetic):
        warnings.insert(0, _SYNTHETIC)
    unit = (call.unit if call else "") or _units(panel, tasks)
    method = f"Method: {scene.method}" if scene.method else ""
    small_print = _sentences(f"Unit: {unit}", *_when(scene, rounds), method, _source(scene))
    return Caption(title, warnings, _sentences(*_opening(scene, tasks), scene.finding), small_print)


def _opening(scene: Scene, tasks: Sequence[str]) -> list[str]:
    rows = scene.forecasts
    if rows is None or scene.panel is None:
        return []
    own = rows[rows.task.isin(tasks)]
    return opening(latest_round(own if len(own) else rows), scene.panel)


def _wrapped(text: str, size: float, width: float) -> list[str]:
    """Lines of escaped text that fit, even in a wide typeface. Plotly itself never breaks a line."""
    lines, room = [""], width / size
    for word in shortened(text, _LONGEST_TEXT).split():
        for piece in _pieces(word, room):
            if lines[-1] and ems(f"{lines[-1]} {piece}") > room:
                lines.append("")
            lines[-1] = f"{lines[-1]} {piece}".lstrip()
    return [plain(line, len(line)) for line in lines]


def units_of(panel: Panel, tasks: Iterable[str]) -> dict[str, str]:
    """The units that the data states, by variable, for these tasks."""
    if not panel.unit(panel.tasks[0].name):  # most files state none, and may have thousands of tasks
        return {}
    shown = set(tasks)
    return {task.variable: panel.unit(task.name) for task in panel.tasks if task.name in shown}


def _source(scene: Scene) -> str:
    data = scene.panel.provenance if scene.panel else Provenance("")
    lead = "Data" if data.kind == "survey" and data.credit else "Source"  # that credit names the sources
    source = scene.source or data.title or "own calculation"
    return _sentences(f"{lead}: {source}", data.credit, "Made with globalcomb")


def _units(panel: Panel | None, tasks: Sequence[str]) -> str:
    """Such as "% year on year (growth, inflation); % of the labour force (unemployment)"."""
    variables: dict[str, list[str]] = {}
    for variable, unit in units_of(panel, tasks).items() if panel else ():
        variables.setdefault(unit, []).append(variable)
    if len(variables) > 1:
        return "; ".join(f"{unit} ({', '.join(names)})" for unit, names in variables.items())
    return next(iter(variables), "as in the data")


def _when(scene: Scene, rounds: Sequence[str]) -> Iterator[str]:
    if rounds:
        yield f"Round {rounds[0]}" if len(rounds) == 1 else f"Rounds {rounds[0]} to {rounds[-1]}"
        return
    yield scene.when[:1].upper() + scene.when[1:]
    if scene.panel and kind_of(scene.when) != "rounds":
        yield f"Data up to round {scene.panel.origins[-1]}"


def _sentences(*texts: str) -> str:
    return " ".join(f"{text.rstrip('.')}." for text in texts if text)


def _pieces(word: str, room: float) -> Iterator[str]:
    """A word, or the parts of one that is longer than a line."""
    start = 0
    for end in range(1, len(word) + 1):
        if ems(word[start:end]) > room:
            yield word[start : end - 1]
            start = end - 1
    yield word[start:]


def variables_in(chart: Figure, scene: Scene) -> dict[str, list[str]]:
    """The parts that make a slide of their own, with their tasks: variables, or one variable's horizons."""
    call = call_of(chart)
    tasks = call.tasks if call else []
    variable_of = {task.name: task.variable for task in scene.panel.tasks} if scene.panel else {}
    parts: dict[str, list[str]] = {}
    for task in tasks:
        parts.setdefault(variable_of.get(task, task), []).append(task)
    parts = parts if len(parts) > 1 else {task: [task] for task in tasks}
    return parts if 1 < len(parts) <= MOST_PANELS else {}


def on_slide(chart: Figure, scene: Scene, variable: str = "") -> Figure:
    """A new figure of fixed size, for all the chart's tasks or for one of `variables_in` it."""
    if variable and (call := call_of(chart)):
        chart = call.only(variables_in(chart, scene)[variable])
    words = _caption(chart, scene, variable)
    frames = [_Frame(chart, words, width) for width in _WIDTHS]
    return next((frame for frame in frames if frame.fits), frames[-1]).figure()


def part_label(variable: str) -> str:
    return f"Only {shortened(variable, 60)}" if variable else "Whole chart"


def file_stem(name: str, variable: str) -> str:
    """A name for the file that every system allows, and that needs no escaping."""
    return re.sub(r"[^\w.]+", "-", f"{name} {variable[:60]}").strip("-.")


def script_json(chart: Figure) -> str:
    """The figure as JSON that can stand inside a script element: Plotly escapes <, > and /."""
    return str(chart.to_json(validate=False))


class _Frame:
    """The places of the words and the chart on a canvas of one width."""

    def __init__(self, chart: Figure, words: Caption, width: int) -> None:
        self._chart, self._panels, self._width = chart, canvas.panels_of(chart), width
        self._scale, room = width / _WIDTHS[0], _WIDTHS[0] - 2 * _EDGE
        self._title = _wrapped(words.title, 1.15 * _TITLE, room)  # bold letters are wider
        warnings = (line for text in words.warnings for line in _wrapped(text, 1.1 * _SUBTITLE, room))
        self._lines = [f'<span style="color:{_WARNING}"><b>{line}</b></span>' for line in warnings]
        self._lines += _wrapped(words.summary, _SUBTITLE, room) if words.summary else []
        self._source = _wrapped(words.small_print, _FOOTER, room - 40)
        type_height = _TITLE * len(self._title) + _SUBTITLE * len(self._lines)
        self._head = math.ceil(_EDGE + self._scale * _LEADING * type_height)
        self._top = self._head + (_LEGEND * _legend_lines(chart, width) or 10)
        self._bottom = math.ceil(_AXES + 14 + self._scale * _LEADING * _FOOTER * len(self._source))
        needed = self._top + self._least_plot() + self._bottom
        self._height, self.fits = max(width * 9 // 16, needed), needed <= width * 9 // 16

    def figure(self) -> Figure:
        body = self._body()
        place = {"x": _EDGE / self._width, "y": 1 - self._head / self._height}
        layout = body.layout.to_plotly_json() | {
            "width": self._width,
            "height": self._height,
            "paper_bgcolor": "#FFFFFF",
            "font": {"family": "Arial, Helvetica, sans-serif", "size": 12, "color": _INK},
            "margin": {"l": _EDGE + 48, "r": _EDGE, "t": self._top, "b": self._bottom},
            "title": self._header(),
            "showlegend": True,
            "legend": body.layout.legend.to_plotly_json() | place,
            "legend2": self._footer(),
        }
        return Figure([*body.data, _FOOTER_ENTRY], layout)

    def _least_plot(self) -> int:
        if not self._panels:
            return int(self._chart.layout.height or 400) - 80
        rows, _ = _grid(self._panels)
        # A single row may hold a labelled line for each of many forecasters.
        return stacked_height(rows, _LEAST_PANEL if rows > 1 else math.ceil(0.75 * self._panels.height))

    def _body(self) -> Figure:
        if not self._panels:
            return self._chart
        rows, columns = _grid(self._panels)
        spare = self._height - self._top - self._bottom - stacked_height(rows, 0)
        return self._panels.arranged(columns, self._width - _EDGE, spare // rows)

    def _header(self) -> Spec:
        return {
            "text": "<br>".join(f"<b>{line}</b>" for line in self._title),
            "font": {"size": _TITLE * self._scale},
            "subtitle": {"text": "<br>".join(self._lines), "font": self._small(_SUBTITLE) | {"color": _INK}},
            "x": _EDGE / self._width,
            "xanchor": "left",
            # With this anchor, y is the first line's baseline, however many lines follow.
            "y": 1 - (_EDGE / 2 + _TITLE * self._scale) / self._height,
            "yanchor": "bottom",
        }

    def _footer(self) -> Spec:
        title = {"text": "<br>".join(self._source), "font": self._small(_FOOTER), "side": "left"}
        place = {"x": (_EDGE - 2) / self._width, "y": 6 / self._height, "yanchor": "bottom"}
        return canvas.OUTER_LEGEND | place | {"title": title, "bgcolor": canvas.CLEAR}

    def _small(self, size: int) -> Spec:
        return {"size": size * self._scale, "color": _PALE_INK}


def _legend_lines(chart: Figure, width: int) -> int:
    """An estimate. If it is too low, Plotly makes room at the panels' expense."""
    entries = sum(48 + 6.2 * len(trace.name or "") for trace in chart.data if trace.showlegend)
    return math.ceil(entries / (width - 2 * _EDGE))


def _grid(panels: Panels) -> tuple[int, int]:
    return panels.grid(3 if len(panels.titles) in (3, 5, 6, 9) else 4)
