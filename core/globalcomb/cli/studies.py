"""The commands that rerun the paper's experiments: `replicate`, `simulate`, `models` and `results`."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from globalcomb.cli.bundles import Work
from globalcomb.cli.output import Format, FormatOption, check_destination, save, say, write_table
from globalcomb.errors import InputError
from globalcomb.studies.catalogue import FITTED_SCHEMES, TITLES, check_names, checked_schemes
from globalcomb.studies.simulation.experiment import PRESETS, Experiment, preset

if TYPE_CHECKING:
    from globalcomb.data.panel import Panel

Texts = list[str] | None
Schemes = Annotated[
    Texts,
    Option("--scheme", metavar="NAME", help=f"{', '.join(FITTED_SCHEMES)}. Repeatable.", show_default=False),
]
_MODELS = "arima, ets, tbats, stl-ar, theta, neural-ar, naive, seasonal-naive, drift. Default: all."
_LIST = "A,B,..."
_SWEEPS: dict[str, tuple[str, Callable[[str], object]]] = {
    "periods": ("periods", int),
    "tasks": ("tasks", int),
    "alpha": ("alphas", lambda text: float(Fraction(text))),
    "q": ("qs", int),
    "scheme": ("schemes", str),
}


def replicate(
    work: Work,
    part: Annotated[
        Texts, Option(metavar="NAME", help=f"{', '.join(TITLES)}. Repeatable. Default: all.")
    ] = None,
    scheme: Schemes = None,
    rounds: Annotated[Path | None, Option(metavar="DIR_OR_ZIP", help="Instead of the stored survey.")] = None,
    actuals: Annotated[Path | None, Option(metavar="DIR", help="The outcomes that go with --rounds.")] = None,
    demo: Annotated[bool, Option("--demo", help="Use the synthetic survey.")] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """Recompute the paper's results on the ECB survey, beside the published figures."""
    import pandas as pd

    from globalcomb.studies.replication import parts

    names, schemes = items(part) or list(TITLES), _schemes(scheme)
    check_names("part", names, TITLES)
    panel = _survey(rounds, actuals, demo)
    tables = []
    for name in names:
        with work.runner() as runner:
            result = parts.replicate(panel, name, runner, schemes)
        tables.append(result.table)
        if format is Format.TABLE:
            print(f"\n{TITLES[name]}\n{result.caption}\n")
            if len(result.table):
                write_table(result.view, format, panel.provenance.synthetic)
        say(*result.remarks)
    if format is not Format.TABLE:
        write_table(pd.concat([t for t in tables if len(t)] or tables), format, panel.provenance.synthetic)
    say("", *parts.caveats(panel))


def _survey(rounds: Path | None, actuals: Path | None, demo: bool) -> "Panel":
    from globalcomb.data import ecb
    from globalcomb.data.synthetic import synthetic_survey

    if rounds and actuals and not demo:
        return ecb.read_survey(rounds, actuals).panel
    if rounds or actuals:
        raise InputError("Give --rounds and --actuals together, and without --demo.")
    return (synthetic_survey() if demo else ecb.load_survey()).panel


@dataclass(frozen=True)
class Controls:
    """Each one that is given replaces the preset's value."""

    forecasters: Annotated[int | None, Option("--forecasters", "-p", metavar="N", help="p.")] = None
    periods: Annotated[Texts, Option("--periods", "-T", metavar=_LIST, help="Sample sizes.")] = None
    tasks: Annotated[Texts, Option("--tasks", "-m", metavar=_LIST, help="Numbers of tasks.")] = None
    alpha: Annotated[Texts, Option(metavar=_LIST, help="Relatedness, as in 0,1/3,0.9.")] = None
    rho: Annotated[float | None, Option(metavar="NUMBER", help="Correlation of neighbours' errors.")] = None
    low: Annotated[float | None, Option(metavar="NUMBER", help="a, the least standard deviation.")] = None
    high: Annotated[float | None, Option(metavar="NUMBER", help="b, the greatest.")] = None
    q: Annotated[Texts, Option(metavar="1|2|1,2", help="The power of both penalties.")] = None
    scheme: Schemes = None
    replications: Annotated[int | None, Option(metavar="N", help="Data sets for each cell.")] = None
    seed: Annotated[int | None, Option(metavar="N", help="Default: 0.")] = None

    def applied_to(self, experiment: Experiment) -> Experiment:
        given: dict[str, Any] = {name: value for name, value in asdict(self).items() if value is not None}
        for option in given.keys() & _SWEEPS.keys():
            field, convert = _SWEEPS[option]
            texts = items(given.pop(option))
            try:
                given[field] = tuple(map(convert, texts))
            except (ValueError, ArithmeticError):
                kind, typed = "whole numbers" if convert is int else "numbers", ",".join(texts)
                raise InputError(f"--{option} needs {kind} separated by commas, not '{typed}'.") from None
        return replace(experiment, **given)


def simulate(
    controls: Controls,
    work: Work,
    name: Annotated[str, Option("--preset", metavar="NAME", help=f"{', '.join(PRESETS)}.")] = "quick",
    claims: Annotated[bool, Option("--claims", help="Print verdicts on the paper's claims instead.")] = False,
    each: Annotated[bool, Option("--each", help="Print every replication instead of their means.")] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """Compare local, hard and soft combination on synthetic data, by the paper's design."""
    if claims and each:
        raise InputError("--claims and --each print different tables. Give one of them.")
    experiment = controls.applied_to(preset(name))

    from globalcomb.studies.simulation import lab
    from globalcomb.studies.simulation.claims import check_claims, findings

    with work.runner() as runner:
        replications = lab.simulate(experiment, runner)
    summary, verdicts = lab.summarise(replications), check_claims(replications)
    table = verdicts if claims else replications if each else summary
    if format is Format.TABLE and not (claims or each):
        table = lab.with_errors(table)
    write_table(table, format, synthetic=True)
    say(f"Synthetic data: {experiment.description}", lab.headline(summary), *findings(verdicts, experiment))


def models(
    file: Annotated[Path, Argument(help="Columns series, period and value; or dates and a column a series.")],
    work: Work,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="CSV", help="Save the forecasts as a panel.")
    ] = None,
    model: Annotated[Texts, Option(metavar="NAMES", help=_MODELS)] = None,
    season: Annotated[int | None, Option(min=1, metavar="N", help="Default: by the frequency.")] = None,
    refit: Annotated[
        int | None,
        Option(min=1, metavar="N", help="Periods between fits. Default: a tenth of the forecasts."),
    ] = None,
    scheme: Schemes = None,
    each: Annotated[bool, Option("--each", help="Print every series instead of their mean.")] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """Forecast related series with time-series models, and compare combinations of the forecasts."""
    from globalcomb.report.formats import to_csv
    from globalcomb.studies.models.forecasts import forecast_series
    from globalcomb.studies.models.kinds import KINDS
    from globalcomb.studies.models.series import read_series
    from globalcomb.studies.models.split_sample import across_series, compare

    schemes = _schemes(scheme)
    if output:
        check_destination(output, [file])
    series = read_series(file)
    with work.runner() as runner:
        forecasts = forecast_series(series, runner, items(model) or tuple(KINDS), season, refit)
        if output:
            save(output, to_csv(forecasts.table).encode())
        comparison = compare(forecasts.table, schemes, runner)
    write_table(comparison if each else across_series(comparison), format)
    say(*series.notes, forecasts.description)
    say("MSFE is relative to equal weights, on the last 20% of the forecasts.")
    if output:
        say(f"The forecasts are in {output}, which the dashboard and the other commands can open.")


def results(
    folder: Annotated[Path, Argument(help="Holds ecb/, us-spf/, m4/ and panels/: see docs/studies.md.")],
    work: Work,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The page.")] = Path("results.md"),
    section: Annotated[
        Texts, Option(metavar="NAMES", help="survey, us-survey, simulation, models, scorecard. Default: all.")
    ] = None,
    scheme: Schemes = None,
    replications: Annotated[
        int | None, Option(metavar="N", help="For every simulation. Default: the paper's numbers.")
    ] = None,
) -> None:
    """Run every experiment and write the page of results."""
    from globalcomb.studies.results import Page

    check_destination(output)
    with work.runner() as runner:
        page = Page(folder, runner, _schemes(scheme), replications).written(items(section))
    save(output, page.encode())
    say(f"Wrote {output}.")


def items(texts: Texts) -> list[str]:
    """The values of an option that may be repeated or separated by commas."""
    return list(dict.fromkeys(part.strip() for text in texts or () for part in text.split(",")))


def _schemes(texts: Texts) -> tuple[str, ...]:
    return checked_schemes(items(texts) or FITTED_SCHEMES)
