"""A History from rates as they are published."""

from functools import partial
from typing import Any, cast

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.batches import align_batches, batch_dimensions
from intergen.core.grid import on_grid, regular_labels, whole_steps
from intergen.core.results import returns
from intergen.core.validators import AnyTable, source_name
from intergen.core.wording import number
from intergen.demography import lexis
from intergen.demography.age_groups import DEFAULT_OLDEST_AGE
from intergen.demography.common_grid import choose_dates, choose_step, require_no_gaps
from intergen.demography.conditional_rates import is_conditional
from intergen.demography.counted_parity import AT_RISK, IMPLIED, CountedParity
from intergen.demography.fertility_series import all_ranks, births_series, fertility_series
from intergen.demography.graduation import graduated
from intergen.demography.migrant_numbers import (
    Grid,
    Migrants,
    is_in_numbers,
)
from intergen.demography.migration_series import migration_series
from intergen.demography.mortality_series import mortality_series, survival_on_grid
from intergen.demography.sex_ratio_series import sex_ratio_on_grid, sex_ratio_series
from intergen.demography.sexes import SEXES
from intergen.demography.time_series import Series
from intergen.errors import InputError
from intergen.history.assembly import default_sex_ratio
from intergen.history.chunks import by_chunks, chunked_batch, first_member
from intergen.history.known_size import known_size
from intergen.history.lived_rates import from_lived_rates
from intergen.history.migration_rates import migration_rates
from intergen.history.schema import HISTORY_VARIABLES
from intergen.history.valid_values import require_valid
from intergen.history.with_migrants import (
    constant_migration_rates,
    dates_of_migrants,
    require_fitting_options,
)


@returns(HISTORY_VARIABLES)
def from_rates(
    fertility: AnyTable,
    mortality: xr.Dataset | AnyTable | float | None,
    step: float | None = None,
    *,
    births: AnyTable | None = None,
    migration: AnyTable | None = None,
    male_mortality: xr.Dataset | AnyTable | float | None = None,
    sex_ratio: AnyTable | float | None = None,
    oldest_age: float | None = None,
    start: float | None = None,
    year: float | None = None,
    backfill: bool = False,
    hold: bool = False,
    interpolate: bool = False,
    migration_pattern: AnyTable | str | None = None,
    total: AnyTable | float | None = None,
    population: AnyTable | None = None,
    graduate: bool = False,
    kannisto: bool = False,
) -> xr.Dataset:
    """Build a History from rates as they are published.

    Each table is what a reader returns, or a pandas table that a reader would take. One with no
    dates is constant in time. Other dimensions, such as `region`, are batches; if Dask holds them
    in chunks, the History is lazy.

    Args:
        fertility: births of both sexes per woman and year, by `age` and `period`, in any Lexis
            shape. It may be by `rank`, per woman of any parity or per woman of the parity before.
        mortality: female life tables by `age` and `period`, in any form that `life_table` takes.
            A life expectancy, or an array of them, stands for its `model_life_table`. With None
            nobody dies, which serves for `infer_survival`.
        step: the width of age groups and periods, in years; by default the finest that the tables
            allow.
        births: numbers of births by the mother's `age`, for the `births` closure.
        migration: net migrants per person and year, by `age`, and by `sex` or the same for both.
            With no `age` they are totals by `period`, of both sexes unless they are by `sex`: crude
            rates under the name "migration" or "rate", and otherwise persons. Persons may be by
            `age` too, as `infer_migration` gives them. They need `total` or `population`.
        male_mortality: male life tables or life expectancies, for results on both sexes.
        sex_ratio: boys born per girl, as a number or by `period`; 1.05 if not given. A period of
            the model has the mean of its years.
        oldest_age: where the last age group ends, in years; by default the first step at or after
            100.
        start: the earliest date of the History; by default the first that all tables cover.
        year: the date on which the History ends, and from which its periods are counted back; by
            default the last that all tables cover.
        backfill: hold each table's first rates for the earlier years that the population of `year`
            needs, or back to `start`. Totals and numbers of migrants are 0 in those years.
        hold: keep each table's last rates up to `year`; conditional ones stay so per woman at risk.
        interpolate: fill gaps inside a series, linearly in time.
        migration_pattern: how totals are shared among ages and sexes: "family" (the default),
            "labour", or a table of net migrants by `age` and `sex`, to any scale.
        total: for migrants in persons, the number of people at the end of the History; of both
            sexes if there is `male_mortality`. Of a census, only the size is taken.
        population: in place of `total`, a census at any date of the History. Each cohort's migrants
            are set against its count, as a projection or a back-projection of that census needs. If
            it is by `parity`, conditional rates apply to its women from its last date on; rates
            with no dates then need `year`.
        graduate: first split every table into single years of age and time, as `graduate` does.
        kannisto: close the life tables at old ages by Kannisto's law, as in `life_table`.

    Returns:
        A History: a Dataset of `reproduction`, `calendar`, `survival` and `sex_ratio`, with a
        variable for each optional input.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> ages = [f"{age}-{age + 4}" for age in range(15, 50, 5)]
        >>> fertility = pd.DataFrame({"age": ages, "rate": 0.06})
        >>> mortality = pd.DataFrame({"age": range(0, 105, 5), "mx": 0.01})
        >>> history = intergen.from_rates(fertility, mortality)
        >>> print(f"{history['survival'].sel(age=30):.4f}")  # exp(-5 * 0.01)
        0.9512
    """
    _check_options(step=step, oldest_age=oldest_age, start=start, year=year)
    tables: dict[str, Any] = {
        "fertility": fertility,
        "mortality": mortality,
        "births": births,
        "migration": migration,
    }
    tables |= {"male_mortality": male_mortality, "sex_ratio": sex_ratio}
    if chunked_batch(*tables.values()):
        options = {
            "oldest_age": oldest_age,
            "start": start,
            "year": year,
            "backfill": backfill,
            "hold": hold,
            "interpolate": interpolate,
            "graduate": graduate,
            "kannisto": kannisto,
        }
        tables |= {"migration_pattern": migration_pattern, "total": total, "population": population}
        return _lazily(tables | options | {"step": step})
    oldest = oldest_age or _default_oldest_age(step or 1)
    has_level = getattr(fertility, "name", None) != "calendar" or population is None
    if graduate:
        fertility, births = _single(fertility, "fertility"), _single(births, "births")
        migration, population = _single(migration, "migration"), _single(population, "population")
    counted = CountedParity.of(fertility, population, year)
    if counted and not (is_in_numbers(migration) and total is None):
        population = None  # No migrants are set against it.
    require_fitting_options(migration, migration_pattern, total, population, mortality is not None)
    if mortality is None:
        mortality = xr.DataArray(np.zeros(201), coords={"age": np.arange(201)}, name="qx")
    life_tables = partial(
        mortality_series, step=step, oldest_age=oldest, kannisto=kannisto, graduate=graduate
    )
    if counted is None:
        given = fertility_series(
            fertility, step, oldest, backfill, year if hold else None, interpolate, start
        )
    else:
        given = counted.risks(fertility, step, year)
    series = {"fertility": given, "survival": life_tables(mortality, "female")}
    if births is not None:
        series["births"] = births_series(births, step, oldest)
    numbers = migration if is_in_numbers(migration) else None
    if migration is not None and numbers is None:
        series["migration"] = migration_series(migration, "female", step, oldest)
    if male_mortality is not None:
        series["male_survival"] = life_tables(male_mortality, "male")
        if migration is not None and numbers is None and "sex" in migration.dims:
            series["male_migration"] = migration_series(migration, "male", step, oldest)

    step = choose_step(list(series.values()), step)
    if not on_grid(oldest, step) or oldest < 2 * step:
        raise InputError(
            f"The oldest age, {number(oldest)}, must be two or more whole steps of {number(step)} "
            f"years. Pass `oldest_age={number(max(_default_oldest_age(step), 2 * step))}`."
        )
    migrants = None
    if numbers is not None:
        migrants = Migrants.of(numbers, migration_pattern, "migration", step)
        series["migrants"] = dates_of_migrants(migrants, step)
    known_years = _known_years(series)
    if isinstance(sex_ratio, xr.DataArray) and "period" in sex_ratio.dims:
        name = source_name(sex_ratio, "sex_ratio")
        require_valid("sex_ratio", sex_ratio.fillna(1), name)  # Before a mean can hide a fault.
        series["sex_ratio"] = sex_ratio_series(sex_ratio, name, step)
    first, end = choose_dates(list(series.values()), step, oldest, start, year, backfill, hold)
    latest = max(series.values(), key=lambda one: one.first)
    series.pop("migrants", None)
    series = {key: one.between(first, end, interpolate) for key, one in series.items()}
    if counted is not None and not series["fertility"].gaps().size:
        ages = regular_labels(0, step, whole_steps(oldest, step))
        series["fertility"] = counted.births(
            series["fertility"], given, xr.DataArray(ages, {"age": ages})
        )
    require_no_gaps(list(series.values()))

    if "sex_ratio" in series:
        sex_ratio = sex_ratio_on_grid(series.pop("sex_ratio"), step)
    surfaces = _surfaces(series, step, whole_steps(oldest, step))
    boys = default_sex_ratio() if sex_ratio is None else sex_ratio
    surfaces["sex_ratio"] = cast(xr.DataArray, boys) if np.ndim(boys) else xr.DataArray(boys)
    if migrants is not None:
        sexes = SEXES[: 1 + (male_mortality is not None)]
        periods = max(whole_steps(end - first, step), 1)
        grid = Grid(first, step, periods, sexes, whole_steps(oldest, step) + 1)
        moves = migrants.on_grid(grid, hold=hold, interpolate=interpolate, backfill=backfill)
        if not latest.dated:
            surfaces |= constant_migration_rates(surfaces, moves, migrants, grid)
        else:
            size = known_size(migrants, grid, total, population)
            surfaces |= migration_rates(surfaces, moves, migrants, grid, size, has_level=has_level)
    history = from_lived_rates(surfaces)
    history.attrs |= known_years
    history.attrs["fertility_source"] = series["fertility"].name
    has_triangles = counted is not None or "triangle" in getattr(fertility, "dims", ())
    history.attrs |= _wide_groups(series["fertility"], has_triangles)
    if is_conditional(fertility):
        history.attrs[AT_RISK] = " ".join(sorted(counted.marks)) if counted else IMPLIED
    if (first_cohort := series["fertility"].first_cohort) is not None:
        history.attrs["fertility_first_cohort"] = first_cohort
    if given.given_until > given.end:
        history.attrs["fertility_given_until"] = given.given_until
    if latest.dated:  # So that a history too short for its use can name the file at fault.
        history.attrs |= {"latest_source": latest.name, "latest_source_start": latest.first}
    return history


def _single(table: object, kind: str) -> Any:
    is_table = isinstance(table, xr.DataArray)
    return (
        graduated(cast(xr.DataArray, table), source_name(table, kind), kind) if is_table else table
    )


def _wide_groups(fertility: Series, has_triangles: bool) -> dict[str, list[float]]:
    """The bounds of the age groups, if the rates are taken as level over several years of age."""
    widths = fertility.age_widths
    if fertility.by_age_reached or has_triangles or not 1 < widths.max() < np.inf:
        return {}
    bounds = fertility.values["age"].values[0] + np.append(0, widths.cumsum())
    return {"fertility_ages": bounds.tolist()}


def _known_years(series: dict[str, Series]) -> dict[str, list[float]]:
    """The first and last date between which the inputs have rates of their own."""
    groups = {
        "fertility_years": [one for key, one in series.items() if key in ("fertility", "births")],
        "survival_years": [
            one for key, one in series.items() if key not in ("fertility", "births")
        ],
    }
    return {
        key: [max(one.first for one in group), min(one.end for one in group)]
        for key, group in groups.items()
        if any(one.dated for one in group)
    }


def _lazily(arguments: dict[str, Any]) -> xr.Dataset:
    """Only the first member is read now, since the grid depends on which values are missing."""
    tables: dict[str, Any] = {
        key: one for key, one in arguments.items() if isinstance(one, xr.DataArray | xr.Dataset)
    }
    build = partial(from_rates, **{key: one for key, one in arguments.items() if key not in tables})
    members: dict[str, Any] = {key: first_member(one) for key, one in tables.items()}
    first = build(**members)
    member = first.isel(dict.fromkeys(batch_dimensions(first), 0), drop=True)
    return by_chunks(build, tables, member, {key: batch_dimensions(first[key]) for key in first})


def _surfaces(series: dict[str, Series], step: float, groups: int) -> dict[str, xr.DataArray]:
    """The argument of `from_lived_rates`."""
    surfaces = {}
    for key, one in series.items():
        if key.endswith("survival"):
            sex = "male" if key == "male_survival" else "female"
            ratios = survival_on_grid(one, sex, step, groups)
            surfaces[key], surfaces[key.replace("survival", "open_survival")] = ratios
        elif key == "fertility":
            surfaces["early"], surfaces["fertility"] = lexis.along_diagonals(one, step, groups)
        else:
            at_start, at_end = lexis.along_diagonals(one, step, groups)
            total = at_start + at_end
            surfaces[key] = total if key == "births" else total.copy(data=np.expm1(total.values))
    surfaces = align_batches(surfaces)
    rates = surfaces["fertility"] + surfaces["early"]
    early = divide_or_zero(all_ranks(surfaces.pop("early")), all_ranks(rates))
    if "rank" in rates.dims:
        rates = rates.assign_coords(rank=series["fertility"].values["rank"])
    return surfaces | {"fertility": rates, "early_share": early}


def _default_oldest_age(step: float) -> float:
    return -whole_steps(-DEFAULT_OLDEST_AGE, step) * step


def _check_options(**options: float | None) -> None:
    for option, value in options.items():
        low, high = (-9999, 9999) if option in ("start", "year") else (0, 200)
        if value is not None and not low < value <= high:
            raise InputError(
                f"`{option}={number(value)}` is out of range. "
                f"Give a number of years above {low} and up to {high}."
            )
