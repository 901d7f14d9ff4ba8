"""What the values of each variable of a History must hold."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.grid import Floats, Integers
from intergen.core.threads import age_sums, by_rows, merged_bits, span_in_use
from intergen.core.validators import refuse_where
from intergen.demography.plausibility import (
    HIGHEST_TOTAL_FERTILITY,
    require_fertility_per_woman,
    require_survivors_never_rise,
)

SUM_TOLERANCE = 1e-3


def require_valid(key: str, array: xr.DataArray, name: str) -> None:
    if not is_plainly_valid(key, array.variable):
        validators.require_complete(array, name)
        _RULES[key](array, name)


def require_a_rank_for_every_birth(
    shares: xr.DataArray, calendar: xr.DataArray, prefix: str
) -> None:
    name = f"{prefix}rank_shares"
    validators.require_dimension(shares, "rank", name)
    total = shares.sum("rank").where(calendar > 0, 1)
    refuse_where(
        abs(total - 1) > SUM_TOLERANCE,
        total,
        name,
        "the shares add up to {value} instead of 1",
        "Keep every rank, at every age with births.",
    )


def _survival_ratios(values: xr.DataArray, name: str) -> None:
    validators.require_probability(
        values, name, "Survivors cannot rise with age; net migration is a separate input."
    )


def _survivors(values: xr.DataArray, name: str) -> None:
    validators.require_probability(
        values, name, "Give the share of births alive in each group: nLx / (n * radix)."
    )
    require_survivors_never_rise(values, name)


def _fertility(values: xr.DataArray, name: str) -> None:
    validators.require_not_negative(values, name)
    require_fertility_per_woman(values.sum({"age", "rank"} & set(values.dims)), name)


def _reproduction(values: xr.DataArray, name: str) -> None:
    validators.require_not_negative(values, name)
    require_fertility_per_woman(values, name)


def _calendar(values: xr.DataArray, name: str) -> None:
    validators.require_not_negative(values, name)
    total = values.sum("age")
    refuse_where(
        (abs(total - 1) > SUM_TOLERANCE) & (total > 0),  # A period without births has no calendar.
        total,
        name,
        "the shares add up to {value} instead of 1",
        "Divide them by their sum (by 100 if they are per cent).",
    )


def _shares(values: xr.DataArray, name: str) -> None:
    validators.require_probability(values, name, "Give shares from 0 to 1.")


def _sex_ratio(values: xr.DataArray, name: str) -> None:
    refuse_where(
        (values < 0) | (values > 3),
        values,
        name,
        "{value} is not a number of boys born per girl",
        "Pass a ratio such as `sex_ratio=1.05`.",
    )


def _migration(values: xr.DataArray, name: str) -> None:
    refuse_where(
        values <= -1,
        values,
        name,
        "the value {value} leaves nobody in the cohort",
        "Give net migrants per survivor, above -1.",
    )


_RULES: dict[str, Callable[[xr.DataArray, str], None]] = {
    "survivors": _survivors,
    "male_survivors": _survivors,
    "survival": _survival_ratios,
    "male_survival": _survival_ratios,
    "open_survival": _survival_ratios,
    "male_open_survival": _survival_ratios,
    "fertility": _fertility,
    "reproduction": _reproduction,
    "calendar": _calendar,
    "rank_shares": _shares,
    "early_share": _shares,
    "sex_ratio": _sex_ratio,
    "births": validators.require_not_negative,
    "population": validators.require_not_negative,
    "migration": _migration,
    "male_migration": _migration,
}


# Values between these are finite and pass their rule, which then need not look for the culprit.
_LARGEST = float(np.finfo(float).max)
_BOUNDS: dict[Callable[..., None], tuple[float, float]] = {
    _survivors: (0, 1),
    _survival_ratios: (0, 1),
    _shares: (0, 1),
    _reproduction: (0, HIGHEST_TOTAL_FERTILITY),
    _sex_ratio: (0, 3),
    _migration: (-1 + 1e-12, _LARGEST),
    validators.require_not_negative: (0, _LARGEST),
}


def is_plainly_valid(key: str, variable: xr.Variable) -> bool:
    """In about one pass over the values, with no array as large as they are."""
    if variable.size == 0:
        return False
    values, rule = np.atleast_1d(variable.values), _RULES[key]
    values = (
        np.moveaxis(values, variable.dims.index("age"), -1) if "age" in variable.dims else values
    )
    low, high = _BOUNDS.get(rule, (0, _LARGEST))

    def passes(rows: slice) -> bool:
        block = values[rows]
        if rule is _calendar:
            return bool(block.min() >= 0 and np.abs(age_sums(block) - 1).max() <= SUM_TOLERANCE)
        if rule is _fertility:
            most = HIGHEST_TOTAL_FERTILITY / variable.sizes.get("rank", 1)
            return bool(block.min() >= 0 and age_sums(block).max() <= most)
        if low == 0 and block.dtype == float:  # As integers, negatives and NaN are the largest.
            within = block.view(np.uint64).max() <= np.float64(high).view(np.uint64)
        else:
            within = block.min() >= low and block.max() <= high
        return bool(within) and (rule is not _survivors or np.diff(block).max() <= 0)

    return all(by_rows(passes, values))


def fertile_cells(calendars: Floats) -> np.ndarray | None:
    """From (..., period, age): where any member has births, if all are plainly valid."""

    def survey(rows: slice) -> Integers:
        bits = merged_bits(calendars[rows], kept=2)
        gaps = np.abs(age_sums(calendars[rows][..., span_in_use(bits)]) - 1)
        return bits if gaps.max() <= SUM_TOLERANCE else np.full_like(bits, -1)

    bits = merged_bits(np.array(by_rows(survey, calendars)), kept=2)
    return bits > 0 if bits.min() >= 0 else None
