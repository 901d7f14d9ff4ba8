"""Batches: the dimensions, such as region or scenario, that are carried through to a result."""

from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.grid import TIME_DIMENSIONS
from intergen.core.wording import shorten
from intergen.errors import InputError

MODEL_DIMENSIONS = ("age", "rank", "parity", "sex", "triangle", "year", *TIME_DIMENSIONS)


def batch_dimensions(array: xr.DataArray | xr.Dataset) -> list[Hashable]:
    return [name for name in array.dims if name not in MODEL_DIMENSIONS]


def is_lazy(values: xr.DataArray | xr.Variable) -> bool:
    """Whether Dask holds them. Asking an array in memory for its `chunks` is slow."""
    return not isinstance(values.data, np.ndarray) and values.chunks is not None


def align_batches(arrays: Mapping[str, validators.Labelled]) -> dict[str, validators.Labelled]:
    """Put the members of each batch dimension in one order. All inputs must have the same ones."""
    first_seen: dict[Hashable, tuple[str, xr.DataArray]] = {}
    aligned = {}
    other: xr.DataArray
    for name, array in arrays.items():
        for dimension in set(array.dims) - {"age", *TIME_DIMENSIONS}:
            own: xr.DataArray = array[dimension]
            other_name, other = first_seen.setdefault(dimension, (name, own))
            if np.array_equal(own.values, other.values):
                continue
            if own.size != other.size or set(own.values) != set(other.values):
                raise InputError(
                    f"{other_name} has {dimension} {shorten([*map(str, other.values)])}, but "
                    f"{name} has {shorten([*map(str, own.values)])}. Select the same in both."
                )
            array = array.sel({dimension: other.values})
        aligned[name] = array
    return aligned
