"""Conditional rates, applied to the women whom a census counts at each parity."""

import numpy as np
import pytest
import xarray as xr
from scipy.linalg import expm

import intergen

AGES, RISKS = np.arange(15, 45), np.array([0.12, 0.2, 0.05])
COUNTED = np.array([0.5, 0.1, 0.3, 0.1])  # Far from what the risks would give.


def risks(**time):
    rates = xr.DataArray(np.outer(RISKS, np.ones(AGES.size)), {"rank": [1, 2, 3], "age": AGES})
    return rates.expand_dims(time).assign_coords(denominator="parity")


def census(shares=COUNTED):
    counts = np.where(np.arange(101)[:, None] < 15, np.arange(shares.size) == 0, shares)
    women = xr.DataArray(1000 * counts, {"age": range(101), "parity": range(shares.size)})
    widths = np.append(np.ones(shares.size - 1), np.inf)
    return women.assign_coords(year=2020, parity_width=("parity", widths))


def projected(rates, people, **options):
    history = intergen.history_for_census(rates, None, people, to=2030, sex_ratio=1, **options)
    return intergen.project(history, people, to=2030)


def after(years):
    """The exact solution for constant risks."""
    return COUNTED @ expm(years * (np.diag(RISKS, 1) - np.diag([*RISKS, 0])))


@pytest.mark.parametrize(
    ("time", "options"),
    [
        ({}, {}),
        ({}, {"step": 5}),
        ({"period": range(2020, 2030)}, {}),
        ({"period": range(1950, 2020)}, {"hold": True}),
        ({"cohort": range(1950, 2020)}, {}),
    ],
)
def test_the_counted_women_run_the_risks(time, options):
    shares = projected(risks(**time), census(), **options)["parity_share"]
    for age in (30, 40):
        np.testing.assert_allclose(shares.sel(year=2030, age=age), after(10), atol=1e-4)
    assert shares.min() > -1e-12


def test_the_births_are_those_of_the_counted_parities():
    women = census().where(lambda people: people["age"] == 25, 0)
    births = projected(risks(), women)["births"].sum()
    assert births == pytest.approx(1000 * (after(10) - COUNTED) @ np.arange(4), rel=1e-3)


def test_no_parity_turns_negative_where_the_census_has_nobody():
    random = np.random.default_rng(0)
    people = census() * (random.random((101, 4)) < 0.6)
    rates = risks(period=range(2020, 2030))
    shares = projected(rates * random.uniform(0, 9, rates.shape), people)["parity_share"]
    assert shares.min() > -1e-12


def test_an_open_parity_is_shared_among_the_higher_ranks():
    shares = projected(risks(), census(np.array([0.5, 0.5])))["parity_share"]
    assert shares.sel(year=2030, age=35, parity=0) == pytest.approx(0.5 * np.exp(-1.2))


def test_each_region_has_its_own_women_at_risk():
    other = np.array([0.1, 0.2, 0.3, 0.4])
    both = xr.concat([census(), census(other)], "region").assign_coords(region=["a", "b"])
    childless = projected(risks(), both)["parity_share"].sel(year=2030, age=35, parity=0)
    np.testing.assert_allclose(childless, np.array([0.5, 0.1]) * np.exp(-1.2))


def test_a_history_built_without_the_census_says_so():
    history = intergen.from_rates(risks(), None, sex_ratio=1)
    with pytest.warns(intergen.ModelWarning) as said:
        intergen.project(history, census(), to=2021)
    assert any("its conditional rates imply" in str(one.message) for one in said)


def test_a_target_changes_the_risks_of_the_counted_women_alike():
    people, options = census(), {"to": 2030, "sex_ratio": 1}
    history = intergen.history_for_census(risks(period=range(2020, 2030)), None, people, **options)
    targets = xr.DataArray([1.0], {"year": [2025]}, name="total_fertility")
    with pytest.warns(intergen.ModelWarning, match="changes alike at every parity"):
        shares = intergen.project(history, people, to=2030, targets=targets)["parity_share"]
    assert shares.min() > -1e-12
    # One factor on all the risks of a cohort, so the childless tell it for the other parities.
    found = shares.sel(year=2030, age=40)
    np.testing.assert_allclose(
        found, after(np.log(COUNTED[0] / found[0].item()) / RISKS[0]), atol=0.01
    )


@pytest.mark.filterwarnings("ignore:.*negative parity")
@pytest.mark.parametrize(
    "other",
    [census(COUNTED[::-1]), census().assign_coords(year=2025), census().sum("parity")],
    ids=["parities", "date", "none"],
)
def test_a_history_knows_its_own_census(other, tmp_path):
    built = intergen.history_for_census(risks(), None, census(), to=2030, sex_ratio=1)
    intergen.save_history(built, tmp_path / "history.nc")
    history = intergen.load_history(tmp_path / "history.nc")
    intergen.project(history, 3 * census(), to=2030)
    with pytest.warns(intergen.ModelWarning, match="another census or date"):
        intergen.project(history, other, to=2030)


@pytest.mark.filterwarnings("ignore:.*changes alike")
def test_a_path_starts_from_the_fertility_of_the_counted_women():
    history = intergen.history_for_census(risks(), None, census(), to=2030, sex_ratio=1)
    level = intergen.project(history, census())["total_fertility"][0].item()
    targets = xr.DataArray([level], {"year": [2029]}, name="total_fertility")
    found = intergen.project(history, census(), targets=targets)["total_fertility"]
    np.testing.assert_allclose(found, level)


@pytest.mark.parametrize(
    ("rates", "options", "fault"),
    [
        (risks(), {"start": 2025, "backfill": True}, "History starts in 2025"),
        (risks(), {"oldest_age": 40}, "beyond the oldest age"),
        (
            risks().where(lambda own: (own["age"] != 30) | (own["rank"] != 2)),
            {},
            r"no value at rank 2, age 30\. ",
        ),
    ],
)
def test_what_would_lose_births_is_refused(rates, options, fault):
    with pytest.raises(intergen.InputError, match=fault):
        projected(rates, census(), **options)


def test_the_last_ages_of_young_cohorts_are_held_and_not_taken_as_0():
    whole = risks(cohort=range(1940, 2030)).reindex(age=range(15, 50), method="ffill")
    given = whole.where(whole["cohort"] + whole["age"] < 2020).dropna("cohort", how="all")
    found, expected = projected(given, census(), hold=True), projected(whole, census())
    np.testing.assert_allclose(found["births"], expected["births"])
