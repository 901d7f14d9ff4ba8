"""Each cohort's births as a chain of parities, which says how they cluster in families.

A step of the chain is a year at most, and has one birth at most. Its risks give back the rates by
rank. With an open last rank, the women of the last parity stay in it and go on having children.
"""

from dataclasses import dataclass

import numpy as np

from intergen.core.arithmetic import divide_or_zero, groups_in_use
from intergen.core.grid import Floats, Integers

_FREQUENCIES = 24  # No family comes near this size.


@dataclass(frozen=True)
class ParityChain:
    risks: Floats  # By (step, parity, cohort).
    women: Floats  # The same: shares at the start of each step.
    ages: Integers  # The age group of each step.
    most_put_off: float  # Births per woman, of one rank in one cohort.

    @classmethod
    def of(cls, rates: Floats, last_is_open: bool, step: float) -> "ParityChain":
        """From `rates` by (rank, cohort, age). Births that no woman can have yet are put off."""
        fertile, parts = groups_in_use(rates), int(np.ceil(step - 1e-9))
        ages = np.repeat(np.arange(min(fertile, default=0), max(fertile, default=0) + 1), parts)
        if not last_is_open:
            rates = np.append(rates, 0 * rates[:1], axis=0)
        risks, women = np.zeros((2, ages.size, *rates.shape[:2]))
        shares, owed = np.zeros((2, *rates.shape[:2]))
        shares[0], most = 1, 0.0
        for position, age in enumerate(ages):
            owed += rates[..., age] / parts
            births = np.minimum(owed, shares)
            risks[position], women[position] = divide_or_zero(births, shares), shares
            owed, shares = owed - births, np.maximum(shares - births + _after_birth(births), 0)
            if position % parts == parts - 1:  # Within an age group, the order of steps is ours.
                most = max(most, owed.max())
        return cls(risks, women, ages, most)

    def siblings(self, rank: int | None) -> Floats:
        """By (older or younger, mother's cohort, her age at the child's birth, at the sibling's).

        They are per child of that `rank`, or of any, whose mother lives on. The ages are those of
        the chain.
        """
        own, births = self._of_rank(rank), self.women * self.risks
        pairs = self._pairs(births)
        older = np.einsum("k,abkc->bac", own, pairs) if rank else None
        younger = (self._pairs(births * own[:, None]) if rank else pairs).sum(axis=2)
        firsts = np.flatnonzero(np.diff(self.ages, prepend=-1))
        children = np.add.reduceat(own @ births, firsts)[:, None]
        orders = np.array([younger.swapaxes(0, 1) if older is None else older, younger])
        if firsts.size < self.ages.size:
            orders = np.add.reduceat(np.add.reduceat(orders, firsts, axis=1), firsts, axis=2)
        return np.moveaxis(divide_or_zero(orders, children), -1, 1)

    def _pairs(self, births: Floats) -> Floats:
        """By (earlier step, later step, parity before the later birth, cohort)."""
        pairs, earlier = np.zeros((len(births), *births.shape)), _after_birth(births)
        for now, risks in enumerate(self.risks):
            again = np.multiply(earlier[:now], risks, out=pairs[:now, now])
            earlier[:now, :-1] -= again[:, :-1]
            earlier[:now, 1:] += again[:, :-1]
        return pairs

    def living(self, alive: Floats, exposure: Floats, rank: int | None) -> tuple[Floats, Floats]:
        """The distributions of a woman's living children, and of a child's living siblings.

        `alive` is the chance that a child born at each (cohort, age) is. The first result is by
        (cohort, number), and the second by (mother's cohort, her age at the birth, number). Both
        come from generating functions at the roots of unity z, forwards and then backwards.
        """
        z = np.exp(-2j * np.pi * np.arange(_FREQUENCIES // 2 + 1) / _FREQUENCIES)[:, None, None]
        marks = [1 + alive[:, age] * (z - 1) for age in self.ages]
        before = [np.broadcast_to(self.women[0] + 0j, (z.size, *self.women.shape[1:]))]
        for risks, mark in zip(self.risks, marks, strict=True):
            births = before[-1] * risks
            before.append(before[-1] - births + _after_birth(births) * mark)

        own, after = self._of_rank(rank), np.ones_like(before[0])
        siblings = np.zeros((alive.shape[1], z.size, len(alive)), complex)
        for position in reversed(range(self.ages.size)):
            age, risks = self.ages[position], self.risks[position]
            having = np.append(after[:, 1:], after[:, -1:], axis=1)
            siblings[age] += own @ (before[position] * risks * having)
            after = after * (1 - risks) + having * risks * marks[position]
            if position and self.ages[position - 1] != age:  # She has to live until then.
                after = 1 + divide_or_zero(exposure[:, age], exposure[:, age - 1]) * (after - 1)
        siblings /= np.where(siblings[:, :1] == 0, np.inf, siblings[:, :1].real)
        children = np.fft.irfft(before[-1].sum(axis=1).T)
        return np.maximum(children, 0), np.maximum(np.fft.irfft(np.moveaxis(siblings, -1, 0)), 0)

    def _of_rank(self, rank: int | None) -> Floats:
        """1 for the parities whose next birth has this rank."""
        parities = np.arange(self.risks.shape[1])
        return np.ones(parities.size) if rank is None else np.asarray(parities == rank - 1, float)


def _after_birth(births: np.ndarray) -> np.ndarray:
    """One parity higher along the last axis but one, where the last parity is open."""
    moved = np.zeros_like(births)
    moved[..., 1:, :] = births[..., :-1, :]
    moved[..., -1, :] += births[..., -1, :]
    return moved
