"""A hub's own ensemble is made from the other models, so it is a benchmark and not one more forecaster."""

from dataclasses import replace

import numpy as np

from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.spelling import identity, key, quote, quoted
from globalcomb.data.panel import Panel
from globalcomb.errors import setting

_MAIN = ("ensemble", "hubensemble")  # what hubs call the one that they publish, after the team's name


def set_apart(panel: Panel, context: Context) -> Panel:
    flagged = set(map(identity, context.ensembles)) - set(map(identity, context.options.keep))
    apart = [at for at, name in enumerate(panel.forecasters) if identity(name) in flagged]
    others = [at for at in range(len(panel.forecasters)) if at not in apart]
    if not apart or not others:
        return panel
    names, answers = panel.forecasters, panel.answered.sum(axis=(0, 1))
    main = max(apart, key=lambda at: (key(names[at].partition("-")[2]) in _MAIN, answers[at]))
    context.assumptions.append(
        f"By the hub's metadata, these are ensembles of its other models and so are not combined: "
        f"{quoted(names[at] for at in apart)}. {quote(names[main])} serves as a benchmark. To combine one "
        f"all the same, set {setting('keep')}."
    )
    whole = panel.earlier_reading or replace(panel, quantiles=None)
    return replace(_only(panel, others), ensemble=_only(panel, [main]), earlier_reading=whole)


def _only(panel: Panel, chosen: list[int]) -> Panel:
    quantiles = panel.quantiles and _only(panel.quantiles, chosen)
    return replace(
        panel,
        forecasters=tuple(panel.forecasters[at] for at in chosen),
        forecasts=np.take(panel.forecasts, chosen, axis=2),
        quantiles=quantiles if quantiles and quantiles.answered.any() else None,
        earlier_reading=None,
    )
