"""A History on the grid that a census implies."""

from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from intergen.core.validators import AnyTable, source_name
from intergen.core.wording import number
from intergen.demography.age_groups import DEFAULT_OLDEST_AGE, age_widths
from intergen.demography.census import date_of, own_date, with_absent_ages
from intergen.errors import InputError
from intergen.history.from_rates import from_rates


def history_for_census(
    fertility: AnyTable,
    mortality: xr.Dataset | AnyTable | None,
    population: AnyTable,
    year: float | None = None,
    to: float | None = None,
    **options: Any,
) -> xr.Dataset:
    """Build a History on the grid that a census implies, as the commands do for --population.

    A census in five-year groups sets a step of five years. For a projection, the History starts at
    the census, unless parity needs earlier births, and its ages end where the census's open group
    starts, if the life table allows. For a back-projection it ends at the census.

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
    grid: dict[str, Any] = {"step": _widest_group(population)}
    if to is None:
        end = own_date(population) if year is None else year
        return from_rates(fertility, mortality, year=end, **grid | options)

    year = date_of(population, year)
    if to == year:
        raise InputError(f"`to={number(to)}` is the population's own date. Give another.")
    if to < year:
        if options.get("backfill"):  # Each table is then used as far back as it goes.
            grid["start"] = to - options.get("oldest_age", DEFAULT_OLDEST_AGE)
        return from_rates(fertility, mortality, year=year, **grid | options)

    grid["year"] = None if np.isinf(to) else to
    if "rank" not in getattr(fertility, "dims", ()):  # Parity needs the earlier births.
        grid["start"] = year
    open_age = float(population["age"].max())
    if open_age < DEFAULT_OLDEST_AGE and "oldest_age" not in options:
        # If the life table has the same open group, that serves, and needs no spreading.
        with suppress(InputError):
            return from_rates(fertility, mortality, oldest_age=open_age, **grid | options)
    return from_rates(fertility, mortality, **grid | options)


def _widest_group(population: xr.DataArray) -> float | None:
    """A census in wide groups sets the step, since groups are never split."""
    widths = age_widths(population, source_name(population, "population"))
    widths = widths[population["age"].values < DEFAULT_OLDEST_AGE]
    widest = np.max(widths[np.isfinite(widths)], initial=1)
    return float(widest) if widest > 1 else None
