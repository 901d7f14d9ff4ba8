"""Back-projection: inverse survival for the living, and ascendance for the cohorts now gone."""

from dataclasses import replace
from typing import get_args

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume
from intergen.core.grid import Floats, regular_labels
from intergen.core.results import Meaning, returns
from intergen.core.validators import AnyTable, require_choice
from intergen.core.wording import number
from intergen.demography.census import date_of
from intergen.demography.ranks import has_ranks
from intergen.demography.sexes import SEXES
from intergen.errors import InputError
from intergen.matrices import coefficients
from intergen.matrices.coefficients import NEGLIGIBLE_LOSS, View, Weights
from intergen.matrices.labelled import MATRIX, from_dense
from intergen.matrices.window import Window, open_window, require_lifetime_of_rates
from intergen.projection.held_rates import rests_on_held_rates
from intergen.projection.past_families import PAST_FAMILIES, children_by_mother, women_by_parity
from intergen.projection.start import starting_people, window_between

VARIABLES = {
    "population": Meaning("people", "count"),
    "source": Meaning("what the number of people comes from"),
    "held": Meaning("whether the number of people rests on rates held from other years"),
    "births": Meaning("births of both sexes in the period", "count"),
    "births_source": Meaning("what the number of births comes from"),
    "mothers_generation": Meaning(
        "mean size of the mothers' cohorts: births over total fertility", "count"
    ),
}


@returns(VARIABLES | PAST_FAMILIES)
def backproject(
    history: xr.Dataset,
    population: AnyTable,
    year: float | None,
    to: float,
    closure: Weights | None = None,
    view: View = "period",
    *,
    survivors_only: bool = False,
    backfill: bool = False,
    hold: bool = False,
    by_mother_age: bool = False,
) -> xr.Dataset:
    """Carry a population back in time.

    A cohort that the census counts by itself is divided by its survival. One that has died out, is
    in the open group or is missing is traced from its daughters, and its men from its women.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        population: people by `age`, as in `project`.
        year: the date of the population; with None, its last.
        to: the earliest date.
        closure, view: how births are shared among mothers, as in `reconstruct`; by default by the
            "births" of the History if it has them, and else by its "calendar".
        survivors_only: leave the other cohorts missing. This needs no rates from before `to`.
        backfill: hold the History's first rates for the years before it starts.
        hold: keep the History's last rates for the years after it ends.
        by_mother_age: also give the children by their mother's age, which is a large table.

    Returns:
        A Dataset of

        - `population` (year, sex, age), up to the History's oldest age;
        - its `source`: "census", "survival", "ascendance" (from daughters) or "unknown";
        - `held`: true for the cells that rest on rates held from other years;
        - by `period`, `births` of both sexes, their `births_source`, and `mothers_generation`:
          births over total fertility, which is Calot's mean size of the mothers' cohorts;
        - with ranks, `parity_share` and `women_by_parity` (year, age, parity), and `parity_held`
          (year, age), true where they rest on held rates;
        - with `by_mother_age`, `children` (year, age, mother_age), whether she is alive or not, and
          `children_of_living_mothers`. They are missing where some mothers are not known.

    Source: Dionne (1996), matrices III and IV.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("india")
        >>> census = intergen.example_population("india")
        >>> past = intergen.backproject(history, census, 2020, 2000, backfill=True)
        >>> past["source"].sel(year=2000, sex="female", age=[20, 90]).values.tolist()
        ['survival', 'ascendance']
    """
    year = date_of(population, year)
    window, steps, closure = _window(
        history, year, to, closure, view, survivors_only, backfill, hold
    )
    window, census = starting_people(window, population, year)
    sexes, groups = census.groups.sizes["sex"], window.ages.size
    alive = window.alive_by_sex if sexes > 1 else window.alive[..., None, :, :]
    alive = np.broadcast_to(alive, (*window.batch.shape, sexes, window.depth, groups))

    counted = window.plain(census.groups, "sex", "age")
    present = ~np.isnan(counted) & (alive[..., 0, :] > 0)
    pad = [(0, 0)] * (present.ndim - 1) + [(0, steps)]
    born = np.pad(np.where(present, divide_or_zero(counted, alive[..., 0, :]), 0), pad)
    present = np.pad(present, pad)
    boys = np.broadcast_to(window.surface("sex_ratio")[..., 0], born[..., 0, :].shape)
    if survivors_only:
        born[~present] = np.nan
    else:
        girls = _trace(window, closure, view, backfill, present[..., 0, :], born[..., 0, :, None])[
            ..., 0
        ]
        born = np.where(present, born, np.stack([girls, girls * boys][:sexes], axis=-2))

    back = np.arange(steps, -1, -1)[:, None]
    cohort = back + np.arange(groups)
    people = born[..., cohort] * alive[..., back, np.arange(groups)]
    other = "unknown" if survivors_only else "ascendance"
    source = np.where(present[..., cohort], "survival", other).astype(object)
    people[..., -1, :] = np.where(np.isnan(counted), people[..., -1, :], counted)
    source[..., -1, :] = np.where(np.isnan(counted), other, "census")

    dates = regular_labels(to, window.step, steps + 1)
    held = rests_on_held_rates(window, dates, source)
    if (census.rest > 0).any() and census.open_from == groups:
        assume(f"{census.name}: those aged {number(groups * window.step)} and over are left out.")
    elif (census.rest > 0).any() and not survivors_only:
        assume(
            f"{census.name}: the count of those aged {number(census.open_from * window.step)} and "
            "over is not used. They are traced from their daughters, so the total is not the "
            "census's even at its own date."
        )

    periods = steps if survivors_only else window.cohorts
    births = born.sum(axis=-2) if sexes > 1 else born[..., 0, :] * (1 + boys)
    generation = births / np.where(
        (total := window.lived_fertility.sum(axis=-1)) > 0, total, np.nan
    )
    by_period = {
        "births": births,
        "births_source": np.where(present.all(axis=-2), "survival", other).astype(object),
        "mothers_generation": generation,
    }
    batch = window.batch.dims
    result = xr.Dataset(
        {
            "population": (
                (*batch, "year", "sex", "age"),
                people.swapaxes(-3, -2),
                {"projected_before": year},
            ),
            "source": ((*batch, "year", "sex", "age"), source.swapaxes(-3, -2)),
            "held": ((*batch, "year", "sex", "age"), held.swapaxes(-3, -2)),
            **{k: ((*batch, "period"), v[..., periods - 1 :: -1]) for k, v in by_period.items()},
        },
        {
            "year": dates,
            "period": regular_labels(year - periods * window.step, window.step, periods),
            "sex": SEXES[:sexes],
            "age": window.ages,
        },
        {"closure": closure, "view": view},
    )
    result = result.assign_coords(
        {**window.batch.coords, "age_width": ("age", np.full(groups, window.step))}
    )
    if has_ranks(window.history):
        result.update(women_by_parity(window, result["population"], backfill))
    if by_mother_age:
        girls = born[..., 0, :]
        result.update(children_by_mother(window, result["population"], girls, closure, backfill))
    return result


@returns(MATRIX)
def backprojection_matrix(
    history: xr.Dataset,
    year: float | None,
    to: float,
    closure: Weights | None = None,
    view: View = "period",
    *,
    open_age: float | None = None,
    backfill: bool = False,
    hold: bool = False,
) -> xr.DataArray:
    """The matrix that turns the women of one date into those of an earlier one.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        year: the later date; with None, the end of the History.
        to: the earlier date.
        closure, view: how births are shared among mothers, as in `reconstruct`; by default by the
            "births" of the History if it has them, and else by its "calendar".
        open_age: in years. The groups from this age on are not used, as if they were one open
            group.
        backfill: hold the History's first rates for the years before it starts.
        hold: keep the History's last rates for the years after it ends.

    Returns:
        The stored entries, along `entry`, whose labels are `age` at `to` and `source_age` at
        `year`. `to_dense` and `to_sparse` lay them out.

    Source: Dionne (1996), matrices III and IV.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("india")
        >>> matrix = intergen.backprojection_matrix(history, 2050, 2045, backfill=True)
        >>> inverse = intergen.to_dense(matrix).sel(age=60, source_age=65)
        >>> print(f"{inverse * history['survival'].sel(period=2045, age=65):.3f}")
        1.000
    """
    year = open_window(history, None).year if year is None else year
    window, steps, closure = _window(history, year, to, closure, view, False, backfill, hold)
    groups = window.ages.size
    alive = np.broadcast_to(window.alive, (*window.batch.shape, window.depth, groups))
    present = (alive[..., 0, :] > 0) & (window.ages < (np.inf if open_age is None else open_age))
    born = (
        np.eye(window.cohorts, groups)
        * divide_or_zero(present.astype(float), alive[..., 0, :])[..., None, :]
    )
    born = _trace(window, closure, view, backfill, np.asarray(born.any(axis=-1)), born)
    matrix = from_dense(window, born[..., steps:, :] * alive[..., steps, :, None], window.ages)
    return matrix.assign_attrs(title="Back-projection matrix", closure=closure, view=view, to=to)


def _window(
    history: xr.Dataset,
    year: float,
    to: float,
    closure: Weights | None,
    view: View,
    survivors_only: bool,
    backfill: bool,
    hold: bool,
) -> tuple[Window, int, Weights]:
    window = window_between(history, to, year, backfill=backfill, hold=hold)
    closure = closure or ("births" if "births" in window.history else "calendar")
    require_choice("closure", closure, get_args(Weights))
    require_choice("view", view, get_args(View))
    if not survivors_only:
        try:
            require_lifetime_of_rates(replace(window, year=to), backfill)
        except InputError as error:
            raise InputError(f"{error} Or pass `survivors_only=True`.") from None
    steps = window.depth
    return replace(window, depth=steps + window.ages.size, extinct=steps), steps, closure


def _trace(
    window: Window, closure: Weights, view: View, backfill: bool, known: np.ndarray, born: Floats
) -> Floats:
    """Fill in N[j] = sum_i A[j, i] N[i] where it is not `known`. N is by (..., cohort, column)."""
    entries = coefficients.ascendance(window, closure, view, backfill)
    calendar = divide_or_zero(window.fertility, window.fertility.sum(axis=-1, keepdims=True))
    born = born.copy()
    for cohort in np.flatnonzero(~known.reshape(-1, window.cohorts).all(axis=0)):
        own = entries.select(entries.rows == cohort)
        unfinished = calendar[..., 0, cohort + 1 :].sum(axis=-1).max() > NEGLIGIBLE_LOSS
        if not own.values.any(axis=-1).all() or (unfinished and closure == "calendar"):
            raise InputError(
                f"{window.name}: the women aged {number(cohort * window.step)} are not counted, "
                "and have not had the daughters from whom to trace them. Give their number, or "
                "pass `survivors_only=True`."
            )
        traced = (own.values[..., None, :] @ born[..., own.columns, :])[..., 0, :]
        # With a long step, a cohort is among its own daughters.
        traced = traced / (1 - own.values @ (own.columns == cohort))[..., None]
        born[..., cohort, :] = np.where(known[..., cohort, None], born[..., cohort, :], traced)
    return born
