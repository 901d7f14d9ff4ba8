"""From a pandas table, with one row for each cell or each person, to xarray."""

import math
from collections.abc import Collection, Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from interference.errors import InputError
from interference.labels import CLOCKS, listed
from interference.stray_labels import is_label

# Columns of these names hold labels, even if they are numbers.
DIMENSIONS = (
    *CLOCKS,
    *("age_at_event", "year", "period", "cohort", "triangle", "sex", "rank", "parity"),
    *("event", "state", "origin", "destination", "region", "scenario", "draw"),
)
# What xarray calls a dimension that has no name.
ROWS = "dim_0"
MOST_CELLS = 50_000_000


def column_of_values(
    numeric: Sequence[Hashable], present: Collection[Hashable], expected: Sequence[str], name: str
) -> Hashable:
    """The column with the first `expected` name, or the only one with another, or of numbers."""
    if expected[0] in present:
        return expected[0]
    candidates = [column for column in present if column in expected] or list(numeric)
    if len(candidates) != 1:
        found = f"could be {listed(candidates)}" if candidates else "is absent, or is not numbers"
        raise InputError(
            f"{name}: its column of values {found}. Give one row for each cell, and name that "
            f"column {expected[0]}, or put the labels in the index and pass the column alone."
        )
    return candidates[0]


def cells_of(
    table: pd.DataFrame | pd.Series,
    name: str,
    needed: Collection[str],
    known: Collection[Hashable],
    expected: Sequence[str] = (),
) -> xr.Dataset:
    """The rows placed on a grid, in which a cell that has no row is missing.

    Args:
        needed: the dimensions along which the caller works. Any other column that holds a single
            label becomes a scalar coordinate, as it was before `to_dataframe`.
        known: names of labels besides the usual ones.
        expected: the names that the column of values may have. If there are any, the result has
            that column alone, under the first; otherwise it has every column of numbers.
    """
    rows, levels = _with_index_as_columns(table, name, expected)
    phenomena = _phenomena(rows)
    needed = {*needed, *phenomena} if "event" in needed else set(needed)
    named = {*DIMENSIONS, *known, *phenomena, *(f"other_{key}" for key in (*phenomena, "event"))}
    others = [key for key in rows if key not in (*levels, *named) and not is_label(key)]
    values: list[Hashable] = [key for key in others if _holds_numbers(rows[key])]
    if expected:
        values = [column_of_values(values, others, expected, name)]
    else:  # A count with a stray word in it is refused later, not taken for a label.
        values = [key for key in others if key in values or _names_a_count(key)]
    words = [key for key in others if key not in values and not _holds_numbers(rows[key])]
    index_suffices = bool(levels) and not rows.duplicated(levels).any()
    labels = [key for key in rows if key in (*levels, *named, *words) or is_label(key)]
    dimensions = [
        key
        for key in labels
        if key in (*levels, *needed)
        or (
            (key in named or (key in words and not index_suffices))
            and rows[key].nunique(dropna=False) > 1
        )
    ]
    if not dimensions and (len(rows) > 1 or not labels):
        rows, dimensions = rows.assign(**{ROWS: table.index.to_flat_index()}), [ROWS]
    grid = _on_grid(rows, dimensions, list(dict.fromkeys([*values, *labels])), name)
    carried = [key for key in labels if key not in dimensions]
    return grid.set_coords(carried).rename(dict(zip(values, expected[:1], strict=False)))


def people_of(table: pd.DataFrame | pd.Series, name: str, expected: Sequence[str]) -> xr.DataArray:
    """One column of a table of people, whom its index or a column `person` names."""
    rows, levels = _with_index_as_columns(table, name, expected)
    dimensions = [key for key in rows if key in (*levels, "person")]
    others = [key for key in rows if key not in dimensions]
    column = column_of_values(
        [key for key in others if _holds_numbers(rows[key])], others, expected, name
    )
    if not dimensions:
        rows, dimensions = rows.assign(**{ROWS: table.index.to_flat_index()}), [ROWS]
    return _on_grid(rows, dimensions, [column], name)[column]


def records_of(table: pd.DataFrame, name: str) -> xr.Dataset:
    """The columns of a table of people. Its index serves to name a person in messages."""
    rows, levels = _with_index_as_columns(table, name, ())
    if levels:
        _refuse_duplicates(rows, levels, name)
    dimension = levels[0] if len(levels) == 1 else "row"
    columns = {key: (dimension, _plain(rows[key])) for key in rows}
    return xr.Dataset({dimension: table.index.to_flat_index().to_numpy()} | columns)


def _with_index_as_columns(
    table: pd.DataFrame | pd.Series, name: str, expected: Sequence[str]
) -> tuple[pd.DataFrame, list[Hashable]]:
    """The rows, with the named levels of the index as their first columns, and those names."""
    if isinstance(table, pd.Series):
        table = table.to_frame(expected[0])
    if table.empty:
        raise InputError(f"{name}: it is empty. Give one row at least.")
    levels = [level for level in table.index.names if level is not None]
    for names in (table.columns, pd.Index(levels)):
        if names.has_duplicates:
            raise InputError(
                f"{name}: it has two columns {names[names.duplicated()][0]}. Keep one."
            )
    for level in levels:
        if level in table and list(table[level]) != list(table.index.get_level_values(level)):
            raise InputError(f"{name}: its index and its column {level} differ. Keep one.")
    columns = {level: table.index.get_level_values(level).array for level in levels}
    return pd.DataFrame(columns | {key: table[key].array for key in table}), levels


def _phenomena(rows: pd.DataFrame) -> list[str]:
    """The columns that count earlier events, as the events' own columns or labels show."""
    events = set(rows["event"].unique()) if "event" in rows else set()
    return [key for key in rows if key in events or f"{key}_events" in rows]


def _names_a_count(key: Hashable) -> bool:
    return str(key).endswith(("population", "events", "exits", "entries", "weight"))


def _holds_numbers(column: pd.Series) -> bool:
    kinds = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")
    return pd.api.types.infer_dtype(column.dropna()) in kinds


def _plain(column: pd.Series) -> np.ndarray:
    """Without pandas' own types, which not every version of xarray can compute with."""
    if not isinstance(column.dtype, np.dtype) and _holds_numbers(column) and column.hasnans:
        return np.asarray(column.to_numpy(float, na_value=np.nan))
    return np.asarray(column)


def _refuse_duplicates(rows: pd.DataFrame, dimensions: list[Hashable], name: str) -> None:
    if (repeated := rows.duplicated(dimensions)).any():
        place = ", ".join(f"{key} {rows[key][repeated].iloc[0]}" for key in dimensions)
        raise InputError(
            f"{name}: it has several rows for {place.replace(ROWS, 'the index')}. Keep one, or put "
            "the column that tells them apart in the index."
        )


def _on_grid(
    rows: pd.DataFrame, dimensions: list[Hashable], columns: list[Hashable], name: str
) -> xr.Dataset:
    """Labels keep the order in which they first come."""
    codes, coords = [], {}
    for dimension in dimensions:
        own, coords[dimension] = pd.factorize(_plain(rows[dimension]))
        if np.any(own < 0):
            raise InputError(f"{name}: a row has no {dimension}. Give it, or leave the row out.")
        codes.append(own)
    if dimensions:
        _refuse_duplicates(rows, dimensions, name)
    shape = tuple(len(labels) for labels in coords.values())
    if math.prod(shape) > MOST_CELLS:
        raise InputError(
            f"{name}: its labels ({listed(dimensions)}) make {math.prod(shape):,} cells. Give one "
            "row for each cell, not for each person, and leave out the columns of notes."
        )
    row_of_cell = np.full(shape, -1)
    row_of_cell[tuple(codes)] = np.arange(len(rows)) if dimensions else 0
    variables = {}
    for key in columns:
        if key not in dimensions:
            cells = pd.api.extensions.take(_plain(rows[key]), row_of_cell.ravel(), allow_fill=True)
            variables[key] = (dimensions, np.asarray(cells).reshape(shape))
    return xr.Dataset(variables, {key: (key, labels) for key, labels in coords.items()})
