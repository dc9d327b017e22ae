"""The weighting schemes that the experiments compare. Light enough to import for `--help`."""

from collections.abc import Sequence

from globalcomb.errors import InputError
from globalcomb.settings import SCHEMES

# Equal weights are the benchmark of every experiment, not a contestant.
FITTED_SCHEMES = tuple(scheme for scheme in SCHEMES if scheme != "equal")


def checked_schemes(names: Sequence[str]) -> tuple[str, ...]:
    """The named schemes, once each and in the paper's order."""
    if unknown := [name for name in names if name not in FITTED_SCHEMES]:
        raise InputError(
            f"The experiments have no scheme '{unknown[0]}'. Choose from: {', '.join(FITTED_SCHEMES)}."
        )
    if not names:
        raise InputError("Choose at least one scheme.")
    return tuple(scheme for scheme in FITTED_SCHEMES if scheme in names)
