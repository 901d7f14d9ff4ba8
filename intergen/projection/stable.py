"""One period's rates held for ever: Leslie's matrix and Lotka's stable population."""

from dataclasses import replace
from typing import Literal, get_args

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.grid import Floats, on_grid, whole_steps
from intergen.core.results import Meaning, returns
from intergen.core.validators import require_choice
from intergen.core.wording import number
from intergen.demography.cohort_component import Components, aged, stable_growth
from intergen.errors import InputError
from intergen.matrices.labelled import MATRIX, from_dense
from intergen.matrices.window import Window, open_window, require_room_for_squares
from intergen.projection.steps import components_of

StableMethod = Literal["leslie", "lotka"]
VARIABLES = {
    "growth_rate": Meaning("intrinsic rate of growth", "year-1"),
    "growth_factor": Meaning("growth in one step", "1"),
    "birth_rate": Meaning("girls born per woman and year", "year-1"),
    "gross_reproduction": Meaning("daughters per woman if nobody dies", "1"),
    "net_reproduction": Meaning("daughters per girl born", "1"),
    "generation_length": Meaning(
        "time in which the population grows by the net reproduction", "year"
    ),
    "mean_age_of_mothers": Meaning("mean age of the mothers at the births", "year"),
    "share": Meaning("share of all women in the stable population", "1"),
    "reproductive_value": Meaning("reproductive value, which is 1 in the first group", "1"),
}


@returns(MATRIX)
def leslie_matrix(
    history: xr.Dataset, year: float | None = None, *, open_age: float | None = None
) -> xr.DataArray:
    """The matrix that carries women through one period.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        year: the date on which the period ends; by default the end of the History.
        open_age: in years, where the open last group starts; by default the History's oldest age.

    Returns:
        The stored entries, along `entry`, whose labels are `age` at the period's end and
        `source_age` at its start. `to_dense` and `to_sparse` lay them out.

    Source: Preston, Heuveline and Guillot (2001), chapter 6.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("dionne")
        >>> matrix = intergen.to_dense(intergen.leslie_matrix(history))
        >>> bool(matrix.sel(age=65, source_age=60) == history["survival"].sel(age=65))
        True
    """
    window = replace(open_window(history, year), depth=1)
    require_room_for_squares(window, 6)
    rates = _components(window, open_age)
    kept = (rates.survival * (1 + rates.migration))[..., 0, 0, :]
    # Row k follows one woman of group k.
    start = aged(np.eye(rates.ages.size)).reshape(-1, *[1] * window.batch.ndim, rates.ages.size)
    end = start * kept
    girls = rates.births(0, start, end, kept[..., 0]) * rates.sex_shares[..., 0, 0]
    end[..., 0] = girls * kept[..., 0]
    matrix = from_dense(window, np.moveaxis(end, 0, -1), rates.ages)
    return matrix.assign_attrs(title="Leslie matrix")


@returns(VARIABLES)
def stable_population(
    history: xr.Dataset,
    year: float | None = None,
    method: StableMethod = "leslie",
    *,
    open_age: float | None = None,
) -> xr.Dataset:
    """The women that one period's rates would lead to, if they went on for ever without migration.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        year: the date on which the period ends; by default the end of the History.
        method: "leslie" is the limit of `project`. "lotka" solves Lotka's equation at the middle of
            each group of completed ages, as textbooks do. The two differ slightly.
        open_age: in years, where the open last group starts; by default the History's oldest age.

    Returns:
        A Dataset of `growth_rate` and `birth_rate` (a year), `growth_factor` (a step),
        `gross_reproduction`, `net_reproduction`, `generation_length` (the years in which the
        population grows by the net reproduction), `mean_age_of_mothers`, and by age of `share` and
        `reproductive_value`, which is 1 in the first group.

    Source: Preston, Heuveline and Guillot (2001), chapter 7.

    Example:
        >>> import intergen
        >>> stable = intergen.stable_population(intergen.load_example("india"), year=1960)
        >>> print(f"{stable['growth_rate']:.2%} a year")
        2.25% a year
    """
    require_choice("method", method, get_args(StableMethod))
    window = replace(open_window(history, year), depth=1)
    rates, step = _components(window, open_age), window.step
    survival, girls = rates.survival[..., 0, 0, :], rates.sex_shares[..., 0, :]
    alive = survival.cumprod(axis=-1)
    # Daughters per girl born, from her size at the start and at the end of each period.
    early = girls * rates.early[..., 0, :] * np.insert(alive[..., :-1], 0, 0, axis=-1)
    late = girls * rates.late[..., 0, :] * alive
    maternity = early + late
    for member in np.argwhere((maternity[..., 1:].sum(axis=-1) == 0) | (maternity[..., 0] >= 1))[
        :1
    ]:
        raise InputError(
            f"{window.describe_member(tuple(member))}: the rates of {window.describe_period(0)} "
            "give no births, or births without bound, so there is no stable population. Check them."
        )
    # Ages of the mothers, in half steps: the two parts lie on either side of the group's label.
    by_age = np.zeros((*maternity.shape[:-1], 2 * rates.ages.size))
    if method == "lotka" and "early_share" in window.history:
        by_age[..., 1::2] = late + np.roll(early, -1, axis=-1)
    else:
        by_age[..., ::2] = maternity
    growth = 2 * stable_growth(by_age)
    mothers = by_age * np.exp(-growth[..., None] * np.arange(by_age.shape[-1]) / 2)
    mean_age = mothers @ np.arange(by_age.shape[-1]) * step / 2

    discount = np.exp(-growth[..., None] * np.arange(rates.ages.size))
    people = alive * discount
    outliving = survival[..., -1] * np.exp(-growth)
    if np.any(outliving >= 1):
        raise InputError(
            f"{window.name}: the open group dies out more slowly than the births, so there is no "
            "stable population. Give it a higher death rate."
        )
    people[..., -1] /= 1 - outliving
    to_come = np.flip(np.flip(maternity * discount, -1).cumsum(axis=-1), -1) - maternity * discount
    value = divide_or_zero(to_come, alive * discount)
    net = maternity.sum(axis=-1)
    still = np.abs(growth) < 1e-8
    figures: dict[str, Floats] = {
        "growth_rate": growth / step,
        "growth_factor": np.exp(growth),
        "birth_rate": np.exp(growth / 2) / (step * people.sum(axis=-1)),
        "gross_reproduction": (girls * (rates.early + rates.late)[..., 0, :]).sum(axis=-1),
        "net_reproduction": net,
        "generation_length": np.where(still, mean_age, step * np.log(net) / (growth + still)),
        "mean_age_of_mothers": mean_age,
    }
    result = xr.Dataset({key: window.labelled(np.asarray(one)) for key, one in figures.items()})
    result["share"] = ((*window.batch.dims, "age"), people / people.sum(axis=-1, keepdims=True))
    result["reproductive_value"] = ((*window.batch.dims, "age"), value / value[..., :1])
    return result.assign_coords(age=rates.ages).assign_attrs(method=method)


def _components(window: Window, open_age: float | None) -> Components:
    oldest = window.ages.size * window.step
    open_age = oldest if open_age is None else open_age
    if not (0 < open_age <= oldest and on_grid(open_age, window.step)):
        raise InputError(
            f"`open_age={number(open_age)}` does not start a group. Give a multiple of "
            f"{number(window.step)}, up to {number(oldest)}."
        )
    return components_of(window, whole_steps(open_age, window.step), 1)
