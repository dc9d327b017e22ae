"""The constants of the recommended method. Every panel gets the same ones."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Pooling:
    """How it learns across series. Evidence is counted in windows of independent series."""

    damping: float = 0.01  # a window of any size weighs at most 1 / damping usual ones
    correlation: float = 0.02  # assumed between series, so that a panel is worth at most 50 of them
    recall: float = 200.0  # new evidence after which the old counts for 1 / e
    doubt: float = 3.0  # evidence that earns half of the full trust
    power: float = 4.0  # of a forecaster's inverse typical error, in the weights by skill
    penalty: float = 0.1  # pulls the fitted weights towards those by skill
    series_memory: float = 0.3  # what is left of a series' recent record after a round
    lasting: float = 0.1  # the part of each window that stays in that record for good
    middling: float = 2.0  # rows of middling accuracy with which that record starts
    series_doubt: float = 1.5  # windows of its own that earn a series half of the full trust
    floor: float = 0.05  # losses under this share of the peers' are hardly told apart
    central: float = 0.4  # the share of the weight that the soft median averages
    sharpness: float = 8.0  # the power of the weights by skill that picks out the leaders
    mix_penalties: tuple[float, ...] = (3.0, 1.0, 10.0, 1.0)  # evidence against each of `stacking.mixes`
    bias_memory: float = 0.7  # what is left of a series' mean error after a round
    slope_memory: float = 0.1  # and of how its errors went with each forecaster's departures
    series_a_round: float = 100.0  # tasks are fitted one by one once a record has a row for so many series
    blend_penalty: float = 500.0  # rows of evidence against leaving the prior share of those fits


@dataclass(frozen=True)
class Constants:
    """The defaults are the recommended method. The scorecard varies them to check that choice."""

    # "regression" comes first, if at all, since γ, λ and the sharing are read from the first family.
    families: tuple[str, ...] = ("regression", "skill", "regret")
    with_average: bool = True  # whether the plain average competes with the families
    reach: float = 5.0  # spreads from the median, beyond which an answer is pulled in
    damping: float = 0.2  # a row of any size weighs at most 1 / damping usual rows
    learning_rate: float = 0.5  # how fast shares follow the record
    memory: float = 0.98  # what is left of a row's weight in the regressions after each further row
    blend_memory: float = 0.98  # the same, in the families' shares
    trust_region: float = 1.0  # usual misses by which an unproven forecast may leave the average
    correction_limit: float = 1.5  # in standard deviations of the round's answers; 0 for no correction
    correction_penalty: float = 50.0  # rows of evidence that halve a coefficient of the correction
    pooling: Pooling | None = Pooling()  # without it, each task is fitted from the first round


CONSTANTS = Constants()
