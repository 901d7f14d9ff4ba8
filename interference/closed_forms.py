"""Courgeau's closed forms for two events that each happen once. `estimate` needs none of them."""

from typing import get_args

import numpy as np
import xarray as xr
from scipy.special import xlog1py

from interference.arguments import Values, takes_tables
from interference.counts import ROUNDING
from interference.descriptions import Meaning, describe
from interference.errors import InputError
from interference.estimates import hazard_of
from interference.estimation import Method
from interference.labels import per, refuse, require_counts, require_option, require_quotients
from interference.matching import on_one_grid

Numbers = xr.DataArray | float

_PEOPLE = Values(columns=("population",), or_number=True, or_list=True)
_EVENTS = Values(columns=("events",), or_number=True, or_list=True)
_QUOTIENTS = Values(columns=("quotient",), or_number=True, or_list=True)
_MEANINGS = {
    "u": Meaning("probability of the event u within the group, if it acted alone", "1"),
    "v": Meaning("probability of the event v within the group, if it acted alone", "1"),
}
_FOUR_COUNTS = {
    "U10": Meaning("events u of people who have not had v", "count"),
    "V01": Meaning("events v of people who have not had u", "count"),
    "U11": Meaning("events u of people who have had v", "count"),
    "V11": Meaning("events v of people who have had u", "count"),
}


@takes_tables(population=_PEOPLE, u_events=_EVENTS, v_events=_EVENTS)
def competing_quotients(
    population: Numbers, u_events: Numbers, v_events: Numbers, method: Method = "exact"
) -> xr.Dataset:
    """The probabilities of two competing events, each as if it acted alone.

    This is for people who have had neither, and whom nobody joins during the age group.

    Args:
        population: the people P at the start of the age group: a number, or a table by any
            dimensions.
        u_events: the number U of them who have the event u first, with the same labels.
        v_events: the number V of them who have the event v first, with the same labels.
        method: "exact" solves U = u P (1 - v/2) and V = v P (1 - u/2). "approximate" takes
            u = U / (P - V/2) and v = V / (P - U/2).

    Returns:
        A Dataset of the quotients `u` and `v`, which are missing where there is nobody.

    Source: Courgeau (1977), footnote 4; formulas III and IV for the approximation.

    Example:
        Of 100 children, 50 are weaned and 10 die first. Weaning has the quotient 50 / 95.

        >>> import interference
        >>> interference.competing_quotients(100, 50, 10, "approximate")["u"].round(4).item()
        0.5263
    """
    require_option("method", method, get_args(Method))
    given = {"population": population, "u_events": u_events, "v_events": v_events}
    tables = {name: _of_first_state(xr.DataArray(values), name) for name, values in given.items()}
    P, U, V = arrays = [array.astype(float) for array in on_one_grid(tables)]
    for name, values in zip(given, arrays, strict=True):
        require_counts(values, name)
    refuse(U + V > P * (1 + ROUNDING), "There are more events than people", "Check the counts.")
    if method == "approximate":
        u, v = per(U, P - V / 2), per(V, P - U / 2)
    else:  # The quadratic's smaller root, in a form that stays precise when the events are rare.
        root = ((U - V) ** 2 + 4 * P * (P - U - V).clip(min=0)) ** 0.5
        u, v = per(4 * U, 2 * P + U - V + root), per(4 * V, 2 * P + V - U + root)
    return describe(xr.Dataset({"u": u, "v": v}), _MEANINGS)


@takes_tables(
    P00=_PEOPLE,
    P10=_PEOPLE,
    P01=_PEOPLE,
    u10=_QUOTIENTS,
    v01=_QUOTIENTS,
    u11=_QUOTIENTS,
    v11=_QUOTIENTS,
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
    """The events of one age group, from the quotients of two events that each happen once.

    The names are the paper's. Their two digits are the numbers of events u and v: those already
    had for a population, and those reached for an event and its quotient. Each argument is a
    number, or a table by any dimensions.

    Args:
        P00, P10, P01: the people at the start who have had neither event, u alone, and v alone.
        u10, v01: the probabilities of u and of v within the group, each acting alone, for those
            who have had neither.
        u11, v11: the same for those who have had the other event.

    Returns:
        A Dataset of the numbers of first events, `U10` and `V01`, and of the events that follow
        the other, `U11` and `V11`.

    Source: Courgeau (1977), the closed forms for non-renewable events.

    Example:
        U10 is 1000 * 0.3 * (1 - 0.2 / 2).

        >>> import interference
        >>> counts = interference.four_state_counts(
        ...     P00=1000, P10=200, P01=300, u10=0.3, v01=0.2, u11=0.45, v11=0.1
        ... )
        >>> counts["U10"].round(6).item()
        270.0
    """
    people = {"P00": P00, "P10": P10, "P01": P01}
    quotients = {"u10": u10, "v01": v01, "u11": u11, "v11": v11}
    tables = {name: xr.DataArray(values) for name, values in (people | quotients).items()}
    for name, values in tables.items():
        (require_counts if name in people else require_quotients)(values, name)
    _require_even_spread({name: tables[name] for name in quotients})
    P00, P10, P01, u10, v01, u11, v11 = on_one_grid(tables)
    both = u10 * v01 / 2
    counts = {
        "U10": P00 * (u10 - both),
        "V01": P00 * (v01 - both),
        "U11": u11 * P01 + P00 * (both + v01 * (u10 - u11) * _mean_logarithm(u11)),
        "V11": v11 * P10 + P00 * (both + u10 * (v01 - v11) * _mean_logarithm(v11)),
    }
    return describe(xr.Dataset(counts), _FOUR_COUNTS)


def _of_first_state(values: xr.DataArray, name: str) -> xr.DataArray:
    """Without the labels u and v of a table of counts, which must be those of its first state."""
    for phenomenon in ("u", "v"):
        if phenomenon not in values.coords and phenomenon not in values.dims:
            continue
        if values[phenomenon].values.ravel().tolist() not in ([0], ["0"]):
            raise InputError(
                f"{name}: these formulas are for people who have had neither event. Select "
                f"{phenomenon}=0, or use estimate, which takes every state."
            )
        values = values.squeeze(phenomenon) if phenomenon in values.dims else values
        values = values.drop_vars([phenomenon, f"{phenomenon}_width"], errors="ignore")
    return values


def _require_even_spread(tables: dict[str, xr.DataArray]) -> None:
    for name, values in tables.items():
        if hazard_of(values, name) == "constant":
            raise InputError(
                f"{name}: it was estimated with a constant hazard, but these formulas spread the "
                'events evenly. Use expected_counts, with `hazard="constant"`.'
            )


def _mean_logarithm(quotient: xr.DataArray) -> xr.DataArray:
    """The integral of log(1 - q t) / q from 0 to 1.

    The closed form loses its digits for a small q, so a series takes over there.
    """
    q = quotient.astype(float)
    series = -sum(q ** (n - 1) / (n * (n + 1)) for n in np.arange(1, 12))
    closed: xr.DataArray = per(-xlog1py(1 - q, -q) - q, q**2)
    return closed.where(q > 0.05, series)
