"""One age of a cohort's births by rank, as chances of the next birth at each parity.

The first axis is the rank. `had` is the cohort's births of each rank before this age. The women at
risk are those of the parity at its start, and all who reach it. Where a rank is open, its "chance"
is a number of births for each woman at risk.
"""

import numpy as np

from intergen.core.arithmetic import divide_or_zero
from intergen.core.grid import Floats


def chances_of(births: Floats, had: Floats, last_is_open: bool) -> Floats:
    chances = np.empty(np.broadcast_shapes(births.shape, had.shape))
    for rank, own in enumerate(births):
        repeats = last_is_open and rank == len(had) - 1
        women = _at_risk(rank, births, had, repeats)
        chances[rank] = divide_or_zero(own, np.maximum(women, 0 if repeats else own))
    return chances


def births_at(chances: Floats, factor: Floats, had: Floats, last_is_open: bool) -> Floats:
    """With every risk multiplied by the factor c: a chance q becomes 1 - (1 - q)^c."""
    births = np.empty(had.shape)
    for rank, own in enumerate(chances):
        repeats = last_is_open and rank == len(had) - 1
        women = _at_risk(rank, births, had, repeats)
        births[rank] = (own * factor if repeats else 1 - (1 - own) ** factor) * np.maximum(women, 0)
    return births


def _at_risk(rank: int, births: Floats, had: Floats, repeats: bool) -> Floats:
    """Only the `births` of the rank before are needed."""
    reached = had[rank - 1] + births[rank - 1] if rank else 1
    return np.asarray(reached - had[rank] * (not repeats))
