"""The `globalcomb` command. Commands import the engine only when they run, so help is instant."""

import shlex
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from globalcomb import __version__
from globalcomb.cli import dashboard, data, density, questions, scorecard, studies
from globalcomb.cli.flags import as_flag, expanded
from globalcomb.cli.help import Sectioned, options
from globalcomb.cli.output import say, spell_out_what_cannot_be_encoded
from globalcomb.errors import GlobalcombError, nested

_BAD_INPUT = 2

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command()(dashboard.dashboard)
app.command()(expanded(dashboard.warm, without=("cache",)))
for name in ("forecast", "changes", "forecasters", "report", "path", "evaluate", "weights"):
    app.command(cls=Sectioned)(expanded(getattr(questions, name)))
app.add_typer(data.app, name="data")
app.command(cls=Sectioned)(expanded(data.inspect))
app.command()(data.template)
app.command()(options)
app.command(cls=Sectioned)(expanded(density.density, without=density.POINT_OPTIONS))
app.command()(expanded(studies.replicate))
app.command()(expanded(studies.simulate))
app.command()(expanded(studies.models))
app.command(cls=Sectioned)(expanded(scorecard.scorecard))
app.command()(expanded(studies.results))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"globalcomb {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Forecast combinations that share information across related tasks.

    Without a command, serves the dashboard. Without FILE, commands use the stored ECB survey.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code: 0, or 2 with one plain message for bad input."""
    spell_out_what_cannot_be_encoded()
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in {"-h", "--help", "--version"}):
        words.insert(0, "dashboard")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {nested(message)}")
            app(words, prog_name="globalcomb")
    except GlobalcombError as error:
        say(*_explained(error, words))
        return _BAD_INPUT
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(bool(stop.code))
    return 0


def _explained(error: GlobalcombError, words: Sequence[str]) -> list[str]:
    """The reader's question is two lines, and then the command with its likeliest answer."""
    from globalcomb.data.files.refusals import UnclearError

    if not isinstance(error, UnclearError) or not error.suggestions:
        return [f"Error: {nested(error)}"]
    command = f"globalcomb {shlex.join(words)} {as_flag(error.suggestions[0].remedy)}"
    return [f"Error: {nested(error.problem)}", *filter(None, [error.question]), f"  {command}"]
