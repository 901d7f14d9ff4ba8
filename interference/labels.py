"""Checks on labelled input, and the words that messages use for a cell."""

from collections.abc import Collection

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from interference.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

# The dimension along which people are followed.
CLOCKS = ("age", "duration")


def first_cell(flags: xr.DataArray) -> str:
    """The first true cell by its labels, `age 25, u 1, v 0`, and how many follow."""
    index = np.unravel_index(np.argmax(flags.values), flags.shape)
    labels = (flags[name].values[i] for name, i in zip(flags.dims, index, strict=True))
    place = ", ".join(f"{name} {label}" for name, label in zip(flags.dims, labels, strict=True))
    others = int(flags.sum()) - 1
    return (place or "the only cell") + f" (and {others} more)" * (others > 0)


def refuse(broken: xr.DataArray, fault: str, remedy: str) -> None:
    if broken.any():
        raise InputError(f"{fault} at {first_cell(broken)}. {remedy}")


def require_option(option: str, choice: object, allowed: Collection[str]) -> None:
    if choice not in allowed:
        raise InputError(f"{option}: {choice!r} is not known. Choose {', '.join(allowed)}.")


def require_dimensions(array: xr.DataArray | xr.Dataset, name: str, *dimensions: str) -> None:
    if absent := [d for d in dimensions if d not in getattr(array, "indexes", ())]:
        raise InputError(
            f"{name}: it has no labelled dimension {', '.join(absent)}. "
            f"Pass an xarray object by {', '.join(dimensions)}."
        )


def require_counts(values: xr.DataArray, name: str) -> None:
    refuse((values < 0) | np.isinf(values), f"{name}: it is negative or infinite", "Correct it.")


def require_quotients(values: xr.DataArray, name: str) -> None:
    remedy = "Give probabilities: divide quotients per 1,000 by 1,000."
    refuse((values < 0) | (values > 1), f"{name}: it is not between 0 and 1", remedy)


def clock_of(array: xr.DataArray | xr.Dataset, name: str) -> str:
    clock = next((clock for clock in CLOCKS if clock in getattr(array, "dims", ())), "age")
    require_dimensions(array, name, clock)
    return clock


def group_widths(array: xr.DataArray | xr.Dataset, clock: str, name: str) -> xr.DataArray:
    """From a coordinate such as `age_width`, or else the distance to the next sorted label.

    The last group is then as wide as the one before it, and a single group is one year wide.
    """
    labels = array[clock].values.astype(float)
    spacing = np.diff(labels)
    if np.any(spacing <= 0):
        raise InputError(f"{name}: its {clock}s are not distinct and in order. Sort them.")
    widths = np.append(spacing, spacing[-1] if spacing.size else 1)
    if f"{clock}_width" in array.coords:
        stated = array[f"{clock}_width"].values
        widths = np.where(np.isnan(stated), widths, stated)
    return xr.DataArray(widths, coords={clock: array[clock].values})


def group_bounds(widths: xr.DataArray, name: str) -> Floats:
    """The exact ages that bound groups which must follow one another."""
    starts = widths[widths.dims[0]]
    ends = starts + widths
    refuse(
        abs(ends.shift({widths.dims[0]: 1}) - starts) > 1e-6,
        f"{name}: a group does not start where the one before it ends,",
        "Give every group, so that a cohort can be followed.",
    )
    bounds = np.append(starts.values, ends.values[-1])
    whole = np.isfinite(bounds).all() and np.all(bounds == np.rint(bounds))
    return bounds.astype(np.int64) if whole else bounds


def per(events: xr.DataArray, people: xr.DataArray) -> xr.DataArray:
    """A rate or a quotient. It is missing where nobody is at risk."""
    return events / people.where(people > 0)
