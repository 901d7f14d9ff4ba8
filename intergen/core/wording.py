"""The words that messages use for numbers, spans, labels and cells."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from intergen.core.grid import on_grid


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
