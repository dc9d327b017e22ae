"""What a slide says around its chart, and how those words break into lines."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.analyses.outlook import Forecast
from globalcomb.analyses.result import Result
from globalcomb.charts.canvas import plain, shortened
from globalcomb.charts.lettering import ems
from globalcomb.charts.outlook_charts import latest_round
from globalcomb.charts.titles import ChartCall, call_of
from globalcomb.data.panel import Panel, Provenance
from globalcomb.notes import is_warning, kind_of
from globalcomb.text.caveats import overdue
from globalcomb.text.opening import opening, subject

_UNTITLED = "Forecast combination"
_LONGEST_TEXT, _LONGEST_SUBJECT = 900, 80  # letters
_MOST_WARNINGS, _LONGEST_WARNING = 2, 240
_SYNTHETIC = "SYNTHETIC DATA: these figures say nothing about any real forecaster."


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
    return call.title if call else _UNTITLED


def words_for(call: ChartCall | None, scene: Scene, variable: str = "") -> Caption:
    title, panel = call.title if call else _UNTITLED, scene.panel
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


def wrapped(text: str, size: float, width: float) -> list[str]:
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
    return _sentences(
        f"{lead}: {scene.source or data.title or 'own calculation'}", data.credit, "Made with globalcomb"
    )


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
