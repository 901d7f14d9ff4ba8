"""A matrix as rows, as a dataset for netCDF, and in the Matrix Market format."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from intergen.core.assumptions import assumptions_of, record
from intergen.core.wording import describe_labels
from intergen.demography.ranks import written
from intergen.errors import InputError
from intergen.io.atomic import Writer
from intergen.matrices.labelled import to_sparse

_SAME = (
    "The paper's {} and {} differ only in whether the rates are given by period or by cohort. From "
    "one History they have the same entries."
)
_NOTES = {
    "II": _SAME.format("I", "II"),
    "IV": "From rates by period, a cohort's level is what it has had by the date. The rows of "
    "cohorts still bearing children are then far too large; the general matrix does not use them.",
    "VI": _SAME.format("V", "VI"),
}


def as_entries(matrix: xr.DataArray) -> pd.DataFrame:
    """`row_age,column_age[,rank],value`, after any batch. An entry with no row is 0."""
    ages = dict(zip(matrix.indexes["entry"].names, ("row_age", "column_age"), strict=True))
    ranks = ["rank"] * ("rank" in matrix.dims)
    if ranks:
        matrix = matrix.assign_coords(rank=written(matrix, "rank"))
    matrix = matrix.reset_index("entry").rename(ages).transpose(..., "entry", *ranks)
    batch = [name for name in matrix.dims if name not in ("entry", *ranks)]
    rows = matrix.to_dataframe("value").reset_index()
    labels = [*batch, *ages.values(), *ranks]
    return rows.sort_values(
        list(ages.values()) if not batch else labels[: len(batch) + 2], kind="stable"
    ).set_index(labels)[["value"]]


def as_dataset(matrix: xr.DataArray, kind: str) -> xr.Dataset:
    """The stored entries, each with the ages of its row and column: a fine matrix is mostly 0."""
    ages = dict(zip(matrix.indexes["entry"].names, ("row_age", "column_age"), strict=True))
    notes = assumptions_of(matrix) + ([_NOTES[kind]] if kind in _NOTES else [])
    whole = matrix.reset_index("entry").rename(ages).to_dataset(name="value")
    return whole.assign_attrs(matrix.attrs | record(notes), matrix=kind)


def market_writer(matrix: xr.DataArray, title: str) -> Writer:
    """That format has no labels and two dimensions, so comments give the ages, and ranks stack."""
    from scipy.io import mmwrite
    from scipy.sparse import vstack

    if batch := {*matrix.dims} - {"entry", "rank"}:
        raise InputError(
            f"The History is a batch over {batch.pop()}, but a .mtx file holds one matrix. Write "
            ".csv or .nc."
        )
    index = matrix.indexes["entry"]
    comments = [title, f"Rows: {index.names[0]}. Columns: {index.names[1]}."]
    comments.append(f"The age groups start at {describe_labels(np.asarray(index.levels[0]))}.")
    blocks = [matrix]
    if "rank" in matrix.dims:
        blocks = list(matrix.transpose("rank", "entry"))
        comments.append(f"One block of rows for each rank: {', '.join(written(matrix, 'rank'))}.")
    stacked = vstack([to_sparse(block) for block in blocks])

    def write(path: Path) -> None:
        with path.open("wb") as stream:
            mmwrite(stream, stacked, "\n".join(f" {line}" for line in comments), symmetry="general")

    return write
