"""A census against the model, cohort by cohort."""

from typing import get_args

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.results import Meaning, returns
from intergen.core.validators import AnyTable, require_choice
from intergen.core.wording import describe_labels
from intergen.errors import InputError
from intergen.inverse.members import counted_women
from intergen.matrices import coefficients
from intergen.matrices.coefficients import View, Weights
from intergen.matrices.window import require_lifetime_of_rates

# Beyond this, the missing cohorts explain one another more than the census explains them.
_MOST_FEEDBACK = 0.9
VARIABLES = {
    "observed": Meaning("women counted", "count"),
    "expected": Meaning("women that their mothers or their daughters imply", "count"),
    "residual": Meaning("women counted over women expected, less 1", "1"),
    "population": Meaning("women counted, or else expected", "count"),
    "source": Meaning("relatives from whom the expected number comes"),
}


@returns(VARIABLES)
def infer_population(
    history: xr.Dataset,
    population: AnyTable,
    year: float | None = None,
    closure: Weights = "calendar",
    view: View = "period",
    *,
    split_age: float | None = None,
    backfill: bool = False,
) -> xr.Dataset:
    """Set each cohort of a census against what its mothers or daughters imply, and fill the gaps.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        population: women by `age`. Leave a group missing to have it estimated, as the groups within
            an open one are.
        year: the date of the census; by default its own if it has one date, or else the end of the
            History.
        closure, view, split_age: how the general matrix is made, as in `general_matrix`.
        backfill: hold the History's first rates for the years before it starts.

    Returns:
        By `age`: `observed`; `expected`, from the cohort's "mothers" or "daughters", as `source`
        says; `residual`, their ratio less 1, which is negative for an undercount or net emigration;
        and `population`, the census with its gaps filled.

    Source: Dionne (1996).

    Example:
        >>> import intergen
        >>> history = intergen.load_example("dionne")
        >>> census = intergen.reconstruct(history)["share"]
        >>> census.loc[0] *= 0.9
        >>> print(f"{intergen.infer_population(history, census)['residual'].sel(age=0):.0%}")
        -10%
    """
    require_choice("closure", closure, get_args(Weights))
    require_choice("view", view, get_args(View))
    window, census = counted_women(history, population, year)
    require_lifetime_of_rates(window, backfill)
    split_age = coefficients.split_age_or_default(window, split_age)
    groups, alive = window.ages.size, window.alive[..., 0, :]
    matrix = coefficients.general(window, closure, view, split_age, backfill).dense(groups)
    observed = window.plain(census.groups, "age")
    unknown = np.isnan(observed) | (alive == 0)
    among = matrix * unknown[..., :, None] * unknown[..., None, :]
    loose = (np.abs(np.linalg.eigvals(among)).max(axis=-1) > _MOST_FEEDBACK) | unknown.all(axis=-1)
    for member in np.argwhere(loose)[:1]:
        raise InputError(
            f"{census.name}: too many ages are missing "
            f"({describe_labels(window.ages[unknown[*member]])}) for the others to tell them. "
            "Give the mothers or the daughters of the missing cohorts."
        )
    counted = np.where(unknown, 0, divide_or_zero(observed, alive))
    births = np.linalg.solve(np.eye(groups) - matrix * unknown[..., None], counted[..., None])
    expected = (matrix @ births)[..., 0] * alive
    variables = {
        "observed": observed,
        "expected": expected,
        "residual": observed / np.where(expected > 0, expected, np.nan) - 1,
        "population": np.where(np.isnan(observed), expected, observed),
    }
    result = xr.Dataset({key: window.labelled(values, "age") for key, values in variables.items()})
    young = np.arange(groups) < coefficients.groups_under(window, split_age)
    result["source"] = ("age", np.where(young, "mothers", "daughters").astype(object))
    attrs = {"closure": closure, "view": view}
    return window.with_cohorts(result).assign_attrs(attrs)
