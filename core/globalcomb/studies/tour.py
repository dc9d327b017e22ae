"""The work behind the views that a demo of the dashboard visits, so that it can be cached ahead."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from globalcomb.analyses import densities
from globalcomb.analyses.diagnostics import recent_rounds
from globalcomb.analyses.evaluation import evaluate
from globalcomb.analyses.examples import DEFAULT_GAMMA, EXAMPLES, HISTORY_ROUNDS
from globalcomb.analyses.globalisation import globalisation_path
from globalcomb.analyses.outlook import forecast
from globalcomb.analyses.side_by_side import compare
from globalcomb.analyses.weighting import fitted_weights, weights_along_path
from globalcomb.backtest.defaults import PAPER_PATH_TEST, resolve
from globalcomb.backtest.design import Design
from globalcomb.data.ecb import Survey
from globalcomb.data.panel import Panel
from globalcomb.runtime.runner import Runner
from globalcomb.settings import PRESETS, Settings
from globalcomb.studies.catalogue import FITTED_SCHEMES, TITLES
from globalcomb.studies.replication.parts import replicate
from globalcomb.studies.simulation.experiment import preset
from globalcomb.studies.simulation.lab import simulate

Views = dict[str, Callable[[Runner], object]]


def opening_views(survey: Survey) -> Views:
    """Each page as it opens, and the one-click examples."""
    panel, paths = survey.panel, partial(globalisation_path, survey.panel)
    return {
        "Paths": partial(paths, Settings()),
        **{f"Example: {own.title}": partial(paths, own.settings) for own in EXAMPLES.values()},
        "MSFE tables": partial(_tables, panel, Settings(test=PAPER_PATH_TEST)),
        "Weights": partial(_weights, panel, Settings(test=PAPER_PATH_TEST)),
        "Forecast": partial(forecast, panel, Settings(recommended=True)),
        "Densities": partial(_densities, survey),
        "Replication": partial(replicate, panel, "paths", schemes=FITTED_SCHEMES[:1]),
        "Simulation": partial(simulate, preset("quick")),
    }


def further_views(survey: Survey) -> Views:
    """The other schemes, the other preset, and the whole replication."""
    panel, views = survey.panel, Views()
    for name in PRESETS:
        settings = resolve(panel, Settings(preset=name, schemes=FITTED_SCHEMES), PAPER_PATH_TEST)
        views[f"Paths of every scheme, preset {name}"] = partial(globalisation_path, panel, settings)
        views[f"Weights of every scheme, preset {name}"] = partial(_weights, panel, settings)
    views["MSFE tables in real time"] = partial(_tables, panel, Settings(preset="real-time"))
    return views | {
        f"Replication: {title}": partial(replicate, panel, name) for name, title in TITLES.items()
    }


def _weights(panel: Panel, settings: Settings, runner: Runner) -> None:
    _, rounds, first_shown, _ = recent_rounds(Design(panel, settings))
    weights_along_path(panel, settings, runner, origins=[first_shown])
    fitted_weights(panel, replace(settings, gamma=DEFAULT_GAMMA), runner, origins=rounds[-HISTORY_ROUNDS:])


def _tables(panel: Panel, settings: Settings, runner: Runner) -> None:
    evaluate(panel, replace(settings, recommended=True), runner, rivals=True, also_tuned=True)
    own = replace(resolve(panel, settings), groupings=("all",), gamma=DEFAULT_GAMMA)
    compare(panel, replace(own, gamma=0.0), own, runner)


def _densities(survey: Survey, runner: Runner) -> None:
    settings = Settings(preset="real-time")
    backtest = densities.DensityBacktest(survey, settings, runner)
    densities.score_path(backtest)
    densities.score_table(backtest)
    one_grouping = densities.DensityBacktest(survey, replace(settings, groupings=("all",)), runner)
    densities.pooled_distribution(one_grouping, survey.panel.origins[-1])
