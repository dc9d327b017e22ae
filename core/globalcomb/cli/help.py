"""What is written from the declared options: each command's help, and the manual's reference."""

from collections.abc import Iterator, Mapping
from typing import Any

from typer.core import TyperCommand

from globalcomb.data.files.read_options import READ_OPTIONS
from globalcomb.options import Flag, Option
from globalcomb.settings import OPTIONS

_COMMON = "Common options"
_HEADINGS = {
    "Reading files, where a guess was wrong": set(READ_OPTIONS),
    "The method and its test": set(OPTIONS) - {"tasks", "loss", "bounds"},
    "Where the work runs": {"scheduler", "threads", "cache"},
}
# The commands that are about the paper's method, and its five choices with the window.
_OF_THE_PAPER = {"path", "evaluate", "weights", "density"}
_ITS_CHOICES = {"schemes", "groupings", "lam", "gamma", "test"}
_INTRODUCTION = """# Options

This page is written by `globalcomb options > docs/options.md`, so do not edit it.

Each option has one meaning everywhere. On the command line it is a flag. In Python it is a keyword of
`Settings` or, for reading files, of `read_panel`, and it has that name in a settings file too. In the
dashboard it is a control. A link to a page spells an option of the analysis as its flag does, with `_` in
place of `-`, as in `?min_responses=20&scheme=equal`."""


class Sectioned(TyperCommand):
    """Its help has the few common options first, and the others under headings."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in (_COMMON, *_HEADINGS)}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                sections[self._heading(str(parameter.name))].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)

    def _heading(self, name: str) -> str:
        if self.name in _OF_THE_PAPER and name in _ITS_CHOICES:
            return _COMMON
        return next((title for title, names in _HEADINGS.items() if name in names), _COMMON)


def options() -> None:
    """Print the reference of all options as Markdown."""
    lines = [*_section("The analysis", OPTIONS), *_section("Reading files", READ_OPTIONS)]
    print(_INTRODUCTION, *lines, sep="\n")


def _section(title: str, declared: Mapping[str, Option]) -> Iterator[str]:
    yield f"\n## {title}\n\n| flag | keyword | control | meaning | default |\n|---|---|---|---|---|"
    for name, own in declared.items():
        flag = own.flag if isinstance(own.kind, Flag) else f"{own.flag} {own.metavar}"
        cells = (f"`{flag}`", f"`{name}`", own.label, own.help, own.default_in_words)
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"
