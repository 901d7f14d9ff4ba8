"""Dionne's closing question: how old are the younger siblings of first-born children?"""

from typing import Literal, get_args

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.grid import Floats, whole_steps
from intergen.core.results import Meaning, returns
from intergen.core.validators import AnyTable, source_name
from intergen.core.wording import describe_span, number
from intergen.demography import ranks
from intergen.errors import InputError
from intergen.families.progression import fit_progression
from intergen.families.spacing import Curve, curve_of, risk_by_groups
from intergen.matrices.coefficients import NEGLIGIBLE_LOSS, View
from intergen.solve.living_cohorts import Cohorts, present_cohorts
from intergen.solve.reconstruction import Closure

Model = Literal["spacing", "markov"]
VARIABLES = {
    "born": Meaning("younger siblings ever born, per first-born", "1"),
    "living": Meaning("younger siblings alive, per first-born", "1"),
    "probability": Meaning("share of the first-born who have had this many younger siblings", "1"),
    "siblings": Meaning("younger siblings ever born", "1"),
    "first_born_age": Meaning("age of the first-born, at the start of the group", "year"),
}


@returns(VARIABLES)
def younger_siblings(
    history: xr.Dataset,
    first_born_age: float,
    year: float | None = None,
    closure: Closure = "calendar",
    view: View = "period",
    *,
    method: Model = "spacing",
    curve: Curve | None = None,
    population: AnyTable | None = None,
    split_age: float | None = None,
    backfill: bool = False,
) -> xr.Dataset:
    """The younger brothers and sisters of the first-born children of one age group, at a date.

    They are children of the same mother. Each cohort of mothers has its own rates and survival.

    Args:
        history: a History with birth ranks. Any batch is carried through.
        first_born_age: in years.
        year: the date; by default that of a `population` that has one date, or else the end of the
            History.
        closure, view, split_age: how the age structure is solved, as in `reconstruct`.
        method: "spacing" or "markov", as in `birth_intervals`.
        curve: for "spacing", a `SpacingCurve`, or any function from the years since a birth to a
            relative risk.
        population: a census of women by `age`, to use in place of the model's age structure.
        backfill: hold the History's first rates for the years before it starts.

    Returns:
        A Dataset of

        - `born` and `living` (rank, age): siblings for each first-born, by their rank and age;
        - `probability` (siblings): that a first-born has had that many younger siblings.

    Source: the question with which Dionne (1996) ends.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("ranks")
        >>> siblings = intergen.younger_siblings(history, first_born_age=15)
        >>> print(f"{siblings['living'].sum():.2f} living siblings")
        1.24 living siblings
    """
    ranks.require_ranks(history, source_name(history, "history"))
    relative_risk = curve_of(method, curve, get_args(Model))
    cohorts = present_cohorts(
        history,
        year,
        closure,
        view,
        population=population,
        split_age=split_age,
        total=None,
        backfill=backfill,
    )
    window, last_is_open = cohorts.window, ranks.is_open(history)
    group = _group_of(cohorts, first_born_age)
    # Row m follows the mothers who had this first-born at the m-th age of childbearing.
    then = np.arange(window.fertile_groups[0], window.fertile_groups[-1] + 1)
    now = (group + then)[group + then < window.ages.size]

    def of_mothers(values: Floats) -> Floats:
        return values[..., now[:, None], then]

    rates = of_mothers(cohorts.rates_by_rank).swapaxes(-3, -2)
    cohorts.report_negative_parity(
        cohorts.parity_shares * np.isin(np.arange(window.ages.size), now)[:, None, None],
        "Such births wait for the first age at which they are possible.",
    )
    risk = risk_by_groups(relative_risk, window.step, then.size)
    progression = fit_progression(rates, risk, last_is_open)
    first_births = of_mothers(
        cohorts.children * cohorts.by_cohort(window.rank_shares[..., 0, :, :])
    )
    first_births = first_births * np.eye(now.size, then.size)
    total = first_births.sum(axis=(-2, -1), keepdims=True)
    exposure = of_mothers(cohorts.exposure)
    # The ratio of exposures is the mother's chance of living from one birth to the other.
    start = divide_or_zero(first_births / np.where(total > 0, total, np.nan), exposure)
    mothers = progression.descent_of(start)
    reached = (mothers * exposure[..., None, :]).sum(axis=(-3, -1))
    births = progression.with_higher_ranks(mothers) * exposure[..., None, :]

    born = np.zeros((*births.shape[:-3], births.shape[-2], window.ages.size))
    for age in range(group + 1):
        born[..., age] = np.trace(births, group - age, axis1=-3, axis2=-1)
    survival = (window.sex_shares * cohorts.window.closed.alive_by_sex[..., 0, :]).sum(axis=-2)
    count = ranks.counted("siblings", 0, reached.shape[-1] - 1, last_is_open)
    probability = window.labelled(np.diff(-reached, append=0), "siblings")
    result = cohorts.dataset(
        {
            "born": window.labelled(born, "rank", "age"),
            "living": window.labelled(born * survival[..., None, :], "rank", "age"),
            "probability": probability.assign_coords(siblings=count),
        }
    )
    result = result.isel(rank=slice(1, None), age=slice(group + 1))
    return result.assign_coords(first_born_age=window.ages[group]).assign_attrs(method=method)


def _group_of(cohorts: Cohorts, age: float) -> int:
    window = cohorts.window
    missing = cohorts.incomplete.reshape(-1, window.ages.size).max(axis=0)
    groups = int(np.argmax(np.append(missing, 1) > NEGLIGIBLE_LOSS))
    if not 0 <= age < groups * window.step or window.fertile_groups.size == 0:
        raise InputError(
            f"{window.name}: it does not hold the mothers of the first-born aged {number(age)}. "
            f"Pass a `first_born_age=` within {describe_span(0, groups * window.step)}."
        )
    return whole_steps(age, window.step)
