"""Numbers of net migrants, by age or as totals, on the periods and age groups of the model."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import TOLERANCE, Floats, Labels, on_grid, regular_labels, whole_steps
from intergen.core.wording import describe_span, number
from intergen.demography.age_groups import closed_widths, groups_fit
from intergen.demography.cohort_component import Moves
from intergen.demography.common_grid import require_no_gaps
from intergen.demography.migration_patterns import spread_totals
from intergen.demography.migration_series import PER_PERSON, counts_people
from intergen.demography.plausibility import HIGHEST_MIGRATION, require_counts_not_rates
from intergen.demography.sexes import SEXES, of_sex
from intergen.demography.time_series import Series, period_series
from intergen.errors import InputError


@dataclass(frozen=True)
class Grid:
    """The periods, sexes and age groups of a projection. The last group is open."""

    first: float
    step: float
    periods: int
    sexes: list[str]
    groups: int

    @property
    def dates(self) -> Labels:
        return regular_labels(self.first, self.step, self.periods + 1)


@dataclass(frozen=True)
class Migrants:
    """Net migrants as they were given: per year, by any of period, sex and age."""

    series: Series
    is_crude_rate: bool
    pattern: str | xr.DataArray | None

    @property
    def name(self) -> str:
        return self.series.name

    @property
    def are_totals(self) -> bool:
        return "age" not in self.series.values.dims

    @property
    def by_sex(self) -> bool:
        return "sex" in self.series.values.dims

    @classmethod
    def of(
        cls, table: xr.DataArray, pattern: str | xr.DataArray | None, name: str, step: float
    ) -> "Migrants":
        name = validators.source_name(table, name)
        if "year" in getattr(table, "dims", ()):
            table = table.rename(year="period")
        table = validators.sorted_by_label(table, name)
        if {"triangle", "cohort"} & set(table.dims):
            raise InputError(
                f"{name}: give the migrants by year and completed age, without cohorts."
            )
        if "sex" in table.coords and "sex" not in table.dims:
            table = table.expand_dims("sex")
        if "age" in table.dims:
            require_counts_not_rates(table, name, "numbers of migrants")
            return cls(_per_year(table, closed_widths(table, name), name, step), False, None)
        if "age" in table.coords:
            raise InputError(f"{name}: it is of one age alone. Give every age, or totals.")
        if "sex" in table.dims and table["sex"].values.tolist() == ["total"]:
            table = table.squeeze("sex", drop=True)
        table = _by_year_if_uneven(table, name)
        if not is_crude_rate(table):
            return cls(_per_year(table, np.ones(1), name, step), False, pattern)
        validators.refuse_where(
            abs(table) > 3 * HIGHEST_MIGRATION,
            table,
            name,
            "{value} is not a crude rate of net migration, per person and year",
            "If it is per 1,000, say so in the header. If these are numbers, name them migrants.",
        )
        return cls(period_series(table, np.ones(1), name, step), True, pattern)

    def on_grid(self, grid: Grid, *, hold: bool, interpolate: bool, backfill: bool) -> xr.DataArray:
        """By (..., timing, sex, period, age at its end): persons, or so many for each person."""
        series = self._between(grid, hold, interpolate, backfill)
        values = series.values if series.dated else series.values.expand_dims(period=grid.periods)
        width = series.period_width or grid.step
        starts = values["period"].values if series.dated else grid.dates[:-1]
        # The years of each of the table's periods that lie in each of the model's.
        overlap = np.minimum(starts[:, None] + width, grid.dates[1:])
        overlap = np.maximum(overlap - np.maximum(starts[:, None], grid.dates[:-1]), 0)
        if self.by_sex:
            values = xr.concat([of_sex(values, sex, self.name) for sex in grid.sexes], "sex")
            values = values.assign_coords(sex=grid.sexes)
        if self.are_totals:
            if width > grid.step * (1 + TOLERANCE):
                assume(f"{self.name}: each period's migrants are spread evenly over its years.")
            totals, layout = _along_periods(values, overlap), (grid.sexes, grid.step, grid.groups)
            return _timed(
                *spread_totals(
                    totals, self.pattern, *layout, name=self.name, in_persons=not self.is_crude_rate
                )
            )
        if len(grid.sexes) > 1 and not self.by_sex:
            raise InputError(
                f"{self.name}: both sexes are projected, so it needs a column sex. Add one."
            )
        values = values if self.by_sex else values.expand_dims(sex=grid.sexes)
        self._require_fit(grid, series)
        older = np.zeros(starts.size)
        if series.by_age_reached:  # They go on ageing until the model's period ends.
            older = grid.dates[1:][overlap.argmax(axis=1)] - starts - width
        shares = _shares_of_groups(values["age"].values, series.age_widths, older, grid)
        values = values.transpose(..., "period", "age")
        regrouped = (values.values[..., None, :] @ shares)[..., 0, :]
        values = xr.DataArray(regrouped, values.isel(age=0, drop=True).coords, values.dims)
        return _timed(_along_periods(values, overlap), series.by_age_reached)

    def last_total(self, year: float, step: float) -> tuple[xr.DataArray, float]:
        """The total or crude rate of both sexes in a year of the last step before this date."""
        yearly, since = self.series.values, year - step
        if self.series.dated:
            known, width = yearly.dropna("period", how="all"), self.series.period_width
            year = max(year, float(known["period"][0]) + step)  # Or else of the first step known.
            end = int(np.searchsorted(known["period"], year - TOLERANCE))
            since = min(float(known["period"][end - 1]) + width, year) - step
            last = known.isel(period=slice(end))
            yearly = last.isel(period=last["period"] + width > since + TOLERANCE).mean(
                "period", skipna=False
            )
        validators.require_complete(yearly, self.name)
        held = yearly["sex"].values.tolist() if self.by_sex else []
        if sexes := [sex for sex in SEXES if sex in held]:
            if len(sexes) == 1:
                assume(f"{self.name}: as many of the other sex are taken to have migrated.")
            yearly = yearly.sel(sex=sexes) * (len(SEXES) / len(sexes))
        if self.is_crude_rate and sexes:
            yearly = yearly / len(SEXES)
        assume(f"The path of net_migrants starts from those of {self.name} in {number(since)}.")
        return yearly.sum({"sex", "age"} & {*yearly.dims}), since

    def _between(self, grid: Grid, hold: bool, interpolate: bool, backfill: bool) -> Series:
        """Its own whole periods that cover the grid. Nobody moves before the first."""
        series, (first, end) = self.series, grid.dates[[0, -1]]
        if not series.dated:
            require_no_gaps([series])
            return series
        width, slack = series.period_width, TOLERANCE * grid.step
        is_late, is_short = series.first > first + slack, series.end < end - slack
        if (is_late and not backfill) or (is_short and not hold):
            way = "`hold=True` to keep the last ones" if is_short and not hold else _NOBODY_BEFORE
            raise InputError(
                f"{self.name}: it covers {describe_span(series.first, series.end)}, but the "
                f"projection needs {describe_span(first, end)}. Add the other years, or pass {way}."
            )
        first = series.first + width * whole_steps(first - series.first, width)
        end = series.first - width * whole_steps(series.first - end, width)
        if end <= series.first:
            raise InputError(
                f"{self.name}: it starts in {number(series.first)}, after the last year that is "
                "needed. Give the migrants of earlier years, or leave it out."
            )
        if is_late:
            span = describe_span(grid.first, series.first)
            assume(f"{self.name}: net migration is 0 in {span}.", allowed_by="backfill")
        series = series.between(max(first, series.first), end, interpolate)
        require_no_gaps([series])
        return series

    def _require_fit(self, grid: Grid, series: Series) -> None:
        ages, step = series.values["age"].values, grid.step
        closed = ages < (grid.groups - 1 - TOLERANCE) * step
        if not groups_fit(ages[closed], series.age_widths[closed], step) or (
            series.dated and not on_grid([step, grid.first - series.first], series.period_width)
        ):
            raise InputError(
                f"{self.name}: its ages or its periods do not fit into steps of {number(step)} "
                f"years from {number(grid.first)}. Give finer numbers, or build the History with a "
                "wider `step=`."
            )


_NOBODY_BEFORE = "`backfill=True` to take the earlier ones as 0"


def is_crude_rate(table: xr.DataArray) -> bool:
    """Totals are rates under the name or the unit that the reader gives rates, or else persons."""
    is_marked = "unit" in table.coords and table["unit"].item() == PER_PERSON
    is_named = table.name in ("migration", "rate") or (is_marked and table.name != "migrants")
    return "age" not in table.dims and is_named and not counts_people(table)


def is_in_numbers(migration: object) -> bool:
    """Whether it becomes rates by age only beside a population."""
    return isinstance(migration, xr.DataArray) and (
        "age" not in migration.dims or counts_people(migration)
    )


def refuse_pattern(pattern: object, because: str) -> None:
    if pattern is not None:
        raise InputError(
            f"`migration_pattern=` has no effect: it shares totals among ages, and {because}. "
            "Leave it out."
        )


def _by_year_if_uneven(totals: xr.DataArray, name: str) -> xr.DataArray:
    """Totals between censuses are for periods of any length."""
    widths = totals.coords.get("period_width")
    if widths is None or np.unique(widths).size == 1 or not on_grid(widths, 1):
        return totals
    assume(f"{name}: each period's migrants are spread evenly over its years.")
    years = np.rint(widths.values).astype(int)
    yearly = totals if is_crude_rate(totals) else totals.copy(data=(totals / widths).values)
    yearly = yearly.isel(period=np.repeat(np.arange(years.size), years))
    labels = yearly["period"].values + np.concatenate([np.arange(count) for count in years])
    ones = ("period", np.ones(labels.size))
    return validators.sorted_by_label(yearly.assign_coords(period=labels, period_width=ones), name)


def _per_year(table: xr.DataArray, widths: Floats, name: str, step: float) -> Series:
    """Numbers mean nothing without the time that they cover. With no date, that is one step."""
    series = period_series(table, widths, name, step)
    is_stated = "period_width" in table.coords
    span = series.period_width or float(table.coords.get("period_width", step))
    if span != 1 and not is_stated:
        # Whoever builds an array follows the rule of `project`; a file's author did not.
        is_read = counts_people(table) or table.name == "migration"
        (assume_aloud if is_read else assume)(
            f"{name}: it does not say how long its numbers took, so each is taken for "
            f"{number(span)} years. Write 'per year' in its title, or its periods in full, as in "
            "2020-2024."
        )
    return replace(series, values=series.values / span)


def _along_periods(yearly: xr.DataArray, overlap: Floats) -> xr.DataArray:
    yearly = yearly.drop_vars("period", errors="ignore").transpose(..., "period")
    return xr.DataArray(yearly.values @ overlap, yearly.coords, yearly.dims)


def _shares_of_groups(ages: Floats, widths: Floats, older: Floats, grid: Grid) -> Floats:
    """By (period, given group, model's group), once the people are `older` by so many years."""
    bounds = np.append(np.arange(grid.groups) * grid.step, np.inf)
    first = ages[:, None] + older[:, None, None]
    return np.asarray(np.diff(np.clip(np.round((bounds - first) / widths[:, None], 6), 0, 1)))


def _timed(moves: xr.DataArray, by_age_at_end: bool) -> xr.DataArray:
    moves = moves.transpose(..., "sex", "period", "age")
    timing = Moves.by_age_at_end if by_age_at_end else Moves.by_completed_age
    timed = xr.DataArray(np.stack(timing(moves.values)), moves.coords, ("timing", *moves.dims))
    return timed.transpose(..., "timing", "sex", "period", "age")
