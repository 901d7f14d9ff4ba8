"""A life table from a census, fertility and one more fact."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import get_args

import numpy as np
import xarray as xr
from scipy.optimize import least_squares

from intergen.core.assumptions import assume_aloud
from intergen.core.grid import Floats, on_grid, whole_steps
from intergen.core.results import Meaning, returns
from intergen.core.validators import AnyTable, refuse_where, require_choice
from intergen.core.wording import describe_labels, describe_span, number
from intergen.errors import InputError
from intergen.inverse.members import by_member, counted_women
from intergen.matrices import coefficients
from intergen.matrices.coefficients import View, Weights
from intergen.matrices.window import Window, require_lifetime_of_rates

# From log L, the women counted and those beyond, and the window, to a relative error.
Anchor = Callable[[Floats, Floats, Window], float]

_WHY = (
    "Mortality that is the same at every age leaves no trace in an age structure: survivors L[a] "
    "and L[a] exp(-c a) give the same one."
)
VARIABLES = {
    "survivors": Meaning("share of the cohort's births who are alive", "1"),
    "survival": Meaning("female survival ratio into the age group", "1"),
    "life_expectancy": Meaning("female life expectancy at birth", "year"),
    "root": Meaning("dominant root, which is 1 if the equations are exact", "1"),
}


@returns(VARIABLES)
def infer_survival(
    history: xr.Dataset,
    population: AnyTable,
    year: float | None = None,
    closure: Weights = "calendar",
    view: View = "period",
    *,
    life_expectancy: float | None = None,
    survival_ratio: tuple[float, float] | None = None,
    past_births: tuple[float, float] | None = None,
    split_age: float | None = None,
    backfill: bool = False,
) -> xr.Dataset:
    """The one life table under which a census is the model's age structure.

    Mortality that is the same at every age leaves no trace in a structure, so exactly one more
    fact, an anchor, is needed.

    Args:
        history: a History, whose own survival is not used: `from_rates` takes None for mortality.
        population: women by `age`, with no group missing.
        year: the date of the census; by default its own if it has one date, or else the end of the
            History.
        closure, view, split_age: how the general matrix is made, as in `general_matrix`.
        life_expectancy: an anchor: at birth, in years.
        survival_ratio: an anchor: the age of a group, and the survival ratio into it.
        past_births: an anchor: the first year of a period, and its births of both sexes.
        backfill: hold the History's first rates for the years before it starts.

    Returns:
        `survivors` (age), the share of births alive in each group; `survival` (age), the ratios
        into them; `life_expectancy`; and `root`.

    Source: Dionne (1996).

    Example:
        >>> import intergen
        >>> history = intergen.load_example("dionne")
        >>> census = intergen.reconstruct(history)["share"]
        >>> table = intergen.infer_survival(history, census, life_expectancy=73.9)
        >>> print(f"{table['survivors'].sel(age=60):.2f}")
        0.83
    """
    require_choice("closure", closure, get_args(Weights))
    require_choice("view", view, get_args(View))
    if sum(fact is not None for fact in (life_expectancy, survival_ratio, past_births)) != 1:
        raise InputError(
            f"{_WHY} Give one anchor to fix c: `life_expectancy=`, `survival_ratio=` or "
            "`past_births=`."
        )
    window, census = counted_women(history, population, year)
    groups = census.groups.isel(age=slice(census.open_from))
    remedy = "Give women in every group, or lower `oldest_age=`."
    refuse_where(~(groups > 0), groups, census.name, "nobody is counted", remedy)
    window = replace(window, history=window.history.isel(age=slice(census.open_from)))
    require_lifetime_of_rates(window, backfill)
    if life_expectancy is not None:
        anchor = _by_life_expectancy(window, life_expectancy)
    else:
        anchor = (
            _by_ratio(window, *survival_ratio)
            if survival_ratio
            else _by_births(window, *(past_births or ()))
        )
    split_age = coefficients.split_age_or_default(window, split_age)

    def matrix(trial: Window) -> coefficients.Entries:
        return coefficients.general(trial, closure, view, split_age, backfill)

    result = by_member(
        partial(_solve, matrix=matrix, anchor=anchor), window, groups, census.rest.fillna(0)
    )
    if (rising := result["survival"] > 1 + 1e-3).any():
        ages = window.ages[rising.any(window.batch.dims).values]
        assume_aloud(
            f"{census.name}: the survivors rise at the ages {describe_labels(ages)}, so this is no "
            "life table. Migration, changing mortality or the anchor is at odds with the census.",
        )
    return result.assign_attrs(closure=closure, view=view)


def _solve(
    window: Window,
    women: xr.DataArray,
    beyond: xr.DataArray,
    matrix: Callable[[Window], coefficients.Entries],
    anchor: Anchor,
) -> xr.Dataset:
    """G(L) N = root N with N = X / L, and the anchor: n + 1 equations in log L and log root."""
    n, people = window.ages.size, np.append(women.values, beyond.values)
    daughters = window.lived_fertility / (1 + window.surface("sex_ratio"))
    deathless = replace(
        window, history=window.history.assign(survival=xr.DataArray(np.ones(n), dims="age"))
    )
    moved, early, migration = (
        deathless.alive,
        window.early_share,
        deathless.ratios(),
    )
    matrix(deathless)  # Its checks, and the values that it caches for every trial.

    def errors(unknowns: Floats) -> Floats:
        survivors, ratios = np.exp(unknowns[:n]), np.exp(np.diff(unknowns[:n], prepend=0))
        fertility = daughters * (1 - early + early / (ratios * migration))
        entries = matrix(deathless.with_rates(fertility, moved * survivors))
        births = people[:n] / (moved[0] * survivors)
        found = np.bincount(entries.rows, entries.values * births[entries.columns], n)
        return np.append(
            np.log(found / births) - unknowns[n], anchor(unknowns[:n], people, deathless)
        )

    start = np.append(np.log(np.minimum.accumulate(people[:n]) / people[0]) - 0.05, 0)
    with np.errstate(all="ignore"):  # A trial may overflow; the fit is checked below.
        fit = least_squares(errors, start, method="lm", xtol=1e-14, ftol=1e-14, max_nfev=30 * n)
    if not np.abs(fit.fun).max() < 1e-8:
        raise InputError(
            f"{window.name}: no life table fits the census and the anchor. Check that they are of "
            "the same population as the fertility."
        )
    return xr.Dataset(
        {
            "survivors": ("age", np.exp(fit.x[:n])),
            "survival": ("age", np.exp(np.diff(fit.x[:n], prepend=0))),
            "life_expectancy": _years_lived(fit.x[:n], people, window),
            "root": np.exp(fit.x[n]),
        },
        coords={"age": window.ages},
    )


def _years_lived(logarithms: Floats, people: Floats, window: Window) -> float:
    """Those beyond the last group have the same weight beside it as in the census."""
    survivors = np.exp(logarithms)
    return float(window.step * (survivors.sum() + survivors[-1] * people[-1] / people[-2]))


def _by_life_expectancy(window: Window, years: float) -> Anchor:
    if not window.step < years < 120:
        raise InputError(f"`life_expectancy={number(years)}` is out of range. Give it in years.")
    return lambda *state: float(np.log(_years_lived(*state) / years))


def _by_ratio(window: Window, age: float, ratio: float) -> Anchor:
    if not (window.step <= age <= window.ages[-1] and on_grid(age, window.step) and 0 < ratio <= 1):
        raise InputError(
            f"A survival ratio of {number(ratio)} at age {number(age)} is no anchor. Give one from "
            f"0 to 1, into a group from {number(window.step)} to {number(window.ages[-1])}."
        )
    group = whole_steps(age, window.step)
    return lambda logarithms, *_: float(logarithms[group] - logarithms[group - 1] - np.log(ratio))


def _by_births(window: Window, period: float, births: float) -> Anchor:
    """The latest period is no anchor: its births follow from the mothers, whatever c is."""
    first, end = window.oldest_cohort, window.year - window.step
    if not (first <= period < end and on_grid(end - period, window.step) and 0 < births < np.inf):
        raise InputError(
            f"{number(births)} births in the period from {number(period)} are no anchor. Give "
            f"those of a period within {describe_span(first, end)}."
        )
    group = whole_steps(end - period, window.step)

    def error(logarithms: Floats, people: Floats, deathless: Window) -> float:
        girls = births * deathless.sex_shares[0, group] * deathless.alive[0, group]
        return float(logarithms[group] - np.log(people[group] / girls))

    return error
