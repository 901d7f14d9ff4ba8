"""Large inputs are checked in the pass that uses them, and must be refused as small ones are."""

import numpy as np
import pytest
import xarray as xr

from intergen import InputError, from_surfaces, reconstruct
from intergen.bench.cases import Case
from intergen.core import threads
from intergen.matrices import window


@pytest.fixture(autouse=True)
def everything_is_large(monkeypatch):
    monkeypatch.setattr(threads, "_CELLS", 500)
    monkeypatch.setattr(window, "_MANY_CELLS", 0)


@pytest.fixture
def history():
    return Case(20, 7, "surfaces").inputs()()


def fertility_of(history):
    return history["reproduction"] * history["calendar"] * 2.05


@pytest.mark.parametrize("age", [0, 25, 95])
@pytest.mark.parametrize("value", [-1e-9, np.nan, np.inf, -np.inf, 80])
def test_a_bad_rate_is_named(history, value, age):
    fertility = fertility_of(history)
    fertility.loc[5, 1950, age] = value
    with pytest.raises(InputError, match=r"fertility.*scenario 5.*1950"):
        from_surfaces(fertility, history["survival"])


def test_one_rare_age_and_a_negative_zero_keep_their_values(history):
    fertility = fertility_of(history)
    fertility.loc[5, 1950, 60], fertility.loc[1, 1900, 0], fertility.loc[2, 1910] = 0.01, -0.0, 0
    xr.testing.assert_allclose(
        fertility_of(from_surfaces(fertility, history["survival"])), fertility, rtol=1e-14, atol=0
    )


@pytest.mark.parametrize("age", [0, 25, 95])
@pytest.mark.parametrize("value", [-1e-9, np.nan, np.inf, 0.9])
def test_a_bad_calendar_is_named(history, value, age):
    history["calendar"].loc[5, 1950, age] = value
    with pytest.raises(InputError, match=r"calendar.*scenario 5.*1950"):
        reconstruct(history, solver="structured")


@pytest.mark.parametrize(("year", "last"), [(1950, 50), (1955, 60), (2000, 60)])
def test_the_ages_with_births_are_those_before_the_date(history, year, last):
    history["calendar"].loc[5, 1950, 60] = 1e-4
    found = window.open_window(history, year).fertile_groups
    assert (5 * found).tolist() == [*range(15, 55, 5), *[last] * (last > 50)]


@pytest.mark.parametrize("scenarios", [3, slice(None)])
def test_the_order_of_the_dimensions_is_free(history, scenarios):
    history = history.isel(scenario=scenarios)
    turned = history.transpose("age", "period", ...)
    xr.testing.assert_allclose(reconstruct(turned), reconstruct(history, solver="dense"), atol=1e-9)
