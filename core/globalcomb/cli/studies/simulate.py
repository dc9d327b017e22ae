"""`globalcomb simulate`: the paper's experiments on synthetic data."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import Annotated, Any

from typer import Option

from globalcomb.cli.bundles import Work
from globalcomb.cli.output import Format, FormatOption, say, write_table
from globalcomb.cli.studies.shared import Schemes, items
from globalcomb.errors import InputError
from globalcomb.studies.simulation.experiment import PRESETS, Experiment, preset

_LIST = "A,B,..."
_SWEEPS: dict[str, tuple[str, Callable[[str], object]]] = {
    "periods": ("periods", int),
    "tasks": ("tasks", int),
    "alpha": ("alphas", lambda text: float(Fraction(text))),
    "q": ("qs", int),
    "scheme": ("schemes", str),
}


@dataclass(frozen=True)
class Controls:
    """Each one that is given replaces the preset's value."""

    forecasters: Annotated[int | None, Option("--forecasters", "-p", metavar="N", help="p.")] = None
    periods: Annotated[list[str] | None, Option("--periods", "-T", metavar=_LIST, help="Sample sizes.")] = (
        None
    )
    tasks: Annotated[list[str] | None, Option("--tasks", "-m", metavar=_LIST, help="Numbers of tasks.")] = (
        None
    )
    alpha: Annotated[list[str] | None, Option(metavar=_LIST, help="Relatedness, as in 0,1/3,0.9.")] = None
    rho: Annotated[float | None, Option(metavar="NUMBER", help="Correlation of neighbours' errors.")] = None
    low: Annotated[float | None, Option(metavar="NUMBER", help="a, the least standard deviation.")] = None
    high: Annotated[float | None, Option(metavar="NUMBER", help="b, the greatest.")] = None
    q: Annotated[list[str] | None, Option(metavar="1|2|1,2", help="The power of both penalties.")] = None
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
                kind = "whole numbers" if convert is int else "numbers"
                raise InputError(
                    f"--{option} needs {kind} separated by commas, not '{','.join(texts)}'."
                ) from None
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
