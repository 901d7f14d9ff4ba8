"""A population with its date, and a History on a grid that suits it."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xarray as xr

from intergen.cli.loading.inputs import Inputs
from intergen.cli.unused_options import refuse_options
from intergen.core.assumptions import assumptions_of, record
from intergen.demography.census import date_of
from intergen.demography.conditional_rates import is_conditional
from intergen.demography.migration_series import counts_people
from intergen.demography.model_schedules import model_calendar
from intergen.errors import InputError
from intergen.history.history_for_census import history_for_census
from intergen.io import labelled_tables
from intergen.io.examples import CENSUS_YEAR
from intergen.jobs.rate_tables import read_census, read_rate_tables
from intergen.solve.reconstruction import reconstruct

MODEL_SIZE = 1_000_000


@dataclass(frozen=True)
class Start:
    """What the commands that take --population work on."""

    history: xr.Dataset
    population: xr.DataArray
    year: float | None
    migrants: xr.DataArray | None = None

    @classmethod
    def forwards(
        cls, inputs: Inputs, path: Path | None, year: float | None, to: float | None, earlier: bool
    ) -> "Start":
        """The rates start with the population, unless ranks or `earlier` births need more."""
        moves = read_rate_tables({"migration": inputs.migration}, inputs.choices).get("migration")
        migrants = moves if moves is not None and counts_people(moves) else None
        if not inputs.built_from_rates or path is None:
            if migrants is not None:  # Their own series may have gaps to fill.
                inputs = replace(inputs, migration=None, interpolate=False)
            return replace(cls._ready_made(inputs, path, year), migrants=migrants)
        population = read_census(path, inputs.choices, year, territory="after")
        year = date_of(population, year)
        if to is not None and to <= year:
            raise InputError(f"`to={to:g}` is not after the population's date. Use backproject.")
        tables = inputs.rate_tables(migration=moves if migrants is None else None)
        options: dict[str, Any] = ({"start": None} if earlier else {}) | inputs.grid
        end = math.inf if to is None else to
        history = history_for_census(**tables, population=population, year=year, to=end, **options)
        return cls(history, population, year, migrants)

    @classmethod
    def backwards(
        cls,
        inputs: Inputs,
        path: Path | None,
        year: float | None,
        to: float | None = None,
        **instead: Any,
    ) -> "Start":
        """Rates up to the population's date; if none is asked for and no `to`, up to their end."""
        if not inputs.built_from_rates or path is None:
            if to is None:
                refuse_options("hold", because="a ready-made History ends where it ends")
            return cls._ready_made(inputs, path, year, census_year=to is not None)
        population = read_census(path, inputs.choices, year)
        if to is not None and to >= (year := date_of(population, year)):
            raise InputError(f"`to={to:g}` is not before the population's date. Use project.")
        tables = inputs.rate_tables(**instead)
        history = history_for_census(
            **tables, population=population, year=year, to=to, **inputs.grid
        )
        return cls(history, population, year)

    @classmethod
    def _ready_made(
        cls, inputs: Inputs, path: Path | None, year: float | None, census_year: bool = True
    ) -> "Start":
        if path is None and inputs.example is None:
            raise InputError("This command starts from a population. Add --population FILE.")
        history = inputs.ready_made()
        if path:
            return cls(history, read_census(path, inputs.choices, year), year)
        if (population := inputs.example_census()) is not None:
            return cls(history, population, CENSUS_YEAR if year is None and census_year else year)
        model = reconstruct(history, year, total=MODEL_SIZE, backfill=inputs.backfill)
        note = f"The population is the model's own, for {MODEL_SIZE:,} people."
        history = history.assign_attrs(record([*assumptions_of(history), note]))
        step = float(model["age"][1])
        population = model["population"].assign_coords(age_width=model["age"] * 0 + step)
        return cls(history, population.drop_vars("cohort"), model["year"].item())


def chosen_calendar(
    inputs: Inputs, path: Path | None, mean_age: float | None, spread: float | None
) -> dict[str, Any]:
    """The `fertility` of `from_rates`, to any scale, unless an example or a History has its own."""
    if path:
        refuse_options("fertility", because="--calendar takes its place")
    path = path or inputs.fertility
    ways = (
        (path is not None)
        + (mean_age is not None or spread is not None)
        + (not inputs.built_from_rates)
    )
    if ways != 1 or (mean_age is None) != (spread is None):
        raise InputError(
            "Give the calendar one way: --calendar FILE, or --mean-age with --spread, or that of "
            "--example or --history."
        )
    if mean_age is not None and spread is not None:
        return {"fertility": model_calendar(mean_age, spread)}
    if path is None:
        return {}
    rates = labelled_tables.fertility(path, inputs.choices, any_scale=True)
    if rates.sizes.get("period") == 1:
        rates = rates.isel(period=0, drop=True)
    if not is_conditional(rates):  # Only the shape is used, so per cent will do.
        highest = rates.sum({"age", "rank"} & set(rates.dims)).max()
        rates = rates.copy(data=rates.values / float(highest.where(highest > 0, 1)))
    return {"fertility": rates}


def refuse_men_without_any(result: xr.Dataset) -> None:
    if result.sizes["sex"] == 1:
        refuse_options("male_mortality", because="the population has no men")
