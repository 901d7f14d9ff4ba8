"""Courgeau's closed forms for two events that each happen once. `estimate` needs none of them."""

from typing import get_args

import numpy as np
import xarray as xr
from scipy.special import xlog1py

from interference.counts import ROUNDING
from interference.estimation import Method
from interference.labels import per, refuse, require_counts, require_option, require_quotients

Numbers = xr.DataArray | float


def competing_quotients(
    population: Numbers, u_events: Numbers, v_events: Numbers, method: Method = "exact"
) -> xr.Dataset:
    """The quotients `u` and `v` of people who have had neither event.

    "exact" solves U = u P (1 - v/2) and V = v P (1 - u/2). "approximate" is III and IV:
    u = U / (P - V/2) and v = V / (P - U/2).
    """
    require_option("method", method, get_args(Method))
    given = {"population": population, "u_events": u_events, "v_events": v_events}
    P, U, V = arrays = xr.broadcast(*map(xr.DataArray, given.values()))
    for name, values in zip(given, arrays, strict=True):
        require_counts(values, name)
    refuse(U + V > P * (1 + ROUNDING), "There are more events than people", "Check the counts.")
    if method == "approximate":
        return xr.Dataset({"u": per(U, P - V / 2), "v": per(V, P - U / 2)})
    # The smaller root, written so that it does not cancel when the events are rare.
    root = ((U - V) ** 2 + 4 * P * (P - U - V).clip(min=0)) ** 0.5
    return xr.Dataset(
        {"u": per(4 * U, 2 * P + U - V + root), "v": per(4 * V, 2 * P + V - U + root)}
    )


def four_state_counts(
    *,
    P00: Numbers,
    P10: Numbers,
    P01: Numbers,
    u10: Numbers,
    v01: Numbers,
    u11: Numbers,
    v11: Numbers,
) -> xr.Dataset:
    """The events `U10`, `V01`, `U11` and `V11` of one age group.

    The names are the paper's, which indexes an event and its quotient by the state reached.
    """
    for name, quotient in {"u10": u10, "v01": v01, "u11": u11, "v11": v11}.items():
        require_quotients(xr.DataArray(quotient), name)
    for name, people in {"P00": P00, "P10": P10, "P01": P01}.items():
        require_counts(xr.DataArray(people), name)
    both = u10 * v01 / 2
    return xr.Dataset(
        {
            "U10": P00 * (u10 - both),
            "V01": P00 * (v01 - both),
            "U11": u11 * P01 + P00 * (both + v01 * (u10 - u11) * _mean_logarithm(u11)),
            "V11": v11 * P10 + P00 * (both + u10 * (v01 - v11) * _mean_logarithm(v11)),
        }
    )


def _mean_logarithm(quotient: Numbers) -> xr.DataArray:
    """The integral of log(1 - q t) / q from 0 to 1; its series where the closed form cancels."""
    q = xr.DataArray(quotient).astype(float)
    series = -sum(q ** (n - 1) / (n * (n + 1)) for n in np.arange(1, 12))
    closed: xr.DataArray = per(-xlog1py(1 - q, -q) - q, q**2)
    return closed.where(q > 0.05, series)
