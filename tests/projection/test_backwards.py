import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import intergen
from intergen import InputError, backproject, from_surfaces, project
from tests.oracles import simulate


def setting(seed=1, step=5, years=50, migrants=False):
    truth = simulate(seed, step, extra_periods=round(years / step), migrants=migrants)
    people = truth.people().transpose("year", ...)[-round(years / step) - 1 :]
    return truth, from_surfaces(**truth.arguments()), people, people["year"].values[[-1, 0]]


@given(
    st.integers(0, 2**32),
    st.sampled_from([1, 2.5, 5, 10]),
    st.sampled_from([10, 50, 130]),
    st.booleans(),
)
def test_forwards_then_backwards_returns_every_cohort(seed, step, years, migrants):
    truth, history, people, (last, first) = setting(seed, step, years, migrants)
    result = backproject(history, project(history, people, first)["population"], last, first)
    errors = abs(result["population"] / people.values - 1)
    assert errors.where(result["source"] != "ascendance").max() < 1e-10
    assert errors.max() < 1e-8
    gone = result["age"] + last - result["year"] >= 100
    assert ((result["source"] == "ascendance") == gone).all()
    births = truth.births.sum("age")
    assert result["births"].values == pytest.approx(births.values, rel=1e-8)
    assert result["mothers_generation"].values == pytest.approx(
        (births / truth.fertility.sum("age")).values
    )


def test_an_open_group_and_a_missing_one_come_from_their_daughters():
    _, history, people, dates = setting()
    census = people[-1].drop_vars("age_width").sel(age=slice(85))
    census = census.where(census["age"] != 70) * np.where(census["age"] == 85, 1.5, 1)
    result = backproject(history, census, *dates)
    assert result["population"].values == pytest.approx(people.values)
    assert list(result["age"][result["source"][-1, 0] == "ascendance"]) == [70, 85, 90, 95]
    with pytest.raises(InputError, match="aged 5 are not counted"):
        backproject(history, census.where(census["age"] != 5), *dates)


def test_it_does_not_divide_by_a_survival_of_0():
    truth, history, people, dates = setting()
    kept = (truth.survival["age"] < 85) * 1.0
    history = history.assign(survival=history["survival"] * kept)
    women = people.sel(sex="female") * kept
    result = backproject(history.drop_vars("male_survival"), women, *dates)
    assert result["population"].values[:, 0] == pytest.approx(women.values)


@pytest.mark.parametrize(
    ("closure", "view"), [("births", "period"), ("calendar", "period"), ("calendar", "cohort")]
)
def test_the_matrix_gives_the_back_projection(closure, view):
    _, history, people, dates = setting()
    women = people[-1].sel(sex="female").drop_vars("age_width").sel(age=slice(90))
    matrix = intergen.backprojection_matrix(history, *dates, closure, view, open_age=90)
    expected = backproject(history, women, *dates, closure, view)["population"][0, 0]
    assert intergen.to_sparse(matrix) @ np.append(women, 0) == pytest.approx(expected.values)


def test_survivors_need_no_earlier_rates():
    _, history, people, (last, first) = setting()
    short = history.sel(period=slice(first, None))
    with pytest.raises(InputError, match=r"`backfill=True` .* `survivors_only=True`"):
        backproject(short, people, last, first)
    result = backproject(short, people, last, first, survivors_only=True)
    assert result["population"][0].dropna("age").values == pytest.approx(people.values[0, :, :10])
    assert set(result["source"].values[0, :, 10:].ravel()) == {"unknown"}


@pytest.mark.parametrize(("closure", "extinct"), [("calendar", 0.038), ("births", 0.088)])
def test_sweden_from_2017_to_1967_has_the_errors_in_the_manual(sweden, closure, extinct):
    history, register, _ = sweden
    result = backproject(history, register, 2017, 1967, closure, backfill=True).sel(year=1967)
    errors = abs(result["population"] / register.sel(year=1967) - 1)
    means = [
        errors.where(result["source"] == source).mean() for source in ("survival", "ascendance")
    ]
    assert means == pytest.approx([0.080, extinct], abs=5e-4)
