"""A History from rates as they are published."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.batches import align_batches, batch_dimensions
from intergen.core.grid import on_grid, whole_steps
from intergen.core.results import returns
from intergen.core.validators import AnyTable, source_name
from intergen.core.wording import number
from intergen.demography import lexis
from intergen.demography.age_groups import DEFAULT_OLDEST_AGE
from intergen.demography.common_grid import choose_dates, choose_step, require_no_gaps
from intergen.demography.fertility_series import all_ranks, births_series, fertility_series
from intergen.demography.migration_series import migration_series
from intergen.demography.mortality_series import mortality_series, survival_on_grid
from intergen.demography.sex_ratio_series import sex_ratio_on_grid, sex_ratio_series
from intergen.demography.time_series import Series
from intergen.errors import InputError
from intergen.history.chunks import by_chunks, chunked_batch, first_member
from intergen.history.from_surfaces import from_surfaces
from intergen.history.schema import HISTORY_VARIABLES
from intergen.history.valid_values import require_valid


@returns(HISTORY_VARIABLES)
def from_rates(
    fertility: AnyTable,
    mortality: xr.Dataset | AnyTable | None,
    step: float | None = None,
    *,
    births: AnyTable | None = None,
    migration: AnyTable | None = None,
    male_mortality: xr.Dataset | AnyTable | None = None,
    sex_ratio: AnyTable | float | None = None,
    oldest_age: float | None = None,
    start: float | None = None,
    year: float | None = None,
    backfill: bool = False,
    hold: bool = False,
    interpolate: bool = False,
) -> xr.Dataset:
    """Build a History from rates as they are published.

    Each table is what a reader returns, or a pandas table that a reader would take. One with no
    dates is constant in time. Other dimensions, such as `region`, are batches; if Dask holds them
    in chunks, the History is lazy.

    Args:
        fertility: births of both sexes per woman and year, by `age` and `period`, in any Lexis
            shape. It may be by `rank`, per woman of any parity or per woman of the parity before.
        mortality: female life tables by `age` and `period`, in any form that `life_table` takes.
            With None nobody dies, which serves for `infer_survival`.
        step: the width of age groups and periods, in years; by default the finest that the tables
            allow.
        births: numbers of births by the mother's `age`, for the `births` closure.
        migration: net migrants per person and year, by `age`, and by `sex` or the same for both.
        male_mortality: male life tables, for results on both sexes.
        sex_ratio: boys born per girl, as a number or by `period`; 1.05 if not given. A period of
            the model has the mean of its years.
        oldest_age: where the last age group ends, in years; by default the first step at or after
            100.
        start: the earliest date of the History; by default the first that all tables cover.
        year: the date on which the History ends, and from which its periods are counted back; by
            default the last that all tables cover.
        backfill: hold each table's first rates for the earlier years that the population of `year`
            needs, or back to `start`.
        hold: keep each table's last rates up to `year`.
        interpolate: fill gaps inside a series, linearly in time.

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
        }
        return _lazily(tables | options | {"step": step})
    oldest = oldest_age or _default_oldest_age(step or 1)
    if mortality is None:
        mortality = xr.DataArray(np.zeros(201), coords={"age": np.arange(201)}, name="qx")
    series = {
        "fertility": fertility_series(fertility, step, oldest, backfill),
        "survival": mortality_series(mortality, "female", step, oldest),
    }
    if births is not None:
        series["births"] = births_series(births, step, oldest)
    if migration is not None:
        series["migration"] = migration_series(migration, "female", step, oldest)
    if male_mortality is not None:
        series["male_survival"] = mortality_series(male_mortality, "male", step, oldest)
        if migration is not None and "sex" in migration.dims:
            series["male_migration"] = migration_series(migration, "male", step, oldest)

    step = choose_step(list(series.values()), step)
    if not on_grid(oldest, step) or oldest < 2 * step:
        raise InputError(
            f"The oldest age, {number(oldest)}, must be two or more whole steps of {number(step)} "
            f"years. Pass `oldest_age={number(max(_default_oldest_age(step), 2 * step))}`."
        )
    known_years = _known_years(series)
    if isinstance(sex_ratio, xr.DataArray) and "period" in sex_ratio.dims:
        name = source_name(sex_ratio, "sex_ratio")
        require_valid("sex_ratio", sex_ratio.fillna(1), name)  # Before a mean can hide a fault.
        series["sex_ratio"] = sex_ratio_series(sex_ratio, name, step)
    first, end = choose_dates(list(series.values()), step, oldest, start, year, backfill, hold)
    latest = max(series.values(), key=lambda one: one.first)
    series = {key: one.between(first, end, interpolate) for key, one in series.items()}
    require_no_gaps(list(series.values()))

    if "sex_ratio" in series:
        sex_ratio = sex_ratio_on_grid(series.pop("sex_ratio"), step)
    surfaces = _surfaces(series, step, whole_steps(oldest, step))
    history = from_surfaces(**surfaces, sex_ratio=sex_ratio)
    history.attrs |= known_years
    history.attrs["fertility_source"] = series["fertility"].name
    if latest.dated:  # So that a history too short for its use can name the file at fault.
        history.attrs |= {"latest_source": latest.name, "latest_source_start": latest.first}
    return history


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
    """The arguments of `from_surfaces`."""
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
    # A cohort's size at the start of the period is its size at the end over this ratio.
    ratio = surfaces["survival"] * (1 + surfaces.get("migration", 0))
    rates = surfaces["fertility"] + surfaces["early"]
    early = divide_or_zero(all_ranks(surfaces.pop("early")), all_ranks(rates))
    # One factor for all ranks, so that parity can be had again from the rates as they were given.
    fertility = rates * (1 - early + divide_or_zero(early, ratio))
    if "rank" in fertility.dims:
        fertility = fertility.assign_coords(rank=series["fertility"].values["rank"])
    return surfaces | {"fertility": fertility, "early_share": early}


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
