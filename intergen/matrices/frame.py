"""A History seen from a reference date: from its labels to plain arrays, and back.

Each array has the batch axes, then periods counted backwards from the reference date, then ages.
An axis along which the values are constant has length 1.
"""

import math
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from intergen.core.arithmetic import groups_in_use
from intergen.core.batches import batch_dimensions
from intergen.core.grid import (
    TIME_DIMENSIONS,
    Floats,
    Integers,
    Labels,
    regular_labels,
    time_dimension,
    whole_steps,
)
from intergen.core.validators import source_name
from intergen.core.wording import describe_cell, describe_span
from intergen.demography.sexes import SEXES


@dataclass(frozen=True)
class Frame:
    """The `depth` periods before `year`. Before the history starts, its first rates are held."""

    history: xr.Dataset
    year: float  # Of no meaning unless the history is `dated`.
    step: float
    depth: int
    extinct: int = 0  # How many cohorts older than the oldest group the matrices link too.
    year_is_given: bool = False  # It then dates the result, even under constant rates.

    @property
    def name(self) -> str:
        return source_name(self.history, "history")

    @cached_property
    def ages(self) -> Labels:
        return self.history.variables["age"].values

    @property
    def cohorts(self) -> int:
        return self.ages.size + self.extinct

    @cached_property
    def batch(self) -> xr.DataArray:
        """An array with the dimensions and labels of the batch, and no values of interest."""
        sizes = self.batch_sizes
        coords = {d: self.history[d] for d in sizes if d in self.history.coords}
        return xr.DataArray(np.broadcast_to(0, (*sizes.values(),)), dims=[*sizes], coords=coords)

    @cached_property
    def batch_sizes(self) -> dict[Hashable, int]:
        return {name: self.history.sizes[name] for name in batch_dimensions(self.history)}

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """Of the batch axes."""
        return tuple(self.batch_sizes.values())

    @cached_property
    def first_member(self) -> int | None:
        """For a `part`, where it starts in the flattened batch."""
        return None

    @cached_property
    def times(self) -> dict[str, str | None]:
        """For each variable, `period`, `cohort`, or None if it is constant."""
        return {str(key): time_dimension(self.history.variables[key]) for key in self.history}

    @cached_property
    def labels(self) -> dict[str, Labels]:
        return {
            time: self.history.variables[time].values
            for time in TIME_DIMENSIONS
            if time in self.history.dims
        }

    @property
    def dated(self) -> bool:
        return time_dimension(self.history) is not None

    @property
    def date(self) -> float | None:
        return self.year if self.dated or self.year_is_given else None

    @property
    def by_cohort(self) -> bool:
        return "cohort" in self.history.dims

    @property
    def first_date(self) -> float:
        return float(min(labels[0] for labels in self.labels.values()))

    @property
    def oldest_cohort(self) -> float:
        return self.year - self.cohorts * self.step

    @property
    def late_starts(self) -> dict[str, float]:
        """The first period, or cohort, of the history if it comes after the oldest cohort."""
        firsts = {time: labels[0] for time, labels in self.labels.items()}
        return {
            t: first for t, first in firsts.items() if first > self.oldest_cohort + self.step / 2
        }

    @cached_property
    def arrays(self) -> dict[str, Floats]:
        arrays = {}
        for key, time in self.times.items():
            variable = self.history.variables[key]
            rank = {"rank"} & set(variable.dims)
            dimensions = (*self.batch_sizes, *rank, time or "period", "age")
            order = [variable.dims.index(name) for name in dimensions if name in variable.dims]
            shape = [variable.sizes.get(name, 1) for name in dimensions]
            arrays[key] = variable.values.transpose(order).reshape(shape)
        return arrays

    def array(self, key: str) -> Floats:
        """A variable by (..., [rank,] its own periods or cohorts, age)."""
        return self.arrays[key]

    def surface(self, key: str) -> Floats:
        """A variable by (..., period, age). One given by cohort is read along the diagonals."""
        values = self.array(key)
        if self.times[key] is None:
            return values
        if self.times[key] == "period":
            return _take(values, self.rows("period", np.arange(self.depth)))
        rows, ages = self.cells(key)
        return values[..., rows, ages[:, : values.shape[-1]]]

    def series(self, key: str, count: int) -> Floats:
        """A variable without age, by (..., its own periods or cohorts counted backwards)."""
        time, back = self.times[key], np.arange(count)
        return _take(self.array(key), self.rows(time, back) if time else 0 * back)[..., 0]

    def cells(self, key: str) -> tuple[Integers, Integers]:
        """Where `array` keeps each cell of a surface by (period, age)."""
        time = self.times[key]
        back, ages = np.ogrid[: self.depth, : self.ages.size]
        rows = self.rows(time, back + ages if time == "cohort" else back) if time else 0 * back
        return rows, ages * ("age" in self.history[key].dims)

    def rows(self, time: str, back: Integers) -> Integers:
        """Where the history keeps the period or cohort that lies `back` steps before the last."""
        labels = self.labels[time]
        last = whole_steps(self.year - labels[0], self.step) - 1
        return np.asarray(np.clip(last - back, 0, labels.size - 1))

    @cached_property
    def fertile_groups(self) -> Integers:
        """The age groups in which any member of the batch ever gives birth."""
        if not self.array("reproduction").any():
            return np.empty(0, dtype=np.int64)
        calendar, time = self.array("calendar"), self.times["calendar"]
        return groups_in_use(
            self.surface("calendar")[..., ::-1, :] if time == "period" else calendar
        )

    def arrays_of(self, members: slice) -> dict[str, Floats]:
        """The `arrays` for a run of the batch's members, along one axis; views if they can be."""
        flat = np.arange(members.start, members.stop)
        places = np.unravel_index(flat, self.shape) if self.shape else ()

        def cut(values: Floats) -> Floats:
            batch, own = values.shape[: len(self.shape)], values.shape[len(self.shape) :]
            if math.prod(batch) == 1:
                return values.reshape(1, *own)
            if len(batch) == 1:
                return values[members]
            index = tuple(place * (size > 1) for place, size in zip(places, batch, strict=True))
            return np.asarray(values[index])

        return {key: cut(values) for key, values in self.arrays.items()}

    def part(self, members: slice) -> Self:
        """The same frame on a run of the batch's members."""
        part = replace(self)
        vars(part).update(
            {
                key: getattr(self, key)
                for key in ("ages", "batch_sizes", "times", "labels", "fertile_groups")
            },
            arrays=self.arrays_of(members),
            shape=(members.stop - members.start,),
            first_member=(self.first_member or 0) + members.start,
        )
        return part

    def with_batch_of(self, other: xr.DataArray, *own: str) -> Self:
        """The same with the batch dimensions of an input too, which are not among its `own`."""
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

    def labelled(self, values: Floats, *dimensions: str) -> xr.DataArray:
        """Values by (batch, *dimensions), with the labels of the batch and the reference date."""
        shape = (*self.shape, *values.shape[values.ndim - len(dimensions) :])
        whole = values if values.shape == shape else np.broadcast_to(values, shape).copy()
        coords = {**self.batch.coords, **self._coords(dimensions)}
        return xr.DataArray(whole, dims=(*self.batch.dims, *dimensions), coords=coords)

    def dataset(
        self, variables: Mapping[str, tuple[tuple[str, ...], Floats]], batch: bool = True
    ) -> xr.Dataset:
        """Whole arrays, each with its dimensions after those of the `batch`, labelled at once."""
        first = (*self.batch_sizes,) * batch
        labels = {
            name: self.history.variables[name] for name in first if name in self.history.coords
        }
        coords = self._coords({name for dims, _ in variables.values() for name in dims})
        arrays = {key: ((*first, *dims), values) for key, (dims, values) in variables.items()}
        return xr.Dataset(arrays, labels | coords | self._cohorts())

    def with_cohorts(self, result: xr.Dataset) -> xr.Dataset:
        """The result with the first year of each cohort's births beside its age."""
        return result.assign_coords(self._cohorts())

    def _cohorts(self) -> dict[Any, Any]:
        cohorts = regular_labels(self.year - self.step, -self.step, self.ages.size)
        return {"cohort": ("age", cohorts)} if self.date is not None else {}

    def _coords(self, dimensions: Collection[str]) -> dict[Any, Any]:
        coords: dict[Any, Any] = {name: self.ages for name in dimensions if name.endswith("age")}
        if "sex" in dimensions:
            coords["sex"] = SEXES
        if "rank" in dimensions:
            coords["rank"] = self.history["rank"].variable
        if self.date is not None:
            coords["year"] = regular_labels(self.year, 0, 1)[0]
        return coords

    def describe_period(self, back: int) -> str:
        if not self.dated:
            return "any period"
        return describe_span(self.year - (back + 1) * self.step, self.year - back * self.step)

    def describe_member(self, member: tuple[int, ...]) -> str:
        if self.first_member is not None:
            member = tuple(
                map(int, np.unravel_index(self.first_member + member[0], self.batch.shape))
            )
        return f"{self.name} ({describe_cell(self.batch, member)})" if member else self.name


def _take(values: Floats, rows: Integers) -> Floats:
    """Along the axis of time, as a view if the rows simply run backwards."""
    if rows[0] - rows[-1] == rows.size - 1:
        return values[..., rows[-1] : rows[0] + 1, :][..., ::-1, :]
    return values.take(rows, axis=-2)
