"""Records from a Stata or SPSS file. Of a survey's thousands of columns, few are read."""

from typing import Any

import numpy as np
import pandas as pd

from intergen.io.files.archives import File
from intergen.io.files.formats import Format
from intergen.io.files.libraries import in_own_words, library_for
from intergen.io.people.sheets import Wanted
from intergen.io.people.table import RecordTable, column_name

_STATA_ORIGIN = np.datetime64("1960-01")


def labelled_records(file: File, wanted: Wanted) -> RecordTable:
    pyreadstat = library_for(file, "pyreadstat")
    read = pyreadstat.read_dta if file.format is Format.STATA else pyreadstat.read_sav
    file = file.in_memory() if file.is_packed else file  # The library seeks to and fro.
    with file.open() as stream, in_own_words(file):
        names = read(stream, metadataonly=True)[1].column_names
        stream.seek(0)
        chosen = [name for name in names if wanted(column_name(name))] or names[:1]
        frame, metadata = read(stream, usecols=chosen, user_missing=True)
    declared = {}
    for name in frame:
        is_declared = _is_declared_missing(frame[name], metadata)
        declared[column_name(name)] = int(is_declared.sum())
        frame[name] = _as_meant(frame[name].mask(is_declared).infer_objects(), metadata)
    return RecordTable(
        file.name,
        frame.rename(columns=column_name).set_axis(pd.RangeIndex(1, len(frame) + 1, name="row")),
        [*map(column_name, names)],
        value_labels={column_name(key): own for key, own in metadata.variable_value_labels.items()},
        declared_missing=declared,
    )


def _is_declared_missing(column: pd.Series, metadata: Any) -> pd.Series:
    """Stata's .a to .z, and the codes that SPSS sets apart, as for "don't know"."""
    found = column.isin(metadata.missing_user_values.get(column.name, []))
    for span in metadata.missing_ranges.get(column.name, []):
        found |= column.between(span["lo"], span["hi"])
    return found


def _as_meant(column: pd.Series, metadata: Any) -> pd.Series:
    if column.dtype.kind not in "iuf":
        return column
    if str(metadata.original_variable_types[column.name]).lstrip("%-").startswith("tm"):
        # Stata's months would pass for century months, 60 years too early.
        months = {one: str(_STATA_ORIGIN + int(one)) for one in column.dropna().unique()}
        return column.map(months)
    if metadata.readstat_variable_types[column.name] == "float":
        # Stata keeps seven digits by default, so that 24.29 would come back as 24.290000915.
        distinct, position = np.unique(column.to_numpy(np.float32), return_inverse=True)
        return column.where(column == column.round(), distinct.astype(str).astype(float)[position])
    return column
