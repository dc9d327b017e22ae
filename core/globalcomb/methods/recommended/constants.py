"""The constants of the recommended method. Every panel gets the same ones."""

from dataclasses import dataclass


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


CONSTANTS = Constants()
