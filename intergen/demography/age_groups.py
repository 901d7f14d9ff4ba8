"""The age groups of a published table: single, abridged or mixed, with an open last one."""

import numpy as np
import xarray as xr

from intergen.core.grid import (
    TOLERANCE,
    Floats,
    Labels,
    common_divisor,
    on_grid,
    positions,
    regular_labels,
)
from intergen.core.wording import describe_labels, describe_span, number
from intergen.errors import InputError


def age_widths(table: xr.DataArray | xr.Dataset, name: str) -> Floats:
    """The width of each group. The last is `inf` if it is open, and NaN if that is not known.

    The groups must follow one another, with no gap and no overlap.
    """
    ages, widths = table["age"].values.astype(float), labelled_widths(table)
    spacing = np.diff(ages)
    for position in np.flatnonzero(np.abs(spacing - widths[:-1]) > TOLERANCE * spacing)[:1]:
        end, following = ages[position] + widths[position], ages[position + 1]
        if end > following:
            raise InputError(
                f"{name}: the age group that starts at {number(ages[position])} overlaps the one "
                f"that starts at {number(following)}. Keep one set of groups."
            )
        raise InputError(
            f"{name}: there is nothing for age {describe_span(end, following)}. Add it, or write "
            "groups of unequal width with both bounds, as in 15-17."
        )
    return np.append(spacing, widths[-1])


def labelled_widths(table: xr.DataArray | xr.Dataset, dimension: str = "age") -> Floats:
    """How wide each label says that its group is, whether or not the next one starts there.

    A reader gives the widths that the labels state (`15-19`, `110+`) in a coordinate such as
    `age_width`. Bare labels are as wide as the closest two are apart, so that a lost row is not
    taken for a wider group; but ages may go from single years to fives, as in 0, 1, 5, 10.
    """
    starts = table[dimension].values.astype(float)
    spacing = np.diff(starts)
    usual = np.full_like(spacing, spacing.min(initial=np.inf))
    if dimension == "age" and on_grid(starts, 1) and np.any(usual == 1):
        only_fives_follow = np.logical_and.accumulate(starts[:0:-1] % 5 == 0)[::-1]
        is_wide = ((starts[:-1] % 5 == 0) & (spacing >= 5)) | ((starts[:-1] == 1) & (spacing == 4))
        is_abridged = np.maximum.accumulate(is_wide & only_fives_follow)
        usual = np.where(is_abridged, 5 - starts[:-1] % 5, usual)
    elif dimension in ("period", "year", "cohort") and spacing.size:  # 2010, 2015, 2019
        usual = np.full_like(spacing, common_divisor(spacing) or spacing.min())
    stated = table.coords.get(f"{dimension}_width", np.nan)
    return np.where(np.isnan(stated), np.append(usual, np.nan), stated)


def uncovered_spans(
    table: xr.DataArray | xr.Dataset, dimension: str = "age"
) -> list[tuple[float, float]]:
    """From where a group ends to where the next one starts, wherever those differ."""
    starts, widths = table[dimension].values, labelled_widths(table, dimension)[:-1]
    ends = starts[:-1] + widths
    gaps = starts[1:] - ends > TOLERANCE * widths
    return list(zip(ends[gaps].tolist(), starts[1:][gaps].tolist(), strict=True))


def closed_widths(table: xr.DataArray | xr.Dataset, name: str) -> Floats:
    """The widths, with an open or unstated last group as wide as the one before it."""
    widths = age_widths(table, name)
    if not np.isfinite(widths[-1]):
        if widths.size == 1:
            raise InputError(
                f"{name}: the width of its only age group is not known. "
                "Write both bounds, as in 25-29, or give the neighbouring ages."
            )
        widths[-1] = widths[-2]
    return widths


def groups_fit(ages: Floats, widths: Floats, step: float) -> bool:
    """Whether each closed group lies inside one group of the model."""
    closed = np.isfinite(widths)
    first = np.floor(ages[closed] / step + TOLERANCE)
    last = np.ceil((ages + widths)[closed] / step - TOLERANCE) - 1
    return bool(np.all(first == last))


def join_groups(values: xr.DataArray, bounds: Floats, step: float) -> xr.DataArray:
    """Sum the age groups between `bounds`, which lie on the model's grid of this step."""
    values = values.reset_coords(drop=True).transpose(..., "age")
    cuts = np.searchsorted(values["age"].values, bounds - TOLERANCE * step)
    sums = np.add.reduceat(values.values[..., : cuts[-1]], cuts[:-1], axis=-1)
    model_ages = regular_labels(0, step, round(bounds[-1] / step))
    joined = xr.DataArray(sums, dims=values.dims, coords=values.drop_vars("age").coords)
    return joined.assign_coords(age=model_ages[positions(bounds[:-1], step)])


def age_step(ages: Labels, name: str) -> float:
    """The step of sorted ages that must run evenly from birth."""
    if ages.size < 2:
        raise InputError(f"{name}: there is one age group only. Give every group from birth.")
    require_ages_from_birth(ages, name)
    step = float(ages[-1]) / (ages.size - 1)
    if np.abs(ages / step - np.arange(ages.size)).max() >= TOLERANCE:
        raise InputError(
            f"{name}: the ages {describe_labels(ages)} are not evenly spaced. Give every group "
            "of one width, or build the history with from_rates, which joins abridged groups."
        )
    return step


def require_ages_from_birth(ages: Labels, name: str) -> None:
    if ages[0] != 0:
        raise InputError(
            f"{name}: the table starts at age {number(ages[0])}, but the model follows cohorts "
            f"from birth. Add the ages {describe_span(0, ages[0])}."
        )


DEFAULT_OLDEST_AGE = 100


def under_oldest_age(oldest_age: float, ages: Floats, name: str) -> np.ndarray:
    if ages[0] >= oldest_age:
        raise InputError(f"{name}: all its ages are beyond the oldest age. Raise `oldest_age=`.")
    return ages < oldest_age
