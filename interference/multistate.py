"""Multistate tables with any states and transitions, cycles included."""

import warnings

import numpy as np
import xarray as xr
from scipy.linalg import expm

from interference import labels
from interference.errors import EstimateWarning, InputError
from interference.labels import Floats, per, refuse

MARITAL_STATES = ["single", "married", "divorced", "widowed", "dead"]
Numbers = xr.DataArray | float


def transition_rates(
    transitions: xr.DataArray,
    population: xr.DataArray | None = None,
    *,
    person_years: xr.DataArray | None = None,
) -> xr.DataArray:
    """Occurrence-exposure rates per year, which are missing where nobody is exposed.

    Args:
        transitions: the moves D, by `age`, `origin` and `destination`.
        population: a cohort's people C, by `state` and exact `age`, at both ends of every group.
            The rate is then 2 D / ((C(x) + C(x + h)) h).
        person_years: by `age` and `state`, in place of `population`.
    """
    labels.require_dimensions(transitions, "transitions", "age", "origin", "destination")
    labels.require_counts(transitions, "transitions")
    people = person_years if population is None else population
    if people is None or (population is not None and person_years is not None):
        raise InputError("Give the exposure one way: as `population=`, or as `person_years=`.")
    labels.require_dimensions(people, "the exposure", "age", "state")
    labels.require_counts(people, "the exposure")
    if population is not None:
        people = population.sortby("age")
        widths = people["age"].shift(age=-1) - people["age"]
        people = ((people + people.shift(age=-1)) / 2 * widths).assign_coords(age_width=widths)
    people = people.rename(state="origin").reindex(transitions.isel(destination=0).indexes)
    moves = transitions.sum("destination")
    remedy = "Give the people of that state, at both ends of the age group."
    refuse((moves > 0) & ~(people > 0), "There are transitions but nobody is exposed", remedy)
    # A state that is not counted, such as "dead", is one that nobody leaves.
    return per(transitions, people).where(people.notnull().any("age"), 0).rename("rate")


def marital_transitions(
    *,
    marriage: Numbers,
    divorce: Numbers,
    widowhood: Numbers,
    remarriage_divorced: Numbers,
    remarriage_widowed: Numbers,
    death: Numbers,
) -> xr.DataArray:
    """Rates or counts by `age`, laid out by `origin` and `destination` for the five marital states.

    `death` is by `state`, or one rate for single, married, divorced and widowed people alike.
    """
    moves = {
        ("single", "married"): marriage,
        ("married", "divorced"): divorce,
        ("married", "widowed"): widowhood,
        ("divorced", "married"): remarriage_divorced,
        ("widowed", "married"): remarriage_widowed,
    }
    deaths = xr.DataArray(death)
    try:
        for state in MARITAL_STATES[:-1]:
            moves[state, "dead"] = (
                deaths.sel(state=state, drop=True) if "state" in deaths.dims else deaths
            )
        arrays = xr.broadcast(*xr.align(*map(xr.DataArray, moves.values()), join="exact"))
    except (KeyError, ValueError) as error:
        raise InputError(
            "The transitions do not fit together. Give all of them the same ages, and deaths for "
            f"each of {', '.join(MARITAL_STATES[:-1])}."
        ) from error
    layout = xr.zeros_like(arrays[0], dtype=float).drop_attrs()
    layout = layout.expand_dims(origin=MARITAL_STATES, destination=MARITAL_STATES).copy()
    for (origin, destination), values in zip(moves, arrays, strict=True):
        layout.loc[{"origin": origin, "destination": destination}] = values
    return layout.transpose(..., "origin", "destination").rename(None)


def multistate_table(
    rates: xr.DataArray, initial: xr.DataArray | str | None = None, *, open_ended: bool = False
) -> xr.Dataset:
    """Follow a cohort through rates that are constant within each age group.

    Args:
        rates: per year, by `age`, `origin` and `destination`. The diagonal is ignored.
        initial: the cohort by `state`, or the one state it starts in; by default the first.
        open_ended: the last rates go on until everybody is in a state that nobody leaves.

    Returns:
        A Dataset by `age` of

        - `occupancy` and `occupancy_at_end` (state), at the start and at the end of the group;
        - `probability` (origin, destination), from the one to the other;
        - `person_years` (state), within the group;
        - `years_ahead` (origin, state), for someone in the state `origin` at its start;

        and of `expected_years` (state), over the whole table, for each person. In an open-ended
        table, the years in a state that nobody leaves are missing.
    """
    labels.require_dimensions(rates, "rates", "age", "origin", "destination")
    states = list(dict.fromkeys([*rates["origin"].values, *rates["destination"].values]))
    rates = rates.sortby("age").reindex(origin=states, destination=states, fill_value=0)
    rates = rates.where(rates["origin"] != rates["destination"], 0)
    labels.require_counts(rates, "rates")
    start = _initial(states[0] if initial is None else initial, states)
    rates = rates.broadcast_like(start.isel(origin=0)).transpose(
        ..., "age", "origin", "destination"
    )
    widths = labels.group_widths(rates, "age", "rates")
    labels.group_bounds(widths, "rates")
    open_ended = open_ended or bool(np.isinf(widths[-1]))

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
        warnings.warn(
            f"A missing rate counts as 0 at {labels.first_cell(met)}.", EstimateWarning, 2
        )
    years_lived = table["person_years"].sum("age", skipna=False)
    return table.assign(expected_years=years_lived / start.sum("origin"))


def _initial(initial: xr.DataArray | str, states: list[str]) -> xr.DataArray:
    if not isinstance(initial, xr.DataArray):
        initial = xr.DataArray([1.0], coords={"state": [initial]})
    labels.require_dimensions(initial, "initial", "state")
    labels.require_counts(initial, "initial")
    for state in initial["state"].values:
        labels.require_option("initial", str(state), [str(known) for known in states])
    refuse(~(initial.sum("state", skipna=False) > 0), "There is nobody to follow", "Give people.")
    return (
        initial.reset_coords(drop=True).reindex(state=states, fill_value=0).rename(state="origin")
    )


def _closed_groups(q: Floats, h: Floats) -> tuple[Floats, Floats]:
    """exp(Q h) and its integral: both are blocks of the exponential of [[Q, I], [0, 0]] h."""
    n = q.shape[-1]
    blocks = np.zeros((*q.shape[:-2], 2 * n, 2 * n))
    blocks[..., :n, :n], blocks[..., :n, n:] = q, np.eye(n)
    exponential = expm(blocks * h[:, None, None])
    return exponential[..., :n, :n], exponential[..., :n, n:]


def _open_group(q: Floats, absorbing: np.ndarray) -> tuple[Floats, Floats]:
    """The years (-Q)^-1 in the states that people leave, and where they end."""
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
