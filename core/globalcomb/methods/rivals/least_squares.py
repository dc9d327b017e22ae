"""The rival that regresses outcomes on answers, with weights that are not negative and sum to one."""

from globalcomb.backtest.design import Design
from globalcomb.backtest.protocol import Method
from globalcomb.methods.fitted import Fitted
from globalcomb.methods.renamed import Renamed
from globalcomb.methods.rivals.known import rival_label


def constrained(design: Design, name: str) -> Method:
    """That is the convex scheme with neither sharing nor shrinkage."""
    plain = design.with_method(schemes=("optimal-convex",), groupings=("all",), lam=0.0, blend=0.0)
    return Renamed(Fitted(plain, {"local": (0.0,)}), rival_label(name))
