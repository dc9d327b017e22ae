"""Everything that a report holds, computed once for the workbook and the HTML page alike."""

from dataclasses import asdict, dataclass, replace
from datetime import date

from globalcomb import __version__
from globalcomb.analyses.evaluation import Evaluation, evaluate
from globalcomb.analyses.globalisation import globalisation_path
from globalcomb.analyses.outlook import Forecast, forecast
from globalcomb.analyses.result import Result
from globalcomb.analyses.weighting import fitted_weights
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text.phrases import gamma_label, listed

SYNTHETIC = "Synthetic data: these results say nothing about any real forecaster."
_MEANING_OF_NONE = {
    "lam": "tuned",
    "gamma": "tuned",
    "min_responses": "adaptive",
    "window": "all",
    "budget": "default",
    "time_limit": "default",
}


@dataclass(frozen=True, eq=False)
class Analysis:
    panel: Panel
    settings: Settings  # as asked, before the data's defaults
    path: Result
    evaluation: Evaluation
    weights: Result
    forecast: Forecast | None  # None if there is nothing to forecast
    notes: tuple[str, ...]

    def about(self) -> list[tuple[str, str]]:
        """Name and value of what identifies the data and the program."""
        panel, source = self.panel, self.panel.provenance
        size = f"{len(panel.tasks)} tasks, {len(panel.forecasters)} forecasters, {len(panel.origins)} origins"
        facts = {
            "Data": source.title,
            "Warning": SYNTHETIC if source.synthetic else "",
            "Size": f"{size} from {panel.origins[0]} to {panel.origins[-1]}",
            "SHA-256 digest": panel.digest,
            "Credit": source.credit,
            "Method": "Thompson, Qian and Vasnev, Flexible global forecast combinations (Omega, 2024)",
            "Made": f"{date.today()} with globalcomb {__version__}",
        }
        return [(name, value) for name, value in facts.items() if value]

    def about_weights(self) -> str:
        """Which weights are shown. A reader would otherwise take them for those behind the forecast."""
        settings, origins = self.weights.settings, self.weights.table.origin.unique().tolist()
        gamma = "γ tuned" if settings.gamma is None else gamma_label(settings.gamma)
        text = f"At {listed(origins)}, under the preset {settings.preset}: {gamma}."
        if self.forecast and (self.settings.recommended or self.forecast.settings.preset != settings.preset):
            text += " They are not the forecast's weights, which are on the workbook's sheet Drivers."
        return text

    def described_settings(self) -> list[tuple[str, str]]:
        """Name and value of each setting, with the data's defaults filled in."""
        settings = asdict(replace(self.evaluation.settings, gamma=self.settings.gamma))
        if self.path.settings.test != settings["test"]:
            settings["test"] += f" (the path: {self.path.settings.test})"
        return [(name, _described(name, value)) for name, value in settings.items()]


def analyse(panel: Panel, settings: Settings, runner: Runner) -> Analysis:
    """The path, the tuned tables with their rivals, the latest weights and the forecast.

    As on the pages, the tables tune γ and the weights use `settings.gamma`. With `settings.recommended`,
    the tables gain that method's row and the forecast uses it.
    """
    path = globalisation_path(panel, settings, runner)
    evaluation = evaluate(panel, replace(settings, gamma=None), runner, rivals=True)
    weights = fitted_weights(panel, replace(settings, recommended=False), runner)
    try:
        outlook = forecast(panel, settings, runner)
    except InputError as error:
        # The backtest is worth having even if nobody can be combined in the latest round.
        return Analysis(panel, settings, path, evaluation, weights, None, (*evaluation.notes, str(error)))
    notes = tuple(dict.fromkeys((*evaluation.notes, *outlook.notes)))
    return Analysis(
        panel, settings, path, evaluation, weights, outlook if len(outlook.table) else None, notes
    )


def _described(name: str, value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(str, value)) or ("standard grid" if name == "gammas" else "none")
    return _MEANING_OF_NONE[name] if value is None else str(value)
