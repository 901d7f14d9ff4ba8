"""A History that goes on with its last rates."""

import numpy as np
import xarray as xr

from intergen.core.assumptions import assumptions_of, record
from intergen.core.grid import regular_labels, whole_steps
from intergen.core.wording import describe_span
from intergen.demography.age_groups import age_step
from intergen.errors import InputError


def held_until(history: xr.Dataset, year: float) -> xr.Dataset | None:
    """None, if it has no periods or they reach that year."""
    if "period" not in history.dims:
        return None
    periods, step = history["period"].values, age_step(history["age"].values, "history")
    end = periods[-1] + step
    if (added := -whole_steps(end - year, step)) <= 0:
        return None
    if "cohort" in history.dims or "births" in history:
        raise InputError(
            "history: only rates by period can be held, and it has cohorts or births. Build it "
            "again from the files, with `hold=True`."
        )
    held = history.isel(period=np.arange(periods.size + added).clip(max=periods.size - 1))
    labels = regular_labels(periods[0], step, periods.size + added)
    said = f"The last rates are held for {describe_span(end, labels[-1] + step)}."
    held = held.assign_coords(period=("period", labels, history["period"].attrs))
    return held.assign_attrs(record([*assumptions_of(history), said]))
