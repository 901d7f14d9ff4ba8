import numpy as np
import pytest
import xarray as xr

from interference import InputError, lexis


def triangles(lower, upper, periods=(2000, 2001), ages=(0, 1)):
    coords = {"triangle": ["lower", "upper"], "period": list(periods), "age": list(ages)}
    return xr.DataArray(np.array([lower, upper], float), coords=coords)


def people(values, years=(2000, 2001, 2002), ages=(0, 1)):
    return xr.DataArray(np.array(values, float), coords={"year": list(years), "age": list(ages)})


DEATHS = triangles([[30, 4], [20, 3]], [[10, 2], [8, 1]])
POPULATION = people([[900, 800], [970, 886], [1080, 959]])
BIRTHS = xr.DataArray([1000, 1100], coords={"period": [2000, 2001]})


def test_the_three_ways_of_joining_triangles():
    assert lexis.regroup(DEATHS, "age-period").values.tolist() == [[40, 6], [28, 4]]
    assert lexis.regroup(DEATHS, "period-cohort").values.tolist() == [[30, 14], [20, 11]]
    by_cohort = lexis.regroup(DEATHS, "age-cohort").to_series().dropna()
    assert by_cohort.to_dict() == {(1999, 1): 5, (2000, 0): 38}


def test_rates_and_quotients_by_hand():
    cell = {"period": 2000, "age": 1}
    assert lexis.rates_by_age(DEATHS, POPULATION).sel(cell) == 6 / 843
    assert lexis.rates_by_cohort(DEATHS, POPULATION).sel(cell) == 14 / 893
    assert lexis.perspective_quotients(DEATHS, POPULATION).sel(cell) == 14 / 900
    assert lexis.perspective_quotients(DEATHS, POPULATION).sel(age=0).isnull().all()
    assert lexis.quotients(DEATHS, POPULATION).sel(cohort=2000, age=0) == 38 / 1000
    assert lexis.infant_mortality(DEATHS, BIRTHS).values.tolist() == [40 / 1000, 28 / 1100]
    assert lexis.infant_mortality(DEATHS, BIRTHS, "cohort").sel(cohort=2000) == 38 / 1000
    crude = lexis.crude_rates(POPULATION, births=BIRTHS, deaths=DEATHS, marriages=BIRTHS / 2)
    assert (1778 * crude.sel(period=2000).to_dataarray()).values == pytest.approx(
        [1000, 46, 500, 954]
    )


def test_the_general_fertility_rate_counts_women_aged_15_to_49():
    women = people([[1000] * 20, [1200] * 20], (2000, 2001), range(0, 100, 5))
    assert lexis.general_fertility_rate(BIRTHS[:1], women) == 1000 / 7700
    with pytest.raises(InputError, match="15-49"):
        lexis.general_fertility_rate(BIRTHS, women.sel(age=slice(None, None, 2)))


def at_40(first, second):
    return triangles([[first], [0]], [[0], [second]], ages=[40])


def test_the_course_notes_quotient_at_age_40():
    given = (at_40(589, 563), people([[288_000]], [2001], [40]))
    assert round(1000 * lexis.quotients(*given).sel(cohort=1960).item(), 2) == 3.99
    moves = {"immigrants": at_40(4000, 3000), "emigrants": at_40(1000, 500)}
    expected = 1152 / (288_000 + 589 + 500 - 2000 + 1500 - 250)
    assert lexis.quotients(*given, **moves).sel(cohort=1960) == pytest.approx(expected)


@pytest.mark.parametrize("time", [0.1, 0.75])
def test_migration_at_a_known_time_of_year_against_simulated_lives(time):
    random, count, q = np.random.default_rng(1), 600_000, 0.05
    born = 1960 + random.random(count)
    died = born + 40 + random.uniform(0, 1 / q, count)
    moved = np.where(random.random(count) < 0.5, 2000, 2001) + time
    kind = random.integers(0, 3, count)  # Stays, comes or goes.
    comes, goes = np.where(kind == 1, moved, 0), np.where(kind == 2, moved + (moved < 2001), 9999)

    def counted(dates, happens):
        dates = np.where(happens & (dates >= born + 40) & (dates < born + 41), dates, np.nan)
        events = lexis.count_by_triangle(xr.DataArray(born), xr.DataArray(dates))
        return events.reindex(period=[2000, 2001], fill_value=0)

    deaths = counted(died, (died > comes) & (died < goes))
    present = people([[np.sum((comes < 2001) & (np.minimum(died, goes) > 2001))]], [2001], [40])
    moves = {"immigrants": counted(comes, died > comes), "emigrants": counted(goes, died > goes)}
    found = lexis.quotients(deaths, present, **moves, immigration_time=time, emigration_time=time)
    assert found.sel(cohort=1960).item() == pytest.approx(q, abs=3 * np.sqrt(q / count))


def test_five_year_groups():
    years, ages = range(2000, 2007), range(13, 21)
    population = people(np.outer(np.ones(7), 1000 * 0.9 ** np.arange(8)), years, ages)
    lower = np.outer(np.ones(6), 1000 * 0.9 ** np.arange(8)) / 9
    deaths = triangles(lower, 0 * lower, years[:-1], ages)
    rates = lexis.rates_by_age(deaths, population, width=5).sel(period=2000)
    assert rates.values == pytest.approx([np.nan, 1 / 9, np.nan], nan_ok=True)
    chained = lexis.quotients(deaths, population, width=5).sel(cohort=1985, age=15)
    assert chained == pytest.approx(1 - 0.9**5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: lexis.regroup(DEATHS.sum("triangle"), "age-cohort"),
            "no labelled dimension triangle",
        ),
        (lambda: lexis.regroup(DEATHS.assign_coords(age=[0, 5]), "age-cohort"), "single years"),
        (lambda: lexis.rates_by_age(-DEATHS, POPULATION), "negative"),
        (lambda: lexis.rates_by_age(DEATHS, POPULATION[:1]), "no cell in common"),
        (
            lambda: lexis.rates_by_age(DEATHS, 0 * POPULATION),
            "nobody at risk at period 2000, age 0",
        ),
        (lambda: lexis.quotients(DEATHS, POPULATION / 1000), "more events than people"),
        (lambda: lexis.quotients(DEATHS, POPULATION, emigration_time=0.5), "needs their numbers"),
        (
            lambda: lexis.infant_mortality(DEATHS[0].assign_coords(age=[0, 5]), BIRTHS),
            "age 0 alone",
        ),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
