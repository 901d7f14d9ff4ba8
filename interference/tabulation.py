"""From individual records to tables of counts, and to occupancies at exact times."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr

from interference import meanings
from interference.arguments import Records, takes_tables
from interference.descriptions import describe
from interference.errors import InputError
from interference.labels import CLOCKS, Flags, Floats, Integers, require_option
from interference.records import Events, Lives, checked_lives, column_of

Clock = Literal["age", "duration"]

MOST_CELLS = 5_000_000


@takes_tables(records=Records())
def tabulate(
    records: xr.Dataset,
    events: Events,
    exit_age: str,
    *,
    entry_age: str | None = None,
    weight: str | None = None,
    step: float = 1,
    after: str | None = None,
    clock: Clock = "age",
    ages_at_event: Sequence[float] | None = None,
) -> xr.Dataset:
    """Count people and events by age and state, from each person's exact ages at their events.

    At one instant, entry comes first, then the events in the order of `events`, then exit. What
    happens on a birthday belongs to the new age. But if no event falls on a birthday, the ages are
    not rounded, and those who exit on one are not at risk at the new age.

    Args:
        records: a Dataset or a DataFrame with one row for each person, and ages in years. The
            other arguments name its columns.
        events: for each phenomenon, the column of the age at its event, or at each of its ranks in
            order, as in {"u": "first_marriage", "v": ["birth_1", "birth_2"]}. The age is missing
            if there was no such event.
        exit_age: the column of the age at which observation ends, such as that at an interview.
        entry_age: the column of the age at which it starts; by default, birth. Earlier events
            only set the state.
        weight: the column of each person's sampling weight.
        step: the width of the groups, in years.
        after: the column of the age at an earlier event. People are followed from it, if they
            had it.
        clock: with `after`, whether to count by "age", or by "duration" since that event.
        ages_at_event: with `after`, the lower bounds in years of groups of the age at that event,
            to be counted apart along `age_at_event`. The last is open.

    Returns:
        The Dataset that `estimate` takes, by `age` (or `duration`) and each phenomenon's number of
        earlier events: `population`, `u_events`, ... and `exits`, with `entries` and `weight` if
        there are any.

    Source: the counts are those of system II of Courgeau (1977).

    Example:
        Three women are single at 20 and one marries; one of the other two marries at 21.

        >>> import pandas as pd
        >>> import interference
        >>> women = pd.DataFrame({"marriage": [20.5, 21.5, None], "interview": 21.9})
        >>> single = interference.tabulate(women, {"u": "marriage"}, "interview").sel(u=0)
        >>> single["population"].values.tolist(), single["u_events"].values.tolist()
        ([3.0, 2.0], [1.0, 1.0])
    """
    require_option("clock", clock, CLOCKS)
    if not 0 < step < np.inf:
        raise InputError(f"`step={step}` is not a width. Give a number of years above 0.")
    lives = checked_lives(records, events, exit_age, entry_age, weight)
    followed, origin = np.ones(lives.exit.size, dtype=bool), np.zeros(lives.exit.size)
    if after is not None:
        origin = column_of(records, after, beside=records[exit_age]).values
        followed = origin <= lives.exit
        if not followed.any():
            raise InputError(f"Nobody is observed after {after}. Choose another `after=`.")
        origin = np.where(followed, origin, 0)
        lives = replace(lives, entry=np.maximum(lives.entry, origin))
    elif clock != "age" or ages_at_event is not None:
        raise InputError("Durations and ages at an event need that event. Name it with `after=`.")

    # Times are now counted in steps. Rounding keeps 25.0833 - 22.0833 on its anniversary.
    zero = origin if clock == "duration" else np.zeros_like(origin)
    lives = replace(
        lives,
        times=np.round((lives.times - zero[:, None]) / step, 9),
        entry=np.round((lives.entry - zero) / step, 9),
        exit=np.round((lives.exit - zero) / step, 9),
    )
    if ages_at_event is None:
        counts = _count(lives, [followed], clock, step)[0]
        return meanings.described_counts(counts, meanings.of_states(counts, events))
    bounds = np.array(ages_at_event)
    if bounds.size == 0 or np.any(np.diff(bounds) <= 0) or bounds[0] > origin[followed].min():
        raise InputError(
            f"The groups of age at {after} must rise, from {origin[followed].min():g} or less. "
            "Correct `ages_at_event=`."
        )
    group = np.searchsorted(bounds, origin, side="right") - 1
    tables = _count(lives, [followed & (group == k) for k in range(bounds.size)], clock, step)
    counts = xr.concat(tables, "age_at_event").assign_coords(age_at_event=bounds)
    return meanings.described_counts(counts, meanings.of_states(counts, events))


@takes_tables(records=Records())
def aalen_johansen(
    records: xr.Dataset,
    events: Events,
    exit_age: str,
    *,
    entry_age: str | None = None,
    weight: str | None = None,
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
    ages, size = np.unique(lives.times[lives.observed]), math.prod(lives.shape)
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
    first = lives.entry == lives.entry.min()
    share = np.bincount(lives.state_before(lives.entry)[first], lives.weight[first], size)
    share, shares = share / share.sum(), np.empty((ages.size, size))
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


def _count(lives: Lives, groups: list[Flags], clock: str, step: float) -> list[xr.Dataset]:
    """One table for each group of people, from the first step in which anything happens."""
    followed = np.any(groups, axis=0)
    observed = lives.observed & followed[:, None]
    times = lives.times[observed]
    if times.size == 0:
        raise InputError("No event is observed. Check the columns of the events and of the exit.")
    exits = np.floor(lives.exit)
    # Exact ages: those who exit on a birthday have lived the whole of the age before, and no more.
    exits_on_birthday = (lives.exit == exits) & ~np.any(times == np.floor(times))
    last = exits - exits_on_birthday
    first = math.floor(times.min())
    count, size = int(last[followed].max()) - first + 1, math.prod(lives.shape)
    if count * size > MOST_CELLS:
        raise InputError(f"The table would have {count * size:,} cells. Pass a wider `step=`.")
    labels = (first + np.arange(count)) * step
    labels = labels.astype(np.int64) if float(step).is_integer() else labels

    # A spell is one person's stay in one state. It is lived from the step `since` to `until`.
    starts = np.maximum(np.insert(lives.times, 0, -np.inf, axis=-1), lives.entry[:, None])
    ends = np.insert(lives.times, lives.times.shape[1], np.inf, axis=-1)
    lived = (ends >= lives.entry[:, None]) & np.isfinite(starts)
    from_entry = np.insert(~lives.observed, 0, True, axis=-1)
    on_time = from_entry & (starts == np.floor(starts))
    since = np.floor(starts)
    until = np.minimum(np.floor(ends), last[:, None])
    states = lives.states

    def table(people: Flags) -> xr.Dataset:
        spells = lived & people[:, None] & (until >= since)
        weight = np.broadcast_to(lives.weight[:, None], spells.shape)

        def at(steps: Floats, chosen: Flags, weights: Floats = weight) -> Floats:
            """By (step, state): the weights of the chosen spells, each in its one step."""
            chosen = chosen & (steps >= first) & (steps < first + count)
            cells: Integers = (steps[chosen].astype(int) - first) * size + states[chosen]
            return np.bincount(cells, weights[chosen], count * size).reshape(-1, size).astype(float)

        def during(begins: Floats, weights: Floats) -> Floats:
            """By (step, state): the weights of the spells, in every step from `begins` on."""
            chosen, begins = (
                spells & (until >= np.maximum(begins, first)),
                np.maximum(begins, first),
            )
            ones = np.ones(spells.shape)
            present = (at(begins, chosen, ones) - at(until + 1, chosen, ones)).cumsum(axis=0)
            total = (at(begins, chosen, weights) - at(until + 1, chosen, weights)).cumsum(axis=0)
            return np.where(present > 0, total, 0.0)  # Sums of weights do not cancel exactly.

        kinds = np.insert(lives.kinds, lives.kinds.shape[1], -1, axis=-1)
        counts = {"population": during(since + ~on_time, weight)}
        for kind, name in enumerate(lives.phenomena):
            counts[f"{name}_events"] = at(until, spells & np.isfinite(ends) & (kinds == kind))
        counts["exits"] = at(until, spells & np.isinf(ends) & ~exits_on_birthday[:, None])
        if np.any(lives.entry[followed] > first):
            counts["entries"] = at(since, spells & from_entry & ~on_time)
        if np.any(lives.weight != 1):
            total = during(since, weight)
            counts["weight"] = during(since, weight**2) / np.where(total > 0, total, np.nan)
        result = xr.Dataset(
            {k: lives.labelled(values, clock, labels) for k, values in counts.items()}
        )
        return result.assign_coords({f"{clock}_width": (clock, np.full(count, float(step)))})

    return [table(people) for people in groups]
