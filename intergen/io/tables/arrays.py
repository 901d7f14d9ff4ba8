"""From a clean table to a labelled array."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats
from intergen.core.wording import number
from intergen.io.files import limits
from intergen.io.tables import labels
from intergen.io.tables.table import Table
from intergen.io.words import quote

_TIME = ("period", "cohort", "year")


@dataclass
class Layout:
    """Where each row of a table belongs: its label along each dimension."""

    table: Table
    keys: dict[str, np.ndarray] = field(default_factory=dict)
    widths: dict[str, dict[float, float]] = field(default_factory=dict)
    open: dict[str, bool] = field(default_factory=dict)

    def add_ages(self, role: str) -> None:
        ages = self.table.parse(role, labels.age)
        # Beside ranges, a bare label is one year: 0, 1-4, 5-9.
        bare = 1.0 if any(age.last > age.first for age in ages) else math.nan
        self._add(role, role, [age.first for age in ages], [_age_width(age, bare) for age in ages])

    def add_dates(self, role: str, dimension: str) -> None:
        dates = self.table.parse(role, labels.period)
        firsts = [date.first for date in dates]
        ranges = [date for date in dates if not math.isnan(date.last)]
        # Some write 1950-1955 for what others write 1950-1954.
        ends_excluded = any(date.last in firsts and date.last > date.first for date in ranges)
        is_chain = ends_excluded or any(date.last + 1 in firsts for date in ranges)
        ends_excluded |= not is_chain and all(date.last - date.first in (5, 10) for date in ranges)
        ends_excluded &= not self.table.are_last_years_included
        widths = [
            1.0 if math.isnan(date.last) else date.last - date.first + (not ends_excluded)
            for date in dates
        ]
        if ranges and not (is_chain or self.table.are_last_years_included):
            self._note_length(role, dates.index(ranges[0]), ranges[0].first, widths)
        self._add(role, dimension, firsts, widths if ranges else [math.nan] * len(dates))

    def _note_length(self, role: str, position: int, first: float, widths: list[float]) -> None:
        """Between two censuses, the last year is not included. It matters for totals alone."""
        if self.table["measure"].texts != ["migrants"]:
            return
        years = widths[position]
        (assume if years in (5, 10) else assume_aloud)(
            f"{self.table.name}: the period {quote(self.table[role].texts[position])} is taken as "
            f"{number(years)} years, up to the end of {number(first + years - 1)}. For another "
            "length, give its first year and a column year_width."
        )

    def add_names(self, role: str, dimension: str) -> None:
        self.keys[dimension] = np.array(self.table[role].texts, object)[self.table[role].codes]

    def add_sexes(self) -> None:
        self.keys["sex"] = np.take(self.table["sex"].texts, self.table["sex"].codes)

    def add_ranks(self, role: str) -> None:
        """Ranks, parities or numbers of events, of which the last may be open."""
        read = labels.parity if role == "parity" else labels.rank
        ranks, codes = self.table.parse(role, read), self.table[role].codes
        last = max(ranks)
        for position, rank in enumerate(ranks):
            if bool(rank.sign) != (rank.first == last.first and bool(last.sign)):
                raise self.table.error_where(
                    codes == position,
                    f"the {role} {rank.first}{rank.sign} overlaps {last.first}{last.sign}. "
                    "Keep one set, with a + on the last alone.",
                )
        self.keys[role] = np.array([int(rank.first) for rank in ranks])[codes]
        self.open[role] = bool(last.sign)

    def array(self, kept: np.ndarray | None = None, values: Floats | None = None) -> xr.DataArray:
        """Place the values of all rows, or of those `kept`. A cell with no row is missing."""
        values = self.table.values if values is None else values
        rows = np.arange(values.size) if kept is None else np.flatnonzero(kept)
        order = sorted(self.keys, key=lambda name: (name == "age", name in _TIME))
        coords, codes = {}, []
        for name in order:
            own, coords[name] = pd.factorize(self.keys[name][rows], sort=True)
            codes.append(own)
        shape = tuple(coord.size for coord in coords.values())
        remedy = (
            f"Its labels do not form a grid of {' and '.join(order)}: give one row for each cell, "
            "not for each person."
        )
        limits.require_cells(math.prod(shape), limits.TABLE_CELLS, self.table.name, remedy)
        flat = np.ravel_multi_index(codes, shape) if codes else 0 * rows
        for repeat in np.flatnonzero(pd.Index(flat).duplicated())[:1]:
            raise self.table.duplicate(rows[repeat], rows[np.argmax(flat == flat[repeat])])
        cells = np.full(shape, np.nan)
        cells.flat[flat] = values[rows]
        array = xr.DataArray(cells, dims=order, coords=coords)
        for name, widths in self.widths.items():
            array.coords[f"{name}_width"] = (name, [widths[label] for label in coords[name]])
        for name, is_open in self.open.items():
            array[name].attrs["open"] = int(is_open)
        return array

    def by_measure(self) -> xr.Dataset:
        codes, measures = self.table["measure"]
        arrays = [
            self.array(codes == position).rename(key) for position, key in enumerate(measures)
        ]
        return xr.merge(arrays, join="outer", compat="no_conflicts")

    def _add(self, role: str, name: str, firsts: list[float], widths: list[float]) -> None:
        codes, whole = self.table[role].codes, all(first % 1 == 0 for first in firsts)
        self.keys[name] = np.array(firsts, dtype=np.int64 if whole else float)[codes]
        known: dict[float, float] = {}
        for position, (first, width) in enumerate(zip(firsts, widths, strict=True)):
            if not np.array_equal(known.setdefault(first, width), width, equal_nan=True):
                raise self.table.error_where(
                    codes == position,
                    f"the {role} group that starts at {number(first)} has another width on an "
                    "earlier line. Keep one set of groups.",
                )
        if not np.isnan(widths).all():
            self.widths[name] = known


def _age_width(age: labels.Interval, bare: float) -> float:
    if age.sign == "+":
        return math.inf
    return bare if math.isnan(age.last) else age.last + 1 - age.first
