"""A small open population for the tests of migration, and a plain loop that projects it."""

import numpy as np
import xarray as xr

import intergen

SEXES = ["female", "male"]


def rates(step, first=1900, end=2040):
    """Fertility and the two sexes' mortality, which change in every period."""
    periods = xr.DataArray(np.arange(first, end, step), dims="period")
    periods = periods.assign_coords(period=periods, period_width=0 * periods + step)
    ages = xr.DataArray(np.arange(0, 100 + step, step), dims="age")
    ages = ages.assign_coords(age=ages)
    mothers = ages.sel(age=slice(15, 49))
    level = 0.16 + 0.03 * np.sin(periods / 9)
    fertility = (level * np.exp(-(((mothers + step / 2 - 29) / 8) ** 2))).rename("fertility")
    women = (np.exp((first - periods) / 150) * (0.004 + 1e-4 * np.exp(0.088 * ages))).rename("mx")
    return {"fertility": fertility, "mortality": women, "male_mortality": 1.3 * women}


def history(step, **options):
    return intergen.from_rates(**rates(step), **options)


def census(step, year=2000):
    ages = np.arange(0, 100 + step, step)
    people = np.outer([1, 0.97], step * 1e4 * np.exp(-((ages / 70) ** 4)))
    return xr.DataArray(people, {"sex": SEXES, "age": ages}).assign_coords(year=year)


def totals(values, first, width=1):
    periods = first + width * np.arange(len(values))
    coords = {"period": periods, "period_width": ("period", [width] * len(values))}
    return xr.DataArray(np.array(values, float), coords, "period", name="migrants")


def by_hand(history, start, year, migrants):
    """`migrants` are by (period, sex, completed age). Half come at each end of the period."""
    people, step = start.values.copy(), int(history["age"][1])
    for position, moved in enumerate(migrants):
        own = history.sel(period=year + position * step)
        before, people = people + moved / 2, moved / 2
        for sex, prefix in enumerate(("", "male_")):
            for age in range(1, people.shape[1] - 1):
                people[sex, age] += before[sex, age - 1] * own[f"{prefix}survival"].values[age]
            people[sex, -1] += before[sex, -2:].sum() * float(own[f"{prefix}open_survival"])
        girls = 0
        for age in np.flatnonzero(own["calendar"].values):
            early = own["early_share"].values[age]
            per_survivor = float(own["reproduction"]) * own["calendar"].values[age]
            lived = per_survivor / (1 - early + early / own["survival"].values[age])
            girls += lived * (early * before[0, age - 1] + (1 - early) * people[0, age])
        people[0, 0] += girls * own["survival"].values[0]
        people[1, 0] += girls * float(own["sex_ratio"]) * own["male_survival"].values[0]
    return people
