"""A survey's rates per woman at risk, as rates per woman of any parity.

In a sample's small cells, or in five-year groups, a rate times its width can pass 2. The rule of
the fertility tables would then take more women from a parity than it has. So each rate is taken
as a constant risk in its cell, and cohorts are followed through the cells in short steps.
"""

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume
from intergen.core.grid import on_grid
from intergen.demography import ranks
from intergen.demography.age_groups import closed_widths
from intergen.demography.lexis import TRIANGLES
from intergen.demography.risk_chain import SHORT_STEP, births_by_triangle, with_nearest_held
from intergen.demography.time_series import period_series


def is_cut_by_an_age_limit(known: xr.DataArray) -> bool:
    """In a survey's rates, each age starts in the year in which its oldest women reach it."""
    if "period" not in known.dims or known.sizes["age"] < 3:
        return False
    known = known.all({*known.dims} - {"period", "age"})
    starts, ages = known["period"].where(known).min("period").values, known["age"].values
    return bool(np.all(np.diff(starts) >= 0) and starts[-1] - starts[0] >= np.ptp(ages) / 2)


def from_sample(rates: xr.DataArray, name: str, for_the_model: bool) -> xr.DataArray | None:
    """None, unless these are a survey's rates, for a run of periods.

    `for_the_model`, the cells are squares, and come as Lexis triangles, which keep each cohort's
    births apart. The missing cells then have the births that the nearest risks would give.
    """
    is_covered = rates.notnull().any("rank")
    if not is_cut_by_an_age_limit(is_covered):
        return None
    widths = closed_widths(rates, name)
    period = period_series(rates, widths, name, None).period_width
    if not on_grid([*widths, period], SHORT_STEP) or np.any(np.diff(rates["period"]) != period):
        return None
    assume(
        f"{name}: each rate is a constant risk in its cell. It is 0 where no woman of the sample "
        "had that parity."
    )
    risks = rates.fillna(0).where(is_covered).transpose(..., "period", "age", "rank")
    # The cells at the sample's edges hold some cohorts that are older or younger than it.
    births = births_by_triangle(
        with_nearest_held(risks.values)[None], widths, period, ranks.is_open(rates)
    )
    found = xr.concat([risks.copy(data=one) for one in births], "triangle")
    found = found.assign_coords(triangle=TRIANGLES) if for_the_model else found.mean("triangle")
    found = found.where(is_covered | for_the_model).assign_attrs(rates.attrs)
    return found.assign_coords(rank=rates["rank"]).transpose("rank", ...)
