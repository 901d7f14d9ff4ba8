"""The tables that a public function takes, brought to one form before the function sees them.

Whether a table comes from xarray or from pandas, the function gets an xarray object of numbers,
with its widths and marks as coordinates, and its ages and dates as numbers in order.
"""

import inspect
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import wraps
from numbers import Real
from typing import ParamSpec, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from interference import frames
from interference.errors import InputError
from interference.labels import CLOCKS, as_numbers
from interference.matching import require_same_selection
from interference.open_ranks import Labelled
from interference.stray_labels import with_labels_in_place, without_repeats
from interference.text_labels import with_numbers_in_order

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True)
class Table:
    """What an argument holds."""

    by: tuple[str, ...] = ()  # The dimensions along which the function works.
    own_labels: tuple[str, ...] = ()  # Labels that need not be those of the other arguments.

    def read(self, given: object, name: str, known: set[Hashable]) -> object:
        """`known` has the dimensions of the earlier arguments, which name labels here too."""
        raise NotImplementedError

    def _from_pandas(
        self, given: object, name: str, known: set[Hashable], columns: tuple[str, ...] = ()
    ) -> xr.Dataset:
        # A column `year` of events is their period, so it too must stay a dimension.
        needed = (*self.by, "year") if "period" in self.by else self.by
        table = frames.cells_of(given, name, needed, known, columns)
        carried = [key for key in table.coords if key not in table.dims]
        return table.assign_coords({key: without_repeats(table, key) for key in carried})

    def _in_order(self, table: Labelled, name: str) -> Labelled:
        if empty := [dimension for dimension, size in table.sizes.items() if not size]:
            raise InputError(f"{name}: it has no {empty[0]} at all. Give one at least.")
        table = self._with_its_dates(with_labels_in_place(table, name), name)
        clocks: list[str] = [
            clock for clock in CLOCKS if clock in self.by and clock in table.indexes
        ]
        for dimension in self.by:
            if dimension not in table.indexes:
                continue
            if dimension in ("year", "period", *clocks[:1]):
                table = with_numbers_in_order(table, dimension, name)
            elif (labels := table.indexes[dimension]).has_duplicates:
                twice = labels[labels.duplicated()][0]
                raise InputError(f"{name}: it has the {dimension} {twice} twice. Keep one.")
        return table

    def _with_its_dates(self, table: Labelled, name: str) -> Labelled:
        if "period" in self.by and "year" in table.dims:
            if "period" in table.coords:
                raise InputError(f"{name}: it is both by year and by period. Keep one of the two.")
            names = {"year": "period", "year_width": "period_width"}
            held = {*table.dims, *table.coords}
            return table.rename({old: new for old, new in names.items() if old in held})
        if "year" in self.by and "period" in table.dims:
            raise InputError(
                f"{name}: it is by period, but people are counted at a date. Give those of "
                "1 January, by year."
            )
        return table


@dataclass(frozen=True, kw_only=True)
class Values(Table):
    """One number for each cell. The function gets a DataArray."""

    columns: tuple[str, ...] = ()  # Names for the column of values, after the argument's own.
    or_number: bool = False  # A single number will do.
    or_list: bool = False  # So will a list or a NumPy array, as the function needs no labels.
    or_label: bool = False  # A single label will do, and is passed on as it is.

    def read(self, given: object, name: str, known: set[Hashable]) -> object:
        if self.or_label and isinstance(given, str | int | np.integer):
            return given
        return self._in_order(as_numbers(self._array(given, name, known), name), name)

    def _array(self, given: object, name: str, known: set[Hashable]) -> xr.DataArray:
        columns = (name, *self.columns, "value")
        if isinstance(given, xr.DataArray):
            return given
        if isinstance(given, xr.Dataset):
            table = _with_labels_as_coordinates(given, name, known)
            numeric = [key for key in table if table[key].dtype.kind in "biuf"]
            return table[frames.column_of_values(numeric, list(table), columns, name)]
        if isinstance(given, pd.DataFrame | pd.Series):
            values = self._from_pandas(given, name, known, columns)[name]
            if frames.ROWS in values.dims and not self.or_list:
                raise InputError(
                    f"{name}: its rows have no labels. Name its index, as in "
                    '.rename_axis("age"), or give columns of labels.'
                )
            return values.rename(given.name if isinstance(given, pd.Series) else None)
        is_number = isinstance(given, Real) or (isinstance(given, np.ndarray) and not given.ndim)
        if self.or_number and is_number:
            return xr.DataArray(given)
        if self.or_list and isinstance(given, list | tuple | np.ndarray):
            try:
                return xr.DataArray(np.asarray(given))
            except ValueError:
                raise InputError(f"{name}: its rows differ in length. Correct them.") from None
        raise _wrong_type(given, name, "a DataArray, a Series or a DataFrame, with named labels")


@dataclass(frozen=True, kw_only=True)
class Variables(Table):
    """Several numbers for each cell. The function gets a Dataset."""

    def read(self, given: object, name: str, known: set[Hashable]) -> object:
        if isinstance(given, pd.DataFrame):
            given = self._from_pandas(given, name, known)
        if not isinstance(given, xr.Dataset):
            raise _wrong_type(given, name, "a Dataset or a DataFrame, with all its variables")
        return self._in_order(_with_labels_as_coordinates(given, name, known), name)


@dataclass(frozen=True, kw_only=True)
class ByPerson(Table):
    """One number for each person. The function gets a DataArray."""

    columns: tuple[str, ...] = ()

    def read(self, given: object, name: str, known: set[Hashable]) -> object:
        columns = (name, *self.columns)
        if isinstance(given, pd.DataFrame | pd.Series):
            given = frames.people_of(given, name, columns)
        elif isinstance(given, xr.Dataset):
            given = given[frames.column_of_values(list(given), list(given), columns, name)]
        if not isinstance(given, xr.DataArray):
            raise _wrong_type(given, name, "a DataArray or a Series, with an entry for each person")
        return as_numbers(given, name)


class Records(Table):
    """Columns of any names, with an entry for each person. The function gets a Dataset."""

    def read(self, given: object, name: str, known: set[Hashable]) -> object:
        if isinstance(given, pd.DataFrame):
            return frames.records_of(given, name)
        if not isinstance(given, xr.Dataset):
            raise _wrong_type(given, name, "a Dataset or a DataFrame, with a row for each person")
        return given


def takes_tables(
    **kinds: Table,
) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Say which arguments of a public function are tables, and have each read as its kind."""

    def decorate(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        signature = inspect.signature(function)
        own_labels = {name: kind.own_labels for name, kind in kinds.items()}

        @wraps(function)
        def with_tables_read(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
            call = signature.bind(*args, **kwargs)
            tables: dict[str, xr.DataArray | xr.Dataset] = {}
            for name, kind in kinds.items():
                given = call.arguments.get(name)
                if given is None and signature.parameters[name].default is None:
                    continue
                known = {dimension for table in tables.values() for dimension in table.dims}
                call.arguments[name] = table = kind.read(given, name, known)
                if isinstance(table, xr.DataArray | xr.Dataset):
                    tables[name] = table
            require_same_selection(tables, own_labels)
            return function(*call.args, **call.kwargs)

        return with_tables_read

    return decorate


def _with_labels_as_coordinates(table: xr.Dataset, name: str, known: set[Hashable]) -> xr.Dataset:
    """`to_xarray` leaves a label such as `triangle` among the variables, where it goes unseen."""
    stray = [key for key in table.data_vars if key in (*frames.DIMENSIONS, *known)]
    table = table.assign_coords({key: without_repeats(table, key) for key in stray})
    return with_labels_in_place(table, name)


def _wrong_type(given: object, name: str, wanted: str) -> InputError:
    return InputError(f"{name}: it is of the type {type(given).__name__}. Pass {wanted}.")
