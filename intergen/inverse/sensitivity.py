"""How the root and the structure respond to each input, by the chain rule taken backwards."""

from functools import partial
from typing import get_args

import numpy as np
import xarray as xr
from scipy.sparse import csr_array

from intergen.core.arithmetic import divide_or_zero
from intergen.core.grid import Floats, Integers, time_dimension
from intergen.core.results import Meaning, returns
from intergen.core.validators import require_choice
from intergen.core.wording import describe_span
from intergen.demography.shear import sum_by_cohort
from intergen.errors import InputError
from intergen.inverse.members import by_member
from intergen.matrices import coefficients
from intergen.matrices.coefficients import View, Weights
from intergen.matrices.window import Window, open_window, require_lifetime_of_rates
from intergen.solve.dominant import dominant
from intergen.solve.reconstruction import STRUCTURE

INPUTS = ("reproduction", "calendar", "survival")
MOST_GROUPS = 250
VARIABLES = {
    "root": STRUCTURE["root"],
    "share": STRUCTURE["share"],
    "share_age": Meaning("age of the group whose share responds", "year"),
    "measure": Meaning("sensitivity (a derivative) or elasticity (a relative one)"),
} | {
    f"{output}_to_{key}": Meaning(f"response of the {output} to {key}", "1")
    for output in ("root", "share")
    for key in INPUTS
}


@returns(VARIABLES)
def sensitivity(
    history: xr.Dataset,
    year: float | None = None,
    closure: Weights = "calendar",
    view: View = "period",
    *,
    split_age: float | None = None,
    backfill: bool = False,
) -> xr.Dataset:
    """How the root and each share of `reconstruct` respond to each value of a History.

    Each derivative holds all the other values fixed, so a larger share of the calendar is also more
    fertility.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        year: the date, as the year that starts on it; by default the end of the History.
        closure, view, split_age: how the general matrix is made, as in `general_matrix`.
        backfill: hold the History's first rates for the years before it starts.

    Returns:
        `root` and `share`, and for each input (`reproduction`, `calendar`, `survival`) the
        variables `root_to_INPUT` and `share_to_INPUT`. They have the input's dimensions, after
        `measure` and, for the shares, `share_age`. The measure "sensitivity" is the derivative, and
        "elasticity" the per cent of change for 1% more.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("dionne")
        >>> elasticity = intergen.sensitivity(history).sel(measure="elasticity")
        >>> print(f"{elasticity['share_to_reproduction'].sel(share_age=0, period=1990):.3f}")
        0.915
    """
    require_choice("closure", closure, get_args(Weights))
    require_choice("view", view, get_args(View))
    window = open_window(history, year)
    if window.ages.size > MOST_GROUPS:
        raise InputError(
            f"{window.name}: with {window.ages.size} age groups, the derivatives of every share "
            f"would not fit in memory. Pass a `step=` that gives {MOST_GROUPS} groups at most."
        )
    require_lifetime_of_rates(window, backfill)
    split_age = coefficients.split_age_or_default(window, split_age)
    solve = partial(_solve, closure=closure, view=view, split_age=split_age, backfill=backfill)
    return by_member(solve, window).assign_attrs(closure=closure, view=view, split_age=split_age)


def _solve(
    window: Window, closure: Weights, view: View, split_age: float, backfill: bool
) -> xr.Dataset:
    """d_x holds the derivatives in x of the root and then of the shares, along a first axis."""
    n = window.ages.size
    matrix = coefficients.general(window, closure, view, split_age, backfill).dense(n)
    root, births, _, _ = dominant(csr_array(matrix))
    survivors = window.alive[0]
    share = survivors * births / (survivors @ births)

    # (G - root) dN - N d(root) = -dG N, with sum dN = 0.
    bordered = np.block([[matrix - root * np.eye(n), -births[:, None]], [np.ones(n), np.zeros(1)]])
    response = -np.linalg.inv(bordered)[:, :n]
    d_women = (np.eye(n) - share[:, None]) / (survivors @ births)
    d_rows = np.vstack([response[n], (d_women * survivors) @ response[:n]])

    d_fertility, d_alive, d_level = _through_entries(
        window, closure, view, coefficients.groups_under(window, split_age), d_rows, births
    )
    d_alive[1:, 0] += d_women * births
    d_survival = _through_products(window, d_alive)
    if "migration" in window.history:
        d_survival *= 1 + window.surface("migration")

    derivatives = {"survival": _gather(window, "survival", d_survival, window.cells("survival"))}
    for key, other in (INPUTS[:2], INPUTS[1::-1]):
        derivatives[key] = _gather(
            window, key, d_fertility * window.surface(other), window.cells(key)
        )
        if d_level is not None:  # A cohort's given level includes the ages that it has not reached.
            own, factor = (_of_cohorts(window, name) for name in (key, other))
            derivatives[key] += _gather(
                window, key, d_level[..., None] * window.array(other)[factor], own
            )

    result = xr.Dataset({"root": root, "share": window.labelled(share, "age")})
    outputs = xr.DataArray(np.append(root, share), dims="share_age")
    for key in INPUTS:
        given = window.history[key]
        by_output = given.expand_dims(share_age=n + 1).copy(
            data=derivatives[key].reshape(n + 1, *given.shape)
        )
        elasticity = by_output * given / outputs.where(outputs > 0)
        both = xr.concat([by_output, elasticity], "measure").drop_attrs()
        result[f"root_to_{key}"] = both.isel(share_age=0)
        result[f"share_to_{key}"] = both.isel(share_age=slice(1, None))
    return result.assign_coords(measure=["sensitivity", "elasticity"], share_age=window.ages)


def _through_entries(
    window: Window, closure: Weights, view: View, split: int, d_rows: Floats, births: Floats
) -> tuple[Floats, Floats, Floats | None]:
    """In F[i, a] and S[i, a], at every age; and in R[j], if that is given by cohort."""
    n = window.ages.size
    i, a = np.ogrid[:n, :n]
    inside, j = i + a < n, np.minimum(i + a, n - 1)
    f, s = (np.broadcast_to(surface, (n, n)) for surface in (window.fertility, window.alive))
    d_descendance = d_rows[:, i] * (births[j] * inside * (i < split))
    d_ascendance = d_rows[:, j] * (births[i] * inside * (j >= split))
    d_f, d_s = d_descendance * s, d_descendance * f

    def by_cohort(surface: Floats) -> Floats:
        return sum_by_cohort(surface, n, range(n))

    if closure == "births":
        shares = window.surface("births") / window.surface("births").sum(axis=-1, keepdims=True)
        d_daughters = -divide_or_zero(by_cohort(d_ascendance * shares), by_cohort(f * s) ** 2)
        return d_f + d_daughters[:, j] * inside * s, d_s + d_daughters[:, j] * inside * f, None
    level = (
        f.sum(axis=-1, keepdims=True) if view == "period" else coefficients.cohort_levels(window)[j]
    )
    per_birth = d_ascendance * divide_or_zero(np.ones((n, n)), level**2 * s)
    d_f, d_s = d_f + per_birth, d_s - divide_or_zero(per_birth * f, s)
    d_level = -2 * divide_or_zero(per_birth * f, level)
    if view == "period":
        return d_f + d_level.sum(axis=-1, keepdims=True), d_s, None
    if window.by_cohort:
        return d_f, d_s, by_cohort(d_level)
    return d_f + by_cohort(d_level)[:, j] * inside, d_s, None


def _through_products(window: Window, d_alive: Floats) -> Floats:
    """In the ratios, from S[i, a] = ratio[i, a] S[i + 1, a - 1]."""
    n = window.ages.size
    ratios = np.broadcast_to(window.ratios(), (n, n))
    before = np.ones((n, n))
    before[:-1, 1:] = np.broadcast_to(window.alive, (n, n))[1:, :-1]
    for age in range(n - 1, 0, -1):
        d_alive[:, 1:, age - 1] += (d_alive[..., age] * ratios[:, age])[:, :-1]
    return d_alive * before


def _of_cohorts(window: Window, key: str) -> tuple[Integers, Integers]:
    """Where `window.array` keeps each present cohort's value at each age."""
    cohorts, ages = np.ogrid[: window.ages.size, : window.ages.size]
    dated = time_dimension(window.history[key]) is not None
    return window.rows("cohort", cohorts) * dated, ages * ("age" in window.history[key].dims)


def _gather(window: Window, key: str, surface: Floats, cells: tuple[Integers, Integers]) -> Floats:
    """Sum over the cells that one value of the History fills, as a constant or held one does."""
    total = np.zeros((len(surface), *window.array(key).shape))
    rows, ages = np.broadcast_arrays(*cells)
    np.add.at(total, (slice(None), rows, ages), surface)  # type: ignore[arg-type]
    return total


def of_one_output(derivatives: xr.Dataset, age: float | None) -> xr.Dataset:
    """From a result of `sensitivity`, those of the root or of one group's share, named by input."""
    if age is None:
        named, title = {key: derivatives[f"root_to_{key}"] for key in INPUTS}, "the root"
    else:
        named = {key: derivatives[f"share_to_{key}"].sel(share_age=age) for key in INPUTS}
        title = f"the share aged {describe_span(age, age + float(derivatives['age'][1]))}"
    return xr.Dataset(named, attrs=derivatives.attrs | {"output": title})
