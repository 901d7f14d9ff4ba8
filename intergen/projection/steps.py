"""One period of the cohort-component method, on age groups of which the last is open."""

from dataclasses import dataclass

import numpy as np

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume
from intergen.core.grid import Floats, Labels, regular_labels
from intergen.core.wording import number
from intergen.errors import InputError
from intergen.matrices.window import Window


@dataclass(frozen=True)
class Components:
    """Arrays are by (..., [sex,] period counted backwards, age at the period's end)."""

    ages: Labels
    survival: Floats
    migration: Floats  # Net migrants per survivor.
    early: Floats  # Births of both sexes per woman of the cohort at the start of the period,
    late: Floats  # and per woman at its end.
    sex_shares: Floats  # By (..., sex, period).

    @classmethod
    def of(cls, window: Window, open_from: int, sexes: int) -> "Components":
        """The window's rates, with everyone from the group `open_from` on in one group."""
        if window.fertile_groups.size and window.fertile_groups[-1] > open_from:
            raise InputError(
                f"{window.name}: there are births beyond age {number(open_from * window.step)}, "
                "where the open group starts. Give the population in closed groups up to the end "
                "of childbearing."
            )
        shape = (*window.batch.shape, window.depth, open_from + 1)

        def regrouped(surface: Floats, beyond: float | None = 0.0) -> Floats:
            last = surface[..., -1:] if beyond is None else np.zeros_like(surface[..., -1:])
            return np.broadcast_to(np.append(surface, last, axis=-1)[..., : shape[-1]], shape)

        def migration(prefix: str) -> Floats:
            keys = [key for key in (f"{prefix}migration", "migration") if key in window.history]
            return regrouped(window.surface(keys[0]), None) if keys else np.zeros(shape)

        prefixes = ("", "male_")[:sexes]
        boys = np.broadcast_to(window.surface("sex_ratio")[..., 0], shape[:-1])
        return cls(
            regular_labels(0, window.step, open_from + 1),
            np.stack(
                [np.broadcast_to(_survival(window, p, open_from), shape) for p in prefixes], -3
            ),
            np.stack([migration(prefix) for prefix in prefixes], axis=-3),
            regrouped(window.lived_fertility * window.early_share),
            regrouped(window.lived_fertility * (1 - window.early_share)),
            np.stack([1 / (1 + boys), boys / (1 + boys)][:sexes], axis=-2),
        )

    def births(self, period: int, start: Floats, end: Floats, kept: Floats) -> Floats:
        """From the women at both ends of the period, without the girls born in it.

        With a long step, the `kept` of each girl born are mothers by its end too.
        """
        late = self.late[..., period, :]
        born = np.vecdot(self.early[..., period, :], start) + np.vecdot(late, end)
        return np.asarray(born / (1 - late[..., 0] * self.sex_shares[..., 0, period] * kept))


def aged(people: Floats) -> Floats:
    """One group older along the last axis, where the last is open."""
    older = np.zeros_like(people)
    older[..., 1:] = people[..., :-1]
    older[..., -1] += people[..., -1]
    return older


def _survival(window: Window, prefix: str, open_from: int) -> Floats:
    """The last two groups both survive by T[a + 1] / T[a], from the life table of the period."""
    ratios = window.surface(f"{prefix}survival")
    if f"{prefix}open_survival" in window.history:
        beyond = window.surface(f"{prefix}open_survival")[..., 0]
        oldest = window.ages.size * window.step
        own = window.history[f"{prefix}open_survival"].attrs.get("from_age", oldest)
        if abs(own - oldest) > window.step / 2:
            raise InputError(
                f"{window.name}: its ages stop at {number(oldest)}, but its open group is that of "
                f"{number(own)}+. Use it uncut, or build it with `oldest_age={number(oldest)}`."
            )
    else:
        beyond = ratios[..., -1]
        assume("Beyond the oldest age, the last survival ratio goes on.")
    for group in range(ratios.shape[-1] - 1, open_from - 1, -1):
        beyond = divide_or_zero(ratios[..., group] + 0 * beyond, 1 - beyond + ratios[..., group])
    closed, beyond = np.broadcast_arrays(ratios[..., :open_from], beyond[..., None])
    return np.append(closed, beyond[..., :1], axis=-1)
