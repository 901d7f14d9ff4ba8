"""The quantities of the model at a reference date, as the arrays that the kernels take."""

import copy
import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero, groups_in_use
from intergen.core.assumptions import assume
from intergen.core.grid import TIME_DIMENSIONS, Floats, on_grid, whole_steps
from intergen.core.memory import require_memory
from intergen.core.validators import source_name
from intergen.core.wording import describe_span, number
from intergen.demography.age_groups import age_step
from intergen.demography.common_grid import starts_too_late
from intergen.demography.ranks import require_ranks
from intergen.errors import InputError
from intergen.history.valid_values import fertile_cells, require_valid
from intergen.history.validation import check_history
from intergen.matrices.frame import Frame

_MANY_CELLS = 1_000_000


@dataclass(frozen=True)
class Window(Frame):
    """Surfaces are by (..., period i counted backwards, age group a at its end)."""

    @cached_property
    def fertility(self) -> Floats:
        """F[i, a]: daughters born in the period, per woman who ends it in group a."""
        return self.surface("reproduction") * self.surface("calendar")

    @cached_property
    def alive(self) -> Floats:
        """S[i + a, a]: women who end period i in group a, per girl born in their cohort."""
        return _cumulate_along_diagonals(self.ratios())

    @cached_property
    def alive_by_sex(self) -> Floats:
        """`alive` for girls and for boys, by (..., sex, period, age)."""
        if "male_survival" in self.history:
            males = _cumulate_along_diagonals(self.ratios("male_"))
        else:
            assume("Boys survive as girls do, since male mortality is not given.")
            males = self.alive
        return np.stack(np.broadcast_arrays(self.alive, males), axis=-3)

    @cached_property
    def born_by_sex(self) -> Floats:
        """Girls and boys born for each girl, by (..., sex, age now)."""
        boys = self.surface("sex_ratio")[..., : self.ages.size, 0] * np.ones(self.ages.size)
        return np.stack([np.ones_like(boys), boys], axis=-2)

    @property
    def sex_shares(self) -> Floats:
        return np.asarray(self.born_by_sex / self.born_by_sex.sum(axis=-2, keepdims=True))

    @property
    def early_share(self) -> Floats:
        given = "early_share" in self.history
        return self.surface("early_share") if given else np.zeros((1, self.ages.size))

    @cached_property
    def exposed_per_survivor(self) -> Floats:
        """The women to whom a period's fertility rate applies, for each one who ends it."""
        early = self.early_share
        return 1 - early + divide_or_zero(early, self.ratios())

    @cached_property
    def lived_fertility(self) -> Floats:
        """Children of both sexes that a woman has in the period if she lives through it."""
        children = self.fertility * (1 + self.surface("sex_ratio"))
        return divide_or_zero(children, self.exposed_per_survivor)

    @cached_property
    def rank_shares(self) -> Floats:
        """By (..., rank, period, age). They sum to exactly 1, and are equal where none is given."""
        require_ranks(self.history, self.name)
        shares = self.surface("rank_shares")
        shares = shares + (shares.sum(axis=-3, keepdims=True) == 0)
        return np.asarray(shares / shares.sum(axis=-3, keepdims=True))

    @cached_property
    def closed(self) -> "Window":
        """The same rates without migration."""
        history = self.history.drop_vars(["migration", "male_migration"], errors="ignore")
        return replace(self, history=history)

    @property
    def survival_varies(self) -> bool:
        """Between the members of the batch, migration included."""
        keys = {"survival", "migration"} & {*self.times}
        return any(math.prod(self.array(key).shape[:-2]) > 1 for key in keys)

    @property
    def has_ragged_start(self) -> bool:
        """The younger ages had fertility rates before the History's first date."""
        attrs = self.history.attrs
        is_latest = attrs.get("latest_source") == attrs.get("fertility_source")
        return is_latest and "fertility_first_cohort" in attrs

    def with_rates(self, fertility: Floats, alive: Floats) -> "Window":
        """A trial of other values for these two, which is much faster than another History."""
        trial = copy.copy(self)
        vars(trial).update(fertility=fertility, alive=alive)
        return trial

    def calendar_of(self, period: int) -> Floats:
        """The shares by age of one period's fertility, by (..., age)."""
        cells = period + np.arange(self.ages.size)
        rates: Floats = np.ones(1)
        for key in ("calendar", "reproduction")[: 1 + self.by_cohort]:
            values, time = self.array(key), self.times[key]
            if time == "cohort":
                rates = (
                    rates * values[..., self.rows(time, cells), (cells - period) % values.shape[-1]]
                )
            else:
                rates = rates * values[..., self.rows(time, cells[0]) if time else 0, :]
        total: Floats = rates.sum(axis=-1, keepdims=True)
        return divide_or_zero(rates, total)

    def ratios(self, sex: Literal["", "male_"] = "") -> Floats:
        """The factor by which each cohort changes in each period."""
        ratios = self.surface(f"{sex}survival")
        for migration in (f"{sex}migration", "migration"):
            if migration in self.times:
                return ratios * (1 + self.surface(migration))
        return ratios

    def survivors(self, sex: Literal["", "male_"] = "") -> Floats:
        """L: the first period of `alive`, without the others."""
        ratios, groups = self.ratios(sex), self.ages.size
        if ratios.shape[-2] == 1:
            return np.asarray(ratios[..., 0, :].cumprod(axis=-1))
        survivors = ratios[..., 0, :].copy()
        for back in range(1, groups):
            survivors[..., back:] *= ratios[..., back, :-back]
        return survivors


def open_window(
    history: xr.Dataset,
    year: float | None,
    *,
    whole: bool = False,
    lazy: bool = False,
    later: Collection[str] = (),
) -> Window:
    """Check a History and a reference date. Look back one lifetime, or to the start if `whole`."""
    is_surveyed = not (lazy or later) and _has_many_calendars(history)
    history = check_history(history, lazy, ["calendar"] if is_surveyed else later)
    name = source_name(history, "history")
    step = age_step(history.variables["age"].values, name)
    depth = history.sizes["age"]
    times = [time for time in TIME_DIMENSIONS if time in history.dims]
    year_is_given = year is not None
    if year is None:
        year = float(history.variables[times[0]].values[-1] + step) if times else 0.0
    for time in times:
        first, end = history.variables[time].values[[0, -1]] + [0, step]
        # The youngest cohorts have no children yet, so their fertility may be left out.
        last = end
        if time == "cohort" and year > end:
            fertile = np.arange(depth)[-1:] if lazy else groups_in_use(history["calendar"].values)
            last = end + step * min(fertile, default=0)
        if not first + step / 2 < year < last + step / 2 or not on_grid(year - first, step):
            raise InputError(
                f"{name}: its {time}s cover {describe_span(first, end)} in steps of "
                f"{number(step)}, so it cannot give the population of {number(year)}. "
                f"Pass a date on which one of them ends, such as `year={number(end)}`."
            )
    window = Window(history, year, step, depth, year_is_given=year_is_given)
    if whole and times:
        window = replace(window, depth=max(depth, whole_steps(year - window.first_date, step)))
    if is_surveyed:
        _survey_calendars(window)
    return window


def _has_many_calendars(history: xr.Dataset) -> bool:
    calendar = getattr(history, "variables", {}).get("calendar")
    if calendar is None or calendar.size <= _MANY_CELLS:
        return False
    return "period" in calendar.dims and calendar.ndim > 2


def _survey_calendars(window: Window) -> None:
    """One pass over a large batch checks them, and finds the ages with births."""
    fertile = fertile_cells(window.array("calendar"))
    if fertile is None:
        require_valid("calendar", window.history["calendar"], f"{window.name}, calendar")
    elif window.array("reproduction").any():
        rows = window.rows("period", np.arange(window.depth))
        vars(window)["fertile_groups"] = np.flatnonzero(fertile[rows].any(axis=0))


def require_room_for_squares(window: Window, arrays: int) -> None:
    """For work that needs this many arrays by two ages, for every member."""
    members, groups = math.prod(window.shape), window.ages.size
    require_memory(
        8 * arrays * members * groups * max(window.depth, groups),
        f"{window.name}: the tables by two ages ({groups:,} groups, {members:,} members)",
        "Take a wider step, or fewer members at a time.",
    )


def require_lifetime_of_rates(window: Window, backfill: bool) -> None:
    """The rates must go back to the birth of the oldest cohort, unless they may be held."""
    for time, first in window.late_starts.items():
        if backfill:
            assume(
                held_rates(time, first, window.oldest_cohort, window.step), allowed_by="backfill"
            )
            continue
        name, attrs = window.name, window.history.attrs
        if 0 <= first - attrs.get("latest_source_start", np.inf) < window.step:
            name, first = attrs["latest_source"], attrs["latest_source_start"]
        reason = f"the population of {number(window.year)}"
        raise starts_too_late(name, first, window.oldest_cohort, reason, window.has_ragged_start)


def held_rates(time: str, first: float, needed: float, step: float) -> str:
    return (
        f"The rates of the {time} {describe_span(first, first + step)} are held for "
        f"{describe_span(needed, first)}."
    )


def require_births_in_every_period(window: Window, births: Floats, periods: slice) -> None:
    """`births` is any surface that is positive where children are born."""
    totals = np.broadcast_to(births.sum(axis=-1), (*window.shape, window.depth))
    considered = np.arange(window.depth)[periods]
    for *member, position in np.argwhere(totals[..., periods] == 0)[:1]:
        empty = totals[*member] == 0
        when = window.describe_period(considered[position])
        if empty.all() and window.dated:
            start = window.year - window.depth * window.step
            when = f"any period of {describe_span(start, window.year)}"
        raise InputError(
            f"{window.describe_member(tuple(member))}: there are no births in {when}, so mothers "
            "cannot be traced from their daughters. Check the rates of that time; a gap must be "
            "left missing, not written as 0."
        )


def _cumulate_along_diagonals(ratios: Floats) -> Floats:
    """alive[i, a] = ratios[i, a] * alive[i + 1, a - 1], with the earliest period's table held."""
    if ratios.shape[-2] == 1:
        return ratios.cumprod(axis=-1)
    # With periods first and the batch's rows end to end, each step is one long product.
    alive = np.moveaxis(ratios, -2, 0).copy()
    alive[-1] = alive[-1].cumprod(axis=-1)
    newborn, rows = alive[..., 0].copy(), alive.reshape(len(alive), -1)
    for period in range(len(alive) - 2, -1, -1):
        rows[period, 1:] *= rows[period + 1, :-1]
        alive[period, ..., 0] = newborn[period]
    return np.moveaxis(alive, 0, -2)
