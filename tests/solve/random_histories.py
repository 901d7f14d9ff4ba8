"""Small random batches, and their comparison with the loop-by-loop oracle."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import strategies as st

from intergen import reconstruct
from tests.oracles import slow_solution

CLOSURES = st.sampled_from([("calendar", "period"), ("calendar", "cohort"), ("births", "period")])


def random_history(seed, groups, time, changing=(), batched=(), ages=(15, 50), scenarios=3):
    """Only the level and what is `changing` have dates, and only what is `batched` has regions."""
    random, step = np.random.default_rng(seed), 100 / groups
    age, dates = step * np.arange(groups), 1800 + step * np.arange(2 * groups)
    fertile = xr.DataArray((age >= ages[0]) & (age <= ages[1]), coords={"age": age})

    def values(key, low, high, kind="period"):
        coords = {"region": list("ab")} if key in batched else {}
        coords |= {"scenario": range(scenarios)} if key == "reproduction" else {}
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
