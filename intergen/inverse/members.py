"""For the problems that are solved one member of a batch at a time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from intergen.core.validators import sorted_by_label, source_name
from intergen.core.wording import describe_cell
from intergen.demography.census import Census, at_date, in_model_groups, own_date, with_absent_ages
from intergen.demography.sexes import of_sex
from intergen.errors import InputError
from intergen.matrices.window import Window, open_window, require_room_for_squares


def counted_women(
    history: xr.Dataset, population: xr.DataArray, year: float | None
) -> tuple[Window, Census]:
    """A census on the History's grid, with the groups that it lacks left missing."""
    name = source_name(population, "population")
    population = sorted_by_label(population, name)
    year = own_date(population) if year is None else year
    window = open_window(history, year)
    women = of_sex(at_date(with_absent_ages(population, name), window.date, name), "female", name)
    window = window.with_batch_of(women, "age")
    require_room_for_squares(window, 12)
    ages, like = women["age"].values, window.labelled(np.zeros(window.ages.size), "age")
    # An unmarked last group that stops short of the oldest age may well be open.
    early = ages.size < 2 or 2 * ages[-1] - ages[-2] < (window.ages.size - 0.5) * window.step
    return window, in_model_groups(women, like, name, last_is_open=bool(early))


def by_member(
    solve: Callable[..., xr.Dataset], window: Window, *inputs: xr.DataArray
) -> xr.Dataset:
    """`solve(window, *inputs)` for each member, put together along the batch dimensions."""
    batch = window.batch
    results = np.empty(batch.shape, dtype=object)
    for member in np.ndindex(batch.shape):
        place = dict(zip(batch.dims, member, strict=True))
        own = replace(window, history=window.history.isel(place, drop=True))
        try:
            results[member] = solve(
                own, *(one.isel(place, missing_dims="ignore") for one in inputs)
            )
        except InputError as error:
            where = f" This is at {describe_cell(batch, member)}." if member else ""
            raise InputError(f"{error}{where}") from None
    whole = (
        results.item()
        if not batch.dims
        else xr.combine_nested(
            results.tolist(),
            list(batch.dims),
            data_vars="all",
            coords="minimal",
            compat="override",
            join="exact",
            combine_attrs="override",
        )
    )
    result: xr.Dataset = whole.transpose(*batch.dims, ...).assign_coords(batch.coords)
    return result
