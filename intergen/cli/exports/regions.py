"""Results by region, where each may have its own date."""

import xarray as xr

from intergen.cli.unused_options import is_given
from intergen.errors import InputError


def with_own_dates(columns: xr.Dataset) -> xr.Dataset:
    """A column `year`, if the regions' dates differ."""
    is_by_region = "year" in columns.coords and "region" in columns["year"].dims
    return columns.reset_coords("year") if is_by_region else columns


def refuse_plots_of_regions(result: xr.Dataset, *options: str) -> None:
    if result.sizes.get("region", 1) > 1:
        for name in filter(is_given, options):
            raise InputError(f"`{name}=` draws one region. Leave it out, or name one as --region.")
