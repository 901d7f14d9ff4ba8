"""The entries of the matrices, as they link the births N of one cohort to those of another.

Daughters i have mothers j = i + a, where a is the mothers' age group at the end of period i.
Working on births rather than on survivors X = L N changes no root, and divides by no old-age L.
"""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np

from intergen.errors import InputError, ModelWarning
from intergen.history.arithmetic import divide_or_zero, groups_in_use
from intergen.history.grid import TOLERANCE, Floats, Integers, describe_span, number, whole_steps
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


def descendance(window: Window) -> Entries:
    """D[i, j] = F[i, a] S[j, a]: matrices I and II."""
    i, a = _daughters_and_ages(window, window.fertile_groups)
    return Entries(i, i + a, _at(window.fertility, i, a) * _at(window.alive, i, a))


def ascendance(window: Window, closure: Weights, view: View, backfill: bool) -> Entries:
    """A[j, i], by one of three rules.

    calendar, period view (III):  p[i, a] / (R[i] S[j, a]), with p = F / R and R[i] = sum_a F
    calendar, cohort view (IV):   the same with R[j], the sum of cohort j's own rates
    births:                       b[i, a] / sum_a' F[j - a', a'] S[j, a']
    """
    require_births_in_every_period(window, window.fertility, slice(None))
    if closure == "births":
        return _ascendance_by_births(window)
    i, a = _daughters_and_ages(window, window.fertile_groups)
    fertility, alive = _at(window.fertility, i, a), _at(window.alive, i, a)
    _require_living_mothers(window, (fertility > 0) & (alive == 0), i, a)
    if view == "period":
        _require_mothers_of_every_period(window, backfill)
        level = _at(window.fertility.sum(axis=-1, keepdims=True), i, 0)
    else:
        level = cohort_levels(window)[..., i + a]
    return Entries(i + a, i, divide_or_zero(fertility, level**2 * alive))


def general(
    window: Window, closure: Weights, view: View, split_age: float, backfill: bool
) -> Entries:
    """The rows of descendance for the ages under `split_age`, and of ascendance for the others."""
    split = groups_under(window, split_age)
    young, old = descendance(window), ascendance(window, closure, view, backfill)
    _check_split(window, split, split_age)
    young, old = young.select(young.rows < split), old.select(old.rows >= split)
    values = [
        np.broadcast_to(part.values, (*window.batch.shape, part.rows.size)) for part in (young, old)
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


def default_split_age(window: Window) -> float:
    """The paper's 50 years, or the middle of a model that stops before then."""
    if window.ages[-1] >= DEFAULT_SPLIT_AGE:
        return DEFAULT_SPLIT_AGE
    return float(window.ages[window.ages.size // 2])


def _ascendance_by_births(window: Window) -> Entries:
    if "births" not in window.history:
        raise InputError(
            f"{window.name}: the births closure needs births by the mother's age. "
            'Give them with `births=`, or pass `closure="calendar"`.'
        )
    births = window.surface("births")
    require_births_in_every_period(window, births, slice(None))
    shares = births / births.sum(axis=-1, keepdims=True)
    i, a = _daughters_and_ages(window, groups_in_use(shares))
    daughters = _sum_by_cohort(window, window.fertility * window.alive)
    return Entries(i + a, i, divide_or_zero(_at(shares, i, a), daughters[..., i + a]))


def cohort_levels(window: Window) -> Floats:
    """R[j]: as given by cohort, or else the period rates that the cohort has met so far."""
    if not window.by_cohort:
        return _sum_by_cohort(window, window.fertility)
    levels = (window.array("reproduction") * window.array("calendar")).sum(axis=-1)
    return np.asarray(levels[..., window.rows("cohort", np.arange(window.cohorts))])


def _sum_by_cohort(window: Window, surface: Floats) -> Floats:
    """For each cohort j, the sum over a of surface[j - a, a]."""
    groups = window.cohorts
    total = np.zeros((*surface.shape[:-2], groups))
    for age in window.fertile_groups:
        total[..., age:] += surface[..., : groups - age, age]
    return total


def _daughters_and_ages(window: Window, groups: Integers) -> tuple[Integers, Integers]:
    """Each cohort of daughters with each of these ages of its mothers, if they are in the model."""
    daughters, which = np.nonzero(np.arange(window.cohorts)[:, None] + groups < window.cohorts)
    return daughters, groups[which]


def _at(surface: Floats, periods: Integers, ages: Integers | int) -> Floats:
    return surface[..., periods if surface.shape[-2] > 1 else np.zeros_like(periods), ages]


def _require_living_mothers(window: Window, dead: np.ndarray, i: Integers, a: Integers) -> None:
    for *member, entry in np.argwhere(np.broadcast_to(dead, (*window.batch.shape, i.size)))[:1]:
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
    window.assumptions.append(held_rates("cohort", first, needed, window.step))


def _require_an_equation_for_every_cohort(window: Window, entries: Entries) -> None:
    """An empty row would give its cohort a size of 0, whatever its true size."""
    linked = np.zeros((window.ages.size, *window.batch.shape), dtype=bool)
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
    calendar = window.fertility / window.fertility.sum(axis=-1, keepdims=True)
    mothers_too_old = calendar[..., min(split, calendar.shape[-2]) - 1, groups - split + 1 :]
    daughters_unborn = calendar[..., 0, split + 1 :]
    for lost, cause in (
        (mothers_too_old, "mothers are beyond the oldest age. Raise that, or lower"),
        (daughters_unborn, "daughters are not born yet. Raise"),
    ):
        if (share := lost.sum(axis=-1).max()) > NEGLIGIBLE_LOSS:
            warnings.warn(
                f"With the split at age {number(split_age)}, an equation leaves out {share:.0%} "
                f"of fertility, because those {cause} `split_age=`.",
                ModelWarning,
                stacklevel=2,
            )
