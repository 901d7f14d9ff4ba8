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
from intergen.core.validators import AnyTable, require_choice, source_name
from intergen.core.wording import describe_labels
from intergen.demography.census import at_date, own_date
from intergen.demography.sexes import of_sex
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
    population: AnyTable | None = None,
    basis: Basis = "survivors",
    by_rank: bool = False,
    by_sex: bool = False,
    backfill: bool = False,
) -> xr.DataArray:
    """The living daughters in each age group, for each living woman of an older one.

    D[i, j] = L[i] F[t(i), a] S[j, a] / L[j], for daughters i, born in the period t(i), and mothers
    j = i + a. F is fertility, S survival to the birth, and L survival to the date.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        year: the date, as the year that starts on it; by default the end of the History.
        population: women by `age`. With it the entries are persons, as the paper prints them;
            without it they are coefficients.
        basis: "survivors" links the living women of the cohorts. "births" links their births, and
            `population` is then births. Only that basis keeps the daughters of cohorts that have
            died out.
        by_rank: split each entry along `rank`.
        by_sex: give sons beside daughters, along `sex`, with male survival if the History has it.
        backfill: hold the History's first rates for the years before it starts.

    Returns:
        The stored entries, along `entry`, whose labels are `daughter_age` and `mother_age`.
        `to_dense` and `to_sparse` lay them out.

    Source: Dionne (1996), matrices I and II; V and VI by rank.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("dionne")
        >>> matrix = intergen.to_dense(intergen.descendance_matrix(history))
        >>> print(f"{matrix.sel(daughter_age=0, mother_age=25):.3f}")
        0.293
    """
    window = _window(history, year, population, backfill, basis=basis)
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
    population: AnyTable | None = None,
    basis: Basis = "survivors",
    by_rank: bool = False,
    backfill: bool = False,
) -> xr.DataArray:
    """The living women of each age group that each living daughter of a younger one stands for.

    A[j, i] = L[j] p[t(i), a] / (R S[j, a] L[i]), in the terms of `descendance_matrix`. R is the
    level of fertility, and p its share at the mother's age a.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        year: the date, as the year that starts on it; by default the end of the History.
        closure: "calendar" shares each period's births among mothers by the fertility rates, as the
            paper does; "births" by the History's numbers of births.
        view: for the calendar closure, whose fertility traces mothers from daughters: that of the
            daughters' "period" of birth, or that of the mothers' "cohort".
        population: women by `age`. With it the entries are persons, as the paper prints them;
            without it they are coefficients.
        basis: "survivors" links the living women of the cohorts. "births" links their births, and
            `population` is then births. Only that basis keeps the daughters of cohorts that have
            died out.
        by_rank: split each entry along the daughter's `rank`.
        backfill: hold the History's first rates for the years before it starts.

    Returns:
        The stored entries, along `entry`, whose labels are `mother_age` and `daughter_age`.
        `to_dense` and `to_sparse` lay them out.

    Source: Dionne (1996), matrices III (period view) and IV (cohort view), and appendix 1.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("dionne")
        >>> matrix = intergen.to_dense(intergen.ascendance_matrix(history))
        >>> print(f"{matrix.sel(mother_age=60, daughter_age=35):.3f}")
        0.162
    """
    window = _window(history, year, population, backfill, closure=closure, view=view, basis=basis)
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
    population: AnyTable | None = None,
    basis: Basis = "survivors",
    backfill: bool = False,
) -> xr.DataArray:
    """The matrix whose dominant right vector is the age structure.

    It obtains the young from their mothers, by the rows of `descendance_matrix`, and the old from
    their daughters, by the rows of `ascendance_matrix`.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        year: the date, as the year that starts on it; by default the end of the History.
        closure: "calendar" shares each period's births among mothers by the fertility rates, as the
            paper does; "births" by the History's numbers of births.
        view: for the calendar closure, whose fertility traces mothers from daughters: that of the
            daughters' "period" of birth, or that of the mothers' "cohort".
        split_age: in years, the first age that is traced from its daughters; 50 by default.
        population: women by `age`. With it the entries are persons, as the paper prints them;
            without it they are coefficients.
        basis: "survivors" links the living women of the cohorts. "births" links their births, and
            `population` is then births. Only that basis keeps the daughters of cohorts that have
            died out.
        backfill: hold the History's first rates for the years before it starts.

    Returns:
        The stored entries, along `entry`, whose labels are `age` and `source_age`. `to_dense` and
        `to_sparse` lay them out.

    Source: Dionne (1996), Tables 2 and 3.

    Example:
        >>> import intergen
        >>> import numpy as np
        >>> history = intergen.load_example("dionne")
        >>> matrix = intergen.to_dense(intergen.general_matrix(history))
        >>> print(f"{np.linalg.eigvals(matrix.values).real.max():.5f}")  # As in the paper.
        1.00033
    """
    window = _window(history, year, population, backfill, closure=closure, view=view, basis=basis)
    split_age = coefficients.split_age_or_default(window, split_age)
    entries = coefficients.general(window, closure, view, split_age, backfill)
    matrix = _matrix(window, entries, ("age", "source_age"), population, basis)
    return matrix.assign_attrs(closure=closure, view=view, split_age=split_age)


def to_dense(matrix: xr.DataArray) -> xr.DataArray:
    """Lay a matrix out in rows and columns, zeros included.

    Args:
        matrix: as `general_matrix` and the other matrix functions return it.

    Returns:
        The matrix, with one dimension of ages for its rows and one for its columns.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("dionne")
        >>> intergen.to_dense(intergen.general_matrix(history)).dims
        ('age', 'source_age')
    """
    index = matrix.indexes["entry"]
    members, groups = matrix.size // max(index.size, 1), index.levshape[0]
    require_memory(24 * members * groups**2, f"A dense matrix of {groups:,} ages", "Use to_sparse.")
    every_age = dict.fromkeys(index.names, index.levels[0].to_numpy())
    return matrix.unstack("entry", fill_value=0.0).reindex(every_age, fill_value=0.0)


def to_sparse(matrix: xr.DataArray) -> csr_array:
    """Turn a matrix into a SciPy sparse array.

    Args:
        matrix: as `general_matrix` and the other matrix functions return it, with no batch.

    Returns:
        The matrix, with its rows and columns in order of age.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("dionne")
        >>> intergen.to_sparse(intergen.general_matrix(history)).shape
        (20, 20)
    """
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


def _window(
    history: xr.Dataset,
    year: float | None,
    population: xr.DataArray | None,
    backfill: bool,
    **choices: str,
) -> Window:
    allowed = {"closure": Weights, "view": View, "basis": Basis}
    for option, choice in choices.items():
        require_choice(option, choice, get_args(allowed[option]))
    window = open_window(history, own_date(population) if year is None else year)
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
        name = source_name(population, "population")
        population = of_sex(at_date(population, window.date, name), "female", name)
        on_grid = conform(
            {"survival": window.history["survival"], "population": population}, "survival"
        )
        by_entry = on_grid["population"].isel(age=xr.Variable("entry", entries.columns))
        matrix = (matrix * by_entry.drop_vars("age")).transpose(..., "entry")
    matrix = with_index(matrix, window.ages, entries, names)
    matrix.attrs = {"basis": basis}
    return matrix.rename("coefficient" if population is None else "persons")
