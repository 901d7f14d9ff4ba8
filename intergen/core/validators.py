"""Validators, each named for the rule it holds."""

from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from intergen.core.grid import TIME_DIMENSIONS
from intergen.core.wording import describe_cell, number
from intergen.errors import InputError

# A public function also takes pandas tables, which are labelled before it runs.
AnyTable: TypeAlias = xr.DataArray | pd.DataFrame | pd.Series
Labelled = TypeVar("Labelled", xr.DataArray, xr.Dataset)

# Relative slack for sums and ratios that are exact up to floating point.
ROUNDING = 1e-9


def source_name(array: object, default: str) -> str:
    """The file that a reader took the values from, for messages."""
    # A loaded History has it in `encoding`, so that its attributes come back as they were saved.
    known = getattr(array, "encoding", {}) | getattr(array, "attrs", {})
    return str(known.get("source", default))


def refuse_where(
    broken: xr.DataArray, values: xr.DataArray, name: str, fault: str, remedy: str
) -> None:
    """Raise on the first broken cell. `fault` may show the cell's `{value}`."""
    if not broken.values.any():
        return
    index = np.unravel_index(np.argmax(broken.values), broken.shape)
    value = values.isel(dict(zip(broken.dims, index, strict=True))).item()
    place = f" at {describe_cell(broken, map(int, index))}" if broken.ndim else ""
    others = int(broken.values.sum()) - 1
    more = f" (and in {others} more cell{'s' * (others > 1)})" if others else ""
    raise InputError(f"{name}: {fault.format(value=number(value))}{place}{more}. {remedy}")


def sorted_by_label(array: Labelled, name: str) -> Labelled:
    """The array in order of age and time, whose labels must be distinct numbers."""
    if not isinstance(array, xr.DataArray | xr.Dataset):
        raise InputError(
            f"{name}: got {type(array).__name__}, but values are matched by label. Pass a pandas "
            'table, or xarray.DataArray(values, coords={"age": ages}) with "period" if they change.'
            + " Read a file first, with one of the read_ functions."
            * isinstance(array, str | Path)
        )
    for dimension in ("age", *TIME_DIMENSIONS):
        if dimension not in array.dims:
            continue
        index = array.indexes.get(dimension)
        if index is None or index.dtype.kind not in "iuf" or index.hasnans or index.empty:
            raise InputError(
                f"{name}: the dimension {dimension} needs numbers as labels. "
                "Label each group by its lower bound, in years."
            )
        if index.has_duplicates:
            repeated = number(index[index.duplicated()][0])
            raise InputError(f"{name}: {dimension} {repeated} comes twice. Keep one of them.")
        if not index.is_monotonic_increasing:
            array = array.sortby(dimension)
    return array


def require_dimension(array: xr.DataArray | xr.Dataset, dimension: str, name: str) -> None:
    if dimension not in array.dims:
        found = ", ".join(map(str, array.dims)) or "none"
        raise InputError(
            f"{name}: there is no dimension {dimension} (found: {found}). Give values by "
            f"{dimension}, under that name."
        )


def require_complete(values: xr.DataArray, name: str) -> None:
    missing = values.copy(data=~np.isfinite(values.values))
    refuse_where(missing, values, name, "there is no finite value", "Give one in every cell.")


def require_not_negative(values: xr.DataArray, name: str) -> None:
    refuse_where(values < 0, values, name, "the value {value} is negative", "Correct it.")


def require_probability(values: xr.DataArray, name: str, remedy: str) -> None:
    require_not_negative(values, name)
    refuse_where(values > 1 + ROUNDING, values, name, "the value {value} is above 1", remedy)


def require_choice(option: str, choice: object, allowed: tuple[str, ...]) -> None:
    if choice not in allowed:
        raise InputError(f"{option}: {choice!r} is not possible here. Choose {', '.join(allowed)}.")
