"""Labels that a table has carried through pandas, or through a join, put back in their place."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from interference.errors import InputError
from interference.open_ranks import Labelled

# Each says what the numbers are, so it must be the same for the whole table.
_MARKS = ("lexis", "denominator", "unit")
# Each may hold for the whole table, or differ between the members of a batch.
_LABELS = ("hazard", "sex", "region", "year", "period", "cohort")


def with_labels_in_place(table: Labelled, name: str) -> Labelled:
    """`to_dataframe().to_xarray()` turns `age_width` or `lexis` into a variable by every dimension.

    Each becomes a coordinate again, along the dimensions on which it varies.
    """
    held = table.variables if isinstance(table, xr.Dataset) else table.coords.variables
    for key, labels in dict(held).items():
        if key in table.dims or not is_label(key):
            continue
        if key in table.coords and key not in _MARKS and labels.ndim <= 1:
            continue
        own = str(key).removesuffix("_width")
        labels = without_repeats(table, key)
        if (key in _MARKS and labels.ndim) or (own != key and set(labels.dims) - {own}):
            found = ", ".join(map(str, np.unique(labels.values.astype(str))[:5]))
            raise InputError(
                f"{name}: its {key} is not the same throughout ({found}). Give the parts that "
                "differ one at a time."
            )
        table = table.drop_vars([key]).assign_coords({key: labels})
    return table


def is_label(key: Hashable) -> bool:
    """Whether a variable or a column of this name says what the values are, and holds none."""
    return key in (*_MARKS, *_LABELS) or str(key).endswith("_width")


def without_repeats(table: xr.DataArray | xr.Dataset, key: Hashable) -> xr.Variable:
    """A variable without the dimensions along which it is only repeated. A width keeps its own.

    The cells that pandas had no row for are empty in every variable, and are not compared.
    """
    variable = table[key].variable
    if not variable.ndim or not variable.size:
        return variable
    positions, distinct = pd.factorize(np.asarray(variable.values).ravel())
    codes = xr.DataArray(positions.reshape(variable.shape).astype(float), dims=variable.dims)
    if (positions < 0).any():
        has_row = codes >= 0
        for values in table.data_vars.values() if isinstance(table, xr.Dataset) else [table]:
            others = [dimension for dimension in values.dims if dimension not in codes.dims]
            has_row = has_row | values.variable.notnull().any(others)
        codes = codes.where(has_row)
    for dimension in variable.dims:
        lowest, highest = (codes.reduce(end.reduce, [dimension]) for end in (np.fmin, np.fmax))
        if key != f"{dimension}_width" and lowest.equals(highest):
            codes = lowest
    positions = np.nan_to_num(codes.values, nan=-1).astype(int)
    kept = pd.api.extensions.take(distinct, positions.ravel(), allow_fill=True)
    return xr.Variable(codes.dims, kept.reshape(codes.shape), variable.attrs)
