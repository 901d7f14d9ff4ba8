"""Whether one event changes the risk of another."""

from itertools import permutations

import numpy as np
import xarray as xr
from scipy.special import ndtr

from interference import meanings
from interference.arguments import takes_tables
from interference.descriptions import Meaning, describe
from interference.errors import InputError
from interference.estimates import ESTIMATES, checked_estimates, events_of
from interference.labels import clock_of, per

_MEANINGS = {
    "after": Meaning("kind of the earlier event"),
    "ratio": Meaning("quotient after the earlier event over the quotient before it", "1"),
    "statistic": Meaning("Mantel and Haenszel's statistic, as a standard normal value", "1"),
    "p_value": Meaning("two-sided p-value of no effect", "1"),
}


@takes_tables(estimates=ESTIMATES)
def dependence(estimates: xr.Dataset) -> xr.Dataset:
    """Test whether having had one event changes the risk of another.

    The quotients of each `event` are compared between people who have, and have not, had an event
    of the kind `after`. Only people of the same age, with the same numbers of all the other events,
    are compared. A difference may also come from who is selected into the state.

    Args:
        estimates: a result of `estimate`, as a Dataset or a DataFrame. Its `events`, `at_risk`,
            `possible` and `weight` are used, by `event`, `age` (or `duration`) and state.

    Returns:
        A Dataset by `event` and `after`, and by the batch dimensions, of `ratio` (of the quotient
        after to the one before), `statistic` (standard normal if the event has no effect) and
        `p_value` (two-sided). They are missing where no age has people on both sides.

    Source: Mantel and Haenszel's test, on the quotients of Courgeau (1977).

    Example:
        Nobody marries (u) in the year. Of 100 single women 10 have a birth (v), and of 100 married
        women 30 do, which is three times as many.

        >>> import pandas as pd
        >>> import interference
        >>> counts = pd.DataFrame(
        ...     {"age": 20, "u": [0, 1], "v": 0, "population": 100, "u_events": 0}
        ... ).assign(v_events=[10, 30])
        >>> tests = interference.dependence(interference.estimate(counts))
        >>> tests["ratio"].sel(event="v", after="u").round(6).item()
        3.0
    """
    estimates = checked_estimates(estimates, "events", "at_risk", "possible", "weight")
    events = events_of(estimates)
    phenomena = [event for event in events if event in estimates.dims]
    strata = [clock_of(estimates, "estimates"), *phenomena]
    tests = [
        _before_and_after(estimates.sel(event=event, drop=True), after, strata).expand_dims(
            event=[event], after=[after]
        )
        for event, after in permutations(events, 2)
        if after in phenomena
    ]
    if not tests:
        raise InputError("A test needs two kinds of event. Count another one beside this.")
    merged = xr.merge(tests, join="outer", compat="no_conflicts", combine_attrs="override")
    return describe(
        merged.reindex(event=events, after=phenomena).drop_attrs(deep=False),
        meanings.of_states(estimates, events) | _MEANINGS,
    )


def _before_and_after(cells: xr.Dataset, after: str, strata: list[str]) -> xr.Dataset:
    """One event's test. In each stratum, n people at risk have d events, 0 before and 1 after.

    w is n times Kish's factor, by which weights widen the variance.
    """
    people = cells["at_risk"] * cells["possible"]
    parts = (people, cells["events"].where(people > 0, 0), people * cells["weight"])
    n0, d0, w0 = (part.isel({after: 0}, drop=True) for part in parts)
    n1, d1, w1 = (part.isel({after: slice(1, None)}).sum(after) for part in parts)
    total, summed = n0 + n1, [name for name in strata if name != after]
    pooled = per(d0 + d1, total).clip(max=1)
    with_it, without_it = per(d1 * n0, total).sum(summed), per(d0 * n1, total).sum(summed)
    variance = (pooled * (1 - pooled) * per(n1**2 * w0 + n0**2 * w1, total**2)).sum(summed)
    statistic = per(with_it - without_it, variance**0.5)
    return xr.Dataset(
        {
            "ratio": per(with_it, without_it),
            "statistic": statistic,
            "p_value": 2 * ndtr(-np.abs(statistic)),
        }
    )
