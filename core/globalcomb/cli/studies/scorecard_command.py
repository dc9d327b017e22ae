"""`globalcomb scorecard`: the recommended method and its rivals against the mean of all respondents."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Option

from globalcomb.cli.bundles import Work
from globalcomb.cli.output import Format, FormatOption, say, write_table
from globalcomb.cli.source import DataFlags
from globalcomb.cli.studies.shared import items
from globalcomb.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from globalcomb.studies.scorecard.trials import Trial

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
    format: FormatOption = Format.TABLE,
) -> None:
    """Score the recommended method and its rivals against the mean of all respondents.

    Each FILE is a panel. A folder with ecb/, us-spf/ and panels/ gives the standard scorecard.
    """
    import pandas as pd

    from globalcomb.studies.scorecard.ratios import by_row, headline, score_methods
    from globalcomb.studies.scorecard.variants import leave_one_panel_out, score_variants

    if former and variants:
        raise InputError("Give --former or --variants, not both.")
    trials = _trials(source, items(test), together)
    with work.runner() as runner:
        tasks = score_variants(trials, runner) if variants else score_methods(trials, runner, former)
    rows = by_row(tasks)
    if variants and len(trials) > 1:
        rows = pd.concat([rows, leave_one_panel_out(rows)], ignore_index=True)
    synthetic = any(trial.panel.provenance.synthetic for trial in trials)
    shown = tasks if each else _laid_out(rows, variants) if format == Format.TABLE else rows
    write_table(shown, format, synthetic)
    say("Figures are MSFEs over that of the mean of all respondents. A score is the rows' geometric mean.")
    for own in headline(rows).itertuples():
        worst = f"worst row {own.worst_row:.3f}, worst task {own.worst_task:.3f}"
        say(f"{own.method}: score {own.score:.3f}, {worst}.")


def _trials(source: DataFlags, windows: list[str], together: bool) -> list["Trial"]:
    from globalcomb.studies.data_folder import DataFolder, short_name
    from globalcomb.studies.scorecard.trials import is_data_folder, standard_trials, trial

    files = list(dict.fromkeys(source.files or ()))
    if folders := [path for path in files if is_data_folder(path)]:
        if len(files) > 1 or windows or source.actuals or source.demo or source.given():
            raise InputError(
                f"{folders[0]} holds the standard scorecard, whose panels and windows are fixed. "
                "Give it alone, or name the files to score."
            )
        return standard_trials(DataFolder(folders[0]))
    if not files:
        return [trial("demo" if source.demo else "ecb", source.panel(), windows)]
    names = [short_name(path) for path in files]
    if together:
        return [trial("+".join(names), source.panel(), windows)]
    return [
        trial(name if names.count(name) == 1 else str(path), replace(source, files=[path]).panel(), windows)
        for name, path in zip(names, files, strict=True)
    ]


def _laid_out(rows: "pd.DataFrame", variants: bool) -> "pd.DataFrame":
    """For a terminal: the means alone, with a column a method or, as variants are many, a column a row."""
    from globalcomb.studies.layout import spread

    down, across = ("method", "row") if variants else ("row", "method")
    return spread(rows.assign(cell=rows["mean"].map("{:.3f}".format)), [down], across)
