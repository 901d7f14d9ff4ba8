"""The tables that a History is built from, each read with the options that it needs."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, get_args

import xarray as xr

from intergen.core.assumptions import warn
from intergen.demography.migrant_numbers import is_crude_rate, is_in_numbers
from intergen.demography.migration_patterns import PatternName
from intergen.errors import InputError
from intergen.io import labelled_tables, migration_tables
from intergen.io.censuses import censuses
from intergen.io.choices import Choices
from intergen.io.labelled_tables import Territory
from intergen.io.netcdf import is_netcdf, saved_variable
from intergen.io.open_ages import life_tables
from intergen.io.several_files import joined
from intergen.io.tables.sources import Source

READERS: dict[str, Callable[[Source, Choices], Any]] = {
    "fertility": labelled_tables.fertility,
    "mortality": life_tables,
    "male_mortality": life_tables,
    "births": partial(labelled_tables.events, kind="births"),
    "migration": migration_tables.migration,
    "migration_pattern": migration_tables.pattern,
    "sex_ratio": partial(labelled_tables.events, kind="sex-ratio"),
}


def read_rate_tables(sources: Mapping[str, Any], choices: Choices) -> dict[str, Any]:
    """By their names as arguments of `from_rates`. What is no file is taken as it is."""
    return {
        key: source
        if is_ready(key, source)
        else read_joined(read, source, choices_for(key, choices))
        for key, read in READERS.items()
        if (source := sources.get(key)) is not None
    }


def read_census(
    source: Source | Sequence[Source],
    choices: Choices,
    year: float | None,
    territory: Territory = "before",
) -> xr.DataArray:
    """In the age groups of `year`. A history ends the year before, so on that territory."""
    if is_netcdf(source):
        return saved_variable(source, "population", "what --out-population wrote")
    choices = replace(choices, groups_year=math.inf if year is None else year, of_everybody=True)
    census: xr.DataArray = read_joined(
        partial(labelled_tables.population, territory=territory), source, choices
    )
    return census


def read_joined(read: Callable[[Source, Choices], Any], source: Any, choices: Choices) -> Any:
    """A flag that is repeated has always overridden itself, and still does if it must."""
    if not isinstance(source, list):
        return read(source, choices)
    parts = [read(one, choices) for one in source]
    try:
        return joined(parts)
    except InputError as error:
        warn(f"Only the last of several files is used. {error}")
        return parts[-1]


def size_for(
    tables: Mapping[str, Any], total: float | None, census: Callable[[], xr.DataArray | None]
) -> dict[str, Any]:
    """The `total` of `from_rates`, if its migrants are in persons."""
    migration = tables.get("migration")
    if migration is None or not is_in_numbers(migration) or is_crude_rate(migration):
        return {}
    return {"total": census() if total is None else total}


def is_ready(key: str, source: object) -> bool:
    """A labelled array, a number, or the name of a pattern."""
    is_named = (
        key == "migration_pattern" and source in get_args(PatternName)
        if isinstance(source, str)
        else False
    )
    return is_named or is_labelled(source) or isinstance(source, int | float)


def choices_for(key: str, choices: Choices) -> Choices:
    """Of a workbook with a sheet for each sex, a life table takes its own."""
    sexes = {"mortality": "female", "male_mortality": "male", "male_fertility": "male"}
    return replace(choices, sheet_sex=sexes.get(key))


def is_labelled(source: object) -> bool:
    return isinstance(source, xr.DataArray | xr.Dataset)


def read_censuses(
    source: Source | Sequence[Source], choices: Choices, as_they_are: bool = False
) -> list[xr.DataArray]:
    """Of one file or several. Unlike `read_census`, it leaves each date its own age groups."""
    sources: list[Any] = source if isinstance(source, list) else [source]
    return [table for one in sources for table in censuses(one, choices, as_they_are)]
