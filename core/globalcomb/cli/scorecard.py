"""`globalcomb scorecard`: the recommended method and its rivals against the plain average."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Option

from globalcomb.cli.bundles import DataFlags, Work
from globalcomb.cli.output import Format, FormatOption, say, write_table
from globalcomb.cli.studies import items
from globalcomb.errors import InputError
from globalcomb.losses import LOSSES
from globalcomb.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

    from globalcomb.studies.data_folder import DataFolder
    from globalcomb.studies.scorecard import Trial

_TEST = "Targets to score. Repeatable, a row each. Default: those of the last two thirds of the rounds."
_VARIANTS = "Score variants of the recommended method instead, leaving each panel out of the choice in turn."


def scorecard(
    source: DataFlags,
    work: Work,
    test: Annotated[list[str] | None, Option(metavar="FIRST:LAST", help=_TEST, show_default=False)] = None,
    together: Annotated[bool, Option("--together", help="Read all the files as one panel.")] = False,
    former: Annotated[bool, Option("--former", help="Add the method that edition 1 recommended.")] = False,
    variants: Annotated[bool, Option("--variants", help=_VARIANTS)] = False,
    each: Annotated[bool, Option("--each", help="Print every task instead of their mean.")] = False,
    loss: Annotated[
        str, Option(metavar="|".join(LOSSES), help="To learn from, and to score by.")
    ] = "squared",
    format: FormatOption = Format.TABLE,
) -> None:
    """Score the recommended method and its rivals against the plain average.

    Each FILE is a panel. A folder with ecb/, us-spf/ and panels/, or with backtests/, is the standard set.
    """
    import pandas as pd

    from globalcomb.studies import scorecard as card

    if former and variants:
        raise InputError("Give --former or --variants, not both.")
    chosen, (trials, data) = LOSSES[str(Settings(loss=loss).loss)], _trials(source, items(test), together)
    synthetic, tables = any(trial.panel.provenance.synthetic for trial in trials), []
    for summed in sorted({trial.summed for trial in trials}):
        own = [trial for trial in trials if trial.summed == summed]
        with work.runner() as runner:
            if variants:
                tasks = card.score_variants(own, runner, chosen)
            else:
                tasks = card.score_methods(own, runner, former, chosen)
        rows = card.by_row(tasks)
        if variants and len(own) > 1:
            rows = pd.concat([rows, card.leave_one_panel_out(rows)], ignore_index=True)
        tables.append(tasks if each else rows)
        if format == Format.TABLE:
            write_table(tasks if each else _laid_out(rows, variants), format, synthetic)
        _say_scores(card.headline(rows), summed, chosen.mean)
    if format != Format.TABLE:
        write_table(pd.concat(tables, ignore_index=True), format, synthetic)
    elif data and not variants:
        with work.runner() as runner:
            quantiles = card.score_quantiles(data, runner)
        if len(quantiles):
            write_table(quantiles, format)
            say(*card.quantile_headlines(quantiles))


def _say_scores(scores: "pd.DataFrame", summed: bool, mean: str) -> None:
    how = f"Backtests: {mean}s summed over scaled series," if summed else f"Figures are {mean}s"
    say(f"{how} over that of the plain average. A score is the rows' geometric mean.")
    for own in scores.itertuples():
        figures = f"score {own.score:.3f}, worst row {own.worst_row:.3f}"
        if summed:
            say(f"{own.method} on backtests: {figures}.")
        else:
            say(f"{own.method}: {figures}, worst task {own.worst_task:.3f}.")


def _trials(
    source: DataFlags, windows: list[str], together: bool
) -> tuple[list["Trial"], "DataFolder | None"]:
    from globalcomb.studies.data_folder import DataFolder, short_name
    from globalcomb.studies.scorecard import backtest_trials, is_data_folder, standard_trials, trial

    files = list(dict.fromkeys(source.files or ()))
    if folders := [path for path in files if is_data_folder(path)]:
        if len(files) > 1 or windows or source.actuals or source.demo or source.given():
            raise InputError(
                f"{folders[0]} holds the standard scorecard, whose panels and windows are fixed. "
                "Give it alone, or name the files to score."
            )
        backtests = backtest_trials(data := DataFolder(folders[0]))
        alone = backtests and not (folders[0] / "panels").is_dir()
        return backtests if alone else standard_trials(data) + backtests, data
    if not files:
        return [trial("demo" if source.demo else "ecb", source.panel(), windows)], None
    names = [short_name(path) for path in files]
    if together:
        return [trial("+".join(names), source.panel(), windows)], None
    return [
        trial(name if names.count(name) == 1 else str(path), replace(source, files=[path]).panel(), windows)
        for name, path in zip(names, files, strict=True)
    ], None


def _laid_out(rows: "pd.DataFrame", variants: bool) -> "pd.DataFrame":
    """For a terminal: the means alone, with a column a method or, as variants are many, a column a row."""
    from globalcomb.studies.layout import spread

    down, across = ("method", "row") if variants else ("row", "method")
    return spread(rows.assign(cell=rows["mean"].map("{:.3f}".format)), [down], across)
