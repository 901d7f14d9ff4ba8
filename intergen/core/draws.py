"""Results by `draw`, told by their mean or their interval."""

import warnings
from typing import TypeVar

import xarray as xr

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)
BOUNDS = {"median": 0.5, "2.5%": 0.025, "97.5%": 0.975}


def has_draws(result: xr.Dataset | xr.DataArray) -> bool:
    return result.sizes.get("draw", 0) > 1


def mean_of_draws(result: Labelled) -> Labelled:
    """Means add up as their parts do. Labels and flags are those of the first draw."""
    if isinstance(result, xr.DataArray):
        return result.mean("draw", skipna=False, keep_attrs=True)
    numbers = [key for key, one in result.items() if one.dtype.kind == "f" and "draw" in one.dims]
    means = result[numbers].mean("draw", skipna=False, keep_attrs=True)
    return result.isel(draw=0, drop=True).assign({key: means[key].variable for key in numbers})


def interval_of_draws(figures: Labelled) -> Labelled:
    """With the `BOUNDS` along `draws`, in place of `draw`."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        found = figures.quantile([*BOUNDS.values()], "draw")
    return found.rename(quantile="draws").assign_coords(draws=[*BOUNDS])
