"""How the risk of a birth depends on the time since the last one."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from intergen.core.grid import Floats
from intergen.core.validators import require_choice
from intergen.core.wording import number
from intergen.errors import InputError

Curve = Callable[[Floats], Floats]


@dataclass(frozen=True)
class SpacingCurve:
    """How the risk of the next birth depends on the years since the last one.

    It rises from 0 to 1, and then falls towards a plateau: a bell in the logarithm of the years.
    The defaults are fitted on the US survey NSFG 2002. Call it with years to get the relative
    risks.

    Args:
        peak: the years after a birth at which the risk is highest.
        rise, fall: the widths of the bell before and after the peak, as standard deviations of the
            logarithm.
        plateau: the risk long afterwards, as a share of the highest.

    Example:
        >>> import intergen
        >>> float(intergen.SpacingCurve(peak=3)(3))
        1.0
    """

    peak: float = 2.26
    rise: float = 0.60
    fall: float = 0.89
    plateau: float = 0.07

    def __post_init__(self) -> None:
        widths = (self.peak, self.rise, self.fall)
        if not (all(0 < width < math.inf for width in widths) and 0 <= self.plateau < math.inf):
            raise InputError(
                f"{self} is not a curve. Give a peak, a rise and a fall above 0, and a plateau of "
                "0 or more."
            )

    def __call__(self, years: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            distance = np.log(np.asarray(years) / self.peak)
        bell = np.exp(-((distance / np.where(distance < 0, self.rise, self.fall)) ** 2) / 2)
        return np.where(distance < 0, bell, self.plateau + (1 - self.plateau) * bell)


def curve_of(method: str, curve: Curve | None, methods: tuple[str, ...]) -> Curve:
    require_choice("method", method, methods)
    if method == "spacing":
        return SpacingCurve() if curve is None else curve
    if curve is not None:
        raise InputError(
            f'The {method} method has no curve. Leave the curve out, or pass `method="spacing"`.'
        )
    return np.ones_like


def risk_by_groups(curve: Curve, step: float, groups: int) -> Floats:
    """k[d]: the curve's mean over two births whose age groups are d apart, at most 1.

    Both births are spread evenly over their groups, so the duration has a triangular density.
    For d = 0 only half of it is positive: a new mother is exposed for half of the group.
    """
    points = 24 * math.ceil(step)
    offsets = (np.arange(-points, points) + 0.5) / points
    years = step * np.add.outer(np.arange(groups), offsets, dtype=float)
    risk = np.zeros_like(years)
    risk[years > 0] = curve(years[years > 0])
    for duration in years[~(np.isfinite(risk) & (risk >= 0))][:1]:
        raise InputError(
            f"curve: it is negative or not finite at {number(round(duration, 2))} years. "
            "Give a relative risk of 0 or more at every duration."
        )
    mean = risk @ (1 - np.abs(offsets))
    if not mean.any():
        raise InputError("curve: it is 0 at every duration. Give it a risk above 0 somewhere.")
    # A risk this small would need a c beyond floating point.
    return np.where(mean > 1e-30 * mean.max(), mean / mean.max(), 0.0)
