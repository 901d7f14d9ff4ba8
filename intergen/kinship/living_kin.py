"""Living mothers, grandmothers, children and grandchildren, as products of the matrices."""

from dataclasses import replace

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume
from intergen.core.grid import Floats
from intergen.core.results import Meaning, returns
from intergen.core.validators import AnyTable
from intergen.core.wording import number
from intergen.errors import InputError
from intergen.matrices.coefficients import View
from intergen.matrices.window import Window
from intergen.solve.living_cohorts import Cohorts, by_child, present_cohorts
from intergen.solve.reconstruction import Closure, reconstruct

VARIABLES = {
    "mothers": Meaning("share of the cohort born to this cohort of mothers", "1"),
    "mother_alive": Meaning("probability that the mother is alive", "1"),
    "grandmother_alive": Meaning("probability that the mother's mother is alive", "1"),
    "living_children": Meaning("living children per woman", "1"),
    "living_grandchildren": Meaning("living grandchildren per woman", "1"),
    "living_grandchildren_by_daughters": Meaning("living children of daughters, per woman", "1"),
    "working_children": Meaning("living children of working age per woman", "1"),
    "working_children_per_older_woman": Meaning(
        "living children of working age per older woman", "1"
    ),
    "childless_older_women": Meaning("share of older women who never had a child", "1"),
}


@returns(VARIABLES)
def kin(
    history: xr.Dataset,
    year: float | None = None,
    closure: Closure = "calendar",
    view: View = "period",
    *,
    population: AnyTable | None = None,
    working_ages: tuple[float, float] = (15, 65),
    split_age: float | None = None,
    backfill: bool = False,
) -> xr.Dataset:
    """The living mothers, grandmothers, children and grandchildren of a woman of each age.

    They count wherever they live. Anyone beyond the oldest age counts as dead.

    Args:
        history: a History, which needs no ranks. Any batch is carried through.
        year: the date; by default that of a `population` that has one date, or else the end of the
            History.
        closure, view, split_age: how the age structure is solved, as in `reconstruct`.
        population: a census of women by `age`, to use in place of the model's age structure.
        working_ages: from the first exact age to the second, at which old age starts.
        backfill: hold the History's first rates for the years before it starts.

    Returns:
        A Dataset of

        - `mothers` (age, mother_age): the share of each cohort born to each cohort of mothers;
        - `mother_alive` and `grandmother_alive` (age): probabilities, in the maternal line;
        - `living_children` (sex, age);
        - `living_grandchildren` (sex, age), if sons have children as daughters do, and
          `living_grandchildren_by_daughters`, which needs no such assumption;
        - `working_children` (age): living children of working age;
        - `working_children_per_older_woman` and, with ranks, `childless_older_women`: the share of
          older women who never had a child.

    Source: products of the matrices of Dionne (1996).

    Example:
        >>> import intergen
        >>> kin = intergen.kin(intergen.load_example("dionne"))
        >>> print(f"{kin['mother_alive'].sel(age=30):.0%} of women aged 30-34 have their mother")
        87% of women aged 30-34 have their mother
    """
    if not 0 <= working_ages[0] < working_ages[1]:
        raise InputError(
            f"The working ages {' to '.join(map(number, working_ages))} are not a span of ages. "
            "Give the younger first."
        )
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
    # Only under these two closures are a cohort's births exactly those of its mothers.
    consistent = cohorts
    if population is not None or closure == "calendar":
        renewal = reconstruct(
            cohorts.window.history, cohorts.window.date, "renewal", backfill=backfill
        )
        births = renewal["cohort_births"].transpose(*cohorts.window.batch.dims, "age")
        consistent = replace(cohorts, births=births.values)
    variables = _ancestors(cohorts, consistent) | _descendants(cohorts, working_ages)
    result = cohorts.dataset(variables).assign_attrs(working_ages=list(working_ages))
    return cohorts.window.with_cohorts(result)


def _ancestors(cohorts: Cohorts, consistent: Cohorts) -> dict[str, xr.DataArray]:
    """M[i, j] is the share of cohort i born to cohort j, from actual numbers of mothers.

    The mothers who would be beyond the oldest age have the share that `consistent` leaves them.
    """
    window = cohorts.window
    born = consistent.births * window.born_by_sex.sum(axis=-2)
    within = divide_or_zero(by_child(consistent.children).sum(axis=-1), born)
    within = np.where(cohorts.incomplete > 0, np.minimum(within, 1), 1)
    children = by_child(cohorts.children)
    mothers = divide_or_zero(children * within[..., None], children.sum(axis=-1, keepdims=True))
    survival = divide_or_zero(cohorts.window.closed.alive[..., 0, :, None], cohorts.exposure)
    mother_alive = np.vecdot(mothers, by_child(survival))
    grandmother_alive = np.vecdot(mothers, mother_alive[..., None, :])
    # A period without births has nobody whose mother could be alive.
    anyone = np.where((children.sum(axis=-1) > 0) | (cohorts.incomplete > 0), 1, np.nan)
    return {
        "mothers": window.labelled(mothers, "age", "mother_age"),
        "mother_alive": window.labelled(anyone * mother_alive, "age"),
        "grandmother_alive": window.labelled(anyone * grandmother_alive, "age"),
    }


def _descendants(cohorts: Cohorts, working_ages: tuple[float, float]) -> dict[str, xr.DataArray]:
    """Each is a row of values by the child's age, times a matrix of children by mother's age."""
    window, closed = cohorts.window, cohorts.window.closed
    per_woman = by_child(cohorts.rates)
    living = window.sex_shares * closed.alive_by_sex[..., 0, :]
    # The living children of each girl and of each boy born, whether they live on or not.
    exposures = (closed.alive * closed.exposed_per_survivor, _exposure_of_men(closed))
    lines = [
        (window.sex_shares[..., [sex], :] * (living @ by_child(cohorts.rates * exposure)))
        @ per_woman
        for sex, exposure in enumerate(map(cohorts.by_cohort, exposures))
    ]
    assume("Among grandchildren, sons have children as daughters do.")
    working = (living.sum(axis=-2) * _within(window, *working_ages))[..., None, :] @ per_woman
    older = cohorts.women * _within(window, working_ages[1], np.inf)
    count = older.sum(axis=-1, keepdims=True)
    older = older / np.where(count > 0, count, np.nan)
    variables = {
        "living_children": window.labelled(living @ per_woman, "sex", "age"),
        "living_grandchildren": window.labelled(lines[0] + lines[1], "sex", "age"),
        "living_grandchildren_by_daughters": window.labelled(lines[0], "sex", "age"),
        "working_children": window.labelled(working[..., 0, :], "age"),
        "working_children_per_older_woman": window.labelled(np.vecdot(older, working[..., 0, :])),
    }
    if "rank" in window.history.dims:
        childless = cohorts.parity_shares[..., -1, 0]
        if np.any(childless * older < 0):
            cohorts.report_negative_parity(cohorts.parity_shares)
        variables["childless_older_women"] = window.labelled(np.vecdot(older, childless))
    return variables


def _exposure_of_men(closed: Window) -> Floats:
    if "male_survival" in closed.history:
        closed = replace(
            closed, history=closed.history.assign(survival=lambda h: h["male_survival"])
        )
    return closed.alive * closed.exposed_per_survivor


def _within(window: Window, first: float, end: float) -> Floats:
    """The part of each age group that lies between two exact ages."""
    overlap = np.minimum(window.ages + window.step, end) - np.maximum(window.ages, first)
    return np.asarray(np.maximum(overlap, 0) / window.step)
