"""Workers who come when young and leave again, for net totals that are given."""

import numpy as np

from intergen.core.arithmetic import divide_or_zero
from intergen.core.grid import Floats
from intergen.demography.cohort_component import aged
from intergen.demography.model_life_tables import log_rates

# These round figures suit the six Gulf states of 1950-2020, in the UN's estimates.
_MEN, _CHILDREN = 0.8, 0.08  # Of the adults who come, and of all who come.
_LEAVING_AGES, _LEAVING_RATES = (35, 60), (0.02, 0.15)  # A year; linear in between.
_ALL_GONE_BY = 75
# A short life, so that nobody is sent home who has died.
_LIFE_EXPECTANCY = 60.0


def arrivals(step: float, groups: int) -> Floats:
    """Shares by (sex, age group at the end of the step)."""
    edges = np.append(step * np.arange(groups), np.inf)
    x = np.arange(0, 60, 0.01) + 0.005
    adults, children = (
        np.exp(-0.12 * (x - 22) - np.exp(-0.4 * (x - 22))),
        np.exp(-0.1 * x) * (x < 15),
    )
    adults, children = (np.histogram(x, edges, weights=w / w.sum())[0] for w in (adults, children))
    shares = np.outer([1 - _MEN, _MEN], (1 - _CHILDREN) * adults) + _CHILDREN / 2 * children
    return np.asarray((shares + aged(shares)) / 2)


def net_workers(totals: Floats, shares: Floats, step: float) -> Floats:
    """By (..., sex, period, age), from `totals` by (..., period) and `shares` by (sex, age).

    Those who leave are replaced, so arrivals are the total plus departures. A total too low for
    that sends more of them home. Beyond that it is the young who leave, and come back later.
    """
    ages = step * np.arange(shares.shape[-1])
    hazard = np.exp(log_rates(np.array(_LIFE_EXPECTANCY), "male"))
    survival = np.exp(-step * np.interp(ages, np.arange(hazard.size), hazard))
    survival *= ages < min(_ALL_GONE_BY, ages[-1])
    leaving = -np.expm1(-step * np.interp(ages, _LEAVING_AGES, _LEAVING_RATES))
    stock, periods = 0 * shares, []
    for total in np.moveaxis(totals[..., None, None], -3, 0):
        stock = aged(stock) * survival
        gone = leaving * stock
        staying = (stock - gone).sum(axis=(-2, -1), keepdims=True)
        wanted = total + gone.sum(axis=(-2, -1), keepdims=True)
        gone = gone + np.clip(divide_or_zero(-wanted, staying), 0, 1) * (stock - gone)
        periods.append((total + gone.sum(axis=(-2, -1), keepdims=True)) * shares - gone)
        stock = stock + periods[-1]
    return np.stack(periods, axis=-2)
