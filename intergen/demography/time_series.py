"""Published rates as a series in time: the years it covers, its gaps, and its first year held."""

import math
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from intergen.core.assumptions import assume
from intergen.core.grid import (
    TOLERANCE,
    Floats,
    common_divisor,
    on_grid,
    positions,
    regular_labels,
    whole_steps,
)
from intergen.core.validators import Labelled, refuse_where, require_dimension, sorted_by_label
from intergen.core.wording import describe_labels, describe_span, number
from intergen.errors import InputError

AGE_REACHED = "age_reached"
# Periods under a month must have one date in so many. With fewer, a date is mistyped.
_SPARSEST = 4


@dataclass(frozen=True)
class Series:
    """Values by age on consecutive periods of one width; a gap is a period of missing values."""

    name: str
    values: xr.DataArray
    age_widths: Floats
    by_age_reached: bool = False
    # The rest has no meaning when the values are constant in time.
    period_width: float = 0.0
    first: float = -math.inf
    end: float = math.inf
    labels: str = ""
    needed_ages: int | None = None  # Older groups may have missing values.
    has_ragged_start: bool = False  # As a survey's rates have.
    first_cohort: float | None = None  # From it on, cohorts have rates before `first` too.
    given_until: float = -math.inf  # The older ages of cohorts have rates after `end` too.
    usual_step: float = 0.0  # The widest of the given cells, if they have been split.

    @property
    def dated(self) -> bool:
        return "period" in self.values.dims

    def between(self, start: float, end: float, interpolate: bool) -> "Series":
        """The series from `start` to `end`. Years outside its own take the nearest known rates."""
        if not self.dated:
            return self
        values = self._interpolated(start, end) if interpolate else self.values
        values = _on_periods(values, start, end, self.period_width)
        if start < self.first:
            values = _held_backwards(values, self.values, self.first)
            held = f"the rates of {describe_span(self.first, self.first + self.period_width)}"
            if self.first_cohort is not None:
                held = "where they are missing, each age's earliest rates"
            assume(
                f"{self.name}: {held} are held for {describe_span(start, min(self.first, end))}.",
                allowed_by="backfill",
            )
        if end > self.end:
            values = _held_forwards(values, self.values, self.end)
            held = f"the rates of {describe_span(self.end - self.period_width, self.end)}"
            if self.first_cohort is not None and not self.has_ragged_start:
                held = "where they are missing, each age's latest rates"
            assume(
                f"{self.name}: {held} are held for {describe_span(max(start, self.end), end)}.",
                allowed_by="hold",
            )
        return replace(self, values=values, first=start, end=end)

    def gaps(self) -> Floats:
        """The years that have no value at all."""
        if not self.dated:
            return np.empty(0)
        empty = self.values["period"].values[~_periods_with_any(self.values.notnull())]
        return np.ravel(empty[:, None] + np.arange(max(self.period_width, 1)))

    def ages_ending_first(self) -> Floats:
        """Those that decide the end of rates by cohort, if others go on for whole periods more."""
        if self.given_until <= self.end + self.period_width:
            return np.empty(0)
        last = self.values["period"].where(self.values.notnull()).max("period")
        is_first = (last < self.end).any({*last.dims} - {"age"})
        return np.asarray(last["age"].values[is_first.values])

    def require_every_cell(self) -> None:
        remedy = (
            "Give one. If it lies between years that have one, you may pass `interpolate=True`; "
            "if not, leave those years out."
        )
        missing = self.values.isel(age=slice(self.needed_ages), missing_dims="ignore").isnull()
        if "column" in missing.dims:  # A rule stands in for these two.
            missing = missing.drop_sel(column=["ax", "ex"], errors="ignore")
        missing = missing.any([name for name in ("column", "triangle") if name in missing.dims])
        refuse_where(
            missing, missing, self.name, "there is no value", remedy if self.dated else "Give one."
        )

    def _interpolated(self, start: float, end: float) -> xr.DataArray:
        filled = self.values.interpolate_na("period")
        periods = filled["period"].values
        changed = _periods_with_any(filled.notnull() & self.values.isnull())
        changed &= (periods >= start) & (periods < end)
        if changed.any():
            assume(
                f"{self.name}: missing values in {describe_labels(periods[changed])} are "
                "interpolated linearly in time.",
                allowed_by="interpolate",
            )
        return filled


def period_series(
    values: xr.DataArray,
    age_widths: Floats,
    name: str,
    step: float | None,
    *,
    from_cohorts: bool = False,
) -> Series:
    """Lay a table's periods on a regular grid, from its first year with rates to its last.

    Rates that come `from_cohorts` start and stop at a different date at each age. Their series
    runs over the years in which every age is known.
    """
    age_reached = by_age_reached(values)
    if "period" not in values.dims:
        return Series(name, values.reset_coords(drop=True), age_widths, age_reached)
    labels = describe_labels(values["period"].values)
    if "period_width" in values.coords:
        values, width = _periods_of_one_width(values, name)
    else:
        width = width_of_bare_periods(values["period"].values, age_widths, step)
    values = values.reset_coords(drop=True)
    periods = values["period"].values
    known = periods[_periods_with_any(values.notnull())]
    if known.size == 0:
        raise InputError(f"{name}: every value is missing. Check that this is the right file.")
    _require_dates_apart(periods, width, name)
    if not on_grid(periods - periods[0], width):
        raise InputError(
            f"{name}: the periods that start in {labels} overlap or are unevenly spaced. "
            "Keep one set of periods, all of one length."
        )
    values = _on_periods(values, known[0], known[-1] + width, width)
    first, last, first_cohort = known[0], known[-1], None
    if from_cohorts:
        at_each_age = values["period"].where(values.notnull())
        starts = at_each_age.min("period")
        first, last = starts.max().item(), at_each_age.max("period").min().item()
        first_cohort = float((starts - starts["age"]).max())
    span = float(first), float(last + width)
    series = Series(name, values, age_widths, age_reached, width, *span, labels)
    return replace(series, first_cohort=first_cohort, given_until=float(known[-1] + width))


def by_age_reached(values: xr.DataArray | xr.Dataset) -> bool:
    """Triangles and cohorts show in the dimensions; this shape alone needs a mark."""
    return "lexis" in values.coords and values["lexis"].item() == AGE_REACHED


def reached_in(values: xr.DataArray) -> float:
    """The years in which an age is reached: one, however ages and years are then grouped.

    Only a History's own rates are by the age reached in a longer period, and they say so.
    """
    return float(values.coords.get("reached_in", 1))


def by_period(table: Labelled, name: str) -> Labelled:
    """The table in order, with the `year` of a plain table taken as its period."""
    if "year" in getattr(table, "dims", ()):
        table = table.rename(year="period")
    table = sorted_by_label(table, name)
    require_dimension(table, "age", name)
    if "period" in table.dims and "cohort" in table.dims:
        raise InputError(f"{name}: it is both by period and by cohort. Keep one of the two.")
    return table


def width_of_bare_periods(periods: Floats, age_widths: Floats, step: float | None) -> float:
    """Labels 1950, 1955, ... are five-year periods if the ages or the step are five years wide.

    Otherwise they are single years, with gaps between them.
    """
    group = float(np.median(age_widths[np.isfinite(age_widths)]))
    spacing = common_divisor(np.diff(periods)) if periods.size > 1 else group
    if spacing <= 1 or np.isclose(spacing, group) or (step and np.isclose(spacing, step)):
        return spacing
    return 1.0


def _require_dates_apart(periods: Floats, width: float, name: str) -> None:
    """One stray decimal would cut the whole series into tiny periods, nearly all of them empty."""
    if periods.size < 2:
        return
    spacing = np.diff(periods)
    is_sparse = width < 1 / 12 - TOLERANCE and np.median(spacing) > _SPARSEST * width
    if is_sparse or spacing.min() < 2 * TOLERANCE * min(width, 1):
        stray = np.argmax(np.abs(periods - np.rint(periods)))
        raise InputError(
            f"{name}: the date {number(periods[stray])} does not fit among "
            f"{describe_labels(periods)}, which are unevenly spaced. Correct it, or keep one set "
            "of periods, all of one length."
        )


def _periods_of_one_width(values: xr.DataArray, name: str) -> tuple[xr.DataArray, float]:
    """Leave out a short first or last period, such as HMD's 2020-2023."""
    periods, widths = values["period"].values, values["period_width"].values
    width = float(widths.max())
    for position in np.flatnonzero(widths != width):
        span = describe_span(periods[position], periods[position] + widths[position])
        if 0 < position < periods.size - 1:
            raise InputError(
                f"{name}: {span} is shorter than other periods, which last {number(width)} "
                "years. Keep one set of periods, all of one length."
            )
        assume(f"{name}: the short period {span} is left out.")
    return values.isel(period=widths == width), width


def _on_periods(values: xr.DataArray, start: float, end: float, width: float) -> xr.DataArray:
    count = whole_steps(end - start, width)
    index = positions(values["period"].values - start, width)
    if not np.array_equal(index, np.arange(count)):
        values = values.assign_coords(period=index).reindex(period=np.arange(count))
    return values.assign_coords(period=regular_labels(start, width, count))


def _held_backwards(values: xr.DataArray, whole: xr.DataArray, first: float) -> xr.DataArray:
    """Before `first`, an unknown rate takes its age's earliest, unless it is after the last."""
    is_later = values["period"] > whole["period"].where(whole.notnull()).max("period")
    return values.where(
        values.notnull() | (values["period"] >= first) | is_later, _first_known(whole)
    )


def _held_forwards(values: xr.DataArray, whole: xr.DataArray, end: float) -> xr.DataArray:
    backwards = whole.isel(period=slice(None, None, -1))
    return values.where(values.notnull() | (values["period"] < end), _first_known(backwards))


def _first_known(values: xr.DataArray) -> xr.DataArray:
    return values.isel(period=values.notnull().argmax("period")).drop_vars("period")


def _periods_with_any(mask: xr.DataArray) -> NDArray[np.bool_]:
    return mask.any([dimension for dimension in mask.dims if dimension != "period"]).values
