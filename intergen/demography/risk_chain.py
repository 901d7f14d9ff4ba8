"""Cohorts followed in short steps through cells of constant risk, from one parity to the next."""

from collections.abc import Callable

import numpy as np

from intergen.core.grid import Floats

SHORT_STEP = 0.25  # In years.
# HFD gives no conditional rate where few women are at risk, or at ages it cannot follow.
FEW_WOMEN = 1e-3
FOLLOWED_AGES = (15, 45)

# It may change the women, by (..., short date, parity), who enter (age group, short step in it).
Recount = Callable[[Floats, int, int], None]


def with_nearest_held(risks: Floats) -> Floats:
    """By (..., period, age, rank): a missing risk is the last before it, or else the first."""
    is_known = ~np.isnan(risks)
    periods = np.arange(risks.shape[-3])[:, None, None]
    earliest = is_known.argmax(axis=-3, keepdims=True)
    nearest = np.maximum.accumulate(np.where(is_known, periods, earliest), axis=-3)
    return np.take_along_axis(risks, nearest, axis=-3)


def births_by_triangle(
    risks: Floats,
    widths: Floats,
    period: float,
    last_is_open: bool,
    recount: Recount | None = None,
    short_step: float = SHORT_STEP,
) -> Floats:
    """Both are by (triangle, ..., period, age, rank). One triangle of risks may stand for both.

    Of those at a risk m, 1 - exp(-m d) leave in a step d. Those who reach a parity during a step
    are at its risk for half of it. A missing risk is 0 where hardly anyone is at it.
    """
    dates = round(period / short_step)
    in_period = np.arange(risks.shape[-3] * dates) % dates
    births = np.zeros((2, *risks.shape[1:]))
    women = np.zeros_like(risks[0, ..., 0, :].repeat(dates, axis=-2))
    women[..., 0] = 1
    last = risks.shape[-1] - 1
    for age, width in enumerate(widths):
        hazards = short_step * risks[..., age, :].repeat(dates, axis=-2)
        born = np.zeros((2, *women.shape))
        for in_group in range(round(width / short_step)):
            lower = (1 + np.sign(in_period - in_group)) / 2
            women[..., 1:, :] = women[..., :-1, :].copy()
            if recount:
                recount(women, age, in_group)
            arrivals = np.zeros(women.shape[:-1])
            for rank in range(last + 1):
                hazard = lower * hazards[0, ..., rank] + (1 - lower) * hazards[-1, ..., rank]
                present = women[..., rank]
                hazard = np.where(np.isnan(hazard) & (present + arrivals < FEW_WOMEN), 0, hazard)
                if rank == last and last_is_open:  # Such a birth leaves her at the same risk.
                    new = hazard * (present + arrivals / 2)
                    women[..., rank] += arrivals
                else:
                    new = -present * np.expm1(-hazard) - arrivals * np.expm1(-hazard / 2)
                    women[..., rank] += arrivals - new
                born[0, ..., rank] += lower * new
                born[1, ..., rank] += (1 - lower) * new
                arrivals = new
        by_period = born.reshape(*born.shape[:-2], -1, dates, last + 1)
        births[..., age, :] = 2 * by_period.mean(axis=-2) / width
    return births
