"""Cohorts that move from one parity to the next, at a given rate of all ranks.

A woman of parity k has a birth with the probability 1 - exp(-c w[k]). The relative risks w are
given, and c is solved for each cohort and age so that the births equal the rate.
"""

import numpy as np

from intergen.core.grid import Floats


def follow(births: Floats, risks: Floats) -> tuple[Floats, Floats]:
    """The shares of women after each age, and of those who have a birth at it.

    `births` are by (age, cohort), and under 1. `risks` and both results are by
    (age, parity, ..., cohort). The last parity is open.
    """
    women = np.zeros(risks.shape[1:])
    women[0] = 1
    shares, mothers = np.empty(risks.shape), np.zeros(risks.shape)
    for age, due in enumerate(births):
        if due.any():
            mothers[age] = born = _mothers(women, risks[age], due)
            women[:-1] -= born[:-1]
            women[1:] += born[:-1]
        shares[age] = women
    return shares, mothers


def _mothers(women: Floats, risks: Floats, births: Floats) -> Floats:
    """The births are concave in c, so Newton's method rises to the root from below."""
    c = births / (women * risks).sum(axis=0)
    for _ in range(200):
        born: Floats = -women * np.expm1(-c * risks)
        gap = births - born.sum(axis=0)
        if np.all(gap <= 1e-11 * births):
            break
        c = c + gap / ((women - born) * risks).sum(axis=0)
    return born
