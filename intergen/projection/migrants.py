"""The children who move with their mothers."""

from dataclasses import replace

import numpy as np

from intergen.core.assumptions import assume
from intergen.core.grid import Floats
from intergen.demography.cohort_component import ChildrenBrought, Components, Moves
from intergen.demography.migrant_numbers import Grid
from intergen.matrices.coefficients import groups_under
from intergen.matrices.window import Window

DEPENDENT_UNTIL = 15


def with_children_brought(
    window: Window, grid: Grid, rates: Components, moves: Moves
) -> tuple[Components, Moves, ChildrenBrought]:
    """The rates and the migrants without those under 15, and what takes their place."""
    dependants = min(groups_under(window, DEPENDENT_UNTIL), grid.groups - 1)
    if window.dated and grid.first - DEPENDENT_UNTIL < window.first_date:
        assume("The first rates stand for the earlier births of migrant women.")

    def children(period: int, women: Floats) -> Floats:
        brought = _living_children(window, grid.periods - 1 - period, women, dependants)
        brought[..., 0] = 0  # These are among the period's births.
        padding = [(0, 0)] * (brought.ndim - 1) + [(0, grid.groups - dependants)]
        return np.pad(brought[..., : len(grid.sexes), :], padding)

    on_their_own = np.arange(grid.groups) >= dependants
    adults = replace(rates, migration=rates.migration * on_their_own)
    return adults, moves.times(on_their_own.astype(float)), children


def _living_children(window: Window, period: int, women: Floats, groups: int) -> Floats:
    """The living children of `women`, by (..., sex, age) for the first `groups` ages."""
    shape = (*window.batch.shape, window.depth, window.ages.size)
    fertility = np.broadcast_to(window.lived_fertility, shape)
    boys = np.broadcast_to(window.surface("sex_ratio"), shape)[..., period : period + groups, 0]
    born = np.zeros((*women.shape[:-1], groups))
    for age in range(groups):
        mothers = women[..., age : window.ages.size]
        born[..., age] = np.vecdot(fertility[..., period + age, : mothers.shape[-1]], mothers)
    alive = window.closed.alive_by_sex
    alive = alive[..., min(period, alive.shape[-2] - 1), :groups]
    return np.asarray(np.stack([born, born * boys], axis=-2) / (1 + boys[..., None, :]) * alive)
