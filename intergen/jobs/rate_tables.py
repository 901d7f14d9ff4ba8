"""The tables that a History is built from, each read with the options that it needs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import xarray as xr

from intergen.io import labelled_tables
from intergen.io.choices import Choices
from intergen.io.labelled_tables import Territory
from intergen.io.open_ages import life_tables
from intergen.io.tables.sources import Source

READERS: dict[str, Callable[[Source, Choices], Any]] = {
    "fertility": labelled_tables.fertility,
    "mortality": life_tables,
    "male_mortality": life_tables,
    "births": partial(labelled_tables.events, kind="births"),
    "migration": labelled_tables.migration,
    "sex_ratio": partial(labelled_tables.events, kind="sex-ratio"),
}


def read_rate_tables(sources: Mapping[str, Any], choices: Choices) -> dict[str, Any]:
    """By their names as arguments of `from_rates`. A labelled array is taken as it is."""
    return {
        key: source if is_labelled(source) else read(source, choices_for(key, choices))
        for key, read in READERS.items()
        if (source := sources.get(key)) is not None
    }


def read_census(
    source: Source, choices: Choices, year: float | None, territory: Territory = "before"
) -> xr.DataArray:
    """In the age groups of `year`. A history ends the year before, so on that territory."""
    choices = replace(choices, groups_year=math.inf if year is None else year)
    return labelled_tables.population(source, choices, territory)


def choices_for(key: str, choices: Choices) -> Choices:
    """Of a workbook with a sheet for each sex, a life table takes its own."""
    return replace(choices, sheet_sex={"mortality": "female", "male_mortality": "male"}.get(key))


def is_labelled(source: object) -> bool:
    return isinstance(source, xr.DataArray | xr.Dataset)
