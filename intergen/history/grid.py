"""Labels on a regular grid of ages and dates, and the words that messages use for them."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from intergen.errors import InputError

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


def age_step(ages: Labels, name: str) -> float:
    """The step of sorted ages that must run evenly from birth."""
    if ages.size < 2:
        raise InputError(f"{name}: there is one age group only. Give every group from birth.")
    require_ages_from_birth(ages, name)
    step = float(ages[-1]) / (ages.size - 1)
    if np.abs(ages / step - np.arange(ages.size)).max() >= TOLERANCE:
        raise InputError(
            f"{name}: the ages {describe_labels(ages)} are not evenly spaced. Give every group "
            "of one width, or build the history with from_rates, which joins abridged groups."
        )
    return step


def require_ages_from_birth(ages: Labels, name: str) -> None:
    if ages[0] != 0:
        raise InputError(
            f"{name}: the table starts at age {number(ages[0])}, but the model follows cohorts "
            f"from birth. Add the ages {describe_span(0, ages[0])}."
        )


def time_dimension(array: xr.DataArray | xr.Dataset | xr.Variable) -> str | None:
    """`period`, `cohort`, or None for values that are constant in time."""
    return next((name for name in TIME_DIMENSIONS if name in array.dims), None)


def number(value: Any) -> str:
    return f"{float(value):.8g}"


def describe_span(first: float, end: float) -> str:
    """The years or ages from `first` up to `end`, which is left out: `1918-1932`."""
    if not on_grid([first, end], 1):
        return f"{number(first)} to {number(end)}"
    first, last = round(first), round(end) - 1
    return str(first) if first == last else f"{first}-{last}"


def describe_labels(labels: ArrayLike) -> str:
    """Sorted labels in short: `1900-1903, 1910`, or `1900, 1905, 1910, ..., 1995`."""
    values = np.asarray(labels, dtype=float)
    runs = np.split(values, np.flatnonzero(np.diff(values) != 1) + 1)
    return shorten(
        [
            describe_span(run[0], run[-1] + 1) if run.size > 1 else number(run[0])
            for run in runs
            if run.size
        ]
    )


def shorten(items: list[str], most: int = 8) -> str:
    return ", ".join(items if len(items) <= most else [*items[: most - 2], "...", items[-1]])


def describe_cell(array: xr.DataArray, index: Iterable[int]) -> str:
    """A cell by its labels: `year 1950, age 25`."""
    parts = []
    for dimension, position in zip(array.dims, index, strict=True):
        label = array[dimension].values[position]
        name = "year" if dimension == "period" else dimension
        parts.append(f"{name} {number(label) if isinstance(label, float) else label}")
    return ", ".join(parts)
