"""Every Lexis shape, tabulated from one continuous population, must give that population's F."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import intergen
from tests.tables import by_age, death_rates, fertility_rates

DEATH_RATE = 0.01
FIRST, END = 1980, 2000


def force_of_fertility(time, age):
    peak = 26 + 0.1 * (time - FIRST)
    return (0.2 - 0.003 * (time - FIRST)) * np.exp(-(((age - peak) / 6) ** 2))


@pytest.fixture(scope="module")
def points():
    """Births and exposure on a fine mesh of time and age, for cohorts of equal size."""
    time, age = np.meshgrid(np.arange(FIRST - 1, END + 1, 0.04), np.arange(5, 60, 0.04))
    time, age = time.ravel() + 0.02, age.ravel() + 0.02
    # Each point is counted once on either side of the diagonals that run through the mesh.
    born = np.concatenate([time - age - 1e-6, time - age + 1e-6])
    time, age = np.tile(time, 2), np.tile(age, 2)
    exposure = np.exp(-DEATH_RATE * age) * 0.04**2 / 2
    return time, age, born, exposure * force_of_fertility(time, age), exposure


def tabulate(weights, **keys):
    codes, labels = zip(*(pd.factorize(key, sort=True) for key in keys.values()), strict=True)
    table = np.zeros([label.size for label in labels])
    np.add.at(table, codes, weights)
    return xr.DataArray(table, coords=dict(zip(keys, labels, strict=True)))


def published(points, shape, counts=False):
    time, age, born, births, exposure = points
    year, age, cohort = (np.floor(values).astype(int) for values in (time, age, born))
    keys = {
        "square": {"period": year, "age": age},
        "triangle": {"triangle": year - age - cohort, "period": year, "age": age},
        "cohort": {"cohort": cohort, "age": age},
        "age_reached": {"period": year, "age": year - cohort},
    }[shape]
    rates = tabulate(births, **keys)
    rates = (rates if counts else rates / tabulate(exposure, **keys)).sel(age=slice(8, 55))
    if shape == "triangle":
        rates["triangle"] = ["lower", "upper"]
    return rates.assign_coords(lexis=shape)


def true_fertility(points, step):
    time, _, born, births, _ = points
    period = np.floor(time / step).astype(int) * step
    age = period - np.floor(born / step).astype(int) * step
    children = tabulate(births, period=period, age=age).sel(period=slice(FIRST, END - 1))
    survivors = np.exp(-DEATH_RATE * children["age"]) * -np.expm1(-DEATH_RATE * step) / DEATH_RATE
    return children / survivors


def mean_age(surface):
    return (surface * surface["age"]).sum("age") / surface.sum("age")


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("shape", ["square", "triangle", "cohort", "age_reached"])
def test_each_shape_gives_the_true_level_and_mean_age(points, shape, step):
    survivors = by_age(np.exp(-DEATH_RATE * np.arange(101)), range(101), "lx")
    history = intergen.from_rates(
        published(points, shape),
        survivors,
        step,
        births=published(points, shape, counts=True),
        start=FIRST,
        year=END,
        sex_ratio=0,
    )
    truth = true_fertility(points, step)
    assert_allclose(history["reproduction"], truth.sum("age"), rtol=1e-3)
    # Regrouping weighs a group's cohorts equally, while deaths leave more of the younger ones.
    years = 0.01 + DEATH_RATE * (step**2 - 1) / 12
    assert_allclose(mean_age(history["calendar"]), mean_age(truth), atol=years)
    true_births = truth * np.exp(-DEATH_RATE * truth["age"])
    assert_allclose(mean_age(history["births"]), mean_age(true_births), atol=years)


def test_squares_follow_the_formula():
    rates = fertility_rates(range(1900, 1920, 5), range(15, 50, 5))
    history = intergen.from_rates(rates, death_rates(range(1900, 1920, 5), range(0, 105, 5)))
    f, s = rates.sel(period=1910), history["survival"].sel(period=1910)
    expected = 5 / 2 * (f.sel(age=30) + f.sel(age=25) / s.sel(age=30)) / 2.05
    found = (history["reproduction"] * history["calendar"]).sel(period=1910, age=30)
    assert found == pytest.approx(expected.item(), rel=1e-12)


def test_east_germany_is_the_same_in_its_four_shapes(shared):
    mortality = death_rates([2000]).squeeze("period", drop=True)
    square, *others = (
        intergen.from_rates(
            intergen.read_fertility(shared / f"data/hfd/DEUTE/DEUTEasfr{shape}.txt"),
            mortality,
            start=1958,
            year=1989,
        )
        for shape in ("RR", "TR", "VV", "VH")
    )
    for other in others:
        # Rates by cohort straddle two years, so they smooth a sudden change.
        assert abs(other["reproduction"] / square["reproduction"] - 1).mean() < 0.012
        assert abs(mean_age(other["calendar"]) - mean_age(square["calendar"])).mean() < 0.04
