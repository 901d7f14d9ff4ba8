"""Putting the variables of a History on one grid of ages and dates."""

from collections.abc import Collection, Mapping

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.assumptions import assume
from intergen.core.batches import align_batches, is_lazy
from intergen.core.grid import TIME_DIMENSIONS, Labels, on_grid, positions, time_dimension
from intergen.core.validators import refuse_where
from intergen.core.wording import describe_labels, describe_span, number
from intergen.demography.age_groups import age_step
from intergen.demography.ranks import with_ranks_in_order
from intergen.errors import InputError
from intergen.history import valid_values
from intergen.history.schema import BY_COHORT, WITHOUT_AGE, ZERO_AT_OTHER_AGES


def conform(
    given: Mapping[str, xr.DataArray | float | None],
    ages_from: str,
    prefix: str = "",
    ranked: Collection[str] = ("fertility", "rank_shares"),
    later: Collection[str] = (),
) -> dict[str, xr.DataArray]:
    """Put named inputs on the ages of one of them and on their common periods, and check them.

    Only the `ranked` inputs may be by birth rank. The caller answers for the values of those that
    it will check `later`.
    """
    arrays = {
        key: _labelled(value, key, prefix + key, key in ranked)
        for key, value in given.items()
        if value is not None
    }
    ages = arrays[ages_from].indexes["age"].values
    step = age_step(ages, prefix + ages_from)
    for key in arrays.keys() - WITHOUT_AGE:
        arrays[key] = _on_ages(arrays[key], ages, step, key in ZERO_AT_OTHER_AGES, prefix + key)
    if {time_dimension(arrays[key]) for key in arrays.keys() & BY_COHORT} >= {*TIME_DIMENSIONS}:
        raise InputError(
            f"{prefix}{' and '.join(key for key in arrays if key in BY_COHORT)}: one is by period "
            "and the other by cohort. Give them the same way."
        )
    for dimension in TIME_DIMENSIONS:
        arrays |= _on_common_dates(arrays, dimension, step, prefix)
    arrays = align_batches(arrays)
    for key, array in arrays.items():
        if not (is_lazy(array) or key in later):
            valid_values.require_valid(key, array, prefix + key)
    if "rank_shares" in arrays and not (arrays["rank_shares"].chunks or arrays["calendar"].chunks):
        valid_values.require_a_rank_for_every_birth(
            arrays["rank_shares"], arrays["calendar"], prefix
        )
    return arrays


def _labelled(value: xr.DataArray | float, key: str, name: str, ranked: bool) -> xr.DataArray:
    if key in WITHOUT_AGE and isinstance(value, int | float | np.number):
        value = xr.DataArray(value)
    array: xr.DataArray = validators.sorted_by_label(value, name)  # type: ignore[type-var, assignment]
    if key not in WITHOUT_AGE:
        validators.require_dimension(array, "age", name)
    allowed = {"period", "cohort"} if key in BY_COHORT else {"period"}
    if key not in WITHOUT_AGE:
        allowed.add("age")
    if ranked:
        allowed.add("rank")
    unexpected = set(array.dims) & {"age", "year", "rank", "parity", "sex", "cohort"} - allowed
    if unexpected or set(TIME_DIMENSIONS) <= set(array.dims):
        raise InputError(
            f"{name}: it cannot vary by {', '.join(map(str, array.dims))}. Its dimensions are "
            f"{'' if key in WITHOUT_AGE else 'age, '}"
            f"{'period or cohort' if key in BY_COHORT else 'period'} if it changes, and batches."
        )
    array = with_ranks_in_order(array if array.dtype == float else array.astype(float), name)
    # A leftover scalar label, as after .sel(period=2000), would clash with the others' dimension.
    return array.reset_coords(drop=True) if {*array.coords} - {*array.dims} else array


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
        if dates[key].dtype == latest_start.dtype and np.array_equal(
            dates[key], latest_start[:count]
        ):
            continue
        kept = arrays[key].isel({dimension: slice(-own[0], count - own[0])})
        common[key] = kept.assign_coords({dimension: latest_start[:count]})
        if own.size > count:
            span = describe_span(latest_start[0], latest_start[0] + count * step)
            assume(f"Only {span} is kept: the {dimension}s that all inputs share.")
    return common
