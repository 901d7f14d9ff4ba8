import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import brentq

import intergen
from intergen import InputError, ModelWarning
from intergen.inverse.parity.chain import follow
from tests.inverse.simulated_births import natural_births, natural_fertility_census

pytestmark = pytest.mark.filterwarnings("ignore::intergen.ModelWarning")
AGES = np.arange(15, 45, 5)
SCHEDULE = xr.DataArray([0.02, 0.1, 0.12, 0.1, 0.05, 0.01], {"age": AGES})
COMPLETED = pd.DataFrame(
    {"age": "45-49", "parity": ["0", "1", "2", "3+"], "population": [150, 150, 400, 300]}
)


def dated(first):
    periods = np.arange(first, 2000, 5)
    return SCHEDULE * xr.DataArray(np.linspace(1.1, 0.9, periods.size), {"period": periods})


def test_the_chain_agrees_with_a_plain_loop():
    random = np.random.default_rng(0)
    births, risks = random.uniform(0, 0.4, 20), random.lognormal(0, 1, (20, 4))
    women = np.array([1.0, 0, 0, 0])
    for due, own in zip(births, risks, strict=True):
        c = brentq(lambda c, s, w, b: s @ (1 - np.exp(-c * w)) - b, 0, 1e4, (women, own, due))
        moved = (women * (1 - np.exp(-c * own)))[:-1]
        women = women - np.append(moved, 0) + np.append(0, moved)
    found = follow(births[:, None], risks[..., None])[0][-1, :, 0]
    np.testing.assert_allclose(found, women, atol=1e-9)


def test_the_parity_of_2000_tells_that_of_ten_years_later(shared):
    by_rank = intergen.read_fertility(shared / "data/derived/sweden_fertility_by_rank.csv")
    truth = intergen.parity_shares(by_rank)["parity_share"]
    found = intergen.infer_parity(by_rank.sum("rank"), truth.sel(year=2000).clip(min=0))
    assert abs(found.sum("rank") - by_rank.sum("rank")).max() < 1e-9
    gaps = abs(intergen.parity_shares(found, 2011)["parity_share"] - truth.sel(year=2011))
    assert 50 * gaps.sum("parity", skipna=False).sel(age=slice(20, 59)).mean() < 3


def test_high_fertility_is_followed_to_high_parities():
    rates, census = natural_fertility_census(20_000, highest=12)
    shares = intergen.parity_shares(intergen.infer_parity(rates, census))["parity_share"]
    assert 50 * abs(shares - census).sum("parity").sel(age=slice(20, 59)).mean() < 3


@pytest.mark.parametrize("shape", ["squares", "reached", "triangles", "cohorts"])
def test_every_shape_of_constant_rates_gives_the_counted_parity(shape):
    rates = SCHEDULE.expand_dims(period=np.arange(1940, 2000, 5))
    rates = {
        "squares": rates,
        "reached": rates.assign_coords(lexis="age_reached"),
        "triangles": rates.expand_dims(triangle=["upper", "lower"]),
        "cohorts": SCHEDULE.expand_dims(cohort=np.arange(1900, 1990, 5)),
    }[shape]
    found = intergen.infer_parity(rates, COMPLETED, 2000)
    assert abs(found.sum("rank") - rates).max() < 1e-12
    shares = intergen.parity_shares(found, 2000)["parity_share"].sel(year=2000, age=50)
    np.testing.assert_allclose(shares, COMPLETED["population"] / 1000, atol=0.01)


def test_a_history_gets_the_ranks_and_keeps_the_rest():
    history = intergen.from_rates(dated(1900), 70)
    ranked = intergen.infer_parity(history, COMPLETED.assign(year=1975))
    xr.testing.assert_equal(ranked["calendar"], history["calendar"])
    shares = intergen.family_structure(ranked, 1975, backfill=True)["share"].sel(age=45)
    np.testing.assert_allclose(shares, COMPLETED["population"] / 1000, atol=0.01)


def test_each_member_and_each_census_has_its_own_parity():
    childless = xr.DataArray([[100, 200], [250, 150]], {"region": ["a", "b"], "year": [1960, 2000]})
    census = xr.concat([childless, 1000 - childless], pd.Index([0, 1], name="parity"))
    census = census.expand_dims(age=[45]).assign_coords(age_width=("age", [5]))
    shares = intergen.parity_shares(intergen.infer_parity(dated(1900), census))["parity_share"]
    assert abs(shares.sel(age=45, parity=0) - childless / 1000).max() < 0.015


def test_default_risks_say_how_far_off_they_are():
    with pytest.warns(ModelWarning) as said:
        intergen.infer_parity(3 * SCHEDULE, default_risks=True)
    assert ["typically" in str(one.message) for one in said] == [True, False]
    assert "far larger" in str(said[1].message)


def test_a_census_of_another_population_is_reported():
    with pytest.warns(ModelWarning, match="the fit is poor"):
        intergen.infer_parity(SCHEDULE / 2, COMPLETED)


@pytest.mark.parametrize(
    ("rates", "census", "words"),
    [
        (SCHEDULE, None, "default_risks"),
        (dated(1900), COMPLETED, "no date"),
        (dated(1990), COMPLETED.assign(year=2000), "backfill"),
        (dated(1900), COMPLETED.assign(year=2010), "hold"),
        (SCHEDULE, COMPLETED[1:], "(?i)parit"),
        (SCHEDULE, COMPLETED.assign(age="75-79"), "no closed group"),
        (SCHEDULE.expand_dims(rank=[1, 2]) / 2, COMPLETED, "by birth rank already"),
    ],
)
def test_refusals(rates, census, words):
    with pytest.raises(InputError, match=words):
        intergen.infer_parity(rates, census)


def test_five_year_rates_keep_the_childless_of_a_steady_population():
    births, ages = natural_births(20_000), np.arange(0, 100, 5)
    now = ages[:, None] + 5 * np.random.default_rng(0).uniform(size=20_000)
    parities = np.minimum((births[:, None] < now).sum(axis=0), 3)
    truth = xr.DataArray(
        [np.bincount(one, minlength=4) / 20_000 for one in parities],
        {"age": ages, "parity": range(4)},
    )
    counts = [np.histogram(one, np.arange(10, 55, 5))[0] for one in (*births[:3], births[3:])]
    rates = xr.DataArray(counts, {"rank": ["1", "2", "3", "4+"], "age": np.arange(10, 50, 5)})
    history = intergen.from_rates(rates / 100_000, 70, oldest_age=100)
    found = intergen.project(history, 1000 * truth, 2000, 2020)["parity_share"].sel(year=2020)
    gaps = abs(found - truth).sel(age=slice(30, 60))
    assert gaps.sel(parity=0).max() < 0.015  # Level rates give 0.037.
    assert gaps.max() < 0.04


def test_a_great_change_after_the_last_census_is_reported():
    rates = dated(1900) * xr.where(dated(1900)["period"] < 1990, 1, 0.6)
    with pytest.warns(ModelWarning, match=r"to 1\.1 in 1995.*later census"):
        intergen.infer_parity(rates, COMPLETED.assign(year=1980))


def test_an_absent_row_is_nobody_unless_both_its_neighbours_are_crowded():
    few = COMPLETED.assign(age="50-54", population=[2, 0, 9, 4])
    whole = pd.concat([COMPLETED, few], ignore_index=True)
    with pytest.warns(ModelWarning, match="nobody has"):
        found = intergen.infer_parity(SCHEDULE, whole.query("population > 0"))
    np.testing.assert_array_equal(found, intergen.infer_parity(SCHEDULE, whole))
    with pytest.raises(InputError, match="no number of women"):
        intergen.infer_parity(SCHEDULE, whole.drop(index=2))


def test_childlessness_that_low_rates_inflate_is_reported():
    with pytest.warns(ModelWarning, match=r"counts 15\.0% of women as childless"):
        intergen.infer_parity(0.88 * SCHEDULE, COMPLETED)


def test_the_regions_of_a_pandas_census_are_a_batch():
    other = COMPLETED.assign(population=[50, 250, 400, 300])
    both = pd.concat([COMPLETED.assign(region="A"), other.assign(region="B")], ignore_index=True)
    found = intergen.infer_parity(SCHEDULE, both).sel(region="B")
    np.testing.assert_allclose(found, intergen.infer_parity(SCHEDULE, other))
