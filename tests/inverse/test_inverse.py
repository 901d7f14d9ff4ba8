from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import intergen
from intergen import InputError, ModelWarning, infer_fertility, infer_population, infer_survival
from tests.oracles import simulate
from tests.tables import death_rates, fertility_rates

TABLE = pd.read_csv(
    Path(__file__).parents[1] / "matrices/dionne_table3.csv", index_col="age"
).to_xarray()


def test_the_levels_of_table_3(dionne):
    result = infer_fertility(
        dionne.assign(reproduction=9 + 0 * dionne["reproduction"]), TABLE["right"]
    )
    latest_first = result.isel(period=slice(None, None, -1))
    assert latest_first["reproduction"].values[:10] == pytest.approx(
        TABLE["R"].values[:10], rel=1e-3
    )
    assert latest_first["total_fertility"].values[:10] == pytest.approx(
        2.05 * TABLE["R"].values[:10], rel=1e-3
    )
    status = list(latest_first["status"].values)
    assert (status[:10], status[10], status[-3:]) == (
        ["determined"] * 10,
        "weak",
        ["undetermined"] * 3,
    )
    assert result["total_fertility"].isnull().equals(result["status"] == "undetermined")


def test_total_fertility_in_sweden(sweden):
    history, register, fertility = sweden
    found = infer_fertility(history, register)["total_fertility"].sel(period=slice(2002, 2016))
    assert abs(found / fertility.sum("age") - 1).max() < 0.025


def test_weak_periods_are_within_their_uncertainty_in_a_transition():
    history = intergen.from_transition(1900, 80, end=2000)
    census = intergen.reconstruct(history, closure="renewal")["share"]
    result = infer_fertility(history, census)
    errors = abs(np.log(result["reproduction"] / history["reproduction"]))
    assert errors[result["status"] == "determined"].max() < 0.002
    assert (errors / result["uncertainty"]).max() < 2


def test_periods_without_rates_or_without_a_count_are_undetermined():
    truth = simulate(1)
    history, women = intergen.from_surfaces(**truth.arguments()), truth.people()[0, -1]
    recent = infer_fertility(history.isel(period=slice(-4, None)), women.drop_isel(age=1))
    assert list(recent["status"].values[-5:]) == [
        "undetermined",
        *["determined"] * 2,
        "undetermined",
        "determined",
    ]
    assert recent["total_fertility"][-1] == pytest.approx(truth.fertility[-1].sum())


@pytest.mark.parametrize(
    "anchor",
    [
        {"life_expectancy": 5 * TABLE["L"].sum().item()},
        {"survival_ratio": (50, (TABLE["L"][10] / TABLE["L"][9]).item())},
        {"past_births": (1950, (2.05 * TABLE["right"][8] / TABLE["L"][8]).item())},
    ],
)
def test_the_survivors_of_table_3(dionne, anchor):
    result = infer_survival(
        dionne.assign(survival=dionne["survival"] / 2), TABLE["right"], **anchor
    )
    assert result["survivors"].values == pytest.approx(TABLE["L"].values, rel=0.01)


def test_without_an_anchor_the_refusal_explains_why(dionne):
    with pytest.raises(InputError, match=r"same at every age leaves no trace.*Give one anchor"):
        infer_survival(dionne, TABLE["right"])
    tilted = dionne.assign(survival=dionne["survival"] * np.where(dionne["age"] > 0, 0.9, 1))
    reproduced = intergen.reconstruct(tilted)
    assert reproduced["root"] == pytest.approx(1.00033, abs=1e-5)
    assert reproduced["share"].values == pytest.approx(TABLE["right"].values, abs=1e-5)


@pytest.mark.parametrize(
    ("closure", "view"), [("calendar", "period"), ("calendar", "cohort"), ("births", "period")]
)
def test_survival_comes_back_from_published_rates(closure, view):
    given = {"step": 5, "births": 1000 * fertility_rates(), "migration": 0.003 + 0 * death_rates()}
    mortality = 3 * death_rates([1900]).squeeze(drop=True)
    truth = intergen.from_rates(fertility_rates(), mortality, **given)
    census = intergen.reconstruct(truth, None, closure, view)["share"]
    anchor = (40, truth["survival"].sel(age=40).item())
    history = intergen.from_rates(fertility_rates(), None, **given)
    found = infer_survival(history, census, None, closure, view, survival_ratio=anchor)
    assert found["survival"].values == pytest.approx(truth["survival"].values, rel=1e-7)


def test_survivors_that_rise_are_reported_and_bad_anchors_refused(dionne):
    with pytest.warns(ModelWarning, match="survivors rise"):
        infer_survival(dionne, TABLE["right"], life_expectancy=100)
    for anchor in ({"survival_ratio": (0, 0.9)}, {"past_births": (1990, 1)}):
        with pytest.raises(InputError, match="no anchor"):
            infer_survival(dionne, TABLE["right"], **anchor)
    with pytest.raises(InputError, match="nobody is counted at age 20"):
        infer_survival(dionne, TABLE["right"].drop_sel(age=20), life_expectancy=70)


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("closure", ["calendar", "births"])
def test_an_undercount_of_young_children_is_found_and_sized(closure, step):
    truth = simulate(2, step)
    women = truth.people()[0, -1]
    women = women.copy(data=np.random.default_rng(1).poisson(1e8 * women / women.sum()))
    census = women.where(women["age"] >= 5, 0.9 * women)
    residual = infer_population(
        intergen.from_surfaces(**truth.arguments()), census, closure=closure
    )["residual"]
    assert residual.sel(age=slice(4)).values == pytest.approx(-0.1, abs=0.01)
    assert abs(residual.sel(age=slice(5, 49))).max() < 0.01


def test_missing_groups_are_estimated():
    truth = simulate(3)
    history, women = intergen.from_surfaces(**truth.arguments()), truth.people()[0, -1]
    census = women.drop_vars("age_width").sel(age=slice(5, 85)).drop_sel(age=[30, 55])
    result = infer_population(history, census, closure="births")
    assert result["population"].values == pytest.approx(women.values)
    assert list(result["age"][result["observed"].isnull()]) == [0, 30, 55, 85, 90, 95]
    with pytest.raises(InputError, match="too many ages are missing"):
        infer_population(history, women.where(women["age"] == 95), closure="births")


@pytest.mark.parametrize(
    "solve",
    [infer_fertility, infer_population, lambda *given: infer_survival(*given, life_expectancy=70)],
)
def test_a_batch_of_censuses(dionne, solve):
    other = TABLE["right"] * 1.005 ** np.arange(20)
    both = xr.concat([TABLE["right"], other], "region").assign_coords(region=["a", "b"])
    xr.testing.assert_allclose(solve(dionne, both).sel(region="b", drop=True), solve(dionne, other))
