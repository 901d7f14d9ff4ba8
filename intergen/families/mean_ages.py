"""Dionne's (1996) mean ages by final parity and rank, from rates by (..., rank, age)."""

from typing import NamedTuple

import numpy as np

from intergen.core.grid import Floats


class MeanAges(NamedTuple):
    """By (..., parity n, rank r), and missing where r is above n."""

    at_least: Floats  # Among the women who reach parity n.
    exactly: Floats  # Among those who end at it: the paper's triangle of A.
    over_fertility: Floats


def dionne_mean_ages(rates: Floats, ages: Floats) -> MeanAges:
    """Weight the births of rank r by the product of 1 - cumulated f[s], for s from r + 1 to n.

    The paper gives this rule for r = n - 1, and says to repeat it for lower ranks. The index of
    over-fertility is f[r] over the sum of the weighted births. The women who end at parity n are
    those who reach it, less those who reach n + 1.
    """
    ranks = rates.shape[-2]
    totals, free = rates.sum(axis=-1), 1 - rates.cumsum(axis=-1)
    weighted = np.full((*rates.shape[:-2], ranks, *rates.shape[-2:]), np.nan)
    for n in range(ranks):
        for r in range(n + 1):
            weights = free[..., r + 1 : n + 1, :].prod(axis=-2)
            weighted[..., n, r, :] = rates[..., r, :] * weights
    at_least = mean_of(ages, weighted)
    women = totals[..., None]
    sums = np.where(women > 0, women * at_least, 0)
    exactly = ratio(np.diff(-sums, axis=-2, append=0), np.diff(-women, axis=-2, append=0))
    return MeanAges(at_least, exactly, ratio(totals[..., None, :], weighted.sum(axis=-1)))


def mean_of(values: Floats, weights: Floats) -> Floats:
    return ratio(weights @ values, weights.sum(axis=-1))


def ratio(numerator: Floats, women: Floats) -> Floats:
    """Missing where there are no women, but for rounding."""
    return numerator / np.where(women > 1e-12, women, np.nan)
