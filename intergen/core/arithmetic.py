"""Small operations on arrays that several layers need."""

from string import ascii_letters
from typing import TypeVar

import numpy as np
import xarray as xr

from intergen.core.grid import Floats, Integers
from intergen.core.threads import by_rows

Values = TypeVar("Values", Floats, xr.DataArray)


def divide_or_zero(numerator: Values, denominator: Values) -> Values:
    """The quotient, or 0 where the denominator is 0."""
    if isinstance(denominator, xr.DataArray):
        return numerator / denominator.where(denominator != 0, np.inf)
    if denominator.all():
        return numerator / denominator
    return numerator / np.where(denominator == 0, np.inf, denominator)


def groups_in_use(values: Floats) -> Integers:
    """The age groups, on the last axis, in which any of these non-negative values is not 0."""
    values = np.atleast_2d(values)
    subscripts = f"{ascii_letters[: values.ndim]}->{ascii_letters[values.ndim - 1]}"
    return np.flatnonzero(sum(by_rows(lambda rows: np.einsum(subscripts, values[rows]), values)))
