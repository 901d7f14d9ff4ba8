"""Checking a History, which its user may have edited, as it enters a function."""

from collections.abc import Collection
from typing import Any

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume, assume_aloud, assumptions_of
from intergen.core.batches import MODEL_DIMENSIONS, is_lazy
from intergen.core.grid import TIME_DIMENSIONS, time_dimension
from intergen.core.validators import source_name
from intergen.core.wording import number
from intergen.demography.plausibility import warn_of_odd_sex_ratio
from intergen.errors import InputError
from intergen.history import valid_values
from intergen.history.alignment import conform
from intergen.history.schema import BY_COHORT, HISTORY_VARIABLES, REQUIRED, WITHOUT_AGE

# What a user might well add to a History, in the belief that it counts.
_NOT_VARIABLES = {"fertility", "total_fertility", "mortality", "survivors", "migrants"}
_NOT_VARIABLES |= {"male_mortality", "male_survivors", "life_expectancy", "mx", "qx", "lx", "Lx"}


def _needs_no_alignment(history: xr.Dataset) -> bool:
    """Whether `conform` would find nothing to change or to refuse in the labels."""
    indexes = history.indexes
    if (
        {*history.data_vars} - {*HISTORY_VARIABLES}
        or {*history.coords} - {*indexes}
        or "rank" in history.dims
    ):
        return False
    for key, variable in history.data_vars.variables.items():
        own = [name for name in variable.dims if name in MODEL_DIMENSIONS]
        times = [[], ["period"], *[["cohort"]] * (key in BY_COHORT)]
        expected = [[*time, *["age"] * (key not in WITHOUT_AGE)] for time in times]
        if (
            variable.dtype != float
            or own not in expected
            or [*variable.dims[variable.ndim - len(own) :]] != own
        ):
            return False
    grids: list[Any] = [
        indexes.get(name) for name in ("age", *TIME_DIMENSIONS) if name in history.dims
    ]
    if any(grid is None or grid.dtype.kind not in "if" or grid.empty for grid in grids):
        return False
    kinds = {time_dimension(history.variables[key]) for key in BY_COHORT & {*history.data_vars}}
    ages = indexes["age"].values
    if ages.size < 2 or ages[0] != 0 or ages[1] <= 0 or kinds >= {*TIME_DIMENSIONS}:
        return False
    return all(np.all(np.abs(np.diff(grid) - ages[1]) <= 1e-8 * ages[1]) for grid in grids)


def check_history(
    history: xr.Dataset, lazy: bool = False, later: Collection[str] = ()
) -> xr.Dataset:
    """The History in order, once it holds its rules. Being a Dataset, it may have been edited.

    If it may stay `lazy`, the values that Dask holds are left to be checked when they are used.
    The caller answers for the values of the variables that it will check `later`.
    """
    name = source_name(history, "history")
    missing = [key for key in REQUIRED if key not in getattr(history, "data_vars", ())]
    if missing:
        raise InputError(
            f"{name}: this is not a History, as it has no {', '.join(missing)}. "
            "Build one with from_rates, from_surfaces or from_reproduction."
        )
    for key in _NOT_VARIABLES & {*history.data_vars}:
        assume_aloud(
            f"{name}: its variable {key} is not part of a History, so it has no effect. Edit "
            "reproduction, calendar, survival or migration instead."
        )
    if "period" in history.coords and "period" not in history.dims:
        assume(f"The rates of the period {number(history['period'])} stand for every period.")
    # A constructor has warned of its own ratio, but not of one that was set since.
    if not is_lazy(history["sex_ratio"]):
        warn_of_odd_sex_ratio(history["sex_ratio"], said=assumptions_of(history))
    history = history if lazy or not history.chunks else history.compute()
    stored = history.data_vars.variables
    if _needs_no_alignment(history) and all(
        is_lazy(one) or key in later or valid_values.is_plainly_valid(str(key), one)
        for key, one in stored.items()
    ):
        return history.assign_attrs(source=name)
    variables = {key: history[key] for key in HISTORY_VARIABLES if key in history}
    checked = xr.Dataset(conform(variables, "survival", f"{name}, "), attrs=history.attrs)
    return checked.transpose(..., "age").assign_attrs(source=name)
