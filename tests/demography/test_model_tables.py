"""Model life tables, Kannisto's law and graduation."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import intergen
from intergen import InputError
from tests import open_population as made


@pytest.mark.parametrize("sex", ["female", "male"])
def test_each_life_expectancy_is_met_and_a_longer_life_has_more_survivors(sex):
    wanted = xr.DataArray(np.linspace(25, 92, 135), dims="level")
    table = intergen.model_life_table(wanted, sex)
    np.testing.assert_allclose(table["ex"].sel(age=0), wanted, atol=1e-9)
    assert (table["lx"].sel(age=slice(1, 100)).diff("level") > 0).all()
    assert (table["mx"].sel(age=slice(45, None, 5)).diff("age") > 0).all()


def test_a_model_table_is_near_a_real_one(shared):
    real = intergen.life_table(intergen.read_mortality(shared / "data/hmd/USA/mltper_1x1.txt"))
    real = real.sel(period=[1935, 1975, 2015])
    model = intergen.model_life_table(real["ex"].sel(age=0))
    assert abs(model["lx"] - real["lx"]).max() < 0.05


def test_a_life_expectancy_serves_as_mortality():
    fertility = made.rates(5)["fertility"]
    years = [f"{year}-{year + 4}" for year in (2000, 2005)]
    series = pd.DataFrame({"year": years, "life_expectancy": [50, 70]})
    history = intergen.from_rates(fertility, series, male_mortality=45.5)
    found = intergen.project(history, made.census(5))["life_expectancy"]
    np.testing.assert_allclose(found, [[50, 45.5], [70, 45.5]], rtol=1e-9)


@pytest.mark.parametrize("years", [24, 93, np.nan])
def test_no_table_is_made_up_beyond_the_fit(years):
    with pytest.raises(InputError, match="from 25 to 92"):
        intergen.model_life_table(years)


@pytest.mark.parametrize("width", [1, 5])
def test_kannistos_law_carries_on_rates_that_follow_it(width):
    def law(ages):
        return 1 / (1 + np.exp(11 - 0.105 * (ages + width / 2)))

    ages = np.arange(0, 81, width)
    given = xr.DataArray(np.append(law(ages[:-1]), 0.9), {"age": ages}, name="mx")
    table = intergen.life_table(given, kannisto=True)
    closed = table["age"].values[:-1]
    np.testing.assert_allclose(table["mx"][:-1], law(closed), rtol=1e-9)
    assert (table["age"][-1], table["age_width"][-1]) == (110, np.inf)


def test_kannistos_law_comes_near_the_old_ages_of_a_real_table(shared):
    real = intergen.read_mortality(shared / "data/hmd/SWE/SWE.fltper_1x1.txt").sel(period=2010)
    real = intergen.life_table(real)
    cut = real["mx"].sel(age=slice(85)).drop_vars("age_width")
    cut[-1] = 1 / real["ex"].sel(age=85)
    found = intergen.life_table(cut, kannisto=True)
    np.testing.assert_allclose(found["ex"].sel(age=85), 1 / cut[-1], rtol=1e-6)
    np.testing.assert_allclose(
        found["lx"].sel(age=[90, 95]), real["lx"].sel(age=[90, 95]), rtol=0.05
    )


def test_kannistos_law_needs_old_ages_whose_rates_rise():
    for last, words in ((50, "has fewer"), (90, "do not rise")):
        rates = xr.DataArray(np.linspace(0.03, 0.02, last // 5), {"age": range(0, last, 5)})
        with pytest.raises(InputError, match=words):
            intergen.life_table(rates.rename("mx"), kannisto=True)


def test_graduated_rates_keep_their_means_and_come_near_the_true_ones():
    true = made.rates(1, 2000, 2030)["fertility"].drop_vars("period_width")
    grouped = true.coarsen(period=5, age=5, coord_func="min").mean()
    single = intergen.graduate(grouped)
    np.testing.assert_allclose(single.coarsen(period=5, age=5).mean(), grouped, rtol=1e-10)
    flat = grouped.reindex_like(true, method="ffill")
    assert single.min() >= 0
    assert abs(single - true).sum() < 0.5 * abs(flat - true).sum()


def test_graduated_counts_keep_their_sums_and_their_open_group():
    people = intergen.example_population("india")
    single = intergen.graduate(people).transpose(*people.dims)
    closed = single.isel(age=slice(-1)).coarsen(age=5).sum()
    np.testing.assert_allclose(closed, people.isel(age=slice(-1)), rtol=1e-9)
    xr.testing.assert_equal(single.isel(age=-1), people.isel(age=-1))
    migrants = intergen.graduate(made.totals([500, -1000, 0, 2000], 2000, 5))
    np.testing.assert_allclose(migrants.coarsen(period=5).sum(), [500, -1000, 0, 2000], atol=1e-9)


@pytest.mark.parametrize("column", ["mx", "qx", "lx"])
def test_a_graduated_life_table_keeps_its_survivors(column):
    abridged = [0, 1, *range(5, 90, 5)]
    lx = intergen.model_life_table(55)["lx"].drop_vars("age_width").sel(age=abridged)
    table = intergen.life_table(lx.drop_attrs())
    found = intergen.life_table(intergen.graduate(table[column]))
    assert found["age"].values.tolist() == list(range(86))
    np.testing.assert_allclose(found["lx"].sel(age=abridged), lx, rtol=1e-7)


def test_a_gap_stays_a_gap():
    grouped = made.rates(5, 2000, 2030)["fertility"].drop_sel(period=2010)
    single = intergen.graduate(grouped)
    assert single["period"][single.isnull().any("age")].values.tolist() == [*range(2010, 2015)]
    with pytest.raises(InputError, match="counts or rates"):
        intergen.graduate(grouped.rename("values"))
