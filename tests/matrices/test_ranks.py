import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import intergen
from intergen import InputError, ascendance_matrix, descendance_matrix, to_dense
from tests.oracles import simulate, simulations, slow_matrices


def split(values, ranks=3):
    shares = np.random.default_rng(0).dirichlet(np.ones(ranks), values.shape)
    return values * xr.DataArray(shares, coords={**values.coords, "rank": range(1, ranks + 1)})


@settings(max_examples=12)
@given(simulations(), st.integers(1, 7))
def test_summed_over_ranks_the_matrices_are_those_of_all_ranks(truth, ranks):
    others = (truth.survival, truth.births, truth.sex_ratio)
    whole = intergen.from_surfaces(truth.fertility, *others)
    history = intergen.from_surfaces(split(truth.fertility, ranks), *others)
    for build, options in (
        (descendance_matrix, {}),
        (ascendance_matrix, {}),
        (ascendance_matrix, {"view": "cohort"}),
        (ascendance_matrix, {"closure": "births"}),
    ):
        summed = build(history, by_rank=True, **options).sum("rank")
        np.testing.assert_allclose(summed, build(whole, **options), rtol=1e-12)


def test_each_rank_and_sex_against_the_loop_by_loop_matrix():
    truth = simulate(1)
    fertility = split(truth.fertility)
    history = intergen.from_surfaces(
        fertility, truth.survival, sex_ratio=truth.sex_ratio, male_survival=truth.male_survival
    )
    matrix = to_dense(descendance_matrix(history, by_rank=True, by_sex=True))
    assert matrix.dims == ("sex", "rank", "daughter_age", "mother_age")
    daughters = (fertility.sel(rank=2) / (1 + truth.sex_ratio)).values
    expected, _ = slow_matrices(daughters, truth.survival.values, "period")
    assert matrix.sel(sex="female", rank=2).values == pytest.approx(expected)
    sons = expected * (truth.men[-1] / truth.women[-1]).values[:, None]
    assert matrix.sel(sex="male", rank=2).values == pytest.approx(sons)


@pytest.mark.parametrize("time", ["period", "cohort"])
def test_the_entries_of_the_papers_table_4(dionne, time):
    """In V the level is that of the row's period, and in VI that of the column's cohort."""
    survivors = dionne["survival"].cumprod("age")
    level = split(dionne["reproduction"]).rename(period=time)
    calendar = split(dionne["calendar"])
    calendar = calendar / calendar.sum("age")
    history = intergen.from_reproduction(survivors, level, calendar)
    entry = descendance_matrix(history, by_rank=True).sel(daughter_age=5, mother_age=25, rank=2)
    L, p = survivors.sel(age=[5, 20, 25]).values, calendar.sel(age=20, rank=2)
    R = level.sel({time: 1985 if time == "period" else 1965, "rank": 2})
    assert entry.item() == pytest.approx((L[0] * p * R * L[1] / L[2]).item())


def test_the_entries_of_the_papers_appendix(dionne):
    survivors, calendar = dionne["survival"].cumprod("age"), split(dionne["calendar"])
    history = intergen.from_reproduction(survivors, dionne["reproduction"], calendar)
    entry = ascendance_matrix(history, by_rank=True).sel(daughter_age=5, mother_age=20, rank=3)
    L, p = survivors.sel(age=[5, 15, 20]).values, calendar.sel(age=15, rank=3).item()
    assert entry.item() == pytest.approx(p * L[2] / L[1] / (L[0] * 1.1))


def test_ranks_are_saved_and_checked(ranked, tmp_path):
    intergen.save_history(ranked, tmp_path / "ranks.nc")
    xr.testing.assert_identical(intergen.load_history(tmp_path / "ranks.nc"), ranked)
    with pytest.raises(InputError, match=r"rank_shares: the shares add up to .* Keep every rank"):
        descendance_matrix(ranked.sel(rank=[1, 2]))
    with pytest.raises(InputError, match="not by birth rank"):
        descendance_matrix(ranked.drop_dims("rank"), by_rank=True)


def test_no_births_give_an_empty_descendance_matrix(ranked):
    barren = ranked.assign(reproduction=0 * ranked["reproduction"])
    assert descendance_matrix(barren, by_rank=True).shape == (5, 0)
