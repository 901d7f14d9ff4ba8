"""A History from values that are already on the model's grid."""

from collections.abc import Mapping

import xarray as xr

from intergen.history.arithmetic import divide_or_zero
from intergen.history.assumptions import record
from intergen.history.dataset import DEFAULT_SEX_RATIO, DESCRIPTIONS, conform


def from_reproduction(
    survivors: xr.DataArray,
    reproduction: xr.DataArray | float,
    calendar: xr.DataArray,
    *,
    births: xr.DataArray | None = None,
    sex_ratio: xr.DataArray | float | None = None,
    migration: xr.DataArray | None = None,
    male_survivors: xr.DataArray | None = None,
    male_migration: xr.DataArray | None = None,
) -> xr.Dataset:
    """Build a History from Dionne's three factors, which count girls only.

    Args:
        survivors: L([period,] age), the share of births alive in each age group. Its ages set
            the step and the oldest age.
        reproduction: R(period) or R(cohort), in daughters per woman, or one number.
        calendar: p([period or cohort,] age), by the mother's age at the end of the period.
            It sums to 1 over age, and is 0 below and above the ages given.
        male_survivors: as `survivors`, for results on both sexes.

    The other arguments are those of `from_surfaces`.
    """
    assumptions: list[str] = []
    if sex_ratio is None:
        sex_ratio = DEFAULT_SEX_RATIO if male_survivors is None else _default_ratio(assumptions)
    given = {
        "survivors": survivors,
        "reproduction": reproduction,
        "calendar": calendar,
        "births": births,
        "sex_ratio": sex_ratio,
        "migration": migration,
        "male_survivors": male_survivors,
        "male_migration": male_migration,
    }
    variables = conform(given, "survivors", assumptions)
    variables["survival"] = survival_ratios(variables.pop("survivors"))
    if male_survivors is not None:
        variables["male_survival"] = survival_ratios(variables.pop("male_survivors"))
    return _assemble(variables, assumptions)


def from_surfaces(
    fertility: xr.DataArray,
    survival: xr.DataArray,
    births: xr.DataArray | None = None,
    sex_ratio: xr.DataArray | float | None = None,
    *,
    migration: xr.DataArray | None = None,
    male_survival: xr.DataArray | None = None,
    male_migration: xr.DataArray | None = None,
) -> xr.Dataset:
    """Build a History from surfaces by period and by age at the end of the period.

    An input without `period` is constant in time. Any other dimension is a batch.

    Args:
        fertility: children of both sexes born in the period, per woman alive at its end. It may
            be by `cohort` of mothers instead, and is 0 below and above the ages given.
        survival: the survival ratio into each age group; from birth, for the first. Its ages
            set the step and the oldest age.
        births: births, or their shares, by the mother's age, for the `births` closure.
        sex_ratio: boys born per girl; 1.05 if not given.
        migration: net migrants per survivor. The cohort is multiplied by `1 + migration`.
        male_survival: as `survival`, for results on both sexes.
        male_migration: as `migration`, which otherwise serves for both sexes.
    """
    assumptions: list[str] = []
    given = {
        "survival": survival,
        "fertility": fertility,
        "births": births,
        "sex_ratio": _default_ratio(assumptions) if sex_ratio is None else sex_ratio,
        "migration": migration,
        "male_survival": male_survival,
        "male_migration": male_migration,
    }
    variables = conform(given, "survival", assumptions)
    children = variables.pop("fertility")
    total = children.sum("age")
    variables["reproduction"] = total / (1 + variables["sex_ratio"])
    variables["calendar"] = divide_or_zero(children, total)
    return _assemble(variables, assumptions)


def survival_ratios(survivors: xr.DataArray) -> xr.DataArray:
    """s[a] = L[a] / L[a - 1] and s[0] = L[0]; 0 once nobody is left."""
    return divide_or_zero(survivors, survivors.shift(age=1, fill_value=1.0))


def _default_ratio(assumptions: list[str]) -> float:
    assumptions.append(f"The sex ratio at birth is the default, {DEFAULT_SEX_RATIO}.")
    return DEFAULT_SEX_RATIO


def _assemble(variables: Mapping[str, xr.DataArray], assumptions: list[str]) -> xr.Dataset:
    history = xr.Dataset(
        {
            key: variables[key].drop_attrs().assign_attrs(long_name=description)
            for key, description in DESCRIPTIONS.items()
            if key in variables
        },
        attrs=record(assumptions),
    )
    return history.transpose(..., "cohort", "period", "age", missing_dims="ignore")
