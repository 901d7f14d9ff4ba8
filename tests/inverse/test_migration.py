import numpy as np
import pytest
import xarray as xr

import intergen
from intergen import InputError, ModelWarning
from tests import open_population as made
from tests.open_population import census, totals


def noisy(step, years):
    random = np.random.default_rng(0)
    counts = xr.concat([census(step, year) for year in years], "year")
    return counts * random.uniform(0.8, 1.3, counts.shape)


@pytest.mark.parametrize(
    ("step", "years"), [(1, [2000, 2001, 2012]), (5, [2000, 2005]), (5, [1950, 2000, 2010])]
)
def test_projecting_with_the_migrants_returns_every_census(step, years):
    history, counts = made.history(step), noisy(step, years)
    found = intergen.infer_migration(history, counts)
    again = intergen.project(history, counts, years[0], years[-1], migrants=found)["population"]
    np.testing.assert_allclose(again.sel(year=years), counts, rtol=1e-10)
    np.testing.assert_allclose(again, found["population"], rtol=1e-10)
    assert found["year"][found["counted"]].values.tolist() == years


def test_a_closed_population_has_none_and_an_open_one_its_own():
    history, start = made.history(1), census(1)
    for yearly in (0, 6000):
        people = intergen.project(history, start, to=2010, migrants=totals([yearly] * 10, 2000))
        found = intergen.infer_migration(history, people["population"].sel(year=[2000, 2010]))
        assert found["migrants"].sum() == pytest.approx(10 * yearly, rel=0.003, abs=1e-6)
        np.testing.assert_allclose(found["population"], people["population"], rtol=0.015)


def test_yearly_migrants_reach_their_own_cohorts_in_a_longer_step():
    """Those who end 2000 aged 23 are 27 when 2004 ends."""
    migrants = (
        xr.zeros_like(census(1).drop_vars("year")).expand_dims(period=range(2000, 2005)).copy()
    )
    migrants.loc[{"period": 2000, "age": 23}] = 1000
    history, migrants = made.history(5), migrants.assign_coords(lexis="age_reached")
    runs = (intergen.project(history, census(5), to=2005, migrants=one) for one in (migrants, None))
    gained = np.subtract(*(run["population"].sel(year=2005, age=[20, 25, 30]) for run in runs))
    np.testing.assert_allclose(gained, [[0, 1000, 0]] * 2, atol=10)


def test_a_later_census_may_have_a_younger_open_group():
    history, counts = made.history(5), noisy(5, [2000, 2010])
    counts.loc[{"year": 2010, "age": 80}] = counts.sel(year=2010, age=slice(80, None)).sum("age")
    counts.loc[{"year": 2010, "age": slice(85, None)}] = np.nan
    with pytest.warns(ModelWarning) as said:
        found = intergen.infer_migration(history, counts)["population"].sel(year=2010)
    assert "in 2010 its last group is taken as open, 80+" in str(said[0].message)
    assert "may be no migrants" in str(said[1].message)
    oldest = found.sel(age=slice(80, None)).sum("age")
    np.testing.assert_allclose(oldest, counts.sel(year=2010, age=80), rtol=1e-10)


@pytest.mark.parametrize(
    ("years", "dates", "words"),
    [
        ([2000], (), "two censuses or more"),
        ([2000, 2011], (), "not whole steps of 5 years apart"),
        ([2000, 2010], (2005,), "Pass two of them"),
        ([2000, 2050], (), "no rates for 2040-2049"),
    ],
)
def test_refusals(years, dates, words):
    with pytest.raises(InputError, match=words):
        intergen.infer_migration(made.history(5), noisy(5, years), *dates)
