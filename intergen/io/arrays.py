"""From a table with one row for each cell to a labelled array."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from intergen.errors import InputError
from intergen.history.grid import Floats, number
from intergen.io import labels
from intergen.io.table import Table

_TIME = ("period", "cohort", "year")
# More cells than this come from labels that are not on a grid, not from a real table.
_MOST_CELLS = 50_000_000


@dataclass
class Layout:
    """Where each row of a table belongs: its label along each dimension."""

    table: Table
    keys: dict[str, np.ndarray] = field(default_factory=dict)
    widths: dict[str, dict[float, float]] = field(default_factory=dict)
    open: dict[str, bool] = field(default_factory=dict)

    def add_ages(self, column: str, dimension: str = "age") -> None:
        codes, ages = labels.intervals(self.table, column)
        # Beside ranges, a bare label is one year: 0, 1-4, 5-9.
        bare = 1.0 if any(age.last > age.first for age in ages) else math.nan
        widths = [_age_width(age, bare) for age in ages]
        self._add(dimension, codes, [age.first for age in ages], widths)

    def add_dates(self, column: str, dimension: str) -> None:
        codes, dates = labels.intervals(self.table, column)
        firsts = [date.first for date in dates]
        ranges = [date for date in dates if not math.isnan(date.last)]
        # The UN writes 1950-1955, 1955-1960 for what HMD writes 1950-1954, 1955-1959.
        ends_excluded = any(date.last in firsts and date.last > date.first for date in ranges)
        widths = [
            1.0 if math.isnan(date.last) else date.last - date.first + (not ends_excluded)
            for date in dates
        ]
        self._add(dimension, codes, firsts, widths if ranges else [math.nan] * len(dates))

    def add_ranks(self, column: str) -> None:
        self.keys[column], self.open[column] = labels.ranks(self.table, column)

    def array(self, values: Floats, rows: np.ndarray | None = None) -> xr.DataArray:
        """Place the values of all rows, or of those listed. A cell with no row is missing."""
        rows = np.arange(values.size) if rows is None else rows
        order = sorted(self.keys, key=lambda name: (name == "age", name in _TIME))
        coords, codes = {}, []
        for name in order:
            own, coords[name] = pd.factorize(self.keys[name][rows], sort=True)
            codes.append(own)
        shape = tuple(coord.size for coord in coords.values())
        if math.prod(shape) > _MOST_CELLS:
            raise InputError(
                f"{self.table.name}: its labels do not form a grid of "
                f"{' and '.join(order)}. Give one row for each cell, not for each person."
            )
        flat = np.ravel_multi_index(codes, shape)
        self._refuse_duplicates(flat, rows)
        cells = np.full(shape, np.nan)
        cells.flat[flat] = values[rows]
        array = xr.DataArray(cells, dims=order, coords=coords)
        for name, widths in self.widths.items():
            array.coords[f"{name}_width"] = (name, [widths[label] for label in coords[name]])
        for name, is_open in self.open.items():
            array[name].attrs["open"] = int(is_open)
        return array

    def _add(self, name: str, codes: np.ndarray, firsts: list[float], widths: list[float]) -> None:
        whole = all(first.is_integer() for first in firsts)
        self.keys[name] = np.array(firsts, dtype=np.int64 if whole else float)[codes]
        known: dict[float, float] = {}
        for position, (first, width) in enumerate(zip(firsts, widths, strict=True)):
            if not np.array_equal(known.setdefault(first, width), width, equal_nan=True):
                raise self.table.error_where(
                    codes == position,
                    f"the {name} group that starts at {number(first)} has another width on an "
                    "earlier line. Keep one set of groups.",
                )
        if not np.isnan(widths).all():
            self.widths[name] = known

    def _refuse_duplicates(self, flat: np.ndarray, rows: np.ndarray) -> None:
        for repeat in np.flatnonzero(pd.Index(flat).duplicated())[:1]:
            earlier = self.table.cells.index[rows[np.argmax(flat == flat[repeat])]]
            cell = ", ".join(
                f"{'year' if name == 'period' else name} {keys[rows[repeat]]}"
                for name, keys in self.keys.items()
            )
            raise self.table.error(
                rows[repeat],
                f"{cell} is already on line {earlier}. Keep one row for each cell; "
                "several regions or sexes need a column named region or sex.",
            )


def _age_width(age: labels.Interval, bare: float) -> float:
    if age.sign == "+":
        return math.inf
    return bare if math.isnan(age.last) else age.last + 1 - age.first
