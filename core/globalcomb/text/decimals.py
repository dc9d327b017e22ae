"""Figures with a fixed number of decimals, so that a column of them lines up."""

import math

import numpy as np

from globalcomb.arrays import Floats

_HUGE = 1e12


def decimals_for(values: Floats) -> int:
    """Two for ordinary sizes, fewer from a hundred up and more below a tenth. An outlier has no say."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    size = float(np.quantile(sizes, 0.75, method="lower")) if len(sizes) else 1.0
    power = math.floor(math.log10(size))
    return min(1 - power, 12) if power < -1 else min(max(3 - power, 0), 2)


def fixed(value: float, decimals: int, signed: bool = False) -> str:
    """With a true minus sign, and never a signed zero. A missing value is a dash."""
    if math.isnan(value):
        return "–"
    sign = "" if round(value, decimals) == 0 else "−" if value < 0 else "+" * signed
    size = abs(value)
    return sign + ("∞" if math.isinf(size) else f"{size:.2e}" if size >= _HUGE else f"{size:,.{decimals}f}")
