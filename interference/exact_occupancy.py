"""From individual records to occupancies at exact times."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from interference import meanings
from interference.arguments import Records, takes_tables
from interference.descriptions import describe
from interference.errors import InputError, warn
from interference.labels import Floats
from interference.records import Events, Lives, checked_lives

MOST_CELLS = 100_000_000
# A start that rests on fewer people than this, and on under half of all, is reported.
FEW_PEOPLE = 30


@takes_tables(records=Records())
def aalen_johansen(
    records: xr.Dataset,
    events: Events,
    exit_age: str,
    *,
    entry_age: str | None = None,
    weight: str | None = None,
    start_age: float | None = None,
) -> xr.DataArray:
    """The share of a cohort in each state at every age, from records and with no age groups.

    At each age at which an event happens, the share of a state moves on in the proportion in which
    the people observed in it do. All who are observed at an instant are at risk of its events, and
    one person's simultaneous events make one move. If observation ends at the first event, the
    shares are the cumulative incidences of competing risks.

    Args:
        records: a Dataset or a DataFrame with one row for each person, and ages in years.
        events: for each phenomenon, the column or columns of the ages at its events, as in
            `tabulate`.
        exit_age: the column of the age at which observation ends.
        entry_age: the column of the age at which it starts; by default, birth.
        weight: the column of each person's sampling weight.
        start_age: the age from which the cohort is followed; by default that of the first event
            that is observed. It starts in the states of the people under observation then.

    Returns:
        Shares that sum to 1 over the states, just after each exact `age` at which an event
        happens, by each phenomenon's number of earlier events.

    Source: Aalen and Johansen's estimator.

    Example:
        One of four women marries at 20. One is last seen at 21, and one of the other two marries
        at 22, which leaves 3/4 * 1/2 single.

        >>> import pandas as pd
        >>> import interference
        >>> women = pd.DataFrame({"marriage": [20, None, 22, None], "last_seen": [25, 21, 25, 25]})
        >>> shares = interference.aalen_johansen(women, {"u": "marriage"}, "last_seen")
        >>> shares.sel(u=0).values.tolist()
        [0.75, 0.375]
    """
    lives = checked_lives(records, events, exit_age, entry_age, weight)
    if start_age is not None:
        lives = replace(lives, entry=np.maximum(lives.entry, start_age))
    ages = np.unique(lives.times[lives.observed & (lives.weight > 0)[:, None]])
    size = math.prod(lives.shape)
    if ages.size == 0:
        raise InputError("No event is observed. Check the columns of the events and of the exit.")
    if ages.size * size > MOST_CELLS:
        raise InputError(
            f"{size:,} states at {ages.size:,} ages are too many. Name fewer ranks, or round the "
            "ages."
        )
    # Each spell is at risk from the instant after it begins, or from entry, up to its end.
    begins = np.searchsorted(ages, np.insert(lives.times, 0, -np.inf, axis=-1), side="right")
    begins = np.maximum(begins, np.searchsorted(ages, lives.entry)[:, None])
    ends = np.minimum(np.insert(lives.times, lives.times.shape[1], np.inf, -1), lives.exit[:, None])
    ends = np.searchsorted(ages, ends, side="right")
    weights = lives.weight[:, None] * (ends > begins)
    changes = np.zeros((ages.size + 1, size))
    np.add.at(changes, (begins, lives.states), weights)
    np.subtract.at(changes, (ends, lives.states), weights)
    at_risk = changes.cumsum(axis=0)

    person, event = np.nonzero(lives.observed & (lives.weight > 0)[:, None])
    time = np.searchsorted(ages, lives.times[person, event])
    before = np.sum(lives.times[person] < ages[time, None], axis=-1)
    source = lives.states[person, before]
    # Simultaneous events are taken one by one, each with the share of the state held before them
    # all, so that the states in between gain and lose the same.
    steps = (lives.states[person, event], lives.states[person, event + 1])
    chance = lives.weight[person] / at_risk[time, source]
    share = _first_shares(lives, ages[0] if start_age is None else start_age)
    shares = np.empty((ages.size, size))
    order = np.argsort(time, kind="stable")
    for position, rows in enumerate(
        np.split(order, np.searchsorted(time[order], range(1, ages.size)))
    ):
        moved = share[source[rows]] * chance[rows]
        left, reached = (np.bincount(states[rows], moved, size) for states in steps)
        share = shares[position : position + 1] = share - left + reached
    occupancy = lives.labelled(shares, "age", ages).rename("occupancy")
    of_result = {"age": meanings.EXACT["age"], "occupancy": meanings.OCCUPANCY}
    return describe(occupancy, meanings.of_states(occupancy, events) | of_result)


def _first_shares(lives: Lives, age: float) -> Floats:
    """Of the people under observation at this age, just before its events."""
    counted = lives.weight > 0
    present = counted & (lives.entry <= age) & (lives.exit >= age)
    if not present.any():
        raise InputError(f"Nobody is observed at age {age:g}. Choose another `start_age=`.")
    later = np.sum(counted & (lives.entry > age))
    if present.sum() < min(FEW_PEOPLE, later):
        warn(
            f"The shares start from the {present.sum()} observed at age {age:g}, and {later} enter "
            "later. Give a `start_age=` at which more are observed."
        )
    people = np.bincount(
        lives.state_before(age)[present], lives.weight[present], math.prod(lives.shape)
    )
    return np.asarray(people / people.sum())
