"""A pandas DataFrame or Series as rows of cells, so that it is recognised as a file would be."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from intergen.demography.ranks import warn_of_unmarked_last_rank
from intergen.io.files.sheet import CELLS, Row, Sheet, cell_as_text

Frame: TypeAlias = pd.DataFrame | pd.Series


def frame_sheet(frame: Frame, name: str | None = None) -> Sheet:
    """Its lines are counted as in a CSV file, with the header as the first."""
    name = name or f"the {type(frame).__name__}"
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    levels = frame.index.names
    is_our_series = [*frame.columns] == ["fertility"] and "rank" in levels
    if is_our_series and (ranks := frame.index.unique("rank")).dtype.kind in "iu":
        warn_of_unmarked_last_rank(name, ranks.max())
    frame = _in_plain_words(_with_index_as_columns(frame))
    tiers = [
        [_as_text(label) for label in frame.columns.get_level_values(level)]
        for level in range(frame.columns.nlevels)
    ]
    columns = [_column_as_text(column) for _, column in frame.items()]

    def rows(*_: object) -> Iterator[Row]:
        yield from enumerate(tiers, start=1)
        yield from enumerate(map(list, zip(*columns, strict=True)), start=len(tiers) + 1)

    return Sheet(name, "", None, (CELLS,), rows)


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """An index of whole numbers with no name only counts the rows. Any other holds labels."""
    index = frame.index
    if index.nlevels == 1 and (
        (index.name is None and index.dtype.kind in "iu") or index.name in [*frame.columns]
    ):
        return frame.reset_index(drop=True)
    names = ["" if name is None else name for name in index.names]
    return frame.reset_index(names=names, col_level=-1, allow_duplicates=True)


def _in_plain_words(frame: pd.DataFrame) -> pd.DataFrame:
    """`to_dataframe` writes our coordinates as columns. Say what they say as a file would."""
    if frame.columns.nlevels > 1 or frame.columns.has_duplicates:
        return frame
    frame = frame.copy()
    for name in [name for name in frame if f"{name}_width" in frame]:
        if name not in ("age", "period", "year"):
            is_open = np.isinf(pd.to_numeric(frame.pop(f"{name}_width"), errors="coerce"))
            frame[name] = _column_as_text(frame[name]) + np.where(is_open, "+", "").astype(object)
    if {"triangle", "period", "age"} <= {*frame} and "cohort" not in frame:
        width = min(np.diff(np.unique(frame["age"])), default=1)
        frame["cohort"] = (
            frame["period"] - frame["age"] - width * (frame.pop("triangle") == "upper")
        )
    if "denominator" in frame and (frame["denominator"] == "parity").all():
        frame = frame.drop(columns="denominator").rename(columns={"fertility": "conditional rate"})
    # That is the name of our rates, and people do not all come in fractions.
    is_unmarked = "migration" in frame and "unit" not in frame
    if is_unmarked and pd.to_numeric(frame["migration"], errors="coerce").abs().max() < 1:
        frame = frame.rename(columns={"migration": "migration rate"})
    if "period_width" in frame and not {"period", "year"} & {*frame} and "migration" in frame:
        frame["migration"] /= frame.pop("period_width")
        frame = frame.rename(columns={"migration": "migrants per year"})
    return frame


def _column_as_text(column: pd.Series) -> np.ndarray:
    """A missing number is marked, since a row of empty cells would be taken for a note."""
    codes, cells = pd.factorize(column)
    missing = "NaN" if pd.api.types.is_numeric_dtype(column) else ""
    texts: np.ndarray = np.array([*map(_as_text, cells.tolist()), missing], dtype=object)[codes]
    return texts


def _as_text(cell: Any) -> str:
    if isinstance(cell, pd.Interval) and cell.closed == "left":  # As `pandas.cut` makes them.
        first = cell_as_text(cell.left)
        return f"{first}+" if np.isinf(cell.right) else f"{first}-{cell_as_text(cell.right - 1)}"
    return cell_as_text(cell.item() if isinstance(cell, np.generic) else cell)
