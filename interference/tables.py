"""Tables of one phenomenon in its pure state, and life tables with a cause of death taken out."""

import math
from typing import Literal, get_args

import numpy as np
import xarray as xr

from interference import labels
from interference.labels import per, refuse

Deletion = Literal["chiang", "constant"]


def pure_table(values: xr.DataArray, *, renewable: bool = False, radix: float = 1) -> xr.Dataset:
    """The course of a phenomenon in a cohort that nothing else disturbs.

    Args:
        values: quotients by `age` or `duration`; for a `renewable` event, rates per year.
        radix: the people at the start.

    Returns:
        `events` in each group, those `cumulated` by its end, and, unless the event is renewable,
        the `survivors` who have not had it at its start; the `intensity` (events per person); the
        `calendar` (each group's share of the events) and its `mean`, from the groups' middles.
    """
    clock = labels.clock_of(values, "values")
    widths = labels.group_widths(values, clock, "values")
    labels.group_bounds(widths, "values")
    table = {}
    if renewable:
        labels.require_counts(values, "rates")
        events = radix * values * widths
    else:
        labels.require_quotients(values, "quotients")
        spared = (1 - values).shift({clock: 1}, fill_value=1)
        # Once nobody is left, the quotients are missing and no longer matter.
        left = spared.cumprod(clock, skipna=True) > 0
        table["survivors"] = radix * spared.cumprod(clock, skipna=False).where(left, 0)
        events = (table["survivors"] * values).where(left, 0)
    refuse(events.isnull(), "A value is missing", "Give it, or keep to the ages that have one.")
    total = events.sum(clock)
    calendar = per(events, total)
    middles = widths[clock] + widths.where(np.isfinite(widths)) / 2
    return xr.Dataset(
        table
        | {
            "events": events,
            "cumulated": events.cumsum(clock),
            "intensity": total / radix,
            "calendar": calendar,
            "mean": (calendar * middles).where(calendar != 0, 0).sum(clock, skipna=False),
        }
    )


def delete_cause(table: xr.Dataset, share: xr.DataArray, method: Deletion = "chiang") -> xr.Dataset:
    """A life table with and without one cause, as in Preston, Heuveline and Guillot (2001, ch. 4).

    Args:
        table: `lx` and `ax` by `age`. The last group is open.
        share: the cause's share of the deaths at each age.
        method: "chiang" keeps the cause's hazard proportional to that of all causes within each
            group; "constant" takes both to be constant.

    Returns:
        `cause_qx` and `cause_dx`, among all causes; and `qx`, `lx`, `ax`, `Lx` and `ex` without it.
    """
    labels.require_option("method", method, get_args(Deletion))
    labels.require_dimensions(table, "table", "age")
    labels.require_quotients(share, "share")
    alive, lived, share = xr.broadcast(table["lx"], table["ax"], share.reindex(age=table["age"]))
    n = labels.group_widths(table, "age", "table")
    closed = n["age"] < n["age"][-1]
    n = n.where(closed)
    q = (1 - per(alive.shift(age=-1), alive)).where(closed, 1)
    refuse(
        (q + lived + share).isnull(),
        "lx, ax or the share is missing or nobody is alive",
        "Give them at every age.",
    )
    refuse(q < 0, "lx rises", "Correct the table.")
    refuse((share == 1) & ~closed, "Without this cause nobody would die", "Check its share.")
    kept = 1 - share

    if method == "chiang":
        spared = ((1 - q) ** kept).where(closed, 0)
        ax = n + kept * per(q, 1 - spared) * (lived - n)
    else:
        hazard = kept * q / (n - (n - lived) * q)
        spared = (math.e ** (-n * hazard)).where(closed, 0)
        ax = per(xr.ones_like(q), hazard) - n * per(spared, 1 - spared)
    lx = alive.isel(age=0, drop=True) * spared.shift(age=1, fill_value=1).cumprod("age")
    dx = lx * (1 - spared)
    if method == "chiang":  # Between two groups of its own width, from the slope of the deaths.
        graduated = n / 2 + n / 24 * per(dx.shift(age=-1) - dx.shift(age=1), dx)
        even = (n == n.shift(age=1)) & (n == n.shift(age=-1))
        ax = graduated.where(even & (graduated > 0) & (graduated < n), ax)
    ax = ax.fillna(n / 2).where(closed, lived / kept.where(~closed))
    person_years = n.fillna(0) * (lx - dx) + ax * dx
    to_live = person_years.sum("age") - person_years.cumsum("age") + person_years
    return xr.Dataset(
        {
            "cause_qx": q * share,
            "cause_dx": alive * q * share,
            "qx": 1 - spared,
            "lx": lx,
            "ax": ax,
            "Lx": person_years,
            "ex": to_live / lx,
        }
    )
