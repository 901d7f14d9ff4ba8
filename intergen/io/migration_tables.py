"""Tables of migration beyond the plain one: a pattern to any scale, and a saved result."""

from contextlib import suppress
from dataclasses import replace

import xarray as xr

from intergen.errors import InputError
from intergen.io import labelled_tables
from intergen.io.choices import Choices
from intergen.io.netcdf import is_netcdf, saved_variable
from intergen.io.tables.sources import Source


def migration(source: Source, choices: Choices) -> xr.DataArray:
    """A table, or what `infer migration` wrote as netCDF."""
    if is_netcdf(source):
        return saved_variable(source, "migrants", "what intergen infer migration wrote")
    return labelled_tables.migration(source, choices)


def pattern(source: Source, choices: Choices) -> xr.DataArray:
    """Net migrants by age, or a column of their shares in any unit."""
    try:
        return migration(source, choices)
    except InputError:
        for column in ("share", "weight", "value"):
            with suppress(InputError):
                return migration(source, replace(choices, columns={"migrants": column}))
        raise
