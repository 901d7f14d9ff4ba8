"""Births by descendance alone, from a stable population at the start of the history."""

import numpy as np

from intergen.core.grid import Floats
from intergen.demography.cohort_component import stable_growth
from intergen.errors import InputError
from intergen.matrices.window import Window, require_births_in_every_period
from intergen.solve.iterations import LARGEST_RESIDUAL


def renewal_births(part: Window) -> tuple[Floats, Floats]:
    """N[i] = sum_a K[i, a] N[i + a], to an arbitrary scale, and the residual of Lotka's equation.

    K = F S, with periods i counted backwards. The earliest period and all before it are Lotka's
    stable population for that period's K: N[i] = exp(-r i). The rest involves no approximation.
    """
    groups, end = part.ages.size, max(part.fertile_groups, default=0) + 1
    factors = [
        part.surface("reproduction"),
        part.surface("calendar")[..., :end],
        part.alive[..., :end],
    ]
    periods = max(factor.shape[-2] for factor in factors)
    # One period at a time, so that what is constant is never expanded.
    level, calendar, alive = (np.broadcast_to(f, (len(f), periods, f.shape[-1])) for f in factors)
    earliest = np.broadcast_to(level[:, -1] * calendar[:, -1] * alive[:, -1], (*part.shape, end))
    require_births_in_every_period(part, earliest[:, None, 1:], slice(-1, None))

    births = np.empty((*part.shape, periods - 1 + groups))
    with np.errstate(all="ignore"):
        growth = stable_growth(earliest)
        births[:, periods - 1 :] = np.exp(-growth[:, None] * np.arange(groups))
        residual = np.abs(np.vecdot(earliest, births[:, periods - 1 :][:, :end]) - 1)
        for i in range(periods - 2, -1, -1):
            rates = level[:, i] * calendar[:, i] * alive[:, i]
            # With a long step, some girls are mothers by the end of the period of their own birth.
            births[:, i] = np.vecdot(rates[:, 1:], births[:, i + 1 : i + end]) / (1 - rates[:, 0])
    births = births[:, :groups]
    sound = (residual <= LARGEST_RESIDUAL) & np.all((births >= 0) & (births < np.inf), axis=-1)
    for member in np.flatnonzero(~(sound & births.any(axis=-1)))[:1]:
        raise InputError(
            f"{part.describe_member((member,))}: the births die out or grow without bound. "
            "Check the level of fertility, above all in the first age group."
        )
    return births, residual
