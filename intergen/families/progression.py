"""From one birth to the next: the model behind the `markov` and `spacing` methods.

A woman whose last birth was d age groups ago has her next with probability 1 - exp(-c k[d]). The
relative risk k is given, and c is solved at each age and rank so that the births equal the rate.
"""

from dataclasses import dataclass

import numpy as np

from intergen.core.arithmetic import divide_or_zero
from intergen.core.grid import Floats


@dataclass(frozen=True)
class Progression:
    """The births of K ranks, and the way from each to the next.

    `births[..., r, a]` are those of rank r + 1 at age a. `next_birth[..., r, a, b]` is the chance
    that one of them is followed by another at age b. If the last rank is open, the last of these
    K - 1 matrices serves for all the births from rank K - 1 on.
    """

    births: Floats
    next_birth: Floats
    last_is_open: bool

    @property
    def mothers(self) -> Floats:
        """`births`, with only rank K itself in an open rank K+."""
        return self.descent_of(self.births[..., 0, :])

    def descent_of(self, first_births: Floats) -> Floats:
        """The births by (..., rank, age) of the women who have these first births."""
        births = [first_births]
        for matrix in np.moveaxis(self.next_birth, -3, 0):
            births.append((births[-1][..., None, :] @ matrix)[..., 0, :])
        return np.stack(births, axis=-2)

    def with_higher_ranks(self, births: Floats) -> Floats:
        """Add to rank K the births that follow it, if it is open: x (I - T)^-1."""
        if not self.last_is_open:
            return births
        system = np.eye(births.shape[-1]) - self.next_birth[..., -1, :, :].mT
        last = np.linalg.solve(system, births[..., -1, :, None]).mT
        return np.concatenate([births[..., :-1, :], last], axis=-2)

    def final_parity(self) -> Floats:
        """By (..., parity, rank, age): the chance that a birth's mother ends at each parity."""
        ranks, ages = self.births.shape[-2:]
        chance = np.zeros((*self.births.shape[:-2], ranks, ranks, ages))
        chance[..., -1, -1, :] = 1
        for rank in range(ranks - 2, -1, -1):
            matrix = self.next_birth[..., rank, :, :]
            chance[..., rank, :] = chance[..., rank + 1, :] @ matrix.mT
            chance[..., rank, rank, :] = np.maximum(1 - matrix.sum(axis=-1), 0)
        return chance


def fit_progression(rates: Floats, risk: Floats, last_is_open: bool) -> Progression:
    """Solve for c, given `rates` by (..., rank, age) and the relative `risk` k by duration.

    Births for which no woman is available wait for the first age at which there is one.
    """
    ranks, ages = rates.shape[-2:]
    births = np.zeros_like(rates)
    births[..., 0, :] = np.diff(np.minimum(rates[..., 0, :].cumsum(axis=-1), 1), prepend=0)
    next_birth = np.zeros((*rates.shape[:-2], ranks - 1, ages, ages))
    for r in range(ranks - 1):
        renewed = last_is_open and r == ranks - 2  # A birth leaves the woman in the same pool.
        entered = births[..., r, :].copy()
        waiting, due = entered.copy(), np.zeros(rates.shape[:-2])
        for b in range(ages):
            due = due + rates[..., r + 1, b]
            pool, k = waiting[..., : b + 1].copy(), risk[b::-1]
            if renewed:
                pool[..., b] += due * (pool.sum(axis=-1) > 0)
            chance = birth_chances(pool, k, due)
            born = np.vecdot(pool, chance)
            if renewed:
                entered[..., b] += born
                waiting[..., b] += born
            next_birth[..., r, : b + 1, b] = waiting[..., : b + 1] * chance
            waiting[..., : b + 1] *= 1 - chance
            births[..., r + 1, b], due = born, np.maximum(due - born, 0)
        next_birth[..., r, :, :] = divide_or_zero(next_birth[..., r, :, :], entered[..., None])
    return Progression(births, next_birth, last_is_open)


def birth_chances(women: Floats, k: Floats, births: Floats) -> Floats:
    """p = 1 - exp(-c k) such that sum women p = births, or p = 1 if there are too few women.

    The logarithm of the women left is convex and falling in c, so Newton's method rises to the
    root from c = 0, and is fast even when nearly all of them must give birth.
    """
    exposed = women * (k > 0)
    available = exposed.sum(axis=-1)
    everyone = births >= available * (1 - 1e-13)
    exposed = np.where(everyone[..., None], 1.0, exposed)
    target = np.where(everyone, k.shape[-1], available - births)
    c = np.zeros_like(target)
    for _ in range(100):
        left = exposed * np.exp(-c[..., None] * k)
        total = left.sum(axis=-1)
        gap = np.log(total / target)
        if np.all(gap < 1e-15):
            break
        c = c + divide_or_zero(np.maximum(gap, 0) * total, np.vecdot(left, k))
    return np.where(
        everyone[..., None], (k > 0) & (births > 0)[..., None], -np.expm1(-c[..., None] * k)
    )
