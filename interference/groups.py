"""Groups of ages or durations: their widths, and whether any is missing.

A group is labelled by its start. A coordinate such as `age_width` may state its width, which is
`inf` for an open group. The functions take tables that are sorted along the `clock`.
"""

import numpy as np
import xarray as xr

from interference.errors import InputError
from interference.labels import Floats, refuse

TOLERANCE = 1e-6
# Groups wider than this, such as 0-14, 15-49 and 50-64, are not expected to be even.
_WIDEST_EVEN_GROUP = 5


def stated_widths(table: xr.DataArray | xr.Dataset, clock: str = "age") -> Floats:
    """NaN where the table states none."""
    key = f"{clock}_width"
    stated = table[key].values if key in table.coords else np.nan
    return np.full(table.sizes[clock], stated, dtype=float)


def known_widths(table: xr.DataArray | xr.Dataset, clock: str = "age") -> Floats:
    """The stated widths, or else the distance to the next label, which the last group lacks."""
    stated = stated_widths(table, clock)
    return np.where(np.isnan(stated), np.diff(table[clock].values, append=np.nan), stated)


def group_widths(table: xr.DataArray | xr.Dataset, clock: str = "age") -> xr.DataArray:
    """Unless stated, the last group is as wide as the one before it, and a single one is a year."""
    widths = known_widths(table, clock)
    if np.isnan(widths[-1]):
        widths[-1] = widths[-2] if widths.size > 1 else 1
    return xr.DataArray(widths, coords={clock: table[clock].values})


def open_age(table: xr.DataArray | xr.Dataset) -> float:
    """Where the open group starts; `inf` if none is marked."""
    return float(table["age"][-1]) if np.isinf(stated_widths(table)[-1]) else np.inf


def suspected_gap(
    table: xr.DataArray | xr.Dataset, clock: str, name: str, within: range | None = None
) -> str | None:
    """A message, if a group of unstated width looks like a usual one followed by missing ones.

    Such is 21 in 19, 20, 21, 23, 24. Groups that widen for good, as in 83, 84, 85, 90, 95, pass.
    """
    starts = table[clock].values[:-1]
    spacing = np.diff(table[clock].values).round(9)
    usual = np.median(spacing) if spacing.size else np.inf
    if usual > _WIDEST_EVEN_GROUP or np.mean(spacing == usual) <= 0.5:
        return None
    never_narrower = spacing <= np.minimum.accumulate(spacing[::-1])[::-1]
    recurs = np.sum(spacing == spacing[:, None], axis=-1) > 1
    gaps = (spacing > 1.5 * usual) & ~(never_narrower & recurs)
    gaps &= np.isnan(stated_widths(table, clock)[:-1])
    if within is not None:
        gaps &= (starts >= within.start) & (starts < within.stop)
    if not gaps.any():
        return None
    start, width = starts[gaps][0], spacing[gaps][0]
    return (
        f"{name}: its {clock}s go from {start:g} to {start + width:g}, though most are {usual:g} "
        f"apart. Give the missing ones, or state the widths in a coordinate {clock}_width."
    )


def require_no_gap(table: xr.DataArray | xr.Dataset, clock: str, name: str) -> None:
    if message := suspected_gap(table, clock, name):
        raise InputError(message)
    widths = group_widths(table, clock)
    refuse(
        abs((widths[clock] + widths).shift({clock: 1}) - widths[clock]) > TOLERANCE,
        f"{name}: a group does not start where the one before it ends,",
        "Give every group, once.",
    )


def group_bounds(widths: xr.DataArray) -> Floats:
    """The exact ages that bound groups which follow one another."""
    starts = widths[widths.dims[0]].values
    bounds = np.append(starts, starts[-1] + widths.values[-1])
    whole = np.isfinite(bounds).all() and np.all(bounds == np.rint(bounds))
    return bounds.astype(np.int64) if whole else bounds


def require_same_widths(first: xr.DataArray, second: xr.DataArray, names: str) -> None:
    """Of two arrays of widths. An age 20 that is 20-24 in one must not be 20 alone in the other."""
    first, second = xr.align(first, second, join="inner")
    refuse(
        abs(first - second) > TOLERANCE,
        f"{names} have age groups of different widths",
        "Give both the same groups. If some are left out, state age_width.",
    )
