"""What every loss fills in. Losses import no array library, so that `--help` can list them at once."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from globalcomb.arrays import Floats


class Loss(ABC):
    """Lower is better."""

    name: str  # in options
    title: str  # in sentences
    mean: str  # what its mean is called
    power: int  # doubling the data's unit multiplies the loss by 2 to this power

    @property
    def ratio(self) -> str:
        """What its mean over a benchmark's is called."""
        return f"relative {self.mean}"

    @abstractmethod
    def __call__(self, outcomes: "Floats", forecasts: "Floats") -> "Floats":
        """The loss of each forecast. Quantiles and histograms have a last axis that the outcomes lack."""
