"""A History from values that are already on the model's grid."""

from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

from intergen.errors import InputError
from intergen.history.arithmetic import divide_or_zero
from intergen.history.assumptions import record
from intergen.history.blocks import sums_and_shares
from intergen.history.conditional import is_conditional
from intergen.history.dataset import DEFAULT_SEX_RATIO, DESCRIPTIONS, conform
from intergen.history.grid import TIME_DIMENSIONS
from intergen.history.ranks import counted, is_open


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

    For birth ranks, give `rank` to both factors, as in the paper's V and VI, or to the calendar
    alone, which then sums to 1 over age and rank, as in its appendix.

    The other arguments are those of `from_surfaces`.
    """
    assumptions: list[str] = []
    by_rank = "rank" in getattr(calendar, "dims", ())
    level_by_rank = by_rank and "rank" in getattr(reproduction, "dims", ())
    rank_shares = None
    if by_rank and not level_by_rank:
        calendar, rank_shares = _split_ranks(calendar)
    if sex_ratio is None:
        sex_ratio = DEFAULT_SEX_RATIO if male_survivors is None else _default_ratio(assumptions)
    given = {
        "survivors": survivors,
        "reproduction": reproduction,
        "calendar": calendar,
        "rank_shares": rank_shares,
        "births": births,
        "sex_ratio": sex_ratio,
        "migration": migration,
        "male_survivors": male_survivors,
        "male_migration": male_migration,
    }
    ranked = ("reproduction", "calendar") if level_by_rank else ("rank_shares",)
    variables = conform(given, "survivors", assumptions, ranked=ranked)
    if level_by_rank:
        level, shares = variables["reproduction"], variables["calendar"]
        ranks = counted("rank", 1, level.sizes["rank"], is_open(level) or is_open(shares))
        variables |= _factors((level * shares).assign_coords(rank=ranks), 0.0)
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
    early_share: xr.DataArray | None = None,
    open_survival: xr.DataArray | float | None = None,
    male_open_survival: xr.DataArray | float | None = None,
) -> xr.Dataset:
    """Build a History from surfaces by period and by age at the end of the period.

    An input without `period` is constant in time. Any other dimension is a batch.

    Args:
        fertility: children of both sexes born in the period, per woman alive at its end. It may
            be by `cohort` of mothers instead, and is 0 below and above the ages given. It may be
            by `rank`, per woman of any parity, with labels such as 1, 2, "3+".
        survival: the survival ratio into each age group; from birth, for the first. Its ages
            set the step and the oldest age.
        births: births, or their shares, by the mother's age, for the `births` closure.
        sex_ratio: boys born per girl; 1.05 if not given.
        migration: net migrants per survivor. The cohort is multiplied by `1 + migration`.
        male_survival: as `survival`, for results on both sexes.
        male_migration: as `migration`, which otherwise serves for both sexes.
        early_share: the share of each fertility rate that applies to the women present at the
            start of the period. Without it, every mother is taken to be there at its end.
        open_survival, male_open_survival: for projections, the share of those in the last group or
            beyond it who are alive one period later.
    """
    if isinstance(fertility, xr.DataArray) and is_conditional(fertility):
        raise InputError(
            "fertility: these rates are conditional on parity. Convert them with to_unconditional."
        )
    assumptions: list[str] = []
    given = {
        "survival": survival,
        "fertility": fertility,
        "early_share": early_share,
        "open_survival": open_survival,
        "male_open_survival": male_open_survival,
        "births": births,
        "sex_ratio": _default_ratio(assumptions) if sex_ratio is None else sex_ratio,
        "migration": migration,
        "male_survival": male_survival,
        "male_migration": male_migration,
    }
    variables = conform(given, "survival", assumptions)
    variables |= _factors(variables.pop("fertility"), variables["sex_ratio"])
    return _assemble(variables, assumptions)


def survival_ratios(survivors: xr.DataArray) -> xr.DataArray:
    """s[a] = L[a] / L[a - 1] and s[0] = L[0]; 0 once nobody is left."""
    if survivors.chunks:
        return divide_or_zero(survivors, survivors.shift(age=1, fill_value=1.0))
    values, axis = survivors.values, survivors.dims.index("age")
    before = np.delete(np.insert(values, 0, 1.0, axis), -1, axis)
    return survivors.copy(deep=False, data=divide_or_zero(values, before))


def _factors(
    children: xr.DataArray, boys_per_girl: xr.DataArray | float
) -> dict[str, xr.DataArray]:
    factors = {}
    if "rank" in children.dims:
        children, factors["rank_shares"] = _split_ranks(children)
    children = children.transpose(..., "age")
    if children.chunks:
        total = children.sum("age", skipna=False)
        calendar = divide_or_zero(children, total)
    else:
        sums, shares = sums_and_shares(children.values)
        total = children.isel(age=0, drop=True).copy(deep=False, data=sums)
        calendar = children.copy(deep=False, data=shares)
    return factors | {"reproduction": total / (1 + boys_per_girl), "calendar": calendar}


def _split_ranks(by_rank: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The sum over ranks, and the share of each."""
    total = by_rank.sum("rank", skipna=False)
    return total, divide_or_zero(by_rank, total).assign_coords(rank=by_rank["rank"])


def _default_ratio(assumptions: list[str]) -> float:
    assumptions.append(f"The sex ratio at birth is the default, {DEFAULT_SEX_RATIO}.")
    return DEFAULT_SEX_RATIO


def _assemble(variables: Mapping[str, xr.DataArray], assumptions: list[str]) -> xr.Dataset:
    """`conform` has aligned the variables, so they are put together without a copy."""
    arrays = {}
    coords: dict[Hashable, xr.Variable] = {}
    for key in (key for key in DESCRIPTIONS if key in variables):
        variable = variables[key].variable
        order = sorted(variable.dims, key=lambda name: (name == "age", name in TIME_DIMENSIONS))
        arrays[key] = (order, variable.transpose(*order).data, {"long_name": DESCRIPTIONS[key]})
        coords |= variables[key].coords.variables
    if "rank_shares" in variables:
        coords["rank"] = variables["rank_shares"]["rank"].variable
    return xr.Dataset(arrays, coords, record(assumptions))
