"""Every fast path against the loop-by-loop oracle."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import intergen
from intergen import InputError, reconstruct
from intergen.bench.cases import Case
from intergen.core import memory
from intergen.solve import reconstruction, roots
from tests.solve.random_histories import (
    AGES,
    CLOSURES,
    SHAPES,
    SOME,
    SPLITS,
    assert_matches_the_oracle,
    random_history,
)

pytestmark = pytest.mark.filterwarnings("ignore:With the split")


@settings(max_examples=25)
@given(*SHAPES, CLOSURES, SPLITS, AGES)
def test_the_shared_path(seed, groups, time, closure, split_age, ages):
    history = random_history(seed, groups, time, batched=["reproduction"], ages=ages)
    assert_matches_the_oracle(history, *closure, split_age, "shared")


@settings(max_examples=25)
@given(*SHAPES, CLOSURES, SPLITS, AGES, SOME)
def test_the_fft_path(seed, groups, time, closure, split_age, ages, batched):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(roots, "FFT_FROM", 0)
        history = random_history(seed, groups, time, batched=batched, ages=ages)
        assert_matches_the_oracle(history, *closure, split_age, "fft")


@settings(max_examples=40)
@given(*SHAPES, CLOSURES, SPLITS, AGES, SOME, SOME, st.sampled_from([1, 2, 4, 100]))
def test_the_banded_path_in_blocks(
    seed, groups, time, closure, split_age, ages, changing, batched, size
):
    changing = changing if changing & {"calendar", "survival", "migration"} else {"survival"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reconstruction, "members_at_once", lambda *_: size)
        history = random_history(seed, groups, time, changing, batched, ages)
        assert_matches_the_oracle(history, *closure, split_age, "banded")


@pytest.mark.parametrize("solver", ["dense", "arpack"])
def test_a_forced_solver(solver):
    history = random_history(1, 20, "period", ["survival"])
    assert_matches_the_oracle(history, "calendar", "period", 50, solver, solver=solver)


@pytest.mark.parametrize(
    "case", [Case(20, 2000, "levels"), Case(20, 600, "surfaces"), Case(520, 1, "levels")]
)
def test_large_problems_agree_with_a_dense_solve(case):
    history = case.inputs()()
    told = []
    result = reconstruct(history, progress=lambda *progress: told.append(progress))
    dense = reconstruct(history.isel(scenario=slice(-20, None)), solver="dense")
    xr.testing.assert_allclose(
        result[["root", "share"]].isel(scenario=slice(-20, None)),
        dense[["root", "share"]],
        rtol=1e-8,
    )
    assert "explicit" not in result.attrs["solver"]
    assert told[-1] == (case.scenarios, case.scenarios)


def test_an_irregular_member_falls_back_and_a_bad_one_is_named(monkeypatch):
    monkeypatch.setattr(reconstruction, "members_at_once", lambda *_: 2)
    history = random_history(2, 20, "period", ["calendar"], ["calendar"])
    gappy = history["calendar"].where(
        (history["region"] == "a") | history["age"].isin([20, 30, 45]), 0
    )
    history["calendar"] = gappy / gappy.sum("age")
    assert_matches_the_oracle(history, "calendar", "period", 50, "banded, and explicit for 3")
    with pytest.raises(InputError, match=r"region b.*structured solver"):
        reconstruct(history, solver="structured")
    history["reproduction"].loc[{"scenario": 2, "period": 1950}] = 0
    with pytest.raises(InputError, match=r"\(scenario 2, region a\): there are no births in 1950"):
        reconstruct(history)


def test_a_daily_model_is_solved_but_its_matrix_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "installed_memory", lambda: 16e9)
    history = Case(36_500, 1, "levels").inputs()().isel(scenario=0, drop=True)
    constant = history.assign(reproduction=1.2).drop_dims("period", errors="ignore")
    yearly = (
        Case(400, 1, "levels").inputs()().drop_dims(["period", "scenario"]).assign(reproduction=1.2)
    )
    assert reconstruct(constant)["root"] == pytest.approx(
        reconstruct(yearly)["root"].item(), abs=1e-3
    )
    for refused in (
        intergen.general_matrix,
        intergen.descendance_matrix,
        lambda h: reconstruct(h, solver="arpack"),
    ):
        with pytest.raises(
            InputError, match=r"matrix of [\d,]+ entries would take about \d+.\d GB.*needs none"
        ):
            refused(history)
    with pytest.raises(InputError, match="tables by two ages"):
        intergen.kin(history)


@pytest.mark.parametrize("changing", [False, True])
@pytest.mark.parametrize("scale", [1e-4, 1e-3, 3e-3, 10])
def test_rates_in_another_unit_never_give_a_lesser_root(dionne, scale, changing):
    survival = dionne["survival"].expand_dims({"period": dionne["period"]} if changing else {})
    history = dionne.assign(reproduction=scale * dionne["reproduction"], survival=survival)
    matrix = intergen.to_dense(intergen.general_matrix(history))
    expected = np.linalg.eigvals(matrix.values).real.max()
    assert reconstruct(history)["root"] == pytest.approx(expected, rel=1e-9)
