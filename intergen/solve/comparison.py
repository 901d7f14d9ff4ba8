"""The distance between a reconstructed age structure and another one."""

import datetime

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.batches import align_batches
from intergen.core.grid import TOLERANCE, Floats, on_grid
from intergen.core.results import Meaning, returns
from intergen.core.validators import AnyTable
from intergen.core.wording import describe_labels, number
from intergen.demography.age_groups import age_step, age_widths, closed_widths, join_groups
from intergen.demography.census import at_date, own_date
from intergen.demography.sexes import of_sex
from intergen.errors import InputError

VARIABLES = {
    "model": Meaning("share in the model", "1"),
    "observed": Meaning("share in the population compared with", "1"),
    "difference": Meaning("model's share less that of the population compared with", "percent"),
    "dissimilarity": Meaning("share of people who would have to change group", "percent"),
}


@returns(VARIABLES)
def compare(structure: AnyTable, observed: AnyTable) -> xr.Dataset:
    """How far an age structure is from a population, or from another structure.

    Both are joined into the age groups that they share, and scaled to add up to 1 under the oldest
    age.

    Args:
        structure: a result's `share` (age) or `share_by_sex` (sex, age).
        observed: people or shares by `age`. It may hold several years and both sexes: those of
            `structure` are taken.

    Returns:
        `model` and `observed` (shares by age), their `difference` (in points), and `dissimilarity`:
        the percentage of people who would have to change group, 50 sum |model - observed|. The
        attribute `compared_with` says if the population is "observed", "projected" or "modelled".

    Example:
        >>> import intergen
        >>> import xarray as xr
        >>> model = xr.DataArray([0.5, 0.3, 0.2], coords={"age": [0, 30, 60]})
        >>> census = xr.DataArray([400, 300, 300], coords={"age": [0, 30, 60]})
        >>> print(f"{intergen.compare(model, census)['dissimilarity']:.0f} points")
        10 points
    """
    name = validators.source_name(observed, "observed")
    if isinstance(structure, xr.Dataset):
        raise InputError('structure: it is a whole result. Select ["share"] or ["share_by_sex"].')
    structure = validators.sorted_by_label(structure, "structure")
    validators.require_dimension(structure, "age", "structure")
    if not structure.chunks:
        validators.require_complete(structure, "structure")
    observed = validators.sorted_by_label(observed, name)
    year, *later = np.unique(structure["year"]).tolist() if "year" in structure.coords else [None]
    if later:
        raise InputError("structure: it has several dates. Select one date, or one region.")
    structure = structure.squeeze({"year"} & {*structure.dims}).drop_vars("year", errors="ignore")
    kind, date = _kind_of(observed, year), own_date(observed)
    if "year" not in observed.dims and None not in (year, date) and year != date:
        report = assume_aloud if kind == "observed" else assume
        report(f"{name}: it is for {number(date)}, but the structure is for {number(year)}.")
        observed = observed.drop_vars("year")
    observed = _same_sexes(at_date(observed, year, name), structure, name)

    step = age_step(structure["age"].values, "structure")
    oldest = structure.sizes["age"] * step
    bounds = _common_bounds(observed, step, oldest, name)
    observed = observed.isel(age=observed["age"].values < bounds[-1] - TOLERANCE * step)
    validators.require_complete(observed, name)
    validators.require_not_negative(observed, name)

    pair = align_batches({"the structure": structure, name: observed})
    within = [dimension for dimension in ("sex", "age") if dimension in structure.dims]
    shares = []
    for key, values in pair.items():
        joined = join_groups(values, bounds, step)
        size = joined.sum(within)
        validators.refuse_where(size == 0, size, key, "there is nobody", "Check the file.")
        shares.append(joined / size)
    difference = 100 * (shares[0] - shares[1])
    comparison = xr.Dataset(
        {
            "model": shares[0],
            "observed": shares[1],
            "difference": difference,
            "dissimilarity": abs(difference).sum(within) / 2,
        },
        coords={"age_width": ("age", np.diff(bounds))},
        attrs={"compared_with": kind},
    )
    return comparison if year is None else comparison.assign_coords(year=year)


def _kind_of(population: xr.DataArray, year: float | None) -> str:
    """Whether it is "observed", "projected", "back-projected" or "modelled"."""
    if str(population.name).startswith("share"):
        return "modelled"
    year = own_date(population) if "year" not in population.dims or year is None else year
    if year is not None and year < population.attrs.get("projected_before", -np.inf):
        return "back-projected"
    last_counted = population.attrs.get("projected_after", datetime.date.today().year)
    return "projected" if year is not None and year > last_counted else "observed"


def _same_sexes(observed: xr.DataArray, structure: xr.DataArray, name: str) -> xr.DataArray:
    if "sex" not in structure.dims:
        sex = str(structure["sex"].item()) if "sex" in structure.coords else "female"
        return of_sex(observed, sex, name)
    if "sex" not in observed.dims or not np.isin(structure["sex"], observed["sex"]).all():
        raise InputError(f"{name}: it does not hold both sexes. Compare it with women alone.")
    return observed.sel(sex=structure["sex"].values)


def _common_bounds(observed: xr.DataArray, step: float, oldest: float, name: str) -> Floats:
    """The bounds of the age groups that both structures can be joined into."""
    ages = observed["age"].values.astype(float)
    stated, closed = age_widths(observed, name)[-1], closed_widths(observed, name)[-1]
    if np.isinf(stated):
        ends = [oldest]
    elif np.isnan(stated) and ages[-1] + closed < oldest - TOLERANCE * step:
        ends = []  # An unmarked last group may be open or not: leave it out.
    else:
        ends = [ages[-1] + closed]
    bounds = np.unique([*ages, *ends])
    bounds = np.array([b for b in bounds if on_grid(b, step) and b <= oldest + TOLERANCE * step])
    if bounds.size < 3:
        raise InputError(
            f"{name}: its ages {describe_labels(ages)} cannot be matched with groups of "
            f"{number(step)} years. Give the population in finer groups."
        )
    if bounds[-1] < oldest - TOLERANCE * step:
        assume_aloud(
            f"{name}: only the ages under {number(bounds[-1])} are compared. "
            f"If its last group is open, write it as {number(ages[-1])}+.",
        )
    return bounds
