from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from intergen import (
    InputError,
    ModelWarning,
    ascendance_matrix,
    descendance_matrix,
    from_reproduction,
    from_surfaces,
    general_matrix,
    reconstruct,
    to_dense,
    to_sparse,
)
from tests.oracles import simulate, slow_matrices

TABLE_3 = pd.read_csv(Path(__file__).with_name("dionne_table3.csv"), index_col="age").to_xarray()
PRINTED = pd.read_csv(Path(__file__).with_name("dionne_table3_matrix.csv"), index_col="age")
L, R, P = (TABLE_3[column] for column in "LRp")


def by_cohort():
    """Table 3's levels, read as those of the cohorts."""
    levels = xr.DataArray(R.values, coords={"cohort": 1990 - R["age"].values})
    return from_reproduction(L, levels, P)


def test_table_3(dionne):
    assert_allclose(to_dense(general_matrix(dionne)), PRINTED, atol=1.5e-5, rtol=0)
    result = reconstruct(dionne)
    assert round(result["root"].item(), 5) == 1.00033
    assert_allclose(result["share"], TABLE_3["right"], atol=1.5e-5, rtol=0)
    assert_allclose(result["left"], TABLE_3["left"], atol=1.5e-5, rtol=0)


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.sampled_from([2.5, 5, 10]), st.sampled_from(["period", "cohort"]))
def test_entries_equal_the_slow_loops(seed, step, view):
    simulation = simulate(seed, step)
    history = from_surfaces(simulation.fertility, simulation.survival, sex_ratio=1)
    expected = slow_matrices(simulation.fertility.values / 2, simulation.survival.values, view)
    assert_allclose(to_dense(descendance_matrix(history)), expected[0], rtol=1e-12)
    assert_allclose(to_dense(ascendance_matrix(history, view=view)), expected[1], rtol=1e-12)


def test_cohort_rates_follow_displays_2a_and_4a():
    cell = {"daughter_age": 5, "mother_age": 25}
    survivors, level = L.to_series(), R.sel(age=25).item()
    expected = survivors[5] * 0.20 * survivors[20] / survivors[25] * level
    assert descendance_matrix(by_cohort()).sel(cell) == pytest.approx(expected)
    expected = 0.20 * (survivors[25] / survivors[20]) / (survivors[5] * level)
    assert ascendance_matrix(by_cohort(), view="cohort").sel(cell) == pytest.approx(expected)


@pytest.mark.parametrize("view", ["period", "cohort"])
def test_the_same_rates_by_cohort_give_the_same_general_matrix(view):
    simulation = simulate(4, extra_periods=30)
    diagonals = [
        simulation.fertility.isel(age=a).shift(period=-a, fill_value=0.0) for a in range(20)
    ]
    cohort_rates = xr.concat(diagonals, "age").rename(period="cohort")
    matrices = [
        general_matrix(from_surfaces(rates, simulation.survival), 2100, view=view)
        for rates in (simulation.fertility, cohort_rates)
    ]
    xr.testing.assert_allclose(*matrices)


def test_the_period_view_of_cohort_rates_needs_older_cohorts():
    with pytest.raises(InputError, match=r'cohorts from 1860.*`view="cohort"`'):
        general_matrix(by_cohort())
    assert "1860-1894" in general_matrix(by_cohort(), backfill=True).attrs["assumptions"]


def test_a_childless_cohort_cannot_be_traced_from_its_daughters():
    history = by_cohort()
    history["reproduction"].loc[{"cohort": 1920}] = 0
    with pytest.raises(InputError, match=r"aged 70 \(born in 1920-1924\) has no births"):
        general_matrix(history, view="cohort")


def test_cohorts_too_young_for_children_may_be_left_out():
    mothers_only = by_cohort().sel(cohort=slice(None, 1975))
    shares = [reconstruct(h, 1995, view="cohort")["share"] for h in (mothers_only, by_cohort())]
    assert_allclose(*shares)


def test_as_persons_the_rows_add_up_to_the_population():
    simulation = simulate(5)
    history = from_surfaces(
        simulation.fertility, simulation.survival, simulation.births, simulation.sex_ratio
    )
    women = simulation.women[-1]
    daughters = to_dense(descendance_matrix(history, population=women)).sum("mother_age")
    mothers = to_dense(ascendance_matrix(history, closure="births", population=women))
    assert_allclose(daughters[:10], women[:10])
    assert_allclose(mothers.sum("daughter_age")[10:], women[10:])


def test_only_the_band_is_stored(dionne):
    matrix = to_sparse(general_matrix(dionne))
    assert matrix.nnz == np.count_nonzero(PRINTED)
    assert_allclose(matrix.toarray(), PRINTED, atol=1.5e-5)


def test_the_split_age_moves():
    simulation = simulate(6, oldest=120)
    history = from_surfaces(simulation.fertility, simulation.survival)
    general = to_dense(general_matrix(history, split_age=60))
    assert_allclose(general[:12], to_dense(descendance_matrix(history))[:12])
    assert_allclose(general[12:], to_dense(ascendance_matrix(history))[12:])


def test_a_split_that_cuts_fertility_off_is_reported(dionne):
    with pytest.warns(ModelWarning, match="leaves out 10% .* beyond the oldest age"):
        general_matrix(dionne, split_age=65)
    with pytest.warns(ModelWarning, match="leaves out 10% .* not born yet"):
        general_matrix(dionne, split_age=35)
    for split_age in (10, 90):
        with pytest.raises(InputError, match="from 15 to 85"):
            general_matrix(dionne, split_age=split_age)


def test_extinct_cohorts_keep_their_daughters_on_the_basis_of_births(dionne):
    dionne["survival"].loc[{"age": 90}] = 0
    with pytest.warns(ModelWarning, match="Nobody is alive at the ages 90, 95"):
        assert np.isfinite(general_matrix(dionne)).all()
    result = reconstruct(dionne)
    births = result["cohort_births"].values
    assert_allclose(
        to_sparse(general_matrix(dionne, basis="births")) @ births, 1.00033 * births, 1e-5
    )


def test_batches_come_before_the_entries(dionne):
    scale = xr.DataArray([1, 2], coords={"scenario": ["low", "high"]})
    matrices = descendance_matrix(dionne.assign(reproduction=dionne["reproduction"] * scale))
    assert to_dense(matrices).dims == ("scenario", "daughter_age", "mother_age")
    assert_allclose(matrices.sel(scenario="high"), 2 * descendance_matrix(dionne))
    with pytest.raises(InputError, match="batch over scenario"):
        to_sparse(matrices)


def test_renewal_has_no_matrix(dionne):
    with pytest.raises(InputError, match="Choose calendar, births"):
        general_matrix(dionne, closure="renewal")
