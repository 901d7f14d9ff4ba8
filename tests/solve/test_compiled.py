"""The compiled kernel: against the oracle, against NumPy, and on input that it must refuse."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import intergen
from intergen import InputError, reconstruct
from intergen.bench.cases import Case
from intergen.solve.compiled import batches
from tests.solve.random_histories import (
    AGES,
    CLOSURES,
    SHAPES,
    SOME,
    SPLITS,
    assert_matches_the_oracle,
    random_history,
)

pytest.importorskip("numba")
pytestmark = pytest.mark.filterwarnings("ignore:With the split")
EVERYTHING = ["calendar", "survival", "migration", "births"]


@settings(max_examples=30)
@given(*SHAPES[:2], CLOSURES, SPLITS, AGES, SOME, SOME, st.sampled_from([1, 3, 8, 11]))
def test_against_the_oracle(seed, groups, closure, split_age, ages, changing, batched, scenarios):
    history = random_history(seed, groups, "period", changing, batched, ages, scenarios)
    by_numpy = reconstruct(history, None, *closure, split_age=split_age, solver="structured")
    path = by_numpy.attrs["solver"]
    assert_matches_the_oracle(history, *closure, split_age, path, solver="compiled")
    compiled = reconstruct(history, None, *closure, split_age=split_age, solver="compiled")
    xr.testing.assert_allclose(compiled, by_numpy, rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize("year", [1850, 1950, 2000])
def test_in_blocks_at_any_date_and_in_any_order_in_memory(year, monkeypatch):
    monkeypatch.setattr(batches, "_CELLS_AT_ONCE", 1)
    history = random_history(3, 20, "period", EVERYTHING, EVERYTHING, scenarios=13)
    history["survival"] = history["survival"].copy(data=np.asfortranarray(history["survival"]))
    history["male_survival"] = history["survival"] ** 1.2
    options = {"backfill": year < 1900, "total": 1000}
    compiled, dense = (
        reconstruct(history, year, solver=s, **options) for s in ("compiled", "dense")
    )
    xr.testing.assert_allclose(compiled, dense, rtol=1e-8, atol=1e-10)
    assert "compiled" in compiled.attrs


def test_members_with_births_at_other_ages():
    early, late = (
        random_history(4, 20, "period", ["calendar"], ages=ages, scenarios=9)
        for ages in ((10, 30), (25, 50))
    )
    history = xr.concat([early, late], "region")
    xr.testing.assert_allclose(
        reconstruct(history, solver="compiled"), reconstruct(history, solver="dense"), atol=1e-9
    )


@pytest.mark.parametrize("period", [1800, 1995])  # The first is older than anyone alive.
@pytest.mark.parametrize("batched", [(), EVERYTHING])
@pytest.mark.parametrize(
    ("key", "age", "value"),
    [
        ("survival", 95, np.nan),
        ("survival", 95, 1.1),
        ("survival", 0, -0.1),
        ("calendar", 90, np.nan),
        ("calendar", 90, -1e-6),
        ("calendar", 25, 0.9),
        ("calendar", 25, np.inf),
    ],
)
def test_it_refuses_what_numpy_refuses_in_the_same_words(key, age, value, batched, period):
    history = random_history(5, 20, "period", EVERYTHING, batched, scenarios=9)
    history[key].loc[{"period": period, "age": age} | ({"region": "b"} if batched else {})] = value
    with pytest.raises(InputError) as by_numpy:
        reconstruct(history, solver="structured")
    with pytest.raises(InputError) as compiled:
        reconstruct(history, solver="compiled")
    assert str(compiled.value) == str(by_numpy.value)


@pytest.fixture
def always_chosen(monkeypatch):
    monkeypatch.setattr(batches, "FEWEST_MEMBERS", 1)
    monkeypatch.setattr(batches, "_LOADING_SECONDS", 0)


@pytest.mark.usefixtures("always_chosen")
def test_an_irregular_member_falls_back_and_a_bad_one_is_named():
    history = random_history(2, 20, "period", ["calendar"], ["calendar"])
    kept = (history["region"] == "a") | history["age"].isin([20, 30, 45])
    gappy = history["calendar"].where(kept, 0)
    history["calendar"] = gappy / gappy.sum("age")
    assert_matches_the_oracle(history, "calendar", "period", 50, "banded, and explicit for 3")
    assert "compiled" in reconstruct(history).attrs
    history["reproduction"].loc[{"scenario": 2, "period": 1950}] = 0
    with pytest.raises(InputError, match=r"\(scenario 2, region a\): there are no births in 1950"):
        reconstruct(history)
    with pytest.raises(InputError, match="no births in any period"):
        reconstruct(history.assign(reproduction=0 * history["reproduction"]))
    with pytest.raises(InputError, match="the births closure needs births"):
        reconstruct(history.drop_vars("births"), closure="births")
    with pytest.raises(InputError, match="a split at age 500"):
        reconstruct(history, split_age=500)


@pytest.mark.usefixtures("always_chosen")
def test_without_numba_or_by_cohort_numpy_serves(monkeypatch):
    by_cohort = random_history(6, 20, "cohort")
    assert "compiled" not in reconstruct(by_cohort).attrs
    with pytest.raises(InputError, match="takes fertility by period"):
        reconstruct(by_cohort, solver="compiled")
    monkeypatch.setattr(batches, "_kernel", lambda: None)
    history = Case(20, 10, "levels").inputs()()
    assert "compiled" not in reconstruct(history).attrs
    with pytest.raises(InputError, match=r"\.\[fast\]"):
        reconstruct(history, solver="compiled")


def test_a_lazy_batch():
    pytest.importorskip("dask")
    history = Case(20, 20, "surfaces").inputs()()
    lazy = reconstruct(history.chunk(scenario=9), solver="compiled")
    xr.testing.assert_allclose(lazy.compute(), reconstruct(history, solver="dense"), atol=1e-9)


def test_the_papers_example():
    root = reconstruct(intergen.load_example("dionne"), solver="compiled")["root"]
    assert root == pytest.approx(1.00033, abs=5e-6)  # Dionne (1996), Table 3.


def test_a_small_job_does_not_load_numba():
    code = (
        "import sys, intergen; from intergen.bench.cases import Case;"
        "intergen.reconstruct(Case(20, 5000, 'surfaces').inputs()()); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
