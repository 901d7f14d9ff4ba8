"""The links between cohorts, whose products are every kind of kin.

Each matrix is by (a person's cohort, the relatives' cohort). `children` and `offspring` are
Dionne's descendance, and `parents` his ascendance.
"""

from dataclasses import dataclass

import numpy as np

from intergen.core.arithmetic import divide_or_zero
from intergen.core.grid import Floats
from intergen.kinship.kinds import SIDES
from intergen.kinship.lives import Lives, by_two_cohorts
from intergen.kinship.parity_chain import ParityChain


@dataclass(frozen=True)
class Links:
    children: Floats  # By sex of the parent, who is alive.
    offspring: Floats  # Of one birth of either sex, who may die first.
    parents: Floats  # By sex: shares of the cohort.
    parents_alive: Floats  # The same over the chance of living until the birth.
    siblings: Floats  # The mother's other children: older and younger.
    # For a person of one birth rank, these take the place of the last three.
    own_parents: Floats
    own_parents_alive: Floats
    own_siblings: Floats

    @classmethod
    def of(cls, lives: Lives, chain: ParityChain | None, rank: int | None) -> "Links":
        children, exposure = by_two_cohorts(lives.rates), by_two_cohorts(lives.exposure)
        per_birth = children * exposure
        offspring = np.einsum("sj,sjc->jc", lives.sex_shares, per_birth)

        def ascendance(parents: Floats, rank: int | None) -> tuple[Floats, Floats, Floats]:
            alive = divide_or_zero(parents, exposure).mT
            if chain is not None:
                return parents.mT, alive, _by_parity(parents[0].T, lives.exposure[0], chain, rank)
            # Births are independent. In the person's own period, half come before her.
            before, after = parents[0].T @ children[0], alive[0] @ per_birth[0]
            same = np.diag(np.diag(before) / 2)
            return (
                parents.mT,
                alive,
                np.array([np.tril(before, -1) + same, np.triu(after, 1) + same]),
            )

        parents = _shares_of_parents(lives.children)
        everyone = ascendance(parents, None)
        if rank is None or lives.rank_shares is None:
            return cls(children, offspring, *everyone, *everyone)
        mothers = _shares_of_parents(lives.children[0] * lives.rank_shares[rank - 1])
        own = [mothers, *(_partners(mothers, parents[0], fathers) for fathers in parents[1:])]
        return cls(children, offspring, *everyone, *ascendance(np.array(own), rank))

    def kin(
        self, focal_sex: int, rows: slice, of_births: Floats, of_parents: Floats
    ) -> dict[tuple[str, str], Floats]:
        """For each kind and side, by (the cohorts in `rows`, column).

        A column has a value for each cohort of relatives, such as the share who are alive at some
        date. `of_births` is per birth of either sex, and `of_parents` per birth of each sex.
        """
        second = self.offspring @ of_births
        children, parents = self.children[focal_sex, rows], self.own_parents[:, rows]
        older, younger = self.own_siblings[:, rows]
        siblings = self.siblings.sum(axis=0)
        found = {
            ("child", ""): children @ of_births,
            ("grandchild", ""): children @ second,
            ("great_grandchild", ""): children @ self.offspring @ second,
            ("older", ""): older @ of_births,
            ("younger", ""): younger @ of_births,
            ("nibling", SIDES[0]): (older + younger) @ second,
        }
        found["sibling", SIDES[0]] = found["older", ""] + found["younger", ""]
        above = (self.parents_alive @ of_parents).sum(axis=0)
        for sex, (side, own) in enumerate(zip(SIDES, parents, strict=False)):
            aunts = own @ siblings
            found["parent", side] = self.own_parents_alive[sex, rows] @ of_parents[sex]
            found["grandparent", side] = own @ above
            found["great_grandparent", side] = own @ self.parents.sum(axis=0) @ above
            found["aunt_uncle", side], found["cousin", side] = aunts @ of_births, aunts @ second
        return found


def _shares_of_parents(children: Floats) -> Floats:
    """By (..., the parent's cohort, the child's)."""
    births = by_two_cohorts(children)
    return divide_or_zero(births, births.sum(axis=-2, keepdims=True))


def _partners(some: Floats, mothers: Floats, fathers: Floats) -> Floats:
    """The fathers of the children of `some` mothers, if the oldest of each sex go together."""
    of_some, of_mothers, of_fathers = (
        np.insert(shares.cumsum(axis=0), 0, 0, axis=0).T for shares in (some, mothers, fathers)
    )
    cumulated = np.array([*map(np.interp, of_fathers, of_mothers, of_some)])
    return np.asarray(np.maximum(np.diff(cumulated), 0).T)


def _by_parity(mothers: Floats, exposure: Floats, chain: ParityChain, rank: int | None) -> Floats:
    """A later sibling needs the mother to live from one birth to the other."""
    first, end = chain.ages[0], chain.ages[-1] + 1
    cohorts, ages = len(mothers), slice(first, end)
    pairs = chain.siblings(rank)
    pairs[1] *= divide_or_zero(exposure[:, None, ages], exposure[:, ages, None])
    # By (order, child's cohort, the sibling's cohort less the child's, from the most negative).
    width = end - first
    by_lag = np.zeros((2, cohorts, 2 * width - 1))
    for age in range(first, min(end, cohorts)):
        own = np.diagonal(mothers, -age)[:, None] * pairs[:, : cohorts - age, age - first]
        by_lag[:, age:, end - 1 - age : end - 1 - age + width] += own
    padded = np.pad(by_lag, [(0, 0), (0, width - 1), (0, 0)])
    return by_two_cohorts(padded)[:, :cohorts, width - 1 :]
