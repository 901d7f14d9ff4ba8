"""Whether the columns of a life table tell of the same deaths.

Only some columns are used, so an edit to another would have no effect. Each column gives bounds
on the cumulated hazard H = -log(1 - q) of every age group, which hold however the deaths are
spread in it and however the figures were rounded. Columns disagree where their bounds do not meet.
"""

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume_aloud
from intergen.core.grid import Floats
from intergen.core.wording import describe_cell
from intergen.demography.time_series import by_age_reached

Bounds = tuple[Floats, Floats]

# Producers smooth and adjust their columns in ways of their own.
_SLACK = 0.01
_MOST_DECIMALS = 8
# Beyond so many years of age, an open group may have been spread, with every decimal.
_AS_WRITTEN = 60


def warn_if_columns_disagree(table: xr.Dataset, used: str, widths: Floats, name: str) -> None:
    """`used` is the column that the table is built on, and `widths` those of its age groups."""
    keys = [key for key in ("Lx", "lx", "mx", "qx") if key in table]
    if len(keys) < 2 or by_age_reached(table):
        return
    arrays = [one.transpose(..., "age") for one in xr.broadcast(*(table[key] for key in keys))]
    columns = {key: one.values.astype(float) for key, one in zip(keys, arrays, strict=True)}
    with np.errstate(all="ignore"):
        bounds = {key: _hazard_bounds(key, values, widths) for key, values in columns.items()}
        # Beside Lx, lx gives the deaths, and gives them more sharply.
        low, high = bounds["lx" if used == "Lx" and "lx" in bounds else used]
        apart = {key: _apart(own, (low, high)) for key, own in bounds.items()}
    faulty = [key for key in keys if apart[key].any()]
    if faulty:
        first = np.argwhere(apart[faulty[0]])[0]
        others = " and ".join("lx" if key == used else key for key in faulty)
        assume_aloud(
            f"{name}: its columns disagree. The table is built on {used}, but {others} would give "
            f"other deaths, first at {describe_cell(arrays[0], first)}. To build on another "
            "column, keep that one alone, as with `measure=`."
        )


def _apart(one: Bounds, other: Bounds) -> np.ndarray:
    return (one[0] > other[1] * (1 + _SLACK)) | (other[0] > one[1] * (1 + _SLACK))


def _hazard_bounds(key: str, values: Floats, n: Floats) -> Bounds:
    """They are missing for the last group, which may be open."""
    rounding = _rounding(values[..., : np.searchsorted(np.cumsum(n), _AS_WRITTEN) + 1])
    least, most = np.maximum(values - rounding, 0), values + rounding
    if key == "mx":  # From all dying at the start of the group, to all at its end.
        low, high = np.log1p(n * least), -np.log1p(-np.minimum(n * most, 1))
    elif key == "qx":
        low, high = -np.log1p(-least), -np.log1p(-np.minimum(most, 1))
    elif key == "lx":
        low, high = np.log(least / _next(most)), np.log(most / _next(least))
    else:  # The survivors at each bound lie between the mean survivors of the groups beside it.
        before = np.roll(most / n, 1, axis=-1)
        before[..., 0] = np.inf
        low, high = np.zeros_like(values), np.log(before / _next(least / n))
    is_last = np.arange(n.size) == n.size - 1
    return np.where(is_last, np.nan, low), np.where(is_last, np.nan, high)


def _next(values: Floats) -> Floats:
    return np.roll(values, -1, axis=-1)


def _rounding(values: Floats) -> float:
    """One unit of the last decimal that the column is written with."""
    known = values[np.isfinite(values)]
    for decimals in range(_MOST_DECIMALS):
        if np.allclose(known, np.round(known, decimals), rtol=1e-12, atol=0):
            return 10.0**-decimals
    return 10.0**-_MOST_DECIMALS
