"""A projection against the populations that were counted, or projected by others."""

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.batches import align_batches
from intergen.core.grid import TOLERANCE
from intergen.core.wording import describe_labels, number
from intergen.demography.age_groups import age_widths
from intergen.demography.census import at_date
from intergen.demography.sexes import SEXES, of_sex
from intergen.errors import InputError


def against_observed(people: xr.DataArray, observed: xr.DataArray) -> dict[str, xr.DataArray]:
    """By `year`, and missing at the dates that were not observed. With no date, it is the last."""
    name, dates = validators.source_name(observed, "observed"), people["year"].values
    if "year" not in observed.dims:
        observed = observed.expand_dims(
            "year" if "year" in observed.coords else {"year": dates[-1:]}
        )
    shared = dates[(np.abs(dates[:, None] - observed["year"].values) < TOLERANCE).any(axis=-1)]
    if not np.any(shared > dates[0]):
        raise InputError(
            f"{name}: it is for {describe_labels(np.sort(observed['year']))}, but the projection "
            f"is for {describe_labels(dates[1:])}. Give a population of one of those dates."
        )
    counted = xr.concat(
        [at_date(observed, date, name).drop_vars("year") for date in shared], "year"
    ).assign_coords(year=shared)
    validators.require_not_negative(counted, name)
    ours, theirs = _of_the_same_sexes(people.sel(year=shared), counted, name)
    ours, theirs = align_batches({"the projection": ours, name: theirs}).values()
    ours, theirs = _in_the_same_groups(ours, theirs, name)
    size, counted_size = (one.sum(["sex", "age"], skipna=False) for one in (ours, theirs))
    if (
        lacking := ~(counted_size > 0).all([key for key in counted_size.dims if key != "year"])
    ).any():
        assume_aloud(
            f"{name}: {describe_labels(shared[lacking])} is not compared, as ages are missing."
        )
    counted_size = counted_size.where(counted_size > 0)
    figures = {
        "observed_total": counted_size,
        "size_error": size / counted_size - 1,
        "dissimilarity": 50
        * abs(ours / size - theirs / counted_size).sum(["sex", "age"], skipna=False),
    }
    return {key: one.assign_coords(year=shared).reindex(year=dates) for key, one in figures.items()}


def _of_the_same_sexes(
    people: xr.DataArray, counted: xr.DataArray, name: str
) -> tuple[xr.DataArray, xr.DataArray]:
    held = np.atleast_1d(counted.coords.get("sex", "female")).tolist()
    projected = people["sex"].values.tolist()
    if not (sexes := [sex for sex in projected if sex in held]):
        if projected != SEXES or "total" not in held:
            raise InputError(f"{name}: it has no women. Give them, or project both sexes.")
        people, sexes = people.sum("sex").expand_dims(sex=["total"]), ["total"]
    elif sexes != projected:
        assume(f"{name}: only the {sexes[0]}s are compared.")
    own = xr.concat([of_sex(counted, sex, name) for sex in sexes], "sex")
    return people.sel(sex=sexes), own.assign_coords(sex=sexes)


def _in_the_same_groups(
    ours: xr.DataArray, theirs: xr.DataArray, name: str
) -> tuple[xr.DataArray, xr.DataArray]:
    """Both are joined between the bounds that they share."""
    ages, last = theirs["age"].values, age_widths(theirs, name)[-1]
    bounds = np.append(ages, ages[-1] + (np.inf if np.isnan(last) else last))
    own = np.append(ours["age"], np.inf)
    shared = own[np.isclose(own[:, None], bounds).any(axis=-1)]
    if shared.size < 2:
        raise InputError(f"{name}: its age groups do not fit the projection's. Give finer ones.")
    if np.isnan(last) and ages[-1] < own[-2]:
        assume_aloud(
            f"{name}: its last age group is taken as open, {number(ages[-1])}+. "
            "If it is closed, write both of its ends, as in 15-19."
        )
    if np.isfinite(shared[-1]):
        assume_aloud(f"{name}: only the ages under {number(shared[-1])} are compared.")

    def joined(people: xr.DataArray) -> xr.DataArray:
        people = people.reset_coords(drop=True).transpose(..., "age")
        cuts = np.searchsorted(people["age"].values, shared - 1e-6)
        sums = np.add.reduceat(people.values[..., : cuts[-1]], cuts[:-1], axis=-1)
        return xr.DataArray(sums, people.drop_vars("age").coords, people.dims)

    return joined(ours), joined(theirs)
