"""A sample's birth histories, and the births and years lived in each cell of the Lexis diagram."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from interference.design import Design
from interference.records import SAME_TIME
from intergen.core.grid import Floats, Integers

_WIDE_GAP, _FEW, _ENOUGH_TO_JUDGE = 2.0, 0.01, 100  # In years; as a share; in women.


def strays(born: Floats, interview: Floats, weight: Floats) -> np.ndarray:
    """The few women whom a wide gap parts from the others, by their age or by their interview."""
    found = np.zeros(born.size, dtype=bool)
    if (count := np.count_nonzero(weight)) < _ENOUGH_TO_JUDGE:
        return found
    few = int(_FEW * count)
    for values in (interview - born, born - interview, interview, -interview):
        tail = np.sort(np.partition(values[weight > 0], few)[: few + 1])
        for gap in np.flatnonzero(np.diff(tail) > max(_WIDE_GAP, 10 * np.ptp(values) / count))[-1:]:
            found |= (values <= tail[gap]) & (weight > 0)
    return found


@dataclass(frozen=True)
class BirthHistories:
    """Dates are decimal years. Women are in order of birth, and so are each one's children."""

    born: Floats
    interview: Floats
    weight: Floats
    factor: Floats  # All the women for whom one stands, if only the ever-married were asked.
    cluster: Integers
    design: Design
    mother: Integers
    dates: Floats
    mothers_ages: Floats
    # With dates in months, the month of the interview is not wholly observed.
    is_before_interview: np.ndarray
    # If times are in whole years: each woman at several points of her year, for the rates.
    spread: "BirthHistories | None" = None

    @classmethod
    def of(
        cls,
        born: Floats,
        interview: Floats,
        weight: Floats,
        factor: Floats,
        cluster: Integers,
        design: Design,
        mother: Integers,
        dates: Floats,
    ) -> "BirthHistories":
        """From women and births in any order."""
        # One key sorts much faster than two. It keeps dates apart that differ by a minute.
        by_mother = np.argsort(mother * (np.ptp(dates) + 1) + (dates - dates.min()), kind="stable")
        mother, dates = mother[by_mother], dates[by_mother]
        order = np.argsort(born)
        renumbered = np.argsort(design.stratum, kind="stable")
        cluster, design = np.argsort(renumbered)[cluster], Design(design.stratum[renumbered])
        position = np.empty_like(order)
        position[order] = np.arange(order.size)
        return cls(
            born[order],
            interview[order],
            weight[order],
            factor[order],
            cluster[order],
            design,
            position[mother],
            dates,
            dates - born[mother],
            dates < interview[mother] - SAME_TIME,
        )

    @cached_property
    def earlier_births(self) -> Integers:
        """By birth. Twins follow one another."""
        births = np.arange(self.mother.size)
        is_first = np.diff(self.mother, prepend=-1) != 0
        return np.asarray(births - np.maximum.accumulate(births * is_first))

    @cached_property
    def is_typical(self) -> np.ndarray:
        """By woman. The years and ages that the sample covers are those of these women."""
        return np.asarray((self.weight > 0) & ~strays(self.born, self.interview, self.weight))

    @cached_property
    def age_limits(self) -> tuple[float, float]:
        """Those of the youngest and of the oldest woman, at their interviews."""
        ages = (self.interview - self.born)[self.is_typical]
        return float(ages.min()), float(ages.max())

    @cached_property
    def last_interview(self) -> float:
        return float(self.interview[self.is_typical].max())

    @property
    def has_clusters(self) -> bool:
        return self.design.stratum.size < self.born.size

    @cached_property
    def stratum(self) -> Integers:
        return self.design.stratum[self.cluster]

    @cached_property
    def strata_starts(self) -> Integers:
        """The first cluster of each. Clusters are in order of stratum, as runs add up quickly."""
        return np.flatnonzero(np.diff(self.design.stratum, prepend=-1))

    @cached_property
    def scaled_weight(self) -> Floats:
        """With the factor that the variance has in each woman's stratum."""
        return self.weight * self.design.scale[self.stratum]


class Tally(NamedTuple):
    """By age group and then by rank, with all ranks together in the last place."""

    births: Floats
    exposure: Floats  # Of the women at risk of each rank; in the last place, of all.
    variance: Floats  # Of the births over the exposure of all women.
    conditional_variance: Floats  # Of the births over the exposure of those at risk.
    total_variance: float  # Of the sum of the rates of all ranks, over the `summed` groups.


class Part(NamedTuple):
    """Amounts to add up: for some women of a cell, each under a rank from 0."""

    women: Any  # Their positions, or a slice for all.
    rank: Integers
    amount: Floats


class Sweep:
    """Counts one period after another, and so knows each woman's parity as a cell begins.

    The women of a cell were born between two dates, so they lie side by side, and each cell costs
    a few passes over them alone. Sums of products use `einsum`: on such short arrays, a threaded
    library spends longer waiting than working.
    """

    def __init__(
        self,
        histories: BirthHistories,
        bounds: Floats,
        ranks: int,
        earlier: Integers | slice = slice(0),
    ) -> None:
        """`bounds` are those of the age groups. The last of the `ranks` is open.

        `earlier` has the positions of the births before the first period that it will count.
        """
        self.histories, self.bounds, self.ranks = histories, bounds, ranks
        children = np.bincount(histories.mother[earlier], minlength=histories.born.size)
        self.parity = np.minimum(children, ranks - 1)
        self.has_factors = bool(np.any(histories.factor != 1))
        self._first_interview = histories.interview.min()
        size = (ranks + 1) * max(histories.design.stratum.size, histories.mother.size)
        self._room, self._zeros = np.empty(size), np.zeros(size)

    def period(
        self, start: Floats | float, end: Floats | float, births: Integers, summed: np.ndarray
    ) -> Tally:
        """The dates may be each woman's own. `births` are the positions of those between them."""
        histories, design = self.histories, self.histories.design
        ages = histories.mothers_ages[births] + SAME_TIME
        group = np.floor((ages - self.bounds[0]) / (self.bounds[1] - self.bounds[0]))
        tables = np.zeros((4, self.bounds.size - 1, self.ranks + 1))
        terms = np.zeros(histories.born.size if summed.any() else 0)
        earliest, latest = np.min(start) - 10 * SAME_TIME, np.max(end) + 10 * SAME_TIME
        for at, (young, old) in enumerate(pairwise(self.bounds)):
            women = slice(*np.searchsorted(histories.born, [earliest - old, latest - young]))
            if women.start == women.stop:
                continue
            born = histories.born[women]
            since, until = born + young, born + old
            np.maximum(since, start if isinstance(start, float) else start[women], out=since)
            np.minimum(until, end if isinstance(end, float) else end[women], out=until)
            if latest > self._first_interview:
                np.minimum(until, histories.interview[women], out=until)
            years = np.subtract(until, since, out=since)
            years[years <= SAME_TIME] = 0
            counted, lived = self._parts(women, years, until, births[group == at])
            tables[:, at] = self._cell(women, counted, lived)
            count, time = tables[:2, at, -1]
            if summed[at] and time > 0:  # Each woman's term in the error of the cell's rate.
                np.add.at(terms[women], counted.women, counted.amount / time)
                all_years = years * histories.scaled_weight[women] * histories.factor[women]
                terms[women] -= all_years * count / time**2
        total_variance = np.nan
        if summed.any():
            by_cluster = np.bincount(histories.cluster, terms)
            of_strata = np.sum(np.bincount(design.stratum, by_cluster) ** 2 * design.centring)
            total_variance = max(float(np.sum(by_cluster**2) - of_strata), 0)
        return Tally(tables[0], tables[1], tables[2], tables[3], total_variance)

    def _parts(
        self, women: slice, years: Floats, until: Floats, births: Integers
    ) -> tuple[Part, list[Part]]:
        """A cell's births, and its years lived by parity. It moves the mothers' parity on."""
        histories, last = self.histories, self.ranks - 1
        mother = histories.mother[births] - women.start
        rank = np.minimum(histories.earlier_births[births], last)
        weight, parity = histories.scaled_weight[women], self.parity[women]
        # The years are first given to the parity at the start. Each birth then moves the rest of
        # them to the next parity, and the women who were not asked add theirs to the childless.
        moved = (until[mother] - histories.dates[births]) * weight[mother] * (rank < last)
        reached = np.minimum(rank + 1, last)
        lived = [Part(slice(None), parity.copy(), years * weight)]
        lived += [Part(mother, rank, -moved), Part(mother, reached, moved)]
        if self.has_factors:
            lived.append(
                Part(slice(None), 0 * parity, years * weight * (histories.factor[women] - 1))
            )
        np.maximum.at(parity, mother, reached)
        return Part(mother, rank, weight[mother]), lived

    def _cell(self, women: slice, births: Part, lived: list[Part]) -> Floats:
        """Its row of each table of a Tally.

        With B births, E years and a rate r, the variance is that of the sum of (B - r E) over the
        clusters. Its square is expanded, since few clusters have a birth in any one cell.
        """
        histories, design, ranks = self.histories, self.histories.design, self.ranks
        strata, stratum = (ranks + 1, design.sizes.size), histories.stratum[women]
        born_in_strata = _add_up(np.empty(strata), stratum, [births])
        of_others: Floats | float = 0
        if histories.has_clusters or self.has_factors:
            cluster, clusters, own = histories.cluster[women], design.stratum.size, lived
            if not histories.has_clusters:
                cluster, clusters = np.arange(cluster.size), cluster.size
        else:  # Each woman is a cluster. All but the mothers keep one parity, and need no table.
            (_, parity, years), *changes = lived
            cluster, clusters = np.empty(years.size, np.int64), births.women.size
            cluster[births.women] = np.arange(clusters)  # Twins' mothers keep one of two numbers.
            mothers = births.women[cluster[births.women] == np.arange(clusters)]
            own, squares = [Part(mothers, parity[mothers], years[mothers]), *changes], years**2
            squares[mothers] = 0
            of_others = np.append(by_parity := np.bincount(parity, squares, ranks), by_parity.sum())
        room = self._room[: (ranks + 1) * clusters].reshape(ranks + 1, clusters)
        exposure = _add_up(room, cluster, own)
        if histories.has_clusters:
            lived_in_strata = np.add.reduceat(exposure, histories.strata_starts, axis=-1)
        else:
            lived_in_strata = _add_up(np.empty(strata), stratum, lived)
        count, time = (
            np.sum(sums / design.scale, -1) for sums in (born_in_strata, lived_in_strata)
        )
        time *= time > 1e-12 * time[-1]  # What is moved does not cancel exactly.

        # Each birth comes twice: under its rank, and under all ranks.
        row = np.append(births.rank, np.full(births.rank.size, ranks))
        column, born = np.tile(cluster[births.women], 2), np.tile(births.amount, 2)
        np.add.at(self._zeros, places := row * clusters + column, born)
        squares_of_births = np.bincount(row, born * self._zeros[places], ranks + 1)
        self._zeros[places] = 0

        def between_strata(one: Floats, other: Floats) -> Floats:
            return np.asarray(np.sum(one * other * design.centring, axis=-1))

        of_births = squares_of_births - between_strata(born_in_strata, born_in_strata)
        of_years = np.einsum("rc,rc->r", exposure, exposure) + of_others
        of_years -= between_strata(lived_in_strata, lived_in_strata)
        variances = []
        for over in (np.full(ranks + 1, ranks), np.arange(ranks + 1)):  # All women; those at risk.
            of_both = np.bincount(
                row, born * exposure.take(over[row] * clusters + column), ranks + 1
            )
            shared = of_both - between_strata(born_in_strata, lived_in_strata[over])
            years = np.where(time[over] > 0, time[over], np.inf)
            spread = of_births - 2 * count / years * shared + (count / years) ** 2 * of_years[over]
            variances.append(np.maximum(spread, 0) / years**2)
        return np.array([count, time, *variances])


def _add_up(table: Floats, group: Integers, parts: list[Part]) -> Floats:
    """Fill the table by (rank, the women's group), with all ranks in its last row."""
    table[:-1] = 0
    for women, rank, amount in parts:
        places = rank if table.shape[1] == 1 else rank * table.shape[1] + group[women]
        np.add.at(table.ravel(), places, amount)
    np.sum(table[:-1], axis=0, out=table[-1])
    return table
