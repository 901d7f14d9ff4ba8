"""The age structure that a History implies."""

from typing import Literal, get_args

import numpy as np
import xarray as xr
from scipy.sparse import csr_array

from intergen.errors import InputError
from intergen.history.arithmetic import divide_or_zero
from intergen.history.assumptions import assume_aloud, record
from intergen.history.checks import require_choice
from intergen.history.grid import Floats, number
from intergen.matrices import coefficients
from intergen.matrices.coefficients import Entries, View
from intergen.matrices.window import (
    Window,
    open_window,
    require_births_in_every_period,
    require_lifetime_of_rates,
)
from intergen.solve.dominant import LARGEST_RESIDUAL, dominant
from intergen.solve.renewal import renewal_births, renewal_residual

Closure = Literal["calendar", "births", "renewal"]


def reconstruct(
    history: xr.Dataset,
    year: float | None = None,
    closure: Closure = "calendar",
    view: View = "period",
    *,
    split_age: float | None = None,
    total: float | None = None,
    backfill: bool = False,
) -> xr.Dataset:
    """The age structure of women at a date, from the fertility and survival before it.

    Args:
        year: the reference date; by default the end of the last period.
        closure: where the older cohorts come from. "calendar" is the published model; "births"
            is exact for a closed population; "renewal" descends from the history's first period.
        view: whose level and calendar the calendar closure uses: those of the daughters' "period"
            of birth, or those of the mothers' "cohort". The other closures do not depend on it.
        split_age: the first age that comes from ascendance; 50 by default.
        total: the size of the population; of both sexes if the History has male survival.
        backfill: hold the first rates for the years before the history starts.

    Returns:
        A Dataset, over the History's batch dimensions, of

        - `share` (age): women in each group, summing to 1;
        - `survivors` and `cohort_births` (age): L and N, whose product is `share`;
        - `root` and `left` (age), except under "renewal": the dominant root and the left vector,
          which sums to 1 and is 0 where nobody is alive;
        - `residual`: the relative error left in the equations, at most 1e-10;
        - `share_by_sex` (sex, age), with male survival: it sums to 1 over both;
        - `population` ([sex,] age), with `total`.
    """
    require_choice("closure", closure, get_args(Closure))
    require_choice("view", view, get_args(View))
    if total is not None and not 0 < total < np.inf:
        raise InputError(f"`total={number(total)}` is not a number of people. Give one above 0.")
    window = open_window(history, year, whole=closure == "renewal")
    attrs: dict[str, object] = {"closure": closure, "view": view}
    if closure == "renewal":
        births, solution = _by_renewal(window, backfill)
    else:
        require_lifetime_of_rates(window, backfill)
        split_age = coefficients.default_split_age(window) if split_age is None else split_age
        entries = coefficients.general(window, closure, view, split_age, backfill)
        births, solution = _by_dominant_vector(window, entries)
        attrs["split_age"] = split_age

    result = xr.Dataset(_structure(window, births) | solution)
    if total is not None:
        result["population"] = total * result.get("share_by_sex", result["share"])
    return window.with_cohorts(result).assign_attrs(attrs | record(window.assumptions))


def _by_dominant_vector(window: Window, entries: Entries) -> tuple[Floats, dict[str, xr.DataArray]]:
    batch, groups = window.batch.shape, window.ages.size
    root, residual = np.empty(batch), np.empty(batch)
    right, left = np.empty((2, *batch, groups))
    for member in np.ndindex(batch):
        matrix = csr_array((entries.values[member], (entries.rows, entries.columns)), (groups,) * 2)
        try:
            root[member], right[member], left[member], residual[member] = dominant(matrix)
        except InputError as error:
            raise InputError(f"{window.describe_member(member)}: {error}") from None
    # From the matrix on births to the paper's, on survivors, the left vector is divided by L.
    left = divide_or_zero(left, window.alive[..., 0, :])
    return right, {
        "root": window.labelled(root),
        "left": window.labelled(left / left.sum(axis=-1, keepdims=True), "age"),
        "residual": window.labelled(residual),
    }


def _by_renewal(window: Window, backfill: bool) -> tuple[Floats, dict[str, xr.DataArray]]:
    if window.late_starts and not backfill:  # This closure itself supplies the earlier cohorts.
        assume_aloud(
            window.assumptions,
            "The history is shorter than a lifetime, so its oldest cohorts are the stable "
            "population of its first rates.",
        )
    else:
        require_lifetime_of_rates(window, backfill)
    net_maternity = window.fertility * window.alive
    require_births_in_every_period(window, net_maternity[..., 1:], slice(-1, None))
    with np.errstate(all="ignore"):
        births = renewal_births(net_maternity, window.ages.size)
        residual = np.broadcast_to(renewal_residual(net_maternity, births), window.batch.shape)
    failed = ~(residual <= LARGEST_RESIDUAL) | np.any(births < 0, axis=-1)
    for member in np.argwhere(failed)[:1]:
        raise InputError(
            f"{window.describe_member(tuple(member))}: the births die out or grow without bound. "
            "Check the level of fertility, above all in the first age group."
        )
    return births, {"residual": window.labelled(residual.copy())}


def _structure(window: Window, births: Floats) -> dict[str, xr.DataArray]:
    survivors = window.alive[..., 0, :]
    births = births / np.vecdot(births, survivors)[..., None]
    women = births * survivors
    structure = {
        "share": window.labelled(women, "age"),
        "survivors": window.labelled(survivors, "age"),
        "cohort_births": window.labelled(births, "age"),
    }
    if "male_survival" in window.history:
        both = births[..., None, :] * window.born_by_sex * window.alive_by_sex[..., 0, :]
        both = both / both.sum(axis=(-2, -1), keepdims=True)
        structure["share_by_sex"] = window.labelled(both, "sex", "age")
    return structure
