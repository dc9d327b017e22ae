"""The whole app under Streamlit's test runner, and small panels to feed it."""

import base64
import html
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
from streamlit.testing.v1 import AppTest

from globalcomb.data.panel import Panel, Provenance, Task
from pages.shared.state.datasets import UPLOAD, Dataset

APP = Path(__file__).resolve().parents[2] / "app.py"
VIEWS = [
    ("paths", {"bands": "on"}),
    *(("tables", {"tables_tab": tab}) for tab in ("summary", "by-task", "over-time", "compare")),
    *(("weights", {"weights_tab": tab}) for tab in ("at-a-round", "as-gamma-grows", "over-time")),
    ("forecast", {"own": "on"}),
    *(("forecast", {"forecast_tab": tab}) for tab in ("what-changed", "track-record")),
    *(("forecasters", {"forecasters_tab": view}) for view in ("by-task", "all-tasks", "over-time")),
    *(("data", {"data_tab": tab}) for tab in ("forecasts-and-outcomes", "who-answered", "repair", "sources")),
    ("report", {}),
]


def open_app(page="paths", upload=None, **query):
    """A new session that arrives by a link, with this panel as its upload."""
    app = AppTest.from_file(str(APP), default_timeout=300)
    if upload is not None:
        app.session_state["own-dataset"] = Dataset(UPLOAD, upload)
        query["data"] = UPLOAD
    app.query_params.update(query)
    return sound(app.switch_page(f"pages/{page}.py").run() if page != "paths" else app.run())


def sound(app):
    assert not app.exception, [(error.message, error.stack_trace) for error in app.exception]
    return app


def charts(app):
    return [json.loads(chart.proto.spec, object_hook=_unpacked) for chart in app.get("plotly_chart")]


def _unpacked(entry):
    """Plotly sends an array of numbers as bytes."""
    if "bdata" not in entry:
        return entry
    values = np.frombuffer(base64.b64decode(entry["bdata"]), entry["dtype"])
    return values.reshape(json.loads(f"[{entry.get('shape', -1)}]")).tolist()


def lines(app):
    """The traces of the first chart that can be clicked: those of a path."""
    return [trace for trace in charts(app)[0]["data"] if "customdata" in trace]


def words(app):
    kinds = (app.markdown, app.caption, app.info, app.warning, app.error, app.success)
    return "\n".join(element.value for kind in kinds for element in kind)


def headline(app):
    """The page's one sentence in bold."""
    (sentence,) = (found[1] for own in app.main.markdown if (found := re.match(r"\*\*(.*?)\*\*", own.value)))
    return sentence


def markup(app):
    return "\n".join(element.proto.body for element in app.get("html"))


def tables(app):
    """The page's tables by name, each cell as the visitor reads it."""
    found = {}
    for name, body in re.findall(r'<table id="table-(.*?)">(.*?)</table>', markup(app)):
        rows = [re.findall(r"<t[hd] [^>]*>(.*?)</t[hd]>", row) for row in body.split("</tr>")[:-1]]
        head, *rows = ([html.unescape(cell) for cell in row] for row in rows)
        found[name] = pd.DataFrame(rows, columns=head)
    return found


def cards(app):
    """By task: the forecast, and the other figures by their labels."""
    found = re.findall(r'data-task="(.*?)">.*?<strong>(.*?)</strong></div><dl>(.*?)</dl>', markup(app))
    return {
        task: {"forecast": value, **dict(re.findall("<dt>(.*?)</dt><dd>(?:<b>)?(.*?)<", facts))}
        for task, value, facts in found
    }


def figures(texts):
    return [float(re.sub("[,%]", "", text).replace("−", "-")) for text in texts]


def click(app, label):
    return sound(next(button for button in app.button if button.label == label).click().run())


def url(app):
    return {name: [value] if isinstance(value, str) else value for name, value in app.query_params.items()}


def make_panel(
    tasks=("a-1", "a-2", "b-1", "b-2"), forecasters="wxyz", rounds=14, daily=False, gaps=0.0, open_rows=1
):
    """Seeded noise around a known outcome, with periods counted 1, 2, ... or by day."""
    rng, shape = np.random.default_rng(0), (len(tasks), rounds, len(forecasters))
    actuals = rng.normal(size=shape[:2])
    forecasts = actuals[:, :, None] + rng.normal(size=shape) * rng.uniform(0.5, 2, len(forecasters))
    forecasts[rng.random(shape) < gaps] = np.nan
    actuals[:, rounds - open_rows :] = np.nan
    labels = (np.arange(rounds + 1) + (np.datetime64("2024-01-01") if daily else 1)).astype(str)
    return Panel(
        tasks=tuple(Task(name, *name.rpartition("-")[::2]) for name in tasks),
        origins=tuple(labels[:-1].tolist()),
        forecasters=tuple(forecasters),
        forecasts=forecasts,
        actuals=actuals,
        targets=np.tile(labels[1:], (len(tasks), 1)),
        known_from=np.tile(np.arange(1, rounds + 1), (len(tasks), 1)),
        frequency="daily" if daily else "index",
        provenance=Provenance("test.csv"),
    )
