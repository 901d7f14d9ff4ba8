"""Conditional rates are held, interpolated and split as risks, and not as the births they gave."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import intergen

AGES = np.arange(15, 45)
CENSUS = pd.DataFrame({"year": 2020, "age": range(101), "population": 1000})


def falling_risks(time="period", first=1950, end=2020):
    """First births are put off after 1995, which leaves ever more older women at their risk."""
    labels = np.arange(first, end)
    dates = labels[:, None] + AGES * (time == "cohort")
    first_births = np.interp(dates, [1995, 2015], [0.15, 0.04]) * np.ones(AGES.size)
    values = np.stack([first_births, np.full(first_births.shape, 0.1)])
    risks = xr.DataArray(values, {"rank": [1, 2], time: labels, "age": AGES})
    return risks.assign_coords(denominator="parity")


def built(risks, **options):
    return intergen.from_rates(risks, 80.0, sex_ratio=1.05, backfill=True, **options)


def shares(history, year):
    return intergen.parity_shares(history, year, backfill=True)["parity_share"].squeeze(drop=True)


def test_held_risks_give_their_own_childlessness_in_the_end():
    found = shares(built(falling_risks(), year=2080, hold=True), 2080)
    assert found.sel(age=50, parity=0) == pytest.approx((0.98 / 1.02) ** 30)


@pytest.mark.parametrize("time", ["period", "cohort"])
def test_to_hold_is_to_write_the_last_risks_out(time):
    first = 1950 if time == "period" else 1900
    written = falling_risks(time, first, 2045)
    given = written.where(written[time] + written["age"] * (time == "cohort") < 2020)
    history = built(given.dropna(time, how="all"), year=2040, hold=True)
    xr.testing.assert_allclose(shares(history, 2040), shares(built(written, year=2040), 2040))
    assert "are held for 2020-2039" in history.attrs["assumptions"]


def test_a_surveys_risks_are_held():
    risks = falling_risks(first=1990)
    risks = risks.where(risks["period"] - risks["age"] >= 1975)
    found = shares(built(risks, year=2080, hold=True), 2080)
    assert found.sel(age=50, parity=0) == pytest.approx(np.exp(-0.04 * 30))


def test_a_gap_is_bridged_in_the_risks():
    risks = falling_risks()
    history = built(risks.drop_sel(period=[2000, 2001]), interpolate=True)
    xr.testing.assert_allclose(shares(history, 2020), shares(built(risks), 2020))
    assert "2000-2001 are interpolated" in history.attrs["assumptions"]


def test_graduated_risks_leave_as_many_childless():
    risks = falling_risks(first=1990).isel(period=slice(0, None, 5), age=slice(0, None, 5))
    risks = risks.where(risks["period"] - risks["age"] >= 1975)
    single = shares(built(risks, graduate=True), 2020).sel(age=slice(40, 44)).mean("age")
    np.testing.assert_allclose(single, shares(built(risks), 2020).sel(age=40), atol=1e-12)


def test_graduated_rates_do_not_dwindle_at_a_surveys_age_limit():
    rates = xr.DataArray([[0.1, 0.2, 0.2, np.nan]], {"period": [2000], "age": [15, 20, 25, 30]})
    single = intergen.graduate(
        rates.rename("fertility").assign_coords(period_width=("period", [1]))
    )
    np.testing.assert_allclose(single.sel(age=slice(25, 29)), 0.2)


@pytest.mark.parametrize("is_survey", [False, True])
def test_parity_at_the_census_is_the_same_however_far_the_projection_goes(is_survey):
    risks = falling_risks()
    if is_survey:
        risks = risks.where(risks["period"] - risks["age"] >= 1975).dropna("period", how="all")
    mortality = xr.DataArray([80.0] * 10, {"period": range(2010, 2020)})
    options = {"sex_ratio": 1.05, "hold": True, "backfill": True}
    history = intergen.history_for_census(risks, mortality, CENSUS, to=2110, **options)
    found = intergen.project(history, CENSUS, backfill=True)["parity_share"]
    expected = shares(built(risks), 2020)
    np.testing.assert_allclose(found.sel(year=2020, age=slice(99)), expected, atol=1e-12)


def test_a_start_that_differs_by_age_is_named_truly():
    with pytest.raises(intergen.InputError, match="cover all cohorts only from 1979"):
        intergen.reconstruct(intergen.from_rates(falling_risks(), 80.0, sex_ratio=1.05))
    with pytest.raises(intergen.InputError, match="cover all cohorts only from 1979"):
        intergen.from_rates(falling_risks(), 80.0, year=1970)


def test_only_cohorts_older_than_a_survey_are_marked_as_held():
    risks = falling_risks(first=1990)
    history = built(risks.where(risks["period"] - risks["age"] >= 1975))
    held = intergen.parity_shares(history, 2020, backfill=True)["parity_held"].squeeze()
    assert not held.sel(age=slice(44)).any()
    assert held.sel(age=slice(46, None)).all()


def test_a_gap_before_the_start_is_left_behind():
    risks = falling_risks()
    found = built(risks.drop_sel(period=2005), start=2006)
    expected = built(risks.sel(period=slice(2006, None)), start=2006)
    xr.testing.assert_allclose(shares(found, 2020), shares(expected, 2020))


def test_the_youngest_cohorts_keep_the_latest_rates_though_the_earliest_are_held_too():
    cohorts = np.arange(1980, 1996)
    levels = np.where(cohorts < 1985, 0.1, 0.05)[:, None] * np.ones(AGES.size)
    rates = xr.DataArray(levels, {"cohort": cohorts, "age": AGES})
    history = intergen.from_rates(rates, None, sex_ratio=1, year=2035, hold=True, backfill=True)
    births = 2 * history["reproduction"] * history["calendar"]
    np.testing.assert_allclose(births.sel(age=20, period=slice(2006, None)), 0.05)
    np.testing.assert_allclose(births.sel(age=20, period=slice(2003)), 0.1)


def test_the_last_cohorts_rates_are_held_up_to_its_last_age():
    levels = np.outer([0.04, 0.06, 0.08], np.ones(7))
    rates = xr.DataArray(levels, {"cohort": [1985, 1990, 1995], "age": range(15, 50, 5)})
    options = {"sex_ratio": 1, "hold": True, "backfill": True}
    history = intergen.from_rates(rates, None, year=2060, **options)
    assert 2 * history["reproduction"].sel(period=2055) == pytest.approx(35 * 0.08)
    said = intergen.from_rates(rates, None, year=2010, start=2000, **options).attrs["assumptions"]
    assert "earliest rates are held for 2000-2009" in said
