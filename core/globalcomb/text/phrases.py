"""Names, counts, lists and figures as a person reads them."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats
from globalcomb.settings import SCHEMES, Settings

VISIBLE = 0.0005  # a smaller change would print as 0.0%
HANDFUL = 7  # of forecasts: no sentence quotes a gain on so few
_NAMES_SHOWN = 12
_HUGE = 1e12


def gamma_label(gamma: float) -> str:
    return "local" if gamma == 0 else "hard global" if math.isinf(gamma) else f"γ = {round_to_text(gamma)}"


def round_to_text(value: float) -> str:
    """Three significant digits, without an exponent for ordinary sizes."""
    return f"{float(f'{value:.3g}'):g}"


def method_label(scheme: str, grouping: str, combination: str) -> str:
    """A row of an evaluation."""
    if combination == "rival":
        return scheme
    if combination == "recommended":
        return combination
    return f"{scheme}, local" if combination == "local" else f"{scheme}, {combination}, grouped {grouping}"


def method_name(settings: Settings, gamma: str = "") -> str:
    """The method that resolved settings stand for. `gamma` replaces what they say of γ."""
    if settings.recommended and not gamma:
        return settings.rules.method_name
    schemes = joined([SCHEMES[scheme].lower() for scheme in settings.schemes])
    if settings.schemes == ("equal",):
        return "equal weights"
    grouped = joined([name if len(name) < 40 else "as spelled out" for name in settings.groupings])
    return f"{schemes} weights, grouped {grouped}, {penalties(settings, gamma)}, preset {settings.preset}"


def penalties(settings: Settings, gamma: str = "") -> str:
    gamma = gamma or ("γ tuned" if settings.gamma is None else gamma_label(settings.gamma))
    return f"{gamma}, {'λ tuned' if settings.lam is None else f'λ = {round_to_text(settings.lam)}'}"


def forecaster_label(name: str) -> str:
    """A survey's forecasters have numbers, which alone would read as figures."""
    return f"No. {name}" if name.isdecimal() else name


def listed(names: Sequence[str], most: int = _NAMES_SHOWN) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def joined(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def p_value(value: float) -> str:
    """With enough digits to show on which side of 0.05 it lies."""
    return "p < 0.001" if value < 0.001 else f"p = {value:.{3 if value < 0.1 else 2}f}"


def sizes(counts: pd.Series) -> str:
    fewest, most = int(counts.min()), int(counts.max())
    return f"{counted(most, 'forecast') if fewest == most else f'{fewest} to {most} forecasts'} a task"


def mostly_noise(counts: pd.Series) -> str:
    """The only thing to say of ratios on a handful of targets, or "" if there are more."""
    if counts.max() > HANDFUL:
        return ""
    return f"With {sizes(counts)}, these ratios are mostly noise: score more rounds before you trust them."


def decimals_for(values: Floats) -> int:
    """Two for ordinary sizes, fewer from a hundred up and more below a tenth. An outlier has no say."""
    return decimals_by_task(values.reshape(1, -1), [""])[""]


def decimals_by_task(values: Floats, tasks: Sequence[str]) -> dict[str, int]:
    """From rows of values and each row's task. Tasks of like size agree, so that a column lines up."""
    codes, names = pd.factorize(np.array(tasks, dtype=object))
    usable = np.isfinite(values) & (values != 0)
    by_task = pd.Series(np.abs(values[usable])).groupby(codes[np.nonzero(usable)[0]])
    sizes = by_task.quantile(0.75, "lower").reindex(range(len(names)), fill_value=1.0)
    powers = np.floor(np.log10(sizes.to_numpy())).astype(int)
    own = np.where(powers < -1, np.minimum(1 - powers, 12), np.clip(3 - powers, 0, 2))
    if len(own) and np.ptp(own) <= 1:
        own[:] = own.max()
    return dict(zip(names, own.tolist(), strict=True))


def forecast_decimals(table: pd.DataFrame) -> dict[str, int]:
    """For a table of forecasts, by task, so that cards, tables, charts and sentences round one alike."""
    sizes = table.filter(["forecast", "lower", "upper"]).to_numpy(dtype=float)
    return decimals_by_task(sizes, list(table.task))


def fixed(value: float, decimals: int, signed: bool = False) -> str:
    """With a true minus sign, and never a signed zero. A missing value is a dash."""
    if math.isnan(value):
        return "–"
    sign = "" if round(value, decimals) == 0 else "−" if value < 0 else "+" if signed else ""
    size = abs(value)
    return sign + ("∞" if math.isinf(size) else f"{size:.2e}" if size >= _HUGE else f"{size:,.{decimals}f}")
