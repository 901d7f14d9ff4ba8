"""What the constructors share: splitting fertility into its factors, and building the Dataset."""

from collections.abc import Hashable, Mapping

import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume
from intergen.core.batches import is_lazy
from intergen.core.grid import TIME_DIMENSIONS
from intergen.core.threads import sums_and_shares
from intergen.demography.plausibility import HIGHEST_TOTAL_FERTILITY, warn_of_odd_sex_ratio
from intergen.history.schema import DEFAULT_SEX_RATIO, HISTORY_VARIABLES
from intergen.history.valid_values import require_valid


def level_and_calendar(
    children: xr.DataArray, boys_per_girl: xr.DataArray | float, unchecked: bool = False
) -> dict[str, xr.DataArray]:
    """If the fertility is `unchecked`, the same pass over it checks it."""
    factors, given = {}, children
    if "rank" in children.dims:
        children, factors["rank_shares"] = split_ranks(children)
    children = children.transpose(..., "age")
    if is_lazy(children):
        total = children.sum("age", skipna=False)
        calendar = divide_or_zero(children, total)
    else:
        sums, shares, is_unsigned = sums_and_shares(children.values)
        if unchecked and not (is_unsigned and sums.size and sums.max() <= HIGHEST_TOTAL_FERTILITY):
            require_valid("fertility", given, "fertility")
        total = children.isel(age=0, drop=True).copy(deep=False, data=sums)
        calendar = children.copy(deep=False, data=shares)
    return factors | {"reproduction": total / (1 + boys_per_girl), "calendar": calendar}


def split_ranks(by_rank: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The sum over ranks, and the share of each."""
    total = by_rank.sum("rank", skipna=False)
    return total, divide_or_zero(by_rank, total).assign_coords(rank=by_rank["rank"])


def default_sex_ratio() -> float:
    assume(f"The sex ratio at birth is the default, {DEFAULT_SEX_RATIO}.")
    return DEFAULT_SEX_RATIO


def assemble(variables: Mapping[str, xr.DataArray]) -> xr.Dataset:
    """`conform` has aligned the variables, so they are put together without a copy."""
    if not is_lazy(variables["sex_ratio"]):
        warn_of_odd_sex_ratio(variables["sex_ratio"])
    arrays = {}
    coords: dict[Hashable, xr.Variable] = {}
    for key in (key for key in HISTORY_VARIABLES if key in variables):
        variable = variables[key].variable
        order = sorted(variable.dims, key=lambda name: (name == "age", name in TIME_DIMENSIONS))
        arrays[key] = (order, variable.transpose(*order).data)
        coords |= variables[key].coords.variables
    if "rank_shares" in variables:
        coords["rank"] = variables["rank_shares"]["rank"].variable
    history = xr.Dataset(arrays, coords)
    ages = history.variables["age"].values
    for key in {"open_survival", "male_open_survival"} & {*arrays}:
        # So that a projection can tell if the ages have been cut since.
        history.variables[key].attrs["from_age"] = float(ages[-1] + ages[1])
    return history
