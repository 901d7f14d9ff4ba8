"""Small operations on arrays that several layers need."""

from typing import TypeVar

import numpy as np
import xarray as xr

from intergen.history.grid import Floats, Integers

Values = TypeVar("Values", Floats, xr.DataArray)


def divide_or_zero(numerator: Values, denominator: Values) -> Values:
    """The quotient, or 0 where the denominator is 0."""
    if isinstance(denominator, xr.DataArray):
        return numerator / denominator.where(denominator != 0, np.inf)
    return numerator / np.where(denominator == 0, np.inf, denominator)


def groups_in_use(values: Floats) -> Integers:
    """The age groups, on the last axis, in which any value is not 0."""
    return np.flatnonzero(values.reshape(-1, values.shape[-1]).any(axis=0))
