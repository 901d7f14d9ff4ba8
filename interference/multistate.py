"""Multistate tables with any states and transitions, cycles included."""

from typing import cast

import numpy as np
import xarray as xr
from scipy.linalg import expm

from interference import labels, meanings
from interference.arguments import Values, takes_tables
from interference.descriptions import Meaning, describe
from interference.errors import InputError, warn
from interference.groups import group_widths, require_no_gap
from interference.labels import Floats, per, refuse
from interference.matching import at_first_age, matched
from interference.transitions import MARITAL_STATES, MOVES, STATES

_MEANINGS = STATES | {
    "probability": Meaning("probability of ending the group in the destination", "1"),
    "person_years": meanings.PERSON_YEARS,
    "years_ahead": Meaning("years to be lived in the state by a person in the origin", "year"),
    "expected_years": Meaning("years lived in the state per person, over the whole table", "year"),
    "origin": Meaning("state at the start of the group"),
    "destination": Meaning("state at the end of the group"),
}


@takes_tables(
    rates=MOVES,
    initial=Values(
        by=("state",), columns=("population", "occupancy"), own_labels=("age",), or_label=True
    ),
)
def multistate_table(
    rates: xr.DataArray, initial: xr.DataArray | str | None = None, *, open_ended: bool = False
) -> xr.Dataset:
    """Follow a cohort as it moves between states, and find the years that it lives in each.

    The rates are constant within each age group. People may come back to a state, as by remarriage.

    Args:
        rates: moves per person and year, by `age`, `origin` and `destination`, with no age group
            missing. The diagonal is ignored. Nobody leaves a state that is no origin.
        initial: the cohort at the first age, as people or shares by `state`, or the one state
            that it starts in. By default that is the first origin. As the order of labels is
            easily changed, name it unless it is "single", or the only state that nobody enters.
        open_ended: whether the last rates go on until everybody is in a state that nobody leaves.
            They also do if the last `age_width` is `inf`.

    Returns:
        A Dataset by `age` of

        - `occupancy` and `occupancy_at_end` (state), at the start and at the end of the group;
        - `probability` (origin, destination), from the one to the other;
        - `person_years` (state), within the group;
        - `years_ahead` (origin, state), for someone in the state `origin` at its start;

        and of `expected_years` (state), over the whole table, for each person. In an open-ended
        table, the years in a state that nobody leaves are missing.

    Source: the course text on marital states, in which the single follow exp(-(m + n) t).

    Example:
        People who leave a state at the rate of 0.1 a year stay in it for 1 / 0.1 years.

        >>> import pandas as pd
        >>> import interference
        >>> row = {"age": 20, "origin": "single", "destination": "married", "rate": 0.1}
        >>> table = interference.multistate_table(pd.DataFrame([row]), open_ended=True)
        >>> table["expected_years"].sel(state="single").round(6).item()
        10.0
    """
    labels.require_dimensions(rates, "rates", "age", "origin", "destination")
    labels.refuse_dimensions(rates, "rates", "state")
    require_no_gap(rates, "age", "rates")
    states = list(dict.fromkeys([*rates["origin"].values, *rates["destination"].values]))
    rates = rates.reindex(origin=states, destination=states, fill_value=0)
    rates = rates.where(rates["origin"] != rates["destination"], 0)
    labels.require_counts(rates, "rates")
    start = _initial_people(_default_state(rates) if initial is None else initial, rates)
    rates, start = matched({"rates": rates.drop_vars("state", errors="ignore"), "initial": start})
    rates = rates.broadcast_like(start.isel(origin=0, drop=True))
    rates = rates.transpose(..., "age", "origin", "destination")
    widths = group_widths(rates)
    open_ended = open_ended or bool(np.isinf(widths[-1]))
    if open_ended:
        rates = rates.assign_coords(age_width=("age", np.append(widths[:-1], np.inf)))

    known = np.nan_to_num(rates.values)
    generator = known - known.sum(axis=-1, keepdims=True) * np.eye(len(states))
    moves, years = _closed_groups(generator, np.nan_to_num(widths.values, posinf=1))
    absorbing = ~known.any(axis=(-3, -1))
    if open_ended:
        moves[..., -1, :, :], years[..., -1, :, :] = _open_group(
            generator[..., -1, :, :], absorbing
        )
    reached, ahead = np.empty_like(moves), years.copy()
    reached[..., 0, :, :] = np.eye(len(states))
    for age in range(1, widths.size):
        reached[..., age, :, :] = reached[..., age - 1, :, :] @ moves[..., age - 1, :, :]
        ahead[..., -age - 1, :, :] += moves[..., -age - 1, :, :] @ ahead[..., -age, :, :]
    finite = np.where(open_ended & absorbing, np.nan, 1)[..., None, None, :]

    def by_state(matrices: Floats) -> xr.DataArray:
        return rates.copy(data=matrices).rename(destination="state").drop_attrs(deep=False)

    def of_cohort(matrices: Floats) -> xr.DataArray:
        return (by_state(matrices) * start).sum("origin", skipna=False)

    table = xr.Dataset(
        {
            "occupancy": of_cohort(reached),
            "occupancy_at_end": of_cohort(reached @ moves),
            "probability": rates.copy(data=moves),
            "person_years": of_cohort(reached @ years * finite),
            "years_ahead": by_state(ahead * finite),
        }
    )
    unknown = rates.isnull().any("destination").rename(origin="state")
    if (met := unknown & (table["occupancy"] + table["occupancy_at_end"] > 0)).any():
        warn(f"A missing rate counts as 0 at {labels.first_cell(met)}.")
    years_lived, cohort = table["person_years"].sum("age", skipna=False), start.sum("origin")
    people = "1" if np.allclose(cohort, 1) else "count"
    of_people = {
        "occupancy": Meaning("cohort in the state at the start of the group", people),
        "occupancy_at_end": Meaning("cohort in the state at the end of the group", people),
    }
    return describe(table.assign(expected_years=per(years_lived, cohort)), _MEANINGS | of_people)


def _default_state(rates: xr.DataArray) -> str:
    """The first state, provided that the answer does not hang on an accident of order."""
    states = rates["origin"].values.tolist()
    moves = (rates > 0).any(set(rates.dims) - {"origin", "destination"})
    left, entered = moves.any("destination").values, moves.any("origin").values
    starts = [state for k, state in enumerate(states) if left[k] and not entered[k]]
    if "single" in states and set(states) <= set(MARITAL_STATES):
        starts = ["single"]
    if starts and states[0] not in starts:
        raise InputError(
            f"rates: its first state is {states[0]}, but a cohort would start in "
            f"{labels.listed(starts)}. Say which is meant with `initial=`."
        )
    if len(starts) != 1 and len(states) > 1:
        warn(f"The cohort starts in {states[0]}, as that state comes first. Give `initial=`.")
    return cast(str, states[0])


def _initial_people(initial: xr.DataArray | str, rates: xr.DataArray) -> xr.DataArray:
    """By `origin`, with 0 in the states that are not named."""
    states = rates["origin"].values
    if not isinstance(initial, xr.DataArray):
        initial = xr.DataArray([1.0], coords={"state": [initial]})
    labels.require_dimensions(initial, "initial", "state")
    labels.refuse_dimensions(initial, "initial", "origin", "destination")
    labels.require_counts(initial, "initial")
    initial = at_first_age(initial, rates, "age", "initial")
    for state in initial["state"].values.tolist():
        if state not in states.tolist():
            raise InputError(f"initial: {state!r} is not known. Choose {labels.listed(states)}.")
    refuse(~(initial.sum("state", skipna=False) > 0), "There is nobody to follow", "Give people.")
    return (
        initial.reset_coords(drop=True).reindex(state=states, fill_value=0).rename(state="origin")
    )


def _closed_groups(q: Floats, h: Floats) -> tuple[Floats, Floats]:
    """The probabilities exp(Q h) over groups of width h, and the years lived, their integral.

    Q holds the rates, with minus their sum on the diagonal. Both results are blocks of the
    exponential of [[Q, I], [0, 0]] h.
    """
    n = q.shape[-1]
    blocks = np.zeros((*q.shape[:-2], 2 * n, 2 * n))
    blocks[..., :n, :n], blocks[..., :n, n:] = q, np.eye(n)
    exponential = expm(blocks * h[:, None, None])
    return exponential[..., :n, :n], exponential[..., :n, n:]


def _open_group(q: Floats, absorbing: np.ndarray) -> tuple[Floats, Floats]:
    """Where people end up, and the years (-Q)^-1 that they live in the states that they leave."""
    identity = np.eye(q.shape[-1])
    passing = ~absorbing[..., None, :] & ~absorbing[..., :, None]
    system = np.where(passing, -q, identity)
    if np.any(np.linalg.cond(system) > 1e12):
        raise InputError(
            "In the open age group, some people never reach a state that nobody leaves. "
            "Give every living state a death rate above 0 there, or leave out `open_ended=True`."
        )
    years = np.linalg.inv(system) * passing
    return (identity + years @ q) * absorbing[..., None, :], years
