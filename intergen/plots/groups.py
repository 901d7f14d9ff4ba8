"""The groups along an axis, from their labels. A slice need not start at birth."""

import numpy as np
import xarray as xr

from intergen.core.grid import TOLERANCE, Floats
from intergen.core.wording import describe_labels
from intergen.demography.age_groups import closed_widths
from intergen.errors import InputError


def age_edges(shown: xr.DataArray | xr.Dataset, name: str) -> Floats:
    """The bounds of the age groups. An open last group is drawn as wide as the one before it."""
    ages = shown["age"].values
    return np.append(ages, ages[-1] + closed_widths(shown, name)[-1])


def last_age_is_open(shown: xr.DataArray | xr.Dataset) -> bool:
    return "age_width" in shown.coords and bool(np.isinf(shown["age_width"].values).any())


def even_step(labels: xr.DataArray, name: str) -> float:
    """The length of the periods or groups that start at these sorted labels."""
    spacing = np.diff(labels.values)
    if spacing.size == 0 or np.ptp(spacing) > TOLERANCE * spacing.min():
        raise InputError(
            f"{name}: the width of its groups cannot be told from {labels.name} "
            f"{describe_labels(labels.values)}. Select two or more that follow one another."
        )
    return float(spacing[0])


def state_dimensions(counts: xr.DataArray | xr.Dataset) -> list[str]:
    """The dimensions that count earlier events, such as `u`. They say if their last is open."""
    return [
        str(name)
        for name in counts.coords
        if name in ("u", "v", "w") or "open" in counts[name].attrs
    ]
