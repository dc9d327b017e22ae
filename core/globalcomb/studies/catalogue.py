"""The experiments' schemes and the replication's parts, by name. Light enough to import for `--help`."""

from collections.abc import Collection, Sequence

from globalcomb.errors import InputError
from globalcomb.settings import SCHEMES

# Equal weights are the benchmark of every experiment, not a contestant.
FITTED_SCHEMES = tuple(scheme for scheme in SCHEMES if scheme != "equal")
TITLES = {
    "paths": "Globalisation paths",
    "tuned": "Tuned γ, with λ = 0.1",
    "tuned-lam": "Tuned γ and λ",
    "gamma": "Cross-validated against full-information γ",
    "chosen-gamma": "Distribution of the chosen γ",
    "breaks": "Structural break after 2019",
    "since": "The years since the paper",
}


def check_names(kind: str, names: Sequence[str], known: Collection[str]) -> None:
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"There is no {kind} '{unknown[0]}'. Choose from: {', '.join(known)}.")


def checked_schemes(names: Sequence[str]) -> tuple[str, ...]:
    """The named schemes, once each and in the paper's order."""
    if unknown := [name for name in names if name not in FITTED_SCHEMES]:
        raise InputError(
            f"The experiments have no scheme '{unknown[0]}'. Choose from: {', '.join(FITTED_SCHEMES)}."
        )
    if not names:
        raise InputError("Choose at least one scheme.")
    return tuple(scheme for scheme in FITTED_SCHEMES if scheme in names)
