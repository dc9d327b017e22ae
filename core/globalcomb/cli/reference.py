"""`globalcomb options`: the manual's reference, written from the declarations."""

from collections.abc import Iterator, Mapping

from globalcomb.data.files.read_options import READ_OPTIONS
from globalcomb.options import Flag, Option
from globalcomb.settings import OPTIONS

_INTRODUCTION = """# Options

This page is written by `globalcomb options > docs/options.md`, so do not edit it.

Each option has one meaning everywhere. On the command line it is a flag. In Python it is a keyword of
`Settings` or, for reading files, of `read_panel`, and it has that name in a settings file too. In the
dashboard it is a control. A link to a page spells an option of the analysis as its flag does, with `_` in
place of `-`, as in `?min_responses=20&scheme=equal`."""


def options() -> None:
    """Print the reference of all options as Markdown."""
    print(
        _INTRODUCTION, *_section("The analysis", OPTIONS), *_section("Reading files", READ_OPTIONS), sep="\n"
    )


def _section(title: str, declared: Mapping[str, Option]) -> Iterator[str]:
    yield f"\n## {title}\n\n| flag | keyword | control | meaning | default |\n|---|---|---|---|---|"
    for name, own in declared.items():
        flag = own.flag if isinstance(own.kind, Flag) else f"{own.flag} {own.metavar}"
        cells = (f"`{flag}`", f"`{name}`", own.label, own.help, own.default_in_words)
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"
