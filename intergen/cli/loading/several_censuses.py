"""Several censuses, and the rates from the first to the last."""

import math
import warnings
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from intergen.cli.loading.inputs import Inputs
from intergen.cli.options import Files
from intergen.cli.unused_options import refuse_options
from intergen.core.assumptions import assume_aloud, assumptions_of, collecting, record, warn
from intergen.core.grid import TOLERANCE, whole_steps
from intergen.core.option_use import tracking_use
from intergen.core.wording import number
from intergen.demography.age_groups import DEFAULT_OLDEST_AGE, age_step
from intergen.demography.several_censuses import (
    censuses_between,
    dated_censuses,
    require_whole_steps_apart,
)
from intergen.errors import InputError, ModelWarning
from intergen.history.from_rates import from_rates
from intergen.history.history_for_census import history_for_census, widest_group
from intergen.jobs.rate_tables import read_censuses
from intergen.matrices.window import open_window

_HARMLESS_SHIFT = 0.1  # In years.
_YOUNGEST_OPEN_AGE = 80  # Under it, the deaths of an open group depend too much on its ages.


def given_censuses(inputs: Inputs, path: Files | None, as_they_are: bool) -> list[xr.DataArray]:
    if path := inputs.file_or_bundled(path, "population"):
        return read_censuses(path, inputs.choices, as_they_are)
    if (population := inputs.example_census()) is None:
        raise InputError("This command needs two censuses or more. Add --population FILE.")
    return [population]


def of_years(
    censuses: list[xr.DataArray], year: float | None, to: float | None
) -> list[xr.DataArray]:
    """Those of a fit from one calendar year to another."""
    every = dated_censuses(censuses, "a fit")
    for option, is_outside in (
        ("year", lambda date: year is not None and date < year),
        ("to", lambda date: to is not None and math.floor(date) > to),
    ):
        kept = [one for one in every if not is_outside(float(one["year"]))]  # type: ignore[no-untyped-call]
        if len(kept) == len(every):
            refuse_options(option, because="it leaves out no census")
        every = kept
    return every


def for_migration(
    inputs: Inputs, censuses: list[xr.DataArray], year: float | None, to: float | None
) -> tuple[xr.Dataset, list[xr.DataArray]]:
    """The History is the one that `project` builds for the first census."""
    if not inputs.built_from_rates:
        return inputs.ready_made(), censuses
    used = [inputs.graduated_if_asked(one) for one in censuses_between(censuses, year, to)]
    step = max((widest_group(one) or 0 for one in used), default=0) or None
    require_whole_steps_apart(used, inputs.step or step or 1)
    tables, options = inputs.rate_tables(migration=None), {"step": step} | inputs.grid
    try:
        return history_for_census(
            **tables, population=used[0], to=float(used[-1]["year"]), **options
        ), used
    except InputError as error:
        if year is not None or to is not None or len(used) == 2:
            raise
        raise InputError(f"{error} `year=` and `to=` choose the first and last census.") from None


def warn_of_uneven_days(inputs: Inputs, path: Files | None, result: xr.Dataset) -> xr.Dataset:
    """Each count stands for 1 January, which changes the time between two on different days."""
    with warnings.catch_warnings(action="ignore"), tracking_use(passed_on=False):
        tables = given_censuses(inputs, path, as_they_are=True)
    days = {float(day) for one in tables for day in np.atleast_1d(one["year"])}
    used = sorted(day for day in days if math.floor(day) in result["year"][result["counted"]])
    with collecting() as made:
        for first, last in pairwise(used):
            if abs(last % 1 - first % 1) > _HARMLESS_SHIFT:
                assume_aloud(
                    f"The censuses of {first:.2f} and {last:.2f} are {last - first:.1f} years "
                    f"apart, but are taken as {math.floor(last) - math.floor(first)}. The growth "
                    "and the ageing of the difference pass for migration. intergen fit uses the "
                    "true days."
                )
    return result.assign_attrs(record([*assumptions_of(result), *made]))


def for_fit(inputs: Inputs, censuses: list[xr.DataArray]) -> tuple[xr.Dataset, dict[str, Any]]:
    """The History of the periods that hold the censuses, and any migrants in numbers."""
    by_rates, moves = inputs.migration_tables()
    if not inputs.built_from_rates:
        migration = inputs.migration if by_rates is not None else None
        return replace(inputs, migration=migration, migration_pattern=None).ready_made(), moves
    dated = dated_censuses(censuses, "a fit")
    first, last = (float(dated[end]["year"]) for end in (0, -1))
    if inputs.start is not None and inputs.start > first:
        raise InputError(
            f"`start={number(inputs.start)}` cuts off the rates that the census of {number(first)} "
            "needs. To leave the earlier censuses out, pass `year=`."
        )
    tables = inputs.rate_tables(migration=by_rates, migration_pattern=None)
    # The model follows every age that the life tables have, whatever the censuses' open group.
    oldest = min(_open_age(tables.get(key)) for key in ("mortality", "male_mortality"))
    if _YOUNGEST_OPEN_AGE <= oldest < DEFAULT_OLDEST_AGE and not inputs.kannisto:
        with suppress(InputError):
            return _holding(first, last, tables, {"oldest_age": oldest} | inputs.grid), moves
    try:
        return _holding(first, last, tables, inputs.grid), moves
    except InputError as error:
        if not any(option in str(error) for option in ("`hold=", "`backfill=")):
            raise
        raise InputError(
            f"{error} The censuses of {number(first)} to {number(last)} need whole periods around "
            "them; `year=` and `to=` leave some censuses out."
        ) from None


def warn_of_later_rates(first_estimates: xr.Dataset, fitted: xr.Dataset) -> None:
    """A saved History that is built from files stops with the last census."""
    end = open_window(fitted, None).year
    spans = (first_estimates.attrs.get(f"{kind}_years") for kind in ("fertility", "survival"))
    if any(span is not None and span[1] > end + TOLERANCE for span in spans):
        warn(
            f"The saved History ends in {number(end)}, and has none of the files' later rates. "
            "Go on from it with --hold or --targets."
        )


def _open_age(mortality: object) -> float:
    if isinstance(mortality, xr.Dataset) and "age" in mortality.dims:
        return float(mortality["age"].max())
    return math.inf


def _holding(
    first: float, last: float, tables: dict[str, Any], options: dict[str, Any]
) -> xr.Dataset:
    """Its periods start with the first census's year, if the tables' own allow that."""
    with warnings.catch_warnings(), tracking_use(passed_on=False):
        warnings.simplefilter("ignore", ModelWarning)
        lenient: dict[str, Any] = {"start": None, "backfill": True, "interpolate": True}
        trial = from_rates(**tables, **options | lenient)
    step = age_step(trial["age"].values, "history")

    def built(origin: float) -> xr.Dataset:
        dates: dict[str, Any] = {
            "start": origin + step * whole_steps(first - origin, step),
            "year": origin - step * whole_steps(origin - last, step),
        }
        return from_rates(**tables, **dates | options)

    with suppress(InputError):
        return built(math.floor(first))
    return built(float(trial["period"][0]) if "period" in trial.dims else math.floor(first))
