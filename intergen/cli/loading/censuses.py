"""A population with its date, and a History on a grid that suits it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from intergen.cli.loading.inputs import Inputs
from intergen.core.assumptions import assumptions_of, record
from intergen.core.validators import source_name
from intergen.demography.age_groups import DEFAULT_OLDEST_AGE, age_widths
from intergen.demography.census import with_absent_ages
from intergen.demography.migration_series import counts_people
from intergen.demography.model_schedules import model_calendar
from intergen.errors import InputError
from intergen.io import labelled_tables
from intergen.io.examples import CENSUS_YEAR, example_population
from intergen.projection.start import date_of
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
        migrants = (
            inputs.moves if inputs.moves is not None and counts_people(inputs.moves) else None
        )
        inputs = inputs if migrants is None else replace(inputs, migration=None)
        if not inputs.built_from_rates or path is None:
            return replace(cls._ready_made(inputs, path, year), migrants=migrants)
        population = inputs.census(path, year, territory="after")
        year = date_of(population, year)
        if to is not None and to <= year:
            raise InputError(f"`to={to:g}` is not after the population's date. Use backproject.")
        given = _step_of(population)
        if inputs.fertility:
            given["fertility"] = labelled_tables.fertility(inputs.fertility, inputs.choices())
            inputs = replace(inputs, fertility=None)
            if not (earlier or "rank" in given["fertility"].dims):
                given["start"] = year
        open_age = float(population["age"].max())
        if open_age < DEFAULT_OLDEST_AGE:
            try:  # The life table's own open group then serves, and needs no spreading.
                return cls(
                    inputs.load(to, **given, oldest_age=open_age), population, year, migrants
                )
            except InputError:
                pass
        return cls(inputs.load(to, **given), population, year, migrants)

    @classmethod
    def backwards(
        cls,
        inputs: Inputs,
        path: Path | None,
        year: float | None,
        dated: bool = False,
        **given: Any,
    ) -> "Start":
        """Rates up to the population's date; if none is asked for or `dated`, up to their end."""
        if not inputs.built_from_rates or path is None:
            return cls._ready_made(inputs, path, year, census_year=dated)
        population = inputs.census(path, year)
        year = date_of(population, year) if dated or population.sizes.get("year") == 1 else year
        return cls(inputs.load(year, **given, **_step_of(population)), population, year)

    @classmethod
    def _ready_made(
        cls, inputs: Inputs, path: Path | None, year: float | None, census_year: bool = True
    ) -> "Start":
        if path is None and inputs.example is None:
            raise InputError("This command starts from a population. Add --population FILE.")
        history = inputs.load(None)
        if path:
            return cls(history, inputs.census(path, year), year)
        if (population := example_population(str(inputs.example))) is not None:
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
    rates = labelled_tables.fertility(path, inputs.choices(), any_scale=True)
    if rates.sizes.get("period") == 1:
        rates = rates.isel(period=0, drop=True)
    if "denominator" not in rates.coords:  # Only the shape is used, so per cent will do.
        highest = rates.sum({"age", "rank"} & set(rates.dims)).max()
        rates = rates.copy(data=rates.values / float(highest.where(highest > 0, 1)))
    return {"fertility": rates}


def _step_of(population: xr.DataArray) -> dict[str, Any]:
    """A census in wide groups sets the step, since groups are never split."""
    name = source_name(population, "population")
    population = with_absent_ages(population, name)
    widths = age_widths(population, name)[population["age"].values < DEFAULT_OLDEST_AGE]
    widest = np.max(widths[np.isfinite(widths)], initial=1)
    return {"step": float(widest)} if widest > 1 else {}
