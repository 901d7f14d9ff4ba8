"""A survey's rates per woman at risk reach the model, however high its cells make them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import intergen
from benchmarks import simulated_surveys

WOMEN = Path(__file__).parents[2] / "data/survey/women.csv"


def test_a_constant_risk_gives_poisson_births():
    ages, risk = np.arange(15, 50, 5), 0.5
    coords = {"rank": [1, 2, 3], "period": np.arange(1985, 2020, 5), "age": ages}
    rates = xr.DataArray(np.full((3, 7, 7), risk), coords).assign_coords(denominator="parity")
    is_sampled = rates["period"] - rates["age"] >= 1970
    births = intergen.to_unconditional(rates.where(is_sampled))
    assert (births.notnull() == is_sampled).all()
    expected = risk * (ages - 10)
    had = 5 * births.sel(period=2015).cumsum("age")
    np.testing.assert_allclose(had.sel(rank=1), 1 - np.exp(-expected), rtol=1e-12)
    np.testing.assert_allclose(had.sel(rank=2), 1 - np.exp(-expected) * (1 + expected), atol=2e-3)


@pytest.mark.parametrize(("step", "period"), [(1, 1), (5, 5), (1, 5), (5, 1)])
def test_a_small_sample_gives_the_parities_that_it_counts(step, period):
    women = pd.read_csv(WOMEN)
    women = women[women["born"].between("1975-01", "1979-12")]
    children = (women.filter(like="birth_").fillna("9999") < "2020").sum(axis=1).clip(upper=4)
    counted = women["weight"].groupby(children).sum() / women["weight"].sum()
    rates = intergen.fertility_from_records(WOMEN, step=step, period=period)["conditional_rate"]
    history = intergen.from_rates(rates, 70.0, sex_ratio=1.05, year=2020, backfill=True)
    shares = intergen.family_structure(history)["share"]
    # Five-year cells share their rates with other cohorts, so the count's sampling error shows.
    error = np.sqrt(counted * (1 - counted) / len(women)).max()
    found = shares.sel(age=slice(40, 44)).mean("age")
    np.testing.assert_allclose(found, counted, atol=2 * error if step == 5 else 0.04)
    assert shares.min() > -1e-12
    assert shares["age"][1] == max(step, period)


def test_five_year_cells_of_a_large_sample_give_the_parities_that_it_counts():
    women = simulated_surveys.simulate(np.random.default_rng(0), 2000, 30)
    rates = intergen.fertility_from_records(women, step=5)["conditional_rate"]
    history = intergen.from_rates(rates, 70.0, sex_ratio=1.05, year=2015, backfill=True)
    women = women[women["born"].between(1975, 1980)]
    children = (women.filter(like="birth_") < 2015).sum(axis=1).clip(upper=4)
    counted = women["weight"].groupby(children).sum() / women["weight"].sum()
    found = intergen.family_structure(history)["share"].sel(age=35)
    np.testing.assert_allclose(found, counted, atol=0.005)


@pytest.fixture(scope="module")
def survey():
    return intergen.fertility_from_records(WOMEN, step=5)


@pytest.mark.filterwarnings("ignore:.*negative parity")
def test_parity_at_every_date_uses_the_earlier_years(survey):
    every = intergen.parity_shares(survey["rate"], backfill=True)["parity_share"]
    rates = survey["rate"].sel(rank=1).fillna(0)
    # A cohort lives half of each period in each of two age groups.
    born = sum(
        2.5 * rates.reindex(age=[age - 5, age], fill_value=0).sel(period=1980 + age).sum()
        for age in range(15, 40, 5)
    )
    assert every.sel(year=2020, age=35, parity=0) == pytest.approx(1 - born)


def test_missing_cells_that_became_zeros_are_reported(survey):
    with pytest.warns(intergen.ModelWarning, match="rates of 0 in the earlier years"):
        intergen.from_rates(survey["rate"].sum("rank"), 70.0, backfill=True)


@pytest.mark.filterwarnings("ignore:.*(poor|goes from)")
def test_ranks_are_inferred_from_a_surveys_rates(survey):
    counts = {"age": "45-49", "parity": ["0", "1", "2", "3+"], "population": [2, 5, 16, 77]}
    rates, census = survey["all_ranks_rate"], pd.DataFrame(counts)
    with pytest.raises(intergen.InputError, match="backfill=True"):
        intergen.infer_parity(rates, census, 2020)
    by_rank = intergen.infer_parity(rates, census, 2020, backfill=True)
    np.testing.assert_allclose(by_rank.sum("rank", skipna=False), rates)


def test_kin_report_more_first_births_than_women(ranked):
    history = ranked.assign(reproduction=1.5 * ranked["reproduction"])
    with pytest.warns(intergen.ModelWarning, match="more births of a rank than women"):
        intergen.kinship(history, female_line=True)
