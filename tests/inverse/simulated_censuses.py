"""True histories and censuses drawn from the priors of docs/fit.md, by plain loops."""

from functools import cache

import numpy as np
import xarray as xr

import intergen
from tests import open_population as made

STEP, PERIODS, CENSUSES = 5, 8, [1960, 1970, 1980, 1990, 2000]


@cache
def first_estimates():
    tables = made.rates(STEP, 1960, 2000)
    return tables, intergen.from_rates(tables["fertility"], tables["mortality"])


def correlated(random, *axes):
    """Normal errors of variance 1, for axes given as (length, correlation one year apart)."""
    errors = random.standard_normal([length for length, _ in axes])
    for axis, (length, correlation) in enumerate(axes):
        view, rho = np.moveaxis(errors, axis, 0), correlation**STEP
        for position in range(1, length):
            view[position] = rho * view[position - 1] + np.sqrt(1 - rho**2) * view[position]
    return errors


def simulated(seed):
    """The true total fertility, life expectancy and women, and the counts of those."""
    random, (tables, history) = np.random.default_rng(seed), first_estimates()

    def size(typical, shape=2):
        return typical * np.sqrt(shape / random.gamma(shape))

    def field(ages, shared=0.3):
        own, of_all = (correlated(random, (PERIODS, 0.85), (count, 0.9)) for count in (ages, 1))
        return np.sqrt(1 - shared) * own + np.sqrt(shared) * of_all

    fertility = np.zeros((PERIODS, 21))
    fertility[:, 3:10] = tables["fertility"].transpose("period", "age") * np.exp(
        size(0.05) * field(7, 0)
    )
    survival = np.column_stack([history["survival"], history["open_survival"]])
    survival = 1 / (1 + (1 / survival - 1) * np.exp(size(0.05, 30) * field(21)))
    x = STEP * (np.arange(20) + 0.5)
    peak = 0.016 * np.exp(-0.06 * x) + 0.06 * np.exp(-0.11 * (x - 21) - np.exp(-0.19 * (x - 21)))
    moves = STEP * size(0.01) * (peak / peak.max() + 0.15) * field(20)

    people = [20 * made.census(STEP).values[0] * np.exp(0.1 * correlated(random, (21, 0.9)))]
    for period in range(PERIODS):
        before, after = people[-1], np.zeros(21)
        kept = [survival[period, 0] * np.exp(moves[period, 0] / 2)]
        for age in range(1, 21):
            own = min(age, 19)
            kept.append(survival[period, age] * np.exp(moves[period, own - 1 : own + 1].mean()))
            after[age] = kept[age] * (before[age - 1] + before[age] * (age == 20))
        after[0] = kept[0] * STEP * fertility[period] @ (before + after) / 2 / 2.05
        people.append(after)

    counted = np.array(people[::2])
    one, ages, children = size(0.003), size(0.003), size(0.015)
    cohorts, old = random.standard_normal(21 + PERIODS), 1 + np.maximum(np.arange(21) - 17, 0)
    always = random.standard_normal(2)
    for census, counts in enumerate(counted):
        error = one * (old * random.standard_normal(21) + 1.25 * np.roll(cohorts, 2 * census)[:21])
        error += ages * correlated(random, (21, 0.8)) + random.normal(0, np.sqrt(0.1 / counts))
        error[:2] += children * np.array(
            [random.standard_normal() / 2 + always[0], always.sum() / 3]
        )
        counts *= np.exp(error)
    alive = survival[:, :-1].cumprod(axis=1)
    beyond = alive[:, -1] * survival[:, -1] / (1 - survival[:, -1])
    truth = {
        "total_fertility": STEP * fertility.sum(axis=1),
        "life_expectancy": STEP * (alive.sum(axis=1) + beyond),
        "population": np.array(people),
        "total_population": np.sum(people, axis=1),
    }
    return truth, xr.DataArray(counted, {"year": CENSUSES, "age": STEP * np.arange(21)})


def coverage(seed):
    """For each quantity, the share of its true values that lie in their intervals."""
    truth, counts = simulated(seed)
    estimates = intergen.fit(first_estimates()[1], counts, draws=1000, seed=seed).estimates
    bounds = {key: estimates[key].values.squeeze()[2:] for key in truth}
    return {
        key: np.mean((low < truth[key]) & (truth[key] < high))
        for key, (low, high) in bounds.items()
    }
