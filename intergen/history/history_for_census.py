"""A History on the grid that a census implies."""

from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from intergen.core.validators import AnyTable, source_name
from intergen.core.wording import number
from intergen.demography.age_groups import DEFAULT_OLDEST_AGE, age_widths
from intergen.demography.census import at_date, date_of, own_date, with_absent_ages
from intergen.demography.counted_parity import CountedParity
from intergen.demography.fertility_series import LEVEL_SOUGHT
from intergen.demography.migrant_numbers import is_in_numbers
from intergen.errors import InputError
from intergen.history.from_rates import from_rates


def history_for_census(
    fertility: AnyTable,
    mortality: xr.Dataset | AnyTable | float | None,
    population: AnyTable,
    year: float | None = None,
    to: float | None = None,
    **options: Any,
) -> xr.Dataset:
    """Build a History on the grid that a census implies, as the commands do for --population.

    A census in five-year groups sets a step of five years. For a projection, the History starts at
    the census, unless parity needs earlier births, and its ages end where the census's open group
    starts, if the life table allows. For a back-projection it ends at the census. Conditional rates
    are applied to the census's own parities, if it has them.

    Args:
        fertility, mortality: as in `from_rates`.
        population: the census, by `age`, and by `year` if it has dates.
        year: the date of the census; by default its last. With no `to`, and several dates, the
            default is the end of the rates.
        to: the date to project or back-project to. `math.inf` is the end of the rates. With None,
            the History runs up to the census, as the `infer_` functions need.
        **options: the keywords of `from_rates`, such as `migration` or `backfill`. They override
            what the census implies.

    Returns:
        A History: a Dataset of `reproduction`, `calendar`, `survival` and `sex_ratio`, with a
        variable for each optional input.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> ages = [f"{age}-{age + 4}" for age in range(15, 50, 5)]
        >>> fertility = pd.DataFrame({"age": ages, "rate": 0.06})
        >>> mortality = pd.DataFrame({"age": range(0, 105, 5), "mx": 0.01})
        >>> census = pd.DataFrame({"year": 2020, "age": range(0, 85, 5), "population": 1000})
        >>> history = intergen.history_for_census(fertility, mortality, census, to=2040)
        >>> history["age"].values[[1, -1]].tolist()  # The open group starts at 80.
        [5, 75]
    """
    population = with_absent_ages(population, source_name(population, "population"))
    grid: dict[str, Any] = {"step": None if options.get("graduate") else widest_group(population)}
    if is_in_numbers(options.get("migration")) and options.get("total") is None:
        date = year if to is None else date_of(population, year)
        grid["population"] = population if date is None else _at(population, date)
    if to is None:
        end = own_date(population) if year is None else year
        if getattr(fertility, "name", None) == "calendar":  # As `infer_fertility` takes it.
            fertility = fertility.assign_attrs({LEVEL_SOUGHT: True})
        return from_rates(fertility, mortality, year=end, **grid | options)

    year = date_of(population, year)
    if to == year:
        raise InputError(f"`to={number(to)}` is the population's own date. Give another.")
    lifetime = options.get("oldest_age") or DEFAULT_OLDEST_AGE
    if to < year:
        if options.get("backfill"):  # Each table is then used as far back as it goes.
            grid["start"] = to - lifetime
        return from_rates(fertility, mortality, year=year, **grid | options)

    grid["year"] = None if np.isinf(to) else to
    has_ranks, by_parity = "rank" in getattr(fertility, "dims", ()), "parity" in population.dims
    if not has_ranks:
        grid["start"] = year
    if by_parity and CountedParity.of(fertility, census := _at(population, year), grid["year"]):
        grid["population"] = census
    # Parity that is not counted needs the earlier births, and `start=None` asks for them.
    needs_births = "start" in options or (has_ranks and not by_parity)
    if needs_births and options.get("backfill") and options.get("start") is None:
        options["start"] = year - lifetime
    open_age = float(population["age"].max())
    if open_age < DEFAULT_OLDEST_AGE and "oldest_age" not in options:
        # If the life table has the same open group, that serves, and needs no spreading.
        with suppress(InputError):
            return from_rates(fertility, mortality, oldest_age=open_age, **grid | options)
    return from_rates(fertility, mortality, **grid | options)


def _at(population: xr.DataArray, year: float) -> xr.DataArray:
    if "year" not in population.coords:
        return population.assign_coords(year=year)
    return at_date(population, year, source_name(population, "population"), by_parity=True)


def widest_group(population: xr.DataArray) -> float | None:
    """A census in wide groups sets the step, since groups are never split."""
    widths = age_widths(population, source_name(population, "population"))
    widths = widths[population["age"].values < DEFAULT_OLDEST_AGE]
    widest = np.max(widths[np.isfinite(widths)], initial=1)
    return float(widest) if widest > 1 else None
