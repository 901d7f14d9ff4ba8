"""Times that are rounded down to the year, spread over the year in which they may lie.

At the middle of their year, all births would be a whole number of years before the interview. They
would fall on the very edges of the periods, and count wholly on one side.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from interference.design import Design
from intergen.core.grid import Floats, Integers
from intergen.demography.birth_histories import BirthHistories

# A small sample needs many points for each woman. In a large one, the women share the points out.
MOST_POINTS, POINTS_IN_ALL = 32, 100_000
# Multiples of these fill a square evenly.
_STRIDES = (0.7548776662466927, 0.5698402909980532)
_GOLDEN = 0.6180339887498949


@dataclass(frozen=True)
class Rounding:
    """Which of the woman's own times is rounded down, and which of the births are."""

    own: Literal["age", "age without interview", "born"] | None
    is_age: np.ndarray
    is_rounded: np.ndarray


def spread_histories(
    rounding: Rounding,
    born: Floats,
    interview: Floats,
    weight: Floats,
    factor: Floats,
    cluster: Integers,
    design: Design,
    mother: Integers,
    dates: Floats,
) -> BirthHistories:
    """From the times as they are written. A woman's points stay in her cluster."""
    size = born.size
    oldest = np.zeros(size)  # Her highest age at a birth, of those given as ages.
    np.maximum.at(oldest, mother[rounding.is_age], (dates - born[mother])[rounding.is_age])
    room = interview - born - oldest

    def placed(own: Floats, of_births: Floats) -> BirthHistories:
        """Both are parts of a year, by (point, woman)."""
        points = len(own)
        shift = own * np.minimum(room, 1) if rounding.own == "born" else own * 0
        shift = -own if rounding.own == "age" else shift
        end = interview + own * (rounding.own == "age without interview")
        start = dates + shift[:, mother] * rounding.is_age
        lived = np.clip(end[:, mother] - start, 0, 1) * rounding.is_rounded
        return BirthHistories.of(
            np.ravel(born + shift),
            end.ravel(),
            np.tile(weight / points, points),
            np.tile(factor, points),
            np.tile(cluster, points),
            design,
            np.ravel(mother + size * np.arange(points)[:, None]),
            np.ravel(start + of_births[:, mother] * lived),
        )

    # Women are numbered by what they report, so that the order of the rows does not matter.
    number = np.empty(size)
    reported = (weight, np.bincount(mother, dates - born[mother], size), interview, born)
    number[np.lexsort(reported)] = np.arange(size)
    point = np.arange(np.clip(POINTS_IN_ALL // size, 1, MOST_POINTS))[:, None]
    own = (point + (0.5 + number * _STRIDES[0]) % 1) / point.size
    if rounding.own in ("age", "age without interview"):
        own = _since_birthday(own, np.rint(interview - born).astype(int), room < 0.5)
    middle = np.full((1, size), 0.5)
    spread = placed(own, (0.5 + point * _GOLDEN + number * _STRIDES[1]) % 1)
    return replace(placed(middle, middle), spread=spread)


def _since_birthday(quantile: Floats, age: Integers, has_birth: np.ndarray) -> Floats:
    """The part f of her last age that a woman has lived, which is even among all of that age.

    The longer it is, the likelier a birth in it. So its density is 2 f for the share p who have
    one, and (1 - 2 p f) / (1 - p) for the others.
    """
    share = np.minimum(np.bincount(age, has_birth)[age] / np.bincount(age)[age], 0.5)
    others = 2 * quantile * (1 - share) / (1 + np.sqrt(1 - 4 * share * (1 - share) * quantile))
    return np.where(has_birth, np.sqrt(quantile), others)
