"""What a slide says around its chart, and how those words break into lines."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from plotly.graph_objects import Figure

from globalcomb.charts.canvas import plain, shortened
from globalcomb.charts.lettering import ems
from globalcomb.charts.titles import ChartCall, call_of
from globalcomb.data.panel import Panel, Provenance
from globalcomb.notes import kind_of

_UNTITLED = "Forecast combination"
_LONGEST_TEXT, _LONGEST_SUBJECT = 480, 80  # letters


@dataclass(frozen=True, eq=False)
class Scene:
    """What a chart cannot know about itself. Without a panel, `source` says where its numbers come from."""

    panel: Panel | None = None
    method: str = ""
    when: str = ""  # such as the targets that were scored; a chart of certain rounds names those itself
    source: str = ""
    synthetic: bool = False


class Caption(NamedTuple):
    title: str
    lines: list[str]  # under the title
    source: str
    synthetic: bool


def title_of(chart: Figure) -> str:
    call = call_of(chart)
    return call.title if call else _UNTITLED


def words_for(call: ChartCall | None, scene: Scene, variable: str = "") -> Caption:
    title, panel = call.title if call else _UNTITLED, scene.panel
    tasks, rounds = (call.tasks, call.rounds) if call else ([], [])
    if subject := variable or (tasks[0] if len(tasks) == 1 else ""):
        title += f": {shortened(subject, _LONGEST_SUBJECT)}"
    unit = (call.unit if call else "") or _units(panel, tasks)
    lines = [_sentences(f"Unit: {unit}", *_when(scene, rounds))]
    if scene.method:
        lines.append(_sentences(f"Method: {scene.method}"))
    synthetic = scene.synthetic or bool(panel and panel.provenance.synthetic)
    return Caption(title, lines, _source(scene), synthetic)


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
