"""The readable summary of `intergen matrix`."""

import numpy as np
import xarray as xr

from intergen.cli.summaries.page import Page, cells, date_in_words
from intergen.core.wording import number
from intergen.demography.ranks import written
from intergen.matrices.labelled import to_sparse

MOST_ROWS = 25


def print_summary(matrix: xr.DataArray, whole: xr.Dataset, title: str) -> None:
    """`matrix` is of all ranks together."""
    page = Page(f"{title}, {date_in_words(whole)}")
    batch = [name for name in matrix.dims if name != "entry"]
    matrix = page.first_member(matrix.to_dataset(name="value"), batch)["value"]
    index, sparse = matrix.indexes["entry"], to_sparse(matrix)
    ages = np.asarray(index.levels[0])
    page.facts(
        {
            "Rows": f"{ages.size}, by {index.names[0].replace('_', ' ')}",
            "Columns": f"{ages.size}, by {index.names[1].replace('_', ' ')}",
            "Entries": f"{sparse.count_nonzero():,} are not 0; {whole['value'].attrs['long_name']}",
        }
        | (
            {"Ranks": f"{', '.join(written(whole, 'rank'))}, together below"}
            if "rank" in whole.dims
            else {}
        )
    )
    every = -(-ages.size // MOST_ROWS)
    shown = sparse[::every].toarray()
    filled = [np.flatnonzero(row) for row in shown]
    form = ",.0f" if whole["value"].attrs["units"] == "count" and shown.max() > 1000 else ".5f"
    page.table(
        {
            "Row": [number(age) for age in ages[::every]],
            "Its columns": [
                f"{number(ages[at[0]])} to {number(ages[at[-1]])}" if at.size else "."
                for at in filled
            ],
            "Sum": cells(shown.sum(axis=1), form),
            "Largest": cells(shown.max(axis=1), form),
            "In column": [number(ages[row.argmax()]) if row.any() else "." for row in shown],
        },
        "--out has every entry.",
    )
    page.assumptions(whole)
