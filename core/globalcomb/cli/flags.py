"""Turns declared options into a command's flags, and spells an option as a flag in messages."""

import functools
import inspect
import shlex
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Annotated, Any, ClassVar, get_type_hints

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
    hints = get_type_hints(command, include_extras=True)
    bundles = {name: kind for name, kind in hints.items() if isinstance(kind, type) and is_dataclass(kind)}
    parameters = []
    for name, own in inspect.signature(command).parameters.items():
        if name in bundles:
            parameters += [flag for flag in _flags_of(bundles[name]) if flag.name not in without]
        else:
            parameters.append(own.replace(kind=_KEYWORD, annotation=hints[name]))

    @functools.wraps(command)
    def run(**values: Any) -> None:
        filled = {name: _filled(kind, values) for name, kind in bundles.items()}
        command(**filled, **values)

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


def _flags_of(bundle: type) -> list[inspect.Parameter]:
    types = get_type_hints(bundle, include_extras=True)
    own = {one.name: (one.default, types[one.name]) for one in fields(bundle) if one.name != "typed"}
    own |= {name: (None, _annotation(one)) for name, one in getattr(bundle, "declared", {}).items()}
    return [
        inspect.Parameter(name, _KEYWORD, default=default, annotation=annotation)
        for name, (default, annotation) in own.items()
    ]


def _annotation(own: Option) -> Any:
    several = isinstance(own.kind, Several)
    help = f"{own.help}{' Repeatable.' * several} Default: {own.default_in_words}."
    if isinstance(own.kind, Flag):
        return Annotated[
            bool | None, typer.Option(f"{own.flag}/{_opposite(own)}", help=help, show_default=False)
        ]
    flag = typer.Option(own.flag, help=help, metavar=own.metavar, show_default=False)
    return Annotated[list[str] | None, flag] if several else Annotated[str | None, flag]


def _opposite(own: Option) -> str:
    return f"--{own.opposite or 'no-' + own.flag[2:]}"


def _filled(bundle: type, values: dict[str, Any]) -> Any:
    """The bundle of these values, which are taken out of the dictionary."""
    own = {field.name: values.pop(field.name) for field in fields(bundle) if field.name in values}
    if issubclass(bundle, Flags):
        own["typed"] = {name: values.pop(name) for name in bundle.declared if name in values}
    return bundle(**own)
