"""A command's help, with the few common options first and the others under headings."""

from typing import Any

from typer.core import TyperCommand

from globalcomb.data.files.read_options import READ_OPTIONS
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


class Sectioned(TyperCommand):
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
