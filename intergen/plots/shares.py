"""The scale of a pyramid: the percentage of people in each year of age."""

import numpy as np
import xarray as xr

from intergen.core.grid import Floats
from intergen.plots.groups import last_age_is_open
from intergen.plots.wording import of_whom, people_in

# Shares add up to 1 at most, or to a little more if they are rounded or are upper bounds.
_MOST_FOR_SHARES = 2


def are_counts(values: xr.DataArray) -> bool:
    return float(values.sum()) > _MOST_FOR_SHARES


def as_shares(values: xr.DataArray) -> xr.DataArray:
    """Counts over their total. Shares stay as they are, so a slice of them keeps its bars."""
    return values.copy(data=values.values / float(values.sum())) if are_counts(values) else values


def percent_per_year(shares: Floats, edges: Floats) -> Floats:
    return 100 * shares / np.diff(edges)


def share_label(values: xr.DataArray) -> str:
    """The label of an axis, which claims no more than is known of what the shares are out of."""
    people = people_in(values)
    if are_counts(values):
        has_every_age = values["age"][0] == 0 and last_age_is_open(values)
        whole = of_whom(values) if has_every_age else f"the {people.lower()} shown"
    elif "sex" in values.coords and people != "People" and not np.isclose(values.sum(), 1):
        # One side of `share_by_sex` is out of both sexes.
        return f"{people} (% per year of age)"
    else:
        whole = of_whom(values)
    return f"Share of {whole} (% per year of age)"
