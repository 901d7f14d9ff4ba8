"""Small operations on arrays that several layers need."""

from collections.abc import Callable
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
        cells = denominator.data  # Without labels, which `where` would align with themselves.
        return numerator / denominator.copy(deep=False, data=np.where(cells == 0, np.inf, cells))
    if denominator.all():
        return numerator / denominator
    return numerator / np.where(denominator == 0, np.inf, denominator)


def groups_in_use(values: Floats) -> Integers:
    """The age groups, on the last axis, in which any of these non-negative values is not 0."""
    values = np.atleast_2d(values)
    subscripts = f"{ascii_letters[: values.ndim]}->{ascii_letters[values.ndim - 1]}"
    return np.flatnonzero(sum(by_rows(lambda rows: np.einsum(subscripts, values[rows]), values)))


def bisect(rising: Callable[[Floats], Floats], targets: Floats, low: float, high: float) -> Floats:
    """Where a rising function of each element meets its target, to the last digits."""
    lower, upper = np.full(targets.shape, float(low)), np.full(targets.shape, float(high))
    for _ in range(48):
        middle = (lower + upper) / 2
        is_below = rising(middle) < targets
        lower, upper = np.where(is_below, middle, lower), np.where(is_below, upper, middle)
    return np.asarray((lower + upper) / 2)
