"""What the engine asks of a method: weights and an offset at some rounds, from what was known at each."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.runtime.runner import Runner

NO_GROUPING = "none"
RIVAL = "rival"  # the combination of a simple rule that the others are compared with


class Label(NamedTuple):
    """A method's name in tables."""

    scheme: str
    grouping: str
    combination: str


@dataclass(frozen=True)
class Certificates:
    """How many fits are proven optimal, and how far the worst of the others may be from it."""

    fits: int = 0
    proven: int = 0
    largest_gap: float = 0.0  # (objective − lower bound) / objective

    def __add__(self, other: "Certificates") -> "Certificates":
        gap = max(self.largest_gap, other.largest_gap)
        return Certificates(self.fits + other.fits, self.proven + other.proven, gap)

    def __str__(self) -> str:
        if self.proven == self.fits == 1:
            return "The fit is proven optimal."
        if self.proven == self.fits:
            return f"All {self.fits:,} fits are proven optimal." if self.fits else ""
        return (
            f"{self.proven:,} of {self.fits:,} fits are proven optimal. The others are the best found, "
            f"at most {self.largest_gap:.1%} from their bound; a larger search budget may prove more."
        )


@dataclass(frozen=True, eq=False)
class Decision:
    """A method's weights at some rounds. Its forecast is the weights times the answers, plus the offset."""

    origins: Ints
    columns: Ints  # the forecasters that `weights` covers, as positions in the panel
    weights: Floats  # (labels, tasks, origins, columns)
    # What it chose, by the names of `record.DETAILS`; each broadcasts to (labels, tasks, origins).
    details: Mapping[str, np.ndarray] = field(default_factory=dict)
    certificates: Certificates = field(default_factory=Certificates)
    offset: Floats | None = None  # (labels, tasks, origins, ...), in the shape of an answer
    # What it made of single answers, under names of its own; each is (tasks, origins, columns).
    marks: Mapping[str, Mask] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


class Method(Protocol):
    """One way to combine, or a family of them that share their work."""

    @property
    def labels(self) -> Sequence[Label]: ...

    def decide(self, rows: Mask, runner: Runner) -> Iterable[Decision]:
        """Decisions that cover the (tasks, origins) rows. None may use what was unknown at its round."""
