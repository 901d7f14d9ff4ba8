"""The matrices with labels.

A matrix is a DataArray of its stored entries, along a dimension `entry` whose index has two levels:
the age of the row and the age of the column. Batch dimensions come before it.
"""

from typing import Literal, get_args

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import csr_array

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume_aloud
from intergen.core.grid import Floats, Labels
from intergen.core.memory import require_memory
from intergen.core.results import Meaning, returns
from intergen.core.validators import require_choice
from intergen.core.wording import describe_labels
from intergen.errors import InputError
from intergen.history.alignment import conform
from intergen.matrices import coefficients
from intergen.matrices.coefficients import Entries, View, Weights
from intergen.matrices.window import Window, open_window, require_lifetime_of_rates

Basis = Literal["survivors", "births"]
MATRIX = {
    "coefficient": Meaning("women of the row's cohort for each woman of the column's", "1"),
    "persons": Meaning("women of the row's cohort that those of the column's account for", "count"),
}


@returns(MATRIX)
def descendance_matrix(
    history: xr.Dataset,
    year: float | None = None,
    *,
    population: xr.DataArray | None = None,
    basis: Basis = "survivors",
    by_rank: bool = False,
    by_sex: bool = False,
    backfill: bool = False,
) -> xr.DataArray:
    """Dionne's matrix I (rates by period) or II (by cohort), by `daughter_age` and `mother_age`.

    D[i, j] = L[i] F[t(i), a] S[j, a] / L[j] is the number of living daughters in group i for
    each living woman of group j = i + a.

    Args:
        year: the reference date; by default the end of the last period.
        population: women by age. With it the entries are persons, as the paper prints them;
            without it they are coefficients.
        basis: "births" links the cohorts' births in place of their survivors, and `population`
            is then births. Only this basis keeps the daughters of cohorts that have died out.
        by_rank: split each entry along `rank`, which gives the paper's matrix V or VI.
        by_sex: give sons beside daughters, along `sex`, with male survival if the History has it.
        backfill: hold the first rates for the years before the history starts.
    """
    window = _window(history, year, backfill, basis=basis)
    entries = coefficients.descendance(window)
    names = ("daughter_age", "mother_age")
    return _matrix(window, entries, names, population, basis, by_rank=by_rank, by_sex=by_sex)


@returns(MATRIX)
def ascendance_matrix(
    history: xr.Dataset,
    year: float | None = None,
    closure: Weights = "calendar",
    view: View = "period",
    *,
    population: xr.DataArray | None = None,
    basis: Basis = "survivors",
    by_rank: bool = False,
    backfill: bool = False,
) -> xr.DataArray:
    """Dionne's matrix III (period view) or IV (cohort view), by `mother_age` and `daughter_age`.

    A[j, i] = L[j] p[t(i), a] / (R S[j, a] L[i]) is the number of living women of group j = i + a
    that each living daughter of group i stands for. The `births` closure weights by the shares
    of births in place of the calendar. With `by_rank`, p is spread over both age and the
    daughter's rank, as in the paper's appendix. The other arguments are as in `descendance_matrix`.
    """
    window = _window(history, year, backfill, closure=closure, view=view, basis=basis)
    entries = coefficients.ascendance(window, closure, view, backfill)
    names = ("mother_age", "daughter_age")
    matrix = _matrix(window, entries, names, population, basis, by_rank=by_rank)
    return matrix.assign_attrs(closure=closure, view=view)


@returns(MATRIX)
def general_matrix(
    history: xr.Dataset,
    year: float | None = None,
    closure: Weights = "calendar",
    view: View = "period",
    *,
    split_age: float | None = None,
    population: xr.DataArray | None = None,
    basis: Basis = "survivors",
    backfill: bool = False,
) -> xr.DataArray:
    """The matrix whose dominant right vector is the age structure, by `age` and `source_age`.

    Its rows under `split_age` (50 by default) are those of `descendance_matrix`, and the others
    those of `ascendance_matrix`, whose arguments it shares.
    """
    window = _window(history, year, backfill, closure=closure, view=view, basis=basis)
    split_age = coefficients.split_age_or_default(window, split_age)
    entries = coefficients.general(window, closure, view, split_age, backfill)
    matrix = _matrix(window, entries, ("age", "source_age"), population, basis)
    return matrix.assign_attrs(closure=closure, view=view, split_age=split_age)


def to_dense(matrix: xr.DataArray) -> xr.DataArray:
    """A matrix with one dimension for its rows and one for its columns, zeros included."""
    index = matrix.indexes["entry"]
    members, groups = matrix.size // max(index.size, 1), index.levshape[0]
    require_memory(24 * members * groups**2, f"A dense matrix of {groups:,} ages", "Use to_sparse.")
    every_age = dict.fromkeys(index.names, index.levels[0].to_numpy())
    return matrix.unstack("entry", fill_value=0.0).reindex(every_age, fill_value=0.0)


def to_sparse(matrix: xr.DataArray) -> csr_array:
    """A matrix as a SciPy array, with rows and columns in order of age."""
    if matrix.ndim > 1:
        batch = ", ".join(str(dimension) for dimension in matrix.dims if dimension != "entry")
        raise InputError(f"matrix: it is a batch over {batch}. Choose one member with .sel().")
    index = matrix.indexes["entry"]
    return csr_array((matrix.values, tuple(index.codes)), shape=index.levshape)


def with_index(
    matrix: xr.DataArray, ages: Labels, entries: Entries, names: tuple[str, str]
) -> xr.DataArray:
    index = pd.MultiIndex([ages] * 2, [entries.rows, entries.columns], names=names)
    return matrix.assign_coords(xr.Coordinates.from_pandas_multiindex(index, "entry"))


def from_dense(window: Window, dense: Floats, ages: Labels) -> xr.DataArray:
    """A matrix by `age` and `source_age`, with the entries that any member of the batch has."""
    rows, columns = np.nonzero(dense.reshape(-1, *dense.shape[-2:]).any(axis=0))
    entries = Entries(rows, columns, dense[..., rows, columns])
    matrix = with_index(
        window.labelled(entries.values, "entry"), ages, entries, ("age", "source_age")
    )
    return matrix.rename("coefficient")


def _window(history: xr.Dataset, year: float | None, backfill: bool, **choices: str) -> Window:
    allowed = {"closure": Weights, "view": View, "basis": Basis}
    for option, choice in choices.items():
        require_choice(option, choice, get_args(allowed[option]))
    window = open_window(history, year)
    require_lifetime_of_rates(window, backfill)
    return window


def _matrix(
    window: Window,
    entries: Entries,
    names: tuple[str, str],
    population: xr.DataArray | None,
    basis: Basis,
    by_rank: bool = False,
    by_sex: bool = False,
) -> xr.DataArray:
    values = entries.values[..., None, :]  # The new axis is sex.
    if by_sex:
        values = values * window.born_by_sex[..., entries.rows]
    if basis == "survivors":
        survivors = window.alive_by_sex[..., 0, :] if by_sex else window.alive[..., :1, :]
        sources = survivors[..., :1, entries.columns]
        values = values * survivors[..., entries.rows]
        lost = ((sources == 0) & (values > 0)).any(axis=tuple(range(values.ndim - 1)))
        if lost.any():
            extinct = describe_labels(window.ages[np.unique(entries.columns[lost])])
            assume_aloud(
                f"Nobody is alive at the ages {extinct}, so their columns are 0. The matrix on "
                "the basis of births keeps their daughters.",
            )
        values = divide_or_zero(values, sources)
    if by_sex:
        matrix = window.labelled(values, "sex", "entry")
    else:
        matrix = window.labelled(values[..., 0, :], "entry")
    if by_rank:
        shares = window.labelled(coefficients.rank_shares(window, entries), "rank", "entry")
        matrix = (matrix * shares).assign_coords(rank=shares["rank"]).transpose(..., "entry")
    if population is not None:
        on_grid = conform(
            {"survival": window.history["survival"], "population": population}, "survival"
        )
        by_entry = on_grid["population"].isel(age=xr.Variable("entry", entries.columns))
        matrix = (matrix * by_entry.drop_vars("age")).transpose(..., "entry")
    matrix = with_index(matrix, window.ages, entries, names)
    matrix.attrs = {"basis": basis}
    return matrix.rename("coefficient" if population is None else "persons")
