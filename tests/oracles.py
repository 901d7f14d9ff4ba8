"""Slow, loop-by-loop twins of the model. They use nothing from the package."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import xarray as xr
from hypothesis import strategies as st
from scipy.optimize import brentq


@dataclass
class Simulation:
    """A population projected forwards. Surfaces are by (period, age at the period's end)."""

    step: float
    fertility: xr.DataArray  # Both sexes of child.
    survival: xr.DataArray
    male_survival: xr.DataArray
    migration: xr.DataArray
    sex_ratio: xr.DataArray
    births: xr.DataArray
    women: xr.DataArray
    men: xr.DataArray

    def arguments(self):
        """Those of `from_surfaces`."""
        keys = ("fertility", "survival", "births", "sex_ratio", "migration", "male_survival")
        return {key: getattr(self, key) for key in keys}

    def people(self):
        """By sex, date and closed age group."""
        people = xr.concat([self.women, self.men], "sex").rename(period="year")
        widths = ("age", np.full(people.sizes["age"], self.step))
        dates = people["year"] + self.step
        return people.assign_coords(sex=["female", "male"], year=dates, age_width=widths)

    def share(self, period=-1):
        women = self.women.values[period]
        return women / women.sum()


def simulate(seed, step=5, oldest=100, extra_periods=6, migrants=False):
    """Random rates that change in every period, from the stable population of the first ones."""
    random = np.random.default_rng(seed)
    ages = np.arange(round(oldest / step)) * step
    shape = (ages.size + extra_periods, ages.size)
    fertile = (ages >= 15) & (ages <= 50)
    calendar = fertile * random.uniform(0.05, 1, shape)
    fertility = random.uniform(1, 7, (shape[0], 1)) * calendar / calendar.sum(1, keepdims=True)
    survival, male_survival = np.exp(
        -step * random.uniform(0.2, 2, (2, *shape)) * (0.004 + 1e-4 * np.exp(0.08 * ages))
    )
    migration = random.uniform(-0.02, 0.02, shape) * step * migrants
    sex_ratio = random.uniform(1, 1.15, shape[0])

    kept, males_kept = survival * (1 + migration), male_survival * (1 + migration)
    maternity = fertility[0] / (1 + sex_ratio[0]) * np.cumprod(kept[0])
    growth = brentq(
        lambda x: sum(k * x**-a for a, k in enumerate(maternity)) - 1,
        0.8**step,
        1.2**step,
        xtol=1e-15,
    )
    women, men, births = np.zeros((3, *shape))
    women[0] = np.cumprod(kept[0]) * growth ** -np.arange(ages.size)
    men[0] = sex_ratio[0] * np.cumprod(males_kept[0]) * growth ** -np.arange(ages.size)
    births[0] = fertility[0] * women[0]
    for t in range(1, shape[0]):
        for a in range(1, ages.size):
            women[t, a] = women[t - 1, a - 1] * kept[t, a]
            men[t, a] = men[t - 1, a - 1] * males_kept[t, a]
            births[t, a] = fertility[t, a] * women[t, a]
        girls = births[t].sum() / (1 + sex_ratio[t])
        women[t, 0] = girls * kept[t, 0]
        men[t, 0] = girls * sex_ratio[t] * males_kept[t, 0]

    periods = 1900 + step * np.arange(shape[0])

    def label(values):
        return xr.DataArray(values, coords={"period": periods, "age": ages})

    return Simulation(
        step,
        *map(label, (fertility, survival, male_survival, migration)),
        xr.DataArray(sex_ratio, coords={"period": periods}),
        *map(label, (births, women, men)),
    )


def simulations(migrants=False):
    return st.builds(
        simulate,
        seed=st.integers(0, 2**32),
        step=st.sampled_from([1, 2, 2.5, 5, 10]),
        oldest=st.sampled_from([100, 110, 120]),
        extra_periods=st.integers(0, 12),
        migrants=st.just(migrants),
    )


def slow_matrices(daughters, survival, view):
    """D and A on survivors, from surfaces whose last row is the latest period."""
    n = survival.shape[1]

    def rate(i, a):
        return daughters[-1 - i, a]

    def alive(j, a):
        product = 1.0
        for reached in range(a + 1):
            product *= survival[-1 - (j - reached), reached]
        return product

    descendance, ascendance = np.zeros((2, n, n))
    for i in range(n):
        for j in range(i, n):
            a = j - i
            if view == "period":
                level = sum(rate(i, other) for other in range(n))
            else:
                level = sum(rate(j - other, other) for other in range(j + 1))
            if rate(i, a) > 0:
                share = rate(i, a) / level
                descendance[i, j] = alive(i, i) * rate(i, a) * alive(j, a) / alive(j, j)
                ascendance[j, i] = alive(j, j) * share / (level * alive(j, a) * alive(i, i))
    return descendance, ascendance


def slow_solution(history, closure, view, split):
    """Root, shares and left vector of a History without a batch, at the end of its rates."""
    n = history.sizes["age"]

    @cache
    def value(key, i, a):
        """In the i-th period before the date, for the cohort that ends it in group a."""
        variable = history.variables[key]
        back = i + a if "cohort" in variable.dims else i
        cell = (-1 - back,) * ("cohort" in variable.dims or "period" in variable.dims)
        return variable.values[(*cell, *(a,) * ("age" in variable.dims))]

    def rate(i, a):
        return value("reproduction", i, a) * value("calendar", i, a)

    @cache
    def alive(j, a):
        steps = [(j - b, b) for b in range(a + 1)]
        return np.prod([value("survival", *at) * (1 + value("migration", *at)) for at in steps])

    matrix = np.zeros((n, n))
    for i in range(n):
        for j in range(i, n):
            a = j - i
            if i < split:
                matrix[i, j] += alive(i, i) * rate(i, a) * alive(j, a) / alive(j, j)
            if j < split or rate(i, a) == 0:
                continue
            if closure == "births":
                share = value("births", i, a) / sum(value("births", i, b) for b in range(n))
                entry = share / sum(rate(j - b, b) * alive(j, b) for b in range(j + 1))
            else:
                lived = range(n) if "cohort" in history.dims else range(j + 1)
                cells = (
                    [(i, b) for b in range(n)] if view == "period" else [(j - b, b) for b in lived]
                )
                entry = rate(i, a) / sum(rate(*at) for at in cells) ** 2 / alive(j, a)
            matrix[j, i] += alive(j, j) * entry / alive(i, i)

    def dominant(matrix):
        roots, vectors = np.linalg.eig(matrix)
        vector = vectors[:, roots.real.argmax()].real
        return roots.real.max(), vector / vector.sum()

    return *dominant(matrix), dominant(matrix.T)[1]
