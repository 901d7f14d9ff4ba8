"""Whether the last rank of a table includes the higher ones, as 5+ does.

An open rank has the width `inf` in a coordinate such as `rank_width`, as an open age group has in
`age_width`. Unlike an attribute, that stays true through `sel` and arithmetic. The attribute
`open` of the labels says the same, and decides for tables that have no such coordinate.
"""

from collections.abc import Hashable
from typing import TypeVar

import numpy as np
import xarray as xr

Labelled = TypeVar("Labelled", xr.DataArray, xr.Dataset)


def is_open(table: xr.DataArray | xr.Dataset, dimension: Hashable = "rank") -> bool:
    attribute = table[dimension].attrs.get("open")
    # A selection leaves the attribute at 1 when it is no longer true, but only an edit sets 0.
    if f"{dimension}_width" in table.coords and attribute != 0:
        return bool(np.isinf(table[f"{dimension}_width"].values).any())
    return bool(attribute)


def marked(table: Labelled, dimension: Hashable, last_is_open: bool) -> Labelled:
    """The table with its highest label along `dimension` marked as open, or as closed."""
    labels = table[dimension].variable.copy(deep=False)
    labels.attrs["open"] = int(last_is_open)
    if not last_is_open:
        table = table.assign_coords({dimension: labels})
        return table.drop_vars(f"{dimension}_width", errors="ignore")
    widths = np.where(labels.values == labels.values.max(), np.inf, 1.0)
    return table.assign_coords({dimension: labels, f"{dimension}_width": (dimension, widths)})
