"""The parity of each cohort at the dates before a reference date, from the rates by rank."""

from dataclasses import replace

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Integers, regular_labels
from intergen.core.results import Meaning
from intergen.core.wording import describe_labels, number
from intergen.demography import ranks
from intergen.demography.shear import periods_to_cohorts
from intergen.matrices.window import Window

PAST_PARITY = {
    "parity_share": Meaning("share of the women of each age who have this parity", "1"),
    "parity_held": Meaning("whether the parity rests on rates held from other years"),
}
_NEGLIGIBLE = 0.005  # Children per woman.


def past_parity(window: Window, steps: int, backfill: bool) -> xr.Dataset:
    """At the window's date and the `steps` before it. Parity is missing where the rates are."""
    groups = window.ages.size
    window = replace(window, depth=steps + groups)
    rates = window.lived_fertility[..., None, :, :] * window.rank_shares
    rates = np.broadcast_to(rates, (*window.shape, rates.shape[-3], window.depth, groups))
    starts = window.year - window.step * (1 + np.arange(window.depth)[:, None] + 0 * window.ages)
    absent, held = _not_own(window, starts)
    all_ranks = rates.sum(axis=-3, keepdims=True)
    sums = np.concatenate([rates, all_ranks * absent, all_ranks * held], axis=-3)
    for back in range(window.depth - 2, -1, -1):
        sums[..., back, 1:] += sums[..., back + 1, :-1]
    sums = np.moveaxis(sums[..., steps::-1, :], -3, -1)
    last_is_open = ranks.is_open(window.history)
    shares = ranks.parity_shares(sums[..., :-2], last_is_open)
    if (unknown := sums[..., -2] > _NEGLIGIBLE).any():
        who = f"the women who had children before {number(window.first_date)}"
        if backfill:
            assume(f"For parity, the first rates are held for {who}.", allowed_by="backfill")
        else:
            shares[unknown] = np.nan
            start = "first cover all cohorts" if window.has_ragged_start else "start"
            assume_aloud(
                f"Parity is missing for {who}, when the rates {start}. Add the earlier years, or "
                "pass `backfill=True`."
            )
    dates = regular_labels(window.year - steps * window.step, window.step, steps + 1)

    def describe(cohorts: Integers) -> str:
        return f"the cohorts {describe_labels(dates[0] - window.step * (groups - cohorts))}"

    by_cohort = np.moveaxis(periods_to_cohorts(np.moveaxis(shares, -1, -3), fill=0), -3, -1)
    name = str(window.history.attrs.get("fertility_source", window.name))
    ranks.report_negative_parity(by_cohort, window.ages, name, describe, "It is not clipped.")
    cells = (*window.batch.dims, "year", "age")
    parities = ranks.counted("parity", 0, shares.shape[-1] - 1, last_is_open)
    return xr.Dataset(
        {
            "parity_share": ((*cells, "parity"), shares),
            "parity_held": (cells, sums[..., -1] > _NEGLIGIBLE),
        },
        {**window.batch.coords, "year": dates, "age": window.ages, "parity": parities},
    )


def _not_own(window: Window, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By (period, age): the cells before the History, and all those whose rates are held."""
    times = {window.times[key] for key in ("reproduction", "calendar", "rank_shares")}
    half, absent = window.step / 2, np.zeros(starts.shape, dtype=bool)
    first, end = window.history.attrs.get("fertility_years", (-np.inf, np.inf))
    first_cohort = window.history.attrs.get("fertility_first_cohort", np.inf)
    is_early = (starts < first - half) & (starts - window.ages < first_cohort - half)
    held = is_early | (starts > end - half)
    for time, labels in window.labels.items():
        if time in times:
            own = starts - window.ages * (time == "cohort")
            absent |= own < labels[0] - half
            held |= absent | (own > labels[-1] + half)
    return absent, held
