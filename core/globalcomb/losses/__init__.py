"""How forecasts are judged: a loss a file. Those in LOSSES judge numbers, and users choose among them."""

from globalcomb.losses.absolute import Absolute
from globalcomb.losses.loss import Loss
from globalcomb.losses.squared import Squared

SQUARED, ABSOLUTE = Squared(), Absolute()
LOSSES: dict[str, Loss] = {loss.name: loss for loss in (SQUARED, ABSOLUTE)}

__all__ = ["ABSOLUTE", "LOSSES", "SQUARED", "Loss"]
