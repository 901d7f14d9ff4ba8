"""From individual records to tables of counts, and to occupancies at exact times."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr

from interference.errors import InputError
from interference.labels import CLOCKS, Flags, Floats, Integers, require_option
from interference.records import Events, Lives, checked_lives, column

Clock = Literal["age", "duration"]

MOST_CELLS = 5_000_000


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
    """The counts that `estimate` takes, from people's exact ages at their events.

    Args:
        records: one entry for each person. The other arguments name its variables.
        events: for each phenomenon, the age at its event, or at each of its ranks in order, as in
            {"u": "first_marriage", "v": ["birth_1", "birth_2"]}. It is missing if there was none.
        exit_age, entry_age: where observation ends and starts. Earlier events only set the state.
        step: the width of the groups, in years.
        after: the age at an earlier event. People are followed from it, if they had it.
        clock: with `after`, count by "age", or by "duration" since that event.
        ages_at_event: with `after`, the lower bounds of groups of the age at that event, to be
            counted apart along `age_at_event`. The last is open.

    At one instant, entry comes first, then the events in the order of `events`, then exit. What
    happens on a birthday belongs to the new age. But if no event falls on a birthday, the ages are
    not rounded, and those who exit on one are not at risk at the new age.
    """
    require_option("clock", clock, CLOCKS)
    if not 0 < step < np.inf:
        raise InputError(f"`step={step}` is not a width. Give a number of years above 0.")
    lives = checked_lives(records, events, exit_age, entry_age, weight)
    followed, origin = np.ones(lives.exit.size, dtype=bool), np.zeros(lives.exit.size)
    if after is not None:
        origin = column(records, after).values
        followed = origin <= lives.exit
        if not followed.any():
            raise InputError(f"Nobody is observed after {after}. Choose another `after=`.")
        origin = np.where(followed, origin, 0)
        lives = replace(lives, entry=np.maximum(lives.entry, origin))
    elif clock != "age" or ages_at_event is not None:
        raise InputError("Durations and ages at an event need that event. Name it with `after=`.")

    # In steps. Rounding keeps 25.0833 - 22.0833 on its anniversary.
    zero = origin if clock == "duration" else np.zeros_like(origin)
    lives = replace(
        lives,
        times=np.round((lives.times - zero[:, None]) / step, 9),
        entry=np.round((lives.entry - zero) / step, 9),
        exit=np.round((lives.exit - zero) / step, 9),
    )
    if ages_at_event is None:
        return _count(lives, [followed], clock, step)[0]
    bounds = np.array(ages_at_event)
    if bounds.size == 0 or np.any(np.diff(bounds) <= 0) or bounds[0] > origin[followed].min():
        raise InputError(
            f"The groups of age at {after} must rise, from {origin[followed].min():g} or less. "
            "Correct `ages_at_event=`."
        )
    group = np.searchsorted(bounds, origin, side="right") - 1
    tables = _count(lives, [followed & (group == k) for k in range(bounds.size)], clock, step)
    return xr.concat(tables, "age_at_event").assign_coords(age_at_event=bounds)


def aalen_johansen(
    records: xr.Dataset,
    events: Events,
    exit_age: str,
    *,
    entry_age: str | None = None,
    weight: str | None = None,
) -> xr.DataArray:
    """The share of a cohort in each state just after each `age` at which an event happens.

    This is Aalen and Johansen's estimator, which needs no age groups. The arguments are those of
    `tabulate`. All who are observed at an instant are at risk of its events, and one person's
    simultaneous events make one move. If observation ends at the first event, the shares are the
    cumulative incidences of competing risks.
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
    # One step for each event, weighted by the state left: together they make the whole move.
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
    return lives.labelled(shares, "age", ages).rename("occupancy")


def _count(lives: Lives, groups: list[Flags], clock: str, step: float) -> list[xr.Dataset]:
    """One table for each group of people, from the first step in which anything happens."""
    followed = np.any(groups, axis=0)
    observed = lives.observed & followed[:, None]
    times = lives.times[observed]
    if times.size == 0:
        raise InputError("No event is observed. Check the columns of the events and of the exit.")
    exits = np.floor(lives.exit)
    # Exact ages: those who exit on a birthday have lived the whole of the age before, and no more.
    slips_out = (lives.exit == exits) & ~np.any(times == np.floor(times))
    last = exits - slips_out
    first = math.floor(times.min())
    count, size = int(last[followed].max()) - first + 1, math.prod(lives.shape)
    if count * size > MOST_CELLS:
        raise InputError(f"The table would have {count * size:,} cells. Pass a wider `step=`.")
    labels = (first + np.arange(count)) * step
    labels = labels.astype(np.int64) if float(step).is_integer() else labels

    # Each spell in a state: the first and last step in which it is lived, and starts.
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
            chosen = chosen & (steps >= first) & (steps < first + count)
            cells: Integers = (steps[chosen].astype(int) - first) * size + states[chosen]
            return np.bincount(cells, weights[chosen], count * size).reshape(-1, size).astype(float)

        def during(begins: Floats, weights: Floats) -> Floats:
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
        counts["exits"] = at(until, spells & np.isinf(ends) & ~slips_out[:, None])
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
