"""Scores and summaries of histograms. Probabilities are (..., bins), and sum to one along that axis."""

import math

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.data.histograms import STEP

SLICES = 10


def ranked_probability_score(probabilities: Floats, hits: Ints | int) -> Floats:
    """The squared gaps between the cumulative probabilities and the outcome's, summed. Lower is better."""
    reached = np.arange(probabilities.shape[-1]) >= np.asarray(hits)[..., None]
    return ((np.cumsum(probabilities, axis=-1) - reached) ** 2).sum(axis=-1)


def quantile_shares(probabilities: Floats, hits: Ints | int) -> Floats:
    """(..., SLICES): in which tenths of the distribution the outcome fell.

    A bin spans a range of quantiles, so the outcome is spread evenly over that range: the non-randomised
    probability integral transform of Czado, Gneiting and Held (2009). Its mean is flat if calibrated.
    """
    place = np.arange(probabilities.shape[-1]) - np.asarray(hits)[..., None]
    below, inside = ((probabilities * bins).sum(axis=-1, keepdims=True) for bins in (place < 0, place == 0))
    reached = np.clip((np.arange(1, SLICES) / SLICES - below) / inside, 0, 1)
    return np.diff(reached, prepend=0.0, append=1.0)


def probability_above(probabilities: Floats, starts: Floats, threshold: float) -> tuple[float, float, float]:
    """The probability that the published figure exceeds the threshold, with its least and greatest value.

    The bin that the threshold cuts is shared evenly among its one-decimal figures. An open bin has no
    such sharing, so the probability is then NaN and only the bounds are known.
    """
    lowest = math.floor(threshold / STEP + 1e-9) + 1  # the lowest figure that counts, in steps
    edges = np.concatenate([[-np.inf], np.round(starts / STEP), [np.inf]])
    cut = int(np.searchsorted(edges, lowest, side="right")) - 1
    least, most = (min(float(probabilities[first:].sum()), 1.0) for first in (cut + 1, cut))
    if edges[cut] == lowest:
        return most, most, most
    width = edges[cut + 1] - edges[cut]
    share = (edges[cut + 1] - lowest) / width if np.isfinite(width) else math.nan
    return float(least + share * (most - least)), least, most


def probability_below(probabilities: Floats, starts: Floats, threshold: float) -> tuple[float, float, float]:
    """The same for a published figure under the threshold. A figure equal to it is neither."""
    highest = math.ceil(threshold / STEP - 1e-9) - 1  # the highest figure that counts, in steps
    chance, least, most = probability_above(probabilities, starts, highest * STEP)
    return 1 - chance, 1 - most, 1 - least
