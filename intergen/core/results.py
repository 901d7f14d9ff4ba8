"""What every result says of itself: its variables, its assumptions and its region."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
import xarray as xr

from interference.descriptions import Meaning as Meaning
from interference.descriptions import describe
from intergen.core.assumptions import assume_aloud, collecting, inherit, record
from intergen.core.wording import shorten

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result", bound=xr.DataArray | xr.Dataset)

_COORDINATES = {
    "mother_age": Meaning("age of the mothers, at the start of the group", "year"),
    "daughter_age": Meaning("age of the daughters, at the start of the group", "year"),
    "source_age": Meaning("age of the cohort that another is obtained from", "year"),
    "entry": Meaning("stored entry of the matrix"),
    "denominator": Meaning("women to whom the rates relate"),
    "unit": Meaning("unit of the values"),
}


def returns(
    variables: Mapping[str, Meaning] | Callable[[Any], Mapping[str, Meaning]],
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Describe a function's result, whose `variables` and own coordinates are listed by name.

    Where they depend on the result, `variables` is a function of it. The result also gets the
    assumptions of the arguments, then those made during the call, and the region of the first
    argument that names one.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @wraps(function)
        def described(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            given = (*arguments, *keywords.values())
            inputs = [one for one in given if isinstance(one, xr.DataArray | xr.Dataset)]
            with collecting() as made:
                inherit(*inputs)
                _report_mixed_regions(inputs)
                found = function(*arguments, **keywords)
                inherit(found)
            own = variables(found) if callable(variables) else variables
            result: Result = describe(found, {**_COORDINATES, **own})  # type: ignore[type-var]
            result.attrs |= record(made)
            if "region" not in result.dims and (region := region_of(*inputs, found)):
                name_region(result, region)
            return result

        return described

    return decorate


def _report_mixed_regions(tables: list[xr.DataArray | xr.Dataset]) -> None:
    """One region's rates may be lent to another, but a label that `sel` left should be seen."""
    labels = [table["region"] for table in tables if "region" in table.coords]
    selected = {str(one.item()) for one in labels if not one.ndim}
    others = {str(label) for one in labels for label in np.ravel(one)}
    if selected and len(others) > 1:
        assume_aloud(f"The tables are of different regions ({shorten(sorted(others))}).")


def region_of(*tables: xr.DataArray | xr.Dataset) -> str | None:
    """The region of the first table that names one: by a label, or else by its attributes."""
    for table in tables:
        if "region" in table.coords:
            if table["region"].size == 1:
                return str(table["region"].item())
        elif "region" in table.attrs:
            return str(table.attrs["region"])
    return None


def name_region(result: xr.DataArray | xr.Dataset, region: str) -> None:
    """On each variable too, so that a plot of one of them can name it."""
    result.attrs["region"] = region
    if isinstance(result, xr.Dataset):
        for variable in result.data_vars.variables.values():
            variable.attrs["region"] = region
