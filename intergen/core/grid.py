"""Labels on a regular grid of ages and dates."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Labels = NDArray[Any]

TIME_DIMENSIONS = ("period", "cohort")

# In steps. Months and weeks have no exact decimal label, so labels match up to this.
TOLERANCE = 1e-3


def on_grid(distance: ArrayLike, step: float) -> bool:
    """Whether every distance is a whole number of steps."""
    steps = np.asarray(distance, dtype=float) / step
    return bool(np.all(np.abs(steps - np.rint(steps)) < TOLERANCE))


def positions(distance: ArrayLike, step: float) -> Integers:
    """Distances that lie on the grid, as numbers of steps."""
    return np.asarray(np.rint(np.asarray(distance, dtype=float) / step), dtype=np.int64)


def whole_steps(distance: float, step: float) -> int:
    """How many whole steps fit in a distance."""
    return math.floor(distance / step + TOLERANCE)


def regular_labels(first: float, step: float, count: int) -> Labels:
    """Evenly spaced labels, as integers where they are whole."""
    labels = first + step * np.arange(count)
    whole = np.rint(labels)
    return whole.astype(np.int64) if np.all(np.abs(labels - whole) < 1e-9) else labels


def common_divisor(lengths: Iterable[float]) -> float:
    """The longest step that divides every length."""
    fractions = {Fraction(float(length)).limit_denominator(400) for length in lengths}
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    return math.gcd(*(int(fraction * denominator) for fraction in fractions)) / denominator


def time_dimension(array: xr.DataArray | xr.Dataset | xr.Variable) -> str | None:
    """`period`, `cohort`, or None for values that are constant in time."""
    return next((name for name in TIME_DIMENSIONS if name in array.dims), None)
