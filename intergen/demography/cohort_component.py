"""The cohort-component method on plain arrays, in age groups of which the last is open."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from intergen.core.arithmetic import divide_or_zero
from intergen.core.grid import Floats, Labels
from intergen.errors import InputError

# Given a period and its net migrant women by age, the children who come with them, by sex and age.
ChildrenBrought = Callable[[int, Floats], Floats]


class Moves(NamedTuple):
    """Net migrants by (..., sex, period, age at the period's end)."""

    early: Floats  # They join their cohort at the start of the period, and meet its risks.
    late: Floats  # They join it at the end.
    # Those of the early who count as mothers at the start. All count as mothers at the end.
    mothers: Floats

    @classmethod
    def by_age_at_end(cls, migrants: Floats) -> "Moves":
        """Half come at the start of the period and half at its end; its newborn, at the end.

        Each has half a period's births, as under a rate of migration.
        """
        early = migrants / 2 * (np.arange(migrants.shape[-1]) > 0)
        return cls(early, migrants - early, 0 * early)

    @classmethod
    def by_completed_age(cls, migrants: Floats) -> "Moves":
        """Half come at the start of the period and half at its end, both in the group given.

        Their births are counted as Preston, Heuveline and Guillot (2001) count them.
        """
        return cls(aged(migrants / 2), migrants / 2, aged(migrants / 2))

    def times(self, factor: Floats | float) -> "Moves":
        return Moves(*(part * factor for part in self))

    @property
    def totals(self) -> Floats:
        return np.asarray((self.early + self.late).sum(axis=-1))


class Course(NamedTuple):
    """A population through time. Too many emigrants leave numbers below 0."""

    people: Floats  # By (..., sex, date, age).
    at_risk: Floats  # By (..., sex, period, age at its end): each cohort at its start, or births.
    births: Floats  # Of both sexes, by (..., period).


@dataclass(frozen=True)
class Components:
    """Arrays are by (..., [sex,] period, age at the period's end)."""

    ages: Labels
    survival: Floats
    migration: Floats  # Net migrants per survivor.
    early: Floats  # Births of both sexes per woman of the cohort at the start of the period,
    late: Floats  # and per woman at its end.
    sex_shares: Floats  # By (..., sex, period).

    def births(self, period: int, start: Floats, end: Floats, kept: Floats) -> Floats:
        """From the women at both ends of the period, without the girls born in it.

        With a long step, the `kept` of each girl born are mothers by its end too.
        """
        late = self.late[..., period, :]
        born = np.vecdot(self.early[..., period, :], start) + np.vecdot(late, end)
        return np.asarray(born / (1 - late[..., 0] * self.sex_shares[..., 0, period] * kept))

    def stable(self, migration: Floats | float = 0.0) -> Floats:
        """The population of the first period's rates held for ever, as `renewal` has it."""
        alive = (self.survival[..., 0, :] * (1 + migration)).cumprod(axis=-1)
        women, girls = alive[..., 0, :], self.sex_shares[..., :1, 0]
        at_start = np.insert(women[..., :-1], 0, 0, axis=-1)
        maternity = girls * (self.early[..., 0, :] * at_start + self.late[..., 0, :] * women)
        if np.any(maternity[..., 1:].sum(axis=-1) == 0):
            raise InputError(
                "There are no births in the first period, so its rates give no population to "
                "start from. Check them, or pass a later `start=`."
            )
        with np.errstate(all="ignore"):
            growth = stable_growth(maternity)[..., None, None]
        discount = np.exp(-growth * np.arange(alive.shape[-1]))
        return np.asarray(alive * discount * self.sex_shares[..., :1])

    def between(self, first: int, end: int | None = None) -> "Components":
        surfaces = (self.survival, self.migration, self.early, self.late)
        survival, migration, early, late = (one[..., first:end, :] for one in surfaces)
        return Components(
            self.ages, survival, migration, early, late, self.sex_shares[..., first:end]
        )

    def run(self, start: Floats, moves: Moves, children: ChildrenBrought | None = None) -> Course:
        """Carry people by (..., sex, age) through every period.

        Without `children` the course is linear in `start` and `moves` together.
        """
        dates, cohorts, births = [start], [], []
        for period in range(self.survival.shape[-2]):
            survival = self.survival[..., period, :]
            kept = survival * (1 + self.migration[..., period, :])
            at_risk = aged(dates[-1]) + moves.early[..., period, :]
            end = at_risk * kept + moves.late[..., period, :]
            mothers = (aged(dates[-1]) + moves.mothers[..., period, :])[..., 0, :]
            if children:
                # The children born before their mothers came count among the period's births.
                at_start = divide_or_zero(end, survival)[..., 0, :]
                mothers = np.where(survival[..., 0, :] > 0, at_start, mothers)
                end = end + children(period, (end - aged(dates[-1]) * survival)[..., 0, :])
            born = self.births(period, mothers, end[..., 0, :], kept[..., 0, 0])
            at_risk = np.broadcast_to(at_risk, end.shape).copy()
            at_risk[..., 0] = born[..., None] * self.sex_shares[..., period]
            end[..., 0] += at_risk[..., 0] * kept[..., 0]
            dates.append(end)
            cohorts.append(at_risk)
            births.append(born)
        return Course(
            np.stack(np.broadcast_arrays(*dates), -2), np.stack(cohorts, -2), np.stack(births, -1)
        )


def aged(people: Floats) -> Floats:
    """One group older along the last axis, where the last is open."""
    older = np.zeros_like(people)
    older[..., 1:] = people[..., :-1]
    older[..., -1] += people[..., -1]
    return older


def stable_growth(net_maternity: Floats) -> Floats:
    """The growth rate r, per step, at which sum_a K[a] exp(-r a) = 1.

    The logarithm of the sum is convex and falling in r, so Newton's method converges from any
    start. It needs K[0] < 1 and some other K above 0.
    """
    ages = np.arange(net_maternity.shape[-1])
    growth = np.zeros(net_maternity.shape[:-1])
    for _ in range(100):
        terms = net_maternity * np.exp(-growth[..., None] * ages)
        total = terms.sum(axis=-1)
        growth = growth + np.log(total) * total / (terms @ ages)
        if np.all(np.abs(total - 1) < 1e-14):
            break
    return np.asarray(growth)
