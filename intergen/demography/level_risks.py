"""Rates per woman at risk, carried to other cells before they are turned into births.

The births of a rank depend on the women whom earlier years have left at its risk. So it is the
risks that are held, interpolated or split, and never the births that were worked out from them.
"""

import math

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume
from intergen.core.grid import TOLERANCE, Floats, common_divisor, regular_labels, time_dimension
from intergen.core.wording import describe_labels
from intergen.demography.age_groups import closed_widths
from intergen.demography.risk_chain import FOLLOWED_AGES
from intergen.demography.time_series import period_series


def held(risks: xr.DataArray, end: float, until: float, name: str) -> xr.DataArray:
    """From the date `end` on, each age keeps its last risks."""
    time, widths = str(time_dimension(risks)), closed_widths(risks, name)
    width = period_series(risks, widths, name, None).period_width or float(widths[0])
    labels = risks[time].values
    added = max(math.ceil((until - labels[-1]) / width), 0)
    labels = np.append(labels, regular_labels(labels[-1] + width, width, added))
    longer = risks.drop_vars(f"{time}_width", errors="ignore").reindex({time: labels})
    is_known = longer.notnull().any("rank")
    last = longer.isel({time: is_known.cumsum(time).argmax(time)}).drop_vars(time)
    filled = longer.where(is_known | (_dates(longer) < end - width - TOLERANCE), last)
    return _with_width(filled, time, width)


def held_back(risks: xr.DataArray, name: str) -> tuple[xr.DataArray, xr.DataArray | None]:
    """Cohorts that are met late take each age's earliest risks; and the cells so filled, if any."""
    is_held = before_first_seen(risks)
    if not is_held.any():
        return risks, None
    late = risks["cohort"].values[is_held.any({*is_held.dims} - {"cohort"}).values]
    assume(
        f"{name}: the cohorts {describe_labels(late)} began before the rates in use. "
        "Their parities until then come from each age's earliest rates.",
        allowed_by="backfill",
    )
    earliest = risks.isel(cohort=risks.notnull().any("rank").argmax("cohort"))
    return risks.where(~is_held, earliest.reset_coords(drop=True)), is_held


def interpolated(risks: xr.DataArray, name: str) -> xr.DataArray:
    """With a line drawn across the holes at each age."""
    if "cohort" in risks.dims:
        return _across_cohorts(risks, name)
    series = period_series(risks, closed_widths(risks, name), name, None)
    if not series.dated or not _holes(series.values, "period").any():
        return risks
    filled = series.between(series.first, series.end, interpolate=True).values
    kept = {key: label for key, label in risks.coords.items() if "period" not in label.dims}
    filled = filled.assign_coords(kept).rename(risks.name).assign_attrs(risks.attrs)
    return _with_width(filled, "period", series.period_width)


def since(risks: xr.DataArray, start: float) -> xr.DataArray:
    """Without the cells that begin before the date `start`, unless they all do."""
    if (time := time_dimension(risks)) is None:
        return risks
    is_kept = _dates(risks) >= start
    rows = is_kept.any({*is_kept.dims} - {time}).values
    return risks.where(is_kept).isel({time: rows}) if rows.any() else risks


def before_first_seen(risks: xr.DataArray) -> xr.DataArray:
    """The fertile ages that a cohort had passed when the rates of those ages began."""
    is_known = risks.notnull().any("rank").reset_coords(drop=True)
    is_before = risks["age"].reset_coords(drop=True) >= FOLLOWED_AGES[0]
    for dimension in ("cohort", "age"):
        is_before = is_before & (is_known.cumsum(dimension) == 0) & is_known.any(dimension)
    return is_before


def not_reached(risks: xr.DataArray) -> xr.DataArray:
    """The ages that a cohort had yet to reach when the rates ended."""
    is_known = risks.notnull().any("rank").reset_coords(drop=True)
    last = _dates(risks).where(is_known).max(["cohort", "age"])
    return (_dates(risks) > last) & is_known.any("cohort") & is_known.any("age")


def after_gaps_before(risks: xr.DataArray, start: float, name: str) -> xr.DataArray:
    """No cohort can be followed across a gap, so the years before it serve for nothing."""
    gaps = period_series(risks, closed_widths(risks, name), name, None).gaps()
    earlier = gaps[gaps < start]
    return risks.isel(period=risks["period"].values > earlier[-1]) if earlier.size else risks


def in_squares(risks: xr.DataArray, name: str) -> tuple[xr.DataArray, float]:
    """In cells as long as they are wide, so that cohorts can be followed; and the widest before."""
    ages = closed_widths(risks, name)
    periods = np.full(risks.sizes["period"], period_series(risks, ages, name, None).period_width)
    side = common_divisor([*ages, periods[0]])
    squares = split(split(risks, "age", ages, side), "period", periods, side)
    return squares, float(max(*ages, periods[0]))


def split(risks: xr.DataArray, dimension: str, widths: Floats, width: float) -> xr.DataArray:
    """Each part of a group has the group's risk."""
    parts = np.rint(widths / width).astype(int)
    starts = zip(risks[dimension].values, parts, strict=True)
    labels = np.concatenate([regular_labels(first, width, count) for first, count in starts])
    repeated = risks.isel({dimension: np.repeat(np.arange(parts.size), parts)})
    return _with_width(repeated.assign_coords({dimension: labels}), dimension, width)


def _dates(risks: xr.DataArray) -> xr.DataArray:
    """On which each cell starts."""
    dates = risks["cohort"] + risks["age"] if "cohort" in risks.dims else risks["period"]
    return dates.reset_coords(drop=True)


def _holes(risks: xr.DataArray, time: str) -> xr.DataArray:
    seen = risks.notnull().cumsum(time)
    return risks.isnull() & (seen > 0) & (seen < seen.max(time))


def _across_cohorts(risks: xr.DataArray, name: str) -> xr.DataArray:
    labels = risks["cohort"].values
    width = common_divisor(np.diff(labels)) if labels.size > 1 else 1
    every = regular_labels(labels[0], width, round(np.ptp(labels) / width) + 1)
    whole = risks.drop_vars("cohort_width", errors="ignore").reindex(cohort=every)
    holes = _holes(whole, "cohort")
    if not holes.any():
        return risks
    changed = every[holes.any({*holes.dims} - {"cohort"}).values]
    assume(
        f"{name}: missing values of the cohorts {describe_labels(changed)} are interpolated "
        "linearly between cohorts.",
        allowed_by="interpolate",
    )
    return _with_width(whole.interpolate_na("cohort", keep_attrs=True), "cohort", width)


def _with_width(risks: xr.DataArray, dimension: str, width: float) -> xr.DataArray:
    widths = (dimension, np.full(risks.sizes[dimension], float(width)))
    return risks.assign_coords({f"{dimension}_width": widths})
