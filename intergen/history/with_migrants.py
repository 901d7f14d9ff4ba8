"""The part of `from_rates` that takes migrants in numbers or as totals."""

from dataclasses import replace

import xarray as xr

from intergen.core.grid import common_divisor
from intergen.core.validators import source_name
from intergen.demography.migrant_numbers import (
    Grid,
    Migrants,
    is_crude_rate,
    is_in_numbers,
    refuse_pattern,
)
from intergen.demography.time_series import Series
from intergen.errors import InputError
from intergen.history.migration_rates import Surfaces, migration_rates


def dates_of_migrants(migrants: Migrants, step: float) -> Series:
    """Totals can be spread over any periods, so theirs do not have to end where the model's do."""
    series = migrants.series
    if not (series.dated and migrants.are_totals):
        return series
    return replace(series, period_width=common_divisor([series.period_width, step, 1]))


def require_fitting_options(
    migration: xr.DataArray | None,
    pattern: object,
    total: object,
    population: object,
    has_deaths: bool,
) -> None:
    if migration is None or "age" in getattr(migration, "dims", ()):
        refuse_pattern(pattern, "no migration is given as totals")
    if migration is None or not is_in_numbers(migration):
        if total is not None or population is not None:
            raise InputError(
                "`total=` and `population=` have no effect, as no migrants are given in numbers. "
                "Leave them out."
            )
    elif not has_deaths:
        raise InputError(
            f"{source_name(migration, 'migration')}: without mortality, numbers and totals of "
            "migrants cannot be set against their cohorts. Give rates by age."
        )
    elif total is not None and (population is not None or is_crude_rate(migration)):
        given = "the population" if population is not None else "a crude rate"
        raise InputError(f"`total=` has no effect beside {given}. Leave it out.")


def constant_migration_rates(
    surfaces: Surfaces, moves: xr.DataArray, migrants: Migrants, grid: Grid
) -> Surfaces:
    """Those that keep a crude rate in the stable population that they lead to."""
    if not migrants.is_crude_rate or str(migrants.pattern) == "labour":
        raise InputError(
            f"{migrants.name}: neither the migrants nor the rates have dates, so nothing says "
            "since when they come. Give them by year, or as a crude rate with a fixed pattern."
        )
    rates = migration_rates(surfaces, moves, migrants, grid, None)
    return {key: values.isel(period=0, drop=True) for key, values in rates.items()}
