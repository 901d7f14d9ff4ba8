"""The relative risks of a birth by parity, and their fit to women by children ever born."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from intergen.core.grid import Floats
from intergen.inverse.parity.census import Group
from intergen.inverse.parity.chain import follow
from intergen.inverse.parity.lifelines import Lifelines

# The parities that have risks of their own. Those in between are interpolated.
_KNOTS = (0, 1, 2, 3, 4, 6, 9, 13)
# A census tells most about the births of this many years before it, and its oldest women about
# those of this many. Where births come under control, the risks change much between the two.
_LAG, _EARLIEST = 10, 50
# Standard deviations that hold what a census leaves open: of the step from one parity to the next
# in level, slope and curvature, and of the change in level over ten years.
_PRIOR, _DRIFT = (2.0, 1.0, 0.3), 0.2
_MISFIT = 0.01  # Of the square root of a share. Larger misfits count for less than their square.


@dataclass(frozen=True)
class Risks:
    """log w = level(date) + slope z + curvature z^2, with z = (age - 30) / 10.

    `steps` are by (..., term, knot): the differences from each knot of parity to the next, in
    level, slope and curvature, and then in the change of level from each of `dates` to the next.
    """

    steps: Floats
    highest: int  # The open parity.
    dates: tuple[float, ...] = ()

    def at(self, ages: Floats, dates: Floats) -> Floats:
        """By (age, parity, ..., cohort), for `dates` by (age, cohort)."""
        z = np.broadcast_to((np.clip(ages, 15, 45)[:, None] - 30) / 10, dates.shape)
        spans = pairwise(self.dates)
        terms = np.stack([z**0, z, z**2, *(np.interp(dates, span, (0, 1)) for span in spans)], 1)
        knots = _KNOTS[: self.steps.shape[-1] + 1]
        parities = np.arange(self.highest + 1)
        ramps = [np.interp(parities, span, (0, 1)) for span in pairwise(knots)]
        by_parity = np.moveaxis(self.steps @ np.array(ramps), -1, 0)
        logarithms = by_parity.reshape(-1, terms.shape[1]) @ terms
        risks: Floats = np.exp(np.clip(logarithms, -20, 20))
        return risks.reshape(ages.size, *by_parity.shape[:-1], -1)


# From scripts/fit_parity_risks.py, on the Human Fertility Database's 16 countries.
DEFAULT_RISKS = Risks(
    np.array(
        [
            [-0.039, -1.065, 0.182, -0.268],
            [-0.417, -0.989, -0.214, 0.61],
            [0.143, 0.149, -0.007, 0.014],
        ]
    ),
    highest=4,
)
DEFAULT_ERROR = 12  # In points, for the median country when it is left out of the fit.


class Comparison:
    """One population's counted groups, and the cohorts that they hold."""

    def __init__(self, lifelines: Lifelines, groups: Sequence[Group]) -> None:
        from scipy.sparse import csr_array  # Slow to import.

        places = [lifelines.places(group.date, group.age, group.width) for group in groups]
        rows = np.repeat(np.arange(len(groups)), [place[0].size for place in places])
        ages, cohorts, weights = (np.concatenate(part) for part in zip(*places, strict=True))
        used, cohorts = np.unique(cohorts, return_inverse=True)
        self.ages, self.dates = lifelines.ages, lifelines.dates[:, used]
        self.births = lifelines.births.sum(axis=0)[:, used]
        self.means = csr_array(
            (weights, (rows, ages * used.size + cohorts)), shape=(len(groups), self.births.size)
        )
        self.observed = np.array([group.shares for group in groups])
        self.children = self.means @ self.births.cumsum(axis=0).ravel()
        held = (lifelines.births * lifelines.held).sum(axis=0)[:, used].cumsum(axis=0)
        self.held_share = self.means @ held.ravel() / np.maximum(self.children, 1e-12)
        # Held rates are a guess, so the cohorts that rest on them have less say.
        widths = np.array([group.width for group in groups])
        self.weights = widths * (1 - 0.9 * self.held_share)

    def expected(self, risks: Risks) -> Floats:
        """By (..., group, parity)."""
        shares = np.moveaxis(follow(self.births, risks.at(self.ages, self.dates))[0], -1, 1)
        means: Floats = self.means @ shares.reshape(self.births.size, -1)
        return np.moveaxis(means.reshape(-1, *shares.shape[2:]), (0, 1), (-2, -1))

    def dissimilarity(self, risks: Risks) -> Floats:
        """Of each group, in points."""
        return np.asarray(50 * np.abs(self.expected(risks) - self.observed).sum(axis=-1))

    def misfits(self, risks: Risks) -> Floats:
        """On the scale of square roots, where small shares are about as sure as large ones."""
        gaps = (np.sqrt(self.expected(risks) + 0.01) - np.sqrt(self.observed + 0.01)) / _MISFIT
        robust = gaps * np.sqrt(2 / (1 + np.sqrt(1 + gaps**2))) * np.sqrt(self.weights)[:, None]
        return np.asarray(robust.reshape(*robust.shape[:-2], -1))


def fit_risks(
    comparisons: Sequence[Comparison],
    census_dates: Sequence[float] = (),
    timing: Risks | None = None,
) -> Risks:
    """By penalised least squares. The levels change up to the first date, and between the dates.

    The slopes and curvatures of any `timing` are kept as they are.
    """
    from scipy.optimize import least_squares  # Slow to import.

    highest = comparisons[0].observed.shape[-1] - 1
    counted = sorted({*census_dates})
    dates = (*(date - _EARLIEST for date in counted[:1]), *(date - _LAG for date in counted))
    deviations = np.array([*_PRIOR, *(_DRIFT * np.sqrt(np.diff(dates) / 10))])[:, None]
    shape = (deviations.size, sum(knot <= highest for knot in _KNOTS) - 1)
    start = timing or Risks(np.zeros(shape), highest, dates)
    if timing:
        deviations[1:] = 0

    def risks(scaled: Floats) -> Risks:
        return replace(
            start, steps=start.steps + scaled.reshape(*scaled.shape[:-1], *shape) * deviations
        )

    def misfits(scaled: Floats) -> Floats:
        return np.concatenate([*(one.misfits(risks(scaled)) for one in comparisons), scaled], -1)

    def slopes(scaled: Floats) -> Floats:
        trials = misfits(scaled + 1e-5 * np.eye(scaled.size + 1, scaled.size))
        return np.asarray((trials[:-1] - trials[-1]).T / 1e-5)

    return risks(
        least_squares(misfits, np.zeros(start.steps.size), slopes, ftol=1e-4, max_nfev=100).x
    )
