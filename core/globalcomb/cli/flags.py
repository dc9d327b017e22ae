"""Turns declared options into a command's flags, and spells an option as a flag in messages."""

import functools
import inspect
import shlex
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from typing import Annotated, Any, ClassVar

import typer

from globalcomb.errors import Mention
from globalcomb.options import Flag, Option, Several

_KEYWORD = inspect.Parameter.KEYWORD_ONLY


@dataclass(frozen=True)
class Flags:
    """A flag for each option that a subclass declares. A subclass may add flags of its own as fields."""

    declared: ClassVar[Mapping[str, Option]] = {}
    typed: Mapping[str, Any] | None = None  # what was typed, by the option's name

    def given(self, whole: Sequence[str] = ()) -> dict[str, Any]:
        """The values of the options that were given. A text among `whole` is not split at its commas."""
        typed = {name: value for name, value in (self.typed or {}).items() if value is not None}
        return {
            name: value
            if isinstance(value, bool)
            else self.declared[name].parse([value] if isinstance(value, str) else value, whole)
            for name, value in typed.items()
        }


def expanded(command: Callable[..., None], without: Collection[str] = ()) -> Callable[..., None]:
    """The command, with each dataclass parameter turned into that class's flags, less those named."""
    parameters = [flag for flag in _flags_of(command) if flag.name not in without]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        _called(command, values)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def as_flag(mention: Mention) -> str:
    """An option as it would be typed."""
    declared = {name: own for kind in Flags.__subclasses__() for name, own in kind.declared.items()}
    name, value = mention
    flag = declared[name].flag if name in declared else f"--{name.replace('_', '-')}"
    if value is None or value is True:
        return flag
    if value is False:
        return _opposite(declared[name]) if name in declared else f"--no-{flag[2:]}"
    values = [f"{key}={item}" for key, item in value.items()] if isinstance(value, dict) else value
    items = values if isinstance(values, list) else [values]
    return " ".join(f"{flag} {shlex.quote(str(item))}" for item in items)


def _flags_of(taker: Any) -> Iterator[inspect.Parameter]:
    """Of a command, or of a bundle, which may hold other bundles."""
    for name, own in inspect.signature(taker).parameters.items():
        if is_dataclass(own.annotation):
            yield from _flags_of(own.annotation)
        elif name != "typed":
            yield own.replace(kind=_KEYWORD)
    for name, declared in getattr(taker, "declared", {}).items():
        yield inspect.Parameter(name, _KEYWORD, default=None, annotation=_annotation(declared))


def _annotation(own: Option) -> Any:
    several = isinstance(own.kind, Several)
    help = f"{own.help}{' Repeatable.' if several else ''} Default: {own.default_in_words}."
    option = functools.partial(typer.Option, help=help, show_default=False)
    if isinstance(own.kind, Flag):
        return Annotated[bool | None, option(f"{own.flag}/{_opposite(own)}")]
    flag = option(own.flag, metavar=own.metavar)
    return Annotated[list[str] | None, flag] if several else Annotated[str | None, flag]


def _opposite(own: Option) -> str:
    return f"--{own.opposite or 'no-' + own.flag[2:]}"


def _called(taker: Any, values: dict[str, Any]) -> Any:
    """A command run, or a bundle made, with those of the values that are its own."""
    typed = {name: values[name] for name in getattr(taker, "declared", ()) if name in values}
    arguments = {"typed": typed} if typed else {}
    for name, own in inspect.signature(taker).parameters.items():
        if is_dataclass(own.annotation):
            arguments[name] = _called(own.annotation, values)
        elif name in values:
            arguments[name] = values[name]
    return taker(**arguments)
