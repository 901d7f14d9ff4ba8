import numpy as np
import pytest
import xarray as xr

import intergen
from intergen import reconstruct, sensitivity
from tests.oracles import simulate


def histories():
    truth = simulate(5, step=10, extra_periods=1, migrants=True)
    changing = intergen.from_surfaces(**truth.arguments())
    by_cohort = changing[["reproduction", "calendar"]].rename(period="cohort")
    return {
        "changing": changing,
        "constant": changing.isel(period=3, drop=True),
        "held": changing.isel(period=slice(-6, None)),
        "by cohort": changing.assign(by_cohort),
        "level by cohort": changing.isel(period=0, drop=True).assign(
            reproduction=by_cohort["reproduction"]
        ),
    }


@pytest.mark.parametrize("kind", histories())
@pytest.mark.parametrize(
    ("closure", "view"), [("calendar", "period"), ("calendar", "cohort"), ("births", "period")]
)
def test_every_derivative_agrees_with_finite_differences(kind, closure, view):
    history, options = histories()[kind], {"closure": closure, "view": view, "backfill": True}
    found = sensitivity(history, **options).sel(measure="sensitivity")
    for key in ("reproduction", "calendar", "survival"):
        values = history[key]
        # Each cell is moved in a member of its own; only upwards, since some are 0.
        moves = np.eye(values.size).reshape(-1, *values.shape)
        steps = xr.DataArray([0, 1e-6, 2e-6], dims="step") * xr.DataArray(
            moves, dims=("cell", *values.dims)
        )
        moved = reconstruct(history.assign({key: values + steps}), **options)
        for output in ("root", "share"):
            slopes = moved[output].dot(xr.DataArray([-1.5e6, 2e6, -0.5e6], dims="step"))
            expected = slopes.transpose(..., "cell").values.reshape(
                found[f"{output}_to_{key}"].shape
            )
            assert np.abs(found[f"{output}_to_{key}"].values - expected).max() < 1e-6


def test_identities_of_the_elasticities(dionne):
    found = sensitivity(dionne).sel(measure="elasticity")
    assert found["root_to_calendar"].sum() == pytest.approx(found["root_to_reproduction"].sum())
    assert abs(found["share_to_survival"].dot(found["share"].rename(age="share_age"))).max() < 1e-12
    # Mortality that is the same at every age leaves no trace.
    assert abs(found["share_to_survival"][:, 1:].sum("age")).max() < 1e-12


def test_a_batch(dionne):
    level = dionne["reproduction"] * xr.DataArray([1, 2], coords={"scenario": ["a", "b"]})
    second = sensitivity(dionne.assign(reproduction=level)).sel(scenario="b", drop=True)
    xr.testing.assert_allclose(
        second, sensitivity(dionne.assign(reproduction=2 * dionne["reproduction"]))
    )
