"""Women by age and children ever born, as censuses publish them."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.assumptions import assume
from intergen.core.grid import Floats
from intergen.core.wording import number, shorten
from intergen.demography.age_groups import labelled_widths
from intergen.demography.census import with_absent_parities
from intergen.demography.sexes import of_sex
from intergen.errors import InputError
from intergen.inverse.parity.lifelines import OLDEST_COUNTED


@dataclass(frozen=True)
class Group:
    """The women of one age group at one date. The last of their `shares` by parity is open."""

    date: float
    age: float
    width: float
    shares: Floats


def checked_census(census: xr.DataArray, name: str) -> xr.DataArray:
    """In order of age and parity, with 0 for the parities that an age has no row for."""
    census = validators.sorted_by_label(census, name)
    validators.require_dimension(census, "age", name)
    if "parity" not in census.dims:
        raise InputError(
            f"{name}: its women are not by children ever born. Give year,age,parity,population."
        )
    labels = [str(label).removesuffix(".0") for label in census["parity"].values]
    last = str(len(labels) - 1)
    plain = [last if label == f"{last}+" else label for label in labels]
    if len(labels) < 2 or {*plain} != {*map(str, range(len(labels)))}:
        raise InputError(
            f"{name}: its parities are {shorten(labels)}. Give each one from 0, the childless, "
            "with a + on the last alone."
        )
    census = census.assign_coords(parity=[*map(int, plain)]).sortby("parity")
    validators.require_not_negative(census, name)
    census = with_absent_parities(census)
    validators.refuse_where(
        (census.isnull() & census.notnull().any("parity") & (census["age"] < OLDEST_COUNTED))
        | np.isinf(census),
        census,
        name,
        "there is no number of women",
        "Give one, or 0 if there are none.",
    )
    return census


def counted_groups(census: xr.DataArray, name: str, date: float, youngest: float) -> list[Group]:
    """Those of a checked census of one date that can tell the risks."""
    women = of_sex(census, "female", name).transpose("age", "parity")
    ages, widths = women["age"].values, labelled_widths(women)
    if np.isnan(widths[-1]):
        if ages.size == 1:
            raise InputError(
                f"{name}: the width of its only age group is not known. Write both bounds, as in "
                "45-49."
            )
        widths[-1] = widths[-2]
    totals = np.nansum(women.values, axis=-1)
    usable = (totals > 0) & (ages + widths <= OLDEST_COUNTED)
    if (left := ages[~usable & (totals > 0)]).size:
        assume(f"{name}: the women from age {number(left[0])} are not used to fit the risks.")
    usable &= ages + widths > youngest
    return [
        Group(date, float(age), float(width), counts / counts.sum())
        for age, width, counts in zip(
            ages[usable], widths[usable], women.values[usable], strict=True
        )
    ]
