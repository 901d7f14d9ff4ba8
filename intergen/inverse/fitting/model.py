"""The population that errors in the first estimates lead to, and its derivatives to them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from intergen.core.grid import Floats
from intergen.demography.cohort_component import Components, Course, Moves
from intergen.inverse.fitting.counts import Counts

# Each is by (..., sex, period, age). Where one of those does not apply, its axis has length 1.
Deviations = dict[str, Floats]
# A count of 0 has a logarithm once this is added.
HALF_A_PERSON = 0.5


@dataclass(frozen=True)
class Model:
    """The deviations from the first estimates are those of

    - `start`: the logarithm of the people at the first date;
    - `fertility`: the logarithm of the rates, by completed age, at the `fertile` ages;
    - `mortality`: the logit of the probability of dying, by age at the end of the period;
    - `migration`: the net rate over the whole period, by completed age. A cohort has the mean of
      its two ages, and the open group that of the cohort before it.
    """

    rates: Components
    start: Floats  # By (sex, age).
    counts: Counts
    # Where migrants are given in numbers, their rates depend on the people. This takes the other
    # rates and the first people, and adds those migrants to the rates.
    with_migrants: Callable[[Components, Floats], Components] | None = None
    other_migration: Floats | float = 0.0

    def around(self, deviations: Deviations) -> "Model":
        """The same model, whose migrants have their given numbers among the people so changed."""
        if not self.with_migrants:
            return self
        moved = self.rates_with(deviations | {"migration": 0 * deviations["migration"]})
        others = replace(moved, migration=self.other_migration + 0 * moved.migration)
        migration = self.with_migrants(others, self.start_with(deviations)).migration
        return replace(self, rates=replace(self.rates, migration=migration))

    def start_with(self, deviations: Deviations) -> Floats:
        return np.asarray(self.start * np.exp(deviations["start"][..., 0, :]))

    @property
    def fertile(self) -> slice:
        lived = (self.rates.late + np.roll(self.rates.early, -1, axis=-1)).any(axis=0)
        groups = np.flatnonzero(lived)
        return slice(min(groups, default=0), max(groups, default=0) + 1)

    @property
    def shapes(self) -> dict[str, tuple[int, int, int]]:
        sexes, periods, groups = self.rates.survival.shape
        return {
            "start": (sexes, 1, groups),
            "fertility": (1, periods, self.fertile.stop - self.fertile.start),
            "mortality": (sexes, periods, groups),
            "migration": (sexes, periods, groups - 1),
        }

    def rates_with(self, deviations: Deviations) -> Components:
        rates, own = self.rates, deviations["fertility"][..., 0, :, :]
        factor = np.ones((*own.shape[:-1], rates.ages.size))
        factor[..., self.fertile] = np.exp(own)
        moved = deviations["migration"] / 2
        moved[..., 1:] += moved[..., :-1].copy()
        moved = np.append(moved, moved[..., -1:], axis=-1)
        dying = (1 - rates.survival) * np.exp(deviations["mortality"])
        return replace(
            rates,
            early=rates.early * np.roll(factor, 1, axis=-1),
            late=rates.late * factor,
            survival=rates.survival / (rates.survival + dying),
            migration=(1 + rates.migration) * np.exp(moved) - 1,
        )

    def run(self, deviations: Deviations) -> tuple[Components, Course]:
        rates = self.rates_with(deviations)
        nobody = Moves.by_age_at_end(np.zeros(self.rates.survival.shape[-2:]))
        return rates, rates.run(self.start_with(deviations), nobody)

    def log_counts(self, course: Course) -> Floats:
        return np.log(self.counts.expected(course.people) + HALF_A_PERSON)

    def jacobian(self, rates: Components, course: Course) -> Deviations:
        """Of `log_counts`, by (count, ...), from one sweep backwards for all counts.

        v is the derivative to the people of a date, and b that to the births of a period.
        """
        counts, people = self.counts, course.people
        own = counts.cells / (counts.expected(people) + HALF_A_PERSON)[:, None, None]
        kept = rates.survival * (1 + rates.migration)
        by_cohort = np.zeros((len(own), *kept.shape))
        fertility = np.zeros((len(own), *self.shapes["fertility"]))
        fertile, v = self.fertile, own * counts.dates[:, -1, None, None]
        for t in reversed(range(kept.shape[-2])):
            end, early, late = people[:, t + 1], rates.early[t], rates.late[t]
            newborn = rates.sex_shares[:, t] * kept[:, t, 0]
            b = (v[..., 0] @ newborn / (1 - late[0] * newborn[0]))[:, None]
            v[:, 0] += b * late
            by_cohort[:, :, t] = v * end
            births = late * end[0] + np.roll(early * course.at_risk[0, t], -1)
            fertility[:, 0, t] = b * births[fertile]
            v *= kept[:, t]
            v[:, 0] += b * early
            v = np.append(v[..., 1:], v[..., -1:], axis=-1) + own * counts.dates[:, t, None, None]
        mortality = by_cohort * (rates.survival - 1)
        by_cohort[..., -2] += by_cohort[..., -1]
        migration = by_cohort[..., :-1] / 2
        migration[..., :-1] += by_cohort[..., 1:-1] / 2
        start = (v * people[:, 0])[:, :, None]
        return {
            "start": start,
            "fertility": fertility,
            "mortality": mortality,
            "migration": migration,
        }


def first_population(rates: Components, counts: Counts) -> Floats:
    """The stable population of the first rates, scaled to each count of the first census."""
    people = np.maximum(rates.stable(), 1e-12)
    first = (counts.rows["year"] == counts.rows["year"].min()).to_numpy()
    cells, counted = counts.cells[first], counts.people[first] + HALF_A_PERSON
    modelled = (cells * people).sum(axis=(1, 2))
    factors = np.full(people.shape, counted.sum() / modelled.sum())
    for row in np.argsort(-cells.sum(axis=(1, 2))):  # The narrowest count has the last word.
        factors[cells[row] > 0] = counted[row] / modelled[row]
    return np.asarray(people * factors)
