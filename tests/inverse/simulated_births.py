"""Women with no birth control, followed one by one. No part of the package is used."""

import numpy as np
import xarray as xr


def natural_births(women):
    """Their ages at each birth, by (rank, woman), and infinite for those never had."""
    random = np.random.default_rng(1)
    age, sterile = 13 + random.gamma(3, 1.8, women), 50 - random.gamma(2, 5, women)
    fecundability, births = random.beta(3, 14, women), []
    for _ in range(22):
        age = age + random.exponential(1 / (12 * fecundability)) + 0.75
        births.append(np.where(age < sterile, age, np.inf))
        age = age + random.gamma(3, 0.4, women)
    return np.array(births)


def natural_fertility_census(women, highest):
    """Their rates of all ranks, and their shares by completed age and parity."""
    births, random = natural_births(women), np.random.default_rng(0)
    rates = np.histogram(births[births < 50], np.arange(12, 51))[0] / women
    birthday = random.uniform(size=women)
    parities = (np.minimum((births < x + birthday).sum(axis=0), highest) for x in range(15, 65))
    shares = [np.bincount(one, minlength=highest + 1) / women for one in parities]
    census = xr.DataArray(shares, {"age": range(15, 65), "parity": range(highest + 1)})
    return (
        xr.DataArray(rates, {"age": range(12, 50)}),
        census.assign_coords(age_width=("age", np.ones(50))),
    )
