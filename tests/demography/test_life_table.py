import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from intergen import InputError, life_table, read_mortality
from tests.tables import by_age, death_rates

ABRIDGED = [0, 1, *range(5, 90, 5)]


def test_box_3_1(case, published):
    box = case("phg_box3_1_austria1992")
    rates = (box["deaths"] / box["pop"]).rename("mx").assign_coords(sex="male")
    # The box prints a0 and 4a1 rounded, but computes with Coale and Demeny's rule.
    years_lived = box["nax"].where(box["age"] >= 5, life_table(rates)["ax"])
    table = life_table(xr.Dataset({"mx": rates, "ax": years_lived}), radix=100_000)
    assert_allclose(table["ax"], box["nax"], atol=5e-4)
    assert_allclose(table["qx"], box["expected_nqx"], atol=5.1e-7)
    assert_allclose(table["lx"], box["expected_lx"], atol=0.011)
    assert_allclose(table["dx"], box["expected_ndx"], atol=0.51)
    assert_allclose(table["Lx"], box["expected_nLx"], atol=0.51)
    assert_allclose(table["Tx"], box["expected_Tx"], atol=0.6)
    assert_allclose(table["ex"], box["expected_ex"], atol=5.1e-4)
    assert table["ex"][0] == pytest.approx(published["phg_box3_1_austria1992", "e0"], abs=1e-5)


@pytest.mark.parametrize("name", ["fltper_1x1.txt", "fltper_5x1.txt"])
def test_hmd_rates_give_hmd_table(shared, name):
    theirs = read_mortality(shared / "data/hmd/GBRTENW" / name).sel(period=[1841, 1918, 2011])
    ours = life_table(theirs[["mx", "ax"]], radix=100_000)
    assert_allclose(ours["lx"], theirs["lx"], atol=10)  # mx has five decimals and ax two.
    assert ours["ex"].sel(period=1841, age=0) == pytest.approx(42.63, abs=0.01)


def test_a_group_without_deaths():
    table = life_table(by_age([0.01, 0, 0.2], [0, 5, 10], "mx"))
    assert table["qx"][1] == 0
    assert table["Lx"][1] == pytest.approx(5 * np.exp(-0.05))
    assert np.isfinite(table.to_dataarray()).all()


def test_a_high_rate_in_a_wide_group_leaves_survivors():
    table = life_table(by_age([0.1, 0.6, 0.7], [75, 80, 85], "mx"))
    assert table["qx"].sel(age=80) == pytest.approx(0.950213, abs=1e-6)
    assert (table["lx"] > 0).all()


def test_the_open_group():
    last = life_table(by_age([0.01, 0, 0.2], [0, 5, 10], "mx")).isel(age=-1)
    assert (last["qx"], last["mx"]) == (1, 0.2)
    assert last["ex"] == pytest.approx(5)


@pytest.mark.parametrize("ages", [range(101), ABRIDGED])
@pytest.mark.parametrize("column", ["qx", "lx"])
@pytest.mark.parametrize("sex", ["female", "male"])
@pytest.mark.filterwarnings("ignore:mortality. the open group 85. has the death rate")
def test_one_table_from_any_column(ages, column, sex):
    from_rates = life_table(death_rates([1800, 2000], ages).assign_coords(sex=sex), radix=1000)
    again = life_table(from_rates[column].drop_vars("age_width"), radix=1000)
    assert_allclose(again["lx"], from_rates["lx"], rtol=1e-10)
    assert_allclose(again["Lx"][:, :-1], from_rates["Lx"][:, :-1], rtol=1e-10)
    assert "open group" in again.attrs["assumptions"]


def test_person_years_under_a_constant_death_rate_give_it_back():
    ages = np.arange(0, 90, 5)
    survivors = np.exp(-0.03 * ages)
    person_years = -np.diff(survivors, append=0) / 0.03
    table = life_table(by_age(100_000 * person_years, ages, "Lx"))
    assert_allclose(table["Lx"], person_years)
    assert_allclose(table["lx"], survivors, rtol=1e-3)
    assert_allclose(table["ex"], 1 / 0.03, rtol=1e-3)


def test_each_sex_has_its_own_rule_for_infants():
    rates = by_age([0.05, 0.01, 0.1], [0, 1, 5], "mx").expand_dims(sex=["male", "female"])
    expected = [[0.045 + 2.684 * 0.05, 1.651 - 2.816 * 0.05], [0.193, 1.522 - 1.518 * 0.05]]
    assert_allclose(life_table(rates)["ax"][:, :2], expected)


def test_a_table_that_dies_out_has_no_nan():
    table = life_table(by_age([100, 80, 0, 0], [0, 5, 10, 15], "lx"))
    assert_allclose(table["Lx"][1:], [2, 0, 0])
    assert np.isfinite(table.to_dataarray()).all()


@pytest.mark.filterwarnings("ignore:mortality. the years lived are not known at age 5")
def test_a_missing_rate_leaves_only_older_ages_missing():
    survivors = life_table(by_age([0.01, np.nan, 0.1, 0.2], [0, 5, 10, 15], "mx"))["lx"]
    assert list(survivors.isnull()) == [False, False, True, True]


def test_a_closed_table_has_no_life_expectancy():
    assert "ex" not in life_table(by_age([0.1, 0.2, 0.3], [0, 5, 10], "qx"))


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [
        ("mx", [0.01, -0.01, 0.2], "-0.01 is negative at age 5"),
        ("mx", [10, 2, 200], "above 1 at age 5.*per 1,000"),
        ("qx", [900, 200, 100_000], "above 1 at age 0.*per 100,000"),
        ("lx", [100, 90, 95], "survivors rise with age at age 10"),
        ("Lx", [4.8, 4.9, 3], "survivors rise with age at age 5"),
        ("Lx", [0.98, 0.97, 0.9], "does not fit the radix"),
        ("rate", [0.01, 0.01, 0.2], "none of mx, qx, lx and Lx"),
    ],
)
def test_bad_columns_are_refused(column, values, message):
    with pytest.raises(InputError, match=message):
        life_table(by_age(values, [0, 5, 10], column))


def test_person_years_on_another_radix_than_survivors_are_refused():
    given = xr.Dataset({"Lx": by_age([4.9, 40], [0, 5]), "lx": by_age([1000, 970], [0, 5])})
    with pytest.raises(InputError, match=r"4\.9 does not fit the radix"):
        life_table(given)


def test_years_lived_that_kill_more_than_all_are_refused():
    given = xr.Dataset({"mx": by_age([0.6, 0.7], [80, 85]), "ax": by_age([2.5, 1], [80, 85])})
    with pytest.raises(InputError, match=r"probability of dying of 1\.2 at age 80"):
        life_table(given)


@pytest.mark.parametrize(
    ("ages", "absent"),
    [([0, 1, 2, 4, 5], "3"), ([0, 1, 5, 10, 20], "15-19"), ([0, 5, 15, 20], "10-14")],
)
def test_a_lost_row_is_not_a_wider_group(ages, absent):
    with pytest.raises(InputError, match=f"nothing for age {absent}\\."):
        life_table(by_age([0.01] * len(ages), ages, "mx"))
