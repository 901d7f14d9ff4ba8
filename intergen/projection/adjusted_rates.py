"""Schedules of fertility and survival, bent to a given level. Where that is missing, they stay."""

import numpy as np

from intergen.core.arithmetic import bisect, divide_or_zero, groups_in_use
from intergen.core.grid import Floats, Labels
from intergen.demography.model_life_tables import LONGEST_LIFE, SHORTEST_LIFE, log_rates
from intergen.demography.parity_chances import births_at, chances_of
from intergen.projection.indicators import life_expectancy, mean_age_of_mothers

# Per year of age. It moves a usual schedule by about ten years, and leaves it very lopsided.
_STEEPEST_TILT = 0.4
# Even the oldest ages change by this share of the mean change, so that any level can be reached.
_LEAST_CHANGE = 0.15


def with_mean_age(fertility: Floats, ages: Labels, wanted: Floats) -> Floats:
    """f exp(k a), scaled back to each rank's total. `fertility` is by (..., rank, age)."""

    def tilted(k: Floats) -> Floats:
        rates = fertility * np.exp(k[..., None, None] * (ages - 30))
        return np.asarray(rates * divide_or_zero(fertility.sum(-1), rates.sum(-1))[..., None])

    def reached(k: Floats) -> Floats:
        return mean_age_of_mothers(tilted(k).sum(axis=-2), ages)

    k = bisect(reached, wanted, -_STEEPEST_TILT, _STEEPEST_TILT)
    return tilted(np.where(np.isnan(wanted), 0, k))


def shared_among_ranks(
    given: Floats,
    bent: Floats,
    last_is_open: bool,
    retimed: Floats | None = None,
    counted: tuple[int, Floats] | None = None,
) -> Floats:
    """The births of `bent`, with ranks as if every parity's risk in `given` had changed alike.

    Both are by (..., period, rank, age). Scaling each rank's rate instead would leave half of all
    women childless when total fertility halves. With `retimed`, the risks are those of women who
    always had that timing: its own rates would give the cohorts in between two first births.

    `counted` is a period, and the shares by (..., rank, age) who had had each rank at its start.
    """
    given, bent, retimed = (
        np.moveaxis(one, (-1, -2), (0, 1))
        for one in np.broadcast_arrays(given, bent, given if retimed is None else retimed)
    )
    is_bent = ~np.isclose(bent, given, 1e-12, 0).all(axis=(0, 1))
    found, (had, has, moved) = bent.copy(), np.zeros((3, *given.shape[1:]))
    for age in range(max(groups_in_use(np.moveaxis(given, 0, -1)), default=-1) + 1):
        # The first period's cohorts lived through its own rates.
        had[..., 1:], has[..., 1:] = had[..., :-1].copy(), has[..., :-1].copy()
        if counted and age:
            period, reached = counted[0], np.moveaxis(counted[1][..., age - 1], -1, 0)
            for births in (had[..., period], has[..., period]):
                births[: len(reached)] = reached
                np.minimum(births[len(reached) :], reached[-1], out=births[len(reached) :])
        if (total := bent[age].sum(axis=0)).any():
            chances = chances_of(retimed[age], had + moved, last_is_open)
            births = _adding_up_to(total, chances, has, last_is_open)
            found[age] = np.where(is_bent & births.any(axis=0), births, bent[age])
        had, has, moved = had + given[age], has + found[age], moved + retimed[age] - given[age]
    return np.moveaxis(found, (0, 1), (-1, -2))


def _adding_up_to(total: Floats, chances: Floats, had: Floats, last_is_open: bool) -> Floats:
    def born(logarithm: Floats) -> Floats:
        return births_at(chances, np.exp(logarithm), had, last_is_open)

    births = born(bisect(lambda logarithm: born(logarithm).sum(axis=0), total, -8, 8))
    return np.asarray(births * divide_or_zero(total, births.sum(axis=0)))


def with_life_expectancy(survival: Floats, step: float, wanted: Floats, sex: str) -> Floats:
    """s ** exp(-k b). b is how the model life tables' log rates fall between the two levels."""
    present = life_expectancy(survival, step)
    levels = np.nan_to_num([present, np.where(np.isnan(wanted), present, wanted)], nan=LONGEST_LIFE)
    low, high = np.sort(np.clip(levels, SHORTEST_LIFE, LONGEST_LIFE), axis=0)
    fall = log_rates(low - 1, sex) - log_rates(high + 1, sex)
    b = fall[..., np.minimum(step * np.arange(survival.shape[-1]), fall.shape[-1] - 1).astype(int)]
    b = np.maximum(b / b.mean(axis=-1, keepdims=True), _LEAST_CHANGE)

    def bent(k: Floats) -> Floats:
        return np.asarray(survival ** np.exp(-k[..., None] * b))

    k = bisect(lambda k: life_expectancy(bent(k), step), wanted, -8, 8)
    return bent(np.where(np.isnan(wanted), 0, k))
