import numpy as np
import pandas as pd
import pytest
import xarray as xr

import intergen
from intergen import InputError, ModelWarning, read_fertility, to_conditional, to_unconditional
from tests.tables import by_rank, death_rates

MORTALITY = death_rates([2000]).squeeze(drop=True)


def conditional(time="period", ranks=("1", "2", "3+"), step=1):
    coords = {"rank": list(ranks), time: range(1950, 2000, step), "age": range(15, 50, step)}
    shape = [len(labels) for labels in coords.values()]
    rates = np.random.default_rng(1).uniform(0.01, 0.2, shape)
    return xr.DataArray(rates, coords=coords).assign_coords(denominator="parity")


def test_the_first_two_ages_by_hand():
    rates = to_unconditional(by_rank([[0.5, 0.5], [0.3, 0.3]], [20, 21], ["1", "2+"]))
    # 0.4 first births leave a mean of 0.8 women childless; mothers are 0.2, then 0.52 on average.
    assert rates.values == pytest.approx(np.array([[0.4, 0.24], [0.06, 0.156]]))


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("ranks", [("1", "2", "3+"), ("1", "2", "3")])
@pytest.mark.parametrize(
    ("time", "along"), [("period", "cohort"), ("period", "period"), ("cohort", "cohort")]
)
def test_the_conversions_are_inverse(time, along, ranks, step):
    rates = conditional(time, ranks, step)
    back = to_conditional(to_unconditional(rates, along, backfill=True), along, backfill=True)
    assert back.values == pytest.approx(rates.values, rel=1e-10)
    assert back["denominator"] == "parity"


def test_period_rates_follow_real_cohorts_and_leave_earlier_ones_missing():
    rates = conditional()
    converted = to_unconditional(rates)
    diagonal = {"period": xr.Variable("age", range(1955, 1990)), "age": rates["age"]}
    alone = to_unconditional(rates.sel(diagonal).drop_vars("period"))
    assert converted.sel(diagonal).values == pytest.approx(alone.values)
    assert list(converted.sel(period=1952).dropna("age")["age"]) == [15, 16, 17]
    assert list(
        to_unconditional(rates.drop_sel(period=1990)).sel(period=1991).dropna("age")["age"]
    ) == [15]


def test_a_history_takes_conditional_rates():
    assert intergen.from_rates(conditional(), MORTALITY)["period"][0] == 1984
    held = intergen.from_rates(conditional(), MORTALITY, backfill=True)
    converted = to_unconditional(conditional(), backfill=True)
    xr.testing.assert_equal(held, intergen.from_rates(converted, MORTALITY, backfill=True))
    with pytest.raises(InputError, match=r"go back to 1925 at least.*backfill"):
        intergen.from_rates(conditional().sel(period=slice(1959)), MORTALITY)


def test_a_negative_parity_is_reported_by_cohort():
    rates = to_unconditional(conditional(ranks="123"), backfill=True)
    rates.loc[{"period": 1970, "age": 17, "rank": 3}] = 0.4
    with pytest.warns(ModelWarning, match="rank 3 in the cohort 1953 "):
        to_conditional(rates, backfill=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: to_unconditional(1000 * m), "more women than its parity holds at .*age 15"),
        (lambda m: to_unconditional(m.sum("rank")), "not by birth rank"),
        (lambda m: to_unconditional(m.sel(age=slice(None, None, 5))), "differ in width"),
        (lambda m: to_unconditional(m.expand_dims(triangle=2)), "triangle"),
        (to_conditional, "conditional already"),
        (lambda m: intergen.from_surfaces(m, MORTALITY), "to_unconditional"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call(conditional())


def test_hfds_cohort_table_follows_from_its_conditional_rates(shared):
    path = shared / "data/hfd/USA/USAcft.txt"
    with pytest.warns(ModelWarning, match="missing conditional rates count as 0"):
        rates = to_unconditional(read_fertility(path)).sel(cohort=1950, age=slice(15, 49))
    table = pd.read_csv(path, sep=r"\s+", skiprows=2, na_values=".").query("Cohort == 1950")
    births = table[["b1x", "b2x", "b3x", "b4x", "b5px"]].values[3:38].T / 10_000
    assert rates.values == pytest.approx(births, abs=1e-4)


def test_east_germanys_conditional_rates_follow_from_its_unconditional_ones(shared):
    cells = {"period": slice(1986, 1989), "age": slice(22, 40)}
    theirs = read_fertility(shared / "data/hfd/DEUTE/DEUTEmi.txt").sel(cells)
    rates = read_fertility(shared / "data/hfd/DEUTE/DEUTEasfrRRbo.txt").sel(period=slice(1989))
    ours = to_conditional(rates).sel(cells)
    assert theirs["denominator"] == "parity"
    assert ours.values[:3] == pytest.approx(theirs.values[:3], abs=0.006)
