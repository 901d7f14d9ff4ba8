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
from tests.oracles import slow_solution

pytestmark = pytest.mark.filterwarnings("ignore:With the split")
CLOSURES = st.sampled_from([("calendar", "period"), ("calendar", "cohort"), ("births", "period")])


def random_history(seed, groups, time, changing=(), batched=(), ages=(15, 50)):
    """Only the level and what is `changing` have dates, and only what is `batched` has regions."""
    random, step = np.random.default_rng(seed), 100 / groups
    age, dates = step * np.arange(groups), 1800 + step * np.arange(2 * groups)
    fertile = xr.DataArray((age >= ages[0]) & (age <= ages[1]), coords={"age": age})

    def values(key, low, high, kind="period"):
        coords = {"region": list("ab")} if key in batched else {}
        coords |= {"scenario": range(3)} if key == "reproduction" else {}
        coords |= {kind: dates} if key in (*changing, "reproduction") else {}
        coords |= {} if key == "reproduction" else {"age": age}
        return xr.DataArray(random.uniform(low, high, [*map(len, coords.values())]), coords=coords)

    calendar = values("calendar", 0.1, 1, time) * fertile
    history = {
        "reproduction": values("reproduction", 0.5, 3, time),
        "calendar": calendar / calendar.sum("age"),
        "survival": values("survival", 0.97**step, 1),
        "births": values("births", 0.1, 1) * fertile,
        "migration": values("migration", -0.01 * step, 0.01 * step),
        "sex_ratio": 1.05,
    }
    return xr.Dataset(history)


def assert_matches_the_oracle(history, closure, view, split_age, path, **options):
    result = reconstruct(history, None, closure, view, split_age=split_age, left=True, **options)
    assert result.attrs["solver"] == path
    assert result["residual"].max() <= 1e-10
    last = {name: -1 for name in ("region", "scenario") if name in history.dims}
    split = int((history["age"] < split_age - 1e-9).sum())
    expected = slow_solution(history.isel(last), closure, view, split)
    for key, values in zip(("root", "share", "left"), expected, strict=True):
        assert result[key].isel(last).values == pytest.approx(values, abs=1e-9)
    without_left = reconstruct(history, None, closure, view, split_age=split_age, **options)
    xr.testing.assert_allclose(without_left["share"], result["share"], rtol=1e-8)


SHAPES = (
    st.integers(0, 2**32),
    st.sampled_from([10, 15, 20]),
    st.sampled_from(["period", "cohort"]),
)
SOME = st.sets(st.sampled_from(["calendar", "survival", "migration", "births", "reproduction"]))
SPLITS, AGES = (
    st.sampled_from([40, 50, 60]),
    st.sampled_from([(15, 50), (0, 40), (20, 40), (10, 65)]),
)


@given(*SHAPES, CLOSURES, SPLITS, AGES)
def test_the_shared_path(seed, groups, time, closure, split_age, ages):
    history = random_history(seed, groups, time, batched=["reproduction"], ages=ages)
    assert_matches_the_oracle(history, *closure, split_age, "shared")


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
