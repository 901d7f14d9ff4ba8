"""The figures by which a projection's rates and populations are summed up."""

import numpy as np

from intergen.core.grid import Floats, Labels
from intergen.demography.cohort_component import Components, Course
from intergen.demography.migration_series import share_dying

WORKING_AGES = (15, 65)


def mean_age_of_mothers(fertility: Floats, ages: Labels) -> Floats:
    """The women who end a period in a group are, in its middle, as old as the group's label."""
    total = fertility.sum(axis=-1)
    return np.asarray(fertility @ ages / np.where(total > 0, total, np.nan))


def life_expectancy(survival: Floats, step: float) -> Floats:
    """e = h (L[0] + ... + L[n - 1] / (1 - o)), where o = T[n] / T[n - 1] is the last ratio."""
    alive, beyond = survival[..., :-1].cumprod(axis=-1), survival[..., -1]
    rest = alive[..., -1] * beyond / np.where(beyond < 1, 1 - beyond, np.nan)
    return np.asarray(step * (alive.sum(axis=-1) + rest))


def dependency_ratio(people: Floats, ages: Labels) -> Floats:
    """Missing if the groups do not divide at both ends of the working ages."""
    first, end = WORKING_AGES
    working = people @ ((ages > first - 1e-6) & (ages < end - 1e-6))
    is_known = (working > 0) & all(starts_a_group(age, ages) for age in WORKING_AGES)
    return np.asarray(people.sum(axis=-1) / np.where(is_known, working, np.nan) - 1)


def starts_a_group(age: float, ages: Labels) -> bool:
    return bool(np.isclose(ages, age).any())


def deaths_and_migrants(rates: Components, course: Course) -> tuple[Floats, Floats]:
    """Deaths by (..., sex, period, age), migrants' included; net migrants by (..., sex, period)."""
    deaths = course.at_risk * share_dying(rates.survival, rates.migration)
    newborn = course.births[..., None, :] * rates.sex_shares
    return deaths, np.diff(course.people.sum(axis=-1)) - newborn + deaths.sum(axis=-1)
