"""The cohorts of women alive at a date: their sizes, and the rates that each has lived through."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import inherit
from intergen.core.grid import Floats, Integers
from intergen.core.validators import refuse_where, source_name
from intergen.core.wording import describe_labels
from intergen.demography import ranks
from intergen.demography.census import at_date, in_model_groups, own_date, spread_by
from intergen.demography.sexes import of_sex
from intergen.demography.shear import shear
from intergen.errors import InputError
from intergen.matrices.coefficients import View
from intergen.matrices.window import (
    Window,
    open_window,
    require_lifetime_of_rates,
    require_room_for_squares,
)
from intergen.solve.reconstruction import Closure, reconstruct

NOT_CLIPPED = "The shares are given as they come, not clipped."
# Each keeps its History, so that no other can come to have the same `id`.
_solved: ContextVar[dict[Hashable, tuple[xr.Dataset, xr.Dataset]]] = ContextVar("structures")


@dataclass(frozen=True)
class Cohorts:
    """Arrays are by (..., age now j) or by (..., age now j, age a at the end of a past period)."""

    window: Window
    births: Floats  # N[j]
    attrs: dict[str, str]

    @property
    def women(self) -> Floats:
        return self.births * self.window.alive[..., 0, :]

    @cached_property
    def rates(self) -> Floats:
        """Children of both sexes that a woman has at each age if she lives through it."""
        return self.by_cohort(self.window.lived_fertility)

    @cached_property
    def rates_by_rank(self) -> Floats:
        return self.rates[..., None, :, :] * self.by_cohort(self.window.rank_shares)

    @cached_property
    def parity_shares(self) -> Floats:
        """By (..., age now, age then, parity). An age not yet reached has the present shares."""
        cumulated = np.moveaxis(self.rates_by_rank, -3, -1).cumsum(axis=-2)
        return ranks.parity_shares(cumulated, ranks.is_open(self.window.history))

    @cached_property
    def exposure(self) -> Floats:
        """The women to whom `rates` apply, per girl born and without migration."""
        return self.by_cohort(self.window.closed.alive * self.window.closed.exposed_per_survivor)

    @cached_property
    def children(self) -> Floats:
        """The births of both sexes that each cohort has had at each age."""
        window = self.window
        per_girl = window.fertility * window.alive * (1 + window.surface("sex_ratio"))
        return self.by_cohort(per_girl) * self.births[..., None]

    @cached_property
    def incomplete(self) -> Floats:
        """By the children's age: the share of fertility due to mothers of unknown number."""
        window = self.window
        known = self.by_cohort(window.fertility) * (window.alive[..., 0, :, None] > 0)
        level: Floats = window.fertility.sum(axis=-1)
        return divide_or_zero(level - by_child(known).sum(axis=-1), level)

    def by_cohort(self, surface: Floats) -> Floats:
        """surface[j - a, a], and 0 for the ages that cohort j has not reached."""
        groups = self.window.ages.size
        if surface.shape[-2] == 1:
            surface = np.broadcast_to(surface, (*surface.shape[:-2], groups, groups))
        return shear(surface, groups, 0)

    def report_negative_parity(self, shares: Floats, consequence: str = NOT_CLIPPED) -> None:
        """`shares` are by (..., age now, age then, parity)."""
        window = self.window

        def describe(groups: Integers) -> str:
            if not window.dated:
                return "every cohort"
            born = describe_labels(window.year - window.step - window.ages[groups[::-1]])
            return f"the cohort{'s' * (groups.size > 1)} {born}"

        name = str(window.history.attrs.get("fertility_source", window.name))
        ranks.report_negative_parity(shares, window.ages, name, describe, consequence)

    def dataset(self, variables: dict[str, xr.DataArray]) -> xr.Dataset:
        return xr.Dataset(variables, attrs=self.attrs)


def by_child(values: Floats) -> Floats:
    """From (..., mother's age j, her age a at the birth) to (..., child's age j - a, j)."""
    child, mother = np.ogrid[: values.shape[-1], : values.shape[-1]]
    return np.where(child <= mother, values[..., mother, np.maximum(mother - child, 0)], 0.0)


@contextmanager
def solving_once() -> Iterator[None]:
    """Inside the block, a structure that several results rest on is solved for the first alone."""
    token = _solved.set({})
    try:
        yield
    finally:
        _solved.reset(token)


def present_cohorts(
    history: xr.Dataset,
    year: float | None,
    closure: Closure,
    view: View,
    *,
    population: xr.DataArray | None,
    split_age: float | None,
    total: float | None,
    backfill: bool,
) -> Cohorts:
    """The cohorts of a census if there is one, or else of the model's structure."""
    year = own_date(population) if year is None else year
    window = open_window(history, year)
    require_lifetime_of_rates(window, backfill)
    require_room_for_squares(window, 12 * window.history.sizes.get("rank", 1))
    if population is not None:
        if total is not None:
            raise InputError("The population has its own size. Leave out `total=`.")
        return _counted(window, population)
    solved, key = _solved.get({}), (id(history), year, closure, view, split_age, backfill)
    if key not in solved or total is not None:
        options: dict[str, Any] = {"split_age": split_age, "total": total, "backfill": backfill}
        solved[key] = history, reconstruct(history, year, closure, view, **options)
    _, result = solved[key]
    inherit(result)
    births = result["cohort_births"]
    if total is not None:
        births = births * of_sex(result["population"], "female", "").sum("age")
    births = births.transpose(*window.batch.dims, "age")
    return Cohorts(window, births.values, {"closure": closure, "view": view})


def _counted(window: Window, population: xr.DataArray) -> Cohorts:
    name = source_name(population, "population")
    people = at_date(population, window.date, name)
    women = of_sex(people, "female", name)
    window = window.with_batch_of(women, "age")
    survivors = window.labelled(window.alive[..., 0, :], "age")
    census = in_model_groups(women, survivors, name, last_is_open=False)
    women = survivors.copy(data=window.plain(spread_by(census, survivors), "age"))
    refuse_where(
        (women > 0) & (survivors == 0),
        women,
        name,
        "it counts {value} women whom the life tables leave no chance of being alive,",
        "Correct the life tables, or lower `oldest_age=`.",
    )
    return Cohorts(window, divide_or_zero(women.values, survivors.values), {"population": name})
