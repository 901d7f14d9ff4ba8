"""From periods to cohorts and back, on plain arrays by (..., time, age).

A cohort is one age group older in each period, so the two tables differ by a shear: each column
of ages moves along the axis of time by its own lag.
"""

from collections.abc import Iterable

import numpy as np

from intergen.core.grid import Floats, Integers


def shear(values: Floats, rows: int, fill: float, lags: Integers | None = None) -> Floats:
    """result[..., t, a] = values[..., t - lags[a], a], or `fill` where there is no such row.

    The default lag is a. It turns cohorts into periods; or periods into cohorts, if both are
    counted backwards from a date.
    """
    ages = np.arange(values.shape[-1])
    source = np.arange(rows)[:, None] - (ages if lags is None else lags)
    inside = (source >= 0) & (source < values.shape[-2])
    return np.where(inside, values[..., source * inside, ages], fill)


def periods_to_cohorts(values: Floats, fill: float) -> Floats:
    """By cohort, from the oldest of the first period to the newborn of the last."""
    periods, groups = values.shape[-2:]
    return shear(values, periods + groups - 1, fill, np.arange(groups)[::-1])


def sum_by_cohort(values: Floats, cohorts: int, ages: Iterable[int]) -> Floats:
    """The sum of `shear` over some ages, without building it. Time is counted backwards."""
    total = np.zeros((*values.shape[:-2], cohorts))
    for age in ages:
        total[..., age:] += values[..., : cohorts - age, age]
    return total
