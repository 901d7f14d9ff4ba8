"""Choosing one cohort's rates, as seen through `birth_intervals`."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from intergen import InputError, ModelWarning, birth_intervals, read_fertility
from tests.tables import fertility_rates

SHARES = xr.DataArray([0.35, 0.25, 0.1], coords={"rank": ["1", "2", "3+"]})
RATES = fertility_rates(range(1950, 2010)) * SHARES


def test_a_cohort_lives_each_age_in_two_years():
    result = birth_intervals(RATES, 1950)
    expected = RATES.sel(age=30, period=[1980, 1981]).mean("period")
    assert result["rate"].sel(age=30).values == pytest.approx(expected.values)
    assert result["cohort"] == 1950


def test_the_default_is_the_latest_complete_cohort_or_the_only_year():
    assert birth_intervals(RATES)["cohort"] == 1959
    one_year = birth_intervals(RATES.sel(period=[1980]))
    xr.testing.assert_equal(one_year, birth_intervals(RATES, period=1980))
    assert one_year["rate"].values == pytest.approx(RATES.sel(period=1980).T.values)


def test_an_unfinished_cohort_is_cut_aloud():
    with pytest.warns(ModelWarning, match="cohort 1975 is followed up to age 34 only"):
        unfinished = birth_intervals(RATES, 1975)
    xr.testing.assert_equal(unfinished, birth_intervals(RATES, oldest_age=34))


@pytest.mark.parametrize("years", [1, 5])
def test_five_year_groups_are_split_and_keep_their_births(years):
    single = birth_intervals(RATES, 1950)
    grouped = RATES.coarsen(age=5, period=years, coord_func="min").mean()
    grouped = grouped.assign_coords(period_width=("period", [years] * (60 // years)))
    with pytest.warns(ModelWarning, match="split along a smooth curve"):
        split = birth_intervals(grouped, 1950)
    by_group = [one["rate"].coarsen(age=5).sum().values for one in (split, single)]
    assert by_group[0] == pytest.approx(by_group[1], rel=0.01)
    assert split["mean_interval"].values == pytest.approx(single["mean_interval"].values, abs=0.1)


@pytest.mark.parametrize(
    ("rates", "options", "message"),
    [
        (RATES, {"cohort": 1925}, "cohort 1925 has no rates at the ages 15-24"),
        (RATES, {"cohort": 1800}, "no rates for the cohort 1800"),
        (RATES, {"period": 2020}, "one of 1950-2009"),
        (RATES, {"cohort": 1950, "period": 1980}, "Leave out `period=`"),
        (RATES, {"oldest_age": 10}, "Raise it"),
        (RATES.drop_sel(period=1980), {"cohort": 1950}, "ages 29-30.*oldest_age=29"),
        (RATES.sel(period=slice(1960)), {}, "follows no cohort from age 15 to 45"),
        (RATES.sel(period=1960, drop=True), {"cohort": 1940}, "not by cohort"),
        (RATES.sum("rank"), {}, "not by birth rank"),
        (RATES.drop_sel(rank="2"), {}, r"its ranks are 1, 3\+"),
        (0 * RATES, {}, "has no births"),
        (1000 * RATES, {}, "per 1,000"),
    ],
)
def test_bad_input_is_refused(rates, options, message):
    with pytest.raises(InputError, match=message):
        birth_intervals(rates, **options)


@pytest.mark.filterwarnings("ignore:.*negative parity")
@pytest.mark.parametrize("shape", ["RR", "TR", "VH", "VV"])
def test_every_lexis_shape_gives_hfds_mean_ages(shared, shape):
    folder = shared / "data/hfd/DEUTE"
    rates = read_fertility(folder / f"DEUTEasfr{shape}bo.txt")
    result = birth_intervals(rates, 1948, oldest_age=40).sel(birth_rank=[1, 2, 3])
    table = pd.read_csv(folder / "DEUTEmabVHbo.txt", sep=r"\s+", skiprows=2, index_col="Cohort")
    expected = table.loc[1948, ["CMAB40_1", "CMAB40_2", "CMAB40_3"]].astype(float)
    ages = result["mean_age"].weighted(result["women"]).mean("parity")
    assert np.abs(ages.values - expected.values).max() < (0.01 if shape == "VH" else 0.1)
