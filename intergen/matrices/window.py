"""A History seen from a reference date, as the plain arrays that the kernels take.

Each array has the batch axes, then periods counted backwards from the reference date, then ages.
An axis along which the values are constant has length 1.
"""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from intergen.errors import InputError
from intergen.history.arithmetic import divide_or_zero, groups_in_use
from intergen.history.assumptions import assumptions_of
from intergen.history.checks import source_name
from intergen.history.dataset import check_history
from intergen.history.grid import (
    TIME_DIMENSIONS,
    Floats,
    Integers,
    Labels,
    age_step,
    describe_cell,
    describe_span,
    number,
    on_grid,
    regular_labels,
    time_dimension,
    whole_steps,
)
from intergen.history.ranks import require_ranks
from intergen.history.sexes import SEXES
from intergen.history.timeline import starts_too_late


@dataclass(frozen=True)
class Window:
    """The `depth` periods before `year`. Before the history starts, its first rates are held."""

    history: xr.Dataset
    year: float  # Of no meaning unless the history is `dated`.
    step: float
    depth: int
    assumptions: list[str]
    extinct: int = 0  # How many cohorts older than the oldest group the matrices link too.

    @property
    def cohorts(self) -> int:
        return self.ages.size + self.extinct

    @property
    def name(self) -> str:
        return source_name(self.history, "history")

    @cached_property
    def ages(self) -> Labels:
        return self.history["age"].values

    @cached_property
    def batch(self) -> xr.DataArray:
        """An array with the dimensions and labels of the batch, and no values of interest."""
        own = ("age", "rank", *TIME_DIMENSIONS)
        sizes = {d: n for d, n in self.history.sizes.items() if d not in own}
        coords = {d: self.history[d] for d in sizes if d in self.history.coords}
        return xr.DataArray(np.broadcast_to(0, (*sizes.values(),)), dims=[*sizes], coords=coords)

    @cached_property
    def fertility(self) -> Floats:
        """F[i, a]: daughters born in the period, per woman who ends it in group a."""
        return self.surface("reproduction") * self.surface("calendar")

    @cached_property
    def alive(self) -> Floats:
        """S[i + a, a]: women who end period i in group a, per girl born in their cohort."""
        return _cumulate_along_diagonals(self.ratios("survival", "migration"))

    @cached_property
    def alive_by_sex(self) -> Floats:
        """`alive` for girls and for boys, by (..., sex, period, age)."""
        if "male_survival" in self.history:
            migration = "male_migration" if "male_migration" in self.history else "migration"
            males = _cumulate_along_diagonals(self.ratios("male_survival", migration))
        else:
            self.assumptions.append("Boys survive as girls do, since male mortality is not given.")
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
        return 1 - early + divide_or_zero(early, self.ratios("survival", "migration"))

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
    def fertile_groups(self) -> Integers:
        """The age groups in which any member of the batch ever gives birth."""
        return groups_in_use(self.fertility)

    @property
    def dated(self) -> bool:
        return time_dimension(self.history) is not None

    @property
    def first_date(self) -> float:
        return float(
            min(self.history[t].values[0] for t in TIME_DIMENSIONS if t in self.history.dims)
        )

    @property
    def oldest_cohort(self) -> float:
        return self.year - self.cohorts * self.step

    @property
    def late_starts(self) -> dict[str, float]:
        """The first period, or cohort, of the history if it comes after the oldest cohort."""
        firsts = {t: self.history[t].values[0] for t in TIME_DIMENSIONS if t in self.history.dims}
        return {
            t: first for t, first in firsts.items() if first > self.oldest_cohort + self.step / 2
        }

    @property
    def by_cohort(self) -> bool:
        return "cohort" in self.history.dims

    @cached_property
    def closed(self) -> "Window":
        """The same rates without migration."""
        history = self.history.drop_vars(["migration", "male_migration"], errors="ignore")
        return replace(self, history=history)

    def with_rates(self, fertility: Floats, alive: Floats) -> "Window":
        """A trial of other values for these two, which is much faster than another History."""
        trial = copy.copy(self)
        vars(trial).update(fertility=fertility, alive=alive)
        return trial

    def with_batch_of(self, other: xr.DataArray, *own: str) -> "Window":
        """The window with the batch dimensions of an input too, which are not among its `own`."""
        new: Mapping[Any, Any] = {
            name: other[name].values
            for name in other.dims
            if name not in (*own, *self.history.dims)
        }
        ratio = self.history["sex_ratio"].expand_dims(new)
        return replace(self, history=self.history.assign(sex_ratio=ratio)) if new else self

    def plain(self, values: xr.DataArray, *dimensions: str) -> Floats:
        """The inverse of `labelled`."""
        return values.broadcast_like(self.batch).transpose(*self.batch.dims, *dimensions).values

    def surface(self, key: str) -> Floats:
        """A variable by (..., period, age). One given by cohort is read along the diagonals."""
        values = self.array(key)
        if time_dimension(self.history[key]) is None:
            return values
        rows, ages = self.cells(key)
        return values[..., rows, ages[:, : values.shape[-1]]]

    def array(self, key: str) -> Floats:
        """A variable by (..., [rank,] its own periods or cohorts, age)."""
        variable = self.history[key]
        rank = {"rank"} & set(variable.dims)
        dimensions = (*self.batch.dims, *rank, time_dimension(variable) or "period", "age")
        absent = [dimension for dimension in dimensions if dimension not in variable.dims]
        return variable.expand_dims(absent).transpose(*dimensions).values

    def cells(self, key: str) -> tuple[Integers, Integers]:
        """Where `array` keeps each cell of a surface by (period, age)."""
        time = time_dimension(self.history[key])
        back, ages = np.ogrid[: self.depth, : self.ages.size]
        rows = self.rows(time, back + ages if time == "cohort" else back) if time else 0 * back
        return rows, ages * ("age" in self.history[key].dims)

    def rows(self, time: str, back: Integers) -> Integers:
        """Where the history keeps the period or cohort that lies `back` steps before the last."""
        labels = self.history[time].values
        last = whole_steps(self.year - labels[0], self.step) - 1
        return np.asarray(np.clip(last - back, 0, labels.size - 1))

    def labelled(self, values: Floats, *dimensions: str) -> xr.DataArray:
        """Values by (batch, *dimensions), with the labels of the batch and the reference date."""
        shape = (*self.batch.shape, *values.shape[values.ndim - len(dimensions) :])
        coords: dict[Any, Any] = dict(self.batch.coords)
        coords |= {name: self.ages for name in dimensions if name.endswith("age")}
        if "sex" in dimensions:
            coords["sex"] = SEXES
        if "rank" in dimensions:
            coords["rank"] = self.history["rank"]
        if self.dated:
            coords["year"] = regular_labels(self.year, 0, 1)[0]
        whole = values if values.shape == shape else np.broadcast_to(values, shape).copy()
        return xr.DataArray(whole, dims=(*self.batch.dims, *dimensions), coords=coords)

    def with_cohorts(self, result: xr.Dataset) -> xr.Dataset:
        """The result with the first year of each cohort's births beside its age."""
        if not self.dated:
            return result
        cohorts = regular_labels(self.year - self.step, -self.step, self.ages.size)
        return result.assign_coords(cohort=("age", cohorts))

    def describe_period(self, back: int) -> str:
        if not self.dated:
            return "any period"
        return describe_span(self.year - (back + 1) * self.step, self.year - back * self.step)

    def describe_member(self, member: tuple[int, ...]) -> str:
        return f"{self.name} ({describe_cell(self.batch, member)})" if member else self.name

    def ratios(self, survival: str, migration: str) -> Floats:
        """The factor by which each cohort changes in each period."""
        ratios = self.surface(survival)
        if migration in self.history:
            ratios = ratios * (1 + self.surface(migration))
        return ratios


def open_window(history: xr.Dataset, year: float | None, *, whole: bool = False) -> Window:
    """Check a History and a reference date. Look back one lifetime, or to the start if `whole`."""
    history = check_history(history)
    name = source_name(history, "history")
    step = age_step(history["age"].values, name)
    depth = history.sizes["age"]
    times = [time for time in TIME_DIMENSIONS if time in history.dims]
    if year is None:
        year = float(history[times[0]].values[-1] + step) if times else 0.0
    for time in times:
        first, end = history[time].values[0], history[time].values[-1] + step
        # The youngest cohorts have no children yet, so their fertility may be left out.
        childless = min(groups_in_use(history["calendar"].values), default=0)
        last = end + step * childless if time == "cohort" else end
        if not first + step / 2 < year < last + step / 2 or not on_grid(year - first, step):
            raise InputError(
                f"{name}: its {time}s cover {describe_span(first, end)} in steps of "
                f"{number(step)}, so it cannot give the population of {number(year)}. "
                f"Pass a date on which one of them ends, such as `year={number(end)}`."
            )
    window = Window(history, year, step, depth, assumptions_of(history))
    if whole and times:
        return replace(window, depth=max(depth, whole_steps(year - window.first_date, step)))
    return window


def require_lifetime_of_rates(window: Window, backfill: bool) -> None:
    """The rates must go back to the birth of the oldest cohort, unless they may be held."""
    for time, first in window.late_starts.items():
        if backfill:
            window.assumptions.append(held_rates(time, first, window.oldest_cohort, window.step))
            continue
        name, attrs = window.name, window.history.attrs
        if 0 <= first - attrs.get("latest_source_start", np.inf) < window.step:
            name, first = attrs["latest_source"], attrs["latest_source_start"]
        reason = f"the population of {number(window.year)}"
        raise starts_too_late(name, first, window.oldest_cohort, reason)


def held_rates(time: str, first: float, needed: float, step: float) -> str:
    return (
        f"The rates of the {time} {describe_span(first, first + step)} are held for "
        f"{describe_span(needed, first)}."
    )


def require_births_in_every_period(window: Window, births: Floats, periods: slice) -> None:
    """`births` is any surface that is positive where children are born."""
    totals = np.broadcast_to(births.sum(axis=-1), (*window.batch.shape, window.depth))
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
    alive = ratios.copy()
    for age in range(1, ratios.shape[-1]):
        alive[..., :-1, age] *= alive[..., 1:, age - 1]
        alive[..., -1, age] *= alive[..., -1, age - 1]
    return alive
