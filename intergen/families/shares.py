"""Parity at each date, from fertility alone."""

import numpy as np
import xarray as xr

from intergen.core.assumptions import inherit
from intergen.core.grid import whole_steps
from intergen.core.results import returns
from intergen.core.validators import AnyTable, source_name
from intergen.demography.ranks import require_ranks
from intergen.history.from_rates import from_rates
from intergen.matrices.window import open_window, require_room_for_squares
from intergen.solve.past_parity import PAST_PARITY, past_parity


@returns(PAST_PARITY)
def parity_shares(
    fertility: xr.Dataset | AnyTable, year: float | None = None, *, backfill: bool = False
) -> xr.Dataset:
    """The share of women at each parity, by age and date. It needs no mortality.

    Args:
        fertility: rates by `rank`, as in `from_rates` or from `infer_parity`, or a History with
            ranks. Any batch is carried through.
        year: the one date to give; by default the end of every period.
        backfill: hold the first rates for the years before they start. Without it, parity is
            missing for the women who had children then.

    Returns:
        A Dataset of `parity_share` (year, age, parity), which adds up to 1 within each age, and
        `parity_held` (year, age), true for the cohorts that rest on rates held from other years.
        Constant rates with no `year` give no date.

    Example:
        >>> import intergen
        >>> shares = intergen.parity_shares(intergen.load_example("ranks"), 2020)["parity_share"]
        >>> print(f"{shares.sel(year=2020, age=50, parity=0):.0%} are childless at 50")
        10% are childless at 50
    """
    require_ranks(fertility, source_name(fertility, "fertility"))
    history = fertility
    if not isinstance(history, xr.Dataset):
        history = from_rates(history, None, year=year, sex_ratio=1.0, backfill=backfill)
        inherit(history)
    window = open_window(history, year, whole=True)
    require_room_for_squares(window, 8 * window.history.sizes["rank"])
    first = window.year
    if year is None and window.dated:
        own = window.history.attrs.get("fertility_years", [-np.inf])[0]
        first = min(max(window.first_date, own) + window.step, first)
    result = past_parity(window, whole_steps(window.year - first, window.step), backfill)
    result = result.assign_coords(age_width=("age", np.full(window.ages.size, window.step)))
    return result if window.date is not None else result.isel(year=0, drop=True)
