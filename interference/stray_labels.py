"""Labels that a table has carried through pandas, or through a join, put back in their place."""

import numpy as np
import xarray as xr

from interference.errors import InputError
from interference.open_ranks import Labelled

# Each holds one label for the whole table, unless it is a dimension.
_OF_THE_WHOLE = ("lexis", "denominator", "unit", "hazard", "sex", "region")
_DATES = ("year", "period", "cohort")
_MARKS = _OF_THE_WHOLE[:4]


def with_labels_in_place(table: Labelled, name: str) -> Labelled:
    """`to_dataframe().to_xarray()` turns `age_width` or `lexis` into a variable by every dimension.

    Each becomes a coordinate again, along the dimensions on which it varies.
    """
    held = table.variables if isinstance(table, xr.Dataset) else table.coords.variables
    for key, labels in dict(held).items():
        text = str(key)
        is_label = text in (*_OF_THE_WHOLE, *_DATES) or text.endswith("_width")
        if key in table.dims or not is_label:
            continue
        own = text.removesuffix("_width")
        if key in table.coords and key not in _MARKS and labels.ndim <= 1:
            continue
        for dimension in labels.dims:
            first = labels.isel({dimension: 0})
            if dimension != own and labels.broadcast_equals(first):
                labels = first
        if (key in _MARKS and labels.ndim) or (own != text and set(labels.dims) - {own}):
            found = ", ".join(map(str, np.unique(labels.values.astype(str))[:5]))
            raise InputError(
                f"{name}: its {key} is not the same throughout ({found}). Give the parts that "
                "differ one at a time."
            )
        table = table.drop_vars(key).assign_coords({key: labels})
    return table
