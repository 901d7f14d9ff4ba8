"""Terms that matter only with a long step, an early open group or changing fertility.

Each expected value is worked out by hand, or is an identity.
"""

import numpy as np
import pytest
import xarray as xr

import intergen
from tests.tables import by_age

AGES, PERIODS = [0, 25, 50, 75], np.arange(1800, 2000, 25)
LEVELS = [1.0, 1.3, 0.9, 1.5, 1.1, 0.8, 1.2, 1.4]
# In a step of 25 years, some girls are mothers by the end of the period of their own birth.
CALENDAR, SURVIVORS = np.array([0.2, 0.6, 0.2, 0]), np.array([0.9, 0.8, 0.6, 0.3])


def history_in_long_steps(**more):
    level = xr.DataArray(LEVELS, coords={"period": PERIODS})
    return intergen.from_reproduction(
        by_age(SURVIVORS, AGES), level, by_age(CALENDAR, AGES), **more
    )


def test_the_renewal_counts_the_daughters_of_girls_born_in_the_period():
    births = intergen.reconstruct(history_in_long_steps(), closure="renewal")[
        "cohort_births"
    ].values
    for back in (0, 1):
        mothers = births[back : back + 3] * SURVIVORS[:3]
        assert births[back] == pytest.approx(LEVELS[-1 - back] * CALENDAR[:3] @ mothers, rel=1e-12)


def test_a_back_projection_counts_a_cohort_among_its_own_daughters():
    # Births by a plain loop, with the mothers of each period by age.
    girls, by_mother = [1.0, 1.0, 1.0], []
    for level in LEVELS:
        rates = level * CALENDAR * SURVIVORS
        older = rates[1:] * girls[:-4:-1]
        girls.append(older.sum() / (1 - rates[0]))
        by_mother.append([rates[0] * girls[-1], *older])
    history = history_in_long_steps(
        births=xr.DataArray(by_mother, coords={"period": PERIODS, "age": AGES})
    )
    census = by_age(girls[:-5:-1] * SURVIVORS, AGES).assign_coords(age_width=("age", [25] * 4))
    past = intergen.backproject(history, census, 2000, 1950).sel(year=1950, sex="female")
    assert list(past["source"].values) == ["survival"] * 2 + ["ascendance"] * 2
    np.testing.assert_allclose(past["population"], girls[-3:-7:-1] * SURVIVORS, rtol=1e-12)


def test_inverse_survival_counts_the_years_lived_in_an_open_group():
    """A stationary population is its own life table, so its life expectancy is known."""
    ages = np.arange(0, 100, 5)
    survivors = by_age(0.98 * (1 - (ages / 105) ** 4), ages)
    calendar = by_age([0.25] * 4, [20, 25, 30, 35])
    history = intergen.from_reproduction(
        survivors, float(1 / (calendar * survivors).sum()), calendar, births=calendar * survivors
    )
    census = by_age([*survivors[:16], survivors[16:].sum()], ages[:17])
    census = census.assign_coords(age_width=("age", [5] * 16 + [np.inf]))
    found = intergen.infer_survival(
        history, census, closure="births", split_age=40, life_expectancy=float(5 * survivors.sum())
    )
    np.testing.assert_allclose(found["survivors"], survivors[:16], rtol=1e-8)


def test_children_who_migrate_were_born_under_the_fertility_of_their_own_period():
    """Nobody dies, and all births are to women who end the period aged 25-29."""
    ages, children = range(0, 100, 5), {1990: 1.0, 1995: 2.0, 2000: 4.0}
    fertility = xr.DataArray([*children.values()], coords={"period": [*children]})
    history = intergen.from_surfaces(
        fertility * by_age([1], [25]), by_age([1] * 20, ages), sex_ratio=1
    )
    nobody = by_age([0] * 20, ages)
    # Those who come aged 35-39 at the start of the step are 40-44 at its end.
    migrants = nobody + 200 * (nobody["age"] == 30) + 20 * (nobody["age"] == 35)
    result = intergen.project(
        history, nobody, 2000, 2005, migrants=migrants, children_with_mothers=True
    )
    people = result["population"].sel(year=2005, sex="female")
    assert people.sel(age=[30, 35, 40]).values.tolist() == [100, 110, 10]
    assert people.sel(age=[5, 10]).values == pytest.approx([100 * 2.0 / 2, 110 * 1.0 / 2])
