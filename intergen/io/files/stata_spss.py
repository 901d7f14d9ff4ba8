"""A Stata or SPSS file as rows of cells, with value labels in place of codes."""

import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from intergen.io.files.archives import File
from intergen.io.files.formats import Format
from intergen.io.files.frames import frame_sheet
from intergen.io.files.libraries import in_own_words, library_for
from intergen.io.files.sheet import CELLS, Row, Sheet

_SCALE = re.compile(r"(?i)thousand|tausend|\bmil(l|es\b|\b)|(\b|0)000s?\b|per ?cent|[%‰]")


def labelled_sheet(file: File) -> Sheet:
    pyreadstat = library_for(file, "pyreadstat")
    read = pyreadstat.read_dta if file.format is Format.STATA else pyreadstat.read_sav
    with in_own_words(file):
        frame, metadata = read(io.BytesIO(file.content()))
    for name in frame.columns:
        if metadata.readstat_variable_types[name] == "float" and frame[name].dtype.kind == "f":
            frame[name] = _as_typed(frame[name])
        if labels := metadata.variable_value_labels.get(name):
            frame[name] = _labelled(frame[name], labels)
    # Names are short, so it is the label that says "in thousands", and of its own column only.
    frame.columns = [
        f"{name} ({label})" if label and _SCALE.search(label) else name
        for name, label in zip(frame.columns, metadata.column_labels, strict=True)
    ]
    titles = [metadata.file_label] if metadata.file_label else []
    table = frame_sheet(frame, file.name)

    def rows(separator: str, width: int | None) -> Iterator[Row]:
        yield from enumerate(([title] for title in titles), start=1)
        for line, cells in table.rows(separator, width):
            yield len(titles) + line, cells

    return Sheet(file.name, file.own_name, None, (CELLS,), rows)


def _as_typed(column: pd.Series) -> pd.Series:
    """Stata keeps seven digits by default, so that 0.05 would come back as 0.05000000074505806."""
    shortest = column.to_numpy(np.float32).astype(str).astype(float)
    return column.where(column == column.round(), shortest)


def _labelled(column: pd.Series, labels: dict[Any, str]) -> pd.Series:
    """Often only some codes have a label, as when the last age is "100+"."""
    cells = ["NaN" if pd.isna(code) else labels.get(code) or code for code in column.tolist()]
    return pd.Series(cells, index=column.index, dtype=object)
