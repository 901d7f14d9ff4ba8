import numpy as np
import pandas as pd
import pytest
import xarray as xr

import intergen
from benchmarks import open_populations as real
from intergen import InputError, ModelWarning
from tests import open_population as made
from tests.open_population import SEXES, census, totals

YEARLY = [9000, -4000, 0, 12000, 3000, -7000, 5000, 5000, 8000, 1000]


@pytest.fixture(scope="module", params=[1, 5])
def step(request):
    return request.param


@pytest.fixture(scope="module")
def history(step):
    return made.history(step)


def projected(history, migrants, **options):
    start = census(int(history["age"][1]))
    return intergen.project(history, start, to=2010, migrants=migrants, **options)


def test_totals_and_a_pattern_agree_with_a_plain_loop(history, step):
    start = census(step)
    shares = xr.DataArray([[1.0], [3.0]]) * np.exp(-abs(start["age"].values - 25) / 10)
    shares = start.drop_vars("year").copy(data=shares * (start["age"].values < 85))
    by_period = np.reshape(YEARLY, (-1, step)).sum(axis=1)
    expected = made.by_hand(
        history, start, 2000, np.multiply.outer(by_period, (shares / shares.sum()).values)
    )
    found = projected(history, totals(YEARLY, 2000), migration_pattern=shares)
    np.testing.assert_allclose(found["population"].sel(year=2010), expected, rtol=1e-12)


@pytest.mark.parametrize("pattern", ["family", "labour"])
def test_the_result_has_the_totals_that_were_given(history, step, pattern):
    expected = np.reshape(YEARLY, (-1, step)).sum(axis=1)
    found = projected(history, totals(YEARLY, 2000), migration_pattern=pattern)
    np.testing.assert_allclose(found["net_migrants"].sum("sex"), expected, atol=1e-6)
    by_sex = totals(YEARLY, 2000) * xr.DataArray([0.3, -0.2], {"sex": SEXES[::-1]})
    found = projected(history, by_sex, migration_pattern=pattern)["net_migrants"]
    np.testing.assert_allclose(found, np.outer(expected, [-0.2, 0.3]), atol=1e-6)


def test_women_alone_take_their_part_of_a_total(history, step):
    both = projected(history, totals(YEARLY, 2000), migration_pattern="labour")
    women = intergen.project(
        history,
        census(step).sel(sex=["female"]),
        to=2010,
        migrants=totals(YEARLY, 2000),
        migration_pattern="labour",
    )
    xr.testing.assert_allclose(women["population"], both["population"].sel(sex=["female"]))
    assert "of both sexes" in women.attrs["assumptions"]


def test_a_crude_rate_is_of_the_mean_population(history, step):
    found = projected(history, totals([0.008] * 10, 2000).rename("rate"))
    size = found["population"].sum(["sex", "age"]).values
    expected = 0.008 * step * (size[1:] + size[:-1]) / 2
    np.testing.assert_allclose(found["net_migrants"].sum("sex"), expected, rtol=1e-9)


def test_workers_are_mostly_young_men_and_leave_again():
    history, start = made.history(5), census(5)
    migrants = totals([1e4, *[0] * 7], 2000, 5)
    extra = intergen.project(history, start, to=2040, migrants=migrants, migration_pattern="labour")
    extra = extra["population"] - intergen.project(history, start, to=2040)["population"]
    assert extra.sel(year=2005, sex="male", age=slice(20, 39)).sum() > 0.5e4
    came = extra.sel(year=2005, sex="male", age=25)
    assert extra.sel(year=2040, sex="male", age=60) < 0.5 * came


def test_people_who_come_and_go_do_not_turn_round_with_the_total():
    history = made.history(5)
    flows = census(5).drop_vars("year") * 0
    flows.loc[{"age": 25}], flows.loc[{"age": 50}] = 5000, -4900
    pattern = flows.assign_coords(unit="people", period_width=5, lexis="age_reached")
    with pytest.warns(ModelWarning, match="their numbers are kept"):
        found = projected(history, totals([-200, -200], 2000, 5), migration_pattern=pattern)
    gained = (found["population"] - projected(history, None)["population"]).sel(year=2005)
    np.testing.assert_allclose(gained.sel(age=[25, 50]), [[4899, -4999]] * 2, rtol=0.03)
    np.testing.assert_allclose(found["net_migrants"].sum("sex"), -200)


def test_a_closed_projection_says_so_and_large_migration_is_warned_of(history):
    assert "no migration" in projected(history, None).attrs["assumptions"]
    assert "no migration" not in projected(history, totals(YEARLY, 2000)).attrs["assumptions"]
    with pytest.warns(ModelWarning, match="pattern by age decides"):
        projected(history, totals([50000] * 10, 2000))


@pytest.mark.parametrize(
    ("migrants", "options", "words"),
    [
        (totals([-2e5] * 10, 2000), {}, r"more \w+ emigrants than people at age \d+ in 200"),
        (totals(YEARLY[:5], 2000), {}, "covers 2000-2004.*hold=True"),
        (totals(YEARLY, 2000).drop_sel(period=2003), {}, "gap, with no rates for 2003"),
        (totals([4] * 10, 2000).rename("rate"), {}, "not a crude rate"),
        (totals(YEARLY, 2000).expand_dims(sex=["female"]), {}, "male ones are needed"),
        (totals(YEARLY, 2000), {"migration_pattern": "students"}, "Choose family, labour"),
        (None, {"migration_pattern": "labour"}, "has no effect"),
    ],
)
def test_refusals(migrants, options, words):
    with pytest.raises(InputError, match=words):
        projected(made.history(5), migrants, **options)


@pytest.mark.parametrize("is_crude", [False, True])
def test_the_rates_of_a_history_bring_in_its_totals(step, is_crude):
    """Between two of its renewal structures, what the closed rates leave over is the total."""
    values = np.resize(YEARLY, 110) / (3e6 if is_crude else 3)
    migration = totals(values, 1900).rename("rate" if is_crude else "migrants")
    history = made.history(step, migration=migration, total=None if is_crude else 1e6)
    end = intergen.reconstruct(history, closure="renewal", total=1e6)["population"]
    start = intergen.backproject(
        history, end.assign_coords(age_width=0 * end["age"] + step), 2010, 2000, survivors_only=True
    )
    start = start["population"].sel(year=2000).fillna(0)
    found = intergen.project(made.history(step), start, to=2010, migrants=migration)["population"]
    young = {"age": slice(0, 89)}
    np.testing.assert_allclose(
        found.sel(year=2010).sel(young), end.sel(young), rtol=2e-4 if is_crude else 1e-9
    )


def test_back_projection_with_totals_undoes_a_projection(history, step):
    migration, start = totals(YEARLY, 2000), census(step)
    end = projected(history, migration)["population"].sel(year=2010)
    back = intergen.history_for_census(
        **made.rates(step), population=end, to=2000, migration=migration, start=2000
    )
    found = intergen.backproject(back, end, None, 2000, survivors_only=True)["population"]
    survivors = {"age": slice(0, 89)}
    np.testing.assert_allclose(found.sel(year=2000).sel(survivors), start.sel(survivors), rtol=1e-9)


def test_a_history_for_a_census_projects_as_the_totals_do(history, step):
    migration = totals(YEARLY, 2000)
    rates = intergen.history_for_census(
        **made.rates(step), population=census(step), to=2010, migration=migration
    )
    found, expected = projected(rates, None), projected(history, migration)
    np.testing.assert_allclose(found["population"], expected["population"], rtol=1e-9)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "population's size is needed"),
        ({"total": 100}, "alone come to"),
        ({"total": 1e6, "migration": None}, "no effect"),
        ({"total": census(5, 2022)}, "is for 2022"),
    ],
)
def test_a_history_asks_for_the_size(options, words):
    with pytest.raises(InputError, match=words):
        made.history(5, **{"migration": totals([1000] * 110, 1900)} | options)


def test_regions_take_their_own_totals():
    scale = xr.DataArray([1, -0.5], {"region": ["North", "South"]})
    migration, total = totals([1000] * 110, 1900) * scale, abs(scale[::-1]) * 1e6
    both = made.history(5, migration=migration, total=total)
    alone = made.history(5, migration=totals([-500] * 110, 1900), total=5e5)
    np.testing.assert_allclose(
        both["migration"].sel(region="South"), alone["migration"], atol=1e-12
    )


@pytest.mark.filterwarnings("ignore::intergen.ModelWarning")
def test_sweden_from_its_totals(shared):
    sweden = real.register(shared / "data", "Sweden")
    assert real.with_totals(sweden) < 1.0
    assert real.error_fifty_years_back(sweden) < 0.03
    assert real.middle_years(sweden) < 0.3
    assert real.graduation_distance(sweden) < 0.3


def test_a_crude_rate_times_an_array_stays_a_rate():
    rate = intergen.read_migration(pd.DataFrame({"year": range(2000, 2010), "rate": 0.004}))
    times = xr.DataArray([1, 2], {"scenario": ["once", "twice"]})
    found, twice = (
        intergen.project(made.history(5), made.census(5), to=2010, migrants=one)["population"]
        for one in (rate * times, rate * 2)
    )
    np.testing.assert_allclose(found.sel(scenario="twice"), twice)


@pytest.mark.parametrize("years", [6, 11])
def test_a_stated_length_of_period_is_kept(years):
    table = pd.DataFrame({"year": [2000], "year_width": years, "migrants": 500})
    assert intergen.read_migration(table)["period_width"] == years


def test_the_length_of_a_lone_period_is_stated():
    with pytest.warns(intergen.ModelWarning, match="taken as 12 years"):
        intergen.read_migration(pd.DataFrame({"year": ["2000-2011"], "migrants": 500}))
