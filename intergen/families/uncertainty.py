"""Intervals for the age and parity structure, from random histories."""

import math
import warnings

import numpy as np
import xarray as xr

from intergen.core.assumptions import inherit
from intergen.core.memory import require_memory
from intergen.core.results import Meaning, returns
from intergen.core.threads import Progress
from intergen.demography import ranks
from intergen.errors import InputError, ModelWarning
from intergen.history.draws import Errors, in_runs
from intergen.matrices.coefficients import View
from intergen.matrices.window import open_window, require_room_for_squares
from intergen.solve.living_cohorts import Cohorts
from intergen.solve.reconstruction import Closure, reconstruct

_CELLS_AT_ONCE = 2_500_000  # Larger arrays get new pages from the system for every run.
VARIABLES = {
    f"{key}_{bound}": Meaning(f"{bound} bound of the {what}", "1")
    for bound in ("lower", "upper")
    for key, what in {
        "share": "share of all women",
        "root": "dominant root",
        "parity_share": "share of the women of each age who have this parity",
    }.items()
}


@returns(VARIABLES)
def uncertainty(
    history: xr.Dataset,
    year: float | None = None,
    closure: Closure = "calendar",
    view: View = "period",
    *,
    draws: int = 500,
    seed: int = 0,
    errors: Errors | None = None,
    confidence: float = 0.95,
    split_age: float | None = None,
    backfill: bool = False,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Intervals for the age structure, and for parity, under random errors in the rates.

    The histories of `draw_histories` are solved a few at a time.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        year: the date, as the year that starts on it; by default the end of the History.
        closure, view, split_age: how the age structure is solved, as in `reconstruct`.
        draws: how many random histories.
        seed: of the random numbers. The same seed gives the same intervals.
        errors: their sizes; by default `Errors()`.
        confidence: the share of the draws that lie inside each interval.
        backfill: hold the History's first rates for the years before it starts.
        progress: a function that is told, as work goes on, how many of how many are done.

    Returns:
        `share_lower` and `share_upper` (age); the same for `root`, unless the closure is "renewal";
        and, with ranks, for `parity_share` (age, parity), within each age.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("dionne")
        >>> band = intergen.uncertainty(history, draws=200)
        >>> bool(band["root_lower"] < 1.00033 < band["root_upper"])
        True
    """
    if not 0 < confidence < 1 or draws < 2:
        raise InputError("Give a `confidence=` between 0 and 1, and `draws=` of 2 or more.")
    window = open_window(history, year, whole=True)
    require_room_for_squares(window, 10 * window.history.sizes.get("rank", 1))
    values = math.prod(window.shape) * window.ages.size * (1 + window.history.sizes.get("rank", 0))
    require_memory(24 * draws * values, f"The results of {draws:,} draws", "Pass fewer `draws=`.")
    at_once = max(_CELLS_AT_ONCE // (values * window.depth), 1)
    periods = slice(None)
    if closure != "renewal" and {"period", "cohort", "rank"} & {*window.history.dims} == {"period"}:
        end = int((window.history["period"] < window.year - window.step / 2).sum())
        periods = slice(max(end - window.ages.size, 0), end)  # A root needs only a lifetime.
    parts, done = [], 0
    for drawn in in_runs(window.history, draws, at_once, seed, errors, periods):
        with warnings.catch_warnings():
            if done:  # The first draws have given the same warnings.
                warnings.simplefilter("ignore", ModelWarning)
            result = reconstruct(drawn, year, closure, view, split_age=split_age, backfill=backfill)
        parts.append(result[[key for key in ("share", "root") if key in result]])
        if "rank" in drawn.dims:
            parts[-1]["parity_share"] = _parity_shares(drawn, year)
        done += drawn.sizes["draw"]
        if progress:
            progress(done, draws)
    every = xr.concat(parts, "draw", data_vars="all", coords="minimal", compat="override")
    bounds = every.quantile([(1 - confidence) / 2, (1 + confidence) / 2], "draw", skipna=False)
    intervals = {
        f"{key}_{bound}": bounds[key].isel(quantile=position, drop=True)
        for key in every
        for position, bound in enumerate(("lower", "upper"))
    }
    attrs = {"draws": draws, "seed": seed, "confidence": confidence}
    labelled = xr.Dataset(intervals).assign_coords(every.drop_vars("draw").coords)
    inherit(result)
    return labelled.assign_attrs(attrs)


def _parity_shares(history: xr.Dataset, year: float | None) -> xr.DataArray:
    window, last_is_open = open_window(history, year), ranks.is_open(history)
    cumulated = Cohorts(window, np.ones(window.ages.size), {}).rates_by_rank.sum(axis=-1)
    shares = window.labelled(ranks.parity_shares(cumulated.mT, last_is_open), "age", "parity")
    return shares.assign_coords(
        parity=ranks.counted("parity", 0, shares.shape[-1] - 1, last_is_open)
    )
