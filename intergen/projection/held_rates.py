"""Which cells of a back-projection rest on rates that were held from other years."""

import numpy as np

from intergen.core.assumptions import assume
from intergen.core.grid import Floats, Labels
from intergen.core.wording import number
from intergen.matrices.window import Window


def rests_on_held_rates(window: Window, dates: Labels, source: np.ndarray) -> np.ndarray:
    """By (..., date, age), as `source` is.

    Inverse survival needs the survival between a cell's date and the census. Ascendance also needs
    fertility and survival from the start of the cohort's childbearing.
    """
    step, fertile = window.step, window.fertile_groups
    date = dates[:, None]
    needed = window.oldest_cohort if np.any(source == "ascendance") else dates[0]
    survival, fertility = (_own_years(window, key, needed) for key in ("survival", "fertility"))
    born = date - window.ages - step
    first, end = (
        born + step * age for age in (min(fertile, default=0), max(fertile, default=0) + 1)
    )

    def outside(years: tuple[float, float], first: Floats, end: Floats | float) -> np.ndarray:
        return (first < years[0] - step / 2) | (end > years[1] + step / 2)

    carried = outside(survival, date, window.year)
    traced = outside(survival, first, window.year) | outside(
        fertility, first, np.minimum(end, window.year)
    )
    return np.asarray(
        ((source == "survival") & carried) | ((source == "ascendance") & (carried | traced))
    )


def _own_years(window: Window, kind: str, needed: float) -> tuple[float, float]:
    """The dates between which a History's "fertility" or "survival" is not held."""
    first, end = window.history.attrs.get(f"{kind}_years", (-np.inf, np.inf))
    keys = ("reproduction", "calendar") if kind == "fertility" else ("survival", "migration")
    if "period" not in map(window.times.get, keys):
        if "cohort" not in map(window.times.get, keys):
            return -np.inf, np.inf
        youngest = window.step * min(window.fertile_groups, default=0)
        return window.labels["cohort"][0] + youngest, np.inf
    starts, ends = window.labels["period"][[0, -1]] + [0, window.step]
    if -np.inf < first < starts - window.step and needed < starts:
        assume(
            f"{window.name}: its {kind} of {number(starts)} is held for earlier years, though the "
            f"rates go back to {number(first)}. Build it with `start={number(needed)}` and "
            "`backfill=True` to use them."
        )
    return max(first, starts), min(end, ends)
