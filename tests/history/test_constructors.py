import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from intergen import InputError, from_reproduction, from_surfaces, reconstruct
from tests.oracles import simulate


@pytest.fixture
def factors(dionne):
    return {
        "survivors": dionne["survival"].cumprod("age").assign_coords(age=dionne["age"]),
        "reproduction": dionne["reproduction"],
        "calendar": dionne["calendar"],
    }


def test_the_factors_are_kept_apart_and_unexpanded(dionne):
    dimensions = {key: variable.dims for key, variable in dionne.items()}
    assert dimensions == {
        "reproduction": ("period",),
        "calendar": ("age",),
        "survival": ("age",),
        "sex_ratio": (),
    }


def test_order_does_not_matter(factors, dionne):
    reversed_factors = {key: values[::-1] for key, values in factors.items()}
    xr.testing.assert_allclose(from_reproduction(**reversed_factors), dionne)


def test_the_calendar_may_list_the_fertile_ages_alone(factors, dionne):
    factors["calendar"] = factors["calendar"].sel(age=slice(15, 50))
    xr.testing.assert_allclose(from_reproduction(**factors), dionne)


def test_surfaces_count_both_sexes_and_say_the_default_ratio():
    simulation = simulate(1)
    history = from_surfaces(simulation.fertility.T, simulation.survival)
    assert_allclose(history["reproduction"], simulation.fertility.sum("age") / 2.05)
    assert "1.05" in history.attrs["assumptions"]


def test_surfaces_keep_their_common_periods_and_say_so():
    simulation = simulate(1)
    history = from_surfaces(simulation.fertility[2:], simulation.survival[:-1])
    assert_allclose(history["survival"], simulation.survival[2:-1])
    assert "1910-2024" in history.attrs["assumptions"]


def test_monthly_labels_match_despite_rounding():
    simulation = simulate(2, step=1 / 12, extra_periods=0)
    fertility = simulation.fertility.assign_coords(
        age=simulation.fertility["age"].round(6), period=simulation.fertility["period"].round(6)
    )
    history = from_surfaces(fertility, simulation.survival, simulation.births, simulation.sex_ratio)
    assert_allclose(reconstruct(history, closure="births")["share"], simulation.share(), atol=1e-12)


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("calendar", lambda p: 100 * p, "add up to 100 instead of 1.*per cent"),
        ("calendar", lambda p: p.drop_sel(age=25), "none left out"),
        ("calendar", lambda p: p.expand_dims(cohort=[1900]), "by period and the other by cohort"),
        ("calendar", lambda p: p.values, "matched by label"),
        ("calendar", lambda p: p.drop_vars("age"), "needs numbers as labels"),
        ("reproduction", lambda r: -r, "negative at year 1895"),
        ("reproduction", lambda r: 1000 * r, "per 1,000"),
        ("reproduction", lambda r: r.where(r["period"] != 1950), "no finite value at year 1950"),
        ("reproduction", lambda r: r.drop_sel(period=1950), "gap at 1950-1954"),
        ("reproduction", lambda r: r.rename(period="age"), "cannot vary by age"),
        ("survivors", lambda s: 1e5 * s, "above 1.*radix"),
        ("survivors", lambda s: s.where(s["age"] != 40, 0.99), "rise with age at age 40"),
        ("survivors", lambda s: s[4:], "starts at age 20"),
        ("survivors", lambda s: s[:8], "beyond the last age"),
        ("survivors", lambda s: s.drop_sel(age=50), "not evenly spaced"),
    ],
)
def test_bad_factors_are_refused(factors, key, change, message):
    factors[key] = change(factors[key])
    with pytest.raises(InputError, match=message):
        from_reproduction(**factors)


def test_periods_of_another_step_are_both_listed():
    simulation = simulate(1)
    survival = simulation.survival[:4].assign_coords(period=range(1900, 1904))
    with pytest.raises(InputError, match=r"1900-1903.*1900, 1905, 1910, 1915"):
        from_surfaces(simulation.fertility[:4], survival)


def test_batches_must_have_the_same_members(factors):
    factors["reproduction"] = factors["reproduction"].expand_dims(region=["a", "b"])
    factors["survivors"] = factors["survivors"].expand_dims(region=["a", "c"])
    with pytest.raises(InputError, match="region a, c, but reproduction has a, b"):
        from_reproduction(**factors)


def test_an_edited_history_is_checked_again(dionne):
    dionne["survival"][3] = np.nan
    with pytest.raises(InputError, match="survival: there is no finite value at age 15"):
        reconstruct(dionne)
    with pytest.raises(InputError, match="not a History"):
        reconstruct(dionne.drop_vars("calendar"))
