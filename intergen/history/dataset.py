"""The History: its variables, and their alignment on one grid."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from intergen.errors import InputError
from intergen.history import checks, rules
from intergen.history.checks import refuse_where, source_name
from intergen.history.grid import (
    TIME_DIMENSIONS,
    Labels,
    age_step,
    describe_labels,
    describe_span,
    number,
    on_grid,
    positions,
    shorten,
    time_dimension,
)
from intergen.history.ranks import with_ranks_in_order

DEFAULT_SEX_RATIO = 1.05

DESCRIPTIONS = {
    "reproduction": "gross reproduction: daughters per woman",
    "calendar": "share of the gross reproduction, by the mother's age at the end of the period",
    "rank_shares": "share of each birth rank, by the mother's age at the end of the period",
    "early_share": "share of the fertility rate that applies to the women at the period's start",
    "survival": "female survival ratio into the age group",
    "open_survival": "female survival ratio into the open group that starts at the oldest age",
    "sex_ratio": "boys born per girl",
    "births": "births by the mother's age at the end of the period",
    "migration": "net female migrants per survivor, by age at the end of the period",
    "male_survival": "male survival ratio into the age group",
    "male_open_survival": "male survival ratio into the open group that starts at the oldest age",
    "male_migration": "net male migrants per survivor, by age at the end of the period",
}
REQUIRED = ("reproduction", "calendar", "survival", "sex_ratio")

_WITHOUT_AGE = {"reproduction", "sex_ratio", "open_survival", "male_open_survival"}
_BY_COHORT = {"reproduction", "calendar", "fertility", "rank_shares", "early_share"}
_ZERO_AT_OTHER_AGES = (_BY_COHORT - _WITHOUT_AGE) | {"births", "migration", "male_migration"}
_OWN_DIMENSIONS = ("age", "rank", "parity", "sex", "triangle", "year", *TIME_DIMENSIONS)


def _is_in_order(history: xr.Dataset) -> bool:
    """Whether `conform` would find nothing to change or to refuse in the labels."""
    indexes = history.indexes
    if (
        {*history.data_vars} - {*DESCRIPTIONS}
        or {*history.coords} - {*indexes}
        or "rank" in history.dims
    ):
        return False
    for key, variable in history.data_vars.variables.items():
        own = [name for name in variable.dims if name in _OWN_DIMENSIONS]
        times = [[], ["period"], *[["cohort"]] * (key in _BY_COHORT)]
        expected = [[*time, *["age"] * (key not in _WITHOUT_AGE)] for time in times]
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
    kinds = {time_dimension(history.variables[key]) for key in _BY_COHORT & {*history.data_vars}}
    ages = indexes["age"].values
    if ages.size < 2 or ages[0] != 0 or ages[1] <= 0 or kinds >= {*TIME_DIMENSIONS}:
        return False
    return all(np.all(np.abs(np.diff(grid) - ages[1]) <= 1e-8 * ages[1]) for grid in grids)


def batch_dimensions(array: xr.DataArray | xr.Dataset) -> list[Hashable]:
    return [name for name in array.dims if name not in _OWN_DIMENSIONS]


def check_history(history: xr.Dataset, lazy: bool = False) -> xr.Dataset:
    """The History in order, once it holds its rules. Being a Dataset, it may have been edited.

    If it may stay `lazy`, the values that Dask holds are left to be checked when they are used.
    """
    name = source_name(history, "history")
    missing = [key for key in REQUIRED if key not in getattr(history, "data_vars", ())]
    if missing:
        raise InputError(
            f"{name}: this is not a History, as it has no {', '.join(missing)}. "
            "Build one with from_rates, from_surfaces or from_reproduction."
        )
    history = history if lazy or not history.chunks else history.compute()
    stored = history.data_vars.variables
    if _is_in_order(history) and all(
        one.chunks or rules.passes_at_a_glance(str(key), one) for key, one in stored.items()
    ):
        return history.assign_attrs(source=name)
    variables = {key: history[key] for key in DESCRIPTIONS if key in history}
    checked = xr.Dataset(conform(variables, "survival", [], f"{name}, "), attrs=history.attrs)
    return checked.transpose(..., "age").assign_attrs(source=name)


def conform(
    given: Mapping[str, xr.DataArray | float | None],
    ages_from: str,
    assumptions: list[str],
    prefix: str = "",
    ranked: Collection[str] = ("fertility", "rank_shares"),
) -> dict[str, xr.DataArray]:
    """Put named inputs on the ages of one of them and on their common periods, and check them.

    Only the `ranked` inputs may be by birth rank.
    """
    arrays = {
        key: _labelled(value, key, prefix + key, key in ranked)
        for key, value in given.items()
        if value is not None
    }
    ages = arrays[ages_from].indexes["age"].values
    step = age_step(ages, prefix + ages_from)
    for key in arrays.keys() - _WITHOUT_AGE:
        arrays[key] = _on_ages(arrays[key], ages, step, key in _ZERO_AT_OTHER_AGES, prefix + key)
    if {time_dimension(arrays[key]) for key in arrays.keys() & _BY_COHORT} >= {*TIME_DIMENSIONS}:
        raise InputError(
            f"{prefix}{' and '.join(key for key in arrays if key in _BY_COHORT)}: one is by period "
            "and the other by cohort. Give them the same way."
        )
    for dimension in TIME_DIMENSIONS:
        arrays |= _on_common_dates(arrays, dimension, step, assumptions, prefix)
    arrays = align_batches(arrays)
    for key, array in arrays.items():
        if not array.chunks:
            rules.require_valid(key, array, prefix + key)
    if "rank_shares" in arrays and not (arrays["rank_shares"].chunks or arrays["calendar"].chunks):
        rules.require_a_rank_for_every_birth(arrays["rank_shares"], arrays["calendar"], prefix)
    return arrays


def align_batches(arrays: Mapping[str, checks.Labelled]) -> dict[str, checks.Labelled]:
    """Put the members of each batch dimension in one order. All inputs must have the same ones."""
    first_seen: dict[Hashable, tuple[str, xr.DataArray]] = {}
    aligned = {}
    other: xr.DataArray
    for name, array in arrays.items():
        for dimension in set(array.dims) - {"age", *TIME_DIMENSIONS}:
            own: xr.DataArray = array[dimension]
            other_name, other = first_seen.setdefault(dimension, (name, own))
            if np.array_equal(own.values, other.values):
                continue
            if own.size != other.size or set(own.values) != set(other.values):
                raise InputError(
                    f"{other_name} has {dimension} {shorten([*map(str, other.values)])}, but "
                    f"{name} has {shorten([*map(str, own.values)])}. Select the same in both."
                )
            array = array.sel({dimension: other.values})
        aligned[name] = array
    return aligned


def _labelled(value: xr.DataArray | float, key: str, name: str, ranked: bool) -> xr.DataArray:
    if key in _WITHOUT_AGE and isinstance(value, int | float | np.number):
        value = xr.DataArray(value)
    array: xr.DataArray = checks.sorted_by_label(value, name)  # type: ignore[type-var, assignment]
    if key not in _WITHOUT_AGE:
        checks.require_dimension(array, "age", name)
    allowed = {"period", "cohort"} if key in _BY_COHORT else {"period"}
    if key not in _WITHOUT_AGE:
        allowed.add("age")
    if ranked:
        allowed.add("rank")
    unexpected = set(array.dims) & {"age", "year", "rank", "parity", "sex", "cohort"} - allowed
    if unexpected or set(TIME_DIMENSIONS) <= set(array.dims):
        raise InputError(
            f"{name}: it cannot vary by {', '.join(map(str, array.dims))}. Its dimensions are "
            f"{'' if key in _WITHOUT_AGE else 'age, '}"
            f"{'period or cohort' if key in _BY_COHORT else 'period'} if it changes, and batches."
        )
    # A leftover scalar label, as after .sel(period=2000), would clash with the others' dimension.
    array = array.reset_coords(drop=True) if {*array.coords} - {*array.dims} else array
    return with_ranks_in_order(array if array.dtype == float else array.astype(float), name)


def _on_ages(
    array: xr.DataArray, ages: Labels, step: float, zero_elsewhere: bool, name: str
) -> xr.DataArray:
    own = array.indexes["age"].values
    if np.array_equal(own, ages):
        return array
    index = positions(own, step)
    consecutive = on_grid(own, step) and bool(np.all(np.diff(index) == 1)) and index[0] >= 0
    if not consecutive or not (zero_elsewhere or (index[0] == 0 and index.size >= ages.size)):
        raise InputError(
            f"{name}: its ages are {describe_labels(own)}, but those of survival are "
            f"{describe_labels(ages)}. Give the same groups, with none left out."
        )
    if zero_elsewhere and index[-1] >= ages.size:
        beyond = array.isel(age=index >= ages.size)
        refuse_where(
            abs(beyond) > 0,
            beyond,
            name,
            "the value {value} lies beyond the last age of survival",
            "Extend survival to that age, or leave the age out.",
        )
    placed = array.assign_coords(age=index).reindex(age=np.arange(ages.size), fill_value=0.0)
    return placed.assign_coords(age=ages)


def _on_common_dates(
    arrays: Mapping[str, xr.DataArray],
    dimension: str,
    step: float,
    assumptions: list[str],
    prefix: str,
) -> dict[str, xr.DataArray]:
    dates = {key: a.indexes[dimension].values for key, a in arrays.items() if dimension in a.dims}
    if not dates:
        return {}
    if len(dates) == 1 and np.allclose(np.diff(*dates.values()), step, rtol=1e-9, atol=0):
        return {}
    latest_start = max(dates.values(), key=lambda labels: labels[0])
    index = {key: positions(labels - latest_start[0], step) for key, labels in dates.items()}
    count = min(own[-1] for own in index.values()) + 1
    if count < 1 or not all(on_grid(labels - latest_start[0], step) for labels in dates.values()):
        listed = "; ".join(f"{key} has {describe_labels(labels)}" for key, labels in dates.items())
        raise InputError(
            f"{prefix}the {dimension}s do not fit together: {listed}. Give every input for the "
            f"same {dimension}s, spaced like the ages ({number(step)})."
        )
    common = {}
    for key, own in index.items():
        gaps = np.flatnonzero(np.diff(own) != 1)
        if gaps.size:
            absent = describe_span(dates[key][gaps[0]] + step, dates[key][gaps[0] + 1])
            raise InputError(
                f"{prefix}{key}: there is a gap at {absent} in the {dimension}s "
                f"{describe_labels(dates[key])}. Add them: time has the step of the ages "
                f"({number(step)})."
            )
        kept = arrays[key].isel({dimension: slice(-own[0], count - own[0])})
        common[key] = kept.assign_coords({dimension: latest_start[:count]})
        if own.size > count:
            span = describe_span(latest_start[0], latest_start[0] + count * step)
            assumptions.append(f"Only {span} is kept: the {dimension}s that all inputs share.")
    return common
