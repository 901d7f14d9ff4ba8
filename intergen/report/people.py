"""The people that a result holds, in the one layout that a report's words and pyramids use."""

from collections.abc import Hashable, Iterable

import numpy as np
import xarray as xr

from intergen.demography.sexes import SEXES
from intergen.kinship.inputs import group_holding
from intergen.plots.groups import age_edges

YOUNG_UNDER, OLD_FROM = 15, 65
_AGE_OF_A_DIAGRAM = 30


def by_sex(result: xr.Dataset) -> xr.DataArray | None:
    """People by (..., year, sex, age) or, for an age structure, shares by (..., sex, age)."""
    if "population" in result and {"year", "age"} <= {*result["population"].dims}:
        people = median_of(result["population"])
        people = people.sum("parity", min_count=1) if "parity" in people.dims else people
    elif "share" in result and "cohort_births" in result and "age" in result.dims:
        people = result["share_by_sex" if "share_by_sex" in result else "share"]
    else:
        return None
    if "sex" not in people.dims:
        people = people.expand_dims("sex" if "sex" in people.coords else {"sex": ["female"]})
    if {*SEXES} <= {*people["sex"].values}:
        people = people.sel(sex=[*SEXES])
    elif people.sizes["sex"] > 1:  # One sex and the total.
        people = people.isel(sex=[0])
    return _arranged(people, "sex")


def by_parity(result: xr.Dataset) -> xr.DataArray | None:
    """Women, or else the shares of each age, by (..., [year,] parity, age)."""
    for key in ("women_by_parity", "women", "parity_share", "share"):
        if key in result and {"age", "parity"} <= {*result[key].dims}:
            return _arranged(result[key], "parity")
    return None


def _arranged(people: xr.DataArray, layer: str) -> xr.DataArray | None:
    if people.sizes["age"] < 2 or not (people > 0).any():
        return None
    return people.transpose(..., "year", layer, "age", missing_dims="ignore")


def median_of(values: xr.DataArray) -> xr.DataArray:
    """A fit gives several statistics of each figure."""
    return values.sel(statistic="median", drop=True) if "statistic" in values.dims else values


def totals(people: xr.DataArray, result: xr.Dataset) -> xr.DataArray:
    """Missing where any age is. The median of a fit's total is not the total of its medians."""
    if "total_population" in result:
        return median_of(result["total_population"]).sel(year=people["year"])
    return people.sum(["sex", "age"], skipna=False)


def broad_shares(people: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray] | None:
    """The shares of the young and of the old, if the age groups allow them."""
    ages = age_edges(people, "result")[:-1]
    if not all(np.isclose(ages, bound).any() for bound in (0, YOUNG_UNDER, OLD_FROM)):
        return None
    by_age = people.sum("sex", skipna=False)
    total = by_age.sum("age", skipna=False)
    young, old = (
        by_age.isel(age=within).sum("age") / total.where(total > 0)
        for within in (ages.round(6) < YOUNG_UNDER, ages.round(6) >= OLD_FROM)
    )
    return young, old


def usual_age(kin: xr.Dataset, age: float | None) -> float:
    """The start of the group whose family is shown."""
    usual = float(np.clip(_AGE_OF_A_DIAGRAM, *kin["age"].values[[0, -1]]))
    return group_holding(kin, usual if age is None else age)


def with_labels(result: xr.Dataset) -> xr.Dataset:
    """Members that have no label are numbered."""
    return result.assign_coords(
        {name: result[name] for name in result.dims if name not in result.coords}
    )


def member_in_words(member: xr.DataArray | xr.Dataset, batch: Iterable[Hashable]) -> str:
    """`Sweden, draw 3`."""
    return ", ".join(f"{name} " * (name != "region") + str(member[name].item()) for name in batch)
