"""What rates that are level inside wide age groups get wrong about the children had so far.

Level rates at 15-19 give that group about twice the children it has, and the next groups too few
births to come. A cohort that starts from its counted parity would lack the difference for life.
"""

import numpy as np

from intergen.core.grid import TOLERANCE, Floats

_POINTS = 10  # For the mean over an age group.


def smoothing(rates: Floats, bounds: Floats, step: float) -> Floats:
    """To add to cumulated rates, for those of a smooth curve with the same sum in each group.

    `rates` and the result are by the model's age groups, on the last axis. `bounds` are those of
    the groups in which fertility was given.
    """
    from scipy.interpolate import PchipInterpolator  # Slow to import.

    ages = step * (np.arange(rates.shape[-1])[:, None] + (np.arange(_POINTS) + 0.5) / _POINTS)
    passed = np.clip((ages[..., None] - bounds[:-1]) / np.diff(bounds), 0, 1).mean(axis=1)
    sums = np.maximum(rates @ np.linalg.pinv(np.diff(passed, axis=0, prepend=0)).T, 0)
    # A group with no births on each side makes the curve start and end flat.
    knots = np.concatenate([bounds[:1] - 5, bounds, bounds[-1:] + 5])
    cumulated = np.pad(sums, [(0, 0)] * (sums.ndim - 1) + [(2, 1)]).cumsum(axis=-1)
    curve = PchipInterpolator(knots, cumulated, axis=-1)(np.clip(ages, bounds[0], bounds[-1]))
    gaps = curve.mean(axis=-1) - sums @ passed.T
    return np.where(np.abs(gaps) > TOLERANCE, gaps, 0)
