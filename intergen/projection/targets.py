"""Targets: the levels that a scenario reaches in some years, and the paths between them."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.batches import align_batches
from intergen.core.grid import Labels, on_grid, whole_steps
from intergen.core.wording import describe_labels, number, shorten
from intergen.errors import InputError

# Beyond these, a number is a slip of the pen or of the unit.
RANGES = {
    "total_fertility": (0, 12),
    "mean_age": (18, 42),
    "life_expectancy": (20, 100),
    "male_life_expectancy": (20, 100),
    "net_migrants": (-1e9, 1e9),
}


@dataclass(frozen=True)
class Targets:
    name: str
    table: xr.Dataset  # By (..., year). A missing value is no target.

    @classmethod
    def of(cls, given: xr.Dataset | xr.DataArray) -> "Targets":
        name = validators.source_name(given, "targets")
        if not isinstance(given, xr.Dataset | xr.DataArray):
            raise InputError(f"{name}: give a pandas table or a Dataset, by year.")
        table = given if isinstance(given, xr.Dataset) else given.to_dataset(name=given.name or "")
        table = table.rename(year="period") if "year" in table.dims else table
        if (unknown := [str(key) for key in table if key not in RANGES]) or not len(table):
            found = f"{shorten(unknown)} is no target" if unknown else "it has no target"
            raise InputError(f"{name}: {found}. Give any of {', '.join(RANGES)}.")
        if "period" not in table.dims or {"age", "sex", "cohort", "rank"} & {*table.dims}:
            raise InputError(
                f"{name}: give the targets by year, and by scenario if there are several."
            )
        table = (
            validators.sorted_by_label(table, name).rename(period="year").reset_coords(drop=True)
        )
        if table.sizes.get("scenario") == 1:
            table = table.squeeze("scenario", drop=True)
        for key, values in table.items():
            low, high = RANGES[str(key)]
            validators.refuse_where(
                (values < low) | (values > high),
                values,
                name,
                f"a {str(key).replace('_', ' ')} of {{value}} is out of reach",
                f"Give one from {low:g} to {high:g}.",
            )
        kept = [key for key, values in table.items() if values.notnull().any()]
        if not kept:
            raise InputError(f"{name}: every target is missing. Give one at least.")
        return cls(name, table[kept].astype(float))

    def __contains__(self, quantity: str) -> bool:
        return quantity in self.table

    def has(self, quantity: str) -> xr.DataArray:
        """By scenario."""
        return self.table[quantity].notnull().any("year")

    @property
    def years(self) -> Labels:
        """Those that have any target, in order."""
        is_given = self.table.to_dataarray().notnull()
        return np.asarray(self.table["year"][is_given.any({*is_given.dims} - {"year"})])

    @property
    def last_year(self) -> float:
        return float(self.years[-1])

    def end(self, year: float, step: float) -> float:
        """The end of the last target's period, in steps from the date `year`."""
        if self.last_year < year:
            raise InputError(
                f"{self.name}: its last year is {number(self.last_year)}, before the projection "
                f"starts in {number(year)}. Give targets for later years."
            )
        return year + step * (1 - whole_steps(year - self.last_year, step))

    def warn_of_years_inside_periods(self, year: float, end: float, step: float) -> None:
        """For a projection between these two dates."""
        inside = [one for one in self.years if year < one < end and not on_grid(one - year, step)]
        if inside:
            before = year + step * whole_steps(inside[0] - year, step)
            assume_aloud(
                f"{self.name}: no period starts in {describe_labels(np.array(inside))}, so those "
                "targets only bend the paths, and each period has the level of its first year. "
                f"To meet them, give them for years such as {number(before)} or "
                f"{number(before + step)}, or project by shorter steps."
            )

    def path(
        self, quantity: str, periods: Labels, origin: xr.DataArray | None, since: float
    ) -> xr.DataArray:
        """By (..., period): lines from the `origin` of the year `since` through each target.

        The last target is held, and without an origin so is the first. A scenario that has no
        target for this quantity is missing.
        """
        targets = self.table[quantity]
        years = targets["year"].values

        def joined(values: np.ndarray, start: float) -> np.ndarray:
            known = ~np.isnan(values)
            if not known.any():
                return np.full(periods.size, np.nan)
            dates, levels = years[known], values[known]
            if not np.isnan(start):
                later = dates > since
                dates, levels = np.append(since, dates[later]), np.append(start, levels[later])
            return np.asarray(np.interp(periods, dates, levels))

        start = xr.DataArray(np.nan) if origin is None else origin
        targets, start = align_batches({self.name: targets, "the history": start}).values()
        path: xr.DataArray = xr.apply_ufunc(
            joined,
            targets,
            start,
            input_core_dims=[["year"], []],
            output_core_dims=[["period"]],
            vectorize=True,
        )
        if (is_past := (targets.notnull() & start.notnull() & (targets["year"] <= since))).any():
            past = describe_labels(years[is_past.any({*is_past.dims} - {"year"}).values])
            assume_aloud(
                f"{self.name}: the {quantity} of {past} is not used, since its path starts from "
                f"what is known of {number(since)}. Give targets for later years alone."
            )
        last = targets["year"].where(targets.notnull()).max("year").min()
        if last < periods[-1]:
            assume(f"{self.name}: {quantity} stays at its last target.")
        return path.assign_coords(period=periods)
