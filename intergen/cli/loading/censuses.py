"""A population with its date, and a History on a grid that suits it."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from intergen.cli.loading.inputs import Inputs
from intergen.cli.options import Files
from intergen.cli.unused_options import refuse_options
from intergen.core.assumptions import assumptions_of, record
from intergen.core.grid import whole_steps
from intergen.core.option_use import tracking_use
from intergen.demography.age_groups import age_step
from intergen.demography.census import date_of, own_date
from intergen.demography.conditional_rates import is_conditional
from intergen.demography.model_schedules import model_calendar
from intergen.errors import InputError, ModelWarning
from intergen.history.history_for_census import history_for_census
from intergen.io import labelled_tables
from intergen.io.examples import CENSUS_YEAR
from intergen.io.own_children import own_children
from intergen.jobs.rate_tables import read_census, read_joined
from intergen.projection.targets import Targets
from intergen.solve.reconstruction import reconstruct

MODEL_SIZE = 1_000_000
_ON_EVERY_GRID = 60  # Years that every usual step divides.


@dataclass(frozen=True)
class Start:
    """What the commands that take --population work on."""

    history: xr.Dataset
    population: xr.DataArray
    year: float | None
    # The `migrants` and the `migration_pattern` of `project`.
    moves: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def forwards(
        cls,
        inputs: Inputs,
        path: Files | None,
        year: float | None,
        to: float | None,
        earlier: bool,
        targets: xr.Dataset | None = None,
    ) -> "Start":
        """The rates start with the population, unless ranks or `earlier` births need more."""
        by_rates, moves = inputs.migration_tables()
        path = inputs.file_or_bundled(path, "population")
        if not inputs.built_from_rates or path is None:
            inputs = replace(inputs, migration_pattern=None)
            if moves["migrants"] is not None:  # Their own series may have gaps to fill.
                inputs = replace(inputs, migration=None, interpolate=False)
            return replace(cls._ready_made(inputs, path, year), moves=moves)
        population = inputs.census(path, year, territory="after")
        year = date_of(population, year)
        if to is not None and to <= year:
            raise InputError(f"`to={to:g}` is not after the population's date. Use backproject.")
        tables = inputs.rate_tables(migration=by_rates, migration_pattern=None)
        options: dict[str, Any] = ({"start": None} if earlier else {}) | inputs.grid
        build = partial(history_for_census, **tables, population=population, year=year)
        if targets is None:
            history = build(to=math.inf if to is None else to, **options)
        else:
            history = _up_to_the_targets(build, Targets.of(targets), year, to, options)
        return cls(history, population, year, moves)

    @classmethod
    def backwards(
        cls,
        inputs: Inputs,
        path: Files | None,
        year: float | None,
        to: float | None = None,
        **instead: Any,
    ) -> "Start":
        """Rates up to the population's date; if none is asked for and no `to`, up to their end."""
        path = inputs.file_or_bundled(path, "population")
        if not inputs.built_from_rates or path is None:
            if to is None:
                refuse_options("hold", because="a ready-made History ends where it ends")
            return cls._ready_made(inputs, path, year, census_year=to is not None)
        population = inputs.census(path, year)
        if to is not None and to >= (year := date_of(population, year)):
            raise InputError(f"`to={to:g}` is not before the population's date. Use project.")
        tables = inputs.rate_tables(**instead)
        history = history_for_census(
            **tables, population=population, year=year, to=to, **inputs.grid
        )
        return cls(history, population, year)

    @classmethod
    def _ready_made(
        cls, inputs: Inputs, path: Files | None, year: float | None, census_year: bool = True
    ) -> "Start":
        if path is None and inputs.example is None:
            raise InputError("This command starts from a population. Add --population FILE.")
        history = inputs.ready_made()
        if path:
            people = read_census(path, inputs.choices, year)
            return cls(history, inputs.graduated_if_asked(people), year)
        if (population := inputs.example_census()) is not None:
            return cls(history, population, CENSUS_YEAR if year is None and census_year else year)
        model = reconstruct(history, year, total=MODEL_SIZE, backfill=inputs.backfill)
        note = f"The population is the model's own, for {MODEL_SIZE:,} people."
        history = history.assign_attrs(record([*assumptions_of(history), note]))
        step = float(model["age"][1])
        population = model["population"].assign_coords(age_width=model["age"] * 0 + step)
        return cls(history, population.drop_vars("cohort"), model["year"].item())


def _up_to_the_targets(
    build: Callable[..., xr.Dataset],
    targets: Targets,
    year: float,
    to: float | None,
    options: dict[str, Any],
) -> xr.Dataset:
    """The rates are held as far as the targets go, and kept from the period where paths start."""
    options = options | {"hold": True}
    with warnings.catch_warnings(), tracking_use(passed_on=False):
        warnings.simplefilter("ignore", ModelWarning)
        trial = build(to=year + _ON_EVERY_GRID, **options)
    step = age_step(trial["age"].values, "history")
    kinds = ("fertility", "survival")
    spans = [trial.attrs.get(f"{kind}_years", (-math.inf, math.inf)) for kind in kinds]
    first, end = max(one[0] for one in spans), min(year, *(one[1] for one in spans))
    steps = whole_steps(year - end, step) + 1
    if first > year - steps * step:
        steps = whole_steps(year - first, step)
    if "rank" not in trial.dims and steps > 0:
        options = {"start": year - steps * step} | options
    return build(to=targets.end(year, step) if to is None else to, **options)


def chosen_calendar(
    inputs: Inputs, path: Files | None, mean_age: float | None, spread: float | None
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
            "--example or --history. With --children none is needed."
        )
    if mean_age is not None and spread is not None:
        return {"fertility": model_calendar(mean_age, spread)}
    if path is None:
        return {}
    rates = read_joined(partial(labelled_tables.fertility, any_scale=True), path, inputs.choices)
    if rates.sizes.get("period") == 1:
        rates = rates.isel(period=0, drop=True)
    if not is_conditional(rates):  # Only the shape is used, so per cent will do.
        highest = rates.sum({"age", "rank"} & set(rates.dims)).max()
        rates = rates.copy(data=rates.values / float(highest.where(highest > 0, 1)))
        rates = rates.rename("calendar")
    return {"fertility": rates}


def with_own_children(
    inputs: Inputs, path: Files | None, year: float | None, children: Path
) -> tuple[Start, xr.DataArray]:
    """For the own-children method, with the table of `children`."""
    because = "--children tells the mothers' ages"
    refuse_options("calendar", "mean_age", "spread", "fertility", because=because)
    refuse_options("graduate", because="the children cannot be split among their mothers' ages")
    refuse_options("kannisto", because="the method uses no survival at old ages")
    table = own_children(children, inputs.choices)
    year = own_date(table) if year is None else year
    # A History must have some fertility, though the method does not look at it.
    shape: dict[str, Any] = {"fertility": model_calendar(29, 6)} if inputs.built_from_rates else {}
    start = Start.backwards(replace(inputs, fertility=None), path, year, **shape)
    notes = {*assumptions_of(start.history)} - {*assumptions_of(*shape.values())}
    kept = record(note for note in assumptions_of(start.history) if note in notes)
    return replace(start, history=start.history.assign_attrs(kept)), table


def refuse_men_without_any(result: xr.Dataset) -> None:
    if result.sizes["sex"] == 1:
        refuse_options("male_mortality", because="the population has no men")
