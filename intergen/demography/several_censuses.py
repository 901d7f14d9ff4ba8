"""Censuses of several dates, each in its own age groups."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.assumptions import inherit
from intergen.core.grid import TOLERANCE, on_grid
from intergen.core.wording import describe_labels, number
from intergen.demography.plausibility import require_counts_not_rates
from intergen.errors import InputError


def dated_censuses(
    population: xr.DataArray | Sequence[xr.DataArray], job: str
) -> list[xr.DataArray]:
    """One table for each date of each input, in order of date."""
    censuses = []
    for table in population if isinstance(population, Sequence) else [population]:
        name = validators.source_name(table, "population")
        table = validators.sorted_by_label(table, name).assign_attrs(source=name)
        inherit(table)
        require_counts_not_rates(table, name, "people")
        validators.require_not_negative(table, name)
        validators.require_complete(table.fillna(0), name)
        if "year" not in table.coords:
            raise InputError(
                f"{name}: {job} needs two censuses or more, each with its year. Add it."
            )
        if "parity" in table.dims:
            table = table.sum("parity", skipna=False, keep_attrs=True)
        dates = [*table.transpose("year", ...)] if "year" in table.dims else [table]
        censuses += [one for one in dates if one.notnull().any()]
    dates = sorted({float(one["year"]) for one in censuses})
    if len(dates) < 2:
        name = validators.source_name(censuses[0] if censuses else None, "population")
        held = f"only {describe_labels(np.array(dates))}" if dates else "no count"
        raise InputError(
            f"{name}: {job} needs two censuses or more, and there is {held}. Add another."
        )
    return sorted(censuses, key=lambda one: float(one["year"]))


def sexes_of(census: xr.DataArray) -> list[str]:
    """Those that have a count; nothing if it does not say."""
    if "sex" not in census.coords:
        return []
    census = census if "sex" in census.dims else census.expand_dims("sex")
    return [*map(str, census.dropna("sex", how="all")["sex"].values)]


def censuses_between(
    population: xr.DataArray | Sequence[xr.DataArray], year: float | None, to: float | None
) -> list[xr.DataArray]:
    """One table for each date from `year` to `to`, which must be among them."""
    censuses = dated_censuses(population, "migration")
    every = np.unique([float(one["year"]) for one in censuses])
    first, last = (every[end] if date is None else date for date, end in ((year, 0), (to, -1)))
    dates = every[(every > first - TOLERANCE) & (every < last + TOLERANCE)]
    if dates.size < 2 or not np.allclose(dates[[0, -1]], [first, last], rtol=0, atol=TOLERANCE):
        raise InputError(
            f"{censuses[0].attrs['source']}: its censuses are of {describe_labels(every)}. Pass "
            "two of them as `year=` and `to=`."
        )
    return [_sexes_joined([one for one in censuses if one["year"] == date]) for date in dates]


def require_whole_steps_apart(censuses: Sequence[xr.DataArray], step: float) -> None:
    dates = np.array([float(one["year"]) for one in censuses])
    if not on_grid(dates - dates[0], step):
        raise InputError(
            f"{censuses[0].attrs['source']}: the censuses of {describe_labels(dates)} are not "
            f"whole steps of {number(step)} years apart. Pass `graduate=True`, to work by single "
            "years."
        )


def _sexes_joined(parts: list[xr.DataArray]) -> xr.DataArray:
    first, *others = parts
    validators.require_dimension(first, "age", first.attrs["source"])
    if not others:
        return first
    sexes = [sex for part in parts for sex in sexes_of(part) or [""] * 2]
    if len({*sexes}) < len(sexes) or not all(part["age"].equals(first["age"]) for part in others):
        raise InputError(
            f"{' and '.join(part.attrs['source'] for part in parts)}: each has a count of "
            f"{number(first['year'])}. Keep one, or give one for each sex with the same ages."
        )
    return xr.concat(parts, "sex", coords="minimal", compat="override")
