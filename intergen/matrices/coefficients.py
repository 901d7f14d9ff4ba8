"""The entries of the matrices, as they link the births N of one cohort to those of another.

Daughters i have mothers j = i + a, where a is the mothers' age group at the end of period i.
Working on births rather than on survivors X = L N changes no root, and divides by no old-age L.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from intergen.core.arithmetic import groups_in_use
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import TOLERANCE, Floats, Integers, whole_steps
from intergen.core.memory import require_memory
from intergen.core.wording import describe_span, number
from intergen.demography.shear import sum_by_cohort
from intergen.errors import InputError
from intergen.matrices.window import Window, held_rates, require_births_in_every_period

View = Literal["period", "cohort"]
Weights = Literal["calendar", "births"]

DEFAULT_SPLIT_AGE = 50
# The share of an equation that may fall outside the matrix before the user is told.
NEGLIGIBLE_LOSS = 0.01


@dataclass(frozen=True)
class Entries:
    """A sparse matrix for each member of a batch: one pattern, and `values` by (..., entry)."""

    rows: Integers
    columns: Integers
    values: Floats

    def dense(self, size: int) -> Floats:
        matrix = np.zeros((*self.values.shape[:-1], size, size))
        matrix[..., self.rows, self.columns] = self.values
        return matrix

    def select(self, kept: np.ndarray) -> "Entries":
        return Entries(self.rows[kept], self.columns[kept], self.values[..., kept])


def descendance_band(window: Window, ages: slice, periods: int | None = None) -> Floats:
    """D[i, i + a] = F[i, a] S[i + a, a], by (..., i, a): matrices I and II."""
    return window.fertility[..., :periods, ages] * window.alive[..., :periods, ages]


def ascendance_band(window: Window, closure: Weights, view: View, ages: slice) -> Floats:
    """A[j, i] with j = i + a, by (..., i, a), under one of three rules.

    calendar, period view (III):  p[i, a] / (R[i] S[j, a]), with p = F / R and R[i] = sum_a F
    calendar, cohort view (IV):   the same with R[j], the sum of cohort j's own rates
    births:                       b[i, a] / sum_a' F[j - a', a'] S[j, a']

    The result is not finite where a denominator is 0.
    """
    periods = slice(window.cohorts - ages.start)

    def of_mothers(values: Floats) -> Floats:
        padded = np.append(values, np.zeros((*values.shape[:-1], ages.stop)), axis=-1)
        return sliding_window_view(padded, ages.stop, axis=-1)[..., periods, ages]

    if closure == "births":
        births = window.surface("births")[..., periods, ages]
        daughters = of_mothers(_sum_by_cohort(window, window.fertility * window.alive))
        return np.asarray(births / (births.sum(axis=-1, keepdims=True) * daughters))
    fertility = window.fertility[..., periods, ages]
    level = (
        fertility.sum(axis=-1, keepdims=True)
        if view == "period"
        else of_mothers(cohort_levels(window))
    )
    band = fertility / window.alive[..., periods, ages]
    return np.multiply(band, 1 / level**2, out=band if view == "period" else None)


def mother_ages(window: Window, closure: Weights) -> slice:
    """From the first age group with births to the last."""
    groups = window.fertile_groups
    if closure == "births":
        groups = np.union1d(groups, groups_in_use(window.surface("births")))
    return slice(int(groups[0]), int(groups[-1]) + 1) if groups.size else slice(0, 1)


def descendance(window: Window) -> Entries:
    ages = mother_ages(window, "calendar")
    i, a = _daughters_and_ages(window, window.fertile_groups)
    return Entries(i, i + a, _at(descendance_band(window, ages), i, a - ages.start))


def ascendance(window: Window, closure: Weights, view: View, backfill: bool) -> Entries:
    _check_closure(window, closure, view, backfill)
    return _ascendance(window, closure, view)


def general(
    window: Window, closure: Weights, view: View, split_age: float, backfill: bool
) -> Entries:
    """The rows of descendance for the ages under `split_age`, and of ascendance for the others."""
    check_general(window, closure, view, split_age, backfill)
    return general_entries(window, closure, view, split_age)


def check_general(
    window: Window, closure: Weights, view: View, split_age: float, backfill: bool
) -> None:
    """What holds for a whole batch, and is cheap to check."""
    _check_closure(window, closure, view, backfill)
    _check_split(window, groups_under(window, split_age), split_age)


def general_entries(window: Window, closure: Weights, view: View, split_age: float) -> Entries:
    """`general`, once `check_general` has passed."""
    split = groups_under(window, split_age)
    old, young = _ascendance(window, closure, view), descendance(window)
    young, old = young.select(young.rows < split), old.select(old.rows >= split)
    values = [
        np.broadcast_to(part.values, (*window.shape, part.rows.size)) for part in (young, old)
    ]
    entries = Entries(
        np.append(young.rows, old.rows),
        np.append(young.columns, old.columns),
        np.concatenate(values, axis=-1),
    )
    _require_an_equation_for_every_cohort(window, entries)
    return entries


def rank_shares(window: Window, entries: Entries) -> Floats:
    """The part of each entry that falls to each rank of daughter, by (..., rank, entry)."""
    daughters = np.minimum(entries.rows, entries.columns)
    return _at(window.rank_shares, daughters, np.abs(entries.rows - entries.columns))


def groups_under(window: Window, age: float) -> int:
    return int(np.sum(window.ages < age - TOLERANCE * window.step))


def split_age_or_default(window: Window, split_age: float | None) -> float:
    """The default is the paper's 50 years, or the middle of a model that stops before then."""
    if split_age is not None:
        return split_age
    if window.ages[-1] >= DEFAULT_SPLIT_AGE:
        return DEFAULT_SPLIT_AGE
    return float(window.ages[window.ages.size // 2])


def _check_closure(window: Window, closure: Weights, view: View, backfill: bool) -> None:
    if closure == "births" and "births" not in window.history:
        raise InputError(
            f"{window.name}: the births closure needs births by the mother's age. "
            'Give them with `births=`, or pass `closure="calendar"`.'
        )
    if window.fertile_groups.size == 0:
        require_births_in_every_period(window, np.zeros((1, 1)), slice(None))
    if (closure, view) == ("calendar", "period"):
        _require_mothers_of_every_period(window, backfill)


def _ascendance(window: Window, closure: Weights, view: View) -> Entries:
    if not window.by_cohort:  # This much is known without building the matrix.
        require_births_in_every_period(window, window.surface("reproduction"), slice(None))
    by_births = closure == "births"
    groups = groups_in_use(window.surface("births")) if by_births else window.fertile_groups
    i, a = _daughters_and_ages(window, groups)
    require_births_in_every_period(window, window.fertility, slice(None))
    if by_births:
        require_births_in_every_period(window, window.surface("births"), slice(None))
    else:
        dead = (_at(window.fertility, i, a) > 0) & (_at(window.alive, i, a) == 0)
        _require_living_mothers(window, dead, i, a)
    ages = mother_ages(window, closure)
    with np.errstate(divide="ignore", invalid="ignore"):
        values = _at(ascendance_band(window, closure, view, ages), i, a - ages.start)
    return Entries(i + a, i, np.nan_to_num(values, copy=False, posinf=0))


def cohort_levels(window: Window) -> Floats:
    """R[j]: as given by cohort, or else the period rates that the cohort has met so far."""
    if not window.by_cohort:
        return _sum_by_cohort(window, window.fertility)
    levels = (window.array("reproduction") * window.array("calendar")).sum(axis=-1)
    return np.asarray(levels[..., window.rows("cohort", np.arange(window.cohorts))])


def _sum_by_cohort(window: Window, surface: Floats) -> Floats:
    return sum_by_cohort(surface, window.cohorts, window.fertile_groups)


def _daughters_and_ages(window: Window, groups: Integers) -> tuple[Integers, Integers]:
    """Each cohort of daughters with each of these ages of its mothers, if they are in the model."""
    count, members = int(np.sum(window.cohorts - groups)), math.prod(window.shape)
    require_memory(
        count * (60 + 40 * members),  # Its indices, its values, and those made on the way.
        f"{window.name}: an explicit matrix of {count * members:,} entries",
        'reconstruct needs none with `solver="auto"`. Or take a wider step, or fewer members.',
    )
    daughters, which = np.nonzero(np.arange(window.cohorts)[:, None] + groups < window.cohorts)
    return daughters, groups[which]


def _at(surface: Floats, periods: Integers, ages: Integers | int) -> Floats:
    return surface[..., periods if surface.shape[-2] > 1 else np.zeros_like(periods), ages]


def _require_living_mothers(window: Window, dead: np.ndarray, i: Integers, a: Integers) -> None:
    for *member, entry in np.argwhere(np.broadcast_to(dead, (*window.shape, i.size)))[:1]:
        raise InputError(
            f"{window.describe_member(tuple(member))}: no woman survives to age "
            f"{number(window.ages[a[entry]])} in {window.describe_period(i[entry])}, where "
            "fertility is above 0. Correct survival or fertility at that age."
        )


def _require_mothers_of_every_period(window: Window, backfill: bool) -> None:
    """A period's level sums over all its mothers, even those older than the model's cohorts."""
    if not window.by_cohort:
        return
    first = window.history["cohort"].values[0]
    needed = window.oldest_cohort - np.ptp(window.fertile_groups) * window.step
    if whole_steps(first - needed, window.step) < 1:
        return
    if not backfill:
        raise InputError(
            f"{window.name}: fertility is given by cohort from {number(first)}, but the period "
            f'view needs the cohorts from {number(needed)}. Pass `view="cohort"`, or '
            f"`backfill=True` to hold the first cohort's rates for {describe_span(needed, first)}."
        )
    assume(held_rates("cohort", first, needed, window.step), allowed_by="backfill")


def _require_an_equation_for_every_cohort(window: Window, entries: Entries) -> None:
    """An empty row would give its cohort a size of 0, whatever its true size."""
    linked = np.zeros((window.ages.size, *window.shape), dtype=bool)
    np.logical_or.at(linked, entries.rows, np.moveaxis(entries.values > 0, -1, 0))
    for row, *member in np.argwhere(~linked)[:1]:
        raise InputError(
            f"{window.describe_member(tuple(member))}: the cohort aged {number(window.ages[row])} "
            f"(born in {window.describe_period(row)}) has no births to tie it to the others. "
            'Check its rates, or pass `closure="renewal"`.'
        )


def _check_split(window: Window, split: int, split_age: float) -> None:
    """The oldest daughters by descendance and the youngest mothers by ascendance lose the most."""
    groups, youngest = window.ages.size, window.fertile_groups[0]
    lowest, highest = max(youngest, 1), min(groups - youngest, groups - 1)
    if not lowest <= split <= highest:
        remedy = "Raise the oldest age"
        if lowest <= highest:
            ages = f"{number(window.ages[lowest])} to {number(window.ages[highest])}"
            remedy = f"Pass a `split_age=` from {ages}"
        raise InputError(
            f"{window.name}: a split at age {number(split_age)} leaves some cohorts with neither "
            f"mothers nor daughters in the model. {remedy}."
        )
    if window.fertile_groups[-1] <= min(split, groups - split):
        return
    last, first = (window.calendar_of(period) for period in (split - 1, 0))
    mothers_too_old, daughters_unborn = last[..., groups - split + 1 :], first[..., split + 1 :]
    for lost, cause in (
        (mothers_too_old, "mothers are beyond the oldest age. Raise that, or lower"),
        (daughters_unborn, "daughters are not born yet. Raise"),
    ):
        if (share := lost.sum(axis=-1).max()) > NEGLIGIBLE_LOSS:
            assume_aloud(
                f"With the split at age {number(split_age)}, an equation leaves out {share:.0%} "
                f"of fertility, because those {cause} `split_age=`."
            )
