"""Whether one event changes the risk of another."""

from itertools import permutations

import numpy as np
import xarray as xr
from scipy.special import ndtr

from interference.errors import InputError
from interference.labels import clock_of, per


def dependence(estimates: xr.Dataset) -> xr.Dataset:
    """Compare the quotients of each `event` before and `after` the first event of another kind.

    This is Mantel and Haenszel's test, with the people `at_risk` of `estimate` as denominators. Its
    strata are the ages and the numbers of all the other events.

    Returns:
        A Dataset by `event` and `after`, and by the batch dimensions, of `ratio` (of the quotient
        after to the one before), `statistic` (standard normal if the event has no effect) and
        `p_value` (two-sided). They are missing where no stratum has people on both sides.
    """
    events = [str(event) for event in estimates["event"].values]
    phenomena = [event for event in events if event in estimates.dims]
    strata = [clock_of(estimates, "estimates"), *phenomena]
    tests = [
        _compare(estimates.sel(event=event, drop=True), after, strata).expand_dims(
            event=[event], after=[after]
        )
        for event, after in permutations(events, 2)
        if after in phenomena
    ]
    if not tests:
        raise InputError("A test needs two kinds of event. Count another one beside this.")
    return xr.merge(tests, join="outer", compat="no_conflicts").reindex(
        event=events, after=phenomena
    )


def _compare(cells: xr.Dataset, after: str, strata: list[str]) -> xr.Dataset:
    people = cells["at_risk"] * cells["possible"]
    parts = (people, cells["events"].where(people > 0, 0), people * cells["weight"])
    n0, d0, w0 = (part.isel({after: 0}, drop=True) for part in parts)
    n1, d1, w1 = (part.isel({after: slice(1, None)}).sum(after) for part in parts)
    total, over = n0 + n1, [name for name in strata if name != after]
    pooled = per(d0 + d1, total).clip(max=1)
    raised, lowered = per(d1 * n0, total).sum(over), per(d0 * n1, total).sum(over)
    spread = (pooled * (1 - pooled) * per(n1**2 * w0 + n0**2 * w1, total**2)).sum(over)
    statistic = per(raised - lowered, spread**0.5)
    return xr.Dataset(
        {
            "ratio": per(raised, lowered),
            "statistic": statistic,
            "p_value": 2 * ndtr(-np.abs(statistic)),
        }
    )
